local k = require "klua"
local t = require "tests.support"

local function read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read("a")
end

local function write(path, text)
  local file <close> = assert(io.open(path, "wb"))
  file:write(text)
end

-- The problem of tests/fixtures/checkpoint_1.json, with some changes.
local function optimizer(changes)
  local a = k.variable{ name = changes.name or "a", value = -1.2, lower = changes.lower or -2 }
  local b = k.variable{ name = "b", value = 1 }
  local f = (changes.factor or 10) * (b - a ^ 2) ^ 2 + (1 - a) ^ 2
  local constraints = { k.le(a ^ 2 + b ^ 2, changes.limit or 1.5, "disc"), changes.more and k.le(a, 5) }
  if changes.extra then f = f + k.variable{ name = "c", value = 0 } ^ 2 end
  return k.optimizer{ [changes.sense or "minimize"] = f, subject_to = constraints, quiet = true,
    output = changes.output, resume = changes.resume, max_iterations = changes.max_iterations }, a, b
end

local optimum = optimizer{}:run()

local function folder_with(checkpoint)
  local folder = t.folder()
  write(folder .. "/checkpoint.json", checkpoint)
  write(folder .. "/history.csv", read("tests/fixtures/history_1.csv"))
  return folder
end
local fixture = read("tests/fixtures/checkpoint_1.json")

local function assert_optimal(result)
  t.equal(result.status, "converged")
  t.near({ result.variables.a, result.variables.b }, { optimum.variables.a, optimum.variables.b }, 1e-5)
  t.equal(result.initial_objective, optimum.initial_objective)
end

local function assert_whole_history(folder, result)
  local count = 0
  for number in read(folder .. "/history.csv"):gmatch("\n(%d+),") do
    t.equal(tonumber(number), count)
    count = count + 1
  end
  t.equal(count, result.iterations + 1)
end

