-- How should a clamped plate's material be spread, to make it stiffest? The thickness is a field of
-- 45 x 45 variables, and a limit on each slope of it keeps out the ever finer ribs that would be best.
local k = require "klua"

local options = k.options{
  about = "Spreads a plate's thickness, with thousands of variables and constraints. Needs Ipopt.",
  { "--count N", "variables along each side", default = 45, lower = 4, integer = true },
  { "--out DIR", "the folder for the results", default = "out/free_thickness" },
  { "--resume", "go on from the checkpoint in that folder" },
}
local count, mean, steepest = options.count, 0.01, 0.05

local thickness, slopes = {}, {}
for i = 1, count do
  thickness[i] = {}
  for j = 1, count do
    local t = k.variable{ name = ("t[%d,%d]"):format(i, j), value = mean, lower = mean / 2, upper = 2 * mean }
    thickness[i][j] = t
    if i > 1 then slopes[#slopes + 1] = (t - thickness[i - 1][j]) * (count - 1) end
    if j > 1 then slopes[#slopes + 1] = (t - thickness[i][j - 1]) * (count - 1) end
  end
end

local plate = k.patch{ name = "plate", material = k.material{ E = 70e9, nu = 0.3 },
  surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
  thickness = { values = thickness, degree = 2 }, degree = 2, elements = { count - 2, count - 2 } }
local model = k.model{ plate,
  supports = { k.clamp(plate, "u0"), k.clamp(plate, "u1"), k.clamp(plate, "v0"), k.clamp(plate, "v1") } }
local state = model:solve{ k.pressure(plate, 1e3) }

local result = k.optimizer{ minimize = state:compliance(), algorithm = "ipopt", tolerance = 1e-4,
  subject_to = { k.le(model:volume(), mean, "volume"), k.le(slopes, steepest, "rise"),
    k.ge(slopes, -steepest, "fall") },
  output = options.out, resume = options.resume }:run()
print(("%s: the compliance is %.4f of the uniform plate's"):format(result.status,
  result.objective / result.initial_objective))
if result.report then print("report: " .. result.report) end
