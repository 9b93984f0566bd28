local k = require "klua"
local t = require "tests.support"
local samples = require "tests.support.splines"

local same_shape, wavy = samples.same_shape, samples.wavy

t.case("a quad has its corners where the interface says", function()
  local s = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 3, 1 }, { 0, 3, 0 })
  t.near({ s:eval(1, 0), s:eval(1, 1), s:eval{ 0, 1 } }, { { 2, 0, 0 }, { 2, 3, 1 }, { 0, 3, 0 } }, 0)
  t.near(s:normal(0, 0), { 0, 0, 1 }, 1e-15)
  t.equal(math.type(s:eval(0.5, 0.5)[1]), "float")
  t.equal(tostring(s), "surface: degree 1 x 1, 2 x 2 control points, 1 x 1 spans")
end)

t.case("knots may have any range, and need not be open", function()
  local points = { { 0, 0, 0 }, { 6, 0, 0 }, { 6, 6, 0 }, { 0, 6, 0 }, { 0, 0, 6 } }
  local c = k.nurbs.curve{ degree = 3, points = points, knots = { 3, 4, 5, 6, 7, 8, 9, 10, 11 } }
  t.near({ c:eval(0), c:eval(0.5), c:eval(1) }, { { 5, 1, 0 }, { 5, 5, 0 }, { 1, 5, 1 } }, 1e-14)
  t.near(c:knots(), { 0, 0, 0, 0, 0.5, 1, 1, 1, 1 }, 0)
end)

t.case("refinement keeps the geometry and gives the count that was asked for", function()
  local s = wavy()
  for _, degree in ipairs{ 3, 5, 12 } do
    local fine = s:refine{ degree = degree, elements = { 10, 7 } }
    same_shape(fine, s)
    t.near(fine:degree(), { degree, degree }, 0)
    t.equal(#fine:points(), degree + 10 + 2 * (degree - 3))
  end
  t.near(s:refine{ elements = 10 }:knots()[1],
    { 0, 0, 0, 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1, 1, 1 }, 1e-15)
  t.near(s:refine{ elements = 1 }:knots(), s:knots(), 0)
  local plate = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 10, 0 }, { 0, 10, 0 }):refine{ size = 0.5 }
  t.near({ #plate:points(), #plate:points()[1] }, { 5, 21 }, 0)
end)

t.case("refinement does not depend on the sense of the parameter", function()
  local points = { { 0, 0, 0 }, { 1, 1, 0 }, { 2, 0, 0 }, { 7, 0, 0 } }
  local c = k.nurbs.curve{ degree = 2, points = points }
  for elements = 3, 8 do
    t.near(c:reverse():refine{ elements = elements }:reverse():knots(),
      c:refine{ elements = elements }:knots(),
      1e-15)
  end
end)

t.case("elevate and insert take each natural form", function()
  local s = wavy()
  for _, raised in ipairs{ s:elevate(1, 2), s:elevate{ 1, 2 }, s:elevate{ u = 1, v = 2 },
    s:elevate{ degree = 4 },
    s:elevate():elevate("v", 1), s:elevate(1):elevate("v") } do
    t.near(raised:degree(), { 4, 4 }, 0)
    same_shape(raised, s)
  end
  for _, finer in ipairs{ s:insert{ u = { 0.5, 0.3 }, v = 0.1 }, s:insert({ 0.3, 0.5 }, { 0.1 }),
    s:insert("u", { 0.3, 0.5 }):insert("v", 0.1) } do
    t.near(finer:knots(), { { 0, 0, 0, 0, 0.3, 0.3, 0.5, 0.7, 1, 1, 1, 1 }, { 0, 0, 0, 0.1, 0.5, 1, 1, 1 } },
      0)
    same_shape(finer, s)
  end
end)

t.case("parts, edges, reversal and transposition", function()
  local s = wavy()
  local left, right = s:split("u", 0.4)
  same_shape(left, s, function(u, v) return 0.4 * u, v end)
  same_shape(right, s, function(u, v) return 0.4 + 0.6 * u, v end)
  local pieces = { s:split{ u = { 0.7, 0.3 }, v = 0.25 } }
  t.equal(#pieces, 6)
  same_shape(pieces[4], s, function(u, v) return 0.3 + 0.4 * u, 0.25 + 0.75 * v end)
  same_shape(s:reverse(), s, function(u, v) return 1 - u, v end)
  same_shape(s:reverse("v"), s, function(u, v) return u, 1 - v end)
  same_shape(s:transpose(), s, function(u, v) return v, u end)
  t.near({ s:edge("u0"):eval(0.3), s:edge("u1"):eval(0.3), s:edge("v0"):eval(0.3), s:edge("v1"):eval(0.3) },
    { s:eval(0, 0.3), s:eval(1, 0.3), s:eval(0.3, 0), s:eval(0.3, 1) }, 1e-14)
  t.equal(right:transpose().name, "wavy")
end)

t.case("motions", function()
  local c = k.nurbs.line({ 1, 0, 0 }, { 2, 0, 3 })
  t.near(c:translate{ 1, 2, 3 }:eval(1), { 3, 2, 6 }, 0)
  for _, turned in ipairs{ c:rotate{ axis = { 0, 0, 2 }, angle = 90, origin = { 1, 1, 0 } },
    c:rotate("z", 90, { 1, 1, 0 }), c:rotate{ { 0, 0, 1 }, 90, { 1, 1, 0 } } } do
    t.near(turned:eval(1), { 2, 2, 3 }, 1e-15)
  end
  t.near(c:rotate{ axis = { 1, 1, 1 }, angle = 120 }:eval(1), { 3, 2, 0 }, 1e-14)
  t.near({ c:scale(2):eval(1), c:scale{ 1, 1, -1 }:eval(1), c:scale(2, { 1, 0, 0 }):eval(1) },
    { { 4, 0, 6 }, { 2, 0, -3 }, { 3, 0, 6 } }, 0)
  t.near(wavy():map(function(_, i, j) return { i, j, 0 } end):points()[5][2], { 5, 2, 0 }, 0)
end)

t.case("morph reproduces any shape that the space holds", function()
  local s = wavy()
  same_shape(s:morph(function(p) return { p[2], 2 * p[1] + 1, p[3] } end),
    s:map(function(p) return { p[2], 2 * p[1] + 1, p[3] } end))
  local plate = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 }):refine{ degree = 3,
    elements = 3 }
  t.near(plate:morph(function(p, _, v) return { p[1], p[2], p[1] ^ 3 * v } end):eval(0.4, 0.3)[3],
    0.8 ^ 3 * 0.3, 1e-14)
end)

