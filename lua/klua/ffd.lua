-- k.ffd: a block of control points around some surfaces, which bend as the points move.
-- A block is a spline volume, the box that it fills at rest, and its control points as values.
local k = require "klua"
local check = require "klua.check"

local AXES = { "x", "y", "z" }
local NUMBER_OF = { x = 1, y = 2, z = 3 }

local methods = {}
local contents = setmetatable({}, { __mode = "k" })

local function content(block, method)
  return contents[block]
    or check.fail(("%s is a method of blocks: write block:%s(...), with a colon"):format(method, method))
end

local metatable = {
  __name = "block",
  __metatable = "klua.block",
  __index = methods,
  __newindex = function() check.fail("a block cannot be changed: make a new one") end,
  __tostring = function(block)
    local self = contents[block]
    return ("block: degree %s, %s control points, from (%g, %g, %g)"):format(
      table.concat(self.degree, " x "), table.concat(self.counts, " x "), table.unpack(self.box[1]))
      .. (" to (%g, %g, %g)"):format(table.unpack(self.box[2]))
  end,
}

local function lattice(counts, point_at)
  local points = {}
  for i = 1, counts[1] do
    points[i] = {}
    for j = 1, counts[2] do
      points[i][j] = {}
      for l = 1, counts[3] do points[i][j][l] = point_at(i, j, l) end
    end
  end
  return points
end

local function copy(point) return { point[1], point[2], point[3] } end

-- A block like `self`, with other control points.
local function new_block(self, point_at)
  local block, points = setmetatable({}, metatable), lattice(self.counts, point_at)
  contents[block] = { box = self.box, degree = self.degree, counts = self.counts, rest = self.rest,
    tolerance = self.tolerance, points = points,
    volume = k.nurbs.volume{ degree = self.degree, points = points } }
  return block
end

-- The set of coordinates that a string such as "xz" names.
local function read_axes(axes, what)
  if not check.string(axes, what):find("^[xyz]+$") then
    check.fail(("%s must be made of x, y and z, not '%s'"):format(what, axes))
  end
  return { axes:find("x"), (axes:find("y")), (axes:find("z")) }
end

function methods:points()
  local block = content(self, "points")
  return lattice(block.counts, function(i, j, l) return copy(block.points[i][j][l]) end)
end

function methods:map(move)
  local block = content(self, "map")
  check.kind(move, "function", "map: the argument")
  return new_block(block, function(i, j, l)
    return copy(check.point(move(copy(block.points[i][j][l]), i, j, l), "map: the function's result"))
  end)
end

function methods:deform(geometry)
  local block = content(self, "deform")
  if type(geometry) ~= "table" then
    return block.volume:deform(geometry, { box = block.box, tolerance = block.tolerance })
  end
  local deformed = {}
  for i, item in ipairs(check.list(geometry, "deform: the list")) do
    deformed[i] = block.volume:deform(item, { box = block.box, tolerance = block.tolerance })
  end
  return deformed
end

function methods:eval(point)
  local block = content(self, "eval")
  local low, high, parameters = block.box[1], block.box[2], {}
  for c, x in ipairs(check.point(point, "eval: the point")) do
    parameters[c] = (x - low[c]) / (high[c] - low[c])
    if math.abs(k.value(parameters[c]) - 0.5) > 0.5 + 1e-12 then
      check.fail(("eval: the point is outside the block, at %s = %g"):format(AXES[c], k.value(x)))
    end
  end
  return block.volume:eval(parameters)
end

function methods:free(options)
  local block = content(self, "free")
  options = check.options(options or {}, { "name", "axes", "range" }, "free")
  local name = check.string(options.name or "ffd", "free: name")
  local axes = read_axes(options.axes or "xyz", "free: axes")
  local range = options.range and check.positive(options.range, "free: range") or math.huge
  return self:map(function(point, i, j, l)
    for c, axis in ipairs(AXES) do
      local start = k.value(point[c])
      point[c] = axes[c] and k.variable{
        name = ("%s.%s[%d,%d,%d]"):format(name, axis, i, j, l), value = start,
        lower = start - range, upper = start + range,
        scale = (block.box[2][c] - block.box[1][c]) / (block.counts[c] - 1),
      } or point[c]
    end
    return point
  end)
end

function methods:align(axis)
  local block = content(self, "align")
  local along = NUMBER_OF[check.choice(axis, AXES, "align: the axis")]
  return self:map(function(_, ...)
    local index = { ... }
    local offset = block.rest[along][index[along]] - block.rest[along][1]
    index[along] = 1
    local point = copy(block.points[index[1]][index[2]][index[3]])
    if offset ~= 0 then point[along] = point[along] + offset end
    return point
  end)
end

