-- A curved, laminated, pierced skin with an oblique rib, all of which follow variables. The rib
-- slides, and so warps the skin's mesh.
local k = require "klua"

-- Returns the skin, the rib, and the variables: rise, slide, ply angle and, if it is `pierced`, the hole.
-- `heated` is the plies' alpha2, and `offset` the skin's.
return function(options)
  options = options or {}
  local rise, slide = k.variable{ value = 0.08 }, k.variable{ value = 0.52 }
  local hole, angle = k.variable{ value = 0.11 }, k.variable{ value = 0.3 }
  local function section(x)
    return k.nurbs.curve{ degree = 2, points = { { x, 0, 0 }, { x, 0.3, rise }, { x, 0.6, 0 } } }
  end
  local surface = k.nurbs.ruled(section(0), section(1)):transpose()
  if options.pierced then surface = surface:trim{ holes = { { center = { 0.23, 0.48 }, radius = hole } } } end
  local ply = k.material{ E1 = 135e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3, density = 1600,
    alpha1 = options.heated and 1e-6, alpha2 = options.heated }
  local skin = k.patch{ name = "skin", surface = surface, elements = { 4, 3 }, offset = options.offset,
    material = k.laminate{ material = ply, thickness = 0.005, angles = { 100 * angle, -45, 90 } } }
  local rib = k.patch{ name = "rib", thickness = 0.01, elements = { 3, 1 },
    material = k.material{ E = 70e9, nu = 0.3, density = 2700, alpha = options.heated and 23e-6 },
    surface = k.nurbs.quad({ slide, -0.02, -0.05 }, { slide + 0.15, 0.62, -0.05 }, { slide + 0.15, 0.62, 0.1 },
      { slide, -0.02, 0.1 }) }
  return skin, rib, { rise, slide, angle, options.pierced and hole or nil }
end
