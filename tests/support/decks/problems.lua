-- The structures whose decks doc/verification.md compares with klua. Each gives its model and its state.
local k = require "klua"

local aluminium = k.material{ E = 68e9, nu = 0.35, density = 2700 }

-- The optimum of examples/wing_opt.lua.
local function wing()
  local root, tip = 0.528595, 5.318053
  local skins = k.airfoil.loft{ section = k.airfoil.naca{ thickness = 0.156, camber = 0.02, position = 0.4 },
    { leading_edge = { 4.52409, root, 3.06173 }, chord = 1.14886 },
    { leading_edge = { 4.19966, 2.5899, 3.27838 }, chord = 0.98474 },
    { leading_edge = { 3.75699, tip, 3.56513 }, chord = 0.82062 } }
  local lower, upper = skins.lower:smooth{ tolerance = 5e-4 }, skins.upper:smooth{ tolerance = 5e-4 }
  local cap, patches = k.nurbs.ruled(lower:edge("v1"), upper:edge("v1")), {}
  local function add(name, surface, elements)
    patches[#patches + 1] = k.patch{ name = name, surface = surface, material = aluminium, thickness = 0.003,
      elements = elements }
  end
  local function web(name, from, to, elements)
    add(name, k.web{ between = { lower, upper }, path = k.nurbs.line(from, to), elements = elements }, { elements, 2 })
  end
  add("lower skin", lower, { 9, 24 })
  add("upper skin", upper, { 9, 24 })
  add("cap", cap, { 5, 1 })
  local spar_end = k.value(cap:bounds()[2]) - 0.005
  web("spar1", { 4.824, root, 0 }, { 4.824 - 0.801, spar_end, 0 }, 16)
  web("spar2", { 5.224, root, 0 }, { 5.224 - 1.105, spar_end, 0 }, 16)
  for i, y in ipairs{ 0.8, 1.3, 1.8, 2.858, 3.805, 4.84 } do
    local f = (y - root) / (tip - root)
    web("rib" .. i, { 4.66931 - 0.80859 * f, y, 0 }, { 5.49797 - 1.04535 * f, y, 0 }, 4)
  end
  local model = k.model{ patches, supports = { k.clamp(patches[1], "v0"), k.clamp(patches[2], "v0") } }
  return model, model:solve{ k.traction(patches[1], { 0, 0, 500 }) }
end

-- Unbalanced and unsymmetric, so that a ply in the wrong place or direction shows. One blade ends inside the skin.
local function panel()
  local carbon = k.material{ E1 = 135e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3, density = 1580 }
  local skin = k.patch{ name = "skin", elements = { 20, 14 },
    material = k.laminate{ material = carbon, thickness = 0.4e-3, angles = { 30, -45, 90, 0, 30 },
      direction = { 1, 0.2, 0 } },
    surface = k.nurbs.quad({ 0, 0, 0 }, { 0.9, 0, 0 }, { 0.9, 0.6, 0 }, { 0, 0.6, 0 })
      :trim{ hole = { center = { 0.45, 0.5 }, radius = 0.12 } } }
  local patches = { skin }
  for i, line in ipairs{ { 0.15, 0.9 }, { 0.45, 0.7 } } do
    local y, length = line[1], line[2]
    patches[i + 1] = k.patch{ name = "blade " .. i, elements = { 16, 2 },
      material = k.laminate{ material = carbon, thickness = 0.4e-3, angles = { 45, -45, 0 }, symmetric = true },
      surface = k.nurbs.quad({ 0, y, 0 }, { length, y, 0 }, { length, y, 0.03 }, { 0, y, 0.03 }) }
  end
  local model = k.model{ patches, supports = { k.clamp(patches, { x = 0 }), k.pin(skin, "u1") } }
  return model, model:solve{ k.pressure(skin, 300), k.gravity{ 0, 0, -9.81 } }
end

-- Two arches that pass through each other, one of them tapered.
local function crossing()
  local a = k.patch{ name = "vault", material = aluminium, thickness = { v = { 0.008, 0.004 } }, elements = { 16, 16 },
    surface = k.nurbs.extrude(k.nurbs.arc{ radius = 1, from = 45, to = 135, plane = "yz" }, { 2, 0, 0 }) }
  local b = k.patch{ name = "wall", material = aluminium, thickness = 0.005, elements = { 16, 10 },
    surface = k.nurbs.extrude(k.nurbs.arc{ center = { 0.3, 0.1, 0.6 }, radius = 1, from = -35, to = 25 },
      { 0, 0, 0.6 }) }
  local model = k.model{ a, b, supports = k.clamp(a, "v0") }
  return model, model:solve{ k.line_load(a, "v1", { 0, 20, -50 }), k.pressure(b, 200) }
end

return { { name = "Optimized wing", make = wing }, { name = "Laminated stiffened panel with a hole", make = panel },
  { name = "Curved crossing", make = crossing } }
