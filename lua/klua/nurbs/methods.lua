-- The methods of curves, surfaces and volumes that take their arguments in several forms.
local k = require "klua"
local arguments = require "klua.nurbs.arguments"
local check = require "klua.check"
local spline = require "klua.spline"
local vector = require "klua.vector"

local methods = {}

local function as_list(numbers) return type(numbers) == "table" and numbers or { numbers } end

function methods:elevate(...)
  local dimension, first = arguments.self(self, "elevate"), ...
  if type(first) == "table" and first.degree then
    return self:refine(check.options(first, { "degree" }, "elevate"))
  end
  local steps
  if select("#", ...) <= 1 and (type(first) ~= "table" or #first > 0) and type(first) ~= "string" then
    steps = arguments.each(first or 1, dimension, "elevate: the step")
  elseif select("#", ...) == 1 and type(first) == "string" then
    steps = arguments.by_direction("elevate", dimension, first, 1)
  else
    steps = arguments.by_direction("elevate", dimension, ...)
  end
  local degree = as_list(self:degree())
  for d = 1, dimension do degree[d] = degree[d] + check.integer(steps[d] or 0, 0, 32, "elevate: the step") end
  return self:refine{ degree = degree }
end

function methods:insert(...)
  local dimension = arguments.self(self, "insert")
  local knots, result = arguments.by_direction("insert", dimension, ...), self
  for d = 1, dimension do
    if knots[d] ~= nil then result = spline.insert(result, d, as_list(knots[d])) end
  end
  return result
end

function methods:split(...)
  local dimension = arguments.self(self, "split")
  local places, pieces = arguments.by_direction("split", dimension, ...), { self }
  for d = 1, dimension do
    local ends, parts = { 1 }, {}
    for i, at in ipairs(check.list(as_list(places[d]), "split: the parameters")) do
      ends[i + 1] = check.number(at, "split: the parameter")
    end
    table.sort(ends)
    for _, piece in ipairs(pieces) do
      for i, high in ipairs(ends) do parts[#parts + 1] = spline.part(piece, d, ends[i - 1] or 0, high) end
    end
    pieces = parts
  end
  return table.unpack(pieces)
end

function methods:creases(...)
  local dimension = arguments.self(self, "creases")
  local given = arguments.named("creases", { "angle" }, false, ...)
  local angle = check.positive(given.angle or 1, "creases: angle")
  return {
    u = spline.creases(self, 1, math.rad(angle)),
    v = dimension > 1 and spline.creases(self, 2, math.rad(angle)) or nil,
  }
end

function methods:reverse(...)
  local dimension = arguments.self(self, "reverse")
  local direction = arguments.named("reverse", { "direction" }, false, ...).direction
  return spline.reverse(self, arguments.direction(direction or "u", dimension, "reverse"))
end

function methods:translate(shift)
  arguments.self(self, "translate")
  return spline.transform(self, { 1, 0, 0, 0, 1, 0, 0, 0, 1 }, check.point(shift, "translate: the vector"))
end

-- Applies the matrix with the given rows about a fixed point.
local function transform_about(geometry, rows, origin, what)
  origin = check.point(origin or { 0, 0, 0 }, what .. ": origin")
  local matrix, shift = {}, {}
  for r, row in ipairs(rows) do
    table.move(row, 1, 3, #matrix + 1, matrix)
    shift[r] = origin[r] - vector.dot(row, origin)
  end
  return spline.transform(geometry, matrix, shift)
end

function methods:rotate(...)
  arguments.self(self, "rotate")
  local first = ...
  local unnamed = select("#", ...) == 1 and type(first) == "table" and #first >= 2 and not first.angle
    and not first.origin
  local keys = { "axis", "angle", "origin" }
  local given = unnamed and arguments.named("rotate", keys, false, table.unpack(first))
    or arguments.named("rotate", keys, false, ...)
  local x, y, z = table.unpack(vector.direction(given.axis, "rotate: axis"))
  local angle = check.value(given.angle, "rotate: angle") * math.pi / 180
  local c, s = k.math.cos(angle), k.math.sin(angle)
  return transform_about(self, {
    vector.step({ c, -s * z, s * y }, (1 - c) * x, { x, y, z }),
    vector.step({ s * z, c, -s * x }, (1 - c) * y, { x, y, z }),
    vector.step({ -s * y, s * x, c }, (1 - c) * z, { x, y, z }),
  }, given.origin, "rotate")
end

function methods:scale(...)
  arguments.self(self, "scale")
  local given = arguments.named("scale", { "factor", "origin" }, false, ...)
  local f = given.factor
  f = check.point(type(f) == "table" and f or { check.value(f, "scale: the factor"), f, f }, "scale: factor")
  return transform_about(self, { { f[1], 0, 0 }, { 0, f[2], 0 }, { 0, 0, f[3] } }, given.origin, "scale")
end

return methods
