-- Load cases: their names, and their principal stresses.
local k = require "klua"
local t = require "tests.support"
local strips = require "tests.support.strips"

t.case("a load case has its name", function()
  local model, strip = strips.clamped()
  local gust = model:solve{ k.pressure(strip, 1), name = "gust" }
  t.equal(gust.name, "gust")
  assert(tostring(gust):find("linear state 'gust'", 1, true))
  t.equal(model:solve{ k.pressure(strip, 1) }.name, nil)
  t.fails(function() model:solve{ name = 1 } end, "name must be a string")
end)

t.case("tension and compression are the principal stresses of the worse face", function()
  local model, strip = strips.clamped()
  local function peak(state, of) return state:max_stress{ of = of, sampled = true } end
  local bent = model:solve{ k.line_load(strip, "u1", { 2000, 0, 10 }) }
  t.close({ peak(bent, "tension"), peak(bent, "compression") }, { 2.4e6 + 0.4e6, 2.4e6 - 0.4e6 }, 1e-4)
  t.close(peak(bent, "von_mises"), bent:max_stress{ sampled = true }, 0)
  local bound = bent:max_stress{ of = "compression" }
  assert(bound > peak(bent, "compression") and bound < 1.05 * peak(bent, "compression"))

  local pulled = model:solve{ k.line_load(strip, "u1", { 2000, 0, 0 }) }
  t.near(pulled:max_stress{ of = "compression" }, 0, 1e-3)
  local sheared = model:solve{ k.line_load(strip, "u1", { 0, 500, 0 }), k.line_load(strip, "v1", { 500, 0, 0 }),
    k.line_load(strip, "v0", { -500, 0, 0 }) }
  t.close({ peak(sheared, "tension"), peak(sheared, "compression"), peak(sheared) }, { 1e5, 1e5, 3 ^ 0.5 * 1e5 }, 1e-6)
  t.fails(function() bent:max_stress{ of = "shear" } end, "of", "tension")
  t.fails(function() bent:max_displacement{ of = "tension" } end, "'of'")
end)

t.case("the principal stresses have exact gradients", function()
  local model, panel, variables = strips.crooked()
  local state = model:solve{ k.traction(panel, { 300, 500, -1000 }) }
  for _, of in ipairs{ "tension", "compression" } do t.gradient(state:max_stress{ of = of }, variables) end
end)

t.finish()
