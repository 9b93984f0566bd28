-- Selecting and preparing faces, and supports and loads by place.
local k = require "klua"
local t = require "tests.support"
local cad = require "tests.support.cad"

local metal = k.material{ E = 1e9, nu = 0 }

local function panel(name, x, z)
  return k.nurbs.surface{ name = name, degree = { 1, 1 },
    points = { { { x, 0, z }, { x, 2, z } }, { { x + 1, 0, z }, { x + 1, 2, z } } } }
end

local function names(list)
  local found = {}
  for i, item in ipairs(list) do found[i] = item.name end
  return table.concat(found, ",")
end

t.case("faces are selected by name, number and position", function()
  local faces = { panel("top.1", 0, 1), panel("top.2", 1, 1), panel("topX1", 0, 0), panel("floor (a)", 1, 0) }
  for expected, criteria in pairs{
    ["top.1,top.2"] = "top.*",
    ["floor (a)"] = "floor (a)",
    ["top.1,floor (a)"] = { 4, 1 },
    ["topX1,floor (a)"] = { z = 0 },
    ["top.2"] = { x = { 1, math.huge }, point = { 5, 5, 1 }, normal = { 0, 0, -2 } },
    ["top.1,topX1"] = { name = { "top*" }, except = { number = 2 } },
    ["topX1"] = { where = function(face) return face.name:find("X") end },
  } do
    t.equal(names(k.cad.select(faces, criteria)), expected)
  end
  t.fails(function() k.cad.select(faces, "top") end, "no face is called 'top'")
  t.fails(function() k.cad.select(faces, { 5 }) end, "no face 5")
  t.fails(function() k.cad.select(faces, { z = 0.5 }) end, "no face meets")
  t.fails(function() k.cad.select(faces, { nmae = "top" }) end, "did you mean 'name'")
end)

-- A ridge whose two slopes are smooth, but have double knots at which the speed jumps.
local ridge_points = {}
for i, z in ipairs{ 0, 0, 0.5, 1, 2, 1, 0.5, 0, 0 } do ridge_points[i] = { { i, 0, z }, { i, 3, z } } end
local ridge = k.nurbs.surface{ name = "ridge", degree = { 2, 1 }, points = ridge_points,
  knots = { { 0, 0, 0, 1, 1, 5, 5, 6, 6, 9, 9, 9 }, { 0, 0, 1, 1 } } }

t.case("a rough face is split at its crease and refitted within the tolerance", function()
  local line = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0, 0 }, { 0, 0, 0 })
  local ready = k.cad.prepare({ line, ridge }, { tolerance = 1e-4 })
  t.equal(names(ready), "ridge/1,ridge/2")
  t.close(cad.area(ready), ridge:area(), 1e-5)
  for _, piece in ipairs(ready) do
    t.near(piece:degree(), { 3, 3 }, 0)
    assert(piece.deviation <= 1e-4 and k.distance(piece:eval(0.37, 0.5), ridge) <= 1e-4)
  end
end)

t.case("a trimmed face of high degree is lowered, cropped, and keeps its trim", function()
  local wave = panel("wave", 0, 0):refine{ degree = 10 }
    :map(function(p, i) return { p[1], p[2], 0.1 * math.sin(i) } end)
    :trim{ outline = { center = { 0.3, 0.6 }, radius = 0.15 } }
  local ready = k.cad.prepare(wave, { tolerance = 1e-5 })[1]
  t.near(ready:degree(), { 3, 3 }, 0)
  assert(ready.deviation > 0 and ready.deviation <= 1e-5 and ready:untrim():area() < 0.3)
  t.close(ready:area(), wave:area(), 1e-5)
end)

t.case("what was changed, left out or found twice is reported", function()
  cad.contains(cad.run([[-e 'local a = k.nurbs.quad({0,0,0}, {1,0,0}, {1,1,1}, {0,1,0})
    k.cad.prepare{ a:refine{ degree = 9 }:map(function(p) return { p[1], p[2], p[3] ^ 5 } end), a, a:transpose(),
      a:map(function(p) return { p[1], 0, 0 } end) }']]),
    "refitted face 1; the largest deviation", "set aside face 4", "copies of face 3")
end)

t.case("supports and loads find their edges and points by place", function()
  local asked = 0
  local patches = k.cad.patches({ panel("a", 0, 0), panel("b", 1, 0):transpose() }, { material = metal, size = 0.5,
    thickness = function() asked = asked + 1; return 0.1 end })
  t.equal(asked, 2)
  local root = k.clamp(patches, { y = 0 })
  t.equal(#root, 2)
  local model = k.model{ patches, supports = root }
  local state = model:solve{ k.line_load(patches, function(p) return p[2] > 1.99 end, { 0, 0, 1 }) }
  t.close(state:displacement(patches[1], 0.5, 1)[3], 8 / (3 * 1e9 * 1e-3 / 12), 1e-5)
  t.near(model:solve{ k.force(patches, { near = { 1.5, 1, 0.01 } }, { 0, 0, 1 }), k.traction(patches, { 0, 0, 1 }) }
    :reaction(), { 0, 0, -5 }, 1e-8)
  t.fails(function() k.pin(patches, { y = 0.01 }) end, "no edge lies", "0.01 away")
  t.fails(function() k.force(patches, { near = { 0, 0, 1 } }, { 0, 0, 1 }) end, "nearest patch")
  t.fails(function() k.pin(patches, { w = 0 }) end, "unknown key 'w'")
end)

t.case("a place that takes in most of an edge, and so none of it, is warned of", function()
  cad.contains(t.warnings[[
    local plate = k.patch{ name = "plate", material = k.material{ E = 1, nu = 0 }, thickness = 0.01,
      surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
    assert(#k.pin({ plate }, { x = { 0, 0.8 } }) == 1)]], "% of edge v0 of patch 'plate' lies there")
end)

t.finish()
