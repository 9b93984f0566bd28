local k = require "klua"
local t = require "tests.support"

local function study(options)
  options.quiet = true
  return k.study(options)
end

local function read(path)
  local file <close> = assert(io.open(path))
  return file:read("a")
end

t.case("a sweep gives a row for each combination, in order, with exact numbers", function()
  local x = k.variable{ value = 0 }
  local rows = study{ sweep = { b = { "left", "right" }, a = { 0.1, 2, 1e300 } }, run = function(case)
    x:set(case.a)
    return { third = x / 3, tip = { case.a, 1 / 0 }, wide = case.a > 1, note = "a b=%41\n" }
  end }
  t.equal(table.concat(rows.columns, " "), "case a b note third tip[1] tip[2] wide error")
  t.equal(#rows, 6)
  assert(rows[2].case == 2 and rows[2].a == 0.1 and rows[2].b == "right" and rows[2].wide == false)
  assert(rows[2].third == 0.1 / 3 and rows[2]["tip[2]"] == math.huge and rows[2].note == "a b=%41\n")
  t.equal(math.type(rows[3]["tip[1]"]), "integer")
  t.equal(k.value(x), 0)
  assert(tostring(rows):find("0.03333333", 1, true))
end)

t.case("the table does not depend on the number of workers, but does on the seed", function()
  local function draws(workers, seed)
    return tostring(study{ starts = 5, seed = seed, workers = workers,
      run = function() return math.random() end })
  end
  t.equal(draws(1, 7), draws(3, 7))
  assert(draws(1, 7) ~= draws(1, 8))
end)

t.case("a case that fails is recorded, and the rest go on", function()
  local faults = { function() error("no such material") end, function() os.exit(3) end,
    function() return nil, "too thin" end, function() os.execute("kill -KILL $PPID") end,
    function() return ("long"):rep(1e5) end }
  local rows = study{ starts = #faults, run = function(case) return faults[case.start]() end }
  for i, text in ipairs{ "no such material", "status 3", "too thin", "signal" } do
    assert(rows[i].error:find(text, 1, true), rows[i].error)
  end
  t.equal(rows.failures, 4)
  t.equal(#rows[5].value, 4e5)
end)

t.case("a rerun skips the finished cases, and tries the failed and the new", function()
  local folder = t.folder()
  local function run_with(values, pass)
    return study{ sweep = { a = values }, output = folder, run = function(case)
      assert(case.a ~= 2 or pass > 1, "not yet")
      return { pass = pass, ["=sum"] = "@cell" }
    end }
  end
  run_with({ 1, 2, 3 }, 1)
  local journal <close> = assert(io.open(folder .. "/finished.txt", "a"))
  journal:write("0123\ta=i4 .cut short"):flush()
  run_with({ 0, 1, 2, 3 }, 2)
  run_with({ 0, 1, 2, 3, 4 }, 3)
  local expected = "case,a,\"'=sum\",pass,error\n"
  for i, pass in ipairs{ 2, 1, 2, 1, 3 } do
    expected = expected .. ("%d,%d,\"'@cell\",%d,\n"):format(i, i - 1, pass)
  end
  t.equal(read(folder .. "/study.csv"), expected)
end)

t.case("a case that its key cannot tell from another is never taken from an earlier run", function()
  local function square(side) return k.nurbs.quad({ 0, 0, 0 }, { side, 0, 0 }, { side, side, 0 }, { 0, side, 0 }) end
  local function proxy(n) return setmetatable({}, { __index = { n = n } }) end
  local x = k.variable{ value = { 0, 0 } }
  for _, kind in ipairs{
    { square(1), square(2), function(item) return item:area() end, 4 },
    { { law = math.cos }, { law = math.sin }, function(item) return item.law(0) end, 0 },
    { x[1], x[2], function(item) return item == x[1] and 1 or 2 end, 2 },
    { proxy(1), proxy(2), function(item) return item.n end, 2 },
    { { { 1 } }, { { 1 }, {} }, function(item) return #item end, 2 },
  } do
    local old, new, measure, expected = table.unpack(kind)
    local folder = t.folder()
    local function first_of(items)
      return study{ sweep = { item = items }, output = folder,
        run = function(case) return measure(case.item) end }[1].value
    end
    first_of{ old }
    t.near(first_of{ new, old }, expected, 1e-12)
  end
  local said = t.warnings(("k.study{ sweep = { law = { print } }, run = type, output = %q }"):format(t.folder()))
  assert(said:find("cannot skip case 1 or its like, since law is not"), said)
end)

t.case("a number or a parameter called error is no failure", function()
  local rows = study{ sweep = { error = { 0.01, 0.02 } }, run = function(case)
    return { error = case.error == 0.01 and 0.5 or "diverged" }
  end }
  t.equal(table.concat(rows.columns, " "), "case parameter.error result.error error")
  assert(rows[1]["parameter.error"] == 0.01 and rows[1]["result.error"] == 0.5 and not rows[1].error)
  assert(rows[2].error == "diverged" and rows.failures == 1)
end)

t.case("a case that outlasts the timeout fails, with the programs that it started", function()
  local folder = t.folder()
  local rows = study{ starts = 2, workers = 2, timeout = 0.5, output = folder, run = function(case)
    while case.start == 1 do end
    os.execute(("sleep 1000 & echo $! > '%s/pid'; wait"):format(folder))
  end }
  assert(rows.failures == 2 and rows[1].error:find("timeout") and read(folder .. "/study.csv"):find("timeout"))
  local started = io.open(folder .. "/pid") -- or, on a slow machine, it had not come so far
  local pid = started and started:read("n")
  local function lives() return pid and os.execute(("grep -qs 'State:.[ST]' /proc/%d/status"):format(pid)) end
  assert(not lives())
  rows = study{ starts = 2, timeout = 100, output = folder, run = function() return 7 end }
  assert(rows[1].value == 7 and rows[2].value == 7)
end)

t.case("a folder is refused while a study or an optimizer writes it, and is then free", function()
  local folder, x = t.folder(), k.variable{ value = 1 }
  local function optimize(on_iteration)
    return k.optimizer{ minimize = x ^ 2, output = folder .. "/.", on_iteration = on_iteration, quiet = true }:run()
  end
  local rows = study{ starts = 2, workers = 1, output = folder, run = function() optimize() end }
  assert(rows[1].error:find("in use by another run %(process %d+ on ") and rows[2].error:find("in use"))
  t.fails(function() optimize(function() study{ starts = 1, run = type, output = folder } end) end, "in use")
  t.equal(optimize().status, "converged")
  assert(not io.open(folder .. "/.lock"))
end)

t.case("a journal of version 1 can be read, and a damaged line is run again", function()
  local folder = t.folder()
  local file <close> = assert(io.open(folder .. "/finished.txt", "w"))
  file:write((read("tests/fixtures/study_journal_1.txt"):gsub("twice=i4", "twice=i5"))):flush()
  local rows = study{ sweep = { a = { 1, 2, 0.5 } }, output = folder,
    run = function() return { twice = -1 } end }
  t.near({ rows[1].twice, rows[2].twice, rows[3].twice }, { 2, -1, 1 }, 0)
end)

t.case("a multi-start finds the lower of two minima, and leaves the variables there", function()
  local x = k.variable{ name = "x", value = 1, lower = -4, upper = 2 }
  local optimizer = k.optimizer{ minimize = (x ^ 2 - 1) ^ 2 + 0.1 * x + 0 * k.math.log(x + 2),
    output = t.folder() .. "/unused" }
  local rows = study{ optimizer = optimizer, starts = 8 }
  local minima = {}
  for _, row in ipairs(rows) do
    t.equal(row.status, "converged")
    minima[row["variables.x"] > 0] = true
  end
  assert(minima[true] and minima[false])
  t.near(x, -1.01227, 1e-5)
  t.equal(rows.best["variables.x"], k.value(x))
end)

t.case("bad options are refused", function()
  for text, options in pairs{
    ["needs 'sweep', 'cases' or 'starts'"] = { run = print },
    ["run must be a function"] = { starts = 2 },
    ["sweep.a must be a list"] = { run = print, sweep = { a = 1 } },
    ["each of cases"] = { run = print, cases = { 1 } },
    ["limit of 1000000 cases"] = { run = print, sweep = { a = { 1, 2 } }, starts = 1e6 },
    ["workers"] = { run = print, starts = 1, workers = 0 },
    ["timeout must be positive"] = { run = print, starts = 1, timeout = 0 },
    ["cannot make the folder"] = { run = print, starts = 1, output = "/dev/null/study" },
  } do
    t.fails(function() k.study(options) end, text)
  end
end)

t.finish()
