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

--- A place as half-spaces n . x >= d, each { nx, ny, nz, d }, whose numbers may be values. A single
--- coordinate is widened by the tolerance; a point and a normal stand for the side that it points to.
---@param given table
---@param size number of the whole geometry
---@param what string for messages
---@return klua.value[][]
function place.half_spaces(given, size, what)
  if type(given) == "function" then
    check.fail(what .. " must be ranges of x, y and z, or a point and a normal: a function has no exact bounds")
  end
  check.options(given, place.keys, what)
  local tolerance = given.tolerance ~= nil and check.positive(given.tolerance, what .. ": tolerance") or 2e-4 * size
  local spaces = {}
  for c, axis in ipairs{ "x", "y", "z" } do
    local ends, name = given[axis], what .. ": " .. axis
    if ends ~= nil and type(ends) ~= "table" then ends = { check.value(ends, name) - tolerance, ends + tolerance } end
    if ends and #check.list(ends, name) ~= 2 then check.fail(name .. " must be a number or a range { low, high }") end
    for side, sign in ipairs(ends and { 1, -1 } or {}) do
      if ends[side] ~= -sign * math.huge then
        local space = { 0, 0, 0, sign * check.value(ends[side], name) }
        spaces[#spaces + 1], space[c] = space, sign
      end
    end
    if ends and type(ends[1]) == "number" and type(ends[2]) == "number" and ends[1] >= ends[2] then
      check.fail(name .. " must be a range { low, high }, with low below high")
    end
  end
  if given.point ~= nil or given.normal ~= nil then
    local normal = vector.direction(given.normal, what .. ": normal")
    local offset = vector.dot(normal, check.point(given.point, what .. ": point"))
    spaces[#spaces + 1] = { normal[1], normal[2], normal[3], offset }
  end
  if #spaces == 0 then check.fail(what .. ": a place needs x, y or z, or a point and a normal") end
  return spaces
end

--- The same for the bindings, of a place about one patch.
---@param given table
---@param patch klua.patch
---@param what string
---@return klua.value[][]
function place.bounds(given, patch, what)
  local box = k.value{ patch.surface:bounds() }
  return place.half_spaces(given, k.distance(box[1], box[2]), what)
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
