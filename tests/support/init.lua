-- Assertions for the Lua tests, which run from the project's root:
--   local t = require "tests.support"
--   t.case("what must hold", function() ... end)
--   t.finish()
-- `klua tests/LAYER/x_test.lua WORDS` runs only the cases whose name contains WORDS.
local k = require "klua"

local t = {}
local passed, failed, skipped = 0, 0, 0
local skip = {}
local folders = {}

function t.case(name, body)
  if arg[1] and not name:find(arg[1], 1, true) then return end
  local ok, problem = xpcall(body, function(e) return e == skip and e or debug.traceback(tostring(e), 2) end)
  if ok then
    passed = passed + 1
  elseif problem == skip then
    skipped = skipped + 1
    print("SKIPPED " .. name .. ": " .. skip.reason)
  else
    failed = failed + 1
    print("FAILED " .. name .. "\n" .. problem)
  end
end

function t.skip(reason)
  skip.reason = reason
  error(skip)
end

function t.finish()
  for _, folder in ipairs(folders) do os.execute(("rm -rf '%s'"):format(folder)) end
  print(("%d passed, %d failed, %d skipped"):format(passed, failed, skipped))
  os.exit(failed > 0 and 1 or passed == 0 and 77 or 0, true)
end

function t.equal(actual, expected)
  if actual ~= expected then error(("got %s, expected %s"):format(actual, expected), 2) end
end

local function compare(actual, expected, allowed)
  if type(expected) == "table" then
    if #actual ~= #expected then return ("got %d entries, expected %d"):format(#actual, #expected) end
    for i = 1, #expected do
      local problem = compare(actual[i], expected[i], allowed)
      if problem then return ("entry %d: %s"):format(i, problem) end
    end
  elseif actual ~= actual or math.abs(actual - expected) > allowed(expected) then
    return ("got %.12g, expected %.12g within %.3g"):format(actual, expected, allowed(expected))
  end
end

-- Values, or nested lists of them, agree to an absolute tolerance.
function t.near(actual, expected, tolerance)
  local problem = compare(k.value(actual), k.value(expected), function() return tolerance end)
  if problem then error(problem, 2) end
end

-- The same, to a relative tolerance.
function t.close(actual, expected, tolerance)
  local problem = compare(k.value(actual), k.value(expected), function(e) return tolerance * math.abs(e) end)
  if problem then error(problem, 2) end
end

-- `body` raises an error, at a line of the test, whose message contains each of the given texts.
function t.fails(body, ...)
  local ok, message = pcall(body)
  if ok then error("expected an error", 2) end
  if not message:find("^[^:]*%.lua:%d+: ") or message:find("^klua/") then
    error("the error does not point at the script: " .. message, 2)
  end
  for _, text in ipairs{ ... } do
    if not message:find(text, 1, true) then error(("expected '%s' in: %s"):format(text, message), 2) end
  end
end

-- The gradient matches fourth-order central differences, relative to its largest entry.
function t.gradient(value, variables, tolerance, step)
  step = step or 1e-4
  local exact, differences, largest = k.gradient(value, variables), {}, 0
  for i, x in ipairs(variables) do
    local start = k.value(x)
    local function at(steps)
      x:set(start + steps * step)
      return k.value(value)
    end
    differences[i] = (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step)
    x:set(start)
    largest = math.max(largest, math.abs(differences[i]))
  end
  if largest == 0 then error("the value does not depend on the variables", 2) end
  local problem = compare(exact, differences, function() return (tolerance or 1e-6) * largest end)
  if problem then error("gradient " .. problem, 2) end
end

-- The path of a file of third-party data; skips the case if KLUA_TEST_DATA does not have it.
function t.data(name)
  local path = (os.getenv("KLUA_TEST_DATA") or "") .. "/" .. name
  local file = io.open(path)
  if not file then t.skip("needs " .. name .. " under KLUA_TEST_DATA") end
  file:close()
  return path
end

-- A new empty folder, removed when the test ends.
function t.folder()
  local pipe <close> = assert(io.popen("mktemp -d"))
  folders[#folders + 1] = pipe:read("l")
  return folders[#folders]
end

-- What a script warns of, when it runs in a process of its own with `k` loaded.
function t.warnings(script)
  local path = t.folder() .. "/script.lua"
  assert(io.open(path, "w")):write(script):close()
  local pipe = assert(io.popen(("'%s' -l k=klua '%s' 2>&1 >/dev/null"):format(arg[-1], path)))
  local text = pipe:read("a")
  assert(pipe:close(), text)
  return text
end

return t
