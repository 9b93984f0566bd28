-- Two optimizations that start on uniform meshes, and how well their optima hold. See doc/accuracy.md.
local k = require "klua"

local options = k.options{ about = "Optimizes from a coarse mesh, and checks the optimum on a far finer one.",
  { "--problem NAME", "which", choices = { "hole", "blades" }, default = "hole" } }
local metal = k.material{ E = 70e9, nu = 0.3, density = 2700 }
local square = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
local problems = {}

-- In stresses of 2 and 1, the best hole is the ellipse of 2 to 1, with a stress of 3 all round.
function problems.hole()
  local count, radii, points = 12, {}, {}
  for i = 1, count // 4 + 1 do radii[i] = k.variable{ name = "r" .. i, value = 0.03, lower = 0.012, upper = 0.06 } end
  local aspect = radii[#radii] / radii[1] -- the points crowd towards the sharper ends
  for i = 0, count - 1 do
    local half, turn = i % (count // 2), 2 * math.pi * i / count
    local radius, x, y = radii[math.min(half, count // 2 - half) + 1], math.cos(turn), aspect * math.sin(turn)
    local length = k.math.sqrt(x * x + y * y)
    points[i + 1] = { 0.5 + radius * x / length, 0.5 + radius * y / length, 0 }
  end
  local plate = k.patch{ material = metal, thickness = 1e-3, elements = 8,
    surface = square:trim{ hole = k.nurbs.interpolate(points, { closed = true, parameters = "uniform" }) } }
  local model = k.model{ plate,
    supports = { k.pin(plate, "u0", { axes = "xz" }), k.pin(plate, "v0", { axes = "yz" }) } }
  local state = model:solve{ k.line_load(plate, "u1", { 2e-3, 0, 0 }), k.line_load(plate, "v1", { 0, 1e-3, 0 }) }
  local result = k.optimizer{ minimize = state:max_stress(), tolerance = 1e-2,
    subject_to = k.eq(model:volume(), k.value(model:volume()), "area") }:run()
  local ratio = 1 / k.value(aspect)
  print(("the hole is %.3f to 1, with a peak of %.3f"):format(ratio, k.value(state:max_stress{ sampled = true })))
  return result.confirmed.holds and math.abs(ratio / 2 - 1) < 0.05
end

-- A compressed panel with two bowed blades each way.
function problems.blades()
  local function variable(name, value, lower, upper)
    return k.variable{ name = name, value = value, lower = lower, upper = upper }
  end
  local skin, wall = variable("skin", 0.004, 0.001, 0.01), variable("blades", 0.003, 0.001, 0.01)
  local height, bow = variable("height", 0.04, 0.02, 0.08), variable("bow", 0.05, 0.02, 0.12)
  local function panel(fineness)
    local plate = k.patch{ surface = square, material = metal, thickness = skin, elements = 6 * fineness }
    local patches, supports = { plate }, { k.pin(plate, "u0", { axes = "x" }), k.pin(plate, { 0, 0 }, { axes = "y" }) }
    for i = 1, 4 do
      local side = i % 2 * 2 - 1
      local function point(along, across) return i <= 2 and { along, across, 0 } or { across, along, 0 } end
      local ends, middle = 0.5 + side / 6, 0.5 + side * (1 / 6 + bow)
      local root = k.nurbs.curve{ points = { point(0, ends), point(0.5, middle), point(1, ends) } }
      patches[i + 1] = k.patch{ surface = k.nurbs.extrude(root, { 0, 0, height }), material = metal, thickness = wall,
        elements = { 6 * fineness, fineness } }
      supports[i + 2] = k.pin(plate, ({ "u0", "u1", "v0", "v1" })[i], { axes = "z" })
    end
    local model = k.model{ patches, supports = supports }
    return model, model:solve{ k.line_load(plate, "u1", { -5e4, 0, 0 }) }
  end
  local model, state = panel(1)
  local result = k.optimizer{ minimize = model:mass(), tolerance = 1e-3,
    subject_to = k.ge(state:buckling{ aggregate = true }, 1, "buckling") }:run()
  local fine, fine_state = panel(6)
  local kept = k.value(fine_state:buckling()[1] / state:buckling()[1])
  print(("from %d to %d unknowns, the factor keeps %.1f%%"):format(model:unknowns(), fine:unknowns(), 100 * kept))
  return result.confirmed.holds and kept > 0.97
end

os.exit(problems[options.problem]())
