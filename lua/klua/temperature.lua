-- k.temperature: the changes at the two faces become their mean and their difference.
local check = require "klua.check"

local what = "k.temperature: the change"

local function read(change, point)
  if type(change) == "function" then change = change(point) end
  if type(change) ~= "table" then return { check.value(change, what), 0, 0 } end
  check.options(change, { "top", "bottom" }, what)
  local faces = {}
  for i, key in ipairs{ "top", "bottom" } do
    local given = change[key]
    faces[i] = check.value(point and type(given) == "function" and given(point) or given, what .. " at the " .. key)
  end
  return { (faces[1] + faces[2]) / 2, faces[1] - faces[2], 0 }
end

return function(load_of)
  return function(patch, change, ...)
    local varies = type(change) == "function"
      or type(change) == "table" and (type(change.top) == "function" or type(change.bottom) == "function")
    return load_of(patch, varies and function(point) return read(change, point) end or read(change), ...)
  end
end
