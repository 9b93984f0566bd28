-- k.cad.select: faces by name, number, position or mark.
local k = require "klua"
local check = require "klua.check"
local faces = require "klua.cad.faces"
local files = require "klua.cad_files"
local place = require "klua.cad.place"

local keys = { "name", "number", "hidden", "construction", "where", "except", table.unpack(place.keys) }

local function as_list(given, what) return type(given) == "table" and check.list(given, what) or { given } end

local function by_name(surfaces, names, what)
  local chosen = {}
  for _, name in ipairs(as_list(names, what)) do
    local pattern = "^" .. check.string(name, what):gsub("%p", "%%%0"):gsub("%%%*", ".*") .. "$"
    local found = false
    for i, surface in ipairs(surfaces) do
      if (surface.name or ""):find(pattern) then chosen[i], found = true, true end
    end
    if not found then
      check.fail(("%s: no face is called '%s'; * stands for any text, and klua --inspect lists the names")
        :format(what, name))
    end
  end
  return chosen
end

local function by_number(surfaces, numbers, what)
  local wanted, found, chosen = {}, {}, {}
  numbers = as_list(numbers, what)
  for _, number in ipairs(numbers) do wanted[check.integer(number, 1, 1 << 30, what)] = true end
  for i, surface in ipairs(surfaces) do
    local number = surface.face or i
    chosen[i], found[number] = wanted[number], true
  end
  for _, number in ipairs(numbers) do
    if not found[number] then check.fail(("%s: there is no face %d"):format(what, number)) end
  end
  return chosen
end

local function lies_within(surface, distance, tolerance, oblique)
  if not oblique then return place.farthest(distance, k.value{ surface:bounds() }) <= tolerance end
  for _, points in pairs(select(2, files.sample_edges(surface))) do
    if place.farthest(distance, points) > tolerance then return false end
  end
  for i = 0, 24 do
    local u, v = (i // 5 + 0.5) / 5, (i % 5 + 0.5) / 5
    if surface:contains(u, v) and distance(k.value(surface:eval(u, v))) > tolerance then return false end
  end
  return true
end

local function has_mark(surface, criteria, mark, what)
  return criteria[mark] == nil or surface[mark] == check.kind(criteria[mark], "boolean", what .. ": " .. mark)
end

-- For each surface, whether it meets all the criteria.
local function choose(surfaces, criteria, what)
  check.options(criteria, keys, what, math.maxinteger)
  local numbers = criteria.number or #criteria > 0 and { table.unpack(criteria) }
  if criteria.number and #criteria > 0 then check.fail(what .. ": give the numbers once") end
  local named = criteria.name ~= nil and by_name(surfaces, criteria.name, what .. ": name")
  local numbered = numbers and by_number(surfaces, numbers, what .. ": number")
  local distance, tolerance = place.read(criteria, select(3, faces.bounds(surfaces)), what)
  local where = criteria.where ~= nil and check.kind(criteria.where, "function", what .. ": where")
  if what:find("except.*except.*except") then check.fail(what .. " is nested too deeply") end
  local excepted = criteria.except ~= nil and choose(surfaces, criteria.except, what .. ": except") or {}
  local chosen = {}
  for i, surface in ipairs(surfaces) do
    chosen[i] = (not named or named[i]) and (not numbered or numbered[i]) and not excepted[i]
      and has_mark(surface, criteria, "hidden", what) and has_mark(surface, criteria, "construction", what)
      and (not distance or lies_within(surface, distance, tolerance, criteria.normal ~= nil))
      and (not where or where(surface)) or false
  end
  return chosen
end

return function(given, criteria)
  local what, first = "k.cad.select", given
  for _ = 1, 8 do first = type(first) == "table" and first[1] or first end
  local of_patches = getmetatable(first) == "klua.patch" or getmetatable(first) == "klua.model"
  local items, surfaces, selected = faces.flatten(given, of_patches and "patch" or "surface", what), {}, {}
  for i, item in ipairs(items) do surfaces[i] = of_patches and item.surface or item end
  if type(criteria) == "string" then criteria = { name = criteria } end
  for i, chosen in ipairs(choose(surfaces, criteria, what)) do
    if chosen then selected[#selected + 1] = items[i] end
  end
  if #selected == 0 then check.fail(what .. ": no face meets all the criteria") end
  return selected
end
