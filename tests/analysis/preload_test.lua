local k = require "klua"
local t = require "tests.support"
local ribbed = require "tests.support.ribbed"
local strips = require "tests.support.strips"

local function thrust(strip, force) return k.line_load(strip, "u1", { -10 * force, 0, 0 }) end

t.case("a pull raises a strip's frequency, and a thrust lowers it", function()
  local strip = strips.patch{ elements = { 12, 1 } }
  local model = k.model{ strip, supports = { k.pin(strip, "u0"), k.pin(strip, "u1", { axes = "yz" }) } }
  for _, pull in ipairs{ 0, 2000, -600 } do
    for _, nonlinear in ipairs{ false, true } do
      t.close(model:solve{ thrust(strip, -pull), nonlinear = nonlinear }:frequencies{ modes = 2 }[1],
        11.5443 * math.sqrt(1 + pull / 719.659), 2e-4)
    end
  end
  t.fails(function() model:solve{ thrust(strip, 800) }:frequencies() end, "buckles the structure")
end)

t.case("a preload is held while the other loads grow", function()
  local model, strip = strips.clamped()
  local fixed, live = model:solve{ thrust(strip, 71.966) }, model:solve{ thrust(strip, 35.983) }
  t.close(live:buckling{ preload = fixed }[1], 3, 1e-4)
  t.close(live:buckling()[1], 5, 1e-4)
  t.fails(function() live:buckling{ preload = strips.clamped():solve{} } end, "another model")
end)

t.case("what cannot buckle has an infinite factor, and meets its limit", function()
  local gauge = k.variable{ value = 0.005, lower = 0.001, upper = 0.02 }
  local model, strip = strips.clamped{ thickness = gauge }
  local pulled = model:solve{ thrust(strip, -100) }
  t.equal(k.value(pulled:buckling()[1]), math.huge)
  t.equal(k.value(pulled:buckling{ aggregate = true }), math.huge)
  t.equal(k.value(model:solve{}:buckling()[1]), math.huge)
  k.optimizer{ minimize = model:mass(), quiet = true, confirm = false, subject_to = {
    k.ge(pulled:buckling()[1], 1.5), k.ge(model:solve{ thrust(strip, 179.915 / 8) }:buckling()[1], 1) } }:run()
  t.close(gauge, 0.0025, 1e-3)
end)

t.case("gradients under a preload", function()
  local skin, rib, variables = ribbed()
  local a = k.variable{ value = 0.3 }
  variables[#variables + 1] = a
  local model = k.model{ skin, rib, supports = { k.clamp(skin, "u0"), k.pin(skin, "u1", { axes = "z" }) } }
  local live = model:solve{ k.line_load(skin, "u1", { -1e5, 0, 0 }) }
  for _, nonlinear in ipairs{ false, true } do
    local fixed = model:solve{ k.line_load(skin, "u1", { -1e5 * a, 0, 0 }),
      k.pressure(skin, 1e4 * a, { follower = true }),
      nonlinear = nonlinear }
    t.gradient(live:buckling{ preload = fixed }[1] + fixed:frequencies()[1] / 20, variables)
  end
end)

t.finish()
