-- A parametrization of your own: a vaulted panel whose stiffeners wave in plan and swell in depth.
-- Any Lua that leads from variables to points will do, and klua differentiates it. See
-- doc/parametrization.md.
local k = require "klua"

local options = k.options{
  about = "Curves and tapers the stiffeners of a panel under an uneven pressure.",
  { "--out DIR", "the folder for the results", default = "out/curved_stiffeners" },
  { "--resume", "go on from the checkpoint in that folder" },
}

local width, length, rise = 0.6, 1.0, 0.02
local aluminium = k.material{ E = 70e9, nu = 0.33 }

local section = k.nurbs.interpolate{ { 0, 0, 0 }, { width / 2, 0, rise }, { width, 0, 0 } }
local vault = k.nurbs.extrude(section, { 0, length, 0 })
local panel = k.patch{ name = "panel", surface = vault, material = aluminium, thickness = 0.002,
  elements = { 18, 14 } }

-- The parametrization: five numbers make a stiffener.
local function stiffener(name, place)
  local function variable(what, value, lower, upper)
    return k.variable{ name = name .. "_" .. what, value = value, lower = lower, upper = upper }
  end
  local x = variable("x", place, 0.05, width - 0.05)
  local bow, wave = variable("bow", 0, -0.15, 0.15), variable("wave", 0, -0.05, 0.05)
  local end_depth, middle_depth = variable("end_depth", 0.03, 0.01, 0.06), variable("depth", 0.03, 0.01, 0.06)

  local function x_at(s) return x + bow * math.sin(math.pi * s) + wave * math.sin(2 * math.pi * s) end
  local function depth_at(s) return end_depth + (middle_depth - end_depth) * math.sin(math.pi * s) ^ 2 end

  -- `morph` makes a spline follow a formula; `cast` keeps the root on the panel wherever it goes.
  local root = k.nurbs.line({ 0, 0, 0 }, { 0, length, 0 }):refine{ degree = 3, elements = 12 }
    :morph(function(point, s) return (vault:cast({ x_at(s), point[2], -1 }, { 0, 0, 1 })) end)
  local tip = root:morph(function(point, s) return { point[1], point[2], point[3] - depth_at(s) } end)
  local patch = k.patch{ name = name, surface = k.nurbs.ruled(root, tip), material = aluminium,
    thickness = 0.002, elements = { 12, 2 } }
  return patch, x_at
end

local left, left_x = stiffener("left", 0.2)
local right, right_x = stiffener("right", 0.4)

-- Constraints are expressions too: the stiffeners stay apart and on the panel, and gain no weight.
local clearances = {}
for i = 0, 8 do
  clearances[i + 1] = { left_x(i / 8), right_x(i / 8) - left_x(i / 8), width - right_x(i / 8) }
end
local volume = left:volume() + right:volume()

local supports = { k.pin(panel, "u0", { axes = "z" }), k.pin(panel, "u1", { axes = "z" }) }
for _, edge in ipairs{ "v0", "v1" } do supports[#supports + 1] = k.pin(panel, edge) end
local model = k.model{ panel, left, right, supports = supports }

-- The pressure peaks off centre.
local state = model:solve{ k.pressure(panel, function(p)
  return -5000 * k.math.exp(-((p[1] - 0.38) ^ 2 + (p[2] - 0.35) ^ 2) / 0.06)
end) }

local result = k.optimizer{
  minimize = state:compliance(),
  subject_to = { k.ge(clearances, 0.05, "clearance"), k.le(volume, k.value(volume), "stiffener volume") },
  tolerance = 1e-3, output = options.out, resume = options.resume,
}:run()
print(("%s: the compliance is %.3f of that with straight stiffeners"):format(result.status,
  result.objective / result.initial_objective))
