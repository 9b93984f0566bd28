-- Random convex problems that are built around a known optimum, in wild units. KLUA_CASES sets how many.
local k = require "klua"
local t = require "tests.support"

local function uniform(low, high) return low + (high - low) * math.random() end
local function magnitude(decades) return 10 ^ uniform(-decades, decades) end

-- Returns a variable in a unit of its own, as its offset from the optimum in natural units.
local function offset_variable()
  local unit, optimum, start = magnitude(4), uniform(1, 3), uniform(0.6, 4)
  local bounds = ({ {}, { 0.5, 4 }, { 0.01, 100 }, { -1e3, 1e3 }, { 0 } })[math.random(5)]
  local x = k.variable{ value = unit * start, lower = bounds[1] and unit * bounds[1],
    upper = bounds[2] and unit * bounds[2] }
  return x / unit - optimum
end

local function make_problem()
  local offsets, objective, rows, constraints = {}, 1, {}, {}
  for i = 1, math.random(8) do offsets[i] = offset_variable() end
  local function combination()
    local sum = 0
    for _, d in ipairs(offsets) do sum = sum + uniform(-1, 1) * d end
    return sum
  end
  for _, d in ipairs(offsets) do objective = objective + magnitude(1) * d ^ 2 + combination() ^ 2 end
  for j = 1, math.random(0, #offsets + 2) do
    local normal, kind = combination(), j < #offsets and math.random(3) or 3
    local relation = kind == 1 and k.eq or k.le
    local row = kind == 1 and normal or normal + 0.2 * combination() ^ 2 - (kind == 3 and uniform(0.1, 1) or 0)
    if kind < 3 then objective = objective - uniform(0.1, 2) * normal end
    local unit, limit = magnitude(8), math.random(0, 1)
    rows[j] = kind == 1 and k.math.abs(row) or row
    constraints[j] = relation(unit * (row + limit), unit * limit)
  end
  return { minimize = magnitude(8) * objective, subject_to = constraints, quiet = true }, objective, rows
end

-- The others have no full Hessian, and may well run out of iterations.
for _, algorithm in ipairs{ "slsqp", "auglag", "ipopt" } do
  t.case(algorithm .. " says converged only at the optimum, and SLSQP always gets there", function()
    if not pcall(k.optimizer, { minimize = k.variable{ value = 0 }, algorithm = algorithm }) then
      t.skip("built without " .. algorithm)
    end
    local faults, converged, is_default = {}, 0, algorithm == "slsqp"
    for seed = 1, (tonumber(os.getenv("KLUA_CASES") or "") or 200) // (is_default and 1 or 20) do
      math.randomseed(seed)
      local options, objective, rows = make_problem()
      options.algorithm, options.max_iterations = algorithm, algorithm == "ipopt" and 100 or nil
      local result = k.optimizer(options):run()
      local error, violation = math.abs(k.value(objective) - 1), k.value(k.math.max(0, rows))
      local says_converged = result.status == "converged"
      converged = converged + (says_converged and 1 or 0)
      if says_converged and math.max(error, violation) > 1e-4 or is_default and not says_converged then
        faults[#faults + 1] = ("seed %d: %s, off by %.2g, violated by %.2g, after %d evaluations")
          :format(seed, result.status, error, violation, result.evaluations)
      end
    end
    assert(#faults == 0 and converged > 0, table.concat(faults, "\n"))
  end)
end

t.finish()
