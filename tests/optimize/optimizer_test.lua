local k = require "klua"
local problems = require "tests.support.standard_problems"
local t = require "tests.support"

local function run(options)
  options.quiet = true
  return k.optimizer(options):run()
end

t.case("the result describes the design at which the variables are left", function()
  local x = k.variable{ name = "x", value = { 3, 0 } }
  local f = x[1] ^ 2 + x[2] ^ 2
  local result = run{ minimize = f, subject_to = { k.ge(x[1] + x[2], 2, "sum"), k.le(x, 5) } }
  t.equal(result.status, "converged")
  t.near(x, { 1, 1 }, 1e-6)
  t.equal(result.objective, k.value(f))
  t.equal(result.initial_objective, 9)
  t.equal(result.variables["x[2]"], k.value(x[2]))
  assert(result.evaluations > result.iterations and result.stationarity <= 1e-6)
  local sum, last = result.constraints[1], result.constraints[3]
  assert(sum.name == "sum" and sum.active and last.name == "constraint 2[2]" and not last.active)
  t.near({ sum.value, sum.limit, sum.multiplier, last.multiplier }, { 2, 2, 2, 0 }, 1e-5)
end)

t.case("maximize keeps the objective's sign", function()
  local x = k.variable{ value = 0.1, lower = 0, upper = 3 }
  local result = run{ maximize = k.math.sin(x) }
  t.near({ x, result.objective, result.initial_objective }, { math.pi / 2, 1, math.sin(0.1) }, 1e-6)
end)

t.case("constraints take lists, nested lists and single values on either side", function()
  local x = k.variable{ value = { 0, 0, 0, 0 } }
  local result = run{ maximize = k.math.sum(x), subject_to = {
    { k.le({ x[1], { x[2] } }, { 1, 2 }), { k.ge(3, { x[3] }) } },
    k.eq(x[4], x[1]), k.le({}, 0), k.le(1, 2) } }
  t.equal(result.status, "converged")
  t.near(x, { 1, 2, 3, 1 }, 1e-6)
  t.equal(tostring(k.le(x, 2.5, "cap")), "constraint 'cap' on 4 values, at worst 3 <= 2.5")
  t.fails(function() k.le(x, { 1, 2 }) end, "4 and 2 values")
  t.fails(function() k.ge(x) end, "k.ge: the right side", "nil")
end)

t.case("the units of the objective and of the variables change nothing", function()
  local function evaluations(size, length)
    local x = k.variable{ value = { 0.5 * length, -0.2 * length }, lower = -length, upper = length }
    local a, b = x[1] / length, x[2] / length
    local result = run{ minimize = size * (1 + (a - 0.1) ^ 2 + 3 * (b - a ^ 2) ^ 2),
      subject_to = { k.le(size * (a + b), 0.05 * size) } }
    t.equal(result.status, "converged")
    return result.evaluations, k.value(a)
  end
  local expected = { evaluations(1, 1) }
  for _, size in ipairs{ 2 ^ -24, 2 ^ 27 } do
    for _, length in ipairs{ 2 ^ -20, 2 ^ 10 } do t.near({ evaluations(size, length) }, expected, 1e-9) end
  end
end)

t.case("no design is analysed or differentiated twice", function()
  for _, algorithm in ipairs{ "slsqp", "mma", "lbfgs" } do
    local x, seen = k.variable{ value = { -1.2, 1 }, lower = -2, upper = 2 }, {}
    local function once(what, v)
      local key = ("%s %a %a"):format(what, v[1], v[2])
      assert(not seen[key], key)
      seen[key], seen[what] = true, (seen[what] or 0) + 1
    end
    local f = k.external{ inputs = x,
      value = function(v) once("value", v); return 1 + 5 * (v[2] - v[1] ^ 2) ^ 2 + (1 - v[1]) ^ 2 end,
      gradient = function(v)
        once("gradient", v)
        return { -20 * v[1] * (v[2] - v[1] ^ 2) - 2 * (1 - v[1]), 10 * (v[2] - v[1] ^ 2) }
      end }
    local result = run{ minimize = f, algorithm = algorithm, tolerance = 1e-4 }
    t.equal(result.status, "converged")
    t.near({ seen.value, seen.gradient }, { result.evaluations, result.gradients }, 0)
  end
end)

