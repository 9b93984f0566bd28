-- surface:trim, and the ways in which a loop can be given.
local check = require "klua.check"
local k = require "klua"

local function point(at, what)
  check.list(at, what)
  if #at ~= 2 and #at ~= 3 then check.fail(what .. " must be { u, v }") end
  return { check.value(at[1], what .. ": u"), check.value(at[2], what .. ": v"), at[3] or 0 }
end

local function ellipse(options, what)
  check.options(options, { "center", "radius" }, what)
  local center = point(options.center, what .. ": center")
  local radii = type(options.radius) == "table" and options.radius or { options.radius, options.radius }
  radii = point(radii, what .. ": radius")
  for axis = 1, 2 do check.positive(k.value(radii[axis]), what .. ": radius") end
  local square = { { 1, 0 }, { 1, 1 }, { 0, 1 }, { -1, 1 }, { -1, 0 }, { -1, -1 }, { 0, -1 }, { 1, -1 } }
  local points, weights = {}, {}
  for i = 1, 9 do
    local corner = square[(i - 1) % 8 + 1]
    points[i] = { center[1] + corner[1] * radii[1], center[2] + corner[2] * radii[2], 0 }
    weights[i] = i % 2 == 1 and 1 or math.sqrt(0.5)
  end
  local knots = { 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4 }
  return { k.nurbs.curve{ degree = 2, points = points, weights = weights, knots = knots } }
end

local function polygon(corners, what)
  local points = {}
  for i, corner in ipairs(corners) do points[i] = point(corner, ("%s: corner %d"):format(what, i)) end
  local first, last = k.value(points[1]), k.value(points[#points])
  if first[1] == last[1] and first[2] == last[2] then points[#points] = nil end
  if #points < 3 then check.fail(what .. " needs at least 3 corners") end
  local sides = {}
  for i, from in ipairs(points) do
    sides[i] = k.nurbs.curve{ degree = 1, points = { from, points[i % #points + 1] } }
  end
  return sides
end

local function distance(a, b)
  a, b = k.value(a), k.value(b)
  return math.abs(a[1] - b[1]) + math.abs(a[2] - b[2])
end

-- Turns round any curve that ends, rather than starts, where its neighbour requires.
local function chain(curves, what)
  local chained = {}
  for i, curve in ipairs(curves) do
    check.kind(curve, "curve", ("%s: item %d"):format(what, i))
    local function miss(t)
      if i > 1 then return distance(chained[i - 1]:eval(1), curve:eval(t)) end
      local following = check.kind(curves[2] or curve, "curve", what .. ": item 2")
      local finish = curve:eval(1 - t)
      return math.min(distance(following:eval(0), finish), distance(following:eval(1), finish))
    end
    chained[i] = miss(0) > miss(1) + 1e-9 and curve:reverse() or curve
  end
  return chained
end

local function loop(given, what, hole)
  local curves
  if type(given) ~= "table" then
    curves = { check.kind(given, "curve", what) }
  elseif given[1] == nil then
    curves = ellipse(given, what)
  else
    curves = (type(given[1]) == "table" and polygon or chain)(check.list(given, what), what)
  end
  curves.hole = hole
  return curves
end

return function(cut)
  return function(surface, options)
    check.kind(surface, "surface", "the object of trim (write surface:trim{ ... })")
    check.options(options, { "outline", "hole", "holes", "by", "keep", "tolerance" }, "trim", math.maxinteger)
    if options.by == nil and (options.keep ~= nil or options.tolerance ~= nil) then
      check.fail("trim: keep and tolerance go with by, the surface that cuts")
    end
    local holes = { table.unpack(options) }
    holes[#holes + 1] = options.hole
    if options.holes ~= nil then
      table.move(check.list(options.holes, "trim: holes"), 1, #options.holes, #holes + 1, holes)
    end
    local loops = { options.outline ~= nil and loop(options.outline, "trim: outline", false) or nil }
    for i, hole in ipairs(holes) do loops[#loops + 1] = loop(hole, "trim: hole " .. i, true) end
    local trimmed = cut(surface, loops)
    return options.by == nil and trimmed or cut(trimmed, require("klua.trim.by")(trimmed, options, cut))
  end
end
