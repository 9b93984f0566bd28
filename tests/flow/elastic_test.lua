-- Wings that bend in air: against an independent solution, in balance, and past their limits.
local k = require "klua"
local t = require "tests.support"
local wings = require "tests.support.wings"

local metal = k.material{ E = 70e9, nu = 0.3, density = 2700 }

-- A clamped plate of semispan 1, and a function that solves it in a flow.
local function plate_wing(shape, options)
  options = options or {}
  shape.span, shape.root = shape.span or 1, shape.root or 0.25
  local surface = wings.surface(shape)
  local plate = k.patch{ surface = surface, material = options.material or metal,
    thickness = not options.material and (options.thickness or 0.004) or nil, elements = options.elements or { 2, 4 } }
  local model = k.model{ plate, supports = k.clamp(plate, "v0") }
  local lattice = k.aero.lattice{ surface, mirror = "y", panels = not options.elements and { 3, 8 } or nil }
  return function(conditions, nonlinear)
    conditions.lattice = lattice
    return model:solve{ k.aero.flow(conditions):on(plate), nonlinear = nonlinear }
  end, plate
end

-- At 1 degree, by a Ritz plate and a lattice that share no code with these.
for _, row in ipairs{
  { "straight", {}, 2000, 0.113935, 65.51e-3, 0.5929, 6764.5 },
  { "swept back", { sweep = 30 }, 2000, 0.039378, 28.19e-3, -0.6572, math.huge },
  { "swept forward", { sweep = -30 }, 400, 0.11146, 22.20e-3, 0.8034, 975.7 },
  { "tapered", { root = 0.35, tip = 0.15 }, 2000, 0.12959, 58.54e-3, 0.8601, 5091.8 },
} do
  local name, shape, q, lift, deflection, twist, divergence = table.unpack(row)
  t.case(("a %s plate lifts, bends, twists and diverges as an independent solution does"):format(name), function()
    local solve, plate = plate_wing(shape, { elements = { 6, 16 } })
    local state = solve{ q = q, alpha = 1 }
    local function rise(u) return state:displacement(plate, u, 1)[3] end
    t.close({ state:flow():lift() / q / 0.25, rise(0.5), math.deg((rise(0) - rise(1)) / (shape.tip or 0.25)) },
      { lift, deflection, twist }, 0.01)
    if divergence == math.huge then
      t.equal(state:divergence(), divergence)
    else
      t.close(state:divergence(), divergence, 0.01)
    end
  end)
end

t.case("plies that are swept back make a straight wing diverge, and those swept forward do not", function()
  local carbon = k.material{ E1 = 98e9, E2 = 7.9e9, G12 = 5.6e9, nu12 = 0.28 }
  local function divergence(angle)
    local stack = k.laminate{ material = carbon, thickness = 0.134e-3, angles = { angle, angle, 0 },
      symmetric = true, direction = { 0, 1, 0 } }
    local solve = plate_wing({ span = 0.305, root = 0.076 }, { material = stack, elements = { 6, 16 } })
    return solve{ q = 10, alpha = 1 }:divergence()
  end
  t.close(divergence(-45), 111.2, 0.01)
  t.equal(divergence(45), math.huge)
end)

t.case("the structure bears the lattice's force and moment, and no others", function()
  local box = wings.box()
  local plank = k.patch{ surface = box.skins[2].surface, material = metal, thickness = 0.1, elements = { 1, 3 } }
  -- The box's joints leave more round-off in its reaction, under any load.
  for _, case in ipairs{ { box.model, box.skins, 1e-9 },
    { k.model{ plank, supports = k.clamp(plank, "v0") }, plank, 1e-10 } } do
    local model, patches, tolerance = table.unpack(case)
    for _, nonlinear in ipairs{ false, true } do
      local air = k.aero.flow{ box.lattice, q = 9000, lift = 2.5e4, mach = 0.4 }
      local state = model:solve{ air:on(patches), nonlinear = nonlinear }
      local flow, reaction = state:flow(), state:reaction()
      t.near({ -reaction[1], -reaction[2], -reaction[3] }, flow:force(), tolerance * 2.5e4)
      local moment = state:reaction_moment{ 0, 0, 0 }
      t.near({ -moment[1], -moment[2], -moment[3] }, flow:moment{ 0, 0, 0 }, tolerance * 2.5e4 * 4)
      t.close(flow:lift(), 2.5e4, 1e-12)
    end
  end
end)

t.case("a mesh that follows a slanted rib bears the air as a fine, even one does", function()
  local function results(elements, options)
    local model, plate, lattice = wings.ribbed_plate(0.3, 0.55, elements, options)
    local state = model:solve{ k.aero.flow{ lattice, q = 2000, alpha = 2 }:on(plate) }
    t.close(-state:reaction()[3], state:flow():force()[3], 1e-9)
    return { state:flow():lift(), state:displacement(plate, 0, 1)[3], state:displacement(plate, 1, 0.7)[3] }
  end
  t.close(results{ 4, 8 }, results({ 10, 32 }, { joints = "paper", penalty = 30 }), 0.01)
end)