t.case("on_iteration sees each iterate, and can end the run", function()
  local options = problems.rosenbrock()
  local numbers = {}
  function options.on_iteration(step)
    t.equal(step.objective, k.value(options.minimize))
    numbers[#numbers + 1] = step.iteration
    return step.iteration < 3
  end
  local result = run(options)
  t.near(numbers, { 0, 1, 2, 3 }, 0)
  t.equal(result.status, "interrupted")
  t.equal(result.iterations, 3)
end)

t.case("an error in on_iteration comes through, and the optimizer stays usable", function()
  local x, fault = k.variable{ value = 3 }, "broken"
  local optimizer
  optimizer = k.optimizer{ minimize = 1 + x ^ 2, quiet = true, on_iteration = function(step)
    x:set(100)
    if fault == "again" then optimizer:run() end
    if fault and step.iteration == 1 then error(fault) end
  end }
  t.fails(function() optimizer:run() end, "on_iteration", "broken")
  assert(math.abs(k.value(x)) < 3)
  fault = "again"
  t.fails(function() optimizer:run() end, "is running")
  fault = {}
  t.equal(select(2, pcall(optimizer.run, optimizer)), fault)
  fault = nil
  t.equal(coroutine.wrap(function() return optimizer:run().status end)(), "converged")
  t.near(x, 0, 1e-6)
end)

t.case("sizing against one bound on all stresses does not stray far past it", function()
  local thicknesses, logarithms, worst = {}, {}, 0
  for i = 1, 40 do
    thicknesses[i] = k.variable{ value = 0.008, lower = 0.0015, upper = 0.03 }
    logarithms[i] = k.math.log((0.05 + (i / 40) ^ 2) * 0.007 / thicknesses[i])
  end
  local result = run{ minimize = k.math.sum(thicknesses), tolerance = 1e-3,
    subject_to = k.le(k.math.exp(k.math.ks(logarithms, 100)), 1),
    on_iteration = function(step) worst = math.max(worst, step.violation) end }
  t.equal(result.status, "converged")
  assert(worst < 1 and result.evaluations < 120)
end)

t.case("max_iterations is kept", function()
  for _, limit in ipairs{ 0, 1, 5 } do
    local options = problems.rosenbrock()
    options.max_iterations = limit
    local result = run(options)
    t.equal(result.status, "max_iterations")
    t.equal(result.iterations, limit)
    assert(result.objective <= result.initial_objective)
  end
end)

t.case("check_gradients passes right derivatives and finds a wrong one", function()
  for _, make in pairs(problems) do
    local options = make()
    options.quiet = true
    assert(k.optimizer(options):check_gradients() < 1e-7)
  end
  local x = k.variable{ value = { 0, 1 }, lower = 0, upper = 2 }
  local function check(options)
    options.quiet = true
    return k.optimizer(options):check_gradients()
  end
  assert(check{ minimize = 1 + x[1] ^ 2 + (x[2] - 1) ^ 2 } < 1e-7, "at a stationary point")
  assert(check{ minimize = x[1] ^ 4.5 + x[1] * x[2] } < 1e-7, "at the edge of its domain")
  local wrong = k.external{ inputs = x[2], value = math.sin,
    gradient = function(v) return 1.001 * math.cos(v) end }
  t.close(check{ minimize = x[1], subject_to = k.le(wrong, 1) }, 1e-3, 0.01)
  t.near(x, { 0, 1 }, 0)
end)

t.case("bad options are refused", function()
  local x = k.variable{ value = 1 }
  for text, options in pairs{
    ["either 'minimize' or 'maximize'"] = {},
    ["not both"] = { minimize = x, maximize = x },
    ["depends on no variable"] = { minimize = 3 },
    ["did you mean 'subject_to'"] = { minimize = x, subjectto = {} },
    ["must be a constraint, not true"] = { minimize = x, subject_to = { true } },
    ["did you mean 'slsqp'"] = { minimize = x, algorithm = "SLSQP" },
    ["tolerance must be positive"] = { minimize = x, tolerance = 0 },
    ["max_iterations"] = { minimize = x, max_iterations = 2.5 },
    ["on_iteration must be a function"] = { minimize = x, on_iteration = 1 },
    ["resume needs 'output'"] = { minimize = x, resume = true },
  } do
    t.fails(function() k.optimizer(options) end, text)
  end
end)

t.finish()
