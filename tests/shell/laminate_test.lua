local k = require "klua"
local plates = require "tests.support.plates"
local t = require "tests.support"

local carbon = k.material{ E1 = 25e6, E2 = 1e6, G12 = 0.5e6, nu12 = 0.25, density = 2,
  Xt = 1500, Xc = 1200, Yt = 50, Yc = 250, S = 70 }

-- A unit square under a uniform force per length along x, held so that it can warp freely.
local function pulled(material, force, thickness)
  local sheet = k.patch{ surface = plates.rectangle(0, 1, 0, 1), material = material, thickness = thickness }
  local model = k.model{ sheet, supports = { k.pin(sheet, { 0, 0 }), k.pin(sheet, { 1, 0 }, { axes = "yz" }),
    k.pin(sheet, { 0, 1 }, { axes = "z" }) } }
  return model:solve{ k.line_load(sheet, "u1", { force, 0, 0 }),
    k.line_load(sheet, "u0", { -force, 0, 0 }) }, sheet
end

t.case("an off-axis ply has the textbook modulus, stresses and Tsai-Wu index", function()
  local c, s = math.cos(math.rad(30)), math.sin(math.rad(30))
  local state, sheet = pulled(k.laminate{ { material = carbon, thickness = 0.1, angle = 30 } }, 8)
  local compliance = c ^ 4 / 25e6 + s ^ 4 / 1e6 + (1 / 0.5e6 - 0.5 / 25e6) * (c * s) ^ 2
  t.close(state:displacement(sheet, 1, 0)[1], 80 * compliance, 1e-7)
  local ply = state:stress(sheet, 0.5, 0.5).plies[1]
  local along, across, shear = 80 * c * c, 80 * s * s, -80 * c * s
  t.close(ply.top, { along, across, shear }, 1e-7)
  local f11, f22 = 1 / (1500 * 1200), 1 / (50 * 250)
  local index = along * (1 / 1500 - 1 / 1200) + across * (1 / 50 - 1 / 250) + f11 * along ^ 2
    + f22 * across ^ 2 + (shear / 70) ^ 2 - math.sqrt(f11 * f22) * along * across
  t.close({ ply.tsai_wu, state:max_tsai_wu{ sampled = true } }, { index, index }, 1e-7)
  t.close(state:max_tsai_wu(), 1.05 * index, 2e-3)
  local failing = pulled(k.laminate{ { carbon, 0.1, 30 } }, 8 / ply.tsai_wu_ratio)
  t.close({ failing:max_tsai_wu{ sampled = true }, failing:max_tsai_wu{ sampled = true, ratio = true } },
    { 1, 1 }, 1e-7)
end)

t.case("two metals bend as a bimetal strip, with the first ply at the bottom", function()
  local stiff, soft = k.material{ E = 3e6, nu = 0 }, k.material{ E = 1e6, nu = 0 }
  local state, sheet = pulled(k.laminate{ { stiff, 0.5 }, { soft, 0.5 } }, 1)
  local a, b, d = 2e6, -2e6 / 8, 4e6 / 24
  local strain, curvature = d / (a * d - b * b), -b / (a * d - b * b)
  local stress = state:stress(sheet, 0.5, 0.5)
  t.close({ stress.top[1], stress.bottom[1], stress.plies[1].top[1], stress.plies[2].bottom[1] },
    { 1e6 * (strain + curvature / 2), 3e6 * (strain - curvature / 2), 3e6 * strain, 1e6 * strain }, 1e-7)
  t.close(state:max_stress{ sampled = true }, 3e6 * strain, 1e-7)
  t.equal(stress.plies[1].tsai_wu, nil)
end)

t.case("a direction turns the fibres as an angle does", function()
  local by_angle = pulled(k.laminate{ { carbon, 0.1, 75 } }, 1):energy()
  t.close(pulled(k.laminate{ { carbon, 0.1, 30 }, direction = { 1, 1, 5 } }, 1):energy(), by_angle, 1e-9)
  local turned = k.material{ E1 = 25e6, E2 = 1e6, G12 = 0.5e6, nu12 = 0.25, direction = { 0, 1, 0 } }
  t.close(pulled(k.laminate{ { turned, 0.1, -15 } }, 1):energy(), by_angle, 1e-9)
  t.close(pulled(turned, 1, 0.1):energy(), 0.5 / (0.1 * 1e6), 1e-9)
  t.fails(function() pulled(k.laminate{ { carbon, 0.1 }, direction = { 0, 0.001, 1 } }, 1) end,
    "normal to it")
end)

t.case("the forms of a laminate agree, and give a patch its thickness and mass", function()
  local long = k.laminate{ plies = { { carbon, 0.1, 45 }, { carbon, 0.1 }, { carbon, 0.1 },
    { carbon, 0.1, 45 } } }
  local short = k.laminate{ material = carbon, thickness = 0.1, angles = { 45, 0 }, symmetric = true }
  t.equal(tostring(short), "laminate: 4 plies, thickness 0.4, [45/0/0/45]")
  t.equal(tostring(long), tostring(short))
  local _, sheet = pulled(short, 1)
  t.close({ short.thickness, sheet:mass() }, { 0.4, 0.8 }, 1e-12)
end)

t.case("a joint is as tight in a soft laminate as in a stiff one", function()
  local function energy(scale)
    local ply = k.material{ E1 = 25 * scale, E2 = scale, G12 = scale / 2, nu12 = 0.25 }
    local plate = plates.square(k.laminate{ material = ply, thickness = 0.003, 0, 90, 0 }, nil, 4, true)
    return scale * plate.model:solve(plate.sine_load()):compliance()
  end
  t.close(energy(1), energy(1e9), 1e-8)
end)

t.case("bad plies are refused by name", function()
  t.fails(function() k.material{ E1 = 1, E2 = 1, nu12 = 0.3 } end, "G12")
  t.fails(function() k.material{ E1 = 1, E2 = 25, G12 = 1, nu12 = 0.25 } end, "nu12")
  t.fails(function() k.material{ E = 1, nu = 0, Xt = 1, Xc = -1, Yt = 1, Yc = 1, S = 1 } end, "Xc",
    "magnitude")
  t.fails(function() k.material{ E = 1, nu = 0, Xt = 1 } end, "Yt")
  t.fails(function() k.laminate{} end, "at least one ply")
  t.fails(function() k.laminate{ { carbon, 0.1 }, { carbon } } end, "ply 2", "thickness")
  t.fails(function() k.laminate{ { carbon, -0.1 } } end, "ply 1", "negative")
  t.fails(function() k.laminate{ { carbon, 0.1, angel = 3 } } end, "angle")
  t.fails(function() k.laminate{ { k.laminate{ { carbon, 1 } }, 0.1 } } end, "itself a laminate")
  t.fails(function() k.laminate{ { carbon, 1 }, direction = { 0, 0, 0 } } end, "zero vector")
end)

t.finish()
