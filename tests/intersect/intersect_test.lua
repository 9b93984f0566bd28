-- Finding and classifying intersections.
local k = require "klua"
local t = require "tests.support"
local sheets = require "tests.support.sheets"
local floor, wall, grid = sheets.floor, sheets.wall, sheets.grid

local function reshaped(surface, transpose, move)
  local points, weights, degree, knots = surface:points(), surface:weights(), surface:degree(),
    surface:knots()
  local new_points, new_weights = {}, {}
  for i, row in ipairs(points) do
    for j, point in ipairs(row) do
      local a, b = transpose and j or i, transpose and i or j
      new_points[a], new_weights[a] = new_points[a] or {}, new_weights[a] or {}
      new_points[a][b], new_weights[a][b] = move(point), weights[i][j]
    end
  end
  if transpose then degree, knots = { degree[2], degree[1] }, { knots[2], knots[1] } end
  return k.nurbs.surface{ degree = degree, knots = knots, points = new_points, weights = new_weights }
end

local function turn(p)
  return { 40 + 0.36 * p[1] + 0.48 * p[2] - 0.8 * p[3], 0.6 * p[2] - 0.8 * p[1] - 7,
    0.48 * p[1] + 0.64 * p[2] + 0.6 * p[3] }
end

-- The surfaces give this, and so they do in reverse order, transposed, turned and moved.
local function expect(surfaces, description, digits)
  local found = sheets.intersect(surfaces)
  t.equal(sheets.describe(found, digits), description)
  for variant = 1, 3 do
    local others = { tolerance = surfaces.tolerance }
    for i, surface in ipairs(surfaces) do
      local transpose = (variant + i) % 3 == 0
      local other = reshaped(surface, transpose, variant > 1 and turn or function(p) return p end)
      others[variant % 2 == 1 and #surfaces + 1 - i or i] =
        sheets.patch(other, { elements = transpose and { 5, 4 } or { 4, 5 } })
    end
    local again, nodes = k.intersect(others), 0
    t.equal(sheets.describe(again, digits), description)
    for n = 1, #found do nodes = nodes + #found[n]:points() - #again[n]:points() end
    t.equal(nodes, 0)
  end
  return found
end

local plate = floor(0, 1, 0, 2)

t.case("the three kinds", function()
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, -1, 1) }, "interior-interior 2.000000")
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, 0, 1) }, "interior-edge 2.000000")
  expect({ plate, wall({ 1, 0 }, { 1, 2 }, 0, 1) }, "edge-edge 2.000000")
  expect({ plate, floor(1, 2, 0, 2) }, "edge-edge 2.000000")
end)

t.case("a joint ends where either patch does", function()
  expect({ plate, wall({ 0.3, -1 }, { 0.3, 1.5 }, 0, 1) }, "interior-edge 1.500000")
  expect({ plate, wall({ 0.3, 0.5 }, { 0.3, 0.6 }, -1, 1) }, "interior-interior 0.100000")
  expect({ plate, wall({ -3, -3 }, { 6, 9 }, 0, 1) }, "interior-edge 1.250000")
  expect({ plate, floor(1, 2, 1.7, 9) }, "edge-edge 0.300000")
  expect({ plate, wall({ 0.3, -0.004 }, { 0.3, 2.004 }, 0, 1) }, "interior-edge 2.000000")
  expect({ plate, wall({ -0.97, 1 }, { 1.03, -1 }, -1, 1) }, "interior-interior 0.042426")
  expect({ plate, wall({ 0.9, 0 }, { 1.1, 2 }, 0, 1) }, "interior-edge 1.004988")
  expect({ floor(0, 100, 0, 0.05), wall({ 37, -9 }, { 37, 9 }, 0, 9) }, "interior-edge 0.050000")
end)

t.case("near misses, short and through", function()
  for _, z in ipairs{ 0.009, 0.002, -0.002, -0.009 } do
    local i = expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, z, 1) }, "interior-edge 2.000000")[1]
    t.near(i:gap(), math.abs(z), 1e-12)
  end
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, 0.011, 1) }, "")
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, 0.011, 1), tolerance = 0.02 }, "interior-edge 2.000000")
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, -0.011, 1) }, "interior-interior 2.000000")
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, -0.008, 1, 0.008) }, "interior-edge 2.0000", 4)
  t.near(expect({ plate, floor(1.003, 2, 0, 2, 0.004) }, "edge-edge 2.000000")[1]:gap(), 0.005, 1e-12)
