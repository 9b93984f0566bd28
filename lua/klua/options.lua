-- k.options: a script's command line.
local check = require "klua.check"

local function declare(item)
  check.options(item, { "default", "choices", "lower", "upper", "integer" }, "k.options: each option", 2)
  local usage = check.string(item[1], "k.options: each option's first item")
  local name, placeholder = usage:match("^%-%-([%w_-]+) ?(.*)$")
  if not name then check.fail(("k.options: '%s' must look like '--name' or '--name VALUE'"):format(usage)) end
  if item[2] ~= nil then check.string(item[2], "k.options: each option's description") end
  if item.choices ~= nil then check.list(item.choices, "k.options: choices") end
  for _, bound in ipairs{ "lower", "upper" } do
    if item[bound] ~= nil then check.number(item[bound], "k.options: " .. bound) end
  end
  local sample = item.default or item.choices and item.choices[1] or item.lower or item.upper
  return setmetatable({
    name = name,
    key = name:gsub("-", "_"),
    is_flag = placeholder == "",
    is_number = type(sample) == "number" or item.integer,
  }, { __index = item })
end

local function list_choices(option)
  local texts = {}
  for i, choice in ipairs(option.choices) do texts[i] = tostring(choice) end
  return table.concat(texts, ", ")
end

-- The value that `text` stands for, or nil and what it should have been.
local function convert(option, text)
  local value = text
  if option.is_number then
    value = tonumber(text)
    if not value or math.abs(value) == math.huge then return nil, "a number" end
    if option.integer and not math.tointeger(value) then return nil, "a whole number" end
    value = math.tointeger(value) or value
    if option.lower and value < option.lower then return nil, "at least " .. option.lower end
    if option.upper and value > option.upper then return nil, "at most " .. option.upper end
  end
  if not option.choices then return value end
  for _, choice in ipairs(option.choices) do
    if choice == value then return value end
  end
  return nil, "one of " .. list_choices(option)
end

local function help_text(script, about, options)
  local synopsis, rows, width = {}, {}, 0
  for i, option in ipairs(options) do
    synopsis[i] = " [" .. option[1] .. "]"
    width = math.max(width, #option[1])
  end
  for i, option in ipairs(options) do
    rows[i] = ("  %s%s  %s%s%s\n"):format(option[1], (" "):rep(width - #option[1]), option[2] or "",
      option.choices and ": " .. list_choices(option) or "",
      option.default and (" (default: %s)"):format(option.default) or "")
  end
  return ("usage: klua %s%s\n\n%s%s"):format(script, table.concat(synopsis), about and about .. "\n\n" or "",
    table.concat(rows))
end

-- The options by key, or nil and a complaint.
local function parse(words, options)
  local by_name, values = {}, {}
  for _, option in ipairs(options) do
    by_name[option.name] = option
    values[option.key] = option.default
  end
  local i = 1
  while words[i] do
    local name, equals, text = words[i]:match("^%-%-([^=]+)(=?)(.*)$")
    local option = by_name[name]
    if not option then return nil, ("unknown option '%s'"):format(words[i]) end
    if option.is_flag then
      if equals ~= "" then return nil, ("--%s takes no value"):format(name) end
      values[option.key] = true
    else
      if equals == "" then
        i = i + 1
        text = words[i] and not words[i]:find("^%-%-") and words[i] or ""
      end
      if text == "" then return nil, ("--%s needs a value: %s"):format(name, option[1]) end
      local value, wanted = convert(option, text)
      if value == nil then return nil, ("--%s must be %s, not '%s'"):format(name, wanted, text) end
      values[option.key] = value
    end
    i = i + 1
  end
  return values
end

---@param declaration klua.script_options
---@return table<string, any>
return function(declaration)
  check.options(declaration, { "about" }, "k.options", 100)
  if declaration.about ~= nil then check.string(declaration.about, "k.options: about") end
  local options = {}
  for i, item in ipairs(declaration) do options[i] = declare(item) end
  local words = arg or {}
  local script = words[0] or "script"
  for _, word in ipairs(words) do
    if word == "--help" or word == "-h" then
      io.write(help_text(script, declaration.about, options))
      os.exit(0, true)
    end
  end
  local values, complaint = parse(words, options)
  if values then return values end
  io.stderr:write(("%s: %s\nRun it with --help for its options.\n"):format(script, complaint))
  os.exit(2, true)
end
