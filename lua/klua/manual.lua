-- Reads the editor annotations in lua/meta, which are also the source of help and of the reference.
--
-- A section is a file: { title, text, entries }. An entry is a function, a class or an alias:
-- { kind, name, text, example }, with `parameters` and `returns` for a function, and `fields`,
-- `parents` and `methods` for a class. Each parameter, result or field is { name, type, text }.
local k = require "klua"
local reflect = require "klua.reflect"

local manual = { sections = {}, entries = {}, classes = {} }

-- Files are in the order of a user's work; any others follow by name.
local ORDER = { "values", "nurbs", "geometry", "trims", "parametrization", "cad", "intersections", "structure",
  "attachments", "sizing", "stability", "aero", "accuracy", "optimization", "studies", "output" }

-- "klua.patch[]" reads better as "patch[]".
local function short(text) return (text:gsub("klua%.", "")) end

-- A type ends at the first space that is outside brackets and does not follow ":", "," or "|".
local function split_type(text)
  local depth = 0
  for i, character in text:gmatch("()(.)") do
    if character:find("[({<%[]") then depth = depth + 1 end
    if character:find("[)}>%]]") then depth = depth - 1 end
    if character == " " and depth == 0 and not text:sub(i - 1, i + 1):find("^[:,|] ")
      and text:sub(i + 1, i + 1) ~= "|" then
      return short(text:sub(1, i - 1)), (text:sub(i + 1):gsub("^# ?", ""))
    end
  end
  return short(text), ""
end

local function read_item(text)
  local name, rest = text:match("^(%S+)%s*(.*)$")
  local item = { name = name }
  item.type, item.text = split_type(rest)
  return item
end

