-- Where should a T-beam's web stand? It starts off centre, where the load twists the beam, and
-- slides along the flange to the middle. The two meshes never match.
local k = require "klua"

local options = k.options{
  about = "Moves the web of a T-beam to where the beam is stiffest.",
  { "--start X", "where the web starts, across the flange", default = 0.5, lower = -1, upper = 1 },
  { "--out DIR", "the folder for the results", default = "out/t_beam" },
  { "--resume", "go on from the checkpoint in that folder" },
}

local x = k.variable{ name = "web_x", value = options.start, lower = -1, upper = 1 }

local resin = k.material{ E = 1e7, nu = 0 }
local flange = k.patch{ name = "flange", material = resin, thickness = 0.1, elements = { 6, 12 },
  surface = k.nurbs.quad({ -1, 0, 0 }, { 1, 0, 0 }, { 1, 10, 0 }, { -1, 10, 0 }) }
local web = k.patch{ name = "web", material = resin, thickness = 0.1, elements = { 5, 10 },
  surface = k.nurbs.quad({ x, 0, 0 }, { x, 0, -2 }, { x, 10, -2 }, { x, 10, 0 }) }

local model = k.model{ flange, web, supports = { k.pin(flange, "v0"), k.pin(web, "v0") } }
local down = { 0, 0, -1 }
local state = model:solve{ k.traction(flange, down), k.traction(web, down), nonlinear = true }

local result = k.optimizer{ minimize = state:energy(), output = options.out, resume = options.resume }:run()
print(("%s: the web is at x = %.6f, and the strain energy is %.6g"):format(result.status, k.value(x),
  result.objective))
