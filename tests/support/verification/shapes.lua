-- The exact surfaces of the verification problems. Angles are in degrees.
local k = require "klua"

local shapes = {}

local function meridian(radius, from, to)
  local function at(angle) return { radius * math.sin(math.rad(angle)), 0, radius * math.cos(math.rad(angle)) } end
  return k.nurbs.arc{ center = { 0, 0, 0 }, from = at(from), to = at(to) }
end

-- About the y axis; u runs from `from` to `to`, measured from z towards x, and v along y.
function shapes.cylinder(radius, length, from, to)
  return k.nurbs.extrude(meridian(radius, from, to), { 0, length, 0 })
end

-- u runs from `from` degrees off the pole down to the equator, and v from x to y.
function shapes.quarter_dome(radius, from)
  return k.nurbs.revolve{ curve = meridian(radius, from, 90), axis = { 0, 0, 1 }, angle = 90 }
end

function shapes.rectangle(a, b)
  return k.nurbs.quad({ 0, 0, 0 }, { a, 0, 0 }, { a, b, 0 }, { 0, b, 0 })
end

return shapes
