-- surface:trim{ by, keep }
local k = require "klua"
local t = require "tests.support"

local plate = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 })
local function wall(from, to, low) return k.nurbs.extrude(k.nurbs.line({ from[1], from[2], low or -1 },
  { to[1], to[2], low or -1 }), { 0, 0, 2 }) end
local function pipe(x, y, radius, lean)
  return k.nurbs.extrude(k.nurbs.arc{ center = { x, y, -1 }, radius = radius }, { lean or 0, 0, 2 })
end

t.case("a wall cuts a plate, and either side may be kept as both move", function()
  local x = k.variable{ value = { 0.5, 1, 2 } }
  local moving = plate:scale{ factor = { x[3] / 2, 1, 1 } }
  local cutter = wall({ x[1], -1 }, { x[2], 2 })
  local west = moving:trim{ by = cutter, keep = { 0, 0, 0 } }:area()
  local east = moving:trim{ by = cutter, keep = { 0.9, 0.5 } }:area()
  t.close({ west, east }, { 0.75, 1.25 }, 1e-9)
  t.gradient(east, x)
  x[1]:set(-2)
  x[2]:set(4) -- the cut now runs from corner to corner
  t.close(west, 1, 1e-9)
  x[1]:set(-3)
  x[2]:set(3) -- and now has passed one
  t.close(west, 0.25, 1e-9)
  t.gradient(west, x)
  x[2]:set(-3)
  t.fails(function() k.value(west) end, "was trimmed along 1 curves", "now meet along 0")
end)

t.case("a wall may stand on the plate, and be just as wide", function()
  local x = k.variable{ value = { 0.5, 0.7 } }
  local area = plate:trim{ by = wall({ x[1], 0 }, { x[2], 1 }, 0), keep = { 0, 0, 0 } }:area()
  t.close(area, 0.6, 1e-9)
  t.gradient(area, x)
end)

t.case("a pipe makes a hole or a disc", function()
  local x = k.variable{ value = { 0.8, 0.3, 0.4 } }
  local cutter = pipe(x[1], 0.5, x[2], x[3])
  local holed = plate:trim{ by = cutter, keep = { 0, 0, 0 } }
  t.close(holed:area(), 2 - 0.09 * math.pi, 1e-5)
  t.close(plate:trim{ by = cutter, keep = { 1, 0.5, 0 } }:area(), 0.09 * math.pi, 1e-5)
  t.equal(holed:edges()[5], "hole1")
  t.gradient(holed:area(), x)
end)

t.case("a closed cut need not pass any seam", function()
  local rise = k.variable{ value = 0.5 }
  local bowl = plate:refine{ degree = 2 }:morph(function(p)
    return { p[1], p[2], 4 * ((p[1] - 1) ^ 2 + (p[2] - 0.5) ^ 2) - rise }
  end)
  local area = plate:trim{ by = bowl, keep = { 1, 0.5, 0 } }:area()
  t.close(area, math.pi / 8, 1e-5)
  t.gradient(area, { rise })
  rise:set(0.05)
  t.close(area, math.pi / 80, 1e-5)
end)

t.case("a duct with corners, or a list of walls, cuts along each face", function()
  local a = k.variable{ value = 0.2 }
  local corners = { { 1 - a, 0.3, -1 }, { 1 + a, 0.3, -1 }, { 1, 0.8, -1 } }
  local duct = k.nurbs.extrude(k.nurbs.curve{ degree = 1, points = corners, closed = true }, { 0, 0, 2 })
  local area = plate:trim{ by = duct, keep = { 0, 0, 0 } }:area()
  t.close(area, 1.9, 1e-9)
  t.gradient(area, { a })
  t.close(plate:trim{ by = { wall({ 0.5, -1 }, { 0.5, 2 }), wall({ -1, 0.25 }, { 3, 0.25 }) }, keep = { 2, 1, 0 } }
    :area(), 1.125, 1e-9)
end)

t.case("a trimmed surface need be cut only across what is live", function()
  local disc = plate:trim{ outline = { center = { 0.5, 0.5 }, radius = { 0.15, 0.3 } } }
  t.close(disc:trim{ by = wall({ 1, 0.1 }, { 1, 0.9 }), keep = { 0.9, 0.5, 0 } }:area(), 0.045 * math.pi, 1e-6)
end)

t.case("a nozzle and its vessel trim each other, and are joined along the cut", function()
  local x = k.variable{ value = { 0.3, 0.1 } }
  local vessel = k.nurbs.extrude(k.nurbs.arc{ center = { -1, 0, 0 }, radius = 1, from = 40, to = 140, plane = "yz" },
    { 2, 0, 0 })
  local nozzle = k.nurbs.extrude(k.nurbs.arc{ center = { 0, x[2], 0.5 }, radius = x[1] }, { 0, 0, 1 })
  local steel = k.material{ E = 2e11, nu = 0.3 }
  local function patch(surface, elements)
    return k.patch{ surface = surface, material = steel, thickness = 0.02, elements = elements }
  end
  local shell = patch(vessel:trim{ by = nozzle, keep = { -1, 0, 1 } }, 6)
  local branch = patch(nozzle:trim{ by = vessel, keep = { 0, 0, 1.5 } }, { 8, 3 })
  local model = k.model{ shell, branch, supports = k.clamp(shell, "v0") }
  for _, joint in ipairs(model:intersections()) do
    t.equal(joint.kind, "edge-edge")
    assert(k.value(joint:gap()) < 1e-5)
  end
  t.gradient(model:solve{ k.line_load(branch, "v1", { 1e3, 0, 1e3 }) }:energy(), x, 1e-5)
end)

t.case("a tube is cut round, through its seam and along it", function()
  local tube = pipe(0, 0, 1)
  local slope = k.nurbs.quad({ -2, -2, -0.6 }, { 2, -2, 0.6 }, { 2, 2, 0.6 }, { -2, 2, -0.6 })
  t.close(tube:trim{ by = slope, keep = { 0, 1, 1 } }:area(), 2 * math.pi, 1e-6)
  t.close(tube:trim{ by = wall({ -2, 0 }, { 2, 0 }), keep = { 0, 1, 0 } }:area(), 2 * math.pi, 1e-9)
  local across = k.nurbs.extrude(k.nurbs.arc{ center = { -2, 0, 0 }, radius = 0.3, from = 30, plane = "yz" },
    { 4, 0, 0 })
  t.close(tube:trim{ by = across, keep = { 0, 1, 0 } }:area(), 4 * math.pi - 2 * 0.286036, 1e-5)
  t.fails(function() tube:trim{ by = wall({ 0, -2 }, { 0, 2 }), keep = { 1, 0.1, 0 } } end, "both sides of the seam")
end)

t.case("what is no cut is refused", function()
  local cutter = wall({ 1, -1 }, { 1, 2 })
  t.fails(function() plate:trim{ by = cutter } end, "needs keep")
  t.fails(function() plate:trim{ keep = { 0, 0, 0 } } end, "go with by")
  t.fails(function() plate:trim{ by = cutter, keep = { 1, 0.5, 0 } } end, "is on the cut")
  t.fails(function() plate:trim{ by = cutter:translate{ 5, 0, 0 }, keep = { 0, 0, 0 } } end, "does not cut")
  for _, short in ipairs{ 0.5, 0.7 } do
    t.fails(function() plate:trim{ by = wall({ 1, -1 }, { 1, short }), keep = { 0, 0, 0 } } end, "ends within")
  end
end)

t.finish()
