-- A quarter of a tube under pressure, made of two flat walls that cross. Each wall bends with its own
-- FFD block, so they slide on each other until together they are a circle. From Zhao, Hwang and Chen,
-- "Shape optimization of non-matching isogeometric shells with moving intersections".
local k = require "klua"

local options = k.options{
  about = "Finds the section of least strain energy for a tube under pressure.",
  { "--out DIR", "the folder for the results", default = "out/tube" },
}

local plastic = k.material{ E = 1e9, nu = 0 }
local patches, supports, loads, constraints = {}, {}, {}, {}

-- A wall from `from` to `to` in plan, in two patches that meet at z = `seam`. Its normal points outward.
local function wall(name, from, to, seam, meshes, box, plane)
  local block = k.ffd{ box = box, points = { 5, 5, 2 }, tolerance = 1e-3 }
    :free{ name = name, axes = "xy", range = 1 }:align("z"):pin(plane.axis .. "0")
  constraints[#constraints + 1] = k.ge(block:spacings(), 0.01, name .. " block in order")
  for i, z in ipairs{ { 0, seam }, { seam, 2 } } do
    local flat = k.nurbs.quad({ from[1], from[2], z[1] }, { from[1], from[2], z[2] },
      { to[1], to[2], z[2] }, { to[1], to[2], z[1] })
    local patch = k.patch{ name = name .. " " .. i, material = plastic, thickness = 0.01,
      surface = block:deform(flat:refine{ degree = 3, elements = meshes[i] }) }
    patches[#patches + 1] = patch
    supports[#supports + 1] = k.pin(patch, plane.edge, { axes = plane.axis .. "z" })
    loads[#loads + 1] = k.pressure(patch, 1, { follower = true })
  end
end
wall("upper", { 0, 1 }, { 0.6, 0.5 }, 1.1, { { 8, 6 }, { 8, 7 } },
  { { 0, 0.325, 0 }, { 0.81, 1.175, 2 } }, { axis = "x", edge = "v0" })
wall("lower", { 0.5, 0.6 }, { 1, 0 }, 0.9, { { 9, 7 }, { 9, 8 } },
  { { 0.325, 0, 0 }, { 1.175, 0.81, 2 } }, { axis = "y", edge = "v1" })

local model = k.model{ patches, supports = supports }
for _, joint in ipairs(model:intersections()) do
  if joint.kind == "interior-interior" then
    constraints[#constraints + 1] = k.ge(joint:margin(), 0, "the walls cross")
  end
end
print(model)

loads.nonlinear = true
local result = k.optimizer{ minimize = model:solve(loads):energy(), subject_to = constraints,
  tolerance = 1e-3, output = options.out }:run()

local worst = 0
for _, patch in ipairs(patches) do
  for step = 0, 50 do
    local point = k.value(patch.surface:eval(0.5, step / 50))
    worst = math.max(worst, math.abs(math.sqrt(point[1] ^ 2 + point[2] ^ 2) - 1))
  end
end
print(("%s: the strain energy is %.4g (a circle's is %.4g), and the radius is within %.3f%% of 1"):format(
  result.status, result.objective, math.pi / 2 * 1e-7, 100 * worst))
print("report: " .. result.report)
