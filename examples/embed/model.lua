-- A T-beam whose web can move across its flange. Returns its energy and its variables to main.c.
local k = require "klua"

local x = k.variable{ name = "web_x", value = 0.5, lower = -1, upper = 1 }

local resin = k.material{ E = 1e7, nu = 0 }
local flange = k.patch{ name = "flange", material = resin, thickness = 0.1, elements = { 6, 12 },
  surface = k.nurbs.quad({ -1, 0, 0 }, { 1, 0, 0 }, { 1, 10, 0 }, { -1, 10, 0 }) }
local web = k.patch{ name = "web", material = resin, thickness = 0.1, elements = { 5, 10 },
  surface = k.nurbs.quad({ x, 0, 0 }, { x, 0, -2 }, { x, 10, -2 }, { x, 10, 0 }) }

local model = k.model{ flange, web, joints = "paper", supports = { k.pin(flange, "v0"), k.pin(web, "v0") } }
local down = { 0, 0, -1 }
local state = model:solve{ k.traction(flange, down), k.traction(web, down), nonlinear = true }

return state:energy(), { x }
