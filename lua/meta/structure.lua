---@meta klua
--- # Structure

---@class klua
local k = {}

--- The side of a surface on which u or v is 0 or 1.
---@alias klua.edge "u0"|"u1"|"v0"|"v1"

--- What patches are made of.
---@class klua.material
---@field thickness? klua.value of a laminate: the sum of its plies'

---@class klua.material_options
---@field E? klua.value Young's modulus
---@field nu? klua.value Poisson's ratio
---@field density? klua.value needed for mass, gravity and frequencies
---@field alpha? klua.value the strain of a degree, for `k.temperature`
---@field alpha1? klua.value the same along the fibres
---@field alpha2? klua.value and across them
---@field E1? klua.value the modulus along the fibres
---@field E2? klua.value the modulus across them
---@field G12? klua.value the shear modulus
---@field nu12? klua.value the contraction across the fibres, under stress along them
---@field direction? klua.vector of the fibres, projected onto the surface; by default the u tangent
---@field Xt? klua.value the strength along the fibres in tension; the Tsai-Wu index needs all five
---@field Xc? klua.value the same in compression, as a positive number
---@field Yt? klua.value the strength across the fibres in tension
---@field Yc? klua.value the same in compression
---@field S? klua.value the strength in shear
---@field interaction? klua.value Tsai and Wu's F12 / sqrt(F11 F22); -0.5 by default

--- Makes an isotropic material from `E` and `nu`, or an orthotropic one from `E1`, `E2`, `G12` and `nu12`.
--- ```lua
--- print(k.material{ E = 68e9, nu = 0.35, density = 2700 })
--- print(k.material{ E1 = 135e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3, direction = { 0, 1, 0 } })
--- ```
---@param options klua.material_options
---@return klua.material
function k.material(options) end

--- A shell: a surface with a material and a thickness, refined for analysis.
---@class klua.patch
---@field name string
---@field surface klua.surface the design surface
local patch = {}

---@class klua.patch_options
---@field surface klua.surface the mid-surface, unless there is an `offset`
---@field offset? klua.value the mid-surface lies so far from it along the normal; loads, supports and joints stay on it
---@field material klua.material
---@field thickness? klua.value|klua.value[][]|klua.thickness_field needed unless the material is a laminate
---@field name? string by default the surface's
---@field degree? integer|integer[] from 2 to 8; 3 by default. A surface of higher degree keeps it
---@field elements? integer|integer[] how many along u and v, at least: the surface's own knots stay
---@field size? number the side of an element, instead of `elements`
---@field graded? boolean cuts those elements further at bends, holes, narrow cuts and short edges
---@field seam? boolean `false` leaves a closed surface slit; `true` also closes a gap narrower than the thickness

--- Makes a patch. With neither `elements` nor `size` it has the surface's own knots. Creases, other
--- knots at which the surface is only C0, and the seam of a closed surface all carry moment.
--- ```lua
--- local plate = k.patch{ name = "plate", material = k.material{ E = 68e9, nu = 0.35 }, thickness = 0.003,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 }), elements = { 8, 4 } }
--- print(plate, plate:volume())
--- ```
---@param options klua.patch_options
---@return klua.patch
function k.patch(options) end

--- The area times the thickness.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(plate:volume())
--- ```
---@return klua.value
function patch:volume() end

--- The volume times the density.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3, density = 1200 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(plate:mass())
--- ```
---@return klua.value
function patch:mass() end

--- The penalty joint on one intersection.
---@class klua.coupling
---@field intersection klua.intersection
---@field penalty number
---@field hinge boolean

---@class klua.coupling_options
---@field intersection? klua.intersection or give it as the first item
---@field penalty? number 1000 by default; without units
---@field nodes? integer enforce it at more points than the meshes call for, up to 4.5 times as many
---@field hinge? boolean leave the rotation about the joint free

