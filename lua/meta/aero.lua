---@meta klua
--- # Wings in air
--- The air runs along +x, and z is up. A lattice sees no shocks, no stall and no viscous drag.

---@class klua
local k = {}

---@class klua.state
local state = {}

--- Lifting surfaces by the vortex lattice method, with Prandtl and Glauert's rule.
---@class klua.aero
k.aero = {}

--- The surface midway between two skins, with u from the leading edge and v from the root. The
--- skins may be parametrized in any sense.
--- ```lua
--- local skins = k.airfoil.loft{ section = k.airfoil.naca"2412",
---   { leading_edge = { 0, 0, 0 }, chord = 1 }, { leading_edge = { 1, 4, 0 }, chord = 0.5 } }
--- print(k.aero.camber(skins.lower, skins.upper))
--- ```
---@param lower klua.surface
---@param upper klua.surface
---@return klua.surface
function k.aero.camber(lower, upper) end

--- Vortex rings on camber surfaces. They follow the surfaces as the design changes.
---@class klua.lattice

---@class klua.lattice_options
---@field [integer] klua.surface|klua.surface[] camber surfaces: u from the leading edge, v from the root
---@field surface? klua.surface|klua.surface[] the same
---@field mirror? "y" there is a mirror image in y = 0
---@field panels? integer[] on each surface, along the chord and along the span; `{ 6, 24 }` by default

--- Lays a lattice on a wing, or on a wing and a tail.
--- ```lua
--- print(k.aero.lattice{ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { 0, 4, 0 }), mirror = "y" })
--- ```
---@param options klua.lattice_options
---@return klua.lattice
function k.aero.lattice(options) end

--- The air about a lattice. Its forces are those on the surfaces given, without their mirror image.
---@class klua.flow
local flow = {}

---@class klua.flow_options
---@field [1] klua.lattice
---@field lattice? klua.lattice the same
---@field q klua.value the dynamic pressure
---@field alpha? klua.value the angle of attack, in degrees
---@field lift? klua.value or the lift to which that angle is trimmed, within 30 degrees either way
---@field mach? klua.value below 1; 0 by default

--- The flow about the rigid wing. It warns above Mach 0.7, and where the wing may have stalled.
--- ```lua
--- local wing = k.aero.lattice{ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { 0, 4, 0 }), mirror = "y" }
--- print(k.aero.flow{ wing, q = 1500, alpha = 5, mach = 0.15 })
--- ```
---@param options klua.flow_options
---@return klua.flow
function k.aero.flow(options) end

--- The force normal to the free stream, in the x-z plane.
--- ```lua
--- local wing = k.aero.lattice{ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { 0, 4, 0 }), mirror = "y" }
--- print(k.aero.flow{ wing, q = 1500, alpha = 5 }:lift())
--- ```
---@return klua.value
function flow:lift() end

--- The induced drag, from the Trefftz plane.
--- ```lua
--- local wing = k.aero.lattice{ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { 0, 4, 0 }), mirror = "y" }
--- print(k.aero.flow{ wing, q = 1500, lift = 2000 }:drag())
--- ```
---@return klua.value
function flow:drag() end

--- The whole force, along x, y and z: the lift, that drag, and a force to the side.
--- ```lua
--- local wing = k.aero.lattice{ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { 0, 4, 0 }), mirror = "y" }
--- print(k.aero.flow{ wing, q = 1500, alpha = 5 }:force()[3])
--- ```
---@return klua.vector
function flow:force() end

--- The moment about a point. Its first entry bends the root, and its second pitches the nose up.
--- ```lua
--- local wing = k.aero.lattice{ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { 0, 4, 0 }), mirror = "y" }
--- print(k.aero.flow{ wing, q = 1500, alpha = 5 }:moment{ 0.25, 0, 0 }[2])
--- ```
---@param about? klua.vector the origin by default
---@return klua.vector
function flow:moment(about) end

--- The angle of attack in degrees, as it was given or trimmed.
--- ```lua
--- local wing = k.aero.lattice{ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { 0, 4, 0 }), mirror = "y" }
--- print(k.aero.flow{ wing, q = 1500, lift = 2000 }:alpha())
--- ```
---@return klua.value
function flow:alpha() end

--- An item of `flow:spanwise`.
---@class klua.strip
---@field surface integer its number in the lattice
---@field y klua.value
---@field z klua.value of the trailing edge
---@field width klua.value
---@field chord klua.value
---@field lift klua.value per width; with dihedral, it is normal to the strip
---@field cl klua.value that lift over q and the chord

--- The load on each strip of the lattice, from the root to the tip of each surface.
--- ```lua
--- local wing = k.aero.lattice{ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { 0, 4, 0 }),
---   mirror = "y", panels = { 2, 6 } }
--- for _, strip in ipairs(k.aero.flow{ wing, q = 1500, alpha = 5 }:spanwise()) do print(strip.y, strip.cl) end
--- ```
---@return klua.strip[]
function flow:spanwise() end

---@class klua.air_load_options
---@field rigid? integer|integer[] surfaces of the lattice that something else holds, such as a tail

--- The air as a load for `model:solve`, which follows the deformation in linear and nonlinear states.
--- The patches, usually the skins, bear all of it, even where they fill only part of the chord.
--- ```lua
--- local outline = k.nurbs.quad({ 0, 0, 0 }, { 0.25, 0, 0 }, { 0.25, 1, 0 }, { 0, 1, 0 })
--- local plate = k.patch{ surface = outline, material = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.004 }
--- local air = k.aero.flow{ k.aero.lattice{ outline, mirror = "y", panels = { 2, 6 } }, q = 2000, alpha = 1 }
--- print(k.model{ plate, supports = k.clamp(plate, "v0") }:solve{ air:on(plate) })
--- ```
---@param patches klua.patch|klua.patch[]
---@param options? klua.air_load_options
---@return klua.load
function flow:on(patches, options) end

--- The flow about the deformed wing.
--- ```lua
--- local outline = k.nurbs.quad({ 0, 0, 0 }, { 0.25, 0, 0 }, { 0.25, 1, 0 }, { 0, 1, 0 })
--- local plate = k.patch{ surface = outline, material = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.004 }
--- local air = k.aero.flow{ k.aero.lattice{ outline, mirror = "y", panels = { 2, 6 } }, q = 2000, lift = 50 }
--- print(air:alpha(), k.model{ plate, supports = k.clamp(plate, "v0") }:solve{ air:on(plate) }:flow():alpha())
--- ```
---@return klua.flow
function state:flow() end

--- The least dynamic pressure at which the wing diverges, at the Mach number of the state's flow; or
--- `math.huge`. It is by linear theory, for the unloaded wing with its angle of attack held.
--- ```lua
--- local outline = k.nurbs.quad({ 0, 0, 0 }, { 0.25, 0, 0 }, { 0.25, 1, 0 }, { 0, 1, 0 })
--- local plate = k.patch{ surface = outline, material = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.004 }
--- local air = k.aero.flow{ k.aero.lattice{ outline, mirror = "y", panels = { 2, 6 } }, q = 2000, alpha = 1 }
--- print(k.model{ plate, supports = k.clamp(plate, "v0") }:solve{ air:on(plate) }:divergence())
--- ```
---@return klua.value
function state:divergence() end

return k
