local k = require "klua"
local t = require "tests.support"
local samples = require "tests.support.splines"

local function wing(twist)
  return k.airfoil.loft{ section = k.airfoil.naca("2416"), degree = 2,
    { leading_edge = { 0, 0, 0 }, chord = 1.2 }, { leading_edge = { 0.1, 2, 0.1 }, chord = 1 },
    { leading_edge = { 0.4, 4, 0.4 }, chord = 0.7, twist = twist } }
end

local function widest_gap(curve, other)
  local gap = 0
  for i = 0, 50 do gap = math.max(gap, k.distance(k.value(curve:eval(i / 50)), other)) end
  return gap
end

local function frozen(spline) return spline:map(function(point) return k.value(point) end) end

t.case("a web stays on both skins as its curved path and the skins move", function()
  local x = k.variable{ value = { 0.3, 0.5, 0.6, 0 } }
  local skins = wing(x[4])
  local path = k.nurbs.curve{ points = { { x[1], 0, 0 }, { x[2], 2, 0 }, { x[3], 4, 0 } } }
  local web = k.web{ between = { skins.lower, skins.upper }, path = path:split(0.99), name = "spar" }
  t.equal(web.name, "spar")
  for _, design in ipairs{ { 0.3, 0.5, 0.6, 0 }, { 0.8, 0.3, 0.7, -3 } } do
    for i, number in ipairs(design) do x[i]:set(number) end
    assert(widest_gap(web:edge("v0"), frozen(skins.lower)) < 2e-4)
    assert(widest_gap(web:edge("v1"), frozen(skins.upper)) < 2e-4)
    for c = 1, 2 do t.near(web:eval(0.3, 0.6)[c], path:eval(0.3 * 0.99)[c], 1e-12) end
  end
  t.gradient(web:area(), x)
end)

t.case("a web between planes is exact, and as coarse as its path", function()
  local floor = k.nurbs.quad({ -2, -2, 0 }, { 2, -2, 0 }, { 2, 2, 0 }, { -2, 2, 0 })
  local ring = k.nurbs.arc{ center = { 0, 0, 9 }, radius = 1, to = 90 }
  local web = k.web{ between = { floor, floor:translate{ 0, 0, 2 } }, path = ring, direction = { 0, 0, -5 } }
  t.close(web:area(), math.pi, 1e-10)
  t.near(web:eval(1, 1), { 0, 1, 2 }, 1e-14)
  t.equal(#web:points(), 4)
  t.fails(function() k.web{ between = { floor, floor:translate{ 0, 0, 2 } }, path = ring:scale(3) } end,
    "misses")
  t.fails(function() k.web{ between = { floor }, path = ring } end, "two surfaces")
  t.fails(function() k.web{ between = { floor, floor:reverse() }, path = ring } end, "coincide")
end)

t.case("a web inside one closed skin", function()
  local tube = k.nurbs.extrude(k.nurbs.arc{ radius = 1, plane = "xz" }, { 0, 3, 0 })
  local web = k.web{ between = { tube, tube }, path = k.nurbs.line({ 0.6, 0, 0.5 }, { 0.6, 3, 0.5 }) }
  t.near({ web:eval(0, 0), web:eval(1, 1) }, { { 0.6, 0, -0.8 }, { 0.6, 3, 0.8 } }, 1e-12)
end)

-- Two oblique plates that share an edge, on different knots.
local function pair()
  local function plate(z0, z1, elements)
    return k.nurbs.quad({ 0, 1, z0 }, { 0.6, 0.5, z0 }, { 0.6, 0.5, z1 }, { 0, 1, z1 })
      :refine{ degree = 3, elements = elements }
  end
  return plate(0, 1.1, { 3, 2 }), plate(1.1, 2, { 4, 3 })
end

t.case("a block at rest moves nothing, and an affine one is exact", function()
  local s = samples.wavy()
  local block = k.ffd{ around = { s }, degree = 3, points = { 5, 4, 2 } }
  samples.same_shape(block:deform(s), s)
  t.near(block:deform(s):knots(), s:knots(), 0)
  local function shear(p) return { p[1] + 2 * p[3], 3 * p[2], p[3] - 1 } end
  samples.same_shape(block:map(shear):deform{ s }[1], s:map(shear))
  t.equal(block:deform(s).name, "wavy")
end)

t.case("seams between non-matching surfaces stay closed", function()
  local a, b = pair()
  for _, tolerance in ipairs{ 1e-3, 1e-5 } do
    local block = k.ffd{ around = { a, b }, points = 5, tolerance = tolerance }:map(function(p, i, j, l)
      return { p[1] + 0.05 * math.sin(i * j + l), p[2] + 0.1 * math.cos(i + j * l),
        p[3] + 0.1 * math.sin(i + j) }
    end)
    local bent_a, bent_b = block:deform(a), block:deform(b)
    assert(bent_a.deviation <= tolerance and widest_gap(bent_a:edge("v1"), bent_b) <= 2 * tolerance)
    samples.each_sample(11, function(u, v)
      assert(k.distance(bent_a:eval(u, v), block:eval(a:eval(u, v))) <= tolerance)
    end)
  end
end)

t.case("a block that follows variables is ready for them to move", function()
  local x = k.variable{ value = { 0, 0, 0 } }
  local plate = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 })
  local block = k.ffd{ around = plate, margin = 0.1, points = { 7, 4, 2 } }:map(function(p, i, j)
    return { p[1] + (i == 3 and x[1] or 0), p[2], p[3] + (i == 4 and j == 2 and x[2] or 0) }
  end)
  local still, bent = block:deform(plate), block:deform(plate:translate{ x[3], 0, 0 })
  x[1]:set(0.1)
  x[2]:set(0.5)
  samples.each_sample(9, function(u, v) t.near(still:eval(u, v), block:eval(plate:eval(u, v)), 1e-13) end)
  x[2]:set(0.1)
  x[3]:set(0.05)
  t.near(bent:eval(0.3, 0.3), block:eval{ 0.65, 0.3, 0 }, 3e-4)
  t.gradient(bent:area() + bent:eval(0.4, 0.3)[3], x)
  x[3]:set(0.5)
  t.fails(function() k.value(bent:area()) end, "outside its block")