--- Makes a coupling, for a model that lists its own.
--- ```lua
--- local function leaf(x)
---   return k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01,
---     surface = k.nurbs.quad({ x, 0, 0 }, { x + 1, 0, 0 }, { x + 1, 1, 0 }, { x, 1, 0 }) }
--- end
--- print(k.coupling{ k.intersect{ leaf(0), leaf(1) }[1], hinge = true })
--- ```
---@param options klua.coupling_options
---@return klua.coupling
function k.coupling(options) end

--- Something that holds a patch.
---@class klua.support

---@class klua.pin_options
---@field axes? string the directions that are fixed; "xyz" by default
---@field along? klua.vector the one direction that is fixed, instead
---@field within? klua.place only the part of the edge that lies there; with no edge, that part of the area
---@field rows? integer how many rows of control points, from the edge; 1 by default

--- Fixes the translations of an edge or of a point, and leaves the rotations free.
--- `k.pin(point, options)` holds a `k.point`.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(k.pin(plate, "u0"), k.pin(plate, { 1, 0.5 }, { axes = "z" }))
--- ```
---@param on klua.patch
---@param where klua.edge|klua.value[] an edge, or `{ u, v }`
---@param options? klua.pin_options
---@return klua.support
---@overload fun(point: klua.point, options?: klua.pin_options): klua.support
function k.pin(on, where, options) end

--- Fixes an edge and the rotation about it. The surface stays free to stretch there.
--- `k.clamp(point)` fixes all six freedoms of a `k.point`.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(k.model{ plate, supports = { k.clamp(plate, "u0") } })
--- ```
---@param on klua.patch
---@param edge klua.edge
---@return klua.support
---@overload fun(point: klua.point): klua.support
function k.clamp(on, edge) end

--- Puts an edge on a plane of symmetry: it stays in the plane, and does not rotate about itself.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(k.model{ plate, supports = { k.clamp(plate, "u0"), k.symmetry(plate, "v0", "y") } })
--- ```
---@param on klua.patch
---@param edge klua.edge
---@param normal klua.vector|"x"|"y"|"z" the plane's normal
---@return klua.support
function k.symmetry(on, edge, normal) end

--- A load. Where a function of the point `{ x, y, z }` stands for a constant, it is sampled at once, as
--- finely as it needs and whatever the mesh; but a spot narrower than both 1/40 of the patch and a
--- quarter of an element may be missed. On a patch that moves, the coordinates are expressions: use `k.math`.
--- `1.35 * load` is a factored load; so are `load / 2` and `-load`. The factor may be any value, and
--- the load a list of them that klua returned.
---@class klua.load
---@operator mul(klua.value): klua.load
---@operator div(klua.value): klua.load
---@operator unm: klua.load

---@class klua.line_load_options
---@field within? klua.place only the part that lies there, exactly; its bounds may be values

---@class klua.traction_options: klua.line_load_options
---@field projected? boolean per area as it is seen along the vector, as snow is

--- A force per unit area, of fixed direction.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(k.traction(plate, { 0, 0, -1 }))
--- print(k.traction(plate, function(p) return { 0, 0, -k.math.sin(math.pi * p[1]) } end))
--- ```
---@param on klua.patch
---@param vector klua.vector|fun(point: klua.vector): klua.vector
---@param options? klua.traction_options
---@return klua.load
function k.traction(on, vector, options) end

---@class klua.pressure_options: klua.line_load_options
---@field inward? boolean it presses into the body that the patches enclose, whatever their normals
---@field follower? boolean in a nonlinear state, it acts on the deformed surface

--- A force per unit area along the normal, u x v.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }
---   :solve{ k.pressure(plate, 5, { follower = true }), nonlinear = true }
--- print(state:reaction()[3])
--- ```
---@param on klua.patch
---@param pressure klua.value|fun(point: klua.vector): klua.value
---@param options? klua.pressure_options
---@return klua.load
function k.pressure(on, pressure, options) end

--- A force per unit length of an edge.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.line_load(plate, "u1", { 0, 0, -2 }) }
--- print(state:reaction()[3])
--- ```
---@param on klua.patch
---@param edge klua.edge
---@param vector klua.vector|fun(point: klua.vector): klua.vector
---@param options? klua.line_load_options
---@return klua.load
function k.line_load(on, edge, vector, options) end

