local k = require "klua"
local t = require "tests.support"
local ribbed = require "tests.support.ribbed"
local strips = require "tests.support.strips"

t.case("a free strip bends under its own inertia", function()
  local strip = strips.patch{ elements = { 21, 1 } }
  local state = k.model{ strip }:solve{ k.line_load(strip, "u0", { 0, 0, 100 }), free = true }
  t.close(math.abs(0.1 * state:stress(strip, 1 / 3, 0.5).M[1]), 1.48148, 3e-3)
  t.near(state:acceleration(), { 0, 0, 10 / 1.35 }, 1e-9)
  t.near(state:displacement(k.point(strip, { x = { -1, 2 } })), { 0, 0, 0 }, 1e-12) -- its mean axes stand still
  t.near(state:rotation(k.point(strip, { x = { -1, 2 } })), { 0, 0, 0 }, 1e-10)
  t.near(state:reaction(), { 0, 0, 0 }, 0)
end)

t.case("a free body in free fall, or pushed at a great mass, is as one would think", function()
  local strip = strips.patch()
  local root = k.point(strip, "u0", { rigid = true })
  local model = k.model{ strip, masses = k.mass(root, 1e6, { inertia = 1e6 }) }
  local falling = model:solve{ k.gravity{ 0, 1, -9.81 }, free = true }
  t.near(falling:acceleration(), { 0, 1, -9.81 }, 1e-9)
  t.near(falling:energy(), 0, 1e-18)
  local pushed = model:solve{ k.force(root, { 0, 0, 1e6 }), free = true }
  t.close(pushed:displacement(strip, 1, 0.5)[3], -1.35 / (8 * 72.917), 1e-4)
end)

t.case("a free column buckles under balanced thrusts", function()
  local strip = strips.patch{ elements = { 12, 1 } }
  local state = k.model{ strip }:solve{ k.line_load(strip, "u0", { 10, 0, 0 }),
    k.line_load(strip, "u1", { -10, 0, 0 }), free = true }
  t.close(state:buckling()[1], 719.659, 1e-4)
end)

t.case("gradients in free flight", function()
  local skin, rib, variables = ribbed{ pierced = true }
  local a = k.variable{ value = 0.3 }
  variables[#variables + 1] = a
  local engine = k.point(skin, "hole1", { rigid = true, at = { 0.2, a, -0.2 } })
  local state = k.model{ skin, rib, masses = { k.mass(engine, 10 * a, { inertia = a }), k.mass(rib, a) } }
    :solve{ k.force(engine, { 1e3, 0, 100 }), k.pressure(skin, 1e3 * a), free = true }
  t.gradient(state:displacement(skin, 0.9, 0.2)[3] / 1e-4 + state:energy() / 1e-2 + state:acceleration()[3] / 10,
    variables)
  t.gradient(state:buckling()[1], variables)
end)

t.case("air follows a free wing", function()
  local thickness, mass = k.variable{ value = 4 }, k.variable{ value = 2 }
  local surface = k.nurbs.quad({ 0, -1, 0 }, { 0.25, -1, 0 }, { 0.25, 1, 0 }, { 0, 1, 0 })
  local wing = k.patch{ surface = surface, material = k.material{ E = 70e9, nu = 0.3, density = 2700 },
    thickness = thickness * 1e-3, elements = { 2, 6 } }
  local body = k.point(wing, { y = { -0.1, 0.1 } }, { at = { 0, 0, 0 } })
  local model = k.model{ wing, masses = k.mass(body, mass, { inertia = 0.5 }) }
  local flow = k.aero.flow{ k.aero.lattice{ surface, panels = { 2, 8 } }, q = 1000, alpha = 2 }
  local state = model:solve{ flow:on(wing), free = true }
  local force = k.value(state:acceleration()[3] * model:mass())
  t.close(force, state:flow():lift(), 2e-3)
  assert(math.abs(force / k.value(flow:lift()) - 1) > 0.005)
  t.gradient(state:flow():lift() / 50 + state:displacement(wing, 0.5, 1)[3] / 1e-2, { thickness, mass })
  t.fails(function() state:divergence() end, "free flight")
end)

t.case("what cannot fly is named", function()
  local model, strip = strips.clamped()
  local loose = strips.patch{ name = "loose", surface = strip.surface:translate{ 0, 0, 1 } }
  local free = k.model{ strip }
  t.fails(function() model:solve{ free = true } end, "without supports")
  t.fails(function() k.model{ strip, loose }:solve{ free = true } end, "one piece", "'loose'")
  assert(tostring(k.model{ strip, loose }:check()):find("loose part: .* 'loose'"))
  t.fails(function() k.model{ strips.patch{ material = k.material{ E = 1, nu = 0 } } }:solve{ free = true } end,
    "density")
  t.fails(function() free:solve{ free = true, nonlinear = true } end, "linear states")
  t.fails(function() free:solve{ free = true }:frequencies() end, "free flight")
  t.fails(function() free:solve{ k.pressure(strip, 1) } end, "mechanism")
  t.fails(function() model:solve{}:acceleration() end, "free = true")
end)

t.finish()
