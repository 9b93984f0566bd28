-- Lines, arcs, and the surfaces that curves sweep.
local k = require "klua"
local arguments = require "klua.nurbs.arguments"
local check = require "klua.check"
local spline = require "klua.spline"
local vector = require "klua.vector"

local shapes = {}

function shapes.line(...)
  local given = arguments.named("k.nurbs.line", { "from", "to", "name" }, false, ...)
  local from = check.point(given.from, "k.nurbs.line: the first point")
  local to = check.point(given.to, "k.nurbs.line: the second point")
  return k.nurbs.curve{ degree = 1, points = { from, to }, name = given.name }
end

-- The unit circle from the angle 0 to `sweep` degrees: its knots, and (x, y, weight) for each
-- control point. A short arc is one span, which has no double knot.
local function unit_arc(sweep, what)
  if type(sweep) ~= "number" then
    check.fail(what .. ": the angle swept must be a plain number, since it sets the weights")
  elseif sweep == 0 or math.abs(sweep) > 360 + 1e-9 then
    check.fail(("%s: the angle swept must be within 360 degrees, and not 0; it is %g"):format(what, sweep))
  end
  local spans = math.abs(sweep) <= 120 and 1 or math.ceil(math.abs(sweep) / 90 - 1e-9)
  local half = math.rad(sweep) / spans / 2
  local knots, circle = { 0 }, {}
  for i = 0, 2 * spans do
    local weight = i % 2 == 1 and math.cos(half) or 1
    local x, y = math.cos(i * half), math.sin(i * half)
    if math.abs(x) < 1e-15 then x = 0 elseif math.abs(y) < 1e-15 then y = 0 end
    circle[i + 1] = { x / weight, y / weight, weight }
    knots[i + 2] = (i // 2) / spans
  end
  table.move({ 1, 1 }, 1, 2, #knots + 1, knots)
  return knots, circle
end

local function on_circle(center, x, y, place)
  return vector.step(vector.step(center, place[1], x), place[2], y)
end

local planes = { xy = { "x", "y" }, xz = { "x", "z" }, yz = { "y", "z" }, zx = { "z", "x" } }

-- The unit vectors at the angles 0 and 90.
local function arc_frame(given)
  local what, normal = "k.nurbs.arc: ", given.normal or given.axis
  local plane = planes[check.choice(given.plane or "xy", { "xy", "xz", "yz", "zx" }, what .. "plane")]
  local x = vector.direction(given.x_axis or plane[1], what .. "x_axis")
  if normal then
    normal = vector.direction(normal, what .. "normal")
    if not given.x_axis and math.abs(k.value(normal[1])) > 0.9 then x = { 0, 1, 0 } end
  else
    normal = vector.cross(x, vector.direction(given.y_axis or plane[2], what .. "y_axis"))
  end
  local y = vector.direction(vector.cross(normal, x), what .. "the angle between the axes")
  return vector.direction(vector.cross(y, normal), what .. "normal"), y
end

-- Each of these gives the radius vectors at the start and a quarter turn on, and the angle swept.
local function arc_by_angles(given)
  local radius = check.value(given.radius, "k.nurbs.arc: radius")
  check.positive(k.value(radius), "k.nurbs.arc: radius")
  local angles = check.list(given.angles or {}, "k.nurbs.arc: angles")
  local from = check.value(angles[1] or given.from or 0, "k.nurbs.arc: from")
  local to = angles[2] or given.to
  if to and given.angle ~= nil then check.fail("k.nurbs.arc takes the angle swept or its end, not both") end
  local sweep = to and check.value(to, "k.nurbs.arc: to") - from or given.angle or 360
  local x, y = arc_frame(given)
  local c, s = radius * k.math.cos(from * math.pi / 180), radius * k.math.sin(from * math.pi / 180)
  return on_circle({ 0, 0, 0 }, x, y, { c, s }), on_circle({ 0, 0, 0 }, x, y, { -s, c }), sweep
end

local function arc_by_points(given)
  local x = vector.sub(check.point(given.from, "k.nurbs.arc: from"), given.center)
  local normal = given.normal or given.axis
  normal = (normal or not given.to) and vector.direction(normal or "z", "k.nurbs.arc: normal")
  local radius = vector.norm(k.value(x))
  if normal and math.abs(k.value(vector.dot(normal, x))) >= 1e-9 * radius then
    check.fail("k.nurbs.arc: the radius from center to the first point must be at right angles to the normal")
  end
  if not given.to then return x, vector.cross(normal, x), given.angle or 360 end
  local last = vector.sub(check.point(given.to, "k.nurbs.arc: to"), given.center)
  if math.abs(vector.norm(k.value(last)) - radius) >= 1e-6 * radius then
    check.fail("k.nurbs.arc: the two points must be equally far from the center")
  end
  local cross = k.value(vector.cross(x, last))
  local sweep = math.atan(normal and k.value(vector.dot(cross, normal)) or vector.norm(cross),
    k.value(vector.dot(x, last))) % (2 * math.pi)
  if math.abs(math.sin(sweep)) > 1e-6 then
    return x, vector.scale(1 / math.sin(sweep), vector.step(last, -math.cos(sweep), x)), math.deg(sweep)
  end
  if not normal then check.fail("k.nurbs.arc: the points are in line with the center, so give a normal") end
  return x, vector.cross(normal, x), math.cos(sweep) < 0 and 180 or 360
end

function shapes.arc(...)
  local keys = { "center", "radius", "from", "to", "angle", "angles", "plane", "normal", "axis",
    "x_axis", "y_axis", "name" }
  local second = select(2, ...)
  if type(second) == "table" and #second == 3 then table.insert(keys, 4, table.remove(keys, 2)) end
  local given = arguments.named("k.nurbs.arc", keys, false, ...)
  given.center = check.point(given.center or { 0, 0, 0 }, "k.nurbs.arc: center")
  local x, y, sweep = (type(given.from) == "table" and arc_by_points or arc_by_angles)(given)
  local knots, circle = unit_arc(sweep, "k.nurbs.arc")
  local points, weights = {}, {}
  for i, place in ipairs(circle) do points[i], weights[i] = on_circle(given.center, x, y, place), place[3] end
  return k.nurbs.curve{ degree = 2, points = points, knots = knots, weights = weights, name = given.name }
end

function shapes.revolve(...)
  local what = "k.nurbs.revolve"
  local keys, third = { "curve", "axis", "angle", "origin", "name" }, select(3, ...)
  if type(third) == "table" and #third == 3 then table.insert(keys, 2, table.remove(keys, 4)) end
  local given = arguments.named(what, keys, false, ...)
  local curve = check.kind(given.curve, "curve", what .. ": the first argument")
  local axis = vector.direction(given.axis or "z", what .. ": axis")
  local origin = check.point(given.origin or { 0, 0, 0 }, what .. ": origin")
  local knots, circle = unit_arc(check.value(given.angle or 360, what .. ": angle"), what)
  local points, weights = curve:points(), curve:weights()
  for i, point in ipairs(points) do
    local center, weight = vector.step(origin, vector.dot(vector.sub(point, origin), axis), axis), weights[i]
    local x = vector.sub(point, center)
    local y = vector.cross(axis, x)
    points[i], weights[i] = {}, {}
    for j, place in ipairs(circle) do
      points[i][j], weights[i][j] = on_circle(center, x, y, place), weight * place[3]
    end
  end
  return k.nurbs.surface{ degree = { curve:degree(), 2 }, points = points, knots = { curve:knots(), knots },
    weights = weights, name = given.name }
end

function shapes.ruled(...)
  local what = "k.nurbs.ruled"
  local given = arguments.named(what, { "from", "to", "name" }, false, ...)
  local from = check.kind(given.from, "curve", what .. ": the first argument")
  local to = check.kind(given.to, "curve", what .. ": the second argument")
  return spline.label(spline.loft({ from, to }, 1, nil, what), given.name)
end

function shapes.extrude(...)
  local given = arguments.named("k.nurbs.extrude", { "curve", "vector", "name" }, false, ...)
  local curve = check.kind(given.curve, "curve", "k.nurbs.extrude: the first argument")
  local shift = check.point(given.vector, "k.nurbs.extrude: the vector")
  return shapes.ruled(curve, curve:translate(shift), given.name)
end

function shapes.loft(...)
  local what, keys, given = "k.nurbs.loft", { "curves", "degree", "parameters", "name" }
  if arguments.dimension((...)) then
    given = { curves = { ... } }
  else
    given = arguments.named(what, keys, true, ...)
  end
  local curves = check.list(given.curves, what .. ": the curves")
  for i, curve in ipairs(curves) do check.kind(curve, "curve", ("%s: item %d"):format(what, i)) end
  return spline.label(spline.loft(curves, given.degree or math.min(3, #curves - 1), given.parameters, what),
    given.name)
end

return shapes
