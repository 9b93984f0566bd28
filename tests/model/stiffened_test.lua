-- Smeared laminates and stiffened panels, against their formulas and against panels that are modelled whole.
local k = require "klua"
local t = require "tests.support"

local pi, sqrt = math.pi, math.sqrt
local carbon = k.material{ E1 = 117.9e9, E2 = 9.7e9, G12 = 4.8e9, nu12 = 0.35, density = 1550,
  Xt = 1648e6, Xc = 1034e6, Yt = 64e6, Yc = 228e6, S = 71e6, interaction = 0 }
local metal = k.material{ E = 70e9, nu = 0.3, density = 2700 }

local function mix(angle)
  return k.laminate{ material = carbon, smeared = true,
    { thickness = 44.41 }, { thickness = 22.2, angle = -45 }, { thickness = 22.2, angle = angle or 45 },
    { thickness = 11.19, angle = 90 } }
end

local function cover(options)
  options = options or {}
  return k.stiffened{ skin = options.skin or mix(), thickness = options.thickness or 0.0065, pitch = 0.15,
    length = options.length or 0.7, side = options.side, direction = options.direction,
    stiffener = options.stiffener or { height = 0.05, thickness = 0.006, flange = 0.05 } }
end

local function rectangle(material, length, width, elements, thickness)
  return k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { length, 0, 0 }, { length, width, 0 }, { 0, width, 0 }),
    material = material, elements = elements or 1, thickness = thickness }
end

-- A free square under even membrane forces.
local function loaded(material, along, across, shear)
  local patch = rectangle(material, 1, 1)
  local model = k.model{ patch, supports = { k.pin(patch, { 0, 0 }), k.pin(patch, { 1, 0 }, { axes = "yz" }),
    k.pin(patch, { 0, 1 }, { axes = "z" }) } }
  return model:solve{ k.line_load(patch, "u1", { along, shear, 0 }), k.line_load(patch, "u0", { -along, -shear, 0 }),
    k.line_load(patch, "v1", { shear, across, 0 }), k.line_load(patch, "v0", { -shear, -across, 0 }) }, patch
end

local function ratio(state, of) return state:max_failure{ of = of, sampled = true } end

-- The transonic wing's baseline skin, as TACS has it.
local A11, A22, A12, A66, B11, B66 = 7.0638e8, 2.2672e8, 9.6491e7, 1.1891e8, 4.9340e6, 2.7363e5
local D11, D22, D12, D66 = 1.7504e5, 798.23, 339.73, 6106.7
local Q11, Q22, Q12, Q66 = 71.189e9, 34.879e9, 14.845e9, 16.215e9

t.case("a stiffened section has the published stiffness and mass, on either side", function()
  local state, patch = loaded(cover(), 1e3, 0, 0)
  t.close(patch:mass(), 1550 * (0.0065 + 0.004), 1e-12)
  local bending = D11 - D12 ^ 2 / D22
  local strain = 1e3 / (A11 - A12 ^ 2 / A22 - B11 ^ 2 / bending)
  t.close(state:displacement(patch, 1, 0)[1], strain, 1e-4)
  t.close(state:displacement(patch, 0.5, 0)[3], -B11 * strain / bending / 8, 1e-4)
  local below, other = loaded(cover{ side = "bottom" }, 1e3, 0, 0)
  t.close(below:displacement(other, 0.5, 0)[3], B11 * strain / bending / 8, 1e-4)
  t.close(loaded(cover(), 0, 0, 1e3):compliance(), 1e6 / (A66 - B66 ^ 2 / D66), 1e-4)
  assert(tostring(cover()):find("flanged stiffeners 0.05 high"))
end)

