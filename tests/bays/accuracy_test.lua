-- What smooth skins and a plain penalty get wrong, against closed forms and converged models.
local k = require "klua"
local t = require "tests.support"
local bays = require "tests.support.bays"
local stiffened = require "tests.support.stiffened"

local beamlike = k.material{ E = 70e9, nu = 0, density = 2700 }
local function strip(length, thickness, elements)
  return bays.sheet({ { 0, 0, 0 }, { length, 0, 0 }, { length, 0.1, 0 }, { 0, 0.1, 0 } }, thickness, elements, beamlike)
end
local function rib(x)
  return bays.sheet({ { x, 0, 0 }, { x, 0, -0.1 }, { x, 0.1, -0.1 }, { x, 0.1, 0 } }, 0.002, { 2, 1 }, beamlike)
end

t.case("the stress over a rib is a continuous beam's, wherever the rib stands", function()
  local x = k.variable{ value = 0.5 }
  local skin, web = strip(1, 0.002, { 16, 1 }), rib(x)
  local model = k.model{ skin, web, supports = { k.pin(skin, "u0"), k.pin(skin, "u1"), k.clamp(web, "u1") } }
  local peak = model:solve{ k.pressure(skin, 1000) }:max_stress{ skin, sampled = true }
  for _, a in ipairs{ 0.5, 0.52, 0.54, 0.56 } do
    x:set(a)
    local turn = 125 * (2 * a - 1) / (3 / a + 3 / (1 - a) + 40)
    t.close(peak, 1.5e6 * (125 * a ^ 2 - 3 * turn / a), 0.01)
  end
  t.equal(model:dofs(), 3 * (19 * 4 + 5 * 4))
  assert(model:unknowns() > model:dofs())
end)

t.case("ribs go to where the stress is least, from any start", function()
  for _, start in ipairs{ { 0.41, 0.93, 1.6 }, { 0.6, 1.1, 1.4 } } do
    local gauge, x = k.variable{ value = 0.004, lower = 5e-4, upper = 0.02 }, {}
    local skin, ribs = strip(2, gauge, { 16, 1 }), {}
    local supports = { k.pin(skin, "u0"), k.pin(skin, "u1") }
    for i = 1, 3 do
      x[i] = k.variable{ value = start[i], lower = i / 2 - 0.2, upper = i / 2 + 0.2 }
      ribs[i] = rib(x[i])
      supports[2 + i] = k.clamp(ribs[i], "u1")
    end
    local state = k.model{ skin, ribs, supports = supports }:solve{ k.pressure(skin, 5000) }
    local result = k.optimizer{ minimize = gauge, subject_to = k.le(state:max_stress{ skin }, 100e6),
      tolerance = 1e-4, quiet = true, confirm = false }:run()
    t.equal(result.status, "converged")
    t.near(x, { 0.45, 1, 1.55 }, 0.005)
    t.close(gauge, 0.002754, 0.025)
  end
end)

t.case("a panel with three blades buckles at 31.96 MPa, with two elements to a bay", function()
  local skin = bays.sheet({ { 0, 0, 0 }, { 0.6, 0, 0 }, { 0.6, 0.6, 0 }, { 0, 0.6, 0 } }, 0.0015, { 8, 16 })
  local blades = {}
  for i = 1, 3 do
    local x = 0.15 * i
    blades[i] = bays.sheet({ { x, 0, 0 }, { x, 0, 0.03 }, { x, 0.6, 0.03 }, { x, 0.6, 0 } }, 0.003, { 1, 16 })
  end
  local all = { skin, table.unpack(blades) }
  local function factor(joints)
    local model = k.model{ all, joints = joints, supports = { k.pin(all, { y = 0 }, { axes = "yz" }),
      k.pin(all, { y = 0.6 }, { axes = "z" }), k.pin(skin, "u0", { axes = "z" }), k.pin(skin, "u1", { axes = "z" }),
      k.pin(skin, { 0, 0 }, { axes = "x" }) } }
    return model:solve{ k.line_load(skin, "v1", { 0, -1500, 0 }), k.line_load(blades, { y = 0.6 }, { 0, -3000, 0 }) }
      :buckling()[1]
  end
  t.close(factor(), 31.96, 0.015)
  assert(factor("paper") > 1.05 * 31.96)
end)

t.case("the slope by a blade's length is that of a skin split at its end", function()
  local length = k.variable{ value = 0.6 }
  local skin = k.patch{ surface = bays.square(), material = bays.metal, thickness = 0.002, elements = 18 }
  local blade = bays.sheet({ { 0.43, 0, 0 }, { 0.43, 0, 0.05 }, { 0.43, length, 0.05 }, { 0.43, length, 0 } }, 0.002,
    { 3, 18 })
  local energy = k.model{ skin, blade, supports = k.clamp({ skin, blade }, { y = 0 }) }
    :solve{ k.pressure(skin, 1) }:energy()
  for ninety_sixths, slope in pairs{ [0] = -3.92, [3] = -3.33, [7] = -2.51 } do
    length:set(0.6 + ninety_sixths / 96)
    t.close(k.gradient(k.math.log(energy), { length })[1], slope, 0.05)
  end
end)

