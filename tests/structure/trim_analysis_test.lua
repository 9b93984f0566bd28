-- Trimmed shells: known answers, small cuts, and gradients as the trims move.
local k = require "klua"
local t = require "tests.support"

local function square(side, z)
  return k.nurbs.quad({ 0, 0, 0 }, { side, 0, 0 }, { side, side, z or 0 }, { 0, side, 0 })
end

t.case("the plate with a hole bends as published", function()
  local plate = k.patch{ material = k.material{ E = 1e7, nu = 0 }, thickness = 0.1, elements = { 24, 24 },
    surface = square(10):trim{ hole = { center = { 0.5, 0.5 }, radius = 0.3 } } }
  local model = k.model{ plate, supports = { k.clamp(plate, "u0") } }
  local state = model:solve{ k.line_load(plate, "u1", { 0, 0, 10 }) }
  t.close(model:volume(), 0.1 * (100 - 9 * math.pi), 1e-9)
  t.close(state:displacement(plate, 1, 0)[3], 6.35, 1e-3) -- at the corner; the middle moves 1.3% more
  t.near(state:reaction(), { 0, 0, -100 }, 1e-6)
  t.fails(function() return state:displacement(plate, 0.5, 0.5) end, "trimmed away")
end)

t.case("the Scordelis-Lo roof, trimmed obliquely out of a larger patch", function()
  -- A cylinder of 50 degrees each side, whose lines of constant v run obliquely across it.
  local half, length, skew = math.rad(50), 90, 15
  local points, weights = {}, {}
  for i = -1, 1 do
    local radius = i == 0 and 25 / math.cos(half) or 25
    local x, z = radius * math.sin(i * half), radius * math.cos(i * half)
    local y = skew * x / 25 - 20
    points[i + 2] = { { x, y, z }, { x, y + length, z } }
    weights[i + 2] = i == 0 and { math.cos(half), math.cos(half) } or { 1, 1 }
  end
  local cylinder = k.nurbs.surface{ degree = { 2, 1 }, points = points, weights = weights }
  local function parameters(degrees, y)
    local _, u, v = cylinder:closest{ 25 * math.sin(math.rad(degrees)), y, 25 * math.cos(math.rad(degrees)) }
    return { u, v, 0 }
  end
  local function across(y)
    local samples = {}
    for i = 0, 24 do samples[i + 1] = parameters(-40 + 80 * i / 24, y) end
    return k.nurbs.interpolate{ points = samples }
  end
  local near, far = across(0), across(50)
  local line = k.nurbs.line
  local outline = { near, line(near:eval(1), far:eval(1)), far, line(far:eval(0), near:eval(0)) }
  local roof = k.patch{ surface = cylinder:trim{ outline = outline }, elements = { 24, 28 }, thickness = 0.25,
    material = k.material{ E = 4.32e8, nu = 0 } }
  local middle = parameters(0, 25)
  local state = k.model{ roof, supports = {
    k.pin(roof, "outline.1", { axes = "xz" }), k.pin(roof, { y = 50 }, { axes = "xz" }),
    k.pin(roof, { middle[1], middle[2] }, { axes = "y" }),
  } }:solve{ k.traction(roof, { 0, 0, -90 }) }
  for _, side in ipairs{ -40, 40 } do
    local edge = parameters(side, 25)
    t.close(state:displacement(roof, edge[1], edge[2])[3], -0.3006, 3e-4)
  end
  t.close(state:reaction()[3], 90 * 50 * 25 * math.rad(80), 1e-5)
end)

