-- A T-beam with an arched flange. The web may slide, bend and change its depth, while constraints
-- keep its top edge on the flange and its volume as it was. It ends up flat, under the crown.
local k = require "klua"

local options = k.options{
  about = "Shapes the web of a T-beam with a curved flange.",
  { "--out DIR", "the folder for the results", default = "out/curved_t_beam" },
  { "--resume", "go on from the checkpoint in that folder" },
}

local x = k.variable{ name = "web_x", value = { 0.5, 0.5, 0.5, 0.5 }, lower = -1, upper = 1 }
local z = k.variable{ name = "web_z", value = { 0.225, -1.775 }, lower = { -0.5, -2.5 }, upper = { 0.5, -1 } }

-- Each coordinate of a section has a degree and knots of its own.
local arch = k.nurbs.combine{ x = { values = { -1, 1 } }, y = 0, z = { values = { 0, 0.2, 0.4, 0.2, 0 } } }
local stem = k.nurbs.combine{ x = { values = x, degree = 3 }, y = 0, z = { values = z, degree = 1 } }

local resin = k.material{ E = 1e7, nu = 0 }
local flange = k.patch{ name = "flange", material = resin, thickness = 0.1, elements = { 10, 17 },
  surface = k.nurbs.extrude(arch, { 0, 10, 0 }) }
local web = k.patch{ name = "web", material = resin, thickness = 0.1, elements = { 8, 16 },
  surface = k.nurbs.extrude(stem, { 0, 10, 0 }) }

local model = k.model{ flange, web, supports = { k.pin(flange, "v0"), k.pin(web, "v0") } }
local down = { 0, 0, -1 }
local state = model:solve{ k.traction(flange, down), k.traction(web, down), nonlinear = true }

local result = k.optimizer{
  minimize = state:energy(),
  subject_to = {
    -- The top edge is straight, so one point of it holds it all.
    k.eq(model:intersections()[1]:edge_offset{ points = 1 }, 0, "T-junction"),
    k.eq(web:volume(), k.value(web:volume()), "web volume"),
  },
  tolerance = 1e-8, output = options.out, resume = options.resume,
}:run()

print(("%s: the strain energy went from %.5f to %.5f"):format(result.status, result.initial_objective,
  result.objective))
print(("x = %.1e, %.1e, %.1e, %.1e"):format(table.unpack(k.value(x))))
print(("z = %.6f, %.6f"):format(table.unpack(k.value(z))))
