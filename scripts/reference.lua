-- Writes doc/reference.md from lua/meta, as it was compiled into klua. From the project's root:
--   scripts/run scripts/reference.lua
local k = require "klua"
package.path = "lua/?.lua;" .. package.path
local manual = require "klua.manual"

local options = k.options{ about = "Writes the reference page.",
  { "--out FILE", "where it goes", default = "doc/reference.md" } }

local blocks = {}
local function add(text) if text and text ~= "" then blocks[#blocks + 1] = text end end
local function anchor(heading) return (heading:lower():gsub("[^%w%s_-]", ""):gsub(" ", "-")) end
local function cell(text) return (text:gsub("|", "\\|")) end

-- Tables of options are shown with the functions that take them.
local shown_in_place = {}
for _, entry in pairs(manual.entries) do
  for _, parameter in ipairs(entry.parameters) do
    shown_in_place[manual.options_of(parameter) or parameter] = true
  end
end

local function add_items(heading, items)
  local rows = { ("| %s | Type | |\n|---|---|---|"):format(heading) }
  for _, item in ipairs(items) do
    local name = item.name == "returns" and "*returns*" or "`" .. item.name .. "`"
    rows[#rows + 1] = ("| %s | `%s` | %s |"):format(name, cell(item.type), cell(item.text))
  end
  if items[1] then add(table.concat(rows, "\n")) end
end

local function add_example(example)
  add(example and "```lua\n" .. example .. "\n```")
end

local function add_entry(entry)
  add("### " .. entry.name)
  add(entry.signature and "`" .. entry.signature .. "`")
  add(entry.type and "`" .. entry.type .. "`")
  add(manual.description(entry))
  add(entry.parents[1] and "It has all that `" .. table.concat(entry.parents, "`, `") .. "` has.")
  add_items("Argument", manual.arguments(entry))
  add_items("Field", entry.fields)
  add_example(entry.example)
end

add("# Reference")
add([[
The examples assume `local k = require "klua"`. A name that ends in `?` is optional. At the prompt,
`help(name)` shows the same text.

<!-- Generated from lua/meta by `scripts/run scripts/reference.lua`: edit those files, not this. -->]])

local contents = { "| Section | Contents |\n|---|---|" }
for _, section in ipairs(manual.sections) do
  local links = {}
  for _, entry in ipairs(section.entries) do
    if entry.kind == "function" or entry.is_namespace then
      links[#links + 1] = ("[`%s`](#%s)"):format(entry.name, anchor(entry.name))
    end
  end
  contents[#contents + 1] =
    ("| [%s](#%s) | %s |"):format(section.title, anchor(section.title), table.concat(links, " "))
end
add(table.concat(contents, "\n"))

for _, section in ipairs(manual.sections) do
  add("## " .. section.title)
  add(section.text)
  add_example(section.example)
  for _, entry in ipairs(section.entries) do
    if not shown_in_place[entry] then add_entry(entry) end
  end
end

local file = assert(io.open(options.out, "w"))
assert(file:write(table.concat(blocks, "\n\n"), "\n"))
assert(file:close())
