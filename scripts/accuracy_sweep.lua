-- The figures of doc/accuracy.md. Run it from the project's root.
local k = require "klua"
local random_models = require "tests.support.random_models"

local options = k.options{ about = "Compares k.error_estimate with the true error, on seeded random models.",
  { "--first N", "the first seed", default = 1 }, { "--count N", "of models", default = 200 } }

local totals, misleading, whole = {}, 0, 0
for seed = options.first, options.first + options.count - 1 do
  local all_covered = true
  for i, row in ipairs(random_models.try(seed)) do
    totals[i] = totals[i] or { name = row.name, covered = 0, ratios = {} }
    local is_covered = random_models.is_covered(row)
    totals[i].covered = totals[i].covered + (is_covered and 1 or 0)
    table.insert(totals[i].ratios, row.estimate / row.error)
    misleading = misleading + (random_models.is_misleading(row) and 1 or 0)
    all_covered = all_covered and is_covered
    if not is_covered then
      print(("seed %d, %s: estimated %.2f%%, true %.2f%%"):format(seed, row.name, 100 * row.estimate, 100 * row.error))
    end
  end
  whole = whole + (all_covered and 1 or 0)
end

local met = misleading == 0
for _, total in ipairs(totals) do
  table.sort(total.ratios)
  print(("%-12s at least half the error in %.1f%%; the median estimate is %.2f times the error"):format(total.name,
    100 * total.covered / options.count, total.ratios[(options.count + 1) // 2]))
  met = met and total.covered >= 0.95 * options.count
end
print(("every response at once in %d of %d models; under 2%% where the truth is over 10%%: %d"):format(whole,
  options.count, misleading))
os.exit(met)
