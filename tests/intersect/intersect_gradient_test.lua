-- The derivatives of intersections, and of the energy through them.
local k = require "klua"
local t = require "tests.support"
local sheets = require "tests.support.sheets"
local floor, wall, grid = sheets.floor, sheets.wall, sheets.grid

-- One number that depends on everything an intersection gives.
local function digest(i)
  local terms = { i:length(), 3 * i:gap() }
  for _, rows in ipairs{ i:parameters(), i:points(), { i:margin() } } do
    for n, row in ipairs(rows) do
      for c, value in ipairs(row) do terms[#terms + 1] = math.sin(3 * n + c) * value end
    end
  end
  return k.math.sum(terms)
end

-- With `clamped`, the energy of the two patches is checked too, the first being clamped there.
local function check(kind, surfaces, variables, clamped)
  local a, b = sheets.patch(surfaces[1], { elements = { 4, 5 } }),
    sheets.patch(surfaces[2], { elements = { 5, 3 } })
  local found = k.intersect{ a, b }
  assert(#found > 0)
  for _, i in ipairs(found) do
    t.equal(i.kind, kind)
    t.gradient(digest(i), variables, 1e-7, 2e-5)
  end
  if not clamped then return end
  local model = k.model{ a, b, supports = { k.clamp(a, clamped) } }
  t.gradient(model:solve{ k.traction(b, { 0.01, 0.02, -0.03 }) }:energy(), variables, 1e-6, 2e-5)
end

local function variables(count)
  local zeros = {}
  for n = 1, count do zeros[n] = 0 end
  return k.variable{ value = zeros }
end

local function dome(lift)
  return grid(4, 4, function(u, v)
    return { u + 0.1 * u * v, 2 * v * (1 + 0.2 * u), (0.8 + lift) * u * (1 - u) * (1 + v) }
  end)
end

t.case("an oblique, curved crossing", function()
  local x = variables(3)
  local web = grid(4, 3, function(u, v)
    return { 0.2 + x[1] + 0.5 * u * u + (0.1 + x[2]) * v, 2.6 * u - 0.9, 1.2 * v - 0.3 }
  end)
  check("interior-interior", { dome(x[3]), web }, x, "v0")
end)

t.case("a curved edge near a curved surface, ending on it and beyond it", function()
  local x = variables(4)
  local skin = grid(4, 4, function(u, v)
    return { u, 2 * v + 0.1 * u * u, (0.02 + x[4]) * u * v * (1 - u) }
  end)
  local web = grid(4, 2, function(u, v)
    return { 0.2 + x[1] + (0.5 + x[2]) * u * u + 0.1 * v, 0.3 + 2.4 * u, 0.3 * v + 0.004 + x[3] * (1 + u) }
  end)
  check("interior-edge", { skin, web }, x, "v0")
end)

t.case("an edge that peels off", function()
  local x = variables(2)
  check("interior-edge", { floor(0, 1, 0, 2), wall({ 0.3, 0.2 }, { 0.5 + x[1], 1.8 }, 0, 0.3, 0.03 + x[2]) },
    x)
end)

t.case("two curved edges with a gap", function()
  local x = variables(3)
  local left = grid(3, 3, function(u, v) return { u + (0.3 + x[1]) * v * v, 2 * v, 0.1 * v * v } end)
  local right = grid(3, 3, function(u, v)
    return { 1.002 + u + 0.301 * v * v + x[2], 2 * v + 0.002, 0.1 * v * v + 0.003 * v + 0.2 * u + x[3] }
  end)
  check("edge-edge", { left, right }, x, "u0")
end)

t.case("a corner that moves as a whole, or slides either way", function()
  local x = variables(3)
  local flange = grid(2, 3, function(u, v)
    return { u * (1 + x[1] * v * v), (2 + x[2]) * v, x[3] * v * v }
  end)
  local web = grid(2, 3, function(u, v) return { 1 + x[1] * v * v, (2 + x[2]) * v, x[3] * v * v - u } end)
  check("edge-edge", { flange, web }, x, "v0")

  local y = variables(2)
  local a, b = sheets.patch(floor(0, 1, 0, 2)), sheets.patch(wall({ 1 + y[1], 0 }, { 1 + y[1], 2 }, y[2], 1))
  local energy = k.model{ a, b, supports = { k.clamp(a, "v0") } }:solve{ k.traction(b,
    { 0.01, 0, -0.03 }) }:energy()
  t.gradient(energy, y, 1e-6)
end)

t.case("ends on the edges of both patches at once", function()
  local x = variables(3)
  local spar = wall({ 0.4 + x[1], 0 }, { 0.6, 2 }, x[3], 0.3 + x[3])
  check("interior-interior", { spar, wall({ 0, 1 + x[2] }, { 1, 1.2 }, x[3], 0.3 + x[3]) }, x, "u0")
end)

t.case("a closed loop, and one across two seams", function()
  local x = variables(3)
  local bowl = grid(3, 3, function(u, v)
    return { u + x[1], v + 0.4,
      ((u == 0.5 and -1 or 1) + (v == 0.5 and -1.3 or 1.3)) / 4 - 0.1 + x[2] + x[3] * u }
  end)
  check("interior-interior", { floor(0, 1, 0, 2), bowl }, x, "v0")
  local collar = sheets.round(2, function(c, s, row)
    local radius = row == 1 and 0.1 or 0.6
    return { radius * c, radius * s, 0.5 + x[3] * c }
  end, 2)
  check("interior-interior", { collar, sheets.tube(0.02 + x[1], 0, 0.3 + x[2], 0, 1) }, x, "v1")
end)

t.case("a crossing that turns sharply onto an edge and back", function()
  local x = variables(2)
  local hump = grid(3, 2, function(u, v)
    return { 0.3 + v, 2 * u, 0.1 * (v - 0.9) + (u == 0.5 and -0.075 + x[1] or 0.05) + (0.004 + x[2]) * u }
  end)
  check("interior-interior", { floor(0, 2, 0, 2), hump }, x)
end)

t.case("a trim that moves the ends of a joint, and one that is joined", function()
  local x = variables(3)
  local holed = dome(x[3]):trim{ hole = { center = { 0.5 + x[1], 0.5 }, radius = 0.2 + x[2] } }
  check("interior-interior", { holed, wall({ 0.55, -1 }, { 0.7, 3 }, -0.1, 0.7) }, x)
  local arch = k.nurbs.curve{ degree = 2,
    points = { { 1, 0.3, 0 }, { 0.5, 0.305 + x[1], 0 }, { 0, 0.302, 0 } } }
  local rest = k.nurbs.curve{ degree = 1, points = { { 0, 0.302, 0 }, { 0.5, 2, 0 }, { 1, 0.3, 0 } } }
  local blade = grid(3, 2, function(u, v)
    return { 0.3 + (0.2 + x[2]) * u * u, 0.2 + u, v - 0.3 + x[3] * u }
  end)
  check("interior-edge", { floor(0, 1, 0, 2), blade:trim{ outline = { arch, rest } } }, x)
end)

t.case("edge offsets are heights over the other patch, near it and far off", function()
  local x = variables(3)
  local flange = grid(3, 2, function(u, v) return { u, 2 * v, u == 0.5 and 0.4 + x[3] or 0 } end)
  local web = grid(4, 2, function(u, v) return { 0.5 + x[1] * u, 2 * u, 0.2 + x[2] + v } end)
  local i = sheets.intersect{ flange, web }[1]
  local offsets = i:edge_offset{ points = 5 }
  t.near(offsets, { 0, 0, 0, 0, 0 }, 1e-12)
  for _, height in ipairs{ 0.1, -0.1 } do
    x[1]:set(0)
    x[2]:set(height)
    t.near(offsets, { height, height, height, height, height }, 1e-12)
    x[1]:set(0.2)
    t.equal(i.kind, "interior-edge")
    t.gradient(offsets[2] + 2 * offsets[5] + digest(i), x, 1e-7, 2e-5)
  end
end)

t.finish()
