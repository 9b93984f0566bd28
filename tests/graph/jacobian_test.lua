-- Many gradients at once take another path than one does, and must agree with it.
local k = require "klua"
local t = require "tests.support"

local function agree(responses, variables)
  local jacobian = k.gradient(responses, variables)
  t.equal(#jacobian, #responses)
  for j, response in ipairs(responses) do
    local single, largest = k.gradient(response, variables), 0
    for _, slope in ipairs(single) do largest = math.max(largest, math.abs(slope)) end
    assert(largest > 0, "a response depends on nothing")
    t.near(jacobian[j], single, 1e-7 * largest)
  end
end

-- Displacements and stresses at scattered points, none of them in a hole.
local function readings(state, patches, count)
  local responses = {}
  for i = 1, count do
    local patch, u, v = patches[i % #patches + 1], 0.05 + 0.9 * (0.618 * i % 1), 0.55 + 0.4 * (0.414 * i % 1)
    responses[i] = i % 3 == 0 and state:stress(patch, u, v).von_mises or state:displacement(patch, u, v)[i % 3 + 1]
  end
  return responses
end

local function quad(...) return k.nurbs.quad(...) end

-- A curved laminated skin on an oblique rib and an edge wall. `x` holds nine values.
local function panel(x, options)
  local ply = k.material{ E1 = 9e5, E2 = 1e5, G12 = 5e4, nu12 = 0.3, density = x[1] }
  local layup = k.laminate{ material = ply, direction = options.directed and { 1, x[2], 0 } or nil,
    { thickness = 0.02 * x[3], angle = 30 * x[4] }, { thickness = 0.03, angle = -20 } }
  local metal = k.material{ E = 2e5 * x[5], nu = 0.3, density = 2 }
  local surface = quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 3, 0 }, { 0, 3, 0 }):refine{ degree = 2 }
    :map(function(p, _, j) return { p[1], p[2], j == 2 and 0.2 * x[7] or 0 } end)
  if options.hole then surface = surface:trim{ hole = { center = { 0.75, 0.3 }, radius = 0.11 * x[9] } } end
  local skin = k.patch{ surface = surface, material = layup, elements = { 5, 4 } }
  local rib = k.patch{ material = metal, thickness = { u = { 0.05 * x[6], 0.03 } }, elements = { 3, 2 },
    surface = quad({ 0.6 * x[8], 0, -0.4 }, { 0.8, 3, -0.4 }, { 0.8, 3, 0.4 }, { 0.6 * x[8], 0, 0.4 }) }
  local wall = k.patch{ material = metal, thickness = 0.06 * x[6], elements = { 3, 2 }, degree = 2,
    surface = quad({ 0, 3, 0 }, { 2, 3, 0 }, { 2, 3, -0.7 }, { 0, 3, -0.7 }) }
  local patches = { skin, rib, wall }
  local model = k.model{ patches, joints = options.joints,
    supports = { k.clamp(skin, "v0"), k.pin(wall, { 0.4, 0.9 }, { axes = "z" }) } }
  return model, patches, { k.gravity{ 0, 0.2, -1 }, k.pressure(skin, 0.1, { follower = options.nonlinear }),
    k.traction(rib, function(p) return { 0.02 * p[2], 0, 0.1 } end), k.line_load(wall, "v1", { 0.1, 0, 0 }),
    k.force(skin, { 0.2, 0.8 }, { 0, 0, -0.1 * x[5] }), nonlinear = options.nonlinear }
end

-- The first `count` of the panel's values vary. The last three move it.
local function design(count)
  local x, variables = {}, {}
  for i = 1, 9 do
    x[i] = i <= count and k.variable{ value = 1 } or 1
    variables[i] = i <= count and x[i] or nil
  end
  return x, variables
end

for name, options in pairs{
  ["gauges, sections and fibres"] = { varying = 6, directed = true },
  ["a shape and a sliding joint"] = { varying = 8 },
  ["the paper's joints"] = { varying = 8, joints = "paper", directed = true },
  ["a moving hole"] = { varying = 9, hole = true },
  ["gauges, nonlinear"] = { varying = 6, nonlinear = true },
  ["a shape, nonlinear"] = { varying = 8, nonlinear = true },
} do
  t.case("a Jacobian by " .. name, function()
    local x, variables = design(options.varying)
    local model, patches, loads = panel(x, options)
    local state = model:solve(loads)
    local responses = { model:mass(), state:energy(), state:compliance(), state:max_stress{ patches[2] },
      table.unpack(readings(state, patches, 15)) }
    agree(responses, variables)
    agree({ table.unpack(responses, 2, 4) }, variables)  -- too few to assemble the derivative for
  end)
end

t.case("more rows than a block holds, some of them of two states", function()
  local x, variables = design(6)
  local model, patches, loads = panel(x, {})
  local first = readings(model:solve(loads), patches, 40)
  local second = readings(model:solve{ k.traction(patches[1], { x[1], 0, 1 }) }, patches, 40)
  local responses = {}
  for i = 1, 40 do responses[i] = i % 5 == 0 and first[i] * second[i] or i % 3 == 0 and second[i] or first[i] end
  agree(responses, variables)
end)

t.case("more rows than the intersections' block holds, some of which pass a state by", function()
  local x, variables = design(8)
  local model, patches, loads = panel(x, {})
  local state, joints, responses = model:solve(loads), model:intersections(), {}
  local sag = state:displacement(patches[1], 0.5, 0.8)[3]
  for i = 1, 140 do
    local length = joints[i % #joints + 1]:length() + x[7]
    responses[i] = i % 20 == 0 and sag * length or i % 7 == 0 and 0 * sag + model:mass() or i * length
  end
  agree(responses, variables)
end)

t.case("a Jacobian by the loads of a model that does not vary", function()
  local model, patches = panel(design(0), {})
  local load = k.variable{ value = { 1, 2 } }
  agree(readings(model:solve{ k.traction(patches[1], { load[1], 0, load[2] }) }, patches, 8), load)
end)

t.case("a Jacobian by a shape and a thickness agrees with central differences", function()
  local x, variables = design(8)
  local model, patches, loads = panel(x, {})
  local responses, step = readings(model:solve(loads), patches, 20), 1e-4
  local jacobian = k.gradient(responses, variables)
  for _, i in ipairs{ 6, 7, 8 } do
    x[i]:set(1 + step)
    local above = k.value(responses)
    x[i]:set(1 - step)
    local below = k.value(responses)
    x[i]:set(1)
    for j, row in ipairs(jacobian) do
      t.near(row[i], (above[j] - below[j]) / (2 * step), 1e-5 * (math.abs(row[i]) + math.abs(above[j])))
    end
  end
end)

t.case("a list may hold numbers, or nothing", function()
  local x = k.variable{ value = 3 }
  t.near(k.gradient({ x * x, 2, x }, { x }), { { 6 }, { 0 }, { 1 } }, 0)
  t.equal(#k.gradient({}, { x }), 0)
end)

t.finish()