function methods:pin(face, options)
  local block = content(self, "pin")
  check.choice(face, { "x0", "x1", "y0", "y1", "z0", "z1" }, "pin: the face")
  options = check.options(options or {}, { "axes", "rows" }, "pin")
  local along, axes = NUMBER_OF[face:sub(1, 1)], read_axes(options.axes or "xyz", "pin: axes")
  local rows = check.integer(options.rows or 1, 1, block.counts[along], "pin: rows")
  return self:map(function(point, ...)
    local index = { ... }
    local row = face:sub(2) == "0" and index[along] or block.counts[along] + 1 - index[along]
    for c = 1, 3 do
      if row <= rows and axes[c] then point[c] = block.rest[c][index[c]] end
    end
    return point
  end)
end

function methods:spacings(axes)
  local block = content(self, "spacings")
  axes = read_axes(axes or "xyz", "spacings: the axes")
  local spacings, seen = {}, {}
  lattice(block.counts, function(...)
    for c = 1, 3 do
      local index = { ... }
      local a = block.points[index[1]][index[2]][index[3]][c]
      index[c] = index[c] + 1
      local b = axes[c] and index[c] <= block.counts[c] and block.points[index[1]][index[2]][index[3]][c]
      seen[a] = seen[a] or {}
      if b and not seen[a][b] and (type(a) ~= "number" or type(b) ~= "number") then
        seen[a][b], spacings[#spacings + 1] = true, b - a
      end
    end
  end)
  return spacings
end

local function box_around(surfaces)
  if type(surfaces) ~= "table" then surfaces = { surfaces } end
  if #check.list(surfaces, "k.ffd: around") == 0 then check.fail("k.ffd: around is empty") end
  local low, high = { math.huge, math.huge, math.huge }, { -math.huge, -math.huge, -math.huge }
  for i, surface in ipairs(surfaces) do
    if getmetatable(surface) ~= "klua.curve" then
      check.kind(surface, "surface", ("k.ffd: around[%d]"):format(i))
    end
    local bounds = k.value{ (getmetatable(surface) == "klua.surface" and surface:untrim() or surface):bounds() }
    for c = 1, 3 do low[c], high[c] = math.min(low[c], bounds[1][c]), math.max(high[c], bounds[2][c]) end
  end
  -- A flat surface gets a block with some depth.
  local size = k.distance(low, high)
  for c = 1, 3 do
    if high[c] - low[c] < 1e-6 * size then low[c], high[c] = low[c] - size / 20, high[c] + size / 20 end
  end
  return low, high
end

local function read_box(options)
  if (options.around == nil) == (options.box == nil) then
    check.fail("k.ffd needs either 'around' or 'box'")
  end
  local low, high
  if options.box ~= nil then
    local box = check.options(options.box, { "low", "high" }, "k.ffd: box", 2)
    low = copy(check.point(box.low or box[1], "k.ffd: the box's low corner"))
    high = copy(check.point(box.high or box[2], "k.ffd: the box's high corner"))
  else
    low, high = box_around(options.around)
  end
  local margin = options.margin and check.number(options.margin, "k.ffd: margin") or 0
  for c, axis in ipairs(AXES) do
    local width = check.number(high[c], "k.ffd: box") - check.number(low[c], "k.ffd: box")
    low[c], high[c] = low[c] - margin * width, high[c] + margin * width
    if low[c] >= high[c] then check.fail(("k.ffd: the box must have low below high in %s"):format(axis)) end
  end
  return { low, high }
end

local function per_axis(option, what)
  if type(option) ~= "table" then return { option, option, option } end
  if #check.list(option, what) ~= 3 then check.fail(what .. " must be a number or a list of three") end
  return copy(option)
end

return function(options)
  check.options(options, { "around", "box", "margin", "degree", "points", "tolerance" }, "k.ffd")
  local box = read_box(options)
  local degree = per_axis(options.degree, "k.ffd: degree")
  local counts, rest = per_axis(options.points, "k.ffd: points"), {}
  for c = 1, 3 do
    local wanted = check.integer(degree[c] or 3, 1, 32, "k.ffd: degree")
    counts[c] = check.integer(counts[c] or wanted + 1, 2, 1000, "k.ffd: points")
    -- One degree for the whole block is lowered where there are too few points for it.
    degree[c] = type(options.degree) == "table" and wanted or math.min(wanted, counts[c] - 1)
    if degree[c] >= counts[c] then
      check.fail(("k.ffd: degree %d needs %d points along %s, not %d")
        :format(wanted, wanted + 1, AXES[c], counts[c]))
    end
    -- With its control points at the Greville abscissae, the block moves nothing.
    rest[c] = k.nurbs.line({ box[1][c], 0, 0 }, { box[2][c], 0, 0 })
      :refine{ degree = degree[c], elements = counts[c] - degree[c] }:points()
    for i, point in ipairs(rest[c]) do rest[c][i] = point[1] end
  end
  if counts[1] * counts[2] * counts[3] > 2000000 then
    check.fail("k.ffd: the block would have more than the limit of 2000000 control points")
  end
  local tolerance = options.tolerance and check.positive(options.tolerance, "k.ffd: tolerance")
    or 1e-4 * k.distance(box[1], box[2])
  return new_block({ box = box, degree = degree, counts = counts, rest = rest, tolerance = tolerance },
    function(i, j, l) return { rest[1][i], rest[2][j], rest[3][l] } end)
end
