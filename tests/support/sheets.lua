-- Small patches for the tests of intersections. Everything is 0.01 thick unless it says otherwise.
local k = require "klua"

local sheets = {}
sheets.material = k.material{ E = 1e7, nu = 0.3 }

function sheets.patch(surface, options)
  options = options or {}
  return k.patch{ surface = surface, material = sheets.material, name = options.name,
    thickness = options.thickness or 0.01, elements = options.elements or { 4, 5 } }
end

-- A Bezier surface, or a B-spline where there are more than four, of `rows` x `columns` control points
-- placed by place(u, v).
function sheets.grid(rows, columns, place)
  local points = {}
  for i = 1, rows do
    points[i] = {}
    for j = 1, columns do points[i][j] = place((i - 1) / (rows - 1), (j - 1) / (columns - 1)) end
  end
  return k.nurbs.surface{ degree = { math.min(rows - 1, 3), math.min(columns - 1, 3) }, points = points }
end

-- The rectangle [x0, x1] x [y0, y1] at height z.
function sheets.floor(x0, x1, y0, y1, z)
  z = z or 0
  return k.nurbs.quad({ x0, y0, z }, { x1, y0, z }, { x1, y1, z }, { x0, y1, z })
end

-- A vertical wall from the point a to b in plan, with u along it. Its foot is at z0, and at z0_end over b.
function sheets.wall(a, b, z0, z1, z0_end)
  return k.nurbs.quad({ a[1], a[2], z0 }, { b[1], b[2], z0_end or z0 }, { b[1], b[2], z1 },
    { a[1], a[2], z1 })
end

-- An exact circle in u, of points ring(cos, sin, row) for each of `rows` rows in v.
function sheets.round(rows, ring, phase)
  local points, weights = {}, {}
  for i = 0, 8 do
    local angle, stretch = (phase or 0) + i % 8 * math.pi / 4, i % 2 == 1 and math.sqrt(2) or 1
    points[i + 1], weights[i + 1] = {}, {}
    for row = 1, rows do
      points[i + 1][row] = ring(stretch * math.cos(angle), stretch * math.sin(angle), row)
      weights[i + 1][row] = 1 / stretch
    end
  end
  local knots = {}
  for i = 1, 2 * rows do knots[i] = i > rows and 1 or 0 end
  return k.nurbs.surface{ degree = { 2, rows - 1 }, points = points, weights = weights,
    knots = { { 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4 }, knots } }
end

function sheets.tube(x, y, radius, z0, z1, phase)
  return sheets.round(2, function(c, s, row)
    return { x + radius * c, y + radius * s, row == 1 and z0 or z1 }
  end, phase)
end

-- The intersections of surfaces, with the default options or the given ones.
function sheets.intersect(surfaces, options)
  local patches = { tolerance = surfaces.tolerance }
  for i, surface in ipairs(surfaces) do patches[i] = sheets.patch(surface, options) end
  return k.intersect(patches)
end

-- "interior-edge 2.000000, edge-edge 1.000000", sorted.
function sheets.describe(intersections, digits)
  local lines = {}
  for n, i in ipairs(intersections) do
    lines[n] = ("%s %." .. (digits or 6) .. "f"):format(i.kind, k.value(i:length()))
  end
  table.sort(lines)
  return table.concat(lines, ", ")
end

return sheets
