-- The forms in which the constructions and the methods of splines take their arguments.
local check = require "klua.check"

local arguments = {}

local dimensions = { ["klua.curve"] = 1, ["klua.surface"] = 2, ["klua.volume"] = 3 }

-- 1, 2 or 3 for a curve, surface or volume, and otherwise nil.
function arguments.dimension(object)
  return type(object) == "userdata" and dimensions[getmetatable(object)] or nil
end

function arguments.self(object, method)
  return arguments.dimension(object) or check.fail(
    ("%s is a method of curves and surfaces: write object:%s(...), with a colon"):format(method, method))
end

local function has_names(item)
  if type(item) ~= "table" then return false end
  for key in next, item do
    if type(key) == "string" then return true end
  end
  return false
end

-- Gathers arguments that are given in the order of `keys`, by name in a last table, or both.
-- The items of that table which have no name continue the order or, if `listed`, together make
-- up the first argument.
function arguments.named(what, keys, listed, ...)
  local given, named = table.pack(...), {}
  while given.n > 0 and given[given.n] == nil do given.n = given.n - 1 end
  local last = given[given.n]
  if has_names(last) or (given.n > 1 and type(last) == "table" and next(last) == nil) then
    given.n = given.n - 1
    check.options(last, keys, what, listed and math.maxinteger or #keys)
    for _, key in ipairs(keys) do named[key] = rawget(last, key) end
    local items = table.move(last, 1, rawlen(last), 1, {})
    for _, item in ipairs(listed and #items > 0 and { items } or items) do
      given.n = given.n + 1
      given[given.n] = item
    end
  end
  if given.n > #keys then check.fail(("%s takes at most %d arguments"):format(what, #keys)) end
  for i = 1, given.n do
    if named[keys[i]] == nil then
      named[keys[i]] = given[i]
    elseif given[i] ~= nil then
      check.fail(("%s: '%s' is given twice"):format(what, keys[i]))
    end
  end
  return named
end

local names = { { "u" }, { "u", "v" }, { "u", "v", "w" } }

-- The number of the direction "u", "v" or "w".
function arguments.direction(name, dimension, what)
  if type(name) == "number" then return check.integer(name, 1, dimension, what .. ": the direction") end
  return (("uvw"):find(check.choice(name, names[dimension], what .. ": the direction")))
end

-- One argument for each direction, from ("v", b), { u = a, v = b } or (a, b).
function arguments.by_direction(what, dimension, ...)
  local first, second = ...
  if type(first) == "string" then
    if select("#", ...) ~= 2 then check.fail(what .. " takes one argument after the direction") end
    return { [arguments.direction(first, dimension, what)] = second }
  end
  local named, list = arguments.named(what, names[dimension], false, ...), {}
  for d, name in ipairs(names[dimension]) do list[d] = named[name] end
  if next(list) == nil then check.fail(what .. " needs an argument for at least one direction") end
  return list
end

-- An option that is the same for every direction, or a list of one for each.
function arguments.each(option, dimension, what)
  if type(option) ~= "table" then return { option, option, option } end
  if #check.list(option, what) ~= dimension then
    check.fail(("%s must be a number or a list of %d, one for each direction"):format(what, dimension))
  end
  return option
end

return arguments
