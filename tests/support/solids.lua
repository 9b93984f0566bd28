-- Solids for the tests, as the faces that bound them. Those point either way, and are not sewn.
local k = require "klua"

local solids = {}

-- The curves through corners { x, y }. One with a `centre` is reached along an arc round that.
function solids.profile(corners, plane)
  local function point(p) return plane == "xz" and { p[1], 0, p[2] } or { p[1], p[2], 0 } end
  local curves = {}
  for i, to in ipairs(corners) do
    local from = corners[i - 1] or corners[#corners]
    curves[i] = to.centre and k.nurbs.arc(point(to.centre), point(from), point(to))
      or k.nurbs.line(point(from), point(to))
  end
  return curves
end

function solids.rectangle(x0, y0, x1, y1) return solids.profile{ { x0, y0 }, { x1, y0 }, { x1, y1 }, { x0, y1 } } end

function solids.circle(x, y, radius) return { k.nurbs.arc{ center = { x, y, 0 }, radius = radius } } end

-- The face at a height within a profile, and outside any others. All lie within 128 of the origin.
function solids.cap(z, outline, ...)
  local loops = {}
  for i, curves in ipairs{ outline, ... } do
    loops[i] = {}
    for c, curve in ipairs(curves) do loops[i][c] = curve:translate{ 128, 128, 0 }:scale(1 / 256) end
  end
  return k.nurbs.quad({ -128, -128, z }, { 128, -128, z }, { 128, 128, z }, { -128, 128, z })
    :trim{ outline = loops[1], holes = { table.unpack(loops, 2) } }
end

function solids.sides(low, high, ...)
  local faces = {}
  for _, curves in ipairs{ ... } do
    for _, curve in ipairs(curves) do
      faces[#faces + 1] = k.nurbs.extrude(curve:translate{ 0, 0, low }, { 0, 0, high - low })
    end
  end
  return faces
end

function solids.prism(low, high, ...)
  return { solids.cap(low, ...), solids.cap(high, ...), solids.sides(low, high, ...) }
end

-- A plate of 100 x 60 x 2, on which a profile stands to a height.
function solids.plate_with(profile, height)
  local plate = solids.rectangle(0, 0, 100, 60)
  return { solids.cap(0, plate), solids.cap(2, plate, profile), solids.cap(2 + height, profile),
    solids.sides(0, 2, plate), solids.sides(2, 2 + height, profile) }
end

function solids.revolution(corners)
  local faces = {}
  for i, curve in ipairs(solids.profile(corners, "xz")) do faces[i] = k.nurbs.revolve(curve) end
  return faces
end

return solids
