-- A place is a part of space: a plane, a line, a slab or a box, or what a function accepts.
local k = require "klua"
local check = require "klua.check"
local vector = require "klua.vector"

local place = { keys = { "x", "y", "z", "point", "normal", "tolerance" } }

local function range(given, what)
  if type(given) ~= "table" then given = { check.number(given, what), given } end
  local low, high = table.unpack(check.list(given, what))
  local valid = #given == 2 and type(low) == "number" and type(high) == "number" and low <= high
  if not valid then
    check.fail(what .. " must be a number or a range { low, high }")
  end
  return low, high
end

--- Reads the keys of a place. Returns how far a point is outside it, or nil if there are none, and
--- how far it may be.
---@param given table
---@param size number of the whole geometry
---@param what string for messages
---@return (fun(point: number[]): number)? distance, number tolerance
function place.read(given, size, what)
  local slabs = {}
  for c, axis in ipairs{ "x", "y", "z" } do
    if given[axis] ~= nil then
      local normal = { 0, 0, 0 }
      normal[c] = 1
      slabs[#slabs + 1] = { normal, range(given[axis], what .. ": " .. axis) }
    end
  end
  if given.point ~= nil or given.normal ~= nil then
    local normal = k.value(vector.direction(given.normal, what .. ": normal"))
    local offset = vector.dot(normal, k.value(check.point(given.point, what .. ": point")))
    slabs[#slabs + 1] = { normal, offset, offset }
  end
  local function distance(point)
    local farthest = 0
    for _, slab in ipairs(slabs) do
      local height = vector.dot(slab[1], point)
      farthest = math.max(farthest, slab[2] - height, height - slab[3])
    end
    return farthest
  end
  local tolerance = given.tolerance ~= nil and check.positive(given.tolerance, what .. ": tolerance")
  return #slabs > 0 and distance or nil, tolerance or 2e-4 * size
end

--- The greatest distance of some points from a place.
---@param distance fun(point: number[]): number
---@param points number[][]
---@return number
function place.farthest(distance, points)
  local farthest = 0
  for _, point in ipairs(points) do farthest = math.max(farthest, distance(point)) end
  return farthest
end

return place
