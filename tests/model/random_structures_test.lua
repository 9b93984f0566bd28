-- Random stiffened structures, moved far: a tracked model agrees with a new one, its gradient with
-- differences, and its reaction with its load. KLUA_CASES=2000 runs more, from KLUA_FIRST_CASE on.
local k = require "klua"
local t = require "tests.support"
local sheets = require "tests.support.sheets"

local function generator(seed)
  local state = seed * 7919 + 1
  local function uniform(low, high)
    state = state * 6364136223846793005 + 1442695040888963407
    return low + (high - low) * (state >> 11) / 2 ^ 53
  end
  uniform(0, 1)
  return uniform
end

-- A skin over [0, 1] x [0, 2], flat or arched, whole or in two parts, and up to three stiffeners that run
-- from side to side or end on it. They cross it, or stand on it with a gap of less than the tolerance.
local function draw(uniform)
  local function chance(p) return uniform(0, 1) < p end
  local plan = { rise = chance(0.4) and 0 or uniform(0.05, 0.5), stiffeners = {},
    cuts = chance(0.3) and { 0, uniform(0.3, 0.7), 1 } or { 0, 1 },
    elements = chance(0.5) and { 5, 6 } or { 4, 8 } }
  for n = 1, math.floor(uniform(1, 4)) do
    plan.stiffeners[n] = { height = uniform(0.06, 0.2), lean = uniform(-0.03, 0.03),
      foot = chance(0.4) and uniform(-0.1, -0.03) or chance(0.5) and 0 or uniform(-0.004, 0.004),
      bow = chance(0.5) and 0 or uniform(-0.2, 0.2), across = chance(0.4) }
  end
  return plan
end

-- Each stiffener has four numbers: where it starts and ends across its run, and along it.
local function draw_design(plan, uniform)
  local design = {}
  for _ = 1, #plan.stiffeners do
    for _, range in ipairs{ { 0.15, 0.85 }, { -0.1, 1.1 }, { -0.1, 0.3 }, { 0.7, 1.1 } } do
      design[#design + 1] = uniform(range[1], range[2])
    end
  end
  return design
end

-- The skin is z = 4 rise x (1 - x), so over a quadratic path in plan it is a quartic.
local function stiffener(plan, shape, from, to, first, last)
  local path = {}
  for i, p in ipairs{ { from, first }, { (from + to) / 2 + shape.bow, (first + last) / 2 }, { to, last } } do
    path[i] = shape.across and { p[2], 2 * p[1] } or { p[1], 2 * p[2] }
  end
  local points, quadratic, quartic = {}, { 1, 2, 1 }, { 1, 4, 6, 4, 1 }
  for n = 1, 5 do
    local x, y, z = 0, 0, 0
    for i = math.max(1, n - 2), math.min(3, n) do
      local weight = quadratic[i] * quadratic[n + 1 - i] / quartic[n]
      x, y = x + weight * path[i][1], y + weight * path[i][2]
      z = z + weight * 4 * plan.rise * path[i][1] * (1 - path[n + 1 - i][1])
    end
    points[n] = { { x, y, z + shape.foot }, { x + shape.lean, y + shape.lean, z + shape.height } }
  end
  return k.nurbs.surface{ degree = { 4, 1 }, points = points }
end

local function build(plan, design)
  local patches, supports, loads = {}, {}, {}
  for n = 2, #plan.cuts do
    local a, b, points = plan.cuts[n - 1], plan.cuts[n], {}
    for i, ends in ipairs{ { a, a }, { a, b }, { b, b } } do
      local x = (ends[1] + ends[2]) / 2
      local z = 4 * plan.rise * (x - ends[1] * ends[2])
      points[i] = { { x, 0, z }, { x, 2, z } }
    end
    local skin = sheets.patch(k.nurbs.surface{ degree = { 2, 1 }, points = points },
      { name = "skin" .. n - 1, elements = plan.elements })
    patches[n - 1], supports[n - 1] = skin, k.clamp(skin, "v0")
    loads[n - 1] = k.pressure(skin, -0.01)
  end
  for n, shape in ipairs(plan.stiffeners) do
    patches[#patches + 1] = sheets.patch(stiffener(plan, shape, table.unpack(design, 4 * n - 3, 4 * n)),
      { name = "blade" .. n, elements = { 5, 2 } })
  end
  patches.supports = supports
  local model = k.model(patches)
  return model:solve(loads), model
end

local function check(seed)
  local uniform = generator(seed)
  local plan = draw(uniform)
  local x = k.variable{ value = draw_design(plan, uniform) }
  local state, model = build(plan, x)
  local energy, design = state:energy(), draw_design(plan, uniform)

  -- Odd cases leap to the new design; even ones take small steps for the last part of the way.
  local start = k.value(x)
  for step = seed % 2 == 1 and 0 or 5, 0, -1 do
    for n = 1, #x do x[n]:set(design[n] + 0.02 * step * (start[n] - design[n])) end
    model:intersections()
  end
  local fresh, fresh_model = build(plan, design)
  t.equal(#model:intersections(), #fresh_model:intersections())
  t.close(energy, fresh:energy(), 0.01)
  t.near(state:reaction(), { 0, 0, 0.02 }, 1e-7)

  -- Along one random direction, with two steps, since a kink may happen to lie within one of them.
  local gradient, direction, slope, size = k.gradient(energy, x), {}, 0, k.value(energy)
  for n = 1, #x do
    direction[n] = uniform(-1, 1)
    slope, size = slope + direction[n] * gradient[n], size + math.abs(gradient[n])
  end
  local function at(step)
    for n = 1, #x do x[n]:set(design[n] + step * direction[n]) end
    return k.value(energy)
  end
  local function error_with(step) return math.abs((at(step) - at(-step)) / (2 * step) - slope) / size end
  if error_with(1e-5) > 1e-6 then t.near(error_with(1e-6), 0, 1e-5) end
end

local first = tonumber(os.getenv("KLUA_FIRST_CASE")) or 1
for seed = first, first - 1 + (tonumber(os.getenv("KLUA_CASES")) or 20) do
  t.case("random structure " .. seed, function() check(seed) end)
end

t.finish()
