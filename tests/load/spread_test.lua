-- Loads over a part of a patch, loads that find their own direction, and spin.
local k = require "klua"
local t = require "tests.support"
local ribbed = require "tests.support.ribbed"
local strips = require "tests.support.strips"

t.case("a load within a place is integrated exactly, on any mesh", function()
  local within = { x = { 0.33, 0.71 } }
  for _, elements in ipairs{ 1, 3, 7, 100 } do
    local model, strip = strips.clamped{ elements = { elements, 1 } }
    for _, load in ipairs{ k.pressure(strip, -1e3, { within = within }),
      k.traction({ strip }, { 0, 0, -1e3 }, { within = within }),
      k.line_load(strip, "v0", { 0, 0, -100 }, { within = within }) } do
      local state = model:solve{ load }
      t.close(state:reaction()[3], 38, 1e-8)
      t.close(state:reaction_moment{ 0, 0, 0 }[2], -19.76, 1e-8)
    end
  end
end)

t.case("a function, a trim, a curved skin and an oblique half-space are cut alike", function()
  local skin, rib = ribbed{ pierced = true }
  local model = k.model{ skin, rib, supports = k.clamp(skin, "u0") }
  local function weight(within)
    return k.value(model:solve{ k.traction(skin, function(p) return { 0, 0, 1 + p[1] * p[2] } end,
      { within = within }) }
      :reaction()[3])
  end
  local point = { 0.25, 0.3, 0 }
  t.close(weight{ point = point, normal = { 1, 2, 3 } } + weight{ point = point, normal = { -1, -2, -3 } }, weight(),
    1e-7)
end)

t.case("a projected traction weighs as snow does", function()
  local roof = strips.patch{ surface = k.nurbs.extrude(k.nurbs.arc{ radius = 2, from = 0, to = 180 }, { 0, 0, 3 }),
    elements = 6 }
  local model = k.model{ roof, supports = { k.pin(roof, "u0"), k.pin(roof, "u1") } }
  t.near(model:solve{ k.traction(roof, { 0, -10, 0 }, { projected = true }) }:reaction(), { 0, 120, 0 }, 1e-4)
end)

t.case("an inward pressure presses into the body, whatever the normals", function()
  local cap = k.nurbs.revolve(k.nurbs.line({ 0, 0, 0 }, { 1, 0, 0 }), { axis = "z" })
  local tank = k.cad.patches({ k.nurbs.extrude(k.nurbs.arc{ radius = 1 }, { 0, 0, 3 }), cap, cap:translate{ 0, 0, 3 } },
    { material = strips.material, thickness = 0.02, size = 1 })
  local model = k.model(tank)
  local state = model:solve{ k.pressure(tank, 1e3, { inward = true }), free = true }
  assert(not tostring(model:check()):find("reversed"))
  model:solve{ k.pressure(tank, 1e3), free = true }
  t.equal(select(2, tostring(model:check()):gsub("reversed face", "")), 1)
  t.near(state:acceleration(), { 0, 0, 0 }, 1e-4)
  assert(state:displacement(tank[1], 0, 0.5)[1] < 0)
  assert(state:displacement(tank[2], 0, 0)[3] > 0 and state:displacement(tank[3], 0, 0)[3] < 0)

  for _, turn in ipairs{ 30, -30, 180 } do
    local shell = strips.patch{ surface = k.nurbs.extrude(k.nurbs.arc{ radius = 1, from = -turn / 2, to = turn / 2 },
      { 0, 0, 1 }) }
    assert(k.model{ shell, supports = k.clamp(shell, "v0") }
      :solve{ k.pressure(shell, 1, { inward = true }) }:reaction()[1] > 0)
  end
  t.fails(function() k.pressure(strips.patch(), 1, { inward = true }) end, "encloses nothing")
end)

t.case("a spin pulls on shells and masses, and stiffens a blade", function()
  local strip = strips.patch{ elements = { 10, 1 } }
  local spin = k.spin{ axis = { 0, 0, 2 }, origin = { -1, 0.05, 0 }, speed = 10 }
  local mass = k.mass(k.point(strip, "u1", { rigid = true }), 2, { inertia = { 1, 1, 1, 0, 0.5, 0 } })
  local state = k.model{ strip, supports = k.clamp(strip, "u0"), masses = mass }:solve{ spin }
  t.near(state:reaction(), { -100 * (1.35 * 1.5 + 2 * 2), 0, 0 }, 1e-6)
  t.near(state:reaction_moment{ 0, 0.05, 0 }, { 0, 100 * 0.5, 0 }, 1e-6)
  t.equal(tostring(spin), "spin at 10 rad/s")

  -- A cantilever that spins about its root at three times sqrt(EI / m L^4) flaps at 4.7973 times that.
  local unit = math.sqrt(72.917 / 1.35)
  local model = k.model{ strip, supports = k.clamp(strip, "u0") }
  local flapping = model:solve{ k.spin{ axis = "z", origin = { 0, 0.05, 0 }, speed = 3 * unit } }:frequencies()[1]
  t.close(2 * math.pi * flapping, 4.7973 * unit, 1e-3)
  local lagging = model:solve{ k.spin{ axis = "y", speed = 3 * unit } }:frequencies()[1]
  t.close(lagging ^ 2, flapping ^ 2 - (3 * unit / (2 * math.pi)) ^ 2, 1e-4)
end)

t.case("gradients through bounds, projection and spin", function()
  local skin, rib, variables = ribbed{ pierced = true }
  local a, b = k.variable{ value = 0.27 }, k.variable{ value = 0.83 }
  table.move({ a, b }, 1, 2, #variables + 1, variables)
  local mass = k.mass(k.point(skin, { x = { 0.8, 1.1 } }, { at = { 1, a, 0.1 } }), b,
    { inertia = { 0.1 * a, 0.02, 0.03 } })
  local model = k.model{ skin, rib, supports = k.clamp(skin, "u0"), masses = mass }
  local loads = { k.pressure(skin, 3e3 * b, { within = { x = { a, b }, y = { 0.1, a + 0.1 } }, follower = true }),
    k.traction(skin, { 0, 500 * a, -500 }, { projected = true,
      within = { point = { a, 0.3, 0 }, normal = { 1, b, 0 } } }),
    k.line_load(skin, "hole1", { 0, 0, 1e3 }, { within = { y = { a, 1 } } }),
    k.spin{ axis = { a, 0.1, 1 }, origin = { 0, b, 0 }, speed = 10 * b } }
  local linear = model:solve(loads)
  t.gradient(linear:energy(), variables)
  t.gradient(model:solve{ loads, nonlinear = true }:displacement(skin, 1, 0.3)[3], { a })
  t.gradient(linear:frequencies()[1], variables)
end)

t.case("a place that cannot bound a load is refused", function()
  local strip = strips.patch()
  t.fails(function() k.pressure(strip, 1, { within = { x = { 330, 710 } } }) end, "no part of it lies in that place")
  t.fails(function() k.pressure(strip, 1, { within = { x = { 0.7, 0.3 } } }) end, "low below high")
  t.fails(function() k.traction(strip, { 0, 0, 1 }, { within = function() return true end }) end, "no exact bounds")
  t.fails(function() k.spin{ axis = { 0, 0, 0 }, speed = 1 } end, "axis")
end)

t.finish()