t.case("a run goes on from its checkpoint, with one history", function()
  local folder = t.folder() .. "/new"
  t.equal(optimizer{ output = folder, resume = true, max_iterations = 4 }:run().status, "max_iterations")
  local early = read(folder .. "/history.csv")
  local result = optimizer{ output = folder, resume = true }:run()
  assert_optimal(result)
  assert_whole_history(folder, result)
  t.equal(read(folder .. "/history.csv"):sub(1, #early), early)
  local again = optimizer{ output = folder, resume = true }:run()
  assert_optimal(again)
  assert(again.evaluations <= result.evaluations + 3)
end)

t.case("without resume, a run starts afresh", function()
  local folder = folder_with(fixture)
  local result = optimizer{ output = folder }:run()
  t.equal(result.iterations, optimum.iterations)
  assert_whole_history(folder, result)
end)

t.case("a checkpoint of version 1 resumes, whatever has become of its history", function()
  local folder = folder_with(fixture)
  local history = read(folder .. "/history.csv")
  for _, text in ipairs{ history, history .. "5,1,0,1,0,9,0,1,1\n6,1,", "\u{FEFF}" .. history:gsub("\n", "\r\n") } do
    write(folder .. "/checkpoint.json", fixture)
    write(folder .. "/history.csv", text)
    local result = optimizer{ output = folder, resume = true }:run()
    assert_optimal(result)
    assert_whole_history(folder, result)
  end
  write(folder .. "/checkpoint.json", fixture)
  os.remove(folder .. "/history.csv")
  assert_optimal(optimizer{ output = folder, resume = true }:run())
  write(folder .. "/checkpoint.json", fixture)
  write(folder .. "/history.csv", history:gsub(",", ";"))
  assert_optimal(optimizer{ output = folder, resume = true }:run())
  t.equal(read(folder .. "/history.csv.4"), (history:gsub(",", ";")))
end)

t.case("the checkpoint of another problem is refused with the reason, and left alone", function()
  local folder = folder_with(fixture)
  for reason, changes in pairs{
    ["variable 1 is 'a' there and 'alpha' here"] = { name = "alpha" },
    ["the bounds of 'a' are [-2, inf] there and [-3, inf] here"] = { lower = -3 },
    ["number of variables is 2 there and 3 here"] = { extra = true },
    ["number of constraints is 1 there and 2 here"] = { more = true },
    ["the objective was to minimize"] = { sense = "maximize" },
    ["'objective' is"] = { factor = 10.01 },
    ["the limit of 'disc' is 1.5 there and 1.501 here"] = { limit = 1.501 },
  } do
    changes.output, changes.resume = folder, true
    local other, a = optimizer(changes)
    t.fails(function() other:run() end, "different problem", reason, "checkpoint.json")
    t.equal(k.value(a), -1.2)
    t.equal(read(folder .. "/checkpoint.json"), fixture)
  end
end)

t.case("a damaged checkpoint is refused, and is never run as code", function()
  local folder = folder_with("")
  local subject = optimizer{ output = folder, resume = true }
  local function refuse(text, ...)
    write(folder .. "/checkpoint.json", text)
    t.fails(function() subject:run() end, "cannot resume", ...)
  end
  for length = 0, #fixture - 2, 7 do refuse(fixture:sub(1, length), "damaged") end
  refuse("os.exit(1)", "not JSON")
  refuse(("["):rep(1e5), "not JSON")
  refuse("{}", "not a klua checkpoint")
  refuse(fixture:gsub('"version": 1', '"version": 3'), "version 3")
  refuse(fixture:gsub('"iterations": 4', '"iterations": -4'), "damaged")
  refuse(fixture:gsub('"initial": %-1.2', '"initial": 1e999'), "damaged")
end)

t.case("a saved design loads into another problem by name", function()
  local folder = t.folder()
  local result = optimizer{ output = folder }:run()
  for _, path in ipairs{ folder, folder .. "/summary.json", folder .. "/checkpoint.json" } do
    local other, a, b = optimizer{ factor = 20, lower = -9 }
    t.equal(other:load(path), 2)
    t.near({ a, b }, { result.variables.a, result.variables.b }, 0)
  end
  local renamed, alpha, b = optimizer{ name = "alpha" }
  t.equal(renamed:load(folder), 1)
  t.near({ alpha, b }, { -1.2, result.variables.b }, 0)
  local stranger = k.optimizer{ minimize = k.variable{ name = "z", value = 1 } }
  t.fails(function() stranger:load(folder) end, "none of this problem's variables")
  t.fails(function() stranger:load(folder .. "/history.csv") end, "holds no design")
  t.fails(function() stranger:load(folder .. "/missing") end, "cannot read")
end)

t.case("variables of any name, the same name or none survive a resume", function()
  local folder = t.folder()
  local function run(max_iterations)
    local f = k.variable{ value = 0 } ^ 2 + 1
    for i, name in ipairs{ "t", "t", "t#2", 'a "b",\nc', "=cmd()", "caf\xe9", "" } do
      f = f + k.math.sqrt(1 + (k.variable{ name = name, value = 0 } - i) ^ 2)
    end
    return k.optimizer{ minimize = f, output = folder, resume = true, max_iterations = max_iterations,
      quiet = true }:run()
  end
  run(3)
  local result = run(100)
  assert_whole_history(folder, result)
  local found = result.variables
  t.near({ found.t, found["t#2"], found["t#2#2"], found["caf\xe9"] }, { 1, 2, 3, 6 }, 1e-4)
end)

t.case("a checkpoint from before bays resumes from its design, and says that its values differ", function()
  local function resume(joints)
    local folder = t.folder()
    write(folder .. "/checkpoint.json", read("tests/fixtures/checkpoint_1_t_beam.json"))
    return t.warnings(([[
      local x = k.variable{ name = "web_x", value = 0.8, lower = -1, upper = 1 }
      local energy = require("tests.support.structures").t_beam(x, false, %q):energy()
      local result = k.optimizer{ minimize = energy, output = %q, resume = true, quiet = true, confirm = false }:run()
      assert(result.status == "converged" and math.abs(k.value(x)) < 1e-4)]]):format(joints, folder))
  end
  assert(resume("accurate"):find("its values do not recur"))
  assert(not resume("paper"):find("do not recur"))
end)

t.finish()
