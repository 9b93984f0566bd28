-- Flat wings, with the air along x and the root on y = 0.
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

return wings
