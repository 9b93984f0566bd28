---@meta klua
--- # Accuracy

---@class klua
local k = {}

--- An expression, or a function that returns a value or a list of them. What depends on no variable
--- is a plain number, with no model behind it, so it needs a function.
---@alias klua.response klua.value|fun(): klua.value|klua.value[]

--- A response's relative error from the mesh, and a better value. For a list, two lists. The models
--- are analysed again on a finer mesh, and left as they were.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }
--- print(k.error_estimate(function() return state:stress(plate, 0, 0.5).von_mises end))
--- ```
---@param response klua.response|klua.response[]
---@return number|number[] error
---@return number|number[] better
function k.error_estimate(response) end

---@class klua.refine_options
---@field [integer] klua.response|klua.response[]
---@field accuracy? number relative; 0.01 by default
---@field max_unknowns? integer that a model may be refined to; by default, what this machine's memory allows

---@class klua.refinement
---@field holds boolean whether every response is that accurate
---@field values number[] on the meshes that the models are left on
---@field error number the greatest of `errors`
---@field errors number[] `math.huge` for one that is singular, or could not be checked
---@field unknowns integer of the largest model
---@field message string if it does not hold: which response, where, and why. That is also a warning

--- Refines the models behind some responses until each is accurate enough, and leaves them so. Their
--- states and expressions follow.
--- ```lua
--- local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
--- local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }
--- local refined = k.refine{ function() return state:energy() end, accuracy = 0.001 }
--- print(refined.message, state:energy())
--- ```
---@param options klua.refine_options
---@return klua.refinement
function k.refine(options) end

return k
