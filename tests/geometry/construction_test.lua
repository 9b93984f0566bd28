local k = require "klua"
local t = require "tests.support"
local samples = require "tests.support.splines"

local origin = { 0, 0, 0 }

t.case("arcs are exact, however they are given", function()
  for _, sweep in ipairs{ 1, 80, 120, 121, 180, -250, 360 } do
    local arc = k.nurbs.arc{ center = { 1, 2, 3 }, radius = 2, from = 30, angle = sweep }
    for i = 0, 10 do t.close(k.distance(arc:eval(i / 10), { 1, 2, 3 }), 2, 1e-15) end
    local middle = math.rad(30 + sweep / 2)
    t.near(arc:eval(0.5), { 1 + 2 * math.cos(middle), 2 + 2 * math.sin(middle), 3 }, 1e-14)
    t.close(arc:length(), 2 * math.rad(math.abs(sweep)), 1e-11)
  end
  local a, b = { 2, 0, 0 }, { 0, 0, 2 }
  for _, arc in ipairs{
    k.nurbs.arc(origin, a, b),
    k.nurbs.arc{ center = origin, from = a, to = b },
    k.nurbs.arc{ from = a, axis = { 0, -1, 0 }, angle = 90 },
    k.nurbs.arc(origin, 2, 0, 90, { plane = "xz" }),
    k.nurbs.arc{ radius = 2, angles = { 0, 90 }, x_axis = "x", y_axis = { 1, 0, 1 } },
    k.nurbs.arc{ radius = 2, to = 90, normal = { 0, -3, 0 } },
  } do
    t.near(arc:points(), { a, { 2, 0, 2 }, b }, 1e-15)
  end
  t.near(k.nurbs.arc{ from = a, to = { -2, 0, 0 }, normal = "z" }:eval(0.5), { 0, 2, 0 }, 1e-15)
  t.fails(function() k.nurbs.arc(origin, a, { 0, 1, 0 }) end, "equally far")
  t.fails(function() k.nurbs.arc(origin, a, { -2, 0, 0 }) end, "give a normal")
  t.fails(function() k.nurbs.arc{ radius = 1, to = k.variable{ value = 9 } } end, "plain number")
end)

t.case("swept surfaces have u along the curve", function()
  local arc = k.nurbs.arc{ radius = 2, to = 90 }
  local tube = k.nurbs.extrude(arc, { 0, 0, 5 })
  t.near(tube:eval(1, 0.2), { 0, 2, 1 }, 1e-15)
  t.close(tube:area(), 5 * math.pi, 1e-11)
  local ring = k.nurbs.arc{ center = { 4, 1, 0 }, radius = 1, plane = "xz" }
  t.close(k.nurbs.revolve(ring, { axis = "z", origin = { 1, 1, 7 } }):area(), 12 * math.pi ^ 2, 1e-11)
  t.near(k.nurbs.revolve{ curve = k.nurbs.line({ 1, 0, 0 }, { 2, 0, 1 }), angle = 90 }:eval(1, 1),
    { 0, 2, 1 },
    1e-15)
  t.near(k.nurbs.revolve(ring, { 1, 1, 7 }, { 0, 0, 1 }, 90):eval(0, 1), { 1, 5, 0 }, 1e-14)
  local other = k.nurbs.curve{ degree = 3,
    points = { { 2, 0, 1 }, { 2, 1, 2 }, { 1, 1, 1 }, { 1, 2, 2 }, { 0, 2, 1 } } }
  local ruled = k.nurbs.ruled(arc, other)
  t.near({ ruled:eval(0.3, 0), ruled:eval(0.3, 1) }, { arc:eval(0.3), other:eval(0.3) }, 1e-14)
end)

t.case("a loft passes through curves of any degree and knots", function()
  local curves = {
    k.nurbs.line(origin, { 1, 0, 0 }),
    k.nurbs.arc{ center = { 0.5, 1, 0 }, radius = 0.5, from = 150, to = 30, plane = "xz" },
    k.nurbs.line({ 0, 3, 0 }, { 1, 3, 1 }):refine{ degree = 3, elements = 3 },
    k.nurbs.line({ 0, 4, 0 }, { 1, 4, 0 }),
  }
  local s = k.nurbs.loft(curves, { parameters = { 0, 1, 3, 4 } })
  for i, v in ipairs{ 0, 0.25, 0.75, 1 } do t.near(s:eval(0.4, v), curves[i]:eval(0.4), 1e-13) end
  t.near(k.nurbs.loft{ curves[1], curves[3], curves[4], degree = 1 }:degree(), { 3, 1 }, 0)
  local straight = k.nurbs.loft(curves[1], curves[1]:translate{ 0, 1, 0 }, curves[4])
  t.near(straight:eval(0.5, 0.6), { 0.5, 2.4, 0 }, 1e-14)
  t.fails(function() k.nurbs.loft{ curves[1], curves[1], curves[2] } end, "items 1 and 2 coincide")
  t.fails(function() k.nurbs.loft{ curves[1] } end, "two curves")
end)

