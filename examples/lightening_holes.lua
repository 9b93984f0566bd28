-- The lightest cantilever I-beam of a given stiffness. The sizes and places of the web's three holes are
-- variables, and so is the place of a stiffener along the web, whose joint the holes cut into pieces.
local k = require "klua"

local options = k.options{
  about = "Optimizes a beam's lightening holes together with a stiffener that crosses the trimmed web.",
  { "--out DIR", "where the report goes", default = "out/lightening_holes" },
  { "--iterations N", "at most", default = 60, lower = 1, integer = true },
}

local length, height, width = 1.2, 0.3, 0.1
local aluminium = k.material{ E = 70e9, nu = 0.3, density = 2700 }
local function sheet(name, surface, thickness, elements)
  return k.patch{ name = name, surface = surface, material = aluminium, thickness = thickness, elements = elements }
end

-- A strip along the beam, at the height z.
local function strip(z, half)
  return k.nurbs.quad({ 0, -half, z }, { length, -half, z }, { length, half, z }, { 0, half, z })
end

local places = k.variable{ name = "hole_x", value = { 0.25, 0.6, 0.95 }, lower = 0.1, upper = length - 0.1 }
local radii = k.variable{ name = "hole_radius", value = { 0.06, 0.06, 0.06 }, lower = 0.04, upper = 0.12 }
local level = k.variable{ name = "stiffener_z", value = 0.17, lower = 0.12, upper = 0.18 }

-- The web's parameters are x / length and z / height, in which a circle is an ellipse.
local holes, ligaments = {}, {}
for i, x in ipairs(places) do
  holes[i] = { center = { x / length, 0.5 }, radius = { radii[i] / length, radii[i] / height } }
  ligaments[i] = x - radii[i] - (i > 1 and places[i - 1] + radii[i - 1] or 0)
end
ligaments[#ligaments + 1] = length - places[#places] - radii[#radii]

local blank = k.nurbs.quad({ 0, 0, 0 }, { length, 0, 0 }, { length, 0, height }, { 0, 0, height })
local web = sheet("web", blank:trim{ holes = holes }, 0.003, { 32, 8 })
local top = sheet("top flange", strip(height, width / 2), 0.004, { 16, 2 })
local patches = {
  web, top,
  sheet("bottom flange", strip(0, width / 2), 0.004, { 16, 2 }),
  sheet("stiffener", strip(level, width / 5), 0.003, { 32, 2 }),
}

local model = k.model{ patches, supports = k.clamp(patches, { x = 0 }) }
local energy = model:solve{ k.pressure(top, -5e4) }:energy()

local optimizer = k.optimizer{
  minimize = model:mass(),
  subject_to = { k.le(energy, 1.25 * k.value(energy), "energy"), k.ge(ligaments, 0.06, "ligament") },
  tolerance = 1e-4,
  max_iterations = options.iterations,
  output = options.out,
}
print(("worst gradient error: %.1e"):format(optimizer:check_gradients()))
local result = optimizer:run()

print(("%s: %.4f kg, from %.4f kg"):format(result.status, result.objective, result.initial_objective))
for i, x in ipairs(places) do
  print(("hole %d: x = %.4f m, radius %.4f m"):format(i, k.value(x), k.value(radii[i])))
end
print(("stiffener: z = %.4f m"):format(k.value(level)))
if result.report then print("report: " .. result.report) end