end)

t.case("an edge that is within the tolerance only in part", function()
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, 0, 1, 0.04) }, "interior-edge 0.500", 3)
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, 0, 1, -0.04) }, "interior-interior 2.000000")
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, 0.1, 1, -0.1) }, "interior-interior 1.000000")
  expect({ plate, wall({ 0.3, 0 }, { 0.3, 2 }, 0.006, 1, -0.02) }, "interior-interior 2.000", 3)
  local arch = grid(3, 2, function(u, v) return { 0.3, 2 * u, v == 1 and 1 or u == 0.5 and 0.05 or 0 } end)
  expect({ plate, arch }, "interior-edge 0.226, interior-edge 0.226", 3)
end)

t.case("one physical joint is found once", function()
  expect({ plate, wall({ 0.995, 0 }, { 0.995, 2 }, 0, 1) }, "interior-edge 2.000000")
  expect({ plate, wall({ 1.005, 0 }, { 1.005, 2 }, 0, 1) }, "edge-edge 2.000000")
  expect({ plate, wall({ 0.995, 0 }, { 0.995, 2 }, -0.004, 1) }, "edge-edge 2.000000")
  expect({ plate, floor(0.995, 2, 0, 2) }, "edge-edge 2.000000")
  local function ramp(overhang, x)
    return k.nurbs.quad({ x - overhang, 0, -0.3 * overhang }, { 2, 0, 0.3 * (2 - x) },
      { 2, 2, 0.3 * (2 - x) }, { x - overhang, 2, -0.3 * overhang })
  end
  expect({ plate, ramp(0.012, 0.985) }, "interior-edge 2.000000")
  expect({ plate, ramp(0.03, 0.97) }, "interior-interior 2.000000")
  for _, rise in ipairs{ 0.3, 0.08, 0.03 } do
    expect({ plate, k.nurbs.quad({ 0, 0, rise }, { 1, 0, 0 }, { 1, 2, 0 }, { 0, 2, rise }) },
      "edge-edge 2.000000")
  end
end)

t.case("point contacts are not joints", function()
  expect({ plate, floor(1, 2, 2, 3) }, "")
  expect({ plate, wall({ 0.3, 0.5 }, { 0.3, 1.5 }, 0, 1, 0.2) }, "")
  expect({ plate, wall({ 1, 1 }, { 2, 1 }, -1, 1) }, "")
  expect({ wall({ 0, 0 }, { 1, 0 }, 0, 1), wall({ 0.5, -1 }, { 0.5, 1 }, 1, 2) }, "")
  expect({ plate, k.nurbs.quad({ 0.5, 1, 0 }, { 1, 1, 1 }, { 0.5, 1, 2 }, { 0, 1, 1 }) }, "")
end)

t.case("several curves for one pair", function()
  local function trough(depth)
    return grid(3, 2, function(u, v) return { u, 2 * v, u == 0.5 and -1 - 2 * depth or 1 } end)
  end
  expect({ plate, trough(0.3) }, "interior-interior 2.000000, interior-interior 2.000000")
  expect({ plate, trough(0.002) }, "interior-interior 2.000000, interior-interior 2.000000")
  local hat = grid(3, 2, function(u, v) return { 0.2 + 0.6 * u, 2 * v, u == 0.5 and 1 or 0 } end)
  expect({ plate, hat }, "interior-edge 2.000000, interior-edge 2.000000")
end)

