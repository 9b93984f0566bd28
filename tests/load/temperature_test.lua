local k = require "klua"
local t = require "tests.support"
local plates = require "tests.support.plates"
local ribbed = require "tests.support.ribbed"
local strips = require "tests.support.strips"

local metal = k.material{ E = 70e9, nu = 0, density = 2700, alpha = 23e-6 }

t.case("a difference across a strip curls it, without stress", function()
  local model, strip = strips.clamped{ material = metal, elements = { 12, 1 } }
  local load = k.temperature(strip, { top = -5, bottom = 5 })
  local state = model:solve{ load }
  t.close(state:displacement(strip, 1, 0.5)[3], 23e-3, 1e-3) -- it also curls across, but for at the clamp
  t.near(state:stress(strip, 0.9, 0.5).von_mises, 0, 1e-3 * 70e9 * 23e-6 * 5)
  t.near(k.model{ strip }:solve{ load, free = true }:energy(), 0, 1e-12)
  t.equal(tostring(load), "temperature -5 at the top and +5 at the bottom on patch 'strip'")
  t.equal(model:unknowns(), model:dofs())
end)

t.case("a strip that expands only along its length curls into an arc", function()
  local model, strip = strips.clamped{ elements = { 12, 1 },
    material = k.material{ E1 = 70e9, E2 = 70e9, G12 = 35e9, nu12 = 0, alpha1 = 1e-5, alpha2 = 0 } }
  local state = model:solve{ k.temperature(strip, { top = -250, bottom = 250 }), nonlinear = true }
  t.near(state:displacement(strip, 1, 0.5), { math.sin(1) - 1, 0, 1 - math.cos(1) }, 1e-4)
end)

t.case("a plate that is held in its plane is compressed, and buckles", function()
  local plate = k.patch{ surface = plates.rectangle(0, 1, 0, 1), thickness = 0.005, elements = 8,
    material = k.material{ E = 70e9, nu = 0.3, alpha = 23e-6, density = 2700 } }
  local supports = {}
  for i, edge in ipairs{ "u0", "u1", "v0", "v1" } do supports[i] = k.pin(plate, edge) end
  local model, kelvin = k.model{ plate, supports = supports }, k.temperature({ plate }, 1)
  for _, nonlinear in ipairs{ false, true } do
    local state = model:solve{ kelvin, nonlinear = nonlinear }
    t.near(state:stress(plate, 0.3, 0.6).top, { -2.3e6, -2.3e6, 0 }, 1e-2)
    t.close(state:max_stress{ sampled = true, over = 0.2 }, 2.3e6, 1e-9)
    t.close(state:energy(), 2.3e6 * 23e-6 * 0.005, 1e-9)
    t.close(state:buckling()[1], 1.37536, 1e-4)
    t.close(state:frequencies()[1], model:frequencies()[1] * math.sqrt(1 - 1 / 1.37536), 1e-4)
  end
  t.fails(function() model:solve{ 2 * kelvin, nonlinear = true } end, "buckles at 0.68")
end)

t.case("a temperature follows its function, and a free body expands freely", function()
  local strip = strips.patch{ material = metal, elements = { 3, 1 } }
  local state = k.model{ strip }:solve{ k.temperature(strip, function(p) return 100 * p[2] end), free = true }
  t.near(state:max_stress{ sampled = true }, 0, 1e-2)
  local model = k.model{ strip, supports = k.clamp(strip, "u0") }
  state = model:solve{ k.temperature(strip, { top = function(p) return -30 * p[1] end, bottom = 0 }) }
  t.close(state:displacement(strip, 1, 0.5)[3], 23e-6 * 30 / 0.005 / 6, 5e-3)
end)

t.case("two metals curl as Timoshenko's thermostat does", function()
  local function ply(alpha) return { k.material{ E = 100e9, nu = 0, density = 1, alpha = alpha }, 0.001, 0 } end
  local strip = k.patch{ surface = plates.rectangle(0, 1, 0, 0.01), material = k.laminate{ ply(20e-6), ply(10e-6) },
    elements = { 2, 1 } }
  local state = k.model{ strip }:solve{ k.temperature(strip, 1), free = true }
  t.close(state:displacement(strip, 1, 0.5)[3] - state:displacement(strip, 0.5, 0.5)[3], 1.5 * 10e-6 / 0.002 / 8, 1e-6)
  t.close(state:stress(strip, 0.5, 0.5).top[1], -100e9 * 10e-6 / 4, 1e-6)
  t.close(state:max_stress{ sampled = true }, 100e9 * 10e-6 / 2, 1e-6)
end)