t.case("a box in torsion has Bredt's shear flow right up to its webs", function()
  local function wall(elements, ...) return bays.sheet({ ... }, 0.002, elements) end
  local skins, webs = {}, {}
  for i, side in ipairs{ -1, 1 } do
    local x, z = 0.26 * side, 0.1 * side
    skins[i] = wall({ 12, 12 }, { -0.5, 0, z }, { 0.5, 0, z }, { 0.5, 6, z }, { -0.5, 6, z })
    webs[i] = wall({ 2, 12 }, { x, 0, -0.1 }, { x, 0, 0.1 }, { x, 6, 0.1 }, { x, 6, -0.1 })
  end
  local cap = wall({ 4, 2 }, { -0.26, 6, -0.1 }, { 0.26, 6, -0.1 }, { 0.26, 6, 0.1 }, { -0.26, 6, 0.1 })
  local along = { axes = "y" }
  local state = k.model{ skins, webs, cap, supports = { k.pin({ skins, webs }, { y = 0 }, { axes = "xz" }),
    k.pin(webs[1], { 0, 0 }, along), k.pin(webs[1], { 1, 0 }, along), k.pin(webs[2], { 0, 0 }, along) } }
    :solve{ k.line_load(webs[1], "v1", { 0, 0, -1000 }), k.line_load(webs[2], "v1", { 0, 0, 1000 }) }
  for _, u in ipairs{ 0.5, 0.7, 0.755 } do t.close(math.abs(state:stress(skins[1], u, 0.5).N[3]), 500, 0.01) end
  t.near(state:stress(skins[1], 0.765, 0.5).N[3], 0, 5)
end)

t.case("a step in thickness is a step in the stiffness, the mass and the stress", function()
  local gauges = { 0.008, 0.003, 0.005 }
  local plank = strip(1, { u = gauges, degree = 0 }, { 7, 1 })
  local model = k.model{ plank, supports = k.clamp(plank, "u0") }
  local state, energy = model:solve{ k.line_load(plank, "u1", { 0, 0, 100 }) }, 0
  for i, gauge in ipairs(gauges) do
    local outer, inner = 1 - i / 3, 1 - (i - 1) / 3
    energy = energy + 0.1 * 100 ^ 2 * 2 * (inner ^ 3 - outer ^ 3) / (70e9 * gauge ^ 3)
    t.close(state:stress(plank, 1 - inner + 1e-9, 0.5).von_mises, 600 * inner / gauge ^ 2, 1e-6)
  end
  t.close(state:energy(), energy, 1e-5)
  t.close(model:mass(), 270 * 0.016 / 3, 1e-10)
end)

t.case("a curved joint between meshes that do not match does not lock", function()
  local arch = k.nurbs.extrude(k.nurbs.arc{ radius = 1, to = 90 }, { 0, 0, 1 })
  local function energy(thickness, surfaces)
    local patches = {}
    for i, surface in ipairs(surfaces) do
      patches[i] = k.patch{ surface = surface, material = bays.metal, thickness = thickness,
        elements = { 31 + i, 16 // #surfaces } }
    end
    return k.model{ patches, supports = k.clamp(patches, { y = 0 }) }
      :solve{ k.line_load(patches, { x = 0 }, { 0, 1, 0 }) }:energy()
  end
  for _, thickness in ipairs{ 1e-3, 1e-4 } do
    t.close(energy(thickness, { arch:split("v", 0.5) }), energy(thickness, { arch }), 0.01)
  end
end)

t.case("a web does not buckle between the points of its joint, where it is the finer", function()
  local function factor(web_elements, grading)
    local knots = {}
    for i = 1, web_elements - 1 do knots[i] = (i / web_elements) ^ grading end
    local skin = bays.sheet({ { 0, -0.3, 0 }, { 20, -0.3, 0 }, { 20, 0.3, 0 }, { 0, 0.3, 0 } }, 0.02, { 60, 2 })
    local web = k.patch{ material = bays.metal, thickness = 0.003, elements = { 1, 4 }, surface =
      k.nurbs.quad({ 0, 0, 0 }, { 20, 0, 0 }, { 20, 0, 0.3 }, { 0, 0, 0.3 }):refine{ degree = 3 }:insert{ u = knots } }
    return k.model{ skin, web, supports = { k.pin(skin, "v0", { axes = "yz" }), k.pin(skin, "v1", { axes = "z" }),
      k.pin(web, "v1", { axes = "y" }), k.pin({ skin, web }, { x = 0 }) } }
      :solve{ k.line_load(skin, "u1", { -2e4, 0, 0 }), k.line_load(web, "u1", { -3e3, 0, 0 }) }:buckling()[1]
  end
  t.close({ factor(58, 1.15), factor(59, 0.8) }, { factor(60, 1), factor(60, 1) }, 0.03)
end)

t.case("a support on a trim edge does not lock", function()
  for _, slenderness in ipairs{ 50, 1e4 } do
    local thickness = 0.45 / slenderness
    local disc = k.patch{ surface = bays.square():trim{ outline = { center = { 0.5, 0.5 }, radius = 0.45 } },
      material = bays.metal, thickness = thickness, elements = 8 }
    local clamped = math.pi * 0.45 ^ 6 * 12 * 0.91 / (384 * 70e9 * thickness ^ 3)
    for hold, energy in pairs{ [k.clamp] = clamped, [k.pin] = clamped * 7.3 / 1.3 } do
      t.close(k.model{ disc, supports = hold(disc, "outline") }:solve{ k.pressure(disc, 1) }:energy(), energy, 2e-3)
    end
  end
end)

t.case("random panels and barrels agree with skins that are split by hand", function()
  for seed, kind in ipairs(stiffened.kinds) do
    local energy, buckling, stress =
      stiffened.errors(stiffened.whole(kind, seed, 6), stiffened.split(kind, seed, kind == "barrel" and 7 or 10))
    t.near({ energy / 0.01, buckling / 0.03, stress / 0.1 }, { 0, 0, 0 }, 1)
  end
end)

t.finish()
