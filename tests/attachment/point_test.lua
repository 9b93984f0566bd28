local k = require "klua"
local t = require "tests.support"
local ribbed = require "tests.support.ribbed"
local strips = require "tests.support.strips"

local EI, g = 70e9 * 0.1 * 0.005 ^ 3 / 12, { 0, 0, -9.81 }

local function cantilever(options)
  local strip = strips.patch()
  options = options(strip)
  options[1], options.supports = strip, { k.clamp(strip, "u0"), options.supports }
  return k.model(options), strip
end

t.case("a mass at the tip lowers the frequency, and sags", function()
  for _, rigid in ipairs{ false, true } do
    local tip
    local model = cantilever(function(strip)
      tip = k.point(strip, "u1", { rigid = rigid })
      return { masses = k.mass(tip, 1.35) }
    end)
    t.close(model:frequencies()[1], 1.82154, 1e-4)
    t.close(model:solve{ k.gravity(g) }:displacement(tip)[3], -83.245e-3, 1e-4)
    t.close(model:mass(), 2.7, 1e-12)
    t.near(model:centre_of_gravity(), { 0.75, 0.05, 0 }, 1e-12)
  end
end)

t.case("a spread mass acts as more density", function()
  local model, strip = cantilever(function(strip) return { masses = k.mass(strip, 3 * 1.35) } end)
  t.close(model:frequencies()[1], 4.11261 / 2, 1e-4)
  t.close(model:solve{ k.gravity(g) }:displacement(strip, 1, 0.5)[3], -4 * 1.35 * 9.81 / (8 * EI), 1e-6)
  t.close(model:mass(), 5.4, 1e-12)
end)

t.case("a mass's inertia twists with it", function()
  local model = cantilever(function(strip)
    return { masses = k.mass(k.point(strip, "u1"), 0, { inertia = { 50, 0, 0 } }) }
  end)
  t.close(model:frequencies()[1], math.sqrt(2 * EI / 50) / (2 * math.pi), 0.03) -- the clamp keeps it from warping
end)

t.case("a rigid point carries a force on an arm, and a moment", function()
  local model, strip = strips.clamped()
  local arm = k.point(strip, "u1", { at = { 1.5, 0.05, 0 }, rigid = true })
  local state = model:solve{ k.force(arm, { 0, 0, 1 }) }
  t.close(state:displacement(arm)[3], 14.857e-3, 1e-4)
  t.close(state:rotation(arm)[2], -math.deg(1 / EI), 1e-4)
  t.close(model:solve{ k.moment(arm, { 0, -1, 0 }) }:displacement(strip, 1, 0.5)[3], 6.8571e-3, 1e-4)
  t.equal(model:unknowns(), model:dofs() + 6)
end)

t.case("a spreading point adds no stiffness, and spreads as a line load or a traction does", function()
  local model, strip = strips.clamped()
  local edge, area = k.point(strip, { x = 1 }), k.point(strip, { x = { 0.6, 0.8 } })
  t.close(model:solve{ k.force(edge, { 1, 2, 3 }) }:energy(),
    model:solve{ k.line_load(strip, "u1", { 10, 20, 30 }) }:energy(), 1e-10)
  t.close(model:solve{ k.force(area, { 0, 0, 1 }) }:energy(),
    model:solve{ k.pressure(strip, 50, { within = { x = { 0.6, 0.8 } } }) }:energy(), 1e-9)
  t.near(model:solve{ k.moment(area, { 1, 2, 3 }) }:reaction_moment{ 0, 0, 0 }, { -1, -2, -3 }, 1e-8)
  t.close(model:solve{ k.force(k.point(strip, { near = { 1, 0.05, 0 } }), { 0, 0, 1 }) }:energy(), 1 / (6 * EI), 1e-3)
end)

t.case("springs hold a point, and an edge", function()
  for _, make in ipairs{ function(strip) return k.spring(k.point(strip, "u1"), { 0, 0, 200 }) end,
    function(strip) return k.spring(strip, "u1", { 0, 0, 2000 }) end } do
    local spring
    local model, strip = cantilever(function(strip)
      spring = make(strip)
      return { supports = spring }
    end)
    local state = model:solve{ k.line_load(strip, "u1", { 0, 0, 10 }) }
    t.close(state:displacement(strip, 1, 0.5)[3], 2.38806e-3, 1e-5)
    t.close(state:reaction(spring)[3], -200 * 2.38806e-3, 1e-5)
  end
  local strip = strips.patch()
  local root = k.point(strip, "u0", { rigid = true })
  local hinged = k.model{ strip, supports = { k.pin(root), k.spring(root, { 0, 0, 0 }, { rotation = 100 }) } }
  t.close(hinged:solve{ k.line_load(strip, "u1", { 0, 0, 10 }) }:displacement(strip, 1, 0.5)[3], 1 / (3 * EI) + 0.01,
    1e-4)
end)