t.case("branches that pass close to each other are kept apart", function()
  local saddle = grid(2, 2, function(u, v) return { 3 * u - 1, 4 * v - 1, (3 * u - 1.5) * (4 * v - 2) - 4e-4 } end)
  local branches = sheets.intersect({ plate, saddle }, { thickness = 1e-3 })
  t.equal(#branches, 2)
  for _, i in ipairs(branches) do
    local points = i:points()
    for _, point in ipairs(points) do assert((point[1] - 0.5) * (points[1][1] - 0.5) > 0) end
  end
end)

t.case("closed loops", function()
  local circle = ("%.3f"):format(0.6 * math.pi)
  expect({ plate, sheets.tube(0.5, 1, 0.3, -1, 1, 0.2) }, "interior-interior " .. circle, 3)
  expect({ plate, sheets.tube(0.5, 1, 0.3, 0, 1) }, "interior-edge " .. circle, 3)
  expect({ sheets.tube(0, 0, 0.3, -1, 0, 1), sheets.tube(0, 0, 0.3, 0, 1) }, "edge-edge " .. circle, 3)
  local flange = sheets.round(2, function(c, s, row) return { 0.3 * row * c, 0.3 * row * s, 0.2 } end, 2)
  expect({ flange, sheets.tube(0, 0, 0.3, 0, 1) }, "interior-edge " .. circle, 3)
  for _, radius in ipairs{ 0.3, 0.03 } do
    local bowl = grid(3, 3, function(u, v)
      return { u, v + 0.5, ((u == 0.5 and -1 or 1) + (v == 0.5 and -1 or 1)) / 4 - radius ^ 2 }
    end)
    local loop = expect({ plate, bowl }, ("interior-interior %.2f"):format(2 * math.pi * radius), 2)[1]
    local points = loop:points()
    t.near(points[1], points[#points], 1e-9)
    t.close(loop:length(), 2 * math.pi * radius, 2e-3)
  end
end)

t.case("a joint along the seam of a closed surface", function()
  local tube = sheets.tube(0, 0, 0.3, 0, 1)
  expect({ tube, wall({ 0.3, 0 }, { 1, 0 }, 0, 1) }, "interior-edge 1.000000")
  expect({ tube, wall({ 0.3, 0.002 }, { 1, 0.002 }, 0, 1) }, "interior-edge 1.000000")
  expect({ tube, wall({ -1, 0 }, { 1, 0 }, -1, 2) }, "interior-interior 1.000000, interior-interior 1.000000")
end)

t.case("patches that collapse to a point", function()
  local triangle = k.nurbs.quad({ 0.3, 0, 0 }, { 0.3, 2, 0 }, { 0.3, 2, 1 }, { 0.3, 0, 0 })
  expect({ plate, triangle }, "interior-edge 2.0000", 4)
  local other = k.nurbs.quad({ 0.3, 0, 0 }, { 0.3, 2, 0 }, { 1, 2, 0 }, { 0.3, 0, 0 })
  expect({ other, triangle }, "edge-edge 2.0000", 4)
  local disc = sheets.round(2, function(c, s, row) return { (row - 1) * c, (row - 1) * s, 0 } end)
  expect({ disc, wall({ 0, 0 }, { 0.6, 0.8 }, 0, 1) }, "interior-edge 1.000", 3)
  expect({ disc, wall({ 0.6, -2 }, { 0.6, 2 }, -1, 1) }, "interior-interior 1.600", 3)
  local total = 0
  for _, i in ipairs(sheets.intersect{ disc, wall({ -1.2, -1.6 }, { 1.2, 1.6 }, -1, 1) }) do
    total = total + i:length()
  end
  t.near(total, 2, 1e-3)
end)

t.case("an edge whose parameter comes to a halt", function()
  local halting = grid(4, 2, function(u, v) return { 1 + v, u == 0 and 0 or u < 0.5 and 0.7 or 2, 0 } end)
  t.equal(sheets.describe(sheets.intersect{ plate, halting }, 2), "edge-edge 2.00")
  t.equal(sheets.describe(sheets.intersect{ halting, plate }, 2), "edge-edge 2.00")
end)

t.case("a cap that ends in two points, on skins that move", function()
  local lift = k.variable{ value = 0 }
  local function skin(height)
    return grid(3, 2, function(u, v) return { 4.3 + 0.7 * u, 5.1 * v, u == 0.5 and 3.3 + height or 3.3 } end)
  end
  local lower, upper = skin(lift - 0.1), skin(0.13)
  local found = sheets.intersect{ lower, upper, k.nurbs.ruled(lower:edge("v1"), upper:edge("v1")) }
  for _, value in ipairs{ 0, 0.013, -0.07 } do
    lift:set(value)
    t.equal(#found, 4)
    for _, i in ipairs(found) do t.equal(i.kind, "edge-edge") end
  end
end)

t.case("a joint passes a crease", function()
  local channel = k.nurbs.surface{ degree = { 1, 1 }, points = {
    { { 0, 0, 1 }, { 0, 2, 1 } }, { { 0, 0, 0 }, { 0, 2, 0 } },
    { { 1.5, 0, 0 }, { 1.5, 2, 0 } }, { { 1, 0, 1.2 }, { 1, 2, 1.2 } } } }
  expect({ channel, wall({ -1, 0.7 }, { 2, 0.7 }, -1, 2) }, "interior-interior 3.8", 1)
  local roof = k.nurbs.surface{ degree = { 1, 1 }, points = {
    { { 0, 0, 0 }, { 0, 2, 0 } }, { { 1, 0, 0.2 }, { 1, 2, 0.2 } }, { { 2, 0, 0 }, { 2, 2, 0 } } } }
  expect({ roof, wall({ 1, 0 }, { 1, 2 }, 0.204, 1) }, "interior-edge 2.000", 3)
  local rib = k.nurbs.surface{ degree = { 1, 1 }, points = {
    { { 0, 1, 0.004 }, { 0, 1, 1 } }, { { 1, 1, 0.204 }, { 1, 1, 1 } }, { { 2, 1, 0.004 }, { 2, 1, 1 } } } }
  expect({ roof, rib }, "interior-edge 2.04", 2)
end)

t.case("three patches on one line, and a stiffener beside or across a seam", function()
  local right = floor(1, 2, 0, 2)
  expect({ plate, right, wall({ 1, 0 }, { 1, 2 }, 0, 1) }, ("edge-edge 2.000000"):rep(3, ", "))
  expect({ plate, floor(1.0012, 2, 0, 2), wall({ 1.0006, 0 }, { 1.0006, 2 }, 0, 1) },
    ("edge-edge 2.000000"):rep(3, ", "))
  expect({ plate, right, wall({ 0.996, 0 }, { 0.996, 2 }, 0, 1) },
    "edge-edge 2.000000, interior-edge 2.000000")
  expect({ plate, right, wall({ 0.2, 1 }, { 1.5, 1 }, 0, 1) },
    "edge-edge 2.000000, interior-edge 0.500000, interior-edge 0.800000")
end)

t.case("trims cut joints, and their edges make them", function()
  local holed = plate:trim{ hole = { center = { 0.5, 0.5 }, radius = { 0.25, 0.125 } } }
  local function found(...) return sheets.describe(sheets.intersect{ ... }, 3) end
  t.equal(found(holed, wall({ 0.65, 0 }, { 0.65, 2 }, 0, 1)), ("interior-edge 0.800"):rep(2, ", "))
  t.equal(found(holed, wall({ 0.65, 0 }, { 0.65, 2 }, -1, 1)), ("interior-interior 0.800"):rep(2, ", "))
  t.equal(found(holed, sheets.tube(0.5, 1, 0.2, -1, 1)), "")
  t.equal(found(holed, sheets.tube(0.5, 1, 0.25, -1, 1, 1)), "interior-edge 1.571")
  t.equal(found(holed, sheets.tube(0.5, 1, 0.25, 0, 1, 1)), "edge-edge 1.571")
  local corner = plate:trim{ outline = { { 0, 0 }, { 0.75, 0 }, { 0, 0.5 } } }
  t.equal(found(corner, wall({ 1.5, -1 }, { -0.75, 2 }, -1, 1)), "interior-edge 1.250")
  t.equal(found(corner, floor(-1, 0, 0, 2)), "edge-edge 1.000")
  t.equal(found(corner, floor(1, 2, 0, 2)), "")
  local window = plate:trim{ hole = { { 0.2, 0.25 }, { 0.8, 0.25 }, { 0.8, 0.75 }, { 0.2, 0.75 } } }
  t.equal(found(window, floor(0.2, 0.8, 0.5, 1.5)),
    "edge-edge 0.600, edge-edge 0.600, edge-edge 1.000, edge-edge 1.000")
end)

t.case("every stretch between many small holes and slots is found", function()
  local holes = {}
  for n = 1, 19 do
    local v = n / 20
    holes[n] = n % 2 == 0 and { center = { 0.5, v }, radius = { 0.01, 0.005 } }
      or { { 0.1, v - 0.004 }, { 0.9, v - 0.004 }, { 0.9, v + 0.004 }, { 0.1, v + 0.004 } }
  end
  for _, foot in ipairs{ -1, 0, 0.003 } do
    local total, found = 0, sheets.intersect{ plate:trim{ holes = holes }, wall({ 0.506, 0 }, { 0.506, 2 }, foot, 1) }
    for _, i in ipairs(found) do total = total + i:length() end
    t.near({ #found, total }, { 20, 2 - 19 * 0.016 }, 1e-9)
  end
end)

t.case("no element of a graded mesh is skipped", function()
  local knots, points = { 0, 0 }, {}
  for i = 0, 12 do points[i + 1] = { { 0, 2 * (i / 12) ^ 4, 0 }, { 1, 2 * (i / 12) ^ 4, 0 } } end
  for i = 1, 12 do knots[i + 2] = (i / 12) ^ 4 end
  knots[15] = 1
  local graded = k.nurbs.surface{ degree = { 1, 1 }, knots = { knots, { 0, 0, 1, 1 } }, points = points }
  local i = k.intersect{ k.patch{ surface = graded, material = sheets.material, thickness = 0.01 },
    sheets.patch(wall({ 0.3, 0 }, { 0.3, 2 }, 0, 1)) }[1]
  local nodes, visited = i:parameters(), {}
  for n = 2, #nodes do
    for _, gauss in ipairs{ 0.2113, 0.7887 } do
      visited[math.ceil(12 * (nodes[n - 1][1] + gauss * (nodes[n][1] - nodes[n - 1][1])) ^ 0.25)] = true
    end
  end
  for element = 1, 12 do assert(visited[element], "skipped element " .. element) end
  assert(#nodes < 35)
end)

t.case("the paper's wing", function()
  local patches = {}
  for n, surface in ipairs(dofile(t.data("cad/evtol_wing_11_patches.lua"))) do
    patches[n] = k.patch{ surface = k.nurbs.surface(surface), material = sheets.material, thickness = 0.003 }
  end
  local kinds = {}
  for _, i in ipairs(k.intersect(patches)) do
    kinds[i.kind] = (kinds[i.kind] or 0) + 1
    assert(i:gap() < 1.5e-3)
    local points = i:points()
    for n, at in ipairs(i:parameters()) do
      t.near(i.patches[1].surface:eval(at[1], at[2]), points[n], i:gap() + 1e-9)
      t.near(i.patches[2].surface:eval(at[3], at[4]), points[n], i:gap() + 1e-9)
    end
  end
  t.near({ kinds["edge-edge"], kinds["interior-edge"], kinds["interior-interior"] }, { 4, 16, 12 }, 0)
end)

t.case("bad input", function()
  local a, b = sheets.patch(plate, { name = "a" }),
    sheets.patch(wall({ 0.3, 0 }, { 0.3, 2 }, -1, 1), { name = "b" })
  t.fails(function() k.intersect{ a, plate } end, "k.intersect", "patch")
  t.fails(function() k.intersect{ a, b, tolerence = 1 } end, "tolerance")
  t.fails(function() k.intersect{ a, b, tolerance = 0 } end, "tolerance")
  t.fails(function() k.intersect{ a, b, a } end, "'a'", "twice")
  t.fails(function() k.intersect{} end, "needs")
  t.equal(#k.intersect{ a }, 0)
  local i = k.intersect{ a, b }[1]
  t.fails(function() i:edge_offset() end, "'a' and 'b' cross")
  t.fails(function() i:edge_offset{ points = 0 } end, "points")
  t.equal(tostring(i), "intersection of 'a' and 'b': interior-interior, length 2, 12 nodes, gap 0")
end)

t.finish()
