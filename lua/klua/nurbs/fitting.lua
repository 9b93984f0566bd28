-- Splines through or near points, and splines whose coordinates come from different ones.
local k = require "klua"
local arguments = require "klua.nurbs.arguments"
local check = require "klua.check"
local spline = require "klua.spline"

local fitting = {}

-- For each direction of the points: their count, the degree and the parameters.
local function read_directions(given, what)
  local points = check.list(given.points, what .. ": the points")
  local grid = type(points[1]) == "table" and type(points[1][1]) == "table"
  local degrees = arguments.each(given.degree, grid and 2 or 1, what .. ": degree")
  local parameters = given.parameters
  if not grid or type(parameters) ~= "table" then parameters = { parameters, parameters } end
  local directions = {}
  for d, count in ipairs{ #points, grid and #points[1] or nil } do
    local degree = check.integer(degrees[d] or math.max(1, math.min(3, count - 1)), 1, 32, what .. ": degree")
    directions[d] = { count = count, degree = degree, parameters = parameters[d] }
  end
  return directions
end

function fitting.interpolate(...)
  local what = "k.nurbs.interpolate"
  local given = arguments.named(what, { "points", "degree", "parameters", "name", "closed" }, true, ...)
  if given.closed ~= nil and check.kind(given.closed, "boolean", what .. ": closed") then
    if #read_directions(given, what) > 1 then check.fail(what .. ": only a curve can be closed; loft closed curves") end
    return spline.label(spline.loop(given.points, given.degree or 3, given.parameters, what), given.name)
  end
  return spline.label(spline.fit(given.points, read_directions(given, what), what), given.name)
end

function fitting.fit(...)
  local what = "k.nurbs.fit"
  local keys = { "points", "count", "degree", "elements", "tolerance", "parameters", "name" }
  local given = arguments.named(what, keys, true, ...)
  local directions = read_directions(given, what)
  if (given.count and 1 or 0) + (given.elements and 1 or 0) + (given.tolerance and 1 or 0) > 1 then
    check.fail(what .. " takes only one of count, elements and tolerance")
  end
  local fitted
  if given.count or given.elements then
    local label = what .. (given.count and ": count" or ": elements")
    local sizes = arguments.each(given.count or given.elements, #directions, label)
    for d, direction in ipairs(directions) do
      local size = check.integer(sizes[d], 1, 2000000, label)
      if given.count and not given.degree then direction.degree = math.max(1, math.min(3, size - 1)) end
      direction.count = given.count and size or size + direction.degree
    end
    fitted = spline.fit(given.points, directions, what)
  else
    local tolerance = given.tolerance and check.positive(given.tolerance, what .. ": tolerance") or 0
    fitted = spline.fit(given.points, directions, what, tolerance)
  end
  return spline.label(fitted, given.name, fitted.deviation)
end

local constructors = { "curve", "surface", "volume" }

-- Nested lists of values as the same lists of points, and how deep they are.
local function as_points(values, what, depth)
  if type(values) ~= "table" or depth == 3 then
    return { check.value(values, what), values, values }, depth
  end
  local points, deepest = {}, depth + 1
  for i, item in ipairs(check.list(values, what)) do points[i], deepest = as_points(item, what, depth + 1) end
  return points, deepest
end

local function coordinate_spline(field, what)
  check.options(field, { "values", "degree", "knots" }, what)
  local points, dimension = as_points(check.list(field.values, what .. ": values"), what .. ": values", 0)
  return k.nurbs[constructors[dimension]]{ points = points, degree = field.degree, knots = field.knots }
end

function fitting.combine(...)
  local what, axes = "k.nurbs.combine", { "x", "y", "z" }
  local given = arguments.named(what, { "x", "y", "z", "name" }, false, ...)
  local splines, constants = {}, {}
  for c, axis in ipairs(axes) do
    local source = given[axis]
    if type(source) == "table" then source = coordinate_spline(source, what .. ": " .. axis) end
    if arguments.dimension(source) then
      splines[#splines + 1] = source
    else
      constants[c] = check.value(source, what .. ": " .. axis)
    end
  end
  if #splines == 0 then check.fail(what .. " needs a spline for at least one coordinate") end
  return spline.label(spline.combine(splines, what, table.unpack(constants, 1, 3)), given.name)
end

return fitting