t.case("each way to fail follows its formula", function()
  local skin, h, s, p, L, E = 0.0065, 0.05, 0.006, 0.15, 0.7, 60.913e9
  local state = loaded(cover(), -1e5, 0, 4e4)
  local bending = D11 - D12 ^ 2 / D22
  local e1 = -1e5 / (A11 - A12 ^ 2 / A22 - B11 ^ 2 / bending)
  local k1, shear = -B11 * e1 / bending, 4e4 / (A66 - B66 ^ 2 / D66)
  local function critical_shear(d1, d2, d3, width)
    local x = sqrt(d1 * d2) / d3
    return 4 / width ^ 2
      * math.min((d1 ^ 3 * d2) ^ 0.25 * (8.125 + 5.045 / x), sqrt(d1 * d3) * (11.7 + 0.532 * x + 0.938 * x * x))
  end
  local function combined(r, q) return (r + sqrt(r * r + 4 * q * q)) / 2 end
  local cube, Ep = skin ^ 3 / 12, Q11 - Q12 ^ 2 / Q22
  local d1, d2, d3 = Q11 * cube, Q22 * cube, (Q12 + 2 * Q66) * cube
  t.close(ratio(state, "skin_buckling"), combined(-Ep * skin * e1 / (2 * pi ^ 2 * (sqrt(d1 * d2) + d3) / p ^ 2),
    Q66 * skin * shear / critical_shear(d2, d1, d3, p)), 2e-4)

  local a, c, I, J = 2 * h * s, (3 * s + h) / 4, h * s * (5 * h * h + 6 * h * s + 5 * s * s) / 24, 2 * h * s ^ 3 / 3
  local n, m = E * a * (skin / 2 + c) / (E * a + Ep * skin * p), a * (skin / 2 + c) / (4 * (a + skin * p))
  d1 = (Ep * (p * cube + p * skin * n * n) + E * (I + a * (c - n) ^ 2)) / p
  d3 = Q66 * (p * cube + p * skin * m * m + (J + a * (c - m) ^ 2) / 4) / p
  t.close(ratio(state, "panel_buckling"), combined(1e5 / (pi ^ 2 * d1 / L ^ 2), 4e4 / critical_shear(d1, d2, d3, L)),
    2e-4)
  t.close(ratio(state, "column"), -(e1 + (skin / 2 + c) * k1) * a * L * L / (pi ^ 2 * I), 1e-3)

  -- The fibres along the stiffener are the first to be crushed, and those across it the first to crack.
  local q = 1 - 0.35 ^ 2 * 9.7 / 117.9
  local function tsai_wu(s1, s2)
    return combined(s1 * (1 / 1648 - 1 / 1034) + s2 * (1 / 64 - 1 / 228),
      sqrt(s1 ^ 2 / 1648 / 1034 + s2 ^ 2 / 64 / 228))
  end
  local crushing = tsai_wu(-117.9e3 / q, -0.35 * 9.7e3 / q)
  t.close(ratio(state, "crippling"), -(e1 + (skin + s) / 2 * k1) * crushing * (h / 2 / s) ^ 0.717 / 1.63, 2e-4)
  t.close(ratio(state, "stiffener"), math.max(-(e1 + skin / 2 * k1) * crushing,
    (e1 + (skin / 2 + s + h) * k1) * tsai_wu(0.35 * 9.7e3 / q, 9.7e3 / q)), 2e-4)
  t.close(ratio(state, "strength"), state:max_tsai_wu{ ratio = true, sampled = true }, 1e-12)
  t.close(ratio(state), math.max(ratio(state, "buckling"), ratio(state, { "skin", "stiffener" })), 1e-12)
end)

t.case("the skin between stiffeners buckles as a plate of its own does", function()
  local skin, wisp = mix(), { height = 1e-5, thickness = 1e-6 }
  local strip = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1.5, 0, 0 }, { 1.5, 0.15, 0 }, { 0, 0.15, 0 }),
    material = k.laminate{ material = carbon, smeared = true, { thickness = 44.41 * 2e-5 },
      { thickness = 22.2 * 2e-5, angle = -45 }, { thickness = 22.2 * 2e-5, angle = 45 },
      { thickness = 11.19 * 2e-5, angle = 90 } }, elements = { 30, 4 }, degree = 4 }
  local supports = { k.pin(strip, { 0, 0 }), k.pin(strip, { 1, 0 }, { axes = "y" }) }
  for _, edge in ipairs{ "u0", "u1", "v0", "v1" } do supports[#supports + 1] = k.pin(strip, edge, { axes = "z" }) end
  local model = k.model{ strip, supports = supports }
  for _, case in ipairs{ { -1, 0, 0, "skin_buckling" }, { 0, 0, 1, "skin_buckling" },
    { 0, -1, 0, "cross_buckling" } } do
    local along, across, shear, way = table.unpack(case)
    local factor = model:solve{ k.line_load(strip, "u1", { along, shear, 0 }),
      k.line_load(strip, "u0", { -along, -shear, 0 }), k.line_load(strip, "v1", { shear, across, 0 }),
      k.line_load(strip, "v0", { -shear, -across, 0 }) }:buckling()[1]
    local stiffener = way == "cross_buckling" and { height = 0.3, thickness = 1e-3 } or wisp
    local panel = cover{ skin = skin, thickness = 0.002, length = 1.5, stiffener = stiffener }
    t.close(factor * ratio(loaded(panel, along, across, shear), way), 1, 0.025)
  end
end)

