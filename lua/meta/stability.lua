---@meta klua
--- # Stability

---@class klua.model
local model = {}

--- The items are the loads, which all grow with the factor.
---@class klua.collapse_options
---@field max_factor? number search no further than this: a collapse beyond it gives `math.huge`

--- The factor on the loads at the first limit point or bifurcation of the nonlinear path. It is
--- `math.huge`, which satisfies any lower limit, if the structure is still stable at a strain of 10%.
--- ```lua
--- local rise = k.variable{ value = 0.4 }
--- local arch = k.patch{ material = k.material{ E = 1e6, nu = 0 }, thickness = 0.2, elements = { 12, 1 },
---   surface = k.nurbs.extrude(k.nurbs.curve{ degree = 2, points = { { 0, 0, 0 }, { 5, 0, rise }, { 10, 0, 0 } } },
---     { 0, 1, 0 }) }
--- local pinned = k.model{ arch, supports = { k.pin(arch, "u0"), k.pin(arch, "u1") } }
--- local factor = pinned:collapse{ k.traction(arch, { 0, 0, -1 }) }
--- print(factor, k.gradient(factor, { rise })[1])
--- ```
---@param options klua.collapse_options
---@return klua.value
function model:collapse(options) end

---@class klua.imperfect_options
---@field state klua.state of this model, or of another with the same patches
---@field mode? integer which of its buckling modes; 1 by default
---@field amplitude klua.value the greatest distance that a point is moved; negative for the opposite sense

--- A model with the same patches, supports and joints, which takes the same loads, but whose surfaces are
--- moved by a buckling mode. The mode's shape is frozen now; the model still follows every variable.
--- ```lua
--- local strip = k.patch{ material = k.material{ E = 70e9, nu = 0 }, thickness = 0.005, elements = { 8, 1 },
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }) }
--- local column = k.model{ strip, supports = { k.pin(strip, "u0"), k.pin(strip, "u1", { axes = "yz" }) } }
--- local thrust = k.line_load(strip, "u1", { -3600, 0, 0 })
--- local bowed = column:imperfect{ state = column:solve{ thrust }, amplitude = 0.0005 }
--- print(bowed:solve{ thrust, nonlinear = true }:displacement(strip, 0.5, 0.5)[3])
--- ```
---@param options klua.imperfect_options
---@return klua.model
function model:imperfect(options) end

--- The items are the loads, which are multiplied by the load factor.
---@class klua.path_options
---@field at table `{ patch, u, v }`: the point whose displacement is recorded
---@field max_displacement? number end where that point has moved this far
---@field max_factor? number end at this load factor; 1 if there is no `max_displacement`
---@field steps? integer about the least number of steps; 20 by default
---@field stop? "unstable" also end at the first limit point or bifurcation, which is then the last point

---@class klua.path_point
---@field factor number
---@field displacement number[]
---@field energy number
---@field stable boolean
---@field limit boolean the load factor has a maximum or a minimum here

--- Follows the nonlinear equilibrium from zero load by arc length, past limit points, and returns
--- the load-displacement curve at the current design, as plain numbers. At a bifurcation it stays
--- on its branch, and the points beyond are not `stable`.
--- ```lua
--- local arch = k.patch{ material = k.material{ E = 1e6, nu = 0 }, thickness = 0.2, elements = { 12, 1 },
---   surface = k.nurbs.extrude(k.nurbs.curve{ degree = 2, points = { { 0, 0, 0 }, { 5, 0, 0.4 }, { 10, 0, 0 } } },
---     { 0, 1, 0 }) }
--- local pinned = k.model{ arch, supports = { k.pin(arch, "u0"), k.pin(arch, "u1") } }
--- local curve = pinned:path{ k.traction(arch, { 0, 0, -1 }), at = { arch, 0.5, 0.5 }, max_displacement = 0.4 }
--- for _, point in ipairs(curve) do
---   if point.limit then print(point.factor, point.displacement[3]) end
--- end
--- ```
---@param options klua.path_options
---@return klua.path_point[]
function model:path(options) end
