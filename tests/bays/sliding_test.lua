-- Bays that move: their gradients, their smoothness, and runs in which they come and go.
local k = require "klua"
local t = require "tests.support"
local bays = require "tests.support.bays"

local function pressed(model, skin) return model:solve{ k.pressure(skin, 1e3) } end

local function falls_back(model)
  return table.concat(model:check(), "\n"):find("smooth skin: the elements of 'skin'")
end

for _, shape in ipairs(bays.shapes) do
  t.case(shape.name .. ": the energy converges, and gradients are exact", function()
    local model, skin = shape.build(shape.start, 10)
    t.equal(falls_back(model) ~= nil, shape.is_smooth or false)
    t.close(pressed(model, skin):energy(), pressed(shape.build(shape.start, 24)):energy(), shape.error or 0.01)
    local x = k.variable{ value = shape.start }
    model, skin = shape.build(x, 5)
    local state = model:solve{ k.pressure(skin, function(p) return 1e3 * (1 + p[1] * p[2]) end),
      k.force(skin, { 0.83, 0.37 }, { 10, 20, 30 }) }
    local sum = 0
    for i, response in ipairs{ state:energy(), state:displacement(skin, 0.77, 0.63)[3], state:max_stress(),
      state:stress(skin, 0.78, 0.31).von_mises, model:mass() } do
      sum = sum + i * response / k.value(response)
    end
    t.gradient(sum, { x[1], x[2] }, 1e-6, shape.step)
  end)
end

t.case("so are those of modes and of a nonlinear state, with a point that is pinned", function()
  local x = { k.variable{ value = 0.35 }, k.variable{ value = 0.6 } }
  local model, skin = bays.plate(5, { { x[1], 0, x[2], 1 } },
    { supports = function(on) return k.pin(on, { 0.8, 0.45 }, { axes = "z" }) end })
  t.gradient(model:frequencies{ modes = 1 }[1], x)
  t.gradient(model:solve{ k.line_load(skin, "v1", { 0, -1e3, 0 }) }:buckling()[1], x)
  t.gradient(model:solve{ k.pressure(skin, 300, { follower = true }), nonlinear = true }:energy(), x)
end)

t.case("the energy's slope has no ripple as a blade crosses the elements", function()
  local function slopes(n)
    local x, found = k.variable{ value = 0.3 }, {}
    local energy = pressed(bays.plate(n, { { x, 0, x + 0.2, 1 } })):energy()
    for i = 1, 11 do
      x:set(0.19 + 0.037 * i)
      found[i] = k.gradient(k.math.log(energy), { x })[1]
    end
    return found
  end
  local converged = slopes(20)
  t.near(slopes(8), converged, 0.005 * (math.max(table.unpack(converged)) - math.min(table.unpack(converged))))
end)

t.case("a result does not depend on the way to its design, nor on what is a variable", function()
  local x = k.variable{ value = 0.2 }
  local energy = pressed(bays.plate(8, { { x, 0, x, 1 } })):energy()
  for _, place in ipairs{ 0.21, 0.77, 0.2 } do
    x:set(place)
    t.close(energy, pressed(bays.plate(8, { { place, 0, place, 1 } })):energy(), 1e-7)
  end
end)

t.case("a bay shrinks, vanishes at a side and returns, with no leap", function()
  local x = k.variable{ value = 0.1 }
  local model, skin = bays.plate(8, { { x, 0, x, 1 } })
  local energy = pressed(model, skin):energy()
  x:set(0)
  local at_side, unknowns = k.value(energy), model:unknowns()
  for _, place in ipairs{ 1e-5, 1e-3, 2e-3, 0.01 } do
    x:set(place)
    t.close(energy, at_side, 2e-3 + 4 * place)
  end
  assert(model:unknowns() > unknowns)
end)

t.case("an optimizer takes a blade from a side to the middle, and another out to a side", function()
  local x = k.variable{ value = 0, lower = 0, upper = 1 }
  local energy = pressed(bays.plate(8, { { x, 0, x, 1 } })):energy()
  t.equal(k.optimizer{ minimize = energy, quiet = true, confirm = false }:run().status, "converged")
  t.near(x, 0.5, 1e-4)
  x:set(0.55)
  t.equal(k.optimizer{ maximize = energy, quiet = true, confirm = false }:run().status, "converged")
  t.near(x, 1, 1e-6)
end)

t.case("three bulkheads in a symmetric hull end symmetric", function()
  local function section(z) return k.nurbs.arc{ radius = 1, from = 0, to = 120, center = { 0, 0, z } } end
  local hull = k.patch{ surface = k.nurbs.extrude(section(0), { 0, 0, 4 }), material = bays.metal, thickness = 0.01,
    elements = { 6, 14 } }
  local z, patches = {}, { hull }
  for i, start in ipairs{ 0.55, 1.7, 2.6 } do
    z[i] = k.variable{ value = start, lower = i - 0.48, upper = i + 0.48 }
    local inner = k.nurbs.arc{ radius = 0.7, from = 0, to = 120, center = { 0, 0, z[i] } }
    patches[i + 1] = k.patch{ surface = k.nurbs.ruled(section(z[i]), inner), material = bays.metal, thickness = 0.01,
      elements = { 6, 1 } }
  end
  local state = k.model{ patches, supports = { k.pin(hull, "v0"), k.pin(hull, "v1") } }:solve{ k.pressure(hull, 1e3) }
  t.equal(k.optimizer{ minimize = state:energy(), quiet = true, confirm = false }:run().status, "converged")
  t.near({ z[1] + z[3], z[2] }, { 4, 2 }, 2e-3)
end)

t.case("the joints and the penalty are checked", function()
  local skin = k.patch{ surface = bays.square(), material = bays.metal, thickness = 0.01 }
  t.fails(function() k.model{ skin, joints = "exact" } end, "accurate", "paper")
  t.fails(function() k.model{ skin, penalty = 0 } end, "penalty")
  t.fails(function() k.model{ skin, penalty = 10, couplings = {} } end, "give each coupling its own")
  local blade = bays.sheet({ { 0.4, 0, 0 }, { 0.4, 1, 0 }, { 0.4, 1, 0.1 }, { 0.4, 0, 0.1 } }, 0.01, 2)
  t.equal(k.model{ skin, blade, penalty = 30 }:couplings()[1].penalty, 30)
  local paper = k.model{ skin, blade, joints = "paper" }
  t.equal(paper:unknowns(), paper:dofs())
end)

t.finish()
