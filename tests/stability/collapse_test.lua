local k = require "klua"
local t = require "tests.support"
local arches = require "tests.support.arches"
local strips = require "tests.support.strips"
local nonlinear = require "tests.support.verification.nonlinear"

t.case("the hinged roof's limit load, whole and in parts, whatever the size of the load", function()
  for _, split in ipairs{ false, true } do
    for _, force in ipairs{ 1e-3, 1e6 } do
      local model, load = nonlinear.hinged_roof(split, force)
      t.close(force * model:collapse{ load }, 2226, 0.005)
    end
  end
end)

t.case("Euler's load", function()
  local model, thrust = arches.column()
  t.close(model:collapse{ thrust(1) }, arches.euler, 1e-3)
end)

t.case("a whole ring, which has two critical modes, under a pressure that follows and one that does not", function()
  local radius, gauge = k.variable{ value = 1 }, k.variable{ value = 1 }
  local ring = strips.patch{ surface = k.nurbs.extrude(k.nurbs.arc{ radius = radius }, { 0, 0, 0.1 }),
    thickness = gauge / 100, elements = { 32, 1 }, degree = { 4, 2 } }
  local supports = { k.symmetry(ring, "v0", "z"), k.symmetry(ring, "v1", "z") }
  for i, axes in ipairs{ "y", "x", "y" } do supports[2 + i] = k.pin(ring, { (i - 1) / 4, 0.5 }, { axes = axes }) end
  local model, rigidity = k.model{ ring, supports = supports }, 70e9 * 1e-6 / 12
  local pressure = model:collapse{ k.pressure(ring, -1, { follower = true }) }
  t.close(pressure, 3 * rigidity, 0.005)
  t.close(k.gradient(pressure, { radius, gauge }), { -3 * pressure, 3 * pressure }, 0.005)
  assert(k.value(model:collapse{ k.pressure(ring, -1) }) > 3.2 * rigidity)
end)

t.case("a path can stop at the collapse load, and finds it by other means", function()
  for rise, is_limit in pairs{ [0.0062] = true, [0.01] = true, [0.02] = false, [0.8] = false } do
    local model, force, arch = arches.pinned(rise)
    local load = force(1.2 * k.value(model:collapse{ force(1) }))
    local path = model:path{ load, at = { arch, 0.5, 0.5 }, stop = "unstable" }
    t.close(path[#path].factor, 1 / 1.2, 1e-8)
    t.equal(path[#path].limit, is_limit)
    for i, point in ipairs(path) do t.equal(point.stable, i < #path) end
    t.close(path[#path - 1].factor, 1 / 1.2, 0.02)
    local short = model:path{ load, at = { arch, 0.5, 0.5 }, stop = "unstable", max_factor = 0.5, steps = 2 }
    assert(short[#short].stable)
    t.close(short[#short].factor, 0.5, 1e-7)
  end
end)

t.case("gradients at a limit point and at a bifurcation, by shape, thickness and load", function()
  for _, scale in ipairs{ 0.01, 0.1, 0.8 } do
    local rise, gauge, load = k.variable{ value = 1 }, k.variable{ value = 1 }, k.variable{ value = 1 }
    local model, force = arches.pinned(scale * rise, gauge / 100)
    t.gradient(model:collapse{ force(load) }, { rise, gauge, load }, 1e-6, 1e-3)
  end
end)

t.case("gradients by a joint's place, under a follower pressure that is not conservative", function()
  local model, pressure, _, _, variables = arches.ribbed()
  variables[4] = k.variable{ value = 1 }
  t.gradient(model:collapse{ pressure(variables[4]) }, variables, 1e-6, 1e-3)
end)

t.case("the result does not depend on the designs before", function()
  local rise = k.variable{ value = 0.03 }
  local model, force = arches.pinned(rise)
  local factor = model:collapse{ force(1) }
  for _, value in ipairs{ 0.029, 0.017, 0.015, 0.014, 0.0065, 0.0055, 0.0062, 0.2 } do
    rise:set(value)
    local fresh, load = arches.pinned(value)
    t.close(1 / factor, 1 / fresh:collapse{ load(1) }, 1e-8)
  end
end)

t.case("what does not collapse gives math.huge, which satisfies a limit", function()
  local gauge = k.variable{ value = 1, lower = 0.5, upper = 2 }
  local column, thrust = arches.column{ thickness = 0.005 * gauge }
  local pulled = column:collapse{ thrust(-1) }
  t.equal(k.value(pulled), math.huge)
  t.equal(k.gradient(pulled, { gauge })[1], 0)
  t.equal(k.value(column:collapse{ thrust(0) }), math.huge)
  t.equal(k.value(column:collapse{ thrust(1), max_factor = 700 }), math.huge)
  t.close(column:collapse{ thrust(1), max_factor = 730 }, arches.euler, 1e-3)
  local result = k.optimizer{ minimize = gauge, quiet = true,
    subject_to = { k.ge(pulled, 1.5), k.ge(column:collapse{ thrust(arches.euler) }, 0.512) } }:run()
  t.equal(result.status, "converged")
  t.close(gauge, 0.8, 1e-3)
end)

t.case("a cantilever that is pulled straight does not collapse, though its elements would", function()
  assert(t.warnings[[
    local cantilever, strip = require("tests.support.strips").clamped()
    assert(k.value(cantilever:collapse{ k.line_load(strip, "u1", { 0, 0, 1 }) }) == math.huge)
  ]]:find("only stiffens"))
end)

t.case("a mode that fails as two supports meet is found too", function()
  local column, thrust = arches.column{ elements = { 10, 1 }, degree = { 5, 2 } }
  local bowed = column:imperfect{ state = column:solve{ thrust(1) }, amplitude = 0.01 }
  t.close(bowed:collapse{ thrust(arches.euler) }, 2.1834, 0.02) -- where the elastica's ends meet
end)

t.case("bad input", function()
  local column, thrust, strip = arches.column()
  t.fails(function() column:collapse{} end, "at least one load")
  t.fails(function() column:collapse{ thrust(1), nonlinear = true } end, "unknown key 'nonlinear'")
  t.fails(function() column:collapse{ thrust(1), max_factor = -1 } end, "max_factor")
  t.fails(function() column:collapse{ k.pressure(strips.patch(), 1) } end, "not in the model")
  t.fails(function() k.model{ strip }:collapse{ thrust(1) } end, "mechanism")
  t.fails(function() column:path{ thrust(1), at = { strip, 1, 0 }, stop = "limit" } end, "unstable")
  local flow = k.aero.flow{ lattice = k.aero.lattice{ surface = strip.surface, panels = { 2, 2 } }, q = 1, alpha = 1 }
  t.fails(function() column:collapse{ flow:on(strip) } end, "state:divergence")
end)

t.finish()
