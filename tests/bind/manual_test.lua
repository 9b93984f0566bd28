-- The manual covers the library, and help, completion and the prompt's printing work from it.
local k = require "klua"
local t = require "tests.support"
package.path = "lua/?.lua;" .. package.path
local manual = require "klua.manual"
local complete = require "klua.repl.complete"
local show = require "klua.repl.show"

local function none(names, complaint)
  table.sort(names)
  if names[1] then error(complaint .. ": " .. table.concat(names, ", "), 2) end
end

t.case("all that is exported is documented", function()
  local missing = {}
  for name in pairs(manual.exports()) do
    local is_internal = name:find("^crew:") -- the workers of a study, which no script gets hold of
    if not manual.find(name) and not is_internal then missing[#missing + 1] = name end
  end
  none(missing, "not in lua/meta")
end)

t.case("every function that is documented exists, and has a description and an example", function()
  local exports, types, absent, bare = manual.exports(), require("klua.reflect").types(), {}, {}
  for name, entry in pairs(manual.entries) do
    if entry.kind == "function" then
      if (name:find("^k%.") or types[name:match("^[%w_]+")]) and not exports[name] then
        absent[#absent + 1] = name
      end
      if entry.text == "" or not entry.example then bare[#bare + 1] = name end
    end
  end
  none(absent, "documented but not exported")
  none(bare, "without a description or an example")
end)

local function help(...)
  local text, real_print = nil, print
  rawset(_G, "print", function(printed) text = printed end)
  k.help(...)
  rawset(_G, "print", real_print)
  return text
end

local function contains(text, ...)
  for _, part in ipairs{ ... } do
    if not text:find(part, 1, true) then error(("expected '%s' in:\n%s"):format(part, text), 2) end
  end
end

t.case("help takes a function, an object, a name, or words to search for", function()
  local x = k.variable{ value = 1 }
  contains(help(k.patch), "k.patch(", "thickness", "Example:")
  contains(help(x), "A design variable", "variable:set", "lower", "Example:")
  contains(help(x.set), "variable:set(number)")
  t.equal(help("variable:set"), help(x.set))
  t.equal(help("patch"), help(k.patch))
  contains(help(k.math.sin), "k.math", "radians")
  contains(help("Kreisselmeier"), "k.math.ks(")
  contains(help(), "k.variable", "k.optimizer")
  contains(help("no such thing"), "Nothing mentions")
  contains(help(nil), "nil")
  contains(help({}), "not part of klua")
end)

t.case("completion knows globals, fields, methods and options", function()
  rawset(_G, "k", k)
  rawset(_G, "webs", { k.variable{ value = 1 } })
  t.equal(complete("y = setmet", 80), "atable")
  t.equal(complete("print(k.vari", 80), "able")
  t.equal(complete("k.nurbs.qu", 80), "ad")
  t.equal(complete("webs[1]:s", 80), "et")
  t.equal(complete("webs[1].lo", 80), "wer")
  t.equal(complete("webs[1].name:up", 80), "per")
  t.equal(complete("'a' ..setmet", 80), "atable")
  t.equal(complete("k.patch{ elements = { 2, 2 }, thick", 80), "ness = ")
  contains(select(2, complete("k.math.a", 80)), "abs", "acos", "asin", "atan")
  t.equal(select(2, complete("nothing.here", 80)), nil)
end)

t.case("completion runs none of the user's code", function()
  rawset(_G, "trap", setmetatable({}, { __index = error, __pairs = error }))
  t.equal(complete("trap.a.b", 80), nil)
end)

t.case("results print on one line if they fit, and cycles and long lists are cut short", function()
  t.equal(show(false, { 1, 2.5, b = "x\n", ["a b"] = {} }, nil, "text"),
    '{ 1, 2.5, ["a b"] = {}, b = "x\\n" }\tnil\ttext')
  local cycle, long = {}, {}
  cycle.self = cycle
  t.equal(show(false, cycle), "{ self = <cycle> }")
  for i = 1, 1000 do long[i] = i end
  contains(show(false, long), "{\n  1, 2, 3,", "... 900 more")
  contains(show(false, { k.variable{ value = 2 } ^ 3 }), "{ expression(8) }")
  contains(show(true, { 1 }), "\27[36m1\27[0m")
end)

t.finish()
