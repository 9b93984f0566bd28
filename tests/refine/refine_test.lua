local k = require "klua"
local t = require "tests.support"
local plates = require "tests.support.plates"

local metal = k.material{ E = 70e9, nu = 0.3, density = 2700 }
local rectangle = plates.rectangle

local function sheet(surface, elements, name)
  return k.patch{ name = name or "plate", surface = surface, material = metal, thickness = 0.002, elements = elements }
end

local function simply_supported(...)
  local supports = {}
  for i, plate in ipairs{ ... } do
    supports[i] = { k.pin(plate, "u0", { axes = "x" }), k.pin(plate, "v0", { axes = "y" }) }
    for _, edge in ipairs{ "u0", "u1", "v0", "v1" } do table.insert(supports[i], k.pin(plate, edge, { axes = "z" })) end
  end
  return k.model{ { ... }, supports = supports }
end

-- A unit square with a hole, under a unit stress.
local function pierced(radius, elements)
  local plate = sheet(rectangle(0, 1, 0, 1):trim{ hole = { center = { 0.47, 0.52 }, radius = radius } }, elements)
  local model = simply_supported(plate)
  return model, model:solve{ k.line_load(plate, "u1", { 0.002, 0, 0 }) }
end

local rigidity = 70e9 * 0.002 ^ 3 / (12 * (1 - 0.3 ^ 2))

local function covers(error_, value, right)
  local miss = math.abs(value / right - 1)
  assert(error_ > miss / 2 and error_ < 5 * miss, ("the estimate is %g, and the error %g"):format(error_, miss))
end

t.case("an estimate covers the error, and leaves the model as it was", function()
  local plate = sheet(rectangle(0, 1, 0, 1), 2)
  local model = simply_supported(plate)
  local state = model:solve{ k.pressure(plate, 1) }
  local responses = { function() return state:displacement(plate, 0.5, 0.5)[3] end,
    function() return math.abs(state:stress(plate, 0.5, 0.5).M[1]) end,
    function() return k.value(model:frequencies{ modes = 4 }[4]) end }
  local right = { 0.00406235 / rigidity, 0.0478864, 4 * math.pi * math.sqrt(rigidity / (2700 * 0.002)) }
  local unknowns, energy = model:unknowns(), state:energy()
  local errors, better = k.error_estimate(responses)
  for i, response in ipairs(responses) do
    covers(errors[i], response(), right[i])
    assert(math.abs(better[i] - right[i]) < math.abs(response() - right[i]))
  end
  t.equal(model:unknowns(), unknowns)
  t.close(state:energy(), energy, 1e-12)
  t.close({ state:error_estimate() }, { k.error_estimate(function() return state:energy() end) }, 1e-9)
end)

t.case("a response may be an expression, a list from a function, or build its own model", function()
  local load = k.variable{ value = 1 }
  local function solve()
    local plate = sheet(rectangle(0, 1, 0, 1), 2)
    return simply_supported(plate):solve{ k.pressure(plate, load) }
  end
  local state = solve()
  local error_, better = k.error_estimate(state:energy())
  assert(error_ > 1e-3)
  t.close({ k.error_estimate(function() return solve():energy() end) }, { error_, better }, 1e-9)
  local errors, values = k.error_estimate(function() return { state:energy(), 2 * k.value(state:energy()) } end)
  t.close(errors, { error_, error_ }, 1e-9)
  t.close(values, { better, 2 * better }, 1e-9)
end)

