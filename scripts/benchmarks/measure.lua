-- Clocks, child processes and output for the benchmark.
local probes = require "probes"

local measure = { build = os.getenv("KLUA_BUILD_DIR") or "build" }

function measure.say(format, ...)
  print(format:format(...))
  io.flush()
end

local function timer(clock)
  return function(work, ...)
    local start = clock()
    work(...)
    return clock() - start
  end
end

measure.seconds, measure.wall_seconds = timer(probes.processor), timer(probes.now)

-- The least of several runs: the machine's other work only ever adds time.
function measure.best(repeats, work, ...)
  local least = math.huge
  for _ = 1, repeats do least = math.min(least, measure.seconds(work, ...)) end
  return least
end

-- Runs a shell command, and returns what it printed.
function measure.output(command)
  local pipe = assert(io.popen(command))
  local text = pipe:read("a")
  assert(pipe:close(), "failed: " .. command)
  return text
end

function measure.folder()
  local path = measure.output("mktemp -d"):match("[^\n]+")
  return setmetatable({ path = path }, { __close = function() os.execute(("rm -rf '%s'"):format(path)) end })
end

return measure
