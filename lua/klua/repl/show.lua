-- How the prompt prints results: a table on one line if it fits, and otherwise an entry to a line.
local WIDTH, MAX_DEPTH, MAX_ENTRIES, MAX_TOTAL, MAX_PARTS = 78, 5, 100, 2000, 40
local COLOURS = { number = 36, string = 32, boolean = 35, ["nil"] = 35 }

local function plain(text) return (text:gsub("\27%[%d+m", "")) end

local function paint(printer, text, kind)
  return printer.colour and COLOURS[kind] and ("\27[%dm%s\27[0m"):format(COLOURS[kind], text) or text
end

local function key_order(a, b)
  if type(a) ~= type(b) then return type(a) < type(b) end
  if type(a) == "number" then return a < b end
  return tostring(a) < tostring(b)
end

-- The list's indices, then the other keys in order; and the length of the list.
local function keys_of(value)
  local keys, others = {}, {}
  while rawget(value, #keys + 1) ~= nil do keys[#keys + 1] = #keys + 1 end
  local length = #keys
  for key in next, value do
    if not keys[key] then others[#others + 1] = key end
  end
  table.sort(others, key_order)
  return table.move(others, 1, #others, length + 1, keys), length
end

local function lay_out(entries, depth, fill)
  local line = "{ " .. table.concat(entries, ", ") .. " }"
  if #plain(line) + 2 * depth <= WIDTH and not line:find("\n") then return line end
  local rows = {}
  for _, entry in ipairs(entries) do
    if fill and rows[1] and #plain(rows[#rows] .. entry) + 2 * depth + 4 <= WIDTH then
      rows[#rows] = rows[#rows] .. " " .. entry .. ","
    else
      rows[#rows + 1] = entry:gsub("\n", "\n  ") .. ","
    end
  end
  return "{\n  " .. table.concat(rows, "\n  ") .. "\n}"
end

-- A model's own line, and then a line for each patch and each joint.
local function describe_model(model)
  local lines = { tostring(model) }
  local function add(objects)
    for i = 1, math.min(#objects, MAX_PARTS) do lines[#lines + 1] = "  " .. tostring(objects[i]) end
    if #objects > MAX_PARTS then lines[#lines + 1] = ("  ... %d more"):format(#objects - MAX_PARTS) end
  end
  add(model:patches())
  local found, intersections = pcall(model.intersections, model)
  add(found and intersections or { intersections })
  return table.concat(lines, "\n")
end

local describe

local function describe_table(printer, value, depth)
  if next(value) == nil then return "{}" end
  if printer.open[value] then return "<cycle>" end
  if depth >= MAX_DEPTH or printer.count > MAX_TOTAL then return "{ ... }" end
  printer.open[value] = true
  local keys, length = keys_of(value)
  local entries, only_numbers = {}, length == #keys
  for i = 1, math.min(#keys, MAX_ENTRIES) do
    local key, label = keys[i], ""
    if i > length then
      local is_name = type(key) == "string" and key:find("^[%a_][%w_]*$")
      label = (is_name and key or "[" .. describe(printer, key, MAX_DEPTH) .. "]") .. " = "
    end
    only_numbers = only_numbers and type(rawget(value, key)) == "number"
    entries[i] = label .. describe(printer, rawget(value, key), depth + 1)
  end
  if #keys > MAX_ENTRIES then entries[#entries + 1] = ("... %d more"):format(#keys - MAX_ENTRIES) end
  printer.open[value] = nil
  return lay_out(entries, depth, only_numbers)
end

function describe(printer, value, depth)
  local kind, metatable = type(value), getmetatable(value)
  printer.count = printer.count + 1
  if kind == "string" then
    return depth == 0 and value or paint(printer, (("%q"):format(value):gsub("\\\n", "\\n")), kind)
  elseif kind == "function" then
    local name = require("klua.manual").name_of(value)
    if name then return depth == 0 and ("function %s: see help(%q)"):format(name, name) or "function" end
  elseif metatable == "klua.expression" and depth > 0 then -- "a = expression = 1" would read badly
    return (tostring(value):gsub("^expression = (.*)", "expression(%1)"))
  elseif metatable == "klua.model" and depth == 0 then
    return describe_model(value)
  elseif kind == "table" and not (type(metatable) == "table" and rawget(metatable, "__tostring")) then
    return describe_table(printer, value, depth)
  end
  return paint(printer, tostring(value), kind)
end

return function(colour, ...)
  local texts, separator = {}, "\t"
  for i = 1, select("#", ...) do
    texts[i] = describe({ colour = colour, open = {}, count = 0 }, (select(i, ...)), 0)
    if texts[i]:find("\n") then separator = "\n" end
  end
  return table.concat(texts, separator)
end
