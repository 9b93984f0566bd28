-- Small wings, with the air along x and the root on y = 0.
local k = require "klua"

local wings = {}

-- `shape` has `span` and may have `root` and `tip` chords, and `sweep`, `dihedral` and `twist` in degrees.
function wings.surface(shape)
  local root, tip, turn = shape.root or 1, shape.tip or shape.root or 1, math.pi / 180
  local x, z = shape.span * k.math.tan((shape.sweep or 0) * turn), shape.span * k.math.tan((shape.dihedral or 0) * turn)
  local twist = (shape.twist or 0) * turn
  return k.nurbs.quad({ 0, 0, 0 }, { root, 0, 0 },
    { x + tip * k.math.cos(twist), shape.span, z - tip * k.math.sin(twist) }, { x, shape.span, z })
end

function wings.area(shape)
  local root = shape.root or 1
  return shape.span * (root + (shape.tip or root)) / 2
end

-- A box from 20% of the chord to `spar`, with a rib at the fraction `rib` of the span, in a wing of
-- that shape. Its skins are `thickness` thick, with fibres at `angle`. With `engine`, that mass hangs ahead
-- of the rib, and as much fuel lies on the lower skin. With `free` it has no supports.
function wings.box(shape)
  shape = shape or {}
  local camber = wings.surface{ span = shape.span or 4, tip = 0.7, sweep = shape.sweep or 20, dihedral = 4,
    twist = shape.twist or -3 }
  local function corner(u, v, z)
    local point = camber:eval(u, v)
    return { point[1], point[2], point[3] + z }
  end
  local carbon = k.material{ E1 = 120e9, E2 = 20e9, G12 = 15e9, nu12 = 0.3, density = 1600 }
  local stack = k.laminate{ { carbon, shape.thickness or 0.003, shape.angle or 10 }, direction = { 0, 1, 0 } }
  local metal = k.material{ E = 70e9, nu = 0.3, density = 2700 }
  local front, rear, low, high, rib = 0.2, shape.spar or 0.6, -0.04, 0.07, shape.rib or 0.55
  local function web(a, b, elements)
    return k.patch{ material = metal, thickness = 0.004, elements = { elements, 1 }, surface = k.nurbs.quad(
      corner(a[1], a[2], low), corner(b[1], b[2], low), corner(b[1], b[2], high), corner(a[1], a[2], high)) }
  end
  local box = { skins = {}, rib = web({ front, rib }, { rear, rib }, 1),
    lattice = k.aero.lattice{ camber, mirror = "y", panels = { 2, 5 } } }
  local spars, supports = { web({ front, 0 }, { front, 1 }, 2), web({ rear, 0 }, { rear, 1 }, 2) }, {}
  for i, z in ipairs{ low, high } do
    box.skins[i] = k.patch{ material = stack, elements = { 1, 2 },
      surface = k.nurbs.quad(corner(front, 0, z), corner(rear, 0, z), corner(rear, 1, z), corner(front, 1, z)) }
    supports[i] = { k.clamp(box.skins[i], "v0"), k.clamp(spars[i], "u0") }
  end
  local masses = shape.engine and { k.mass(box.skins[1], shape.engine),
    k.mass(k.point(box.rib, "v0", { at = corner(0, rib, -0.3), rigid = true }), shape.engine) }
  box.model = k.model{ box.skins, spars, box.rib, supports = not shape.free and supports or nil, masses = masses }
  return box
end

-- A clamped plate with a blade under it, from the fraction `front` of its leading edge to `rear` of its
-- trailing edge. `options` go to the model. Returns the model, the plate and its lattice.
function wings.ribbed_plate(front, rear, elements, options)
  local outline, metal = wings.surface{ span = 1, root = 0.3, sweep = 10 }, k.material{ E = 70e9, nu = 0.3 }
  local plate = k.patch{ surface = outline, material = metal, thickness = 0.005, elements = elements }
  local rib = k.patch{ material = metal, thickness = 0.004, elements = { elements[1], 1 },
    surface = k.nurbs.extrude(k.nurbs.line(outline:eval(0, front), outline:eval(1, rear)), { 0, 0, -0.03 }) }
  options = options or {}
  options[1], options[2], options.supports = plate, rib, k.clamp(plate, "v0")
  return k.model(options), plate, k.aero.lattice{ outline, mirror = "y", panels = { 2, 5 } }
end

return wings