--- A force at a point. `k.force(point, vector)` puts it on a `k.point`.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.force(plate, { 1, 0.5 }, { 0, 0, -2 }) }
--- print(state:reaction()[3])
--- ```
---@param on klua.patch
---@param at klua.value[] `{ u, v }`
---@param vector klua.vector
---@return klua.load
---@overload fun(point: klua.point, vector: klua.vector): klua.load
function k.force(on, at, vector) end

--- The weight of every patch and mass under an acceleration, such as `{ 0, 0, -9.81 }`.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3, density = 1200 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.gravity{ 0, 0, -9.81 } }
--- print(state:reaction()[3])
--- ```
---@param acceleration klua.vector
---@return klua.load
function k.gravity(acceleration) end

--- Patches, their supports and their joints.
---@class klua.model
local model = {}

--- The items are the patches, or lists of them.
---@class klua.model_options
---@field supports? klua.support[] lists may be nested
---@field masses? klua.mass[]
---@field bonds? klua.bond[]
---@field points? klua.point[] rigid points that stiffen it, but carry no support or mass
---@field couplings? klua.coupling[] without this, every intersection is found and coupled
---@field tolerance? number for finding them; by default the mean of the two thicknesses
---@field joints? "accurate"|"paper" by default skins may kink at their joints; the paper's are smooth
---@field penalty? number of the joints that are found; 1000 by default

--- Makes a model.
--- ```lua
--- local steel = k.material{ E = 210e9, nu = 0.3 }
--- local flange = k.patch{ name = "flange", material = steel, thickness = 0.01, size = 0.25,
---   surface = k.nurbs.quad({ -0.2, 0, 0 }, { 0.2, 0, 0 }, { 0.2, 2, 0 }, { -0.2, 2, 0 }) }
--- local web = k.patch{ name = "web", material = steel, thickness = 0.01, size = 0.3,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 0, 0, -0.3 }, { 0, 2, -0.3 }, { 0, 2, 0 }) }
--- print(k.model{ flange, web, supports = { k.clamp(flange, "v0"), k.clamp(web, "v0") } })
--- ```
---@param options klua.model_options
---@return klua.model
function k.model(options) end

--- The patches, in the order given.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(k.model{ plate }:patches()[1])
--- ```
---@return klua.patch[]
function model:patches() end

--- The intersections that are coupled, at the current design.
--- ```lua
--- local function sheet(...)
---   return k.patch{ surface = k.nurbs.quad(...), material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01 }
--- end
--- local angle = k.model{ sheet({ 0, 0, 0 }, { 4, 0, 0 }, { 4, 1, 0 }, { 0, 1, 0 }),
---   sheet({ 0, 0, 0 }, { 4, 0, 0 }, { 4, 0, 1 }, { 0, 0, 1 }) }
--- print(angle:intersections()[1].kind)
--- ```
---@return klua.intersection[]
function model:intersections() end

--- Their couplings.
--- ```lua
--- local function sheet(...)
---   return k.patch{ surface = k.nurbs.quad(...), material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01 }
--- end
--- local angle = k.model{ sheet({ 0, 0, 0 }, { 4, 0, 0 }, { 4, 1, 0 }, { 0, 1, 0 }),
---   sheet({ 0, 0, 0 }, { 4, 0, 0 }, { 4, 0, 1 }, { 0, 0, 1 }) }
--- print(angle:couplings()[1].penalty)
--- ```
---@return klua.coupling[]
function model:couplings() end

--- Three for each control point of the patches, as the script gave them.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(k.model{ plate }:dofs())
--- ```
---@return integer
function model:dofs() end

--- The number of unknowns that are solved for, which grows with the joints and with refinement.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(k.model{ plate }:unknowns())
--- ```
---@return integer
function model:unknowns() end

--- The sum of the patches' volumes.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(k.model{ plate }:volume())
--- ```
---@return klua.value
function model:volume() end

