-- The force and the moment through a plane.
local k = require "klua"
local t = require "tests.support"
local strips = require "tests.support.strips"

-- The shear force and the bending moment of a strip at x.
local function beam(state, x)
  local force, moment = state:section{ point = { x, 0.05, 0 }, normal = { 1, 0, 0 } }
  return { force[3], -moment[2] }
end

t.case("a tip force passes through every section, up to the clamp", function()
  local model, strip = strips.clamped()
  local state = model:solve{ k.line_load(strip, "u1", { 0, 0, 10 }) }
  t.near({ state:section{ point = { 0.4, 0.05, 0 }, normal = { 2, 0, 0 } } }, { { 0, 0, 1 }, { 0, -0.6, 0 } }, 1e-9)
  t.near({ state:section{ point = { 0.4, 0, 0 }, normal = { -1, 0.5, 3 } } }, { { 0, 0, -1 }, { -0.05, 0.6, 0 } }, 1e-7)
  for _, x in ipairs{ 0, 0.001, 0.999 } do t.near(beam(state, x), { 1, 1 - x }, 1e-9) end
  t.near(beam(state, 1), { 0, 0 }, 1e-9)
  t.fails(function() state:section{ point = { 0, 0, 0 }, normal = { 0, 0, 0 } } end, "no direction")
  t.fails(function() state:section{ normal = { 1, 0, 0 } } end, "point")
end)

t.case("each kind of load is cut where the plane is, whatever the mesh", function()
  local strip = strips.patch{ elements = { 3, 1 } }
  local middle = k.point(strip, { 0.45, 0.5 }, { rigid = true })
  local model = k.model{ strip, supports = k.clamp(strip, "u0"), masses = { k.mass(middle, 2), k.mass(strip, 0.65) } }
  for _, case in ipairs{
    { k.pressure(strip, 1000), 60, 18 },
    { k.traction(strip, function(p) return { 0, 0, 10 * p[1] } end), 0.42, 0.144 },
    { k.pressure(strip, 1000, { within = { x = { 0.33, 0.71 } } }), 31, 4.805 },
    { k.line_load(strip, "v0", { 0, 0, 1 }), 0.6, 0.18 },
    { { k.force(strip, { 0.41, 0.5 }, { 0, 0, 1 }), k.force(strip, { 0.39, 0.5 }, { 0, 0, 5 }) }, 1, 0.01 },
    { { k.force(middle, { 0, 0, 1 }), k.moment(middle, { 0, -2, 0 }) }, 1, 2.05 },
    { k.gravity{ 0, 0, 1 }, 1.2 + 2, 0.36 + 0.1 },
  } do
    t.close(beam(model:solve{ case[1] }, 0.4), { case[2], case[3] }, 1e-8)
  end
  t.close(beam(model:solve{ k.gravity{ 0, 0, 1 } }, 0.46), { 1.08, 1.08 * 0.27 }, 1e-8)
  local spun = model:solve{ k.spin{ axis = { 0, 0, 1 }, origin = { 0, 0.05, 0 }, speed = 2 } }
  t.close(spun:section{ point = { 0.4, 0, 0 }, normal = { 1, 0, 0 } }[1], 4 * (1 - 0.16 + 2 * 0.45), 1e-8)
end)

t.case("the supports beyond a plane count, and those across it are shared", function()
  local strip = strips.patch()
  local propped = k.model{ strip, supports = { k.clamp(strip, "u0"), k.pin(strip, "u1") } }
  t.close(beam(propped:solve{ k.pressure(strip, 1000) }, 0.95), { 5 - 37.5, 0.125 - 37.5 * 0.05 }, 1e-4)

  local plate = strips.patch{ elements = 8, surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
  local state = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }
  t.near({ state:section{ point = { 0.5, 0.3, 0 }, normal = { 0, 1, 0 } } }, { { 0, 0, 0 }, { 0, 0, 0 } }, 3e-3)

  local said = t.warnings[[
    local model, strip = require("tests.support.strips").clamped()
    local state = model:solve{ k.pressure(strip, 1) }
    state:section{ point = { 0, 0.05, 0 }, normal = { 1, 0.01, 0 } }
    state:section{ point = { 3, 0, 0 }, normal = { 1, 0, 0 } }]]
  assert(said:find("split only roughly") and said:find("misses the model by 2"), said)
end)

t.case("a free strip's greatest moment is 4 F L / 27, and a bent one's arms are the deformed ones", function()
  local strip = strips.patch()
  local free = k.model{ strip }:solve{ k.line_load(strip, "u0", { 0, 0, 100 }), free = true }
  t.near(beam(free, 1 / 3), { 0, 40 / 27 }, 1e-7)

  local bent = k.model{ strip, supports = k.clamp(strip, "u0") }
    :solve{ k.line_load(strip, "u1", { 0, 0, 1000 }), nonlinear = true }
  t.close(beam(bent, 0), { 100, 100 * (1 + bent:displacement(strip, 1, 0.5)[1]) }, 1e-7)
end)

t.case("the root of a wing in air carries its lift", function()
  local thickness = k.variable{ value = 4 }
  local surface = k.nurbs.quad({ 0, 0, 0 }, { 0.25, 0, 0 }, { 0.25, 1, 0 }, { 0, 1, 0 })
  local wing = strips.patch{ surface = surface, thickness = thickness / 1000, elements = { 2, 6 } }
  local air = k.aero.flow{ k.aero.lattice{ surface, mirror = "y", panels = { 2, 8 } }, q = 2000, alpha = 1 }
  local state = k.model{ wing, supports = k.clamp(wing, "v0") }:solve{ air:on(wing) }
  local function shear(of, y) return of:section{ point = { 0, y, 0 }, normal = { 0, 1, 0 } }[3] end
  t.close({ shear(state, 0), shear(1.5 * state, 0) / 1.5 }, { -state:reaction()[3], -state:reaction()[3] }, 1e-7)
  local outboard = 0
  for _, strip in ipairs(state:flow():spanwise()) do
    local width = k.math.min(strip.width, strip.y + strip.width / 2 - 0.5)
    outboard = outboard + strip.lift * k.math.max(0, width)
  end
  t.close(shear(state, 0.5), outboard, 0.02)
  t.gradient(shear(state, 0.5), { thickness })
end)

t.case("sections have exact gradients, by their planes too", function()
  local _, panel, variables = strips.crooked()
  local x, lean, mass = k.variable{ value = 0.55 }, k.variable{ value = 0.2 }, k.variable{ value = 3 }
  for _, variable in ipairs{ x, lean, mass } do variables[#variables + 1] = variable end
  local masses = { k.mass(k.point(panel, { 0.9, 0.6 }), mass), k.mass(panel, mass) }
  local held = k.model{ panel, masses = masses, supports = { k.clamp(panel, "v0"), k.pin(panel, { 0.9, 0.9 }) } }
  local loads = { k.pressure(panel, 2000, { follower = true }), k.gravity{ 10, 0, -30 },
    k.line_load(panel, "u1", { 100, 0, 200 }), k.force(panel, { 0.8, 0.8 }, { 0, 50 * mass, 0 }) }
  for _, state in ipairs{ held:solve{ loads }, held:solve{ loads, nonlinear = true },
    k.model{ panel, masses = masses }:solve{ loads, free = true } } do
    local force, moment = state:section{ point = { x, 0.3, 0 }, normal = { lean, 1 - lean, 0.1 } }
    t.gradient(force[3] + force[1] + 3 * moment[2] - moment[1] + moment[3], variables, 1e-5)
  end
end)

t.finish()
