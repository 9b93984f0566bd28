-- The optimizer's status is true, however awkward the problem.
local k = require "klua"
local problems = require "tests.support.standard_problems"
local t = require "tests.support"

local function available(algorithms)
  if not pcall(k.optimizer, { minimize = k.variable{ value = 0 }, algorithm = "ipopt" }) then
    table.remove(algorithms)
  end
  return algorithms
end
local with_equalities = available{ "slsqp", "sizing", "auglag", "ipopt" }
local with_inequalities = available{ "slsqp", "sizing", "mma", "ccsaq", "auglag", "ipopt" }
local all = available{ "slsqp", "sizing", "mma", "ccsaq", "auglag", "lbfgs", "ipopt" }

-- `body` is given a function that runs options by the algorithm and checks the status.
local function for_each(algorithms, name, body)
  for _, algorithm in ipairs(algorithms) do
    t.case(name .. " (" .. algorithm .. ")", function()
      body(function(status, options)
        options.algorithm, options.quiet = algorithm, true
        local result = k.optimizer(options):run()
        assert(result.status == status, result.status .. ": " .. result.message)
        t.equal(result.objective, k.value(options.minimize or options.maximize))
        return result
      end)
    end)
  end
end

local function mentions(text, ...)
  for _, part in ipairs{ ... } do assert(text:find(part, 1, true), text) end
end

for_each(all, "a start at the optimum is converged", function(expect)
  for _, least in ipairs{ 0, 5 } do
    local x = k.variable{ value = { 0.1 + 0.2, 0 }, lower = -1, upper = 1 }
    assert(expect("converged", { minimize = least + (x[1] - 0.3) ^ 2 + x[2] ^ 2 }).evaluations < 60)
    t.near(x, { 0.3, 0 }, 1e-9)
  end
  local x = k.variable{ value = 1, lower = 1, upper = 2 }
  t.equal(expect("converged", { minimize = x }).evaluations, 1)
end)

t.case("a second run finds the first one's answer converged", function()
  for name, make in pairs(problems) do
    local options = make()
    options.quiet = true
    local optimizer = k.optimizer(options)
    local first, second = optimizer:run(), optimizer:run()
    assert(second.status == "converged", name .. ": " .. second.message)
    t.near(second.objective, first.objective, 1e-6 * math.max(math.abs(first.objective), 1))
  end
end)

for_each(with_inequalities, "an impossible constraint is named", function(expect)
  local x = k.variable{ value = { 0.2, 0.3 }, lower = 0, upper = 1 }
  local result = expect("infeasible", { minimize = x[1] ^ 2,
    subject_to = { k.le(x[1] - x[2], 3, "easy"), k.ge(x[1] + x[2], 4, "too much") } })
  mentions(result.message, "'too much'", "status_test.lua:", ">= 4")
  t.near({ x, result.violation }, { { 1, 1 }, 0.5 }, 1e-3)

  local y = k.variable{ value = { 3, -1 } }
  result = expect("infeasible", { minimize = y[1], subject_to = { k.le(y[1] ^ 2 + y[2] ^ 2 + 1, 0) } })
  mentions(result.message, "'constraint 1'")
  expect("infeasible", { minimize = y[2] ^ 2, subject_to = { k.ge(y[1], 2), k.le(y[1], 1) } })
  mentions(expect("infeasible", { minimize = x[1], subject_to = { k.le(2, 1, "absurd") } }).message, "absurd")
end)

for_each(with_equalities, "an infeasible start recovers, even where the constraint is flat", function(expect)
  for _, start in ipairs{ { 0, 0 }, { 40, -70 } } do
    local x = k.variable{ value = start }
    expect("converged", { minimize = (x[1] - 3) ^ 2 + (x[2] - 4) ^ 2,
      subject_to = { k.eq(x[1] ^ 2 + x[2] ^ 2, 1) } })
    t.near(x, { 0.6, 0.8 }, 1e-5)
  end
end)

for_each(with_equalities, "redundant constraints do no harm", function(expect)
  local x = k.variable{ value = { 3, 1 } }
  local sum, round_off = x[1] + x[2], (x[1] / 3 + 0.1) * k.math.sin(x[2]) * 3
    - (x[1] + 0.3) * k.math.sin(x[2])
  expect("converged", { minimize = x[1] ^ 2 + 2 * x[2] ^ 2, subject_to = { k.eq(sum, 3), k.eq(sum / 3, 1),
    k.eq(sum ^ 2, 9), k.ge({ sum, sum }, 3), k.eq(round_off, 0), k.le({ round_off, -round_off }, 0) } })
  t.near(x, { 2, 1 }, 1e-5)
  expect("infeasible", { minimize = x[1] ^ 2, subject_to = { k.eq(sum, 3), k.eq(sum, 4), k.eq(sum, 5) } })
end)

