-- A flat table of numbers, strings and booleans as one line of text, exactly, whatever the locale:
-- `name=Tvalue` for each field, in order of name and each followed by a space. T is the type.
local k = require "klua"
local support = require "klua.study_support"

local record = {}

local MAX_DEPTH = 16

local function escape(text)
  return (text:gsub("[^!-$&-<>-~]", function(byte) return ("%%%02X"):format(byte:byte()) end))
end

local function unescape(text)
  return (text:gsub("%%(%x%x)", function(digits) return string.char(tonumber(digits, 16)) end))
end

function record.names(fields)
  local names = {}
  for name in pairs(fields) do names[#names + 1] = name end
  support.in_c_locale(table.sort, names)
  return names
end

local PLAIN = { number = true, string = true, boolean = true }

local function flatten(fields, lost, name, item, depth)
  if depth > MAX_DEPTH then error("a table of a study is nested too deeply", 0) end
  if PLAIN[type(item)] then
    fields[name] = item
  elseif type(item) == "table" then
    if getmetatable(item) then lost.object = name or "a case" end
    if name and next(item) == nil then lost.empty[name] = true end
    for key, inner in pairs(item) do
      if not PLAIN[type(key)] then lost.object = name or "a case" end
      local path = math.type(key) and ("%s[%s]"):format(name or "value", key)
        or name and ("%s.%s"):format(name, key) or tostring(key)
      flatten(fields, lost, path, inner, depth + 1)
    end
  else
    local is_value = getmetatable(item) == "klua.expression" or getmetatable(item) == "klua.variable"
    fields[name] = is_value and k.value(item) or type(item) == "userdata" and tostring(item) or type(item)
    lost.object = name
  end
end

-- Nested tables become fields such as "tip[3]" and "variables.x", expressions their numbers, and
-- other objects their descriptions. The second result is what the fields do not tell: the name of
-- some `object`, and the set of the names of `empty` tables.
function record.flatten(item)
  local fields, lost = {}, { empty = {} }
  support.in_c_locale(flatten, fields, lost, nil, item, 0)
  return fields, lost
end

function record.encode(fields)
  local parts = {}
  for i, name in ipairs(record.names(fields)) do
    local item = fields[name]
    local text = math.type(item) == "integer" and ("i%d"):format(item)
      or math.type(item) and ("f%016x"):format((string.unpack("<i8", string.pack("<d", item))))
      or type(item) == "boolean" and (item and "b1" or "b0")
      or "s" .. escape(item)
    parts[i] = ("%s=%s "):format(escape(name), text)
  end
  return table.concat(parts) .. "."
end

local readers = {
  i = function(text) return math.tointeger(tonumber(text)) end,
  f = function(text) return (string.unpack("<d", string.pack("<i8", tonumber(text, 16) or -1))) end,
  b = function(text) return text == "1" end,
  s = unescape,
}

function record.decode(text)
  local fields = {}
  for name, kind, item in text:gmatch("([^ =]*)=([ifbs])([^ ]*) ") do
    fields[unescape(name)] = readers[kind](item)
  end
  return fields
end

-- FNV-1a.
function record.hash(text)
  local hash = 0xcbf29ce484222325
  for i = 1, #text do hash = (hash ~ text:byte(i)) * 0x100000001b3 end
  return hash
end

return record
