local k = require "klua"
local problems = require "tests.support.standard_problems"
local t = require "tests.support"

local function solve(name, algorithm, make)
  local options, optimum = (make or problems[name])()
  options.algorithm, options.quiet = algorithm, true
  local made, optimizer = pcall(k.optimizer, options)
  if not made and optimizer:find("coinor-libipopt-dev", 1, true) then t.skip("built without Ipopt") end
  local result = assert(made and optimizer, optimizer):run()
  assert(result.status == "converged", name .. ": " .. result.message)
  assert(result.violation <= 1e-6)
  t.near(result.objective, optimum, 1e-5 * math.max(math.abs(optimum), 1))
  t.equal(k.value(options.minimize or options.maximize), result.objective)
end

for _, algorithm in ipairs{ "slsqp", "auglag", "ipopt" } do
  t.case(algorithm .. " solves every standard problem", function()
    for name in pairs(problems) do solve(name, algorithm) end
  end)
end

for _, algorithm in ipairs{ "mma", "ccsaq" } do
  t.case(algorithm .. " takes inequalities, and refuses equalities", function()
    for _, name in ipairs{ "at_bounds", "fully_stressed", "hs35", "hs43", "hs100", "stations" } do
      solve(name, algorithm)
    end
    local options = problems.hs71()
    options.algorithm = algorithm
    t.fails(function() k.optimizer(options) end, algorithm, "equality", "constraint 2", "slsqp")
  end)
end

t.case("sizing solves the problems that have constraints", function()
  for name, make in pairs(problems) do
    if make().subject_to then solve(name, "sizing") end
  end
  solve("steep_start", "sizing")
end)

t.case("sizing finds many gauges, though each optimum lies in a corner of its limit", function()
  local gauges, limits, least = {}, {}, 0
  for i = 1, 40 do
    local a, b = k.variable{ value = 5, lower = 0.01, upper = 10 }, k.variable{ value = 0.1, lower = 0.01, upper = 10 }
    gauges[i], least = a + b, least + (i / 10) ^ (1 / 3) + 1 / i
    limits[i] = k.le(((i / 10 / a ^ 3) ^ 50 + (1 / (i * b)) ^ 50) ^ (1 / 50), 1)
  end
  local result = k.optimizer{ minimize = k.math.sum(gauges), subject_to = limits, algorithm = "sizing",
    tolerance = 1e-3, quiet = true }:run()
  t.equal(result.status, "converged")
  assert(result.iterations < 80, result.iterations)
  t.near(result.objective / least, 1.005, 0.005)
end)

t.case("lbfgs takes bounds, and refuses constraints", function()
  for _, name in ipairs{ "at_bounds", "quartic", "rosenbrock", "steep_start" } do solve(name, "lbfgs") end
  local options = problems.hs35()
  options.algorithm = "lbfgs"
  t.fails(function() k.optimizer(options) end, "lbfgs", "no constraints")
end)

t.case("ipopt takes 2,000 variables, each with a constraint", function()
  solve("strip", "ipopt", function() return problems.fully_stressed(2000) end)
end)

t.case("ipopt spreads a plate's thickness", function()
  solve("hs35", "ipopt") -- skips the case if need be
  local command = "'%s' --quiet examples/free_thickness.lua --count 9 --out '%s'"
  local pipe <close> = assert(io.popen(command:format(arg[-1], t.folder())))
  local ratio = tonumber(pipe:read("a"):match("^converged: the compliance is (%S+)"))
  assert(ratio and ratio < 0.7)
end)

t.finish()
