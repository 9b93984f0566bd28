-- Turns a study's options into its cases and the function that runs one. A case has the `argument`
-- for that function, its `parameters` for the table, and the `key` by which a rerun knows it, unless it
-- has an `object` among its parameters: no key tells one surface or function from another.
local check = require "klua.check"
local k = require "klua"
local record = require "klua.study.record"
local support = require "klua.study_support"

local MAX_CASES = 1000000

local function copy_with(fields, name, item)
  local copy = {}
  for key, kept in pairs(fields) do copy[key] = kept end
  copy[name] = item
  return copy
end

-- Each of the arguments with each of the items.
local function multiply(arguments, name, count, item_at)
  if #arguments * count > MAX_CASES then
    check.fail(("k.study: more than the limit of %d cases"):format(MAX_CASES))
  end
  local product = {}
  for _, argument in ipairs(arguments) do
    for i = 1, count do product[#product + 1] = copy_with(argument, name, item_at(i)) end
  end
  return product
end

local function sweep(arguments, lists)
  for name in pairs(check.kind(lists, "table", "k.study: sweep")) do
    check.string(name, "k.study: each key of sweep")
  end
  for _, name in ipairs(record.names(lists)) do
    local items = check.list(lists[name], "k.study: sweep." .. name)
    arguments = multiply(arguments, name, #items, function(i) return items[i] end)
  end
  return arguments
end

local function list_arguments(options)
  if options.cases == nil and options.sweep == nil and options.starts == nil then
    check.fail("k.study needs 'sweep', 'cases' or 'starts'")
  end
  local arguments = options.cases == nil and { {} } or check.list(options.cases, "k.study: cases")
  for _, argument in ipairs(arguments) do check.kind(argument, "table", "k.study: each of cases") end
  if options.sweep ~= nil then arguments = sweep(arguments, options.sweep) end
  if options.starts == nil then return arguments end
  local starts = check.integer(options.starts, 1, MAX_CASES, "k.study: starts")
  return multiply(arguments, "start", starts, function(i) return i end)
end

local function draw(variable)
  local x = k.value(variable)
  local reach = variable.upper - variable.lower < math.huge and math.huge or math.max(math.abs(x), 1)
  local low, high = math.max(variable.lower, x - reach), math.min(variable.upper, x + reach)
  return low + (high - low) * math.random()
end

-- A draw that cannot be analysed is moved halfway to the script's own design, a few times over.
local function optimize_from_random_start(optimizer)
  local variables = optimizer:variables()
  local own, drawn, problem = k.value(variables), {}, nil
  for i, variable in ipairs(variables) do drawn[i] = draw(variable) end
  for halvings = 0, 8 do
    for i, variable in ipairs(variables) do variable:set(own[i] + (drawn[i] - own[i]) / 2 ^ halvings) end
    local ok, result = pcall(support.optimize, optimizer)
    if ok then
      return { status = result.status, objective = result.objective, violation = result.violation,
        initial_objective = result.initial_objective, iterations = result.iterations,
        evaluations = result.evaluations, variables = result.variables,
        holds = result.confirmed and result.confirmed.holds }
    end
    problem = result
    if not tostring(problem):find("the starting design cannot be analysed", 1, true) then break end
  end
  error(problem, 0)
end

-- Returns the function for a case, the one that adopts the best row, and what tells this problem's
-- cases from another's.
local function multi_start(options)
  local optimizer = check.kind(options.optimizer, "optimizer", "k.study: optimizer")
  if options.run ~= nil or options.cases ~= nil or options.sweep ~= nil then
    check.fail("k.study: 'optimizer' goes with 'starts' alone; for more, call the optimizer from 'run'")
  end
  local variables, names, sign = optimizer:variables(), support.describe(optimizer)
  local identity = { tostring(optimizer), names }
  for _, x in ipairs(variables) do identity[#identity + 1] = { x.lower, x.upper } end
  local function adopt_best(rows)
    for _, row in ipairs(rows) do
      local to_beat = rows.best and sign * rows.best.objective or math.huge
      if row.status == "converged" and sign * row.objective < to_beat then rows.best = row end
    end
    for i = 1, rows.best and #variables or 0 do variables[i]:set(rows.best["variables." .. names[i]]) end
  end
  return function() return optimize_from_random_start(optimizer) end, adopt_best,
    record.hash(record.encode((record.flatten(identity))))
end

return function(options)
  local run, conclude, identity = options.run, nil, nil
  if options.optimizer ~= nil then run, conclude, identity = multi_start(options) end
  check.kind(run, "function", "k.study: run")
  local seed = check.integer(options.seed == nil and 1 or options.seed, 0, 0x7fffffff, "k.study: seed")
  local cases, repeats = {}, {}
  for i, argument in ipairs(list_arguments(options)) do
    local ok, parameters, lost = pcall(record.flatten, argument)
    if not ok then check.fail(("k.study: case %d: %s"):format(i, parameters)) end
    local text = record.encode(parameters)
    local empty = next(lost.empty) and record.encode(lost.empty)
    local kind = text .. (empty or "")
    repeats[kind] = (repeats[kind] or 0) + 1
    local key = text .. record.encode{ seed = seed, problem = identity, empty = empty, ["repeat"] = repeats[kind] }
    cases[i] = { argument = argument, parameters = parameters, key = key, object = lost.object }
  end
  return cases, run, conclude
end
