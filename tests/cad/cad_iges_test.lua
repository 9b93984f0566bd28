-- What an IGES file says besides its shapes: scale, ranges, placements and marks.
local k = require "klua"
local t = require "tests.support"
local cad = require "tests.support.cad"
local iges = require "tests.support.iges"

local path = t.folder() .. "/case.igs"
local function read(entities, scale, options) return k.cad.read(iges.write(path, entities, scale), options) end
local function warnings() return t.warnings(("k.cad.read(%q)"):format(path)) end

local square, part = iges.square(), "00010000"
local rounded_turn = { 124, "0.707,-0.707,0.,5.,0.707,0.707,0.,0.,0.,0.,1.,0." }
local stretch = { 124, "2.,0.,0.,1.,0.,3.,0.,0.,0.,0.,1.,0." }
local circle = { 100, "0.,0.,0.,1.,0.,1.,0.", status = part }

cad.case("a model scale is applied and named, and units replace it", function()
  t.close(read({ { 128, square } }, 0.125)[1]:area(), 64, 1e-12)
  cad.contains(warnings(), "model scale is 0.125")
  t.close(k.cad.read(path, { units = "m" })[1]:area(), 1, 1e-12)
end)

cad.case("a surface is cut to its parameter range, unless that is empty", function()
  local half = iges.square("0.25,0.75,0.,1.")
  local faces = read{ { 128, half }, { 128, iges.square("0.,0.,0.,0.") },
    { 128, half, status = part }, { 100, "0.,0.5,0.5,0.6,0.5,0.6,0.5", status = "00010500" },
    { 142, "0,5,7,0,1", status = part }, { 144, "5,0,1,0,9" } }
  t.near({ faces[1]:bounds() }, { { 0.25, 0, 0 }, { 0.75, 1, 0 } }, 1e-12)
  t.near({ faces[2]:area(), faces[3]:area() }, { 1, 0.5 - 0.01 * math.pi }, 1e-7)
  cad.contains(warnings(), "parameter range", "D1 and 1 more")
end)

cad.case("a placement is applied though it is rounded, stretched or mirrored", function()
  local faces = read{ rounded_turn, stretch, { 124, "-1.,0.,0.,0.,0.,1.,0.,0.,0.,0.,1.,2.", form = 1, matrix = 3 },
    { 128, square, matrix = 1 }, { 128, square, matrix = 3 }, { 128, square, matrix = 5 },
    { 128, square, matrix = 3, status = part }, { 144, "13,0,0,0", matrix = 1 },
    { 110, "0.,0.,0.,1.,0.,0.", matrix = 1, status = part }, { 122, "17,5.,0.,1." } }
  for i, corner in ipairs{ { 5, 1.414, 0 }, { 3, 3, 0 }, { -1, 3, 2 }, { 5, 6 * 0.707, 0 } } do
    t.near(faces[i]:eval(1, 1), corner, 1e-12)
  end
  t.near(select(2, faces[5]:bounds()), { 5.7071, 0.7071, 1 }, 1e-4)
  t.equal(warnings(), "")
end)

cad.case("an instance is scaled and moved, and then placed", function()
  local faces = read{ circle, { 108, "0.,0.,1.,0.,1,0.,0.,0.,0.", form = 1, status = "00010200" },
    { 308, "0,4Hdisc,1,3", status = "00000200" }, { 124, "0.,-1.,0.,0.,1.,0.,0.,0.,0.,0.,1.,1." },
    { 408, "5,0.,0.,0.,1." }, { 408, "5,0.,0.,3.,2." }, { 408, "5,10.,0.,0.,3.", matrix = 7 } }
  t.near({ faces[1]:area(), faces[2]:area(), faces[3]:area() }, { math.pi, 4 * math.pi, 9 * math.pi }, 1e-6)
  t.near({ faces[3]:bounds() }, { { -3, 7, 1 }, { 3, 13, 1 } }, 1e-6)
end)

cad.case("a placement that cannot be applied is named", function()
  read{ stretch, { 128, square }, { 100, circle[2], matrix = 1, status = part }, { 122, "5,3.,0.,1." } }
  cad.contains(warnings(), "not rigid", "D5")
end)

cad.case("hidden and construction faces are marked, and keep their numbers", function()
  local faces = read{ { 128, square, status = "01000000" }, { 128, square, status = "00000600" }, { 128, square },
    { 128, square, status = "00020000" }, { 402, "1,7", form = 7, status = "01000000" } }
  local function numbers(criteria)
    local found = {}
    for i, face in ipairs(k.cad.select(faces, criteria)) do found[i] = face.face end
    return table.concat(found, " ")
  end
  t.equal(numbers{ hidden = true }, "1 4")
  t.equal(numbers{ construction = true }, "2")
  t.equal(numbers{ hidden = false, construction = false }, "3")
  assert(k.cad.prepare(faces[1]:translate{ 1, 0, 0 })[1].hidden)
  cad.contains(cad.run("--inspect " .. path), "hidden geometry (faces 1, 4)", "construction geometry (face 2)")
end)

t.finish()
