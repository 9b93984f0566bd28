---@meta klua
--- # Attachments

---@class klua
local k = {}

---@class klua.state
local state = {}

--- A point with six freedoms, for `k.force`, `k.moment`, `k.pin`, `k.clamp`, `k.spring` and `k.mass`.
---@class klua.point
---@field name string

---@class klua.point_options
---@field at? klua.vector where it lies; by default at the centroid of what it is tied to
---@field rigid? boolean it moves that as one body (RBE2); by default it spreads forces, and adds no stiffness (RBE3)
---@field name? string

--- Makes a point. A place with ranges ties it to the area within them, whose bounds may be values. A
--- plane ties it to the edges that lie there, and `{ near = point }` to the nearest `{ u, v }`.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local model = k.model{ strip, supports = k.clamp(strip, "u0") }
--- local lug = k.point(strip, "u1", { at = { 1.5, 0.05, 0 }, rigid = true })
--- print(model:solve{ k.force(lug, { 0, 0, 1 }) }:displacement(lug)[3])
--- ```
---@param on klua.patch|klua.patch[]
---@param where klua.edge|klua.place|klua.value[] an edge, a place, or `{ u, v }`
---@param options? klua.point_options
---@return klua.point
function k.point(on, where, options) end

--- A moment on a point, by the right-hand rule. Its axis is fixed in space.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local model = k.model{ strip, supports = k.clamp(strip, "u0") }
--- local tip = k.point(strip, "u1", { rigid = true })
--- print(model:solve{ k.moment(tip, { 0, -1, 0 }) }:displacement(tip)[3])
--- ```
---@param on klua.point
---@param vector klua.vector
---@return klua.load
function k.moment(on, vector) end

--- A mass that is no part of the shells. It goes in a model's `masses`.
---@class klua.mass

---@class klua.mass_options
---@field inertia? klua.value[] its tensor about the point: `{ xx, yy, zz }`, those and `xy, xz, yz`, or three rows

--- A mass at a point, or spread evenly over the area of some patches.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local masses = { k.mass(k.point(strip, "u1"), 1.35), k.mass(strip, 0.1) }
--- local model = k.model{ strip, supports = k.clamp(strip, "u0"), masses = masses }
--- print(model:mass(), model:frequencies()[1])
--- ```
---@param on klua.point|klua.patch|klua.patch[]
---@param mass klua.value in all
---@param options? klua.mass_options for a point
---@return klua.mass
function k.mass(on, mass, options) end

---@class klua.spring_options
---@field rotation? klua.vector|klua.value the stiffness about x, y and z, per radian

--- Springs to the ground along x, y and z. They go in a model's `supports`. As
--- `k.spring(patch, edge, { kx, ky, kz })`, they lie along an edge, and their stiffness is per length.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local spring = k.spring(k.point(strip, "u1"), { 0, 0, 200 })
--- local model = k.model{ strip, supports = { k.clamp(strip, "u0"), spring } }
--- print(model:solve{ k.pressure(strip, 100) }:reaction(spring)[3])
--- ```
---@param on klua.point
---@param stiffness klua.vector
---@param options? klua.spring_options
---@return klua.support
---@overload fun(on: klua.patch, edge: klua.edge|klua.place, stiffness: klua.vector): klua.support
function k.spring(on, stiffness, options) end

--- A load: supports move by a vector, in the directions that they hold.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local prop = k.pin(strip, "u1", { axes = "z" })
--- local model = k.model{ strip, supports = { k.clamp(strip, "u0"), prop } }
--- print(model:solve{ k.displace(prop, { 0, 0, 0.01 }) }:reaction(prop)[3])
--- ```
---@param supports klua.support|klua.support[]
---@param vector klua.vector
---@return klua.load
function k.displace(supports, vector) end

--- A change of temperature: a value, or a function of the point `{ x, y, z }`.
---@alias klua.change klua.value|fun(point: klua.vector): klua.value

--- A load: the patches are so much warmer than when they were free of stress. With `{ top =, bottom = }`
--- the change is linear through the thickness; the top is the side that the normal points to.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, alpha = 23e-6 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }) }
--- local model = k.model{ strip, supports = k.clamp(strip, "u0") }
--- print(model:solve{ k.temperature(strip, { top = -5, bottom = 5 }) }:displacement(strip, 1, 0.5)[3])
--- ```
---@param on klua.patch|klua.patch[] their materials need `alpha`
---@param change klua.change|{ top: klua.change, bottom: klua.change }
---@return klua.load
function k.temperature(on, change) end

---@class klua.spin_options
---@field axis klua.vector|"x"|"y"|"z"
---@field origin? klua.vector a point on the axis
---@field speed klua.value in radians a second

--- The centrifugal load on all the model's mass. `1.5 * spin` factors the load, and not the speed.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local model = k.model{ strip, supports = k.clamp(strip, "u0") }
--- local spinning = model:solve{ k.spin{ axis = "z", speed = 20 } }
--- print(spinning:reaction()[1], spinning:frequencies()[1])
--- ```
---@param options klua.spin_options
---@return klua.load
function k.spin(options) end

--- Two faces that are joined where they lie on each other. It goes in a model's `bonds`.
---@class klua.bond

--- Joins two patches wherever they are parallel, and their mid-surfaces lie within 1.5 times the mean of
--- their thicknesses: a doubler, a lap, or a stringer's foot. Their meshes need not match.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local doubler = k.patch{ material = k.material{ E = 70e9, nu = 0 }, thickness = 0.005, elements = { 4, 1 },
---   surface = strip.surface:translate{ 0, 0, 0.005 } }
--- local both = { strip, doubler }
--- local model = k.model{ both, supports = k.clamp(both, "u0"), bonds = k.bond(strip, doubler) }
--- print(model:solve{ k.line_load(strip, "u1", { 0, 0, 10 }) }:displacement(strip, 1, 0.5)[3])
--- ```
---@param patch klua.patch
---@param other klua.patch
---@return klua.bond
function k.bond(patch, other) end

--- The rotation of a point: its axis, times its angle in degrees.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local model = k.model{ strip, supports = k.clamp(strip, "u0") }
--- print(model:solve{ k.pressure(strip, 100) }:rotation(k.point(strip, "u1"))[2])
--- ```
---@param point klua.point
---@return klua.vector
function state:rotation(point) end

--- The moment of the supports on the structure. In a nonlinear state its arms are the deformed ones.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local model = k.model{ strip, supports = k.clamp(strip, "u0") }
--- print(model:solve{ k.pressure(strip, 100) }:reaction_moment{ 0, 0.05, 0 }[2])
--- ```
---@param about klua.vector
---@param supports? klua.support|klua.support[] by default all
---@return klua.vector
function state:reaction_moment(about, supports) end

--- The acceleration of the centre of gravity, in a state that was solved with `free = true`.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- print(k.model{ strip }:solve{ k.line_load(strip, "u0", { 0, 0, 100 }), free = true }:acceleration()[3])
--- ```
---@return klua.vector
function state:acceleration() end

--- The least natural frequencies under this state's stresses, which are taken on the unloaded shape.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0, density = 2700 }, thickness = 0.005,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }), elements = { 6, 1 } }
--- local model = k.model{ strip, supports = k.clamp(strip, "u0") }
--- print(model:solve{ k.line_load(strip, "u1", { 1e4, 0, 0 }) }:frequencies{ modes = 2 }[1])
--- ```
---@param options? klua.mode_options|integer
---@return klua.value[]|klua.value
function state:frequencies(options) end

return k