t.case("smeared blades bend and weigh as blades that are patches do", function()
  local free = k.material{ E = 70e9, nu = 0, density = 2700 }
  local smeared = rectangle(k.stiffened{ skin = free, thickness = 0.002, pitch = 0.1, length = 2,
    stiffener = { height = 0.03, thickness = 0.003 } }, 2, 0.1, { 8, 1 })
  local skin = rectangle(free, 2, 0.1, { 8, 4 }, 0.002)
  local blade = k.patch{ material = free, thickness = 0.003, elements = { 8, 1 },
    surface = k.nurbs.quad({ 0, 0.05, 0 }, { 2, 0.05, 0 }, { 2, 0.05, 0.031 }, { 0, 0.05, 0.031 }) }
  local function sag(model, patch) return model:solve{ k.pressure(patch, 10) }:displacement(patch, 1, 0.5)[3] end
  t.close(sag(k.model{ smeared, supports = k.clamp(smeared, "u0") }, smeared),
    sag(k.model{ skin, blade, supports = { k.clamp(skin, "u0"), k.clamp(blade, "u0") } }, skin), 0.015)
  t.close(smeared:mass(), 2700 * 2 * (0.1 * 0.002 + 0.03 * 0.003), 1e-12)
end)

t.case("a laminated web that is partly in tension cripples over the rest of its height", function()
  local along = k.laminate{ { carbon, 1 } }
  for _, height in ipairs{ 0.02, 0.05, 0.1 } do
    local stiffener = { material = along, height = height, thickness = 0.003 }
    local state, patch = loaded(cover{ stiffener = stiffener }, -1e5, 0, 0)
    local web = state:stress(patch, 0.5, 0.5).plies[5]
    local share = web.bottom[1] / (web.bottom[1] - web.top[1])
    local edge = state:max_failure{ of = "stiffener", sampled = true }
    t.near(ratio(state, "crippling") / (edge / 2 * (share * height / 0.003) ^ 0.717 / 1.63), 1.015, 0.015)
  end
end)

t.case("a metal stiffener cripples as a strip with a free edge, and needs no strengths", function()
  local state, patch = loaded(cover{ skin = metal, stiffener = { height = 0.05, thickness = 0.002 } }, -1e5, 0, 0)
  local stress = state:stress(patch, 0.5, 0.5).plies[2]
  t.close(ratio(state, "crippling"), -stress.bottom[1] / (0.425 * pi ^ 2 * 70e9 / (12 * 0.91) / 25 ^ 2), 1e-9)
  t.fails(function() state:max_failure() end, "need the strengths")
end)

t.case("every way to fail has exact derivatives by sizes, plies and shape", function()
  local x = k.variable{ value = { 0.65, 0.5, 0.6, 0.4, 0.3, 0.7, 0.4, 0.2, 1 } }
  local patch = rectangle(cover{ skin = mix(100 * x[7]), thickness = x[1] / 100, length = x[6], side = "bottom",
    direction = { 1, x[8], 0 },
    stiffener = { height = x[2] / 10, thickness = x[3] / 100, flange = x[4] / 10, flange_thickness = x[5] / 100 } },
    x[9], 0.5, 2)
  local state = k.model{ patch, supports = k.clamp(patch, "u0") }:solve{ k.line_load(patch, "u1", { -1e5, 2e4, 300 }),
    k.line_load(patch, "v1", { 0, -1e4, 0 }), k.gravity{ 0, 0, -50 } }
  for _, way in ipairs{ "skin", "stiffener", "skin_buckling", "panel_buckling", "column", "crippling",
    "cross_buckling" } do
    t.gradient(state:max_failure{ of = way, sharpness = 20 }, x)
  end
  t.gradient(patch:mass(), x)
end)

t.case("a panel that makes no sense is refused", function()
  t.fails(function() cover{ thickness = -1 } end, "thickness must be positive")
  t.fails(function() cover{ stiffener = { height = 0, thickness = 1 } } end, "height must be positive")
  t.fails(function() cover{ stiffener = { height = 1, thickness = 1, flange_thickness = 1 } } end, "needs 'flange'")
  t.fails(function() cover{ skin = cover() } end, "cannot be the material of another")
  t.fails(function() rectangle(cover(), 1, 1, 1, 0.01) end, "takes its thickness from k.stiffened")
  t.fails(function() loaded(mix(), 1, 0, 0):max_failure() end, "no patch of the model")
  t.fails(function() loaded(cover(), 1, 0, 0):max_failure{ of = "rust" } end, "crippling")
end)

t.finish()
