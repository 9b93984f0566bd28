-- What the CAD modules ask of a list of faces.
local k = require "klua"
local check = require "klua.check"
local files = require "klua.cad_files"

local faces = {}

--- The objects of one kind in nested lists, or the object itself.
---@param given any
---@param kind string "surface" or "patch"
---@param what string for messages
---@return table
function faces.flatten(given, kind, what)
  local list = {}
  local function add(item, depth)
    if getmetatable(item) == "klua.model" and kind == "patch" then item = item:patches() end
    if type(item) ~= "table" or depth > 8 then
      list[#list + 1] = check.kind(item, kind, depth > 0 and what .. ": each item" or what)
      return
    end
    for _, inner in ipairs(check.list(item, what)) do add(inner, depth + 1) end
  end
  add(given, 0)
  if #list == 0 then check.fail(("%s: the list has no %s"):format(what, kind)) end
  return list
end

--- The corners of the box around surfaces at the current design, and its diagonal.
---@param surfaces klua.surface[]
---@return number[] low, number[] high, number size
function faces.bounds(surfaces)
  local low, high = { math.huge, math.huge, math.huge }, { -math.huge, -math.huge, -math.huge }
  for _, surface in ipairs(surfaces) do
    local box = k.value{ surface:bounds() }
    for c = 1, 3 do low[c], high[c] = math.min(low[c], box[1][c]), math.max(high[c], box[2][c]) end
  end
  return low, high, k.distance(low, high)
end

--- Whether a surface has collapsed to a line or a point, as closing faces from OpenVSP do.
---@param surface klua.surface
---@return boolean
function faces.is_empty(surface) return files.is_empty(surface) end

--- The mean width of a surface at the current design, across its length.
---@param surface klua.surface
---@return number
function faces.width(surface) return k.value(surface:area()) / select(3, faces.bounds{ surface }) end

--- Whether a surface is a thousand times as long as it is wide.
---@param surface klua.surface
---@return boolean
function faces.is_sliver(surface) return 1000 * faces.width(surface) ^ 2 < k.value(surface:area()) end

--- A fraction as "12%" or "0.34%".
---@param share number
---@return string
function faces.percent(share) return (share < 0.1 and "%.2g%%" or "%.0f%%"):format(100 * share) end

--- Increasing numbers as "faces 1-4, 7".
---@param numbers integer[]
---@return string
function faces.numbered(numbers)
  local parts, first = {}, 1
  for i, number in ipairs(numbers) do
    if numbers[i + 1] ~= number + 1 then
      parts[#parts + 1] = first == i and tostring(number) or numbers[first] .. "-" .. number
      first = i + 1
    end
  end
  return (#numbers == 1 and "face " or "faces ") .. table.concat(parts, ", ")
end

--- A name from a file, short enough for a line and harmless to a terminal.
---@param name string
---@return string
function faces.abbreviate(name)
  local longest = 40
  name = utf8.len(name) and name:gsub("\xc2[\x80-\x9f]", "?") or name:gsub("[\x80-\xff]", "?")
  name = name:gsub("%c", "?")
  return utf8.len(name) > longest and name:sub(1, utf8.offset(name, longest - 2) - 1) .. "..." or name
end

return faces
