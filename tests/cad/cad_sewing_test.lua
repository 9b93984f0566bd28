-- A model's STEP file is one shell, whose faces share their edges.
local k = require "klua"
local t = require "tests.support"
local cad = require "tests.support.cad"
local decks = require "tests.support.decks"
local measure = require "tests.support.decks.mesh"
local shapes = require "tests.support.decks.shapes"

local folder = t.folder()
local path = folder .. "/sewn.stp"

local function count(pattern)
  local file <close> = assert(io.open(path))
  return select(2, file:read("a"):gsub(pattern, ""))
end

-- Gmsh is not asked to sew or to merge anything.
local function gmsh_mesh()
  assert(os.execute(("gmsh '%s' -2 -v 0 -clmax 120 -clcurv 24 -format msh2 -o '%s/sewn.msh'"):format(path, folder)))
  local file <close> = assert(io.open(folder .. "/sewn.msh"))
  local text, points, cells = file:read("a"), {}, {}
  for id, x, y, z in text:match("Nodes\n%d+(.-)%$End"):gmatch("(%d+) (%S+) (%S+) (%S+)") do
    points[tonumber(id)] = { 1e-3 * tonumber(x), 1e-3 * tonumber(y), 1e-3 * tonumber(z) }
  end
  for a, b, c in text:match("%$Elements.*"):gmatch("\n%d+ 2 2 %d+ %d+ (%d+) (%d+) (%d+)") do
    cells[#cells + 1] = { tonumber(a), tonumber(b), tonumber(c) }
  end
  return measure(points, cells)
end

local function check(model, free_length)
  if not decks.has("gmsh") then t.skip("needs gmsh") end
  local area = 0
  for _, patch in ipairs(model:patches()) do area = area + k.value(patch.surface:area()) end
  k.cad.write(path, model)
  t.equal(count("= [%u]+_SHELL%("), 1)
  local found = gmsh_mesh()
  t.equal(found.pieces, 1)
  t.close(found.area, area, 0.01)
  t.near(found.free_length, free_length, 0.005 * free_length)
  return area
end

for _, shape in ipairs(shapes) do
  if shape.is_sewn or os.getenv("KLUA_EXHAUSTIVE") and shape.has_joints then
    cad.case(shape.name, function()
      local area = check(shape.model(), shape.free_length)
      t.close(cad.area(k.cad.read(path)), area, shape.name:find("gaps") and 1e-3 or 1e-6)
    end)
  end
end

cad.case("faces have their patches' names, and parts that are not joined are shells of their own", function()
  local function patch(name, a, b, c, d)
    return k.patch{ name = name, surface = k.nurbs.quad(a, b, c, d), material = k.material{ E = 1, nu = 0 },
      thickness = 1, elements = 2 }
  end
  k.cad.write(path, k.model{ patch("skin", { 0, 0, 0 }, { 900, 0, 0 }, { 900, 600, 0 }, { 0, 600, 0 }),
    patch("rib", { 300, 0, 0 }, { 300, 600, 0 }, { 300, 600, 90 }, { 300, 0, 90 }),
    patch("lid", { 0, 0, 200 }, { 900, 0, 200 }, { 900, 600, 200 }, { 0, 600, 200 }) }, { units = "mm" })
  t.equal(count("= [%u]+_SHELL%("), 2)
  t.equal(count("= EDGE_CURVE%("), 14)
  local faces = k.cad.read(path)
  t.equal(#faces, 4)
  t.close(cad.area(k.cad.select(faces, "skin")), 0.54, 1e-9)
  t.close(cad.area(k.cad.select(faces, "rib")), 0.054, 1e-9)
end)

t.finish()