end)

t.case("a block of low degree folds a plate exactly", function()
  local plate = k.nurbs.quad({ 0, 0, 0 }, { 3, 0, 0 }, { 3, 1, 0 }, { 0, 1, 0 })
  local block = k.ffd{ around = plate, degree = 1, points = { 4, 2, 2 } }:map(function(p, i)
    return { p[1], p[2], p[3] + (i == 2 and 1 or 0) }
  end)
  t.close(block:deform(plate):area(), 1 + 2 * math.sqrt(2), 1e-12)
end)

t.case("free, align, pin and spacings", function()
  local rest = k.ffd{ box = { { 0, 0, 0 }, { 3, 3, 3 } } }
  local block = rest:free{ axes = "xy", range = 1 }:align("z"):pin("x0"):pin("y1", { axes = "y", rows = 2 })
  local points = block:points()
  t.equal(points[2][1][4][1], points[2][1][1][1])
  t.equal(points[2][1][4][1].name, "ffd.x[2,1,1]")
  t.near({ points[2][1][1][1].lower, points[1][2][3][1], points[3][3][2][2] }, { 0, 0, 2 }, 1e-15)
  t.equal(#k.optimizer{ minimize = block:deform(pair()):area() }:variables(), 12 + 6)
  t.equal(#block:spacings(), 12 + 6)
  points[2][1][1][1]:set(1.75)
  t.near(k.math.min(block:spacings("x")), 0.25, 1e-15)
  t.near(block:eval{ 1, 1, 0.5 }[1], block:eval{ 1, 1, 2.5 }[1], 1e-14)
end)

t.case("bad blocks are refused", function()
  local block = k.ffd{ box = { { 0, 0, 0 }, { 9, 3, 9 } } }
  t.fails(function() block:deform(samples.wavy()) end, "surface 'wavy' is outside its block")
  t.fails(function() block:deform(3) end, "must be a curve or a surface")
  t.fails(function() k.ffd{ points = 4 } end, "either 'around' or 'box'")
  t.fails(function() k.ffd{ box = { { 0, 0, 0 }, { 1, 1, 0 } } } end, "low below high in z")
  t.fails(function() k.ffd{ around = { pair() }, degree = { 3, 3, 3 }, points = 3 } end, "needs 4 points")
  t.fails(function() block:pin("u0") end, "did you mean")
  t.fails(function() block.box = 1 end, "cannot be changed")
end)

t.finish()
