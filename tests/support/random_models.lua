-- Seeded models on which the error estimate is tried: flat or thin and curved, with holes, blades and uneven
-- loads. The truth is the same script on a quintic mesh that the script grades itself.
local k = require "klua"

local random_models = {}

local metal = k.material{ E = 70e9, nu = 0.3, density = 2700, Xt = 4e8, Xc = 4e8, Yt = 4e8, Yc = 4e8, S = 2.3e8 }
local ply = k.material{ E1 = 130e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3, density = 1600,
  Xt = 1.5e9, Xc = 1.1e9, Yt = 5e7, Yc = 2e8, S = 7e7 }

local function draw(seed)
  math.randomseed(seed)
  local function between(low, high) return low + (high - low) * math.random() end
  local function chance(share) return math.random() < share end
  local d = { length = between(0.7, 1.6), elements = { math.random(3, 9), math.random(3, 9) },
    thickness = 10 ^ between(-3, -2.2), angle = chance(0.4) and between(15, 60),
    fibres = chance(0.3) and between(0, 90),
    load = { kind = math.random(3), between(0.2, 0.8), between(0.2, 0.8), width = between(0.08, 0.25) },
    probe = { between(0.15, 0.3), between(0.3, 0.7) }, clamped = chance(0.3), nonlinear = chance(0.2) }
  if chance(0.4) then
    d.hole = { center = { between(0.55, 0.7), between(0.4, 0.6) }, radius = 10 ^ between(-1.8, -0.85) }
  elseif chance(0.6) and not d.angle then
    d.blade = { between(0.35, 0.65), between(0.35, 0.65), reach = chance(0.5) and 1 or between(0.5, 0.8),
      height = between(0.02, 0.06), elements = math.random(2, 7) }
  end
  return d
end

-- Knots `step` apart within `reach` of a parameter, and growing to 1/16 away from it.
local function graded(centre, reach, step)
  local knots = { centre }
  for side = -1, 1, 2 do
    local distance, span = step, step
    while math.abs(centre + side * (distance + span / 2) - 0.5) < 0.5 do
      knots[#knots + 1] = centre + side * distance
      if distance > reach then span = math.min(1.5 * span, 1 / 16) end
      distance = distance + span
    end
  end
  table.sort(knots)
  return knots
end

-- Quintic, with 24 spans or so each way, and shorter ones towards the given values of u and of v. The stress at the
-- end of a blade is singular, so that even its average needs them.
local function drawn_to(surface, places, longest)
  local knots = { {}, {} }
  for d = 1, 2 do
    local at = 0
    while at < 1 do
      local span = longest[d]
      for _, place in ipairs(places[d]) do span = math.min(span, longest[d] / 6 + 0.4 * math.abs(at - place)) end
      at = at + span
      table.insert(knots[d], at)
    end
    table.remove(knots[d])
    for i, knot in ipairs(knots[d]) do knots[d][i] = knot / at end
  end
  return surface:elevate{ degree = 5 }:insert(knots[1], knots[2])
end

local function skin_of(d, fine)
  local width = 1
  local section = d.angle and k.nurbs.arc{ radius = width / math.rad(d.angle), to = d.angle, plane = "yz" }
    or k.nurbs.line({ 0, 0, 0 }, { 0, width, 0 })
  local surface, elements = k.nurbs.extrude(section, { d.length, 0, 0 }), fine and 24 or d.elements
  if d.hole then
    local centre, radius = d.hole.center, { d.hole.radius, d.hole.radius / d.length }
    if fine then
      local function knots(i) return graded(centre[i], radius[i], math.min(radius[i] / 3, 1 / 24)) end
      surface, elements = surface:elevate{ degree = 5 }:insert(knots(1), knots(2)), 1
    end
    surface = surface:trim{ hole = { center = centre, radius = radius } }
  elseif d.blade and fine then
    local b = d.blade
    local ends = { { b[1], b[1] + b.reach * (b[2] - b[1]) }, { 0, b.reach } }
    surface, elements = drawn_to(surface, ends, { 1 / 20, 1 / 20 }), 1
  end
  local material = not d.fibres and metal or k.laminate{ material = ply, thickness = d.thickness / 4,
    angles = { d.fibres, d.fibres - 90 }, symmetric = true, direction = { 1, 0, 0 } }
  return k.patch{ surface = surface, material = material, thickness = d.thickness, elements = elements,
    degree = fine and 5 or 3 }
end

local function blade_of(d, fine)
  local b = d.blade
  local x, y = b.reach * d.length, b[1] + b.reach * (b[2] - b[1])
  local surface = k.nurbs.quad({ 0, b[1], 0 }, { x, y, 0 }, { x, y, b.height }, { 0, b[1], b.height })
  return k.patch{ material = metal, thickness = d.thickness, elements = fine and 1 or { b.elements, 1 },
    surface = fine and drawn_to(surface, { { 0, 1 }, { 0 } }, { 1 / 20, 1 / 2 }) or surface }
end

local function pressure_of(d, skin)
  local centre = k.value(skin.surface:eval(d.load[1], d.load[2]))
  local size = 3e10 * d.thickness ^ 4 * (d.nonlinear and 10 or 1)
  return k.pressure(skin, function(p)
    if d.load.kind == 1 then return size end
    if d.load.kind == 2 then return size * (1 + 2 * math.sin(5 * p[1] + 9 * d.load[1])) end
    local squared = (p[1] - centre[1]) ^ 2 + (p[2] - centre[2]) ^ 2 + (p[3] - centre[3]) ^ 2
    return 5 * size * math.exp(-squared / d.load.width ^ 2)
  end)
end

-- The names of the responses, and a function that returns their values.
local function responses_of(d, fine)
  local skin = skin_of(d, fine)
  local hold = d.clamped and k.clamp or k.pin
  local model = k.model{ skin, d.blade and blade_of(d, fine) or {},
    supports = { hold(skin, "v0"), k.pin(skin, "u0", { axes = "yz" }), k.pin(skin, "u1", { axes = "yz" }),
      k.pin(skin, "v1", { axes = "yz" }) } }
  local bent = model:solve{ pressure_of(d, skin), nonlinear = d.nonlinear }
  local pushed = model:solve{ k.line_load(skin, "v1", { -1, 0, 0 }) }
  return { "energy", "displacement", "stress", "Tsai-Wu", "buckling", "frequency", "expression" }, function()
    local frequencies, sag = model:frequencies{ modes = 3 }, bent:max_displacement{ sampled = true }
    return { bent:energy(), sag, bent:max_stress{ sampled = true, over = 0.05 },
      bent:max_tsai_wu{ sampled = true, ratio = true, over = 0.05 }, pushed:buckling()[1], frequencies[3],
      frequencies[1] ^ 2 * bent:stress(skin, table.unpack(d.probe)).von_mises }
  end
end

-- For each response of one model: its name, its estimated error, and its true one.
function random_models.try(seed)
  local d = draw(seed)
  local names, coarse = responses_of(d, false)
  local values, estimates, truths = coarse(), k.error_estimate(coarse), select(2, responses_of(d, true))()
  local rows = {}
  for i, name in ipairs(names) do
    rows[i] = { name = name, estimate = estimates[i], error = math.abs(values[i] / truths[i] - 1) }
  end
  return rows
end

-- Below this error the truth itself is in doubt.
local resolution = 1e-3

function random_models.is_covered(row) return row.estimate >= row.error / 2 or row.error < resolution end
function random_models.is_misleading(row) return row.estimate < 0.02 and row.error > 0.1 end

return random_models
