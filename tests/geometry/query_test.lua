local k = require "klua"
local t = require "tests.support"
local samples = require "tests.support.splines"

local wavy, sphere = samples.wavy, samples.sphere

local function random_point()
  return { 8 * math.random() - 0.5, 6 * math.random() - 0.5, 4 * math.random() - 2 }
end

t.case("areas of rational, collapsed and unevenly parametrized surfaces", function()
  t.close(sphere(2):area(), 16 * math.pi, 1e-10)
  t.close(sphere(2e-6):translate{ 1e-3, 0, 0 }:area(), 16e-12 * math.pi, 1e-10)
  local skewed = k.nurbs.curve{ points = { { 0, 0, 0 }, { 1, 0, 0 }, { 2, 0, 0 } },
    weights = { 1, 300, 0.1 } }
  t.close(k.nurbs.extrude(skewed, { 0, 3, 4 }):area(), 10, 1e-9)
  t.near(k.nurbs.extrude(skewed, { 1, 0, 0 }):rotate({ 1, 2, 3 }, 40):area(), 0, 1e-12)
  local x = k.variable{ value = { 0.3, -0.2 } }
  t.gradient(wavy(x[1], x[2]):area(), x)
  t.gradient(wavy(x[1], x[2]):edge("v1"):length(), x)
end)

t.case("the normal at a pole is its limit", function()
  local ball = sphere(3):rotate("y", 90):translate{ 5, 6, 7 }
  t.near({ ball:normal(0, 0.3), ball:normal(1, 1) }, { { 1, 0, 0 }, { -1, 0, 0 } }, 1e-5)
  local point = { 1, 2, 3 }
  t.fails(function() k.nurbs.quad(point, point, point, point):normal(0, 0) end, "no normal")
end)

t.case("bounds are those of the surface, not of its control points", function()
  t.near({ sphere(2):rotate({ 1, 2, 3 }, 35):bounds() }, { { -2, -2, -2 }, { 2, 2, 2 } }, 1e-13)
  local x = k.variable{ value = { 0.3, -0.2 } }
  local s = wavy(x[1], x[2])
  local low, high = s:bounds()
  t.gradient(high[3] - low[2] + 2 * low[3], x)
  local top = -math.huge
  samples.each_sample(100, function(u, v) top = math.max(top, k.value(s:eval(u, v)[3])) end)
  assert(k.value(high[3]) >= top and k.value(high[3]) < top + 1e-3)
end)

