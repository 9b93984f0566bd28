-- Hands cases to whoever is free: this process's workers or, under mpirun, the ranks. Rank 0 leads,
-- and since a case runs in a process of its own, it can take cases too.
--
-- Messages start with a letter: C(ase) and its number and key, A(nswer), T(able) of all the answers,
-- or E(rror).
local check = require "klua.check"
local new_crew = require "klua.workers"
local record = require "klua.study.record"
local support = require "klua.study_support"

local POLL_SECONDS = 0.005

local team = {}
team.__index = team

-- A case may itself make a study, and its process is no rank.
local in_worker = false

local function is_launched_by_mpi()
  if in_worker or os.getenv("KLUA_MPI") == "0" then return false end
  return (os.getenv("OMPI_COMM_WORLD_SIZE") or os.getenv("PMIX_RANK")) ~= nil
end

local function start(self, crew, i)
  return crew:start(i, function()
    in_worker = true
    return self.answer(i)
  end)
end

local function wait(crew, seconds)
  local i, text, reason = crew:wait(seconds)
  return i, i and (text or record.encode{ error = reason })
end

-- On rank 0: runs the cases with these numbers, calling finish(number, answer) as each ends.
function team:run(waiting, finish)
  local crew <close> = new_crew(self.workers, self.timeout)
  local given, finished = 0, 0
  while finished < #waiting do
    while given < #waiting and start(self, crew, waiting[given + 1]) do given = given + 1 end
    for rank = 1, self.size - 1 do
      if given < #waiting and not self.busy[rank] then
        given = given + 1
        self.busy[rank] = waiting[given]
        support.send(rank, ("C%d %s"):format(waiting[given], self.cases[waiting[given]].key))
      end
    end
    local rank, text, i
    if self.size > 1 then rank, text = support.receive() end
    if rank then
      i, text, self.busy[rank] = self.busy[rank], text:sub(2), nil
    else
      i, text = wait(crew, self.size > 1 and POLL_SECONDS or 1)
    end
    if i then
      finished = finished + 1
      finish(i, text)
    end
  end
end

local function serve(self, crew, message)
  local number, key = message:match("^C(%d+) (.*)$")
  local i = tonumber(number)
  if not self.cases[i] or self.cases[i].key ~= key then
    return record.encode{ error = ("rank %d has other cases than rank 0"):format(self.rank) }
  end
  start(self, crew, i)
  local text
  repeat text = select(2, wait(crew, 1)) until text
  return text
end

local function follow(self)
  local crew <close> = new_crew(1, self.timeout)
  while true do
    local _, message = support.receive()
    local kind = message and message:sub(1, 1)
    if kind == "C" then
      support.send(0, "A" .. serve(self, crew, message))
    elseif kind == "T" then
      local answers = {}
      for line in message:gmatch("([^\n]*)\n", 2) do answers[#answers + 1] = line end
      return answers
    elseif kind == "E" then
      check.fail("the study failed on rank 0: " .. message:sub(2))
    else
      wait(crew, POLL_SECONDS)
    end
  end
end

-- Rank 0 calls `lead` while the others serve it. Every rank returns its answers, or its error.
function team:share(lead)
  if self.rank > 0 then return follow(self) end
  local ok, answers = pcall(lead)
  local idle <close> = new_crew(1)
  while next(self.busy) do
    local rank = support.receive()
    if rank then self.busy[rank] = nil else wait(idle, POLL_SECONDS) end
  end
  for rank = 1, self.size - 1 do
    support.send(rank, ok and ("T%s\n"):format(table.concat(answers, "\n")) or "E" .. tostring(answers))
  end
  if not ok then error(answers, 0) end
  return answers
end

-- answer(number) gives a case's answer, in a worker.
return function(cases, settings, answer)
  local self = { cases = cases, workers = settings.workers, timeout = settings.timeout, answer = answer,
    rank = 0, size = 1, busy = {} }
  if is_launched_by_mpi() then self.rank, self.size = support.join() end
  if self.size > 1 then self.workers = 1 end
  return setmetatable(self, team)
end