t.case("a light load gives the same linear and nonlinear states", function()
  local solve, plate = plate_wing{ sweep = 20 }
  local linear, nonlinear = solve{ q = 2000, alpha = 0.01 }, solve({ q = 2000, alpha = 0.01 }, true)
  t.close(nonlinear:displacement(plate, 0, 1)[3], linear:displacement(plate, 0, 1)[3], 1e-4)
  t.close(nonlinear:flow():lift(), linear:flow():lift(), 1e-4)
end)

t.case("a wing that bends far has the flow of a rigid wing of that shape", function()
  local solve, plate = plate_wing({}, { elements = { 2, 8 } })
  local state = solve({ q = 2000, alpha = 6 }, true)
  assert(state:displacement(plate, 0.5, 1)[3] > 0.3)
  local bent = plate.surface:refine{ degree = 3, elements = { 2, 8 } }:morph(function(p, u, v)
    local d = state:displacement(plate, u, v)
    return { p[1] + d[1], p[2] + d[2], p[3] + d[3] }
  end)
  local rigid = k.aero.flow{ k.aero.lattice{ bent, mirror = "y" }, q = 2000, alpha = 6 }
  t.close(state:flow():force(), rigid:force(), 3e-3)
  assert(rigid:force()[2] < -0.25 * rigid:force()[3])
end)

t.case("a rigid tail shares the lift, and loads no patch", function()
  local surface = wings.surface{ span = 1, root = 0.25 }
  local plate = k.patch{ surface = surface, material = metal, thickness = 0.004 }
  local tail = wings.surface{ span = 0.4, root = 0.15 }:translate{ 1, 0, 0.1 }
  local air = k.aero.flow{ k.aero.lattice{ { surface, tail }, mirror = "y", panels = { 2, 6 } }, q = 1000, lift = 30 }
  local state = k.model{ plate, supports = k.clamp(plate, "v0") }:solve{ air:on(plate, { rigid = 2 }) }
  local on_wing = 0
  for _, strip in ipairs(state:flow():spanwise()) do
    if strip.surface == 1 then on_wing = on_wing + strip.lift * strip.width end
  end
  local reaction, alpha = state:reaction(), math.rad(state:flow():alpha())
  t.close(reaction[1] * math.sin(alpha) - reaction[3] * math.cos(alpha), on_wing, 1e-10)
  t.near(on_wing, 27, 2)
end)

t.case("there is no state above divergence, or past the lift that a wing can give", function()
  local solve = plate_wing{ sweep = -30 }
  local divergence = solve{ q = 100, alpha = 1 }:divergence()
  assert(solve{ q = 0.99 * divergence, alpha = 0.01 }:flow():lift() > 40 * solve{ q = 100, alpha = 0.01 }:flow():lift())
  for _, factor in ipairs{ 1.01, 3, 30 } do
    t.fails(function() solve{ q = factor * divergence, alpha = 1 } end, "diverges", ("%.6g"):format(divergence))
    t.fails(function() solve({ q = factor * divergence, lift = 1 }, true) end, "the wing diverges")
  end
  t.fails(function() plate_wing{ sweep = 40 }{ q = 20000, lift = 5000 } end, "a lift of 5000 cannot be reached")
end)

t.case("an optimizer steps back from divergence, and can keep clear of it", function()
  local gauge = k.variable{ value = 0.01, lower = 0.0005, upper = 0.01 }
  local solve, plate = plate_wing({}, { thickness = gauge })
  local state = solve{ q = 2000, alpha = 0.2 }
  local function run(limit)
    return k.optimizer{ minimize = plate:mass(), subject_to = limit, quiet = true, confirm = false }:run()
  end
  local result = run(k.le(state:displacement(plate, 0.5, 1)[3], 0.5))
  t.equal(result.status, "converged")
  assert(result.events[1].text:find("diverges"), result.events[1].text)
  t.equal(run(k.ge(state:divergence(), 3000)).status, "converged")
  t.close(state:divergence(), 3000, 1e-5)
end)

t.case("air that cannot be applied is refused", function()
  local box = wings.box()
  local air = k.aero.flow{ box.lattice, q = 1000, alpha = 1 }
  t.fails(function() box.model:solve{ air:on(box.skins[1]), air:on(box.skins[2]) } end, "one flow")
  t.fails(function() box.model:solve{ air:on(select(2, plate_wing{})) } end, "not in the model")
  t.fails(function() box.model:solve{ air:on(box.rib) } end, "no breadth")
  t.fails(function() box.model:solve{ k.gravity{ 0, 0, -1 } }:flow() end, "not in air")
  t.fails(function() box.model:solve{ air:on(box.skins) }:flow():on(box.skins) end, "a state's result")
end)

t.finish()
