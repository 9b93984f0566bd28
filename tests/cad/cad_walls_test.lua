-- Mid-surfaces of solids whose walls are known by construction, and of public parts.
local k = require "klua"
local t = require "tests.support"
local cad = require "tests.support.cad"
local solids = require "tests.support.solids"

local aluminium = k.material{ E = 70e9, nu = 0.3, density = 2700 }

-- Each wall is { thickness, area }, the smallest first.
local function has_walls(faces, expected, tolerance)
  local surfaces, found = k.cad.midsurfaces(faces), {}
  table.sort(surfaces, function(a, b) return a:area() < b:area() end)
  for i, surface in ipairs(surfaces) do found[i] = { surface.thickness, surface:area() } end
  t.equal(#found, #expected)
  for i, wall in ipairs(expected) do
    for c = 1, 2 do t.close(found[i][c], wall[c], tolerance or 1e-4) end
  end
  return surfaces
end

local function extruded(corners) return solids.prism(0, 50, solids.profile(corners)) end

local function model_of(surfaces) return k.model{ k.cad.patches(surfaces, { material = aluminium, size = 20 }) } end

cad.case("walls of two thicknesses meet in a sharp corner, and patches take those", function()
  local walls = has_walls(extruded{ { 0, 0 }, { 40, 0 }, { 40, 2 }, { 3, 2 }, { 3, 30 }, { 0, 30 } },
    { { 3, 29 * 50 }, { 2, 38.5 * 50 } })
  assert(not walls[1].trimmed and not walls[2].trimmed)
  local model = model_of(walls)
  t.close(model:volume(), (40 * 2 + 28 * 3) * 50, 1e-4)
  t.equal(#model:intersections(), 1)
  t.near(model:intersections()[1]:gap(), 0, 1e-3)
  t.close(k.cad.patches(walls[1], { material = aluminium, thickness = 1 })[1]:volume(), 29 * 50, 1e-4)
end)

cad.case("a stem reaches the middle of its flange, and walls pass through a cross", function()
  has_walls(extruded{ { -30, 0 }, { 30, 0 }, { 30, 2 }, { 1, 2 }, { 1, 30 }, { -1, 30 }, { -1, 2 }, { -30, 2 } },
    { { 2, 29 * 50 }, { 2, 60 * 50 } })
  has_walls(extruded{ { -30, 0 }, { -1, 0 }, { -1, -20 }, { 1, -20 }, { 1, 0 }, { 30, 0 }, { 30, 2 }, { 1, 2 },
    { 1, 30 }, { -1, 30 }, { -1, 2 }, { -30, 2 } }, { { 2, 50 * 50 }, { 2, 60 * 50 } })
end)

cad.case("a bend is an exact cylinder between its flanges, wherever the part lies and whatever its unit", function()
  local faces = extruded{ { 3, 0, centre = { 3, 3 } }, { 40, 0 }, { 40, 2 }, { 3, 2 }, { 2, 3, centre = { 3, 3 } },
    { 2, 30 }, { 0, 30 }, { 0, 3 } }
  local walls = has_walls(faces, { { 2, math.pi * 50 }, { 2, 27 * 50 }, { 2, 37 * 50 } })
  t.close(math.abs(math.min(walls[1]:curvature(0.3, 0.3)) + math.max(walls[1]:curvature(0.3, 0.3))), 1 / 2, 1e-6)
  local moved = {}
  for i, face in ipairs{ faces[1], faces[2], table.unpack(faces[3]) } do
    moved[i] = face:rotate{ axis = { 1, 2, 3 }, angle = 37 }:translate{ 900, -400, 0 }:scale(1e-3)
  end
  has_walls(moved, { { 2e-3, math.pi * 50e-6 }, { 2e-3, 27 * 50e-6 }, { 2e-3, 37 * 50e-6 } })
end)

cad.case("a plate keeps its holes", function()
  local faces = solids.prism(0, 2, solids.rectangle(0, 0, 100, 60), solids.circle(30, 30, 8),
    solids.rectangle(60, 20, 80, 21.5))
  local plate = has_walls(faces, { { 2, 6000 - 64 * math.pi - 30 } })[1]
  cad.contains(table.concat(plate:edges(), " "), "hole1", "hole2")
end)

cad.case("a tube meets its flange all round, and a hollow box has six walls", function()
  local walls = has_walls(solids.revolution{ { 19, 0 }, { 50, 0 }, { 50, 3 }, { 21, 3 }, { 21, 40 }, { 19, 40 } },
    { { 2, 2 * math.pi * 20 * 38.5 }, { 3, math.pi * (50 ^ 2 - 20 ^ 2) } }, 1e-3)
  t.near(model_of(walls):intersections()[1]:gap(), 0, 0.04)
  local cavity = solids.prism(2, 30, solids.rectangle(2, 2, 60, 40))
  has_walls({ solids.prism(0, 32, solids.rectangle(0, 0, 62, 42)), cavity },
    { { 2, 1200 }, { 2, 1200 }, { 2, 1800 }, { 2, 1800 }, { 2, 2400 }, { 2, 2400 } })
end)

cad.case("a pad is a wall of its own, and fills a hole in the plate", function()
  local walls = has_walls(solids.plate_with(solids.circle(50, 30, 20), 1),
    { { 3, 400 * math.pi }, { 2, 6000 - 400 * math.pi } }, 1e-3)
  t.near(model_of(walls):intersections()[1]:gap(), 0.5, 0.01)
end)

cad.case("what is in no wall is named with its share of the volume", function()
  local function warnings(solid)
    return t.warnings(("local solids = require 'tests.support.solids' k.cad.midsurfaces(%s)"):format(solid))
  end
  has_walls(solids.plate_with(solids.circle(30, 30, 4), 8), { { 2, 6000 } })
  cad.contains(warnings "solids.plate_with(solids.circle(30, 30, 4), 8)", "faces 3, 8 (3.2%)", "left out")
  local block = solids.plate_with(solids.rectangle(10, 10, 40, 40), 20)
  t.fails(function() k.cad.midsurfaces(block) end, "faces 3, 8-11 (60%)", "leave_out")
  t.equal(#k.cad.midsurfaces(block, { leave_out = 0.7 }), 1)
  for _, section in ipairs{ solids.circle(0, 0, 2), solids.rectangle(0, 0, 3, 4) } do
    t.fails(function() k.cad.midsurfaces(solids.prism(0, 100, section), { leave_out = 1 }) end, "100% of the volume")
  end
  cad.contains(warnings "solids.prism(0, 50, solids.profile{ { 0, -2 }, { 40, -1 }, { 40, 1 }, { 0, 2 } })",
    "thick, and is given its mean")
end)

cad.case("faces that are not closed, and bad options, are refused", function()
  local plate = solids.prism(0, 2, solids.rectangle(0, 0, 100, 60))
  t.fails(function() k.cad.midsurfaces{ plate[1], plate[3] } end, "do not enclose a solid", "k.cad.patches")
  t.fails(function() k.cad.midsurfaces(plate, { leave_out = 10 }) end, "from 0 to 1")
end)

cad.case("--inspect lists the walls, and the warning about solids names the cure", function()
  cad.contains(cad.run("--inspect " .. t.data("solids/corner_bracket.step")), "k.cad.midsurfaces(faces)",
    "faces 4, 21   0.003 ", "faces 2, 4    0.0015 ")
  cad.contains(cad.run("--inspect tests/fixtures/cone.stp"), "no thin wall", "100%")
end)

cad.case("public parts keep their volumes and their free frequencies", function()
  for line in io.lines(t.data("solids/manifest.tsv")) do
    local name, volume, a, b, c = line:match("^(%S+)\t%S+\t.-\t([%d.e-]+)\t([%d.]+) (%S+) (%S+)")
    if name then
      local model = k.model{ k.cad.patches(k.cad.midsurfaces(k.cad.read(t.data("solids/" .. name))),
        { material = aluminium }) }
      t.close(model:volume(), tonumber(volume), 0.01)
      for i, frequency in ipairs(model:frequencies{ modes = 3, free = true }) do
        t.close(frequency, tonumber(({ a, b, c })[i]), 0.05)
      end
    end
  end
  t.fails(function() k.cad.midsurfaces(k.cad.read(t.data("solids/wire_frame.step"))) end, "faces 1-48 (100%)")
end)

t.finish()
