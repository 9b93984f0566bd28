-- Factored loads, and combinations of states.
local k = require "klua"
local t = require "tests.support"
local strips = require "tests.support.strips"

local function tip(state, strip) return state:displacement(strip, 1, 0.5) end

t.case("every kind of load can be factored, and keeps its place", function()
  local model, strip = strips.clamped()
  local path = t.folder() .. "/table.csv"
  assert(io.open(path, "w")):write("x,y,z,p\n0,0,0,1\n1,0,0,2\n1,0.1,0,2\n0,0.1,0,1\n"):close()
  for _, load in ipairs{ k.pressure(strip, 2), k.traction(strip, function(p) return { 0, 0, p[1] } end),
    k.gravity{ 0, 0, -1 }, k.line_load(strip, "u1", { 0, 0, 1 }), k.force(strip, { 0.7, 0.5 }, { 0, 0, 1 }),
    k.pressure({ strip }, 2), k.line_load({ strip }, { x = 1 }, { 0, 0, 1 }),
    k.pressure_table(path, strip, { quiet = true }) } do
    local function sag(factored) return k.value(tip(model:solve{ factored }, strip)[3]) end
    local factor = k.variable{ value = 3 }
    for times, factored in pairs{ [1.35] = 1.35 * load, [2] = load * 2, [-1] = -load, [0.25] = load / 4,
      [3] = factor * load, [8] = 2 * ((factor + 1) * load) } do
      t.close(sag(factored), times * sag(load), 1e-9)
    end
  end
  t.equal(tostring(1.5 * k.pressure(strip, 2, { follower = true })), "follower pressure 3 on patch 'strip'")
  t.fails(function() return k.gravity{ 0, 0, 1 } * k.gravity{ 0, 0, 1 } end, "a load's factor must be a number")
  t.fails(function() return 2 / k.gravity{ 0, 0, 1 } end, "a load's factor must be a number")
  t.fails(function() return k.gravity{ 0, 0, 1 } / 0 end, "not finite")
end)

t.case("a combination is the state under the factored loads, and is named after its parts", function()
  local model, strip = strips.clamped()
  local dead = model:solve{ k.gravity{ 0, 0, -9.81 }, name = "dead" }
  local live = model:solve{ k.line_load(strip, "u1", { -100, 0, 10 }), name = "live" }
  local sum = 1.35 * dead + 1.5 * live
  collectgarbage()
  t.close(tip(sum, strip)[3], 1.35 * tip(dead, strip)[3] + 1.5 * tip(live, strip)[3], 1e-9)
  t.close(sum:reaction()[3], 1.35 * 1.35 * 9.81 - 1.5, 1e-7)
  t.close(sum:max_stress{ sampled = true }, (1.35 * 1.35 * 9.81 / 2 - 1.5) * 2.4e6 + 3e4, 5e-3)
  t.close((2 * live):buckling()[1], live:buckling()[1] / 2, 1e-7)
  t.near((live - live):energy(), 0, 1e-20)
  t.equal((-sum).name, "-(1.35 * dead + 1.5 * live)")
  t.equal((dead - live / 2).name, "dead - 0.5 * live")
  t.equal((k.variable{ value = 1 } * dead).name, "a factor * dead")
  t.equal((dead + model:solve{}).name, nil)

  t.fails(function() return 2 * model:solve{ nonlinear = true } end, "nonlinear states cannot", "factor the loads")
  t.fails(function() return dead + strips.clamped():solve{} end, "one model")
  t.fails(function() return dead + 1 end, "what is added to a state must be a state")
  t.fails(function() return dead * live end, "a state's factor must be a number")
end)

t.case("a settlement, a spin and free flight combine too", function()
  local strip = strips.patch()
  local prop = k.pin(strip, "u1")
  local model = k.model{ strip, supports = { k.clamp(strip, "u0"), prop } }
  local sunk = model:solve{ k.displace(prop, { 0, 0, 0.01 }) }
  local spun = model:solve{ k.spin{ axis = { 0, 0, 1 }, origin = { 0, 0.05, 0 }, speed = 10 } }
  t.near((2 * sunk + sunk + 4 * spun):reaction(prop), { 4 * spun:reaction(prop)[1], 0, 3 * 2.1875 }, 1e-5)
  local flying = k.model{ strip }:solve{ k.pressure(strip, 13.5), free = true }
  t.close((2 * flying + flying):acceleration()[3], 3, 1e-9)
end)

t.case("combinations have exact gradients, by their factors too", function()
  local model, panel, variables = strips.crooked()
  local factor = k.variable{ value = 1.2 }
  variables[#variables + 1] = factor
  local weight, push = k.gravity{ 0, 0, -9.81 }, k.force(panel, { 0.6, 0.8 }, { 50, 0, 100 * factor })
  t.gradient((factor * model:solve{ weight } - model:solve{ push } / factor ^ 2):max_stress(), variables)
  t.gradient(model:solve{ factor * weight, 2 * push, nonlinear = true }:energy(), variables)
end)

t.case("air enters a combination as the forces that it came to", function()
  local thickness = k.variable{ value = 4 }
  local surface = k.nurbs.quad({ 0, 0, 0 }, { 0.25, 0, 0 }, { 0.25, 1, 0 }, { 0, 1, 0 })
  local wing = strips.patch{ surface = surface, thickness = thickness / 1000, elements = { 2, 4 } }
  local model = k.model{ wing, supports = k.clamp(wing, "v0") }
  local air = k.aero.flow{ k.aero.lattice{ surface, mirror = "y", panels = { 2, 6 } }, q = 2000, alpha = 1 }:on(wing)
  local flight, weight = model:solve{ air }, model:solve{ k.gravity{ 0, 0, -9.81 } }
  local function rise(state) return state:displacement(wing, 0, 1)[3] end
  t.close(rise(1.5 * flight + weight), 1.5 * rise(flight) + rise(weight), 1e-8)
  t.gradient((1.5 * flight + weight):energy(), { thickness })
  t.fails(function() return 1.5 * air end, "no magnitude", "factor the state")
end)

t.finish()
