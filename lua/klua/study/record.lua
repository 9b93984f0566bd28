-- A flat table of numbers, strings and booleans as one line of text, exactly, whatever the locale:
-- `name=Tvalue` for each field, in order of name and each followed by a space. T is the type.
local k = require "klua"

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
  table.sort(names)
  return names
end

local function flatten(fields, name, item, depth)
  if depth > MAX_DEPTH then error("a table of a study is nested too deeply", 0) end
  if type(item) == "table" then
    for key, inner in pairs(item) do
      local path = math.type(key) and ("%s[%s]"):format(name or "value", key)
        or name and ("%s.%s"):format(name, key) or tostring(key)
      flatten(fields, path, inner, depth + 1)
    end
  elseif getmetatable(item) == "klua.expression" or getmetatable(item) == "klua.variable" then
    fields[name] = k.value(item)
  elseif type(item) == "number" or type(item) == "string" or type(item) == "boolean" then
    fields[name] = item
  else
    fields[name] = type(item) == "userdata" and tostring(item) or type(item)
  end
end

-- Nested tables become fields such as "tip[3]" and "variables.x", and expressions their numbers.
function record.flatten(item)
  local fields = {}
  flatten(fields, nil, item, 0)
  return fields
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
