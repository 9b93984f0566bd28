-- Stresses that are averaged over a distance, and where peaks are.
local k = require "klua"
local t = require "tests.support"
local strips = require "tests.support.strips"

t.case("a hot spot is the sampled peak, with its place", function()
  -- The thickness falls to a third, so the stress, (1 - x) / (3 - 2 x)^2, is greatest at x = 0.5.
  local model, strip = strips.clamped{ thickness = { u = { 0.006, 0.002 } }, elements = { 16, 1 } }
  local state = model:solve{ k.line_load(strip, "u1", { 0, 0, 10 }) }
  local spot = state:hot_spot()
  t.equal(spot.value, state:max_stress{ sampled = true })
  t.close(spot.value, 6 * 10 * 0.5 / 0.004 ^ 2, 2e-3)
  assert(spot.patch == strip)
  t.near(spot.u, 0.5, 0.04)
  t.near(spot.point, { spot.u, 0.1 * spot.v, 0 }, 1e-12)
  t.close(state:stress(strip, spot.u, spot.v).von_mises, spot.value, 1e-9)
  t.equal(state:hot_spot{ strip, of = "tension", over = 0.1 }.value,
    state:max_stress{ of = "tension", over = 0.1, sampled = true })
  t.fails(function() state:hot_spot{ sharpness = 10 } end, "'sharpness'")
  t.fails(function() state:hot_spot{ strips.patch() } end, "not in the model")
end)

t.case("where stresses jump, a hot spot is on the worse side", function()
  local model, strip = strips.clamped{ degree = 2, elements = { 4, 1 }, thickness = { u = { 0.002, 0.008 } } }
  local state = model:solve{ k.force(strip, { 0.4, 0.5 }, { 0, 0, 1 }), k.line_load(strip, "u1", { 0, 0, -4 }) }
  local spot = state:hot_spot()
  t.close(state:stress(strip, spot.u, spot.v).von_mises, spot.value, 1e-7)
end)

t.case("an average keeps a uniform stress, and takes a linear one at the weights' centroid", function()
  local model, strip = strips.clamped{ elements = { 50, 6 } }
  local pulled = model:solve{ k.line_load(strip, "u1", { 2000, 0, 0 }) }
  for _, over in ipairs{ 1e-6, 0.03, 5 } do t.close(pulled:max_stress{ over = over, sampled = true }, 4e5, 1e-9) end
  local bent = model:solve{ k.line_load(strip, "u1", { 0, 0, 10 }) }
  local function fall(over) return 1 - bent:max_stress{ over = over, sampled = true } / 2.4e6 end
  t.close(fall(0.05), 0.05 * 32 / (35 * math.pi), 0.01) -- of a half disc
  t.near(fall(1e-6), 0, 1e-7)
  t.close(fall(1000), 0.5, 1e-4)
  local bound = bent:max_stress{ over = 0.05 } / (2.4e6 * (1 - fall(0.05)))
  assert(bound > 1 and bound < 1.05)
  t.fails(function() bent:max_stress{ over = 0 } end, "over must be a positive length")
  t.fails(function() bent:max_displacement{ over = 1 } end, "'over'")
  t.fails(function() k.value(bent:max_stress{ over = k.variable{ value = -1 } }) end, "must be positive")
end)

t.case("under a point force the peak grows without end, and the average settles", function()
  local peaks, averages = {}, {}
  for i, count in ipairs{ 10, 20, 40 } do
    local plate = strips.patch{ elements = count,
      surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
    local supports = {}
    for e, edge in ipairs{ "u0", "u1", "v0", "v1" } do supports[e] = k.pin(plate, edge) end
    local state = k.model{ plate, supports = supports }:solve{ k.force(plate, { 0.5, 0.5 }, { 0, 0, 1 }) }
    peaks[i], averages[i] = state:max_stress(), state:max_stress{ over = 0.15 }
  end
  assert(peaks[3] > 1.1 * peaks[2] and peaks[2] > 1.1 * peaks[1])
  t.close(averages[2], averages[3], 5e-3)
  t.close(averages[1], averages[3], 2e-2)
end)

t.case("averages have exact gradients, by their radius too", function()
  local model, panel, variables = strips.crooked()
  local over = k.variable{ value = 0.25 }
  variables[#variables + 1] = over
  for _, nonlinear in ipairs{ false, true } do
    local state = model:solve{ k.traction(panel, { 300, 500, -1000 }), nonlinear = nonlinear }
    t.gradient(state:max_stress{ over = over }, variables)
    t.gradient(state:max_stress{ over = over / 5, of = "compression", sampled = true }, variables)
  end

  local angle = k.variable{ value = 0.3 }
  local carbon = k.material{ E1 = 135e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3,
    Xt = 1500e6, Xc = 1200e6, Yt = 50e6, Yc = 250e6, S = 70e6 }
  model, panel, variables = strips.crooked{
    material = k.laminate{ material = carbon, thickness = 0.01, angles = { 100 * angle, 0, -40 } } }
  local state = model:solve{ k.traction(panel, { 300, 500, -1000 }) }
  t.gradient(state:max_tsai_wu{ over = 0.3, ratio = true }, { angle, table.unpack(variables) })
end)

t.case("an average follows a hole as it grows", function()
  local radius = k.variable{ value = 0.21 }
  local plate = strips.patch{ elements = 8, surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
    :trim{ hole = { center = { 0.5, 0.47 }, radius = radius } } }
  local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.line_load(plate, "u1", { 1, 0, 0 }) }
  t.gradient(state:max_stress{ over = 0.2 }, { radius }, 3e-3)
end)

t.finish()