t.case("a ply expands along its own axes", function()
  local fibre = k.material{ E1 = 135e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3, density = 1600, alpha1 = 1e-6, alpha2 = 30e-6 }
  for _, smeared in ipairs{ false, true } do
    local sheet = k.patch{ surface = plates.rectangle(0, 1, 0, 1),
      material = k.laminate{ material = fibre, thickness = 0.001, angles = { 30, 30 }, smeared = smeared } }
    local state = k.model{ sheet }:solve{ k.temperature(sheet, { top = 2, bottom = 0 }), free = true }
    t.near(state:max_stress{ sampled = true }, 0, 1e-2)
    t.close(state:displacement(sheet, 1, 0.5)[1] - state:displacement(sheet, 0, 0.5)[1], 0.75 * 1e-6 + 0.25 * 30e-6,
      1e-6)
  end
end)

t.case("an offset strip bends under a pull on its reference surface", function()
  local model, strip = strips.clamped{ thickness = 0.01, offset = 0.005 }
  local state = model:solve{ k.line_load(strip, "u1", { 1000, 0, 0 }) }
  t.close(state:displacement(strip, 1, 0.5)[3], 0.428571e-3, 1e-5)
  t.near({ state:stress(strip, 0.5, 0.5).bottom[1], state:max_stress{ sampled = true } }, { 0.4e6, 0.4e6 }, 1)
  t.near(model:centre_of_gravity(), { 0.5, 0.05, 0.005 }, 1e-12)
  t.close(model:frequencies()[1], 2 * 4.11261, 1e-3)
end)

t.case("gradients through temperatures and an offset", function()
  local a, b = k.variable{ value = 0.3 }, k.variable{ value = 0.8 }
  local skin, rib, variables = ribbed{ pierced = true, heated = 30e-6 * b, offset = 0.02 * a }
  table.move({ a, b }, 1, 2, #variables + 1, variables)
  local model = k.model{ skin, rib, supports = { k.clamp(skin, "u0"), k.pin(skin, "u1") } }
  local loads = { k.temperature(skin, function(p) return { top = 100 * b * p[1] * p[2], bottom = 50 * a
    + 100 * p[3] } end),
    k.temperature(rib, 20 * b), k.pressure(skin, 1e4) }
  for _, nonlinear in ipairs{ false, true } do
    local state = model:solve{ loads, nonlinear = nonlinear }
    local stress = state:stress(skin, b, a)
    t.gradient(state:energy() + (state:max_stress{ skin, sharpness = 20 } + state:max_stress{ rib, over = 0.2 }
      + stress.top[1] + stress.plies[2].top[2]) / 1e6 + state:reaction_moment({ 0, 0, 0 })[2] / 1e3, variables)
    t.gradient(state:buckling()[1] + 1e3 * model:centre_of_gravity()[3], variables)
  end
  local cold, limits = model:solve{ loads[3] }, {}
  for i = 1, 8 do limits[i] = cold:displacement(skin, i / 9, 0.1)[3] * 1e6 end
  t.near(k.gradient(limits, variables)[3], k.gradient(limits[3], variables), 1e-3)
  t.gradient(limits[3], variables)
end)

t.case("a temperature needs alpha", function()
  local strip = strips.patch{ material = metal }
  t.fails(function() k.temperature(strips.patch(), 10) end, "patch 'strip' needs 'alpha'")
  t.fails(function() k.temperature(strip, { top = 1 }) end, "at the bottom")
  t.fails(function() k.temperature(strip, { 1, 2 }) end, "k.temperature")
  t.fails(function() k.material{ E = 1, nu = 0, alpha1 = 1, alpha2 = 1 } end, "one 'alpha'")
  t.fails(function() k.material{ E1 = 1, E2 = 1, G12 = 1, nu12 = 0, alpha1 = 1 } end, "alpha2")
end)

t.finish()