for_each(all, "fixed variables stay, and a start outside the bounds moves inside", function(expect)
  local fixed = k.variable{ value = 2, lower = 2, upper = 2 }
  t.equal(expect("converged", { minimize = fixed ^ 2 }).objective, 4)
  local x = k.variable{ value = 9, lower = 0, upper = 5 }
  t.equal(expect("converged", { minimize = 1 + (x - fixed) ^ 2 }).initial_objective, 10)
  t.near({ x, fixed }, { 2, 2 }, 1e-5)
end)

for_each(all, "it steps back from a design that cannot be analysed", function(expect)
  local x = k.variable{ value = 0.5, lower = -10, upper = 10 }
  expect("converged", { minimize = 20 * x - k.math.log(x) })
  t.near(x, 0.05, 1e-6)

  local y = k.variable{ value = 1, lower = -10, upper = 10 }
  local f = k.external{ inputs = y, gradient = function() return 1 end, value = function(v)
    if v < 0.5 then return nil, "the panel folds" end
    return v
  end }
  local result = expect("stalled", { minimize = f })
  mentions(result.message, "the panel folds")
  mentions(result.events[1].text, "the panel folds")
  t.near(y, 0.5, 0.01)
  y:set(0)
  t.fails(function() expect("none", { minimize = f }) end, "starting design", "the panel folds")
end)

for_each({ "slsqp", "lbfgs" }, "scales may be wild", function(expect)
  local x = k.variable{ value = { 1e-9, 0, 2e5, 3e-4 } }
  expect("converged", { minimize = 1e-7 * (1 + (x[1] - 1) ^ 2 + (x[2] - 1) ^ 2 + (x[3] / 1e6 - 1) ^ 2
    + (x[4] / 1e-3 - 1) ^ 2) })
  t.close(x, { 1, 1, 1e6, 1e-3 }, 1e-5)
  local y = k.variable{ value = 3 }
  expect("converged", { minimize = 1e8 + (y - 1) ^ 2 })
  t.near(y, 1, 1e-3)
  local z = k.variable{ value = { 1, 1 }, lower = -2, upper = 2 }
  local falling = expect("converged", { minimize = 1e-7 * (1 + z[2] ^ 2) + 1e-1 * (z[1] - z[2] ^ 2) ^ 2 })
  t.close(falling.objective, 1e-7, 1e-6)
end)

for_each({ "slsqp" }, "wide bounds do not excuse a violation", function(expect)
  for start = 2, 20 do
    local x = k.variable{ value = 1e-3 * start, lower = -1, upper = 1 }
    local flexibility = k.math.sqrt(x) ^ -6
    expect("converged", { minimize = x, subject_to = k.le(flexibility, 1e9) })
    t.close(flexibility, 1e9, 1.1e-6)
    x:set(1e-3 * start)
    expect("converged", { minimize = x, subject_to = k.le(flexibility / 1e9 - 1, 0) })
    t.close(flexibility, 1e9, 1e-4)
  end
end)

for_each({ "slsqp" }, "noise in the values does not stop it short", function(expect)
  local options, optimum = problems.stations()
  options.minimize = k.external{ inputs = options.minimize, gradient = function() return 1 end,
    value = function(f) return f * (1 + 1e-10 * math.sin(1e15 * f)) end }
  local result = expect("converged", options)
  t.close(result.objective, optimum, 1e-7)
  assert(result.evaluations < 30)
end)

for_each(all, "what has no stationary point is not called converged", function(expect)
  local x = k.variable{ name = "x", value = 1 }
  local wrong = k.external{ inputs = x, value = function(v) return 1 + v * v end,
    gradient = function(v) return -2 * v end }
  mentions(expect("stalled", { minimize = wrong }).message, "wrong gradient")
  t.near(x, 1, 1e-6)
end)

for_each({ "slsqp" }, "a corner and an unbounded objective are told for what they are", function(expect)
  local x = k.variable{ name = "x", value = { 1, 2 } }
  mentions(expect("stalled", { minimize = 1 + k.math.abs(x[1] - math.pi / 10) }).message, "corner")
  t.near(x[1], math.pi / 10, 1e-5)
  mentions(expect("stalled", { minimize = x[2] }).message, "unbounded", "x[2]")
end)

t.finish()
