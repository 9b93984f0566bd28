local k = require "klua"
local t = require "tests.support"
local plates = require "tests.support.plates"

local metal = k.material{ E = 70e9, nu = 0.3, density = 2700 }

-- A strip under a thrust that grows along it. At the optimum each of its ten squares is about to buckle.
local function strip()
  local start = {}
  for i = 1, 10 do start[i] = 0.006 end
  local gauges = k.variable{ name = "t", value = start, lower = 0.0005, upper = 0.02 }
  local skin = k.patch{ surface = plates.rectangle(0, 3, 0, 0.3), material = metal, thickness = { u = gauges },
    elements = { 30, 3 } }
  local supports = { k.pin(skin, "u0") }
  for _, edge in ipairs{ "u1", "v0", "v1" } do supports[#supports + 1] = k.pin(skin, edge, { axes = "z" }) end
  local model = k.model{ skin, supports = supports }
  return model, model:solve{ k.line_load(skin, "u1", { -2e4, 0, 0 }), k.traction(skin, { -3e4, 0, 0 }) }
end

local function sized(limit, options)
  local model, state = strip()
  options.minimize, options.subject_to, options.confirm, options.quiet = model:mass(), limit(state), false, true
  return k.optimizer(options), state
end

local function bound_of_three(state) return k.ge(state:buckling{ modes = 3, aggregate = true }, 1.5) end

t.case("a bound's gradient is that of its modes together", function()
  local _, state = strip()
  assert(k.value(state:buckling{ modes = 3 }[2]) < 1.3 * k.value(state:buckling()[1]))
  assert(sized(function(own)
    return k.ge(own:buckling{ modes = 3, aggregate = true, sharpness = 10 }, 1.5)
  end, {}):check_gradients() < 1e-6)
end)

t.case("where more modes crowd at a limit than are known, the run ends within its tolerance", function()
  local exact = sized(bound_of_three, { algorithm = "sizing", tolerance = 1e-6 }):run()
  t.equal(exact.status, "converged")
  local optimizer, state = sized(bound_of_three, { tolerance = 1e-3 })
  local result = optimizer:run()
  t.equal(result.status, "converged")
  assert(result.iterations < 25 and result.stationarity <= 1e-3 and result.message:find("at a corner"), result.message)
  assert(result.events[1].text:find("going on with 'sizing'"))
  t.close(result.objective, exact.objective, 1e-3)
  t.close(result.constraints[1].multiplier, result.objective / 3 / 1.5, 0.02) -- the factor goes with the gauges cubed
  assert(k.value(state:buckling{ modes = 3, aggregate = true }) > 1.5 * (1 - 1e-5))
  assert(k.value(state:buckling{ modes = 4 }[4]) < 1.1 * 1.5)
end)

t.case("a limit on each mode gives the same optimum, whether few are known or all that matter", function()
  local function each(count)
    return sized(function(state) return k.le(1.5, state:buckling{ modes = count }) end, { tolerance = 1e-4 }):run()
  end
  local few, many = each(2), each(12)
  t.equal(few.status, "converged")
  t.equal(many.status, "converged")
  t.close(few.objective, many.objective, 5e-4)
end)

t.case("sizing keeps to linear limits on variables that it takes in logarithms", function()
  local at, gaps, cost, least_gap = { [0] = 0 }, {}, 0, math.huge
  for i = 1, 8 do
    at[i] = k.variable{ value = i, lower = 0.1, upper = 10 }
    gaps[i], cost = at[i] - at[i - 1], cost + (i % 2 == 0 and at[i] or 9 / at[i])
  end
  local result = k.optimizer{ minimize = cost, subject_to = k.ge(gaps, 0.2), algorithm = "sizing", quiet = true,
    on_iteration = function() least_gap = math.min(least_gap, table.unpack(k.value(gaps))) end }:run()
  t.equal(result.status, "converged")
  t.close(least_gap, 0.2, 1e-3)
end)

t.finish()