t.case("a hole of a hundredth of the width is named, estimated, and refined locally", function()
  local model, state = pierced(0.005, 6)
  local function peak() return state:max_stress{ sampled = true } end
  assert(model:check()[1]:find("small feature: 'plate' has a hole or notch of radius 0.005", 1, true))
  covers(k.error_estimate(peak), peak(), 3)
  local dofs, refined = model:dofs(), k.refine{ peak, accuracy = 0.02 }
  assert(refined.holds and refined.error <= 0.02 and refined.unknowns < 10000, refined.message)
  t.close({ refined.values[1], peak() }, { 3, 3 }, 0.01)
  t.equal(model:unknowns(), refined.unknowns)
  t.equal(model:dofs(), dofs)
  t.equal(#model:check(), 0)
end)

t.case("a short slit is named, and comes right", function()
  local notch = { { 0.88, 0.49 }, { 1.1, 0.49 }, { 1.1, 0.51 }, { 0.88, 0.51 } }
  local plate = sheet(rectangle(0, 1, 0, 1):trim{ hole = notch }, 4)
  local model = k.model{ plate, supports = k.clamp(plate, "u0") }
  local state = model:solve{ k.force(plate, { 1, 0.45 }, { 0, 0, 1 }), k.force(plate, { 1, 0.55 }, { 0, 0, -1 }) }
  assert(model:check()[1]:find("a cut of width 0.02", 1, true))
  assert(k.refine{ function() return state:energy() end, accuracy = 0.04 }.holds)
  t.close(state:energy(), 3.2e-4, 0.04) -- of the same plate in three untrimmed patches
end)

t.case("ten buckles are found from four elements, by refining along the plate", function()
  local plate = sheet(rectangle(0, 2, 0, 0.2), 4)
  local state = simply_supported(plate):solve{ k.line_load(plate, "u1", { -1, 0, 0 }) }
  local refined = k.refine{ function() return state:buckling()[1] end }
  assert(refined.holds and refined.unknowns < 1000)
  t.close(refined.values[1], 4 * math.pi ^ 2 * rigidity / 0.2 ^ 2, 0.01)
end)

t.case("short buckles are not missed behind a long one that has converged", function()
  local long, square = sheet(rectangle(0, 3, 0, 0.1), 3), sheet(rectangle(0, 0.1, 1, 1.1), 3)
  local state = simply_supported(long, square):solve{ k.line_load(long, "u1", { -1, 0, 0 }),
    k.line_load(square, "u1", { -0.7, 0, 0 }) }
  local function factor() return state:buckling()[1] end
  local right = 4 * math.pi ^ 2 * rigidity / 0.1 ^ 2
  t.close(factor(), right / 0.7, 0.01)
  covers(k.error_estimate(factor), factor(), right)
  t.close(k.refine{ factor }.values[1], right, 0.01)
end)

t.case("a refined model keeps its gradients", function()
  local thickness, crown = k.variable{ value = 2 }, k.variable{ value = 0.2 }
  local arch = k.nurbs.curve{ points = { { 0, 0, 0 }, { 0.5, 0, crown }, { 1, 0, 0 } } }
  local roof = k.patch{ surface = k.nurbs.extrude(arch, { 0, 1, 0 }), material = metal, elements = 2,
    thickness = { u = { 0.01, 0.01 * thickness } } }
  local model = k.model{ roof, supports = k.clamp(roof, "v0") }
  local energy, unknowns = model:solve{ k.pressure(roof, 1e3), nonlinear = true }:energy(), model:unknowns()
  assert(k.refine{ energy }.unknowns > unknowns)
  t.gradient(energy, { thickness, crown }, 1e-5)
end)

local singular = {
  ["a point force"] = function()
    local plate = sheet(rectangle(0, 1, 0, 1), 4)
    return simply_supported(plate):solve{ k.force(plate, { 0.4, 0.55 }, { 0, 0, 1 }) }, { 0.4, 0.55, 0 }
  end,
  ["the corner of a clamped root"] = function()
    local plate = sheet(rectangle(0, 1, 0, 0.5), 4)
    local loads = { k.line_load(plate, "u1", { 2, -1, 0 }) }
    return k.model{ plate, supports = k.clamp(plate, "u0") }:solve(loads), { 0, 0.5, 0 }
  end,
  ["a re-entrant corner"] = function()
    local cut = { { 0.45, 0.45 }, { 1.1, 0.45 }, { 1.1, 1.1 }, { 0.45, 1.1 } }
    local plate = sheet(rectangle(0, 1, 0, 1):trim{ hole = cut }, 4)
    local loads = { k.line_load(plate, "u1", { 0, 1, 0 }) }
    return k.model{ plate, supports = k.clamp(plate, "v1") }:solve(loads), { 0.45, 0.45, 0 }
  end,
  ["the end of a joint"] = function()
    local skin = sheet(rectangle(0, 1, 0, 1), 4)
    local blade = sheet(k.nurbs.quad({ 0, 0.45, 0 }, { 0.6, 0.45, 0 }, { 0.6, 0.45, 0.05 }, { 0, 0.45, 0.05 }),
      { 4, 1 }, "blade")
    local model = k.model{ skin, blade, supports = { k.pin(skin, "u0"), k.pin(skin, "u1") } }
    return model:solve{ k.pressure(skin, 1) }, { 0.6, 0.45, 0 }
  end,
}
for name, solve in pairs(singular) do
  t.case("the stress at " .. name .. " is named as singular, and its average converges", function()
    local state, place = solve()
    local energy, refined = state:energy(), k.refine{ function() return state:max_stress() end }
    assert(not refined.holds and refined.error == math.huge)
    assert(refined.message:find("is singular") and refined.message:find("over = length"), refined.message)
    local x, y, z = refined.message:match("the point %((.-), (.-), (.-)%)")
    t.near({ tonumber(x), tonumber(y), tonumber(z) }, place, 0.01)
    t.close(state:energy(), energy, 1e-12)
    assert(k.refine{ function() return state:max_stress{ over = 0.05 } end, accuracy = 0.03 }.holds)
  end)
end

t.case("once a box's root has proved singular, its other corners are named and not followed", function()
  local function corner(bay, side)
    return { (side == 1 or side == 2) and 0.4 + 0.1 * bay or 0.1 * bay, 0.5 * bay, side % 4 >= 2 and 0.15 or 0 }
  end
  local walls, peaks = {}, {}
  for i = 0, 11 do
    local bay, side = i // 4, i % 4
    walls[i + 1] = sheet(k.nurbs.quad(corner(bay, side), corner(bay, side + 1), corner(bay + 1, side + 1),
      corner(bay + 1, side)), 2, "wall " .. i + 1)
  end
  local model = k.model{ walls, supports = k.clamp(walls, { y = 0 }) }
  local state, unknowns = model:solve{ k.traction({ walls[2], walls[6], walls[10] }, { 0, 0, 1 }) }, model:unknowns()
  for i = 1, 8 do peaks[i] = function() return state:max_stress(walls[i]) end end
  local refined, singular_count = k.refine(peaks), 0
  for _, error in ipairs(refined.errors) do singular_count = singular_count + (error == math.huge and 1 or 0) end
  assert(not refined.holds and refined.message:find("is singular"), refined.message)
  assert(singular_count <= 2 and refined.errors[2] > 0.1 and refined.errors[2] < 1)
  assert(model:unknowns() < 2 * unknowns)
end)

t.case("refinement stops at max_unknowns, and says so", function()
  local model, state = pierced(0.05, 6)
  local refined = k.refine{ function() return state:energy() end, function() return state:max_stress() end,
    max_unknowns = 500 }
  assert(not refined.holds and model:unknowns() <= 500 and refined.errors[2] == refined.error)
  assert(refined.message:find("response 2 has an error of about .* max_unknowns is 500"), refined.message)
end)

t.case("what is no response is refused, and a function's error leaves the model as it was", function()
  local plate = sheet(rectangle(0, 1, 0, 1), 2)
  local model = simply_supported(plate)
  local state, unknowns, calls = model:solve{ k.pressure(plate, 1) }, model:unknowns(), 0
  local energy = state:energy()
  t.fails(function() k.error_estimate(energy) end, "plain number", "Pass a function")
  t.fails(function() k.refine{ function() return energy end } end, "no model behind it")
  t.fails(function() k.refine{ k.variable{ value = 1 } } end, "no model behind it")
  t.fails(function() k.refine{ state } end, "not a state")
  t.fails(function() k.refine{} end, "at least one response")
  t.fails(function() k.refine{ function() end } end, "what it returns")
  t.fails(function() k.refine{ state.energy, accuracy = 2 } end, "2% is 0.02")
  local function fickle()
    calls = calls + 1
    return calls < 3 and state:energy() or error("enough")
  end
  t.fails(function() k.refine{ fickle, accuracy = 1e-6 } end, "enough")
  t.equal(model:unknowns(), unknowns)
end)

t.finish()
