-- Faces that are folded, in pieces or slivers; default meshes; and rough files from real users.
local k = require "klua"
local t = require "tests.support"
local cad = require "tests.support.cad"

local metal = k.material{ E = 70e9, nu = 0.3, density = 2700 }
local gravity = k.gravity{ 0, -9.81, 0 }

local function square() return k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) end

local function elements(patch) return { tostring(patch):match("(%d+) x (%d+) elements") } end

-- A unit square, with a place for a change to its 8 x 8 control points.
local panel = [[(function()
  local points = {}
  for i = 1, 8 do
    points[i] = {}
    for j = 1, 8 do points[i][j] = { (i - 1) / 7, (j - 1) / 7, 0 } end
  end
  %s
  return k.nurbs.surface{ points = points, degree = 3 }
end)()]]

local function make(source) return assert(load("local k = ... return " .. source))(k) end

t.case("a fold at a corner or along a side is trimmed off, and its area is told", function()
  for _, change in ipairs{ "points[7][1][1], points[7][2][1] = 1.03, 1.0",
    "for j = 1, 8 do points[7][j][1] = 1.03 end" } do
    local source = panel:format(change)
    local model = k.model{ k.cad.patches(make(source), { material = metal, thickness = 1, size = 0.1 }) }
    t.close(model:volume(), 1, 0.02)
    cad.contains(t.warnings(("k.cad.prepare(%s)"):format(source)), "trimmed a fold off face 1", "the area lost is 0.0")
  end
end)

t.case("a face that is folded in two is set aside, as is a sliver", function()
  local folded = panel:format("for i = 5, 8 do for j = 1, 8 do points[i][j][1] = (8 - i) / 7 end end")
  t.fails(function() k.cad.prepare(make(folded)) end, "folded over itself", "select")
  cad.contains(t.warnings(([[
    local function strip(a, b) return k.nurbs.quad({ 0, a, 1 }, { 1, a, 1 }, { 1, b, 1 }, { 0, b, 1 }) end
    local patches = k.cad.patches({ %s, strip(0, 1), strip(1, 1 + 1e-5) },
      { material = k.material{ E = 1, nu = 0 }, thickness = 0.01 })
    assert(#patches == 1)]]):format(folded)),
    "folded over itself of face 1; the area lost is 0.", "face 3, far narrower than thick; the area lost is 1e-05")
end)

t.case("each part of a face becomes a surface, with its own holes", function()
  local parts = k.cad.prepare(square():trim{ { { 0.3, -1 }, { 0.4, -1 }, { 0.4, 2 }, { 0.3, 2 } },
    { center = { 0.7, 0.5 }, radius = 0.1 } })
  table.sort(parts, function(a, b) return a:area() < b:area() end)
  t.equal(#parts, 2)
  t.close({ parts[1]:area(), parts[2]:area() }, { 0.3, 0.6 - 0.01 * math.pi }, 1e-9)
end)

cad.case("--inspect names each face's troubles", function()
  local path = t.folder() .. "/rough.igs"
  k.cad.write(path, { square(), make(panel:format("points[7][1][1], points[7][2][1] = 1.03, 1.0")), square(),
    k.nurbs.quad({ 0, 0, 1 }, { 1, 0, 1 }, { 1, 1e-5, 1 }, { 0, 1e-5, 1 }),
    square():translate{ 0, 0, 2 }:refine{ degree = 9 } })
  cad.contains(cad.run("--inspect " .. path), "has a fold", "a copy of an earlier face", "a sliver 1e-05 wide",
    "high degree")
end)

-- An L profile with a bend of 3 mm, whose corner relief leaves 64% of the bend's end to be clamped.
local function folded_sheet()
  local length, r = 0.5, 0.003
  local arc = k.nurbs.arc{ center = { 0, r, r }, radius = r, plane = "yz", from = 180, to = 270 }
  local patches = k.cad.patches({
    k.nurbs.quad({ 0.0018, r, 0 }, { length, r, 0 }, { length, 0.03, 0 }, { 0.016, 0.03, 0 }),
    k.nurbs.extrude(arc, { length, 0, 0 })
      :trim{ outline = { { 0, 0 }, { 0.64, 0 }, { 1, 0.0036 }, { 1, 1 }, { 0, 1 } } },
    k.nurbs.quad({ 0, 0, r }, { length, 0, r }, { length, 0, 0.15 }, { 0, 0, 0.15 }),
  }, { material = metal, thickness = 0.0005 })
  return k.model{ patches, supports = k.clamp(patches, { x = 0 }) }:solve{ gravity }, patches
end

t.case("the default mesh follows a bend and a corner relief", function()
  local state, patches = folded_sheet()
  assert(tonumber(elements(patches[2])[1]) >= 4)
  t.close(state:energy(), 2.893e-3, 0.03) -- CalculiX 2.20, on 7,735 quadratic shells
end)

t.case("the default mesh sees a small hole, and a size that is given stays", function()
  local plate = square():trim{ hole = { center = { 0.3, 0.6 }, radius = 0.01 } }
  local function patches(size) return k.cad.patches(plate, { material = metal, thickness = 0.001, size = size }) end
  assert(not table.concat(k.model{ patches() }:check()):find("small feature"))
  t.equal(table.concat(elements(patches(0.1)[1]), " "), "10 10")
end)

t.case("a round hole in a long patch is no narrow cut", function()
  local strip = k.nurbs.quad({ 0, 0, 0 }, { 8, 0, 0 }, { 8, 1, 0 }, { 0, 1, 0 })
    :trim{ hole = { center = { 0.5, 0.5 }, radius = { 0.1 / 8, 0.1 } } }
  local findings = k.model{ k.patch{ surface = strip, material = metal, thickness = 0.01, size = 0.07 } }:check()
  t.equal(table.concat(findings), "")
end)

t.case("a support on a part of an element's side holds only that part", function()
  local function energy(outline, knots)
    local patch = k.patch{ material = metal, thickness = 0.01, elements = { 8, 4 },
      surface = square():refine{ degree = 3 }:insert("v", knots):trim{ outline = outline } }
    return k.model{ patch, supports = k.clamp(patch, "u0") }:solve{ k.gravity{ 0, 0, -9.81 } }:energy()
  end
  local outline = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0.02, 1 }, { 0.02, 0.55 }, { 0, 0.55 } }
  t.close(energy(outline, { 0.25, 0.5, 0.75 }), energy(outline, { 0.25, 0.55, 0.55, 0.55, 0.75 }), 0.02)
end)

cad.case("a hull with a folded sliver is solved", function()
  local bow = k.cad.select(k.cad.read(t.data("rough/hull_kcs.iges")), { x = { 3.3, 4 }, z = { -1, 0 } })
  local patches = k.cad.patches(bow, { material = metal, thickness = 0.005, size = 0.05 })
  t.equal(k.cad.select(patches, { 55 })[1].surface.trimmed, true)
  local model = k.model{ patches, supports = k.clamp(patches, { y = 0 }) }
  t.close(model:solve{ gravity }:reaction()[2], 9.81 * model:mass(), 1e-6)
end)

cad.case("a wing that only grazes its centre box is a weak link", function()
  local half = k.cad.select(k.cad.read(t.data("rough/kbe_wing.stp"), { units = 1000 }), "transform_mirror*")
  local findings = k.model{ k.cad.patches(half, { material = metal, thickness = 0.01, size = 1 }) }:check()
  cad.contains(table.concat(findings, "\n"),
    "weak link: 'transform_mirror_wing_inner' only grazes 'transform_mirror_CP_lowerskin'")
end)

t.finish()
