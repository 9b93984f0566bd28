-- k.study: runs cases side by side, and gathers one table.
local check = require "klua.check"
local cases_of = require "klua.study.cases"
local dispatch = require "klua.study.dispatch"
local journal_of = require "klua.study.journal"
local record = require "klua.study.record"
local support = require "klua.study_support"
local tabulate = require "klua.study.table"

local KEYS = { "sweep", "cases", "starts", "seed", "optimizer", "run", "output", "workers", "timeout",
  "quiet" }

-- A case's answer is a record of its results, or of just its `error`. A number by that name is an
-- estimate, not a failure.
local function answer(case, run)
  math.randomseed(record.hash(case.key))
  local ok, text = pcall(function()
    local results, reason = run(case.argument)
    if not results and reason ~= nil then error(reason, 0) end
    if type(results) ~= "table" then results = { value = results } end
    local fields = record.flatten(results)
    if math.type(fields.error) then fields["result.error"], fields.error = fields.error, nil end
    return record.encode(fields)
  end)
  return ok and text or record.encode{ error = tostring(text) }
end

local function read_settings(options)
  check.options(options, KEYS, "k.study")
  local threads, quiet = support.settings()
  if options.quiet ~= nil then quiet = check.kind(options.quiet, "boolean", "k.study: quiet") or quiet end
  if options.output ~= nil then check.string(options.output, "k.study: output") end
  local workers = options.workers ~= nil and check.integer(options.workers, 1, 1024, "k.study: workers")
  local timeout = options.timeout
  if timeout ~= nil and timeout ~= math.huge then check.positive(timeout, "k.study: timeout") end
  return { workers = workers or math.min(threads, 1024), timeout = timeout, quiet = quiet }
end

local function warn_of_objects(cases)
  for i, case in ipairs(cases) do
    if case.object then
      return check.warn(("a rerun of this study cannot skip case %d or its like, since %s is not made of numbers, "
        .. "strings and booleans: sweep over a name, and let 'run' look it up"):format(i, case.object))
    end
  end
end

-- Returns every case's answer.
local function collect_answers(team, cases, output, say)
  local journal <close> = output and journal_of(output) or nil
  if journal then warn_of_objects(cases) end
  local answers, waiting = {}, {}
  for i, case in ipairs(cases) do
    answers[i] = journal and not case.object and journal:find(case.key)
    if not answers[i] then waiting[#waiting + 1] = i end
  end
  local done = #cases - #waiting
  if done > 0 then say("%d of %d cases are taken from the earlier run in '%s'", done, #cases, output) end
  team:run(waiting, function(i, text)
    local failure = record.decode(text).error
    answers[i], done = text, done + 1
    if journal and not failure and not cases[i].object then journal:add(cases[i].key, text) end
    say("case %d %s (%d of %d)", i, failure and "failed: " .. tostring(failure) or "finished", done, #cases)
  end)
  return answers
end

return function(options)
  local settings, output = read_settings(options), options.output
  local cases, run, conclude = cases_of(options)
  local team = dispatch(cases, settings, function(i) return answer(cases[i], run) end)
  local function say(format, ...)
    if settings.quiet then return end
    print(format:format(...))
    io.stdout:flush()
  end

  local rows
  local function lead()
    local answers = collect_answers(team, cases, output, say)
    rows = tabulate.gather(cases, answers, 0)
    if output then tabulate.write(rows, output .. "/study.csv") end
    return answers
  end
  local answers = team:share(output and function() return support.with_folder(output, lead) end or lead)
  rows = rows or tabulate.gather(cases, answers, team.rank)
  if conclude then conclude(rows) end
  if team.rank > 0 then return rows end
  say("%s", rows)
  if rows.failures > 0 then check.warn(("%d of the study's %d cases failed"):format(rows.failures, #rows)) end
  return rows
end
