-- k.study: runs cases side by side, and gathers one table.
local check = require "klua.check"
local cases_of = require "klua.study.cases"
local dispatch = require "klua.study.dispatch"
local journal_of = require "klua.study.journal"
local record = require "klua.study.record"
local support = require "klua.study_support"
local tabulate = require "klua.study.table"

local KEYS = { "sweep", "cases", "starts", "seed", "optimizer", "run", "output", "workers", "quiet" }

-- A case's answer is a record of its results, or of just its `error`.
local function answer(case, run)
  math.randomseed(record.hash(case.key))
  local ok, text = pcall(function()
    local results, reason = run(case.argument)
    if not results and reason ~= nil then error(reason, 0) end
    if type(results) ~= "table" then results = { value = results } end
    return record.encode(record.flatten(results))
  end)
  return ok and text or record.encode{ error = tostring(text) }
end

local function read_settings(options)
  check.options(options, KEYS, "k.study")
  local threads, quiet = support.settings()
  if options.quiet ~= nil then quiet = check.kind(options.quiet, "boolean", "k.study: quiet") or quiet end
  if options.output ~= nil then check.string(options.output, "k.study: output") end
  local workers = options.workers ~= nil and check.integer(options.workers, 1, 1024, "k.study: workers")
  return workers or math.min(threads, 1024), quiet
end

-- Rank 0's part: returns every case's answer, and how many of them an earlier run gave.
local function lead(team, cases, output, say)
  local journal <close> = output and journal_of(output) or nil
  local answers, waiting = {}, {}
  for i, case in ipairs(cases) do
    answers[i] = journal and journal:find(case.key)
    if not answers[i] then waiting[#waiting + 1] = i end
  end
  local done = #cases - #waiting
  if done > 0 then say("%d of %d cases are taken from the earlier run in '%s'", done, #cases, output) end
  team:run(waiting, function(i, text)
    local failure = record.decode(text).error
    answers[i], done = text, done + 1
    if journal and not failure then journal:add(cases[i].key, text) end
    say("case %d %s (%d of %d)", i, failure and "failed: " .. tostring(failure) or "finished", done, #cases)
  end)
  return answers
end

return function(options)
  local workers, quiet = read_settings(options)
  local cases, run, conclude = cases_of(options)
  local team = dispatch(cases, workers, function(i) return answer(cases[i], run) end)
  local function say(format, ...)
    if quiet then return end
    print(format:format(...))
    io.stdout:flush()
  end

  local answers = team:share(function() return lead(team, cases, options.output, say) end)
  local rows = tabulate.gather(cases, answers, team.rank)
  if conclude then conclude(rows) end
  if team.rank > 0 then return rows end
  if options.output then tabulate.write(rows, options.output .. "/study.csv") end
  say("%s", rows)
  if rows.failures > 0 then check.warn(("%d of the study's %d cases failed"):format(rows.failures, #rows)) end
  return rows
end
