local k = require "klua"
local t = require "tests.support"

local steel = k.material{ E = 2e11, nu = 0.3 }
local elements = 4

local function patch(name, ...)
  return k.patch{ name = name, surface = k.nurbs.quad(...), material = steel, thickness = 0.01,
    elements = { elements, elements } }
end

local function blade(name, x, from, to)
  return patch(name, { x, from, 0 }, { x, to, 0 }, { x, to, 0.1 }, { x, from, 0.1 })
end

-- The compliance of a cantilever plate with a blade, and more patches.
local function compliance(stiffener, ...)
  local plate = patch("plate", { 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
  local model = k.model{ plate, stiffener, { ... },
    supports = { k.clamp(plate, "v0"), k.clamp(stiffener, "u0") } }
  return model:solve{ k.pressure(plate, 100) }:compliance(), model
end

local function has_event(result, text)
  for _, event in ipairs(result.events) do
    if event.text:find(text, 1, true) then return true end
  end
end

-- The objective pulls the blade off the plate, to x = 1.5.
local function pull_off(options)
  local x = k.variable{ name = "x", value = 0.5, lower = 0, upper = 2 }
  local work, model = compliance(blade("blade", x, 0, 1))
  options.minimize, options.quiet = (x - 1.5) ^ 2 + 1 + 1e-3 * work / k.value(work), true
  return k.optimizer(options):run(), k.value(x), model
end

t.case("by default a blade stays on its plate", function()
  for _, algorithm in ipairs{ "slsqp", "mma" } do
    local result, x, model = pull_off{ algorithm = algorithm }
    t.equal(result.status, "converged")
    t.near(x, 1, 1e-5)
    t.equal(#model:intersections(), 1)
    assert(result.message:find("'plate' and 'blade' still meet", 1, true), result.message)
    assert(#result.constraints == 1 and result.constraints[1].active)
  end
end)

t.case("with a free topology it leaves, and that is logged", function()
  local result, x, model = pull_off{ topology = "free" }
  t.equal(result.status, "converged")
  t.near(x, 1.5, 1e-5)
  t.equal(#model:intersections(), 0)
  assert(has_event(result, "'plate' and 'blade' has vanished"))
end)

t.case("a new crossing is reported", function()
  local length = k.variable{ name = "length", value = 0.3, lower = 0.2, upper = 0.9 }
  local cross = patch("cross", { 0.1, 0.6, 0 }, { 0.9, 0.6, 0 }, { 0.9, 0.6, 0.15 }, { 0.1, 0.6, 0.15 })
  local result = k.optimizer{ minimize = compliance(blade("blade", 0.45, 0, length), cross),
    quiet = true }:run()
  assert(k.value(length) > 0.65)
  assert(has_event(result, "new crossing of 'blade' and 'cross'"))
end)

t.case("a run with joints resumes", function()
  local folder = t.folder()
  t.equal(pull_off{ output = folder, max_iterations = 1 }.status, "max_iterations")
  local result, x = pull_off{ output = folder, resume = true }
  t.equal(result.status, "converged")
  t.near(x, 1, 1e-5)
end)

t.case("it steps back from a thickness of zero", function()
  local thickness = k.variable{ name = "t", value = 0.01, lower = -1, upper = 1 }
  local plate = k.patch{ name = "plate", material = steel, thickness = thickness, elements = { 2, 4 },
    surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
  local state = k.model{ plate, supports = { k.clamp(plate, "v0") } }:solve{ k.pressure(plate, 100) }
  local limit = 1e3 * k.value(state:compliance())
  local result = k.optimizer{ minimize = thickness, subject_to = k.le(state:compliance(), limit),
    quiet = true }:run()
  t.equal(result.status, "converged")
  t.close(thickness, 1e-3, 1e-6)
  assert(has_event(result, "thickness"))
end)

t.case("the gain is confirmed on a finer mesh", function()
  local x = k.variable{ name = "x", value = 0.2, lower = 0.1, upper = 0.9 }
  local work = compliance(blade("blade", x, 0, 1))
  local result = k.optimizer{ minimize = work, output = t.folder(), quiet = true }:run()
  t.close(work, result.objective, 1e-9)
  elements = 8
  local fine = compliance(blade("blade", x, 0, 1))
  elements = 4
  t.close(result.confirmed.objective, fine, 1e-3)
  assert(result.confirmed.objective > 1.003 * result.objective)
  x:set(0.2)
  t.close(result.confirmed.initial_objective, fine, 1e-3)
  t.equal(k.optimizer{ minimize = work, confirm = false, quiet = true }:run().confirmed, nil)
end)

t.finish()
