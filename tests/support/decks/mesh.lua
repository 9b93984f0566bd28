-- Measures a mesh of shells: `points` by number, and `cells` that list their corners.
local function distance(a, b) return math.sqrt((a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2 + (a[3] - b[3]) ^ 2) end

local function triangle_area(a, b, c)
  local p, q, r = distance(a, b), distance(b, c), distance(c, a)
  return math.sqrt(math.max(0, (p + q + r) * (q + r - p) * (r + p - q) * (p + q - r))) / 4
end

--- Gives { area, free_length, pieces }. Cells are of one piece if they share a side.
return function(points, cells)
  local sides, parent, found = {}, {}, { area = 0, free_length = 0, pieces = #cells }
  local function root(i)
    while parent[i] do
      parent[i] = parent[parent[i]] or parent[i]
      i = parent[i]
    end
    return i
  end
  for c, cell in ipairs(cells) do
    for i, a in ipairs(cell) do
      local b = cell[i % #cell + 1]
      local key = math.min(a, b) << 32 | math.max(a, b)
      local side = sides[key]
      found.area = found.area + triangle_area(points[cell[1]], points[a], points[b])
      sides[key] = { cell = c, free_length = side and 0 or distance(points[a], points[b]) }
      if side and root(side.cell) ~= root(c) then parent[root(c)], found.pieces = root(side.cell), found.pieces - 1 end
    end
  end
  for _, side in pairs(sides) do found.free_length = found.free_length + side.free_length end
  return found
end