t.case("a small hole in tension concentrates the stress threefold", function()
  local knots = {}
  for i = 1, 20 do knots[i] = 0.02 * i / 20 end
  for i = 1, 16 do knots[20 + i] = 0.02 * 1.25 ^ i end
  local quarter = square(1):refine{ degree = 3 }:insert{ u = knots, v = knots }
  local plate = k.patch{ material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01,
    surface = quarter:trim{ hole = { center = { 0, 0 }, radius = 0.01 } } }
  local state = k.model{ plate, supports = {
    k.symmetry(plate, "u0", "x"), k.symmetry(plate, "v0", "y"), k.pin(plate, { 1, 1 }, { axes = "z" }),
  } }:solve{ k.line_load(plate, "u1", { 1, 0, 0 }) }
  t.close(state:stress(plate, 0, 0.01).N[1], 3, 3e-3)
  t.close(state:stress(plate, 0.01, 0).N[2], -1, 1e-2)
end)

t.case("a trimmed ring carries moment across what is left of its seam and its double knots", function()
  local function pinched(surface, v)
    local ring = k.patch{ surface = surface, material = k.material{ E = 1e9, nu = 0 }, thickness = 0.02,
      elements = { 32, 3 } }
    return k.model{ ring, supports = {
      k.pin(ring, { 0.5, v }), k.pin(ring, { 0, v }, { axes = "yz" }), k.pin(ring, { 0.25, v }, { axes = "z" }),
    } }:solve{ k.force(ring, { 0, v }, { -1, 0, 0 }) }:energy()
  end
  local function tube(height)
    return k.nurbs.extrude(k.nurbs.arc{ center = { 0, 0, 0 }, radius = 1, angles = { 0, 360 } }, { 0, 0, height })
  end
  local band = tube(0.1):trim{ outline = { { -1, 0.2 }, { 2, 0.2 }, { 2, 0.7 }, { -1, 0.7 } } }
  t.close(pinched(band, 0.45), pinched(tube(0.05), 0.5), 1e-4)
end)

t.case("a clamped disc converges to the textbook deflection", function()
  local disc = k.patch{ material = k.material{ E = 1e7, nu = 0 }, thickness = 0.01, elements = { 16, 16 },
    surface = square(2.2):trim{ outline = { center = { 0.5, 0.5 }, radius = 1 / 2.2 } } }
  local state = k.model{ disc, supports = { k.clamp(disc, "outline") } }:solve{ k.pressure(disc, 1) }
  t.close(state:displacement(disc, 0.5, 0.5)[3], 12 / 640, 2e-3)
end)

local steel = k.material{ E = 2e5, nu = 0.3, density = 2 }

t.case("a cantilever cut to any length is exact, however thin the cut", function()
  local length = k.variable{ value = 0.7 }
  local strip = k.patch{ material = k.material{ E = 2e5, nu = 0 }, thickness = 0.01, elements = { 4, 4 },
    surface = square(1):trim{ outline = { { -1, -1 }, { length, -1 }, { length, 2 }, { -1, 2 } } } }
  local state = k.model{ strip, supports = { k.clamp(strip, "u0") } }
    :solve{ k.line_load(strip, "outline.2", { 0, 0, 1e-3 }) }
  for _, past in ipairs{ -1e-3, -1e-9, 0, 1e-13, 1e-11, 1e-9, 1e-6, 1e-4, 1e-2 } do
    length:set(0.5 + past)
    t.close(state:energy(), 1e-6 * (0.5 + past) ^ 3 / (6 * 2e5 * 1e-6 / 12), 1e-7)
    t.close(k.gradient(state:energy(), { length })[1], 3 * k.value(state:energy()) / (0.5 + past), 1e-5)
  end
end)

t.case("sliding a hole across knot lines and corners makes no jump", function()
  local r = k.variable{ value = 0.2 }
  local shell = k.patch{ material = steel, thickness = 0.01, elements = { 8, 8 },
    surface = square(1, 0.3):trim{ hole = { center = { 0.5, 0.5 }, radius = r } } }
  local energy = k.model{ shell, supports = { k.clamp(shell, "u0") } }
    :solve{ k.traction(shell, { 0, 0, 1e-3 }) }:energy()
  for _, event in ipairs{ 0.25, math.sqrt(2) / 8, math.sqrt(2) / 4, math.sqrt(5) / 8 } do
    r:set(event)
    local at, slope = k.value(energy), k.gradient(energy, { r })[1]
    for _, step in ipairs{ -1e-6, -1e-10, 1e-10, 1e-6 } do
      r:set(event + step)
      t.close(energy, at + slope * step, 1e-7)
    end
  end
end)

