-- Sandwiches, and fibres whose direction meets the normal.
local k = require "klua"
local t = require "tests.support"

local foam = k.material{ E = 40e6, nu = 0, density = 60 }
local metal = k.material{ E = 70e9, nu = 0, density = 2700 }
local carbon = k.material{ E1 = 135e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3,
  Xt = 1500e6, Xc = 1200e6, Yt = 50e6, Yc = 250e6, S = 70e6 }

local function square(side) return k.nurbs.quad({ 0, 0, 0 }, { side, 0, 0 }, { side, side, 0 }, { 0, side, 0 }) end
local function panel(surface, plies)
  return k.patch{ name = "panel", surface = surface, elements = 3, material = k.laminate(plies) }
end

t.case("the centre of gravity is that of the plies", function()
  local x = k.variable{ value = { 0.003, 0.02, 0, 0.2 } }
  local plies = { { metal, x[1] }, { foam, x[2] }, { metal, 0.0005 } }
  local surface = square(1):map(function(p, i, j) return { p[1], p[2], i + j == 4 and x[3] or 0 } end)
  local centre = k.model{ panel(surface:trim{ hole = { center = { 0.4, 0.5 }, radius = x[4] } }, plies) }
    :centre_of_gravity()
  t.close(centre[3], (8.1 * 0.0015 + 1.2 * 0.013 + 1.35 * 0.02325) / 10.65 - 0.01175, 1e-10)
  x[3]:set(0.3)
  t.gradient(centre[1] + 2 * centre[3], x, 1e-6, 1e-5)
end)

t.case("a check names a sandwich that is too short for its shear to be left out", function()
  local plies = { { metal, 0.001 }, { foam, 0.02 }, { metal, 0.001 } }
  -- Allen's theory of sandwich beams: 1 + pi^2 D / (S L^2) is 2.38.
  local found = k.model{ panel(square(0.5), plies) }:check()
  assert(#found == 1 and found[1]:find("^transverse shear: .*'panel'.* 2%.4 times"), tostring(found))
  t.equal(#k.model{ panel(square(3), plies) }:check(), 0)
  t.equal(#k.model{ panel(square(0.5), { { metal, 0.022 } }) }:check(), 0)
end)

t.case("a core needs no strengths, but a ply that carries load does", function()
  local face = k.variable{ value = 0.001 }
  local function pulled(core)
    local patch = panel(square(1), { { carbon, face }, { core, 0.01 }, { carbon, face } })
    return k.model{ patch, supports = k.clamp(patch, "u0") }:solve{ k.line_load(patch, "u1", { 1e6, 0, 10 }) }
  end
  local strong = k.material{ E = 40e6, nu = 0, Xt = 1e9, Xc = 1e9, Yt = 1e9, Yc = 1e9, S = 1e9 }
  for _, ratio in ipairs{ false, true } do
    local peak = pulled(foam):max_tsai_wu{ ratio = ratio }
    t.close(peak, pulled(strong):max_tsai_wu{ ratio = ratio }, 1e-9)
    t.gradient(peak, { face }, 1e-6, 1e-6)
  end
  t.fails(function() pulled(metal):max_tsai_wu() end, "needs the strengths")
end)

t.case("plies may be laid from the axis of a dome, on any mesh", function()
  local layup = k.laminate{ material = carbon, thickness = 2.5e-4, angles = { 0, 45, -45, 90 }, symmetric = true,
    direction = { 0, 0, 1 } }
  local dome = k.patch{ material = layup, elements = { 12, 8 },
    surface = k.nurbs.revolve(k.nurbs.arc{ radius = 1, to = 90, plane = "xz" }) }
  local state = k.model{ dome, supports = k.pin(dome, "u0") }:solve{ k.pressure(dome, -1e5) }
  t.close(state:stress(dome, 0.7, 0.1).N[1], 5e4, 0.03)
end)

t.case("no stress is read where the fibres have no direction", function()
  local tube = k.patch{ surface = k.nurbs.extrude(k.nurbs.arc{ radius = 1 }, { 0, 0, 4 }), elements = { 16, 8 },
    material = k.laminate{ material = carbon, thickness = 0.002, angles = { 0 }, direction = { 1, 0, 0 } } }
  local state = k.model{ tube, supports = k.pin(tube, "v0") }:solve{ k.pressure(tube, 1e5) }
  t.fails(function() state:stress(tube, 0, 0.7) end, "is normal to it")
  t.close(state:stress(tube, 0.01, 0.7).plies[1].top[1], 5e7, 0.02)
end)

t.finish()
