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

t.case("supports that move, and heat", function()
  local gauge, size = k.variable{ value = 1 }, k.variable{ value = 1 }
  local metal = k.material{ E = 70e9, nu = 0.3, alpha = 23e-6 }
  local strip = strips.patch{ thickness = 0.005 * gauge }
  local ram = k.pin(strip, "u1")
  local shortening = k.model{ strip, supports = { k.pin(strip, "u0"), ram } }
    :collapse{ k.displace(ram, { -size, 0, 0 }) }
  t.close(shortening, arches.euler / 35e6, 1e-3)
  t.gradient(shortening, { gauge, size }, 1e-6, 1e-3)

  local plate = strips.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
    material = metal, thickness = 0.005 * gauge, elements = 5 }
  local held = k.model{ plate, supports = k.pin(plate, { z = 0 }) }
  local kelvins = held:collapse{ k.temperature(plate, size) }
  t.close(kelvins, 1.37536, 1e-3)
  t.gradient(kelvins, { gauge, size }, 1e-6, 1e-3)
  t.equal(k.value(held:collapse{ k.temperature(plate, -1) }), math.huge)
  local path = held:path{ k.temperature(plate, 2), at = { plate, 0.5, 0.5 }, stop = "unstable" }
  t.close(2 * path[#path].factor, kelvins, 1e-7)

  -- A limit point: an arch snaps under a force while its ends are drawn apart and its top is cooled.
  local rise = k.variable{ value = 1 }
  local _, force, arch = arches.pinned(0.01 * rise, gauge / 100, metal)
  local foot = k.pin(arch, "u1")
  local snap = k.model{ arch, supports = { k.pin(arch, "u0"), foot } }
    :collapse{ force(30), k.displace(foot, { 1e-5 * size, 0, 0 }), k.temperature(arch, { top = -size, bottom = 0 }) }
  t.gradient(snap, { gauge, size, rise }, 1e-6, 1e-3)
end)

t.case("a mass on a rigid point buckles the column under it", function()
  local arm = k.variable{ value = 0.2 }
  local strip = strips.patch{ material = k.material{ E = 70e9, nu = 0, density = 1e-6 } }
  local top = k.point(strip, "u1", { rigid = true, at = { 1 + arm, 0.05, 0 } })
  local factor = k.model{ strip, supports = k.clamp(strip, "u0"), masses = { k.mass(top, 1) } }
    :collapse{ k.gravity{ -1, 0, 0 } }
  local wave = math.sqrt(k.value(factor) / 72.917)
  t.close(arm * wave * math.tan(wave), 1, 1e-3)
  t.gradient(factor, { arm }, 1e-6, 1e-3)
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
  local lone = strips.patch()
  local root = k.clamp(lone, "u0")
  t.equal(k.value(k.model{ lone, supports = root }:collapse{ k.displace(root, { 1, 0, 1 }) }), math.huge)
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

t.case("a cap whose modes fail in pairs, and a tube that flattens as it bends", function()
  local gauge, metal = k.variable{ value = 1 }, k.material{ E = 70e9, nu = 0.3 }
  local cap = k.patch{ material = metal, thickness = gauge / 200, elements = { 5, 16 },
    surface = k.nurbs.revolve(k.nurbs.arc{ radius = 1, from = 75, to = 90, plane = "xz" }, { axis = "z" }) }
  local pressure = k.model{ cap, supports = k.clamp(cap, "u0") }:collapse{ k.pressure(cap, 1, { follower = true }) }
  t.close(pressure, 0.76 * 2 * 70e9 / 200 ^ 2 / math.sqrt(3 * 0.91), 0.03) -- of a whole sphere's
  t.gradient(pressure, { gauge }, 1e-6, 1e-3)

  local tube = k.patch{ material = metal, thickness = 0.01, elements = { 6, 8 },
    surface = k.nurbs.extrude(k.nurbs.arc{ radius = 0.5, from = -90, to = 90 }, { 0, 0, 6 }) }
  local model = k.model{ tube, supports = { k.clamp(tube, "v0"), k.symmetry(tube, { x = 0 }, "x") } }
  local load = k.line_load(tube, "v1", { 0, -k.value(model:collapse{ k.line_load(tube, "v1", { 0, -1, 0 }) }), 0 })
  local path = model:path{ load, at = { tube, 0.5, 1 }, steps = 4, max_factor = 1.1, stop = "unstable" }
  t.close(path[#path].factor, 1, 1e-7)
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