--- The sum of the patches' masses, and of its `masses`.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3, density = 1200 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(k.model{ plate }:mass())
--- ```
---@return klua.value
function model:mass() end

--- The centre of that mass.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3, density = 1200 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- print(table.unpack(k.model{ plate }:centre_of_gravity()))
--- ```
---@return klua.vector
function model:centre_of_gravity() end

--- A model in equilibrium under some loads. It follows the variables.
--- The linear states of one model can be combined: `1.35 * dead + 1.5 * live` is a state.
---@class klua.state
---@field name? string of its load case
---@operator add(klua.state): klua.state
---@operator sub(klua.state): klua.state
---@operator mul(klua.value): klua.state
---@operator div(klua.value): klua.state
---@operator unm: klua.state
local state = {}

--- The items are the loads, or lists of them.
---@class klua.solve_options
---@field nonlinear? boolean allow large displacements and rotations
---@field free? boolean a linear model without supports accelerates under the loads: inertia relief
---@field name? string of the load case, wherever it is shown

--- Solves for equilibrium. The linear states of one model share a factorization. A nonlinear state
--- is the stable equilibrium that is reached from zero load; buckling on the way is an error.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 1.2e6, nu = 0 }, thickness = 0.1, elements = { 16, 1 },
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }) }
--- local cantilever = k.model{ strip, supports = { k.clamp(strip, "u0") } }
--- local bent = cantilever:solve{ k.line_load(strip, "u1", { 0, 0, 4 }), nonlinear = true }
--- print(bent:energy(), bent:displacement(strip, 1, 0.5)[3], bent:stress(strip, 0, 0.5).von_mises)
--- ```
---@param options klua.solve_options
---@return klua.state
function model:solve(options) end

--- The shells' strain energy, without the joints'.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }
--- print(state:energy())
--- ```
---@param patches? klua.patch|klua.patch[] by default all
---@return klua.value
function state:energy(patches) end

--- The loads' forces times the displacement.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }
--- print(state:compliance() / state:energy())
--- ```
---@return klua.value
function state:compliance() end

--- The force of the supports on the structure.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }
--- print(state:reaction()[3])
--- ```
---@param supports? klua.support|klua.support[] by default all
---@return klua.vector
function state:reaction(supports) end

--- The displacement of a point. `state:displacement(point)` is that of a `k.point`.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }
--- print(state:displacement(plate, 1, 0.5)[3])
--- ```
---@param on klua.patch
---@param u klua.value
---@param v klua.value
---@return klua.vector
---@overload fun(self: klua.state, point: klua.point): klua.vector
function state:displacement(on, u, v) end

--- Tensors are `{ 11, 22, 12 }` in an orthonormal frame on the undeformed surface: axis 1 is along u
--- (for a laminate, along its direction) and axis 3 is the normal. In a nonlinear state they are
--- second Piola-Kirchhoff stresses.
---@class klua.stress
---@field N klua.value[] the membrane forces per length
---@field M klua.value[] the moments per length; positive where they stretch the top
---@field Q? klua.value[] the two transverse shear forces per length, from equilibrium; nil on a patch of degree 2
---@field top klua.value[] the stress on the face that the normal points out of
---@field bottom klua.value[] the stress on the other face
---@field von_mises_top klua.value
---@field von_mises_bottom klua.value
---@field von_mises klua.value the greater of the two
---@field plies? klua.ply_stress[] from the bottom up; for a laminate, or a material with fibres or strengths

--- The stresses at a point.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }
--- print(state:stress(plate, 0, 0.5).von_mises)
--- ```
---@param on klua.patch
---@param u klua.value
---@param v klua.value
---@return klua.stress
function state:stress(on, u, v) end

--- `k.error_estimate` of the strain energy. A stress may be far less accurate: ask for its own.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }
--- print(state:error_estimate())
--- ```
---@return number error
---@return number energy on the finer mesh
function state:error_estimate() end

return k