t.case("a volume", function()
  local points, weights = {}, {}
  for i = 1, 2 do
    points[i], weights[i] = {}, {}
    for j = 1, 3 do
      points[i][j], weights[i][j] = {}, {}
      for l = 1, 4 do points[i][j][l], weights[i][j][l] = { i, j * j, l + i * j }, 1 + (i + j + l) % 2 end
    end
  end
  local volume = k.nurbs.volume{ degree = { 1, 2, 2 }, points = points, weights = weights }
  t.near(volume:eval(1, 1, 0), { 2, 9, 7 }, 1e-15)
  local fine = volume:refine{ degree = 3, elements = 3 }
  t.near(fine:reverse("w"):eval(0.2, 0.5, 0.1), volume:eval(0.2, 0.5, 0.9), 1e-13)
  local x = k.variable{ value = { 0.2, 0.4, 0.7, 1.5 } }
  t.gradient(fine:scale(x[4]):eval(x[1], x[2], x[3])[3], x)
end)

t.case("gradients pass through every change of basis and every motion", function()
  local x = k.variable{ value = { 0.3, -0.2, 25, 0.4, 0.6 } }
  local s = wavy(x[1], x[2]):refine{ degree = 4, elements = 5 }:reverse("v"):transpose():insert("u", 0.37)
    :split("v", 0.8):rotate{ axis = { 1, x[1], 2 }, angle = x[3], origin = { x[2], 0, 1 } }
    :scale(1 + x[1]):translate{ x[2], 0, 0 }:morph(function(p) return { p[1], p[2] * p[3], p[3] } end)
  t.gradient(s:eval(x[4], x[5])[2] + s:edge("u1"):eval(x[4])[1], x)
  t.gradient(s:normal(x[4], x[5])[1], x)
end)

t.case("bad splines are refused", function()
  local points = { { 0, 0, 0 }, { 1, 0, 0 }, { 2, 1, 0 }, { 3, 0, 0 } }
  local function curve(options)
    options.points = options.points or points
    return function() k.nurbs.curve(options) end
  end
  t.fails(curve{ degree = 4 }, "needs at least 5 control points")
  t.fails(curve{ degree = 1, knots = { 0, 1 } }, "must have 6 entries")
  t.fails(curve{ degree = 1, knots = { 0, 0, 2, 1, 3, 3 } }, "must not decrease")
  t.fails(curve{ degree = 1, knots = { 0, 0, 1, 1, 3, 3 } }, "tear")
  t.fails(curve{ degree = 1, knots = { 1, 1, 1, 1, 1, 1 } }, "no span")
  t.fails(curve{ weights = { 1, 1, -1, 1 } }, "must be positive")
  t.fails(curve{ weight = {} }, "did you mean 'weights'")
  t.fails(curve{ points = { { 0, 0, 0 }, { 1, 0 / 0, 0 } } }, "points[2]", "finite")
  t.fails(function() k.nurbs.surface{ points = { points, { points[1] } } } end, "points[2] has 1 items")
  local s = wavy()
  t.fails(function() s:eval(1.2, 0) end, "in [0, 1]")
  t.fails(function() s:refine{ elements = 100000 } end, "limit")
  t.fails(function() s:refine{ size = 1e-300 } end, "limit")
  t.fails(function() s:split("u", 1) end, "empty")
  t.fails(function() s:insert("w", 0.5) end, "direction")
  t.fails(function() s:insert("v", { 0.5, 0.5 }) end, "tear")
  t.fails(function() s:rotate{ axis = { 0, 0, 0 }, angle = 1 } end, "must not be zero")
  t.fails(function() s:map(function() end) end, "map: the function's result")
  t.fails(function() s.translate{ 1, 0, 0 } end, "colon")
end)

t.finish()
