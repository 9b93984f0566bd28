-- k.help: the manual, for a terminal.
local k = require "klua"
local manual = require "klua.manual"
local reflect = require "klua.reflect"

local WIDTH = 79

local function wrap(text, first, indent)
  local lines, line = {}, first
  local is_empty = true
  for word in text:gsub("`", ""):gmatch("%S+") do
    if not is_empty and #line + 1 + #word > WIDTH then
      lines[#lines + 1], line, is_empty = line, indent, true
    end
    line, is_empty = line .. (is_empty and "" or " ") .. word, false
  end
  lines[#lines + 1] = line:gsub("%s+$", "")
  return table.concat(lines, "\n")
end

local function prose(text)
  local paragraphs = {}
  for paragraph in (text:gsub("\n([-|] )", "\n\n%1") .. "\n\n"):gmatch("(.-)\n\n+") do
    paragraphs[#paragraphs + 1] = wrap(paragraph, "  ", paragraph:find("^%- ") and "    " or "  ")
  end
  return (table.concat(paragraphs, "\n\n"):gsub("\n\n(  [-|] )", "\n%1"))
end

-- Rows of { label, text }, in two columns.
local function columns(rows)
  local width, lines = 0, {}
  for _, row in ipairs(rows) do width = math.max(width, #row[1]) end
  local indent = (" "):rep(width + 4)
  for i, row in ipairs(rows) do
    lines[i] = wrap(row[2], ("  " .. row[1] .. indent):sub(1, #indent), indent)
  end
  return table.concat(lines, "\n")
end

local function item_rows(items)
  local rows = {}
  for i, item in ipairs(items) do
    rows[i] = { item.name, item.type .. (item.text ~= "" and " -- " .. item.text or "") }
  end
  return rows
end

-- Inherited methods go by the name of `class`, if one is given.
local function summary_rows(entries, class)
  local rows = {}
  for i, entry in ipairs(entries) do
    local name = class and entry.name:gsub("^[%w_]+:", class .. ":") or entry.name
    rows[i] = { name, (entry.text .. " "):match("^(.-%.)%s") or entry.text }
  end
  return rows
end

local function describe(entry)
  local parts = { entry.signature or entry.name .. (entry.type and " = " .. entry.type or "") }
  local function add(text) if text:find("%S") then parts[#parts + 1] = text end end
  add(prose(manual.description(entry)))
  add(columns(item_rows(manual.arguments(entry))))
  add(columns(item_rows(manual.members(entry, "fields"))))
  add(columns(summary_rows(manual.members(entry, "methods"), entry.name)))
  local example = entry.example
  if not example and entry.kind == "class" then -- show how one is made, or used
    local source = manual.entries["k." .. entry.name] or manual.entries["k.nurbs." .. entry.name]
      or manual.members(entry, "methods")[1]
    example = source and source.example
  end
  if example then add("Example:\n  " .. example:gsub("\n", "\n  ")) end
  return table.concat(parts, "\n\n")
end

local function overview()
  local parts = { 'help(k.patch) explains a function, help(object) what an object can do,\n'
    .. 'and help("buckling") searches.' }
  for _, section in ipairs(manual.sections) do
    local names = {}
    for _, entry in ipairs(section.entries) do
      if entry.kind == "function" or entry.is_namespace and entry.fields[1] then names[#names + 1] = entry.name end
    end
    if names[1] then
      parts[#parts + 1] = section.title .. "\n" .. wrap(table.concat(names, " "), "  ", "  ")
    end
  end
  return table.concat(parts, "\n\n")
end

local function search(words)
  local found = {}
  for _, section in ipairs(manual.sections) do
    for _, entry in ipairs(section.entries) do
      local text = (entry.name .. " " .. entry.text):lower()
      if text:find(words:lower(), 1, true) then found[#found + 1] = entry end
    end
  end
  if not found[1] then return ("Nothing mentions '%s'. help() lists what there is."):format(words) end
  return #found == 1 and describe(found[1]) or columns(summary_rows(found))
end

local function text_for(topic)
  if topic == nil or rawequal(topic, k) then return overview() end
  if type(topic) == "string" then
    local entry = manual.find("k." .. topic) or manual.find(topic)
    return entry and describe(entry) or search(topic)
  end
  local name = manual.name_of(topic) or reflect.type_name(topic)
  local entry = name and manual.find((name:gsub("^klua%.", "")))
  if entry then return describe(entry) end
  return ("That %s is not part of klua. help() lists what there is."):format(type(topic))
end

---@param topic? any
return function(...)
  if select("#", ...) > 0 and ... == nil then
    print("That is nil: is the name spelt right? help() lists what there is.")
  else
    print(text_for(...))
  end
end