t.case("a clamped rigid point holds as a clamp does, on an edge, an area or a spot", function()
  for _, case in ipairs{ { "u0", 1, 1e-3 }, { { x = { 0, 2 / 7 } }, 5 / 7, 0.03 }, { { 0, 0.5 }, 1, 0.1 } } do
    local strip = strips.patch{ elements = { 28, 2 } }
    local clamp = k.clamp(k.point(strip, case[1], { rigid = true }))
    local state = k.model{ strip, supports = clamp }:solve{ k.line_load(strip, "u1", { 0, 10, 10 }) }
    t.close(state:displacement(strip, 1, 0.5)[3], case[2] ^ 3 / (3 * EI), 4 * case[3])
    t.near(state:reaction_moment({ 0, 0.05, 0 }, clamp), { 0, 1, -1 }, 1e-8)
  end
end)

t.case("a rigid point stores no energy under a large rigid rotation", function()
  local skin, rib = ribbed()
  local root = k.point(skin, "u0", { rigid = true })
  local tip = k.point({ skin, rib }, { x = { 0.55, 1.1 } }, { rigid = true, at = { 2, 1, 1 } })
  local spread = k.point(skin, { x = { 0.1, 0.4 } })
  local model = k.model{ skin, rib, points = tip, supports = { k.pin(root),
    k.spring(root, { 0, 0, 0 }, { rotation = 1e5 }) } }
  local state = model:solve{ k.moment(root, { 4e4, 8e4, 8e4 }), nonlinear = true }
  for _, point in ipairs{ root, tip, spread } do
    t.near(state:rotation(point), { math.deg(0.4), math.deg(0.8), math.deg(0.8) }, 1e-6)
  end
  t.near(state:energy(), 0, 1e-12)
  t.near(state:reaction_moment{ 1, 2, 3 }, { -4e4, -8e4, -8e4 }, 1e-8 * 8e4)
end)

t.case("a moment on a rigid point rolls a strip into a half circle", function()
  local model, strip = strips.clamped{ elements = { 24, 1 } }
  local tip = k.point(strip, "u1", { rigid = true })
  local state = model:solve{ k.moment(tip, { 0, -math.pi * EI, 0 }), nonlinear = true }
  t.near(state:displacement(tip), { -1, 0, 2 / math.pi }, 5e-3)
end)

t.case("an arm under thrust buckles with its column", function()
  -- The load stands on a rigid arm a past the tip, so kL tan kL = L / a.
  local model, strip = strips.clamped()
  local arm = k.point(strip, "u1", { at = { 2, 0.05, 0 }, rigid = true })
  t.close(model:solve{ k.force(arm, { -1, 0, 0 }) }:buckling()[1], 0.8603336 ^ 2 * EI, 1e-4)

  -- The same arm on a roller, at each end of a column twice as long.
  strip = strips.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 0.1, 0 }, { 0, 0.1, 0 }) }
  local foot = k.point(strip, "u0", { at = { -1, 0.05, 0 }, rigid = true })
  local head = k.point(strip, "u1", { at = { 3, 0.05, 0 }, rigid = true })
  model = k.model{ strip, supports = { k.pin(foot), k.pin(head, { axes = "yz" }),
    k.spring(foot, { 0, 0, 0 }, { rotation = { 1e4, 0, 0 } }) } }
  t.close(model:solve{ k.force(head, { -1, 0, 0 }) }:buckling()[1], 0.8603336 ^ 2 * EI, 1e-4)
end)

