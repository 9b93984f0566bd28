-- Joints that change as the design does.
local k = require "klua"
local t = require "tests.support"
local sheets = require "tests.support.sheets"
local floor, wall, patch = sheets.floor, sheets.wall, sheets.patch

local mesh = { 7, 8 }

-- Skins, clamped along v0 and loaded, and stiffeners that are clamped there too if `held`.
local function panel(skins, stiffeners, held)
  local patches, supports, loads = {}, {}, {}
  for n, surface in ipairs(skins) do
    patches[n] = patch(surface, { name = "skin" .. n, elements = mesh })
    supports[n], loads[n] = k.clamp(patches[n], "v0"), k.traction(patches[n], { 0, 0, -0.01 })
  end
  for n, surface in ipairs(stiffeners) do
    patches[#patches + 1] = patch(surface, { name = "blade" .. n, elements = { 7, 2 } })
    if held then supports[#supports + 1] = k.clamp(patches[#patches], "u0") end
  end
  patches.supports = supports
  local model = k.model(patches)
  return model:solve(loads):energy(), model
end

-- One model, set to each of the values in turn, gives what a model built at that value gives.
local function expect_no_memory(build, values, tolerance)
  local x = k.variable{ value = values[1] }
  local energy, model = build(x)
  for _, value in ipairs(values) do
    x:set(value)
    local fresh, fresh_model = build(value)
    t.equal(sheets.describe(model:intersections(), 3), sheets.describe(fresh_model:intersections(), 3))
    t.close(energy, fresh, tolerance or 2e-3)
  end
end

local plate = floor(0, 1, 0, 2)

t.case("the T-beam slides to its flange's edge and back", function()
  for _, start in ipairs{ 1, 0.5 } do
    local x = k.variable{ value = start, lower = -1, upper = 1 }
    local resin = k.material{ E = 1e7, nu = 0 }
    local flange = k.patch{ surface = floor(-1, 1, 0, 10), material = resin, thickness = 0.1,
      elements = { 6, 12 } }
    local web = k.patch{ material = resin, thickness = 0.1, elements = { 5, 10 },
      surface = k.nurbs.quad({ x, 0, 0 }, { x, 0, -2 }, { x, 10, -2 }, { x, 10, 0 }) }
    local model = k.model{ flange, web, supports = { k.pin(flange, "v0"), k.pin(web, "v0") } }
    local energy = model:solve{ k.traction(flange, { 0, 0, -1 }), k.traction(web, { 0, 0, -1 }),
      nonlinear = true }:energy()
    x:set(1)
    t.equal(model:intersections()[1].kind, "edge-edge")
    t.close({ energy, k.gradient(energy, { x })[1] }, { 0.148581, 0.238652 }, 1e-3)
    t.equal(k.optimizer{ minimize = energy, quiet = true }:run().status, "converged")
    t.near(x, 0, 1e-6)
    t.equal(model:intersections()[1].kind, "interior-edge")
  end
end)

t.case("an end passes a corner, and onto the other patch's edge", function()
  expect_no_memory(function(x) return panel({ plate }, { wall({ 0.5, 0 }, { x, 2.5 }, 0, 0.1) }) end,
    { 0.5, 1.1, 1.125, 1.15, 3, -1, 0.2 })
  expect_no_memory(function(y) return panel({ plate }, { wall({ 0.5, 0 }, { 0.6, y }, -0.05, 0.1) }) end,
    { 1.5, 2, 2.3, 1.999, 0.3, 2.5 })
end)

t.case("a joint that grows or shrinks a lot keeps enough nodes", function()
  local y = k.variable{ value = 0.1 }
  local i = k.intersect{ patch(plate, { elements = { 2, 60 } }),
    patch(wall({ 0.5, 0 }, { 0.5, y }, 0, 1)) }[1]
  local points = i:points()
  assert(#points < 12)
  y:set(2)
  local count = #i:points()
  assert(count > 90 and count < 100)
  t.near(points[#points], { 0.5, 2, 0 }, 1e-12)
  for step = 1, 200 do
    y:set(2 - step / 4000)
    t.equal(#i:points(), count)
  end
  y:set(0.1)
  t.equal(#i:points(), #points)
end)

t.case("a stiffener slides over a seam", function()
  local skins = { floor(0, 0.4, 0, 2), floor(0.4, 1, 0, 2) }
  local function build(x) return panel(skins, { wall({ x, 0 }, { x, 2 }, 0, 0.1) }, true) end
  expect_no_memory(build, { 0.2, 0.395, 0.4, 0.405, 0.7, 0.3 })
  for _, x in ipairs{ 0.395, 0.4, 0.405 } do
    t.close(build(x), panel({ plate }, { wall({ x, 0 }, { x, 2 }, 0, 0.1) }, true), 0.02)
  end
  local x = k.variable{ value = 0.1, lower = 0.05, upper = 0.95 }
  t.equal(k.optimizer{ minimize = build(x), quiet = true, tolerance = 1e-3 }:run().status, "converged")
  t.near(x, 0.5, 0.01)
  expect_no_memory(function(top) return panel(skins, { wall({ 0.2, 0 }, { top, 2 }, 0, 0.1) }, true) end,
    { 0.3, 0.9, 0.45, 0.1 })
end)

t.case("a loop slides over a closed surface's seam", function()
  local y = k.variable{ value = 0.5 }
  local pipe = sheets.round(2, function(c, s, row) return { 0.3 + row - 1, y + 0.2 * c, 1 + 0.2 * s } end)
  local tube = sheets.tube(0, 0, 1, 0, 2)
  local i = sheets.intersect{ tube, pipe }[1]
  for _, value in ipairs{ 0.1, 0, -0.19, -0.5 } do
    y:set(value)
    local fresh = sheets.intersect{ tube, pipe }
    t.equal(#fresh, 1)
    t.close(i:length(), fresh[1]:length(), 1e-3)
  end
end)

-- A hole, whose loop starts at its greatest u, with that point `depth` past a blade in the middle.
local function hole_beside_blade(depth)
  local skin = plate:trim{ hole = { center = { 0.3 + depth, 0.5 }, radius = 0.2 } }
  return panel({ skin }, { k.nurbs.quad({ 0.5, 0, 0 }, { 0.5, 2, 0 }, { 0.5, 2, 0.2 }, { 0.5, 0, 0.2 }) }, true)
end

t.case("a joint that a hole only grazes stays whole", function()
  for depth = 0.001, 0.005, 0.001 do
    local _, model = hole_beside_blade(depth)
    t.equal(#model:intersections(), 1)
  end
end)

t.case("joints that a hole has cut merge again, with the nodes of a new one", function()
  expect_no_memory(hole_beside_blade, { 0.02, -0.01, 0.02, 0.003 }, 1e-6)
end)

t.case("crossings come and go", function()
  expect_no_memory(function(x)
    return panel({ plate }, { wall({ 0.5, 0 }, { 0.5, 2 }, 0, 0.1), wall({ 0.1, 0 }, { x, 2 }, 0, 0.1) })
  end, { 0.3, 0.8, 0.35, 0.9 })
  expect_no_memory(function(z) return panel({ plate }, { wall({ 0.5, 0 }, { 0.5, 2 }, z, 0.1) }, true) end,
    { 0, -0.005, -0.05, 0.005, 0.05, 0 })
end)

t.case("a joint that has opened carries no load, and recovers", function()
  local z = k.variable{ value = 0 }
  local skin, blade = patch(plate, { name = "skin" }),
    patch(wall({ 0.5, 0 }, { 0.5, 2 }, z, 0.2), { name = "blade" })
  local i = k.intersect{ skin, blade }[1]
  local function energy_of(couplings)
    return k.model{ skin, blade, supports = { k.clamp(skin, "v0") }, couplings = couplings }
      :solve{ k.traction(blade, { 0, 0, -0.01 }) }:energy()
  end
  local coupled, found, length = energy_of{ k.coupling{ i } }, energy_of(), i:length()
  local before = k.value(coupled)
  z:set(0.0105)
  t.fails(function() k.value(coupled) end, "'skin' and 'blade'", "no longer meet")
  t.fails(function() k.value(found) end, "blade")
  t.fails(function() k.value(length) end, "'skin' and 'blade'")
  assert(tostring(i):find("absent"))
  z:set(0)
  t.close({ coupled, found }, { before, before }, 1e-9)
  i:edge_offset()
  z:set(0.05)
  t.gradient(coupled, { z }, 1e-6)
  t.near(i:gap(), 0.05, 1e-12)
end)

t.case("margins go on below zero", function()
  local x = k.variable{ value = 0.7 }
  for _, foot in ipairs{ 0, -0.5 } do
    x:set(0.7)
    local least = k.math.min(sheets.intersect{ plate, wall({ x, 0 }, { x, 2 }, foot, 1) }[1]:margin())
    for _, value in ipairs{ 0.7, 0.995, 1, 1.005, 1.3, 0.9 } do
      x:set(value)
      t.near({ least, k.gradient(least, { x })[1] }, { 1 - value, -1 }, 1e-9)
    end
  end
end)

t.case("the optimizer keeps its joints unless the topology is free", function()
  local function optimize(topology, place)
    local x = k.variable{ value = 0.02, lower = -3, upper = 3 }
    local energy, model = panel({ plate }, { place(x) }, true)
    local result = k.optimizer{ minimize = (x - 2) ^ 2 + 1e-9 * energy, topology = topology,
      quiet = true }:run()
    t.equal(result.status, "converged")
    assert(k.value(energy) > 0)
    return k.value(x), #model:intersections()
  end
  local function aside(x) return wall({ x, 0 }, { x, 2 }, 0, 0.1) end
  local function above(x) return wall({ 0.5, 0 }, { 0.5, 2 }, x - 0.05, x + 0.05) end
  t.near({ optimize("fixed", aside) }, { 1, 1 }, 1e-5)
  t.near({ optimize("fixed", above) }, { 0.05, 1 }, 0.01)
  t.near({ optimize("free", aside) }, { 2, 0 }, 1e-4)
end)

t.finish()
