-- Principal curvatures, their bound, and enclosed volumes.
local k = require "klua"
local t = require "tests.support"

local function sphere(radius)
  return k.nurbs.revolve(k.nurbs.arc{ radius = radius, from = -90, to = 90, plane = "xz" })
end

local function pillow(x)
  local square = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1.2, 1, 0 }, { 0, 0.8, 0 })
  return square:refine{ degree = 3, elements = 2 }:map(function(p, i, j)
    return { p[1] + (i == 3 and x[3] or 0), p[2], i == 3 and j == 3 and x[1] or i == 2 and j == 4 and x[2] or 0 }
  end)
end

t.case("a cylinder, a sphere and a saddle have their curvatures, signed by the normal", function()
  local tube = k.nurbs.extrude(k.nurbs.arc{ radius = 0.5 }, { 0.3, 0, 1 }):transpose()
  t.near({ k.nurbs.extrude(k.nurbs.arc{ radius = 0.5 }, { 0, 0, 1 }):curvature(0.3, 0.5) }, { 0, -2 }, 1e-12)
  assert(tube:curvature(0.5, 0.1) > 1)
  for _, u in ipairs{ 0, 0.3, 1 } do t.close({ sphere(2):curvature(u, 0.1) }, { 0.5, 0.5 }, 1e-6) end
  local saddle = k.nurbs.quad({ -1, -1, 1 }, { 1, -1, -1 }, { 1, 1, 1 }, { -1, 1, -1 })
  t.near({ saddle:curvature(0.5, 0.5) }, { 1, -1 }, 1e-12)
end)

t.case("curvatures and their bound have gradients", function()
  local x = k.variable{ value = { 0.3, -0.2, 0.05, 0.37, 0.61 } }
  local greater, lesser = pillow(x):curvature(x[4], x[5])
  t.gradient(greater, x)
  t.gradient(lesser, x)
  t.gradient(pillow(x):max_curvature(), x, 1e-6, 1e-5)
  t.gradient(pillow(x):max_curvature{ sampled = true }, x, 1e-6, 1e-5)
  local radius = k.variable{ value = 2 }
  t.gradient(sphere(radius):max_curvature(), { radius }, 1e-6, 1e-2)
end)

t.case("the bound is a little above the peak, even one that falls between the samples", function()
  local bound = sphere(2):max_curvature()
  assert(bound > 0.5 and bound < 0.526, bound)
  t.equal(k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }):max_curvature(), 0)
  -- z = 200 x^2, from x = -0.41 to 0.59.
  local parabola = k.nurbs.curve{ points = { { -0.41, 0, 200 * 0.41 ^ 2 }, { 0.09, 0, -200 * 0.41 * 0.59 },
    { 0.59, 0, 200 * 0.59 ^ 2 } } }
  local trough = k.nurbs.extrude(parabola, { 0, 1, 0 })
  t.close(trough:max_curvature(), 400, 1e-9)
  local flank = trough:trim{ outline = { { 0.6, -1 }, { 2, -1 }, { 2, 2 }, { 0.6, 2 } } }
  t.close(flank:max_curvature{ sampled = true }, 400 / (1 + (400 * 0.19) ^ 2) ^ 1.5, 1e-6)
  t.fails(function() trough:max_curvature{ sharpness = 0 } end, "sharpness must be at least 2")
end)

local function can(radius, height)
  local lid = k.nurbs.quad({ -2, -2, 0 }, { 2, -2, 0 }, { 2, 2, 0 }, { -2, 2, 0 })
    :trim{ outline = { center = { 0.5, 0.5 }, radius = radius / 4 } }
  return { k.nurbs.extrude(k.nurbs.arc{ radius = radius }, { 0, 0, height }), lid, lid:translate{ 0, 0, height } }
end

t.case("an enclosed volume does not depend on normals or on the origin", function()
  t.close(k.enclosed_volume(sphere(2):translate{ 1e3, 0, 5 }), 32 * math.pi / 3, 1e-9)
  t.close(k.enclosed_volume{ sphere(2), sphere(1) }, 28 * math.pi / 3, 1e-9)
  t.close(k.enclosed_volume{ sphere(1), sphere(1):reverse("u"):translate{ 3, 0, 0 } }, 8 * math.pi / 3, 1e-9)
  local torus = k.nurbs.revolve(k.nurbs.arc{ center = { 3, 0, 0 }, radius = 1, plane = "xz" })
  t.close(k.enclosed_volume(torus), 6 * math.pi ^ 2, 1e-9)
  local x = k.variable{ value = { 0.9, 3 } }
  local volume = k.enclosed_volume(can(x[1], x[2]))
  t.close(volume, 2.43 * math.pi, 1e-6)
  t.gradient(volume, x)
end)

t.case("surfaces that do not close have no volume", function()
  local wall, bottom, top = table.unpack(can(1, 2))
  for _, open in ipairs{ { wall }, { wall, bottom }, { bottom }, { wall, bottom, top, top:translate{ 0, 0, -1 } } } do
    t.fails(function() k.enclosed_volume(open) end, "enclose no volume")
  end
  t.fails(function() k.enclosed_volume{} end, "at least one surface")
  local lift = k.variable{ value = 0 }
  local volume = k.enclosed_volume{ wall, bottom, top:translate{ 0, 0, lift } }
  lift:set(0.5)
  t.fails(function() k.value(volume) end, "enclose no volume")
end)

t.finish()
