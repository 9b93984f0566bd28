-- Stiffeners, closed curves, and what a morph or a web says when it goes wrong.
local k = require "klua"
local t = require "tests.support"

local function barrel(radius)
  return k.nurbs.extrude(k.nurbs.arc{ radius = radius, from = 60, to = 120, plane = "yz" }, { 3, 0, 0 })
end

t.case("a stringer stands along the normal, and a frame is part of a ring", function()
  local stringer = k.stiffener{ on = barrel(2), path = k.nurbs.line({ 0, 0.3, 1.2 }, { 3, 0.3, 1.2 }), height = 0.1 }
  t.close(stringer:area(), 0.3, 1e-9)
  local top = stringer:eval(0.5, 1)
  t.close({ top[2] / top[3], math.sqrt(top[2] ^ 2 + top[3] ^ 2) }, { 0.25, 2.1 }, 1e-9)
  local frame = k.stiffener{ on = barrel(2), path = barrel(2):edge("v0"):translate{ 1, 0, 0 }, height = -0.1 }
  t.close(frame:area(), math.pi / 6 * (4 - 1.9 ^ 2), 1e-9)
  local tube = k.nurbs.extrude(k.nurbs.arc{ radius = 1 }, { 0, 0, 2 })
  t.close(k.stiffener{ on = tube, path = k.nurbs.arc{ center = { 0, 0, 1 }, radius = 1 }, height = 0.1 }:area(),
    0.21 * math.pi, 1e-9)
end)

t.case("a direction, a height that varies, and a path that overshoots", function()
  local blade = k.stiffener{ on = barrel(2), path = k.nurbs.line({ -1, 0.5, 0 }, { 3.5, 0.5, 0 }), direction = "z",
    height = { 0.1, 0.3 } }
  t.close(blade:area(), 0.6, 1e-6)
  t.near(blade:eval(1, 1), { 3, 0.5, math.sqrt(3.75) + 0.3 }, 1e-6)
  t.fails(function() k.stiffener{ on = barrel(2), path = k.nurbs.line({ 0, 0, 2 }, { 3, 0, 2 }), height = 0 } end,
    "height must not be 0")
end)

t.case("a curved stiffener stays joined to its skin, with gradients by both", function()
  local x = k.variable{ value = { 2, 0.3, 0.1, 0.08 } }
  local surface, metal = barrel(x[1]), k.material{ E = 70e9, nu = 0.3 }
  local path = k.nurbs.curve{ points = { { 0, -0.4, 2 }, { 1.5, x[2], 2 }, { 3, x[3], 2 } } }
  local skin = k.patch{ surface = surface, material = metal, thickness = 0.01, elements = 5 }
  local blade = k.patch{ surface = k.stiffener{ on = surface, path = path, height = -x[4] }, material = metal,
    thickness = 0.01, elements = { 6, 1 } }
  local model = k.model{ skin, blade, supports = { k.clamp(skin, "v0"), k.pin(skin, "v1") } }
  t.equal(#model:check(), 0)
  t.gradient(model:solve{ k.pressure(skin, 1e3) }:energy(), x)
end)

t.case("a web or a stiffener that leaves its skin is named", function()
  local floor = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
  local y = k.variable{ value = 0.5 }
  local path = k.nurbs.line({ 0.1, y, 0 }, { 0.9, y, 0 })
  local web = k.web{ name = "rib 7", between = { floor, floor:translate{ 0, 0, 0.1 } }, path = path }:area()
  local blade = k.stiffener{ name = "stringer 2", on = floor, path = path, height = 0.1 }:area()
  y:set(1.5)
  t.fails(function() k.value(web) end, "web 'rib 7': ", "misses")
  t.fails(function() k.value(blade) end, "stiffener 'stringer 2': ", "misses")
end)

local function ring(count, radius)
  local points = {}
  for i = 1, count do
    local angle = 2 * math.pi * (i - 1) / count
    points[i] = { radius(i) * math.cos(angle), radius(i) * math.sin(angle), 0 }
  end
  return points
end

local function require_smooth_seam(curve, order)
  local wall = k.nurbs.extrude(curve, { 0, 0, 1 })
  t.near(wall:eval(0, 0), wall:eval(1, 0), 1e-13)
  t.near(wall:normal(0, 0), wall:normal(1, 0), 1e-11)
  if order > 2 then t.near({ wall:curvature(0, 0) }, { wall:curvature(1, 0) }, 1e-8) end
end

t.case("closed curves are smooth all round, at any degree", function()
  local points = ring(7, function(i) return 1 + 0.3 * math.sin(2.1 * i) end)
  for degree = 2, 5 do
    require_smooth_seam(k.nurbs.curve{ points = points, degree = degree, closed = true }, degree)
    local curve = k.nurbs.interpolate(points, { degree = degree, closed = true })
    require_smooth_seam(curve, degree)
    t.near(curve:eval(0), points[1], 1e-13)
    for _, point in ipairs(points) do t.near(k.distance(point, curve), 0, 1e-10) end
  end
  require_smooth_seam(k.nurbs.curve{ points = points, weights = { 1, 2, 1, 3, 1, 1, 2 }, closed = true }, 3)
end)

t.case("the first point may be repeated, and the periodic cubic is the one known", function()
  local points = ring(8, function() return 1 end)
  local control = k.nurbs.curve{ closed = true, points = ring(8, function() return 3 / (2 + math.sqrt(0.5)) end) }
  t.near(k.nurbs.interpolate(points, { closed = true }):points(), control:points(), 1e-13)
  points[9] = { math.cos(2 * math.pi), math.sin(2 * math.pi), 0 }
  t.near(k.nurbs.interpolate(points, { closed = true }):points(), control:points(), 1e-13)
  t.fails(function() k.nurbs.interpolate({ points[1], points[2], points[9] }, { closed = true }) end, "3 different")
  t.fails(function() k.nurbs.curve{ points = points, closed = true, knots = { 0, 1 } } end, "takes none")
end)

t.case("a free-form hole has gradients", function()
  local r = k.variable{ value = { 0.2, 0.25, 0.15, 0.3, 0.22 } }
  local points = ring(5, function(i) return r[i] end)
  local plate = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
  local curves = { k.nurbs.curve{ points = points, closed = true }, k.nurbs.interpolate(points, { closed = true }) }
  for _, curve in ipairs(curves) do
    t.gradient(plate:trim{ hole = curve:translate{ 0.5, 0.5, 0 } }:area(), r)
  end
end)

t.case("a morph tells what fell between its points, and calls no more until it is asked", function()
  local flat = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
    :refine{ degree = 3, elements = { 10, 1 } }
  local calls = 0
  local beaded = flat:morph(function(p)
    calls = calls + 1
    return { p[1], p[2], 0.01 * math.exp(-((p[1] - 0.55) / 0.02) ^ 2) }
  end)
  t.equal(calls, 13 * 4)
  t.close(beaded.deviation, 0.01, 0.01)
  t.equal(flat:morph(function(p) return { p[1], p[2], p[1] ^ 3 } end).deviation, 0)
end)

t.finish()
