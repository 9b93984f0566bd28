-- Models that are hard to split at their joints. Each has the length of its free edges, once it is sewn.
local k = require "klua"

local quad, arc, extrude = k.nurbs.quad, k.nurbs.arc, k.nurbs.extrude
local pi = math.pi

local function floor(z) return quad({ -1, -1, z or 0 }, { 1, -1, z or 0 }, { 1, 1, z or 0 }, { -1, 1, z or 0 }) end
local function wall(x0, y0, x1, y1, low, high)
  return quad({ x0, y0, low or 0 }, { x1, y1, low or 0 }, { x1, y1, high or 0.2 }, { x0, y0, high or 0.2 })
end
local function pipe(radius, low, high)
  return extrude(arc{ center = { 0, 0, low }, radius = radius }, { 0, 0, high - low })
end
local function dome(from) return k.nurbs.revolve(arc{ radius = 1, from = from, to = 90, plane = "xz" }, {}) end

local shapes = {
  { "a blade that ends inside at both ends", 8 + 1.4, { floor(), wall(-0.4, -0.3, 0.4, 0.3) } },
  { "blades that cross, and one that meets another", 8 + 2.4 + 2.4 + 1.2,
    { floor(), wall(-1, 0, 1, 0), wall(0.3, -1, 0.3, 1), wall(-0.5, 0, -0.5, 1) } },
  { "gaps narrower than the wall", 8 + 2.4 + 1.2,
    { floor(), wall(-1, 0, 1, 0, 0.004), wall(0, 0.003, 0, 1, -0.002) }, sewn = true },
  { "four patches along one line", 2 * 6 + 2 * 2.4,
    { floor(), floor():translate{ 2, 0, 0 }, wall(1, -1, 1, 1), wall(1, 1, 1, -1, -0.2, 0) } },
  { "faces that share part of an edge", 16 - 2.6, { floor(), floor():translate{ 2, 0.7, 0 } } },
  { "a pipe through a plate", 8 + 2 * pi, { floor(), pipe(0.5, -0.3, 0.4) } },
  { "a ring on a plate, with a blade to the edge", 8 + 0.8 * pi + 0.8,
    { floor(), pipe(0.4, 0, 0.2), wall(0, 0.4, 0, 1) }, sewn = true },
  { "a blade that touches a hole", 8 + 2.4 + 0.6 * pi,
    { floor():trim{ hole = { center = { 0.5, 0.5 }, radius = 0.15 } }, wall(-1, 0.301, 1, 0.301) } },
  { "two blades in line", 8 + 2 * 0.9, { floor(), wall(-0.7, 0, -0.2, 0), wall(0.2, 0, 0.7, 0) } },
  { "a pipe in a hole", 8 + pi,
    { floor():trim{ hole = { center = { 0.5, 0.5 }, radius = 0.25 } }, pipe(0.5, 0, 0.5) } },
  { "a dome on a pipe", 2 * pi, { dome(0), pipe(1, -1, 0) } },
  { "a sphere with a deck", 8, { dome(-90), floor(0.5) }, sewn = true },
  { "a branch through a pipe's seam", 2 * pi + 0.8 * pi,
    { pipe(0.5, -1, 1), extrude(arc{ center = { 0.2, 0, 0 }, radius = 0.2, plane = "yz" }, { 0.8, 0, 0 }) } },
  { "a torus", 0, { k.nurbs.revolve(arc{ center = { 1, 0, 0 }, radius = 0.3, plane = "xz" }, {}) } },
  { "a folded sheet with a bulkhead", 2 * 2 + 2 * 1 + 1.6 * 2 - 1.6,
    { extrude(k.nurbs.curve{ degree = 1, points = { { 1, 0, 0 }, { 0, 0, 0 }, { 0, 1, 0 } } }, { 0, 0, 1 }),
      quad({ 0, 0, 0.4 }, { 0.8, 0, 0.4 }, { 0.8, 0.8, 0.4 }, { 0, 0.8, 0.4 }) } },
  { "a slit pipe", 2 * pi + 2, { pipe(0.5, 0, 1) }, seam = false },
}

local steel = k.material{ E = 200e9, nu = 0.3, density = 1 }
for i, shape in ipairs(shapes) do
  shapes[i] = { name = shape[1], free_length = shape[2], is_sewn = shape.sewn, has_joints = #shape[3] > 1,
    model = function()
    local patches = {}
    for j, surface in ipairs(shape[3]) do
      patches[j] = k.patch{ surface = surface, material = steel, thickness = 0.01, elements = 4, seam = shape.seam }
    end
    local first = patches[1]
    return k.model{ patches, joints = "paper",
      supports = { k.pin(first, { 0.1, 0.2 }), k.pin(first, { 0.8, 0.3 }), k.pin(first, { 0.4, 0.9 }) } }
  end }
end
return shapes
