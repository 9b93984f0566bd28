-- Derivatives of wings in air, against central differences.
local k = require "klua"
local t = require "tests.support"
local wings = require "tests.support.wings"

-- One value that depends on every kind of response, each scaled to about 1.
local function blend(values)
  local sum = 0
  for i, value in ipairs(values) do sum = sum + value / k.value(value) * (1 + i / 7) end
  return sum
end

local function varied_box(free)
  local x = k.variable{ value = { 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 } }
  return x, wings.box{ thickness = 0.003 * x[1], angle = 20 * x[2], rib = 0.55 * x[3], spar = 0.6 * x[4],
    twist = -3 * x[5], sweep = -15 * x[6], span = 4 * x[7], engine = 40 * x[10], free = free }
end

for _, nonlinear in ipairs{ false, true } do
  t.case(("a %s box with masses, under its weight"):format(nonlinear and "nonlinear" or "linear"), function()
    local x, box = varied_box()
    local air = k.aero.flow{ box.lattice, q = 9000 * x[8], mach = 0.5 * x[9], lift = 1.5e4 + 50 * box.model:mass() }
    local state = box.model:solve{ air:on(box.skins), k.gravity{ 0, 0, -25 }, nonlinear = nonlinear }
    local flow = state:flow()
    t.gradient(blend{ flow:alpha(), flow:drag(), flow:moment()[1], state:energy(), state:reaction()[1],
      state:max_stress{ box.skins[2], sharpness = 8 } }, x, 2e-6, 1e-3)
  end)
end

t.case("the flight's own numbers, when only a gauge varies beside them", function()
  local x = k.variable{ value = { 1, 1, 1 } }
  local box = wings.box{ thickness = 0.003 * x[1] }
  for _, flight in ipairs{ { lift = 1.5e4 * x[3] }, { alpha = 4 * x[3] }, { lift = 1.5e4 * x[3], nonlinear = true } } do
    local air = k.aero.flow{ box.lattice, q = 9000 * x[2], lift = flight.lift, alpha = flight.alpha }
    t.gradient(box.model:solve{ air:on(box.skins), nonlinear = flight.nonlinear }:energy(), x, 2e-6, 1e-3)
  end
end)

t.case("a box in free flight", function()
  local x, box = varied_box(true)
  local air = k.aero.flow{ box.lattice, q = 5000 * x[8], mach = 0.5 * x[9], alpha = 4 }
  local state = box.model:solve{ air:on(box.skins), free = true }
  t.close(state:acceleration()[3] * box.model:mass(), k.value(state:flow():force()[3]), 1e-9)
  t.gradient(blend{ state:flow():lift(), state:energy(), state:acceleration()[3] }, x, 1e-5, 1e-3)
end)

t.case("a box's divergence", function()
  local x, box = varied_box()
  local air = k.aero.flow{ box.lattice, q = 9000 * x[8], mach = 0.5 * x[9], alpha = 1 }
  t.gradient(box.model:solve{ air:on(box.skins) }:divergence(), x, 1e-6, 1e-5)
end)

for _, nonlinear in ipairs{ false, true } do
  t.case(("a %s skin that only its sliding rib changes"):format(nonlinear and "nonlinear" or "linear"), function()
    local x = k.variable{ value = { 0.3, 0.55 } }
    local model, plate, lattice = wings.ribbed_plate(x[1], x[2], { 2, 4 })
    local state = model:solve{ k.aero.flow{ lattice, q = 2000, lift = 80 }:on(plate), nonlinear = nonlinear }
    local response = blend{ state:flow():alpha(), state:energy(), state:displacement(plate, 0, 0.8)[3] }
    for _, design in ipairs{ { 0.3, 0.55 }, { 0.36, 0.52 } } do
      for i = 1, 2 do x[i]:set(design[i]) end
      t.gradient(response, x, 1e-5, 1e-3)
    end
  end)
end

t.case("a plate that a moved support twists", function()
  local x = k.variable{ value = { 1, 1 } }
  local outline = wings.surface{ span = 1, root = 0.3, sweep = 10 }
  local plate = k.patch{ surface = outline, material = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.005 * x[1],
    elements = { 2, 3 } }
  local jack = k.pin(plate, { 0, 0.5 }, { axes = "z" })
  local model = k.model{ plate, supports = { k.clamp(plate, "v0"), jack } }
  local air = k.aero.flow{ k.aero.lattice{ outline, mirror = "y", panels = { 2, 5 } }, q = 2000, alpha = 1 }
  for _, nonlinear in ipairs{ false, true } do
    local state = model:solve{ air:on(plate), k.displace(jack, { 0, 0, 0.01 * x[2] }), nonlinear = nonlinear }
    t.gradient(blend{ state:flow():lift(), state:energy() }, x)
  end
end)

t.case("a plate at a fixed angle, whose hole moves, in several flights at once", function()
  local x = k.variable{ value = { 0.4, 0.5, 0.6, 0.7 } }
  local outline = wings.surface{ span = 1, root = 0.3, sweep = 10 }
  local holed = outline:trim{ k.nurbs.arc{ center = { 0.5, x[1], 0 }, radius = 0.13 } }
  local plate = k.patch{ surface = holed, material = k.material{ E = 70e9, nu = 0.3 }, thickness = x[2] / 100,
    elements = { 4, 5 } }
  local model = k.model{ plate, supports = k.clamp(plate, "v0") }
  local lattice = k.aero.lattice{ outline, mirror = "y", panels = { 2, 5 } }
  local first = model:solve{ k.aero.flow{ lattice, q = 2000 * x[3], alpha = 3 * x[4] }:on(plate) }
  local second = model:solve{ k.aero.flow{ lattice, q = 1500, alpha = -2, mach = 0.3 }:on(plate) }
  local values = { first:energy(), first:flow():lift(), first:displacement(plate, 0, 1)[3], first:divergence(),
    second:displacement(plate, 0, 1)[3], second:flow():spanwise()[2].cl }
  t.gradient(blend(values), x, 1e-5)

  -- Together, their adjoints are solved as a block.
  local print = print
  rawset(_G, "print", function() end)
  local worst = k.optimizer{ minimize = values[1], subject_to = k.le({ table.unpack(values, 2) }, 1e9),
    quiet = true }:check_gradients()
  rawset(_G, "print", print)
  assert(worst < 1e-5, worst)
end)

t.finish()