local function helix(count)
  local points = {}
  for i = 1, count do
    local angle = 3 * (i - 1) / (count - 1)
    points[i] = { math.cos(angle), math.sin(angle), angle }
  end
  return points
end

t.case("interpolation", function()
  local points = helix(9)
  for _, c in ipairs{ k.nurbs.interpolate(points), k.nurbs.interpolate(points, 5),
    k.nurbs.interpolate{ points = points, degree = 2, parameters = "centripetal" } } do
    for i, point in ipairs(points) do t.near(c:eval((i - 1) / 8), point, 1e-14) end
  end
  local grid = { helix(5), helix(5), helix(5) }
  for i, row in ipairs(grid) do
    for _, point in ipairs(row) do point[1] = point[1] + i * i end
  end
  t.near(k.nurbs.interpolate(grid, { parameters = "uniform" }):eval(0.5, 0.75), grid[2][4], 1e-14)
  t.fails(function() k.nurbs.interpolate{ origin, origin, points[1] } end, "coincide")
end)

t.case("fitting keeps the ends and reports its deviation", function()
  local points = helix(60)
  local coarse, fine = k.nurbs.fit(points, 6), k.nurbs.fit{ points = points, tolerance = 1e-6 }
  t.equal(#coarse:points(), 6)
  t.near({ coarse:eval(0), coarse:eval(1) }, { points[1], points[60] }, 1e-15)
  assert(fine.deviation <= 1e-6 and coarse.deviation > 1e-4 and #fine:points() < 40)
  for _, point in ipairs(points) do assert(k.distance(point, coarse) <= coarse.deviation) end
  local grid = {}
  for i = 1, 9 do
    grid[i] = {}
    for j = 1, 7 do grid[i][j] = { i, j, i ^ 3 * j / 100 } end
  end
  assert(k.nurbs.fit(grid, { elements = { 2, 1 }, parameters = "uniform" }).deviation < 1e-13)
end)

t.case("each coordinate may have a degree and knots of its own", function()
  local x = k.variable{ value = { 0.1, 0.5, 0.6, 1.2, 2 } }
  local s = k.nurbs.combine{
    x = { values = { { x[1], x[1] }, { x[2], x[2] }, { x[3], x[3] }, { x[4], x[4] } } },
    y = { values = { { 0, 1, 5 }, { 0, 1, 5 } },
      degree = 1, knots = { { 0, 0, 1, 1 }, { 0, 0, 0.2, 1, 1 } } },
    z = x[5],
  }
  t.near(s:eval(0.5, 0.6), { (0.1 + 1.5 + 1.8 + 1.2) / 8, 3, 2 }, 1e-15)
  t.gradient(s:area() + s:eval(0.2, 0.2)[3], x)
  t.fails(function() k.nurbs.combine{ x = samples.wavy(), y = s, z = 0 } end, "different weights")
end)

t.case("constructions have exact gradients", function()
  local x = k.variable{ value = { 1.5, 0.2, 20, 0.3 } }
  local arc = k.nurbs.arc{ center = { 3, 0, x[2] }, radius = x[1], from = x[3], angle = 100, plane = "xz" }
  t.gradient(k.nurbs.revolve(arc, { x[4], 0, 1 }, 200, { x[2], 0, 0 }):area(), x)
  local points = helix(12)
  for i, point in ipairs(points) do point[1] = point[1] + x[i % 4 + 1] / 20 end
  local sections = { k.nurbs.fit(points, 6), k.nurbs.interpolate(points):translate{ 3, 0, 0 },
    k.nurbs.line({ 7, x[2], 0 }, { 7, 0, 3 }) }
  t.gradient(k.nurbs.loft(sections):eval(0.15, 0.3)[1], x)
end)

-- A smooth arch, with triple knots at which the speed jumps.
local function rough_arch(height)
  local arch = k.nurbs.curve{ points = { origin, { 0, 0, height }, { 2, 0, height }, { 3, 0, 0 } } }
  local points = arch:insert{ 0.2, 0.2, 0.2, 0.7, 0.7, 0.7 }:points()
  local rough = k.nurbs.curve{ points = points, knots = { 0, 0, 0, 0, 6, 6, 6, 7, 7, 7, 9, 9, 9, 9 } }
  return k.nurbs.ruled(rough, rough:scale(0.5):translate{ 1, 4, 0 }, "arch")
end

local function assert_within(a, b, tolerance)
  samples.each_sample(13, function(u, v)
    assert(k.value(k.distance(a:eval(u, v), b)) <= tolerance)
    assert(k.value(k.distance(b:eval(u, v), a)) <= tolerance)
  end)
end

t.case("smooth gives simple knots, within the tolerance", function()
  for _, s in ipairs{ rough_arch(1), samples.wavy(), samples.sphere(1):split("u", 0.4) } do
    for _, tolerance in ipairs{ 1e-2, 1e-3 } do
      local smooth = s:smooth{ tolerance = tolerance }
      assert(smooth.deviation <= tolerance and smooth.deviation > tolerance / 30, smooth.deviation)
      assert_within(smooth, s, 1.1 * tolerance)
      for _, knots in ipairs(smooth:knots()) do
        for i = 5, #knots - 3 do assert(knots[i] > knots[i - 1]) end
      end
      t.equal(smooth.name, s.name)
    end
  end
  local height = k.variable{ value = 1 }
  t.gradient(rough_arch(height):smooth{ tolerance = 1e-3 }:eval(0.4, 0.3)[3], { height })
end)

t.case("smooth follows a corrugation", function()
  local wave = k.nurbs.line(origin, { 30, 0, 0 }):refine{ degree = 5, elements = 120 }:morph(function(point)
    return { point[1], 0, 0.1 * math.sin(4 * point[1]) }
  end)
  assert(k.nurbs.extrude(wave, { 0, 1, 0 }):smooth{ tolerance = 5e-3 }.deviation <= 5e-3)
end)

t.case("only real creases are found", function()
  t.near(rough_arch(1):creases().u, {}, 0)
  t.near(samples.sphere(1):creases().v, {}, 0)
  local points = { origin, { 1, 0, 0 }, { 3, 0, 0 }, { 3, 0, 0 }, { 4, 0, 1 }, { 5, 0, 2.1 } }
  local folded = k.nurbs.extrude(k.nurbs.curve{ degree = 1, points = points }, { 0, 1, 0 })
  t.near(folded:creases().u, { 0.6, 0.8 }, 1e-15)
  t.near(folded:transpose():creases{ angle = 10 }.v, { 0.6 }, 1e-15)
  t.equal(#{ folded:split(folded:creases()) }, 3)
end)

t.case("join finds the shared edges, whichever way the parts are turned", function()
  local s = samples.wavy()
  local a, b, c, d = s:split(0.4, 0.6)
  local joined = k.nurbs.join{ a, d:transpose(), b:reverse("v"), c:reverse("u"):transpose(), name = "all" }
  assert_within(joined, s, 1e-3)
  t.near({ joined:eval(0, 0), joined:eval(1, 0), joined:eval(1, 1) },
    { s:eval(0, 0), s:eval(1, 0), s:eval(1, 1) },
    1e-12)
  t.equal(joined.name, "all")
  local left, right = s:split("v", 0.3)
  t.equal(k.nurbs.join(right, left:reverse()).deviation, 0)
  t.fails(function() k.nurbs.join{ left, right:translate{ 0, 0.1, 0 } } end, "share no whole edge",
    "0.1 apart")
  local halves = { k.nurbs.arc{ radius = 1, to = 90 }, k.nurbs.line({ -2, 1, 0 }, { 0, 1, 0 }) }
  t.close(k.nurbs.join(halves):length(), 2 + math.pi / 2, 1e-11)
end)

t.case("join refits edges whose parameters differ", function()
  local first = rough_arch(1)
  local edge = first:edge("v1"):smooth{ tolerance = 1e-6 }
  local joined = k.nurbs.join{ first, k.nurbs.extrude(edge, { 0, 2, 0 }), tolerance = 1e-3 }
  assert(joined.deviation > 0 and joined.deviation < 1e-3)
  t.close(joined:area(), first:area() + 2 * edge:length(), 1e-3)
end)

t.finish()
