-- Trimmed surfaces as geometry.
local k = require "klua"
local t = require "tests.support"

local plate = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 })
local triangle = { { 0, 0 }, { 1, 0 }, { 0.5, 0.8 } }

t.case("loops are ellipses, polygons, curves and chains, in either direction", function()
  local function line(a, b) return k.nurbs.line({ a[1], a[2], 0 }, { b[1], b[2], 0 }) end
  local a, b, c = table.unpack(triangle)
  t.close(plate:trim{ { center = { 0.5, 0.5 }, radius = { 0.1, 0.3 } } }:area(), 2 - 0.06 * math.pi, 1e-10)
  t.close(plate:trim{ outline = { a, c, b, a } }:area(), 0.8, 1e-12)
  t.close(plate:trim{ hole = { line(b, a), line(b, c), line(a, c) } }:area(), 1.2, 1e-12)
  local loop = k.nurbs.curve{ degree = 1, points = { { 0, 0, 0 }, { 1, 0, 0 }, { 0.5, 0.8, 0 }, { 0, 0, 0 } } }
  local left = { { 0, 0 }, { 0.5, 0 }, { 0.5, 1 }, { 0, 1 } }
  t.close(plate:trim{ outline = loop }:trim{ outline = left }:area(), 0.4, 1e-12)
  t.fails(function() plate:trim{ { line(a, b), line(b, c) } } end, "not closed")
  t.fails(function() plate:trim{ { a, b } } end, "3 corners")
  t.fails(function() plate:trim{ { { 0, 0 }, { 1, 0.6 }, { 1, 0 }, { 0, 1 } } } end, "crosses itself")
  t.fails(function() plate:trim{ { centre = { 0.5, 0.5 }, radius = -1 } } end, "center")
end)

t.case("trims are carried through every change of the surface", function()
  local cut = plate:trim{ outline = triangle, hole = { center = { 0.45, 0.3 }, radius = 0.1 } }
  local area = 0.8 - 0.02 * math.pi
  local block = k.ffd{ box = { { -1, -1, -1 }, { 3, 2, 1 } }, degree = 1, points = { 2, 2, 2 } }
  for _, same in ipairs{
    cut:refine{ degree = 3, elements = { 3, 5 } }, cut:reverse("v"), cut:transpose(), cut:translate{ 1, 2, 3 },
    cut:map(function(p) return { p[2], p[1], 1 } end), block:deform(cut),
    k.ffd{ around = { cut }, degree = 2, points = { 3, 3, 3 } }:deform(cut),
  } do
    t.close(same:area(), area, 1e-10)
  end
  local left, right = cut:split{ u = 0.4 }
  t.close(left:area() + right:area(), area, 1e-10)
  assert(cut:reverse("v"):contains(0.5, 0.3) and not cut:contains(0.5, 0.3) and cut:untrim():contains(0.5, 0.3))
  t.near(cut:closest{ 1, 0.6, 1 }, { 1, 0.6, 0 }, 1e-12)
  t.fails(function() cut:closest{ 0.9, 0.3, 1 } end, "trimmed away")
  t.near({ cut:bounds() }, { { 0, 0, 0 }, { 2, 0.8, 0 } }, 1e-12)
  t.equal(table.concat(cut:edges(), " "), "v0 outline.2 outline.3 hole1")
end)

t.case("the area and the bounds have gradients by the surface and by the trim", function()
  local x = k.variable{ value = { 0.4, 0.55, 0.47, 0.6 } }
  local dome = plate:refine{ degree = 2 }
    :map(function(p, i, j) return { p[1], p[2] + 0.1 * p[1], i * j % 4 == 0 and x[4] or 0 } end)
  local disc = dome:trim{ outline = { center = { x[1], x[2] }, radius = x[3] } }:reverse("u")
  t.gradient(disc:area(), x)
  local low, high = disc:bounds()
  t.gradient(low[2] + 2 * low[3] + 3 * high[1] + 4 * high[2] + 5 * high[3], x)
end)

t.case("a loop that turns inside out is refused", function()
  local r = k.variable{ value = 0.3 }
  local area = plate:trim{ { { 0.2, 0.5 }, { 0.8, 0.5 }, { 0.5, 0.5 + r } } }:area()
  r:set(-0.1)
  t.fails(function() k.value(area) end, "inside out")
end)

t.case("an outline that wavers about a side leaves one part", function()
  local blank = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
  for exponent = 6, 10, 0.5 do
    local points = {}
    for i = 0, 9 do points[i + 1] = { 1 + 10 ^ -exponent * math.sin(2.3 * i), 0.6 * i / 9, 0 } end
    local rest = k.nurbs.curve{ degree = 1, points = { points[10], { 0, 0.6, 0 }, { 0, 0, 0 }, points[1] } }
    local patch = k.patch{ surface = blank:trim{ outline = { k.nurbs.curve{ points = points }, rest } },
      material = k.material{ E = 1, nu = 0 }, thickness = 0.01, elements = 3 }
    t.close(k.model{ patch }:volume(), 0.006, 1e-6)
  end
end)

t.finish()