local function curved(bulge)
  local points = {}
  for i = 1, 3 do
    points[i] = {}
    for j = 1, 3 do points[i][j] = { i - 1, 0.6 * (j - 1), (j == 2 and bulge or 0) + 0.03 * i * j } end
  end
  return k.nurbs.surface{ degree = { 2, 2 }, points = points }
end

for _, nonlinear in ipairs{ false, true } do
  t.case("gradients follow holes and the surface, " .. (nonlinear and "nonlinear" or "linear"), function()
    local x = k.variable{ value = { 0.43, 0.52, 0.17, 0.3, 0.81 } }
    local shell = k.patch{ material = steel, thickness = 0.03, elements = { 7, 6 },
      surface = curved(x[4]):trim{ { center = { x[1], x[2] }, radius = x[3] },
        { { x[5], 1.1 }, { 1.1, 0.63 }, { 1.1, 1.1 } } } }
    local model = k.model{ shell, supports = { k.clamp(shell, "u0") } }
    local state = model:solve{ k.pressure(shell, 0.3, { follower = true }), k.gravity{ 0, 1, -2 },
      k.traction(shell, function(p) return { 0, 0.1 * p[1], 0 } end), nonlinear = nonlinear }
    t.gradient(state:energy(), x)
    t.gradient(state:displacement(shell, 0.9, 0.2)[3] / model:mass(), x)
  end)
end

t.case("gradients follow supports and loads on edges that move, and that are cut off", function()
  local x = k.variable{ value = { 0.13, 0.21, 0.31, 0.14, 0.55 } }
  local shell = k.patch{ material = steel, thickness = 0.03, elements = { 7, 6 },
    surface = curved(0.3):trim{ outline = { { x[1], -0.1 }, { 1.2, -0.1 }, { 1.2, 1.1 }, { x[2], 1.1 } },
      holes = { { center = { 0.97, x[3] }, radius = x[4] }, { center = { 0.2, x[5] }, radius = 0.11 } } } }
  local state = k.model{ shell, supports = { k.clamp(shell, "outline.4") } }:solve{
    k.line_load(shell, "u1", { 0, 0.1, 0.2 }),
    k.line_load(shell, "hole1", function(p) return { p[2], 0, 0.3 * p[1] } end),
  }
  t.gradient(state:energy(), x, 1e-6, 1e-5)
  t.gradient(state:compliance(), x, 1e-6, 1e-5)
end)

t.case("what is trimmed away cannot be held, and a patch must stay in one piece", function()
  local width = k.variable{ value = 0.3 }
  local plate = k.patch{ name = "plate", material = steel, thickness = 0.03, elements = { 4, 4 },
    surface = square(1):trim{ outline = { { 0.1, 0 }, { 1, 0 }, { 1, 1 }, { 0.1, 1 } },
      hole = { center = { 0.5, 0.5 }, radius = { 0.1, width } } } }
  t.fails(function() return k.model{ plate, supports = { k.clamp(plate, "u0") } } end, "plate", "away")
  t.fails(function() return k.model{ plate, supports = { k.pin(plate, { 0, 0 }) } } end, "trimmed away")
  t.fails(function() return k.pin(plate, "hole2") end, "hole2", "hole1")
  t.fails(function() return k.model{ plate }:solve{ k.gravity{ 0, 0, 1 } } end, "plate", "support")
  local energy = k.model{ plate, supports = { k.clamp(plate, "hole") } }
    :solve{ k.gravity{ 0, 0, 1 } }:energy()
  local before = k.value(energy)
  width:set(0.6)
  t.fails(function() return k.value(energy) end, "plate", "2 separate parts")
  width:set(0.3)
  t.close(energy, before, 1e-10)
end)

t.finish()
