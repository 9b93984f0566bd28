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