t.case("the closest point is the global one", function()
  math.randomseed(1)
  local s, grid = wavy(1), {}
  samples.each_sample(40, function(u, v) grid[#grid + 1] = s:eval(u, v) end)
  for _ = 1, 200 do
    local p = random_point()
    local found, u, v = s:closest(p)
    t.near(found, s:eval(u, v), 1e-13)
    local distance = k.distance(found, p)
    for _, q in ipairs(grid) do
      assert((p[1] - q[1]) ^ 2 + (p[2] - q[2]) ^ 2 + (p[3] - q[3]) ^ 2 >= distance ^ 2 - 1e-12)
    end
  end
  for _, p in ipairs{ { 0, 0, 5 }, { 1e-4, 2e-4, -0.5 }, { 3, 0, 0 }, { 3, -1e-9, 1e-9 },
    { 0.1, 0.2, 0.3 } } do
    local length = k.distance(p, { 0, 0, 0 })
    t.near(sphere(2):closest(p), { 2 * p[1] / length, 2 * p[2] / length, 2 * p[3] / length }, 1e-11)
  end
end)

t.case("the closest point's gradient: inside, on an edge, on a crease, at a pole and on a curve", function()
  local x = k.variable{ value = { 0.1, -0.2, 0, 0 } }
  local s = wavy(x[1], x[2])
  for _, p in ipairs{ { 3.3, 2.2, 0.6 }, { 3.3, -1, 0.4 }, { 9, 9, 0 } } do
    local found, u, v = s:closest{ p[1] + x[3], p[2], p[3] + x[4] }
    t.gradient(found[1] + 2 * found[3] + u - v, x)
  end
  local found, u = s:edge("v0"):closest{ 3 + x[3], 0, x[4] }
  t.gradient(found[3] + u, x)
  local roof = k.nurbs.curve{ degree = 1, points = { { -1, 0, 0 }, { x[1], 0, 1 }, { 1, 0, 0 } } }
  found = k.nurbs.extrude(roof, { x[2], 2, 0 }):closest{ x[3], 1 + x[4], 3 }
  t.gradient(found[1] + found[2], x)
  found = sphere(2 + x[1]):closest{ x[3], x[4], 3 }
  t.gradient(found[1] + 2 * found[2] + found[3], x, 1e-4)
  t.gradient(k.distance(s, { 3, 2 + x[3], 1 + x[4] }), x)
end)

t.case("a ray gives its first hit", function()
  math.randomseed(2)
  local s = wavy(1)
  for _ = 1, 300 do
    local target, from = s:eval(math.random(), math.random()), random_point()
    local hit, u, v = s:cast(from, { target[1] - from[1], target[2] - from[2], target[3] - from[3] })
    t.near(hit, s:eval(u, v), 1e-13)
    t.close(k.distance(from, hit) + k.distance(hit, target), k.distance(from, target), 1e-9)
  end
  t.near(sphere(2):cast({ 0, 0, 9 }, { 0, 0, -3 }), { 0, 0, 2 }, 1e-12)
  t.near(sphere(2):cast({ 0, 0, 1 }, { 0, 0, -1 }), { 0, 0, -2 }, 1e-12)
  t.near(sphere(2):cast({ 0, 0, 1 }, { 0, 0, -1 }, { both_ways = true }), { 0, 0, 2 }, 1e-12)
  t.near(sphere(2):cast({ 9, 1.9999, 0 }, { -1, 0, 0 }), { math.sqrt(4 - 1.9999 ^ 2), 1.9999, 0 }, 1e-11)
end)

t.case("a ray along the boundary hits, and one beside it misses", function()
  local s = wavy()
  for i = 0, 20 do
    local p = s:eval(i / 20, i % 2)
    t.near(s:cast({ p[1], p[2], 5 }, { 0, 0, -1 }), p, 1e-12)
    t.near(s:cast(p, { 0, 0, 1 }), p, 1e-12)
  end
  local ramp = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 1 }, { 1, 1, 1 }, { 0, 1, 0 })
  t.fails(function() ramp:cast({ 1.000001, 0.5, 3 }, { 0, 0, -1 }) end, "misses the surface")
  t.near(ramp:cast({ 1.001, 0.5, 3 }, { 0, 0, -1 }, { reach = 0.01 }), { 1.001, 0.5, 1.001 }, 1e-13)
  t.fails(function() s:cast({ 3, 2, 5 }, { 0, 0, 1 }) end, "misses surface 'wavy', which is behind it")
  t.fails(function() s:cast({ 3, 2, 5 }, { 0, 0, 0 }) end, "must not be zero")
end)

t.case("a hit has an exact gradient, and no memory", function()
  local x = k.variable{ value = { 0.1, -0.2, 3.3, 0.3, 0 } }
  local hit, u, v = wavy(x[1], x[2]):cast({ x[3], 2.2, 3 }, { x[4], 0.1, -2 })
  local value = hit[1] + 2 * hit[3] + u - v
  t.gradient(value, x)
  local before = k.value(value)
  x[3]:set(30)
  t.fails(function() k.value(value) end, "misses")
  x[3]:set(3.3)
  t.equal(k.value(value), before)
  hit = sphere(2 + x[1]):cast({ x[5], 0, 5 }, { x[5], 0, -1 })
  t.gradient(hit[1] + hit[3], x, 1e-5)
end)

t.finish()
