-- A sample of scripts/accuracy_sweep.lua.
local t = require "tests.support"
local random_models = require "tests.support.random_models"

for _, seed in ipairs{ 3, 26, 76 } do
  t.case("the estimates cover the errors of random model " .. seed, function()
    for _, row in ipairs(random_models.try(seed)) do
      assert(random_models.is_covered(row), ("%s: estimated %g, true %g"):format(row.name, row.estimate, row.error))
    end
  end)
end

t.case("a peak where a blade runs out does not hide below one that has converged", function()
  for _, row in ipairs(random_models.try(56)) do assert(not random_models.is_misleading(row), row.name) end
end)

t.case("a false peak that falls and a true one that rises on another patch do not cancel", function()
  for _, row in ipairs(random_models.try(1016)) do assert(random_models.is_covered(row), row.name) end
end)

t.finish()
