-- Design steps with many limits, and with modes. If KLUA_BASELINE names another klua program, that
-- takes turns with this one. Times are processor seconds on one thread, the least of several runs.
local measure = require "scripts.benchmarks.measure"

local programs = { measure.build .. "/klua", os.getenv("KLUA_BASELINE") }

local function run(problem, repeats)
  local results = {}
  for _ = 1, repeats do
    for i, program in ipairs(programs) do
      local seconds, megabytes, response = measure.output(
        ("%s --threads 1 scripts/benchmarks/sizing.lua %s"):format(program, problem)):match("(%S+)%s+(%S+)%s+(%S+)")
      results[i] = { seconds = math.min(tonumber(seconds), results[i] and results[i].seconds or math.huge),
        megabytes = tonumber(megabytes), response = tonumber(response) }
    end
  end
  return results
end

local function report(name, problem, converged)
  local ours, baseline = table.unpack(run(problem, 3))
  local function figures(result)
    return ("%.1f ms, %.0f MB%s"):format(1e3 * result.seconds, result.megabytes,
      converged and (", error %.2f%%"):format(100 * (result.response / converged - 1)) or "")
  end
  measure.say("%s (%s): %s", name, problem, figures(ours))
  if baseline then
    measure.say("  baseline: %s; %.2f times as long, %.2f times the memory", figures(baseline),
      baseline.seconds / ours.seconds, baseline.megabytes / ours.megabytes)
  end
  return ours.seconds
end

return function()
  local energy, buckling_factor = 1902.35, 1.743  -- extrapolated
  for _, mesh in ipairs{ "2 1 2 1", "5 1 2 1", "3 4 7 1" } do
    report("the energy", "energy " .. mesh, energy)
    report("100 stress limits", "limits " .. mesh, energy)
  end
  report("ten buckling factors", "buckling 4 1 1 1", buckling_factor)
  local function ratio(name, many, one)
    local least = { [many] = math.huge, [one] = math.huge }
    for turn = 1, 14 do
      local problem = turn % 2 == 0 and many or one
      least[problem] = math.min(least[problem], run(problem, 1)[1].seconds)
    end
    measure.say("%s = %.2f of one", name, least[many] / least[one])
  end
  programs[2] = nil
  ratio("100 stress limits", "limits 3 3 2 1", "limit 3 3 2 1")
  ratio("60 limits on deflections, by a shape and a thickness", "deflections 60 24", "deflections 1 24")
end
