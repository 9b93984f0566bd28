-- Splines and comparisons that the tests of geometry share.
local k = require "klua"
local t = require "tests.support"

local splines = {}

-- A rational surface with uneven knots and no symmetry. `a` and `b` move some control points.
function splines.wavy(a, b)
  local points, weights = {}, {}
  for i = 1, 6 do
    points[i], weights[i] = {}, {}
    for j = 1, 4 do
      local z = 0.5 * math.sin(1.3 * i + j * j) + (a or 0) * math.cos(i * j)
      points[i][j] = { i + 0.2 * math.sin(j), j + (b or 0) * math.sin(i + j), z }
      weights[i][j] = 1 + 0.3 * math.sin(2 * i + 3 * j)
    end
  end
  return k.nurbs.surface{ name = "wavy", degree = { 3, 2 }, points = points, weights = weights,
    knots = { { 0, 0, 0, 0, 0.3, 0.7, 1, 1, 1, 1 }, { 0, 0, 0, 0.5, 1, 1, 1 } } }
end

-- u runs from the south pole to the north pole.
function splines.sphere(radius)
  return k.nurbs.revolve(k.nurbs.arc{ radius = radius, from = -90, to = 90, plane = "xz" }, "z")
end

-- Calls `visit(u, v)` on a grid that includes the edges.
function splines.each_sample(count, visit)
  for i = 0, count do
    for j = 0, count do visit(i / count, j / count) end
  end
end

-- `surface` at (u, v) is `original` there, or at what `to_original` makes of them.
function splines.same_shape(surface, original, to_original)
  splines.each_sample(7, function(u, v)
    t.near(surface:eval(u, v), original:eval(to_original and { to_original(u, v) } or { u, v }), 1e-12)
  end)
end

return splines