-- A block is a run of comment lines. Returns what it documents, without a name if it is a function.
local function read_block(lines)
  local entry = { parameters = {}, returns = {}, fields = {}, methods = {}, parents = {} }
  local prose, example, in_example, last_item = {}, {}, false, nil
  local function add(list, item) list[#list + 1], last_item = item, item end
  for _, line in ipairs(lines) do
    local tag, rest = line:match("^@(%a+)%s*(.*)$")
    line = line:gsub("^ ", "")
    if line:find("^```") then
      in_example = not in_example
    elseif in_example then
      example[#example + 1] = line
    elseif tag == "class" then
      entry.kind, entry.name = tag, short(rest:gsub("^%(%a+%)%s*", ""):match("^[%w_.]+"))
      for parent in short(rest:match(":(.*)") or ""):gmatch("[%w_.]+") do add(entry.parents, parent) end
      last_item = nil
    elseif tag == "alias" then
      local item = read_item(rest)
      entry.kind, entry.name, entry.type = tag, short(item.name), item.type
    elseif tag == "field" then
      add(entry.fields, read_item(rest))
    elseif tag == "param" then
      add(entry.parameters, read_item(rest))
    elseif tag == "return" then
      add(entry.returns, read_item("returns " .. rest))
    elseif last_item and not tag then
      last_item.text = (last_item.text .. " " .. line:match("^%s*(.*)")):gsub("^ ", "")
    elseif not tag then
      prose[#prose + 1] = line
    end
  end
  entry.text = table.concat(prose, "\n"):match("^%s*(.-)%s*$")
  entry.example = example[1] and table.concat(example, "\n")
  return entry
end

local function add_entry(section, entry)
  section.entries[#section.entries + 1] = entry
  manual.entries[entry.name] = entry
end

-- `holders` are the file's classes, by the name of the local or the field that stands for each.
local function add_class(section, class, code, holders)
  local holder = code:match("^local ([%w_]+) =") or code:match("^([%w_.]+) =")
  local earlier = manual.classes[class.name]
  if earlier then -- a class may be spread over several files
    table.move(class.fields, 1, #class.fields, #earlier.fields + 1, earlier.fields)
    table.move(class.parents, 1, #class.parents, #earlier.parents + 1, earlier.parents)
    if earlier.text == "" and class.text ~= "" then
      earlier.text, earlier.example = class.text, class.example
      add_entry(section, earlier)
    end
    class = earlier
  else
    manual.classes[class.name] = class
    if holder and holder:find("^k%.") then class.name, class.is_namespace = holder, true end
    manual.entries[class.name] = class
    if class.text ~= "" or class.fields[1] then add_entry(section, class) end
  end
  if holder then holders[holder] = class end
end

local function add_function(section, entry, code, holders)
  local holder, separator, name, arguments = code:match("^function ([%w_.]+)([.:])([%w_]+)(%b())")
  local class = holders[holder]
  local owner = class and holder ~= "k" and class.name or holder
  entry.kind, entry.name = "function", owner .. separator .. name
  entry.signature = entry.name .. arguments
  if class then class.methods[#class.methods + 1] = entry end
  add_entry(section, entry)
end

local function read_file(name, source)
  local section = { title = name:match("([^/]*)%.lua$"), text = "", entries = {} }
  local block, holders = {}, {}
  for line in (source .. "\n"):gmatch("(.-)\n") do
    local comment = line:match("^%-%-%-(.*)")
    if block[1] and (not comment or comment:find("^@class") and table.concat(block):find("@class")) then
      local entry = read_block(block)
      block = {}
      if entry.kind == "class" then
        add_class(section, entry, line, holders)
      elseif entry.kind == "alias" then
        add_entry(section, entry)
      elseif line:find("^function ") then
        add_function(section, entry, line, holders)
      elseif entry.text:find("^# ") then
        section.title, section.text = entry.text:match("^# ([^\n]*)%s*(.*)$")
        section.example = entry.example
      end
    end
    block[#block + 1] = comment
  end
  return section
end

local function read_all()
  local sources, names, rank = reflect.sources("meta/"), {}, {}
  for name in pairs(sources) do names[#names + 1], rank[name] = name, name end
  for i, name in ipairs(ORDER) do rank["meta/" .. name .. ".lua"] = ("%02d"):format(i) end
  table.sort(names, function(a, b) return rank[a] < rank[b] end)
  for i, name in ipairs(names) do manual.sections[i] = read_file(name, sources[name]) end
end

-- The fields or the methods of a class, with those that it inherits.
function manual.members(class, key)
  local members = table.move(class[key], 1, #class[key], 1, {})
  for _, name in ipairs(class.parents) do
    local inherited = manual.classes[name] and manual.members(manual.classes[name], key) or {}
    table.move(inherited, 1, #inherited, #members + 1, members)
  end
  return members
end

-- The entry for "k.patch", "patch", "state:write" or "k.math.sin", whose entry is that of k.math.
function manual.find(name)
  if manual.entries[name] then return manual.entries[name] end
  local holder, member = name:match("^(.*)[.:]([%w_]+)$")
  local class = manual.entries[holder]
  if not class or class.kind ~= "class" then return nil end
  for _, method in ipairs(manual.members(class, "methods")) do
    if method.name:match("[%w_]+$") == member then return method end
  end
  for _, field in ipairs(manual.members(class, "fields")) do
    if field.name:gsub("%?$", "") == member then return class end
  end
end

-- All that the library exports, by name: "k.nurbs", "k.nurbs.quad", "state:write", "patch.name".
function manual.exports()
  local exports = {}
  local function add_table(prefix, members)
    for name, member in pairs(members) do
      exports[prefix .. name] = member
      if type(member) == "table" then add_table(prefix .. name .. ".", member) end
    end
  end
  add_table("k.", k)
  for name, type in pairs(reflect.types()) do
    add_table(name .. ":", type.methods)
    add_table(name .. ".", type.fields)
  end
  return exports
end

-- The name under which a function or a table is exported, if it is.
function manual.name_of(value)
  local found
  for name, export in pairs(manual.exports()) do
    if rawequal(export, value) and (not found or name > found) then found = name end
  end
  return found
end

-- The class that lists the keys of a parameter's table, if there is one.
function manual.options_of(parameter)
  local class = manual.classes[parameter.type:match("^([%w_.]+)%??$")]
  if class and class.name:find("options$") then return class end
end

-- An entry's description, with what its tables of options add.
function manual.description(entry)
  local texts = { entry.text }
  for _, parameter in ipairs(entry.parameters) do
    local options = manual.options_of(parameter)
    if options and options.text ~= "" then texts[#texts + 1] = options.text end
  end
  return table.concat(texts, "\n\n")
end

-- A function's parameters, with a table of options as its keys, and then its results.
function manual.arguments(entry)
  local items = {}
  for _, parameter in ipairs(entry.parameters) do
    local options = manual.options_of(parameter)
    for _, item in ipairs(options and manual.members(options, "fields") or { parameter }) do
      local name = item.name:gsub("^%[integer%]", "...")
      if options and #entry.parameters > 1 then name = parameter.name:gsub("%?$", "") .. "." .. name end
      items[#items + 1] = { name = name, type = item.type, text = item.text }
    end
  end
  return table.move(entry.returns, 1, #entry.returns, #items + 1, items)
end

read_all()
return manual
