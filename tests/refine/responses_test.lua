-- Each kind of load and response follows its model to a finer mesh. The right values are closed forms for a strip.
local k = require "klua"
local t = require "tests.support"
local plates = require "tests.support.plates"

local metal = k.material{ E = 70e9, nu = 0, density = 2700, alpha = 23e-6 }
local rigidity = 70e9 * 0.1 * 0.005 ^ 3 / 12

local function strip(options)
  options = options or {}
  return k.patch{ surface = options.surface or plates.rectangle(0, 1, 0, 0.1), material = metal, degree = 2,
    elements = { options.elements or 2, 1 }, thickness = options.thickness or 0.005 }
end

local function clamped(options)
  local patch = strip(options)
  return k.model{ patch, supports = k.clamp(patch, "u0") }, patch
end

local function simply_supported()
  local patch = strip()
  return k.model{ patch, supports = { k.pin(patch, "u0"), k.pin(patch, "u1", { axes = "yz" }) } }, patch
end

-- `make` returns the response.
local function case(name, right, make)
  t.case(name, function()
    local response = make()
    local refined = k.refine{ response, accuracy = 0.004 }
    assert(refined.holds, refined.message)
    t.close({ refined.values[1], response() }, { right, right }, 0.004)
  end)
end

case("a frequency with a mass at a point", 1.82154, function()
  local patch = strip()
  local model = k.model{ patch, supports = k.clamp(patch, "u0"), masses = k.mass(k.point(patch, "u1"), 1.35) }
  return function() return model:frequencies()[1] end
end)

case("a frequency under a pull", 11.5443 * math.sqrt(2), function()
  local model, patch = simply_supported()
  local pulled = model:solve{ k.line_load(patch, "u1", { 7196.59, 0, 0 }) }
  return function() return pulled:frequencies()[1] end
end)

case("buckling under a preload", 3, function()
  local model, patch = clamped()
  local function thrust(force) return model:solve{ k.line_load(patch, "u1", { -10 * force, 0, 0 }) } end
  local fixed, live = thrust(71.966), thrust(35.983)
  return function() return live:buckling{ preload = fixed }[1] end
end)

case("the reaction to a moved support", 2.1875, function()
  local patch = strip()
  local tip = k.pin(patch, "u1", { axes = "z" })
  local state = k.model{ patch, supports = { k.clamp(patch, "u0"), tip } }:solve{ k.displace(tip, { 0, 0, 0.01 }) }
  return function() return state:reaction(tip)[3] end
end)

-- Its error is made where the plate is thin, not beside the support that is read.
t.case("the reaction of a displaced support, and a section that takes it in", function()
  local function responses(elements)
    local plate = k.patch{ surface = plates.rectangle(0, 1, 0, 0.5), material = k.material{ E = 70e9, nu = 0.3 },
      thickness = { u = { 0.01, 0.01, 0.002, 0.01, 0.01 }, degree = 2 }, elements = elements }
    local tip = k.pin(plate, "u1")
    local state = k.model{ plate, supports = { k.clamp(plate, "u0"), tip } }:solve{ k.displace(tip, { 0, 0, 0.01 }) }
    return function() return state:reaction(tip)[3] end,
      function() return state:section{ point = { 0.8, 0, 0 }, normal = { 1, 0, 0 } }[3] end
  end
  local right = responses{ 36, 12 }()
  for which = 1, 2 do
    local refined = k.refine{ (select(which, responses(3))), accuracy = 0.002, max_unknowns = 600 }
    assert(refined.holds, refined.message)
    t.close(refined.values[1], right, 0.002)
  end
end)

case("a moment in free flight", 14.8148, function()
  local patch = strip()
  local state = k.model{ patch }:solve{ k.line_load(patch, "u0", { 0, 0, 100 }), free = true }
  return function() return math.abs(state:stress(patch, 1 / 3, 0.5).M[1]) end
end)

case("a temperature that varies", 23e-6 * 100 * 2 / math.pi, function()
  local model, patch = clamped()
  local state = model:solve{ k.temperature(patch, function(p) return 100 * math.sin(math.pi * p[1]) end) }
  return function() return state:displacement(patch, 1, 0.5)[1] end
end)

case("a combination of states, with a load within a place",
  3 * (0.71 ^ 3 * 3.29 - 0.33 ^ 3 * 3.67) * 100 / 24 / rigidity,
  function()
    local model, patch = clamped()
    local state = model:solve{ k.pressure(patch, 1000, { within = { x = { 0.33, 0.71 } } }) }
    local sum = 2 * state + state
    return function() return sum:displacement(patch, 1, 0.5)[3] end
  end)

case("a thickness with steps", 4 / 70e9 * (0.875 / 1e-6 + 0.125 / 8e-9), function()
  local model, patch = clamped{ thickness = { u = { 0.01, 0.002 }, degree = 0 }, elements = 3 }
  local state = model:solve{ k.line_load(patch, "u1", { 0, 0, 1 }) }
  return function() return state:displacement(patch, 1, 0.5)[3] end
end)

case("a collapse load", 719.659, function()
  local model, patch = simply_supported()
  return function() return model:collapse{ k.line_load(patch, "u1", { -10, 0, 0 }) } end
end)

case("the sag of an imperfect column", 0.0005, function()
  local model, patch = simply_supported()
  local thrust = k.line_load(patch, "u1", { -3598.3, 0, 0 })
  local perfect = model:solve{ thrust }
  k.refine{ function() return perfect:buckling()[1] end }
  local state = model:imperfect{ state = perfect, amplitude = 0.0005 }:solve{ thrust, nonlinear = true }
  return function() return math.abs(state:displacement(patch, 0.5, 0.5)[3]) end
end)

case("an effective mass", 0.1883, function()
  local model = clamped()
  return function() return model:modal_masses{ modes = 2 }[2][3] end
end)

case("a hot spot", 6 * 0.5 / 0.005 ^ 2, function()
  local model, patch = clamped()
  local state = model:solve{ k.pressure(patch, 1) }
  return function() return state:hot_spot().value end
end)

t.finish()
