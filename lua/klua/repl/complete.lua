-- Tab completion of globals, fields, methods, and the keys of a klua function's table of options.
-- It calls none of the user's functions.
local manual = require "klua.manual"
local reflect = require "klua.reflect"

local KEYWORDS = "and break do else elseif end false for function goto if in local nil not or repeat "
  .. "return then true until while"

-- The members of a value, by name.
local function members_of(value)
  local members, seen = {}, {}
  local registered = type(value) == "userdata" and reflect.types()[reflect.type_name(value)]
  if registered then
    for name in pairs(registered.fields) do members[name] = true end
    value = registered.methods
  end
  while value ~= nil and value == value and not seen[value] do
    seen[value] = true
    for name, member in next, type(value) == "table" and value or {} do
      if members[name] == nil then members[name] = member end
    end
    local metatable = getmetatable(value)
    if type(metatable) ~= "table" then break end
    value = rawget(metatable, "__index")
  end
  return members
end

-- The value of a path such as "a.b[2].c".
local function resolve(path)
  local value = _G
  for key in path:gmatch("[%w_]+") do
    local member = members_of(value)[tonumber(key) or key]
    if member == true and type(value) == "userdata" then member = value[key] end
    value = member
  end
  return value
end

local PATH = "[%a_][%w_.:%[%]]*"

-- The keys that are known where `before` ends, if that is at the start of an item of `f{ ... }`.
local function option_keys(before)
  local path = before:find("[{,]%s*$") and before:gsub("%b{}", ""):match("(" .. PATH .. ")%s*%(?%s*{[^{]*$")
  local name = path and manual.name_of(resolve(path))
  local entry = name and manual.find(name)
  local options = entry and entry.parameters[1] and manual.options_of(entry.parameters[1])
  local keys = {}
  for _, field in ipairs(options and manual.members(options, "fields") or {}) do
    keys[#keys + 1] = field.name:find("^%a") and field.name:gsub("%?$", "") .. " = " or nil
  end
  return keys
end

local function candidates_for(before, stem)
  local path, separator = before:match("(" .. PATH .. ")([.:])$")
  if path and path:find("%.$") then path = nil end -- the operator ".."
  local names = {}
  local function offer(name)
    if name:sub(1, #stem) == stem then names[#names + 1] = name end
  end
  if not path then
    for _, key in ipairs(option_keys(before)) do offer(key) end
    if stem == "" then return names end
    for keyword in KEYWORDS:gmatch("%a+") do offer(keyword) end
  end
  local holder = resolve(path or "")
  for name, member in pairs(members_of(holder)) do
    local is_function = type(member) == "function"
    local fits = separator == ":" and is_function
      or separator ~= ":" and not (is_function and type(holder) == "userdata")
    if fits and type(name) == "string" and name:find("^[%a_][%w_]*$") then offer(name) end
  end
  return names
end

local function in_columns(names, columns)
  local width = 0
  for _, name in ipairs(names) do width = math.max(width, #name + 2) end
  local row_count = -(-#names // math.max(1, (columns - 1) // width))
  local rows = {}
  for i, name in ipairs(names) do
    local row = (i - 1) % row_count + 1
    rows[row] = (rows[row] or "") .. name .. (" "):rep(width - #name)
  end
  return table.concat(rows, "\n")
end

-- Returns what to insert after `line`, or else a listing of the candidates.
return function(line, columns)
  if not line:find("%S") then return "  " end
  local before, stem = line:match("^(.-)([%w_]*)$")
  local names = candidates_for(before, stem)
  table.sort(names)
  if not names[1] then return nil end
  local first, last, shared = names[1], names[#names], #stem
  while shared < #first and first:byte(shared + 1) == last:byte(shared + 1) do shared = shared + 1 end
  if shared > #stem then return first:sub(#stem + 1, shared) end
  return nil, #names > 1 and in_columns(names, columns) or nil
end