for _, rigid in ipairs{ false, true } do
  t.case("gradients through " .. (rigid and "rigid" or "spreading") .. " points", function()
    local skin, rib, variables = ribbed{ pierced = true }
    local a, b = k.variable{ value = 0.3 }, k.variable{ value = 0.83 }
    table.move({ a, b }, 1, 2, #variables + 1, variables)
    local lug = k.point(skin, "hole1", { rigid = rigid, at = { 0.2, a, 0.2 } })
    local pad = k.point(skin, { x = { b, 2 }, y = { 0.1, 0.45 } }, { rigid = rigid })
    local spot = k.point(skin, { b, a }, { rigid = rigid })
    local spring = k.spring(pad, { 1e6 * a, 1e5, 1e4 * b }, { rotation = { 100 * a, 10, 10 } })
    local model = k.model{ skin, rib, points = spot,
      supports = { k.clamp(skin, "u0"), spring, k.pin(spot, { along = { a, 0.2, 1 } }) },
      masses = { k.mass(lug, 10 * a, { inertia = { a, 0.2, 0.3, 0.1 * b, 0, 0 } }), k.mass(skin, b) } }
    local loads = { k.gravity{ 0, 100 * a, -100 }, k.force(lug, { -3e3 * b, 0, 500 }),
      k.moment(pad, { 20, 50 * a, 0 }) }
    local linear, bent = model:solve(loads), model:solve{ loads, nonlinear = true }
    for _, state in ipairs{ linear, bent } do
      t.gradient(state:compliance() + state:displacement(lug)[3] / 1e-3 + state:rotation(pad)[1]
        + state:reaction(spring)[3] / 10
        + state:reaction_moment({ a, 0, 0 }, spring)[2] / 10, variables)
    end
    t.gradient(model:frequencies()[1] / 50 + model:centre_of_gravity()[2], variables)
    t.gradient(linear:buckling()[1], variables)
  end)
end

t.case("a spreading point refuses a moment that it cannot carry", function()
  local model, strip = strips.clamped()
  local edge, spot = k.point(strip, "u1", { name = "tip" }), k.point(strip, { 0.5, 0.5 })
  t.fails(function() model:solve{ k.moment(edge, { 0, 1, 0 }) } end, "point 'tip'", "moment about that line",
    "rigid = true")
  t.fails(function() model:solve{ k.moment(spot, { 0, 0, 1 }) } end, "single (u, v)")
  t.fails(function() model:solve{ k.force(k.point(strip, "u1", { at = { 2, 0, 0 } }), { 0, 0, 1 }) } end, "its arm")
  t.fails(function() k.model{ strip, supports = k.clamp(edge) } end, "a support")
  t.near(model:solve{ k.moment(edge, { 1, 0, 1 }) }:reaction_moment{ 0, 0, 0 }, { -1, 0, -1 }, 1e-8)
end)

t.case("other mistakes with points are named", function()
  local model, strip = strips.clamped()
  local tip, x = k.point(strip, "u1", { name = "tip" }), k.variable{ value = 0.5 }
  t.fails(function() k.point(strip, { x = { 3, 4 } }) end, "no part of it lies in that place")
  t.fails(function() k.point(strip, { x = 0.5 }) end, "no edge lies in that place")
  t.fails(function() k.point(strip, "u1", { stiff = true }) end, "stiff")
  t.fails(function() k.mass(tip, -1) end, "negative")
  t.fails(function() k.model{ strip, masses = k.mass(tip, 1, { inertia = { 1, 1, 1, 2, 0, 0 } }) } end, "inertia")
  t.fails(function() k.model{ strip, supports = k.spring(tip, { 0, 0, -1 }) } end, "negative stiffness")
  t.fails(function() k.model{ strip, supports = k.pin(tip) }:solve{} end, "mechanism")
  t.fails(function() model:solve{ k.force(k.point(strips.patch(), "u1"), { 0, 0, 1 }) } end, "not in the model")
  t.fails(function() model:solve{ k.force(k.point(strip, { x, 0.5 }, { rigid = true }), { 0, 0, 1 }) } end, "points = ")
  t.equal(tostring(k.mass(tip, 2)), "mass 2 at point 'tip'")
  t.equal(tostring(k.clamp(tip)), "clamp at point 'tip'")
  t.equal(tostring(k.moment(tip, { 1, 0, 0 })), "moment (1, 0, 0) at point 'tip'")
end)

t.case("a rigid point that joins a solved model is warned of", function()
  local said = t.warnings[[
    local model, strip = require("tests.support.strips").clamped()
    model:solve{ k.pressure(strip, 1) }
    model:solve{ k.force(k.point(strip, "u1", { rigid = true, name = "lug" }), { 0, 0, 1 }) }]]
  assert(said:find("rigid point 'lug' stiffens a model that was already solved", 1, true), said)
end)

t.finish()
