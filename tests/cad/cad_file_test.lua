-- Reading and writing CAD files, sound and damaged.
local k = require "klua"
local t = require "tests.support"
local cad = require "tests.support.cad"

local folder = t.folder()

local function contents(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read("a")
end

local function saved(name, text)
  local file <close> = assert(io.open(folder .. "/" .. name, "wb"))
  file:write(text)
  return folder .. "/" .. name
end

local cone_area = 1e-6 * math.pi * (10 * math.sqrt(500) + 100)

cad.case("analytic faces become NURBS in metres, facing outwards", function()
  for _, path in ipairs{ "tests/fixtures/cone.igs", "tests/fixtures/cone.stp" } do
    local side, base = table.unpack(k.cad.read(path))
    t.close(cad.area{ side, base }, cone_area, 1e-8)
    assert(base.trimmed and not side.trimmed and base.face == 2)
    t.near(base:normal(0.5, 0.5), { 0, 0, -1 }, 1e-12)
    assert(side:normal(0.3, 0.5)[3] > 0)
  end
end)

cad.case("a trim follows an angle into the parameter of a rational arc", function()
  t.close(cad.area(k.cad.read("tests/fixtures/pierced_vase.stp")), 0.0007446309282, 1e-6)
end)

cad.case("units replace the file's label", function()
  t.close(cad.area(k.cad.read("tests/fixtures/cone.stp", { units = "in" })), cone_area * 25.4 ^ 2, 1e-8)
  t.close(cad.area(k.cad.read("tests/fixtures/cone.igs", { units = 2 })), cone_area * 4e6, 1e-8)
  t.fails(function() k.cad.read("tests/fixtures/cone.igs", { units = "metr" }) end, "did you mean")
  t.fails(function() k.cad.read("tests/fixtures/cone.igs", { unit = "m" }) end, "'units'")
end)

cad.case("what is written comes back with its names, its trims and its energy", function()
  local x = k.variable{ value = 0.1 }
  local arch = k.nurbs.surface{ degree = { 2, 1 }, weights = { { 1, 1 }, { 0.7, 0.7 }, { 1, 1 } },
    points = { { { 0, 0, 0 }, { 0, 1, 0 } }, { { 1, 0, x }, { 1, 1, 1 / 3 } }, { { 2, 0, 0 }, { 2, 1, 0 } } } }
  local names = { "skin, 'left'; größer than an IGES label", "web" }
  local function model_of(surfaces)
    local patches = {}
    for i, surface in ipairs(surfaces) do
      patches[i] = k.patch{ surface = surface, name = names[i], material = k.material{ E = 1e9, nu = 0.3 },
        thickness = 0.02, elements = { 6, 5 } }
    end
    local model = k.model{ patches, supports = { k.clamp(patches[1], "u0") } }
    return model, k.value(model:solve{ k.traction(patches, { 0, 1, 1 }) }:energy())
  end
  x:set(0.4)
  local model, energy = model_of{
    arch:trim{ { center = { 0.4, 0.3 }, radius = 0.15 }, { center = { 0.7, 1 }, radius = 0.1 } },
    k.nurbs.extrude(arch:edge("v0"), { 0, 0, -0.3 }),
  }
  for _, name in ipairs{ "arch.igs", "arch.STEP" } do
    k.cad.write(folder .. "/" .. name, model)
    local faces = k.cad.read(folder .. "/" .. name)
    t.equal(faces[1].name, names[1])
    t.equal(faces[2].name, names[2])
    t.close(select(2, model_of(faces)), energy, 1e-6)
  end
  t.fails(function() k.cad.write(folder .. "/arch.stl", model) end, ".igs")
  t.fails(function() k.cad.write(folder .. "/arch.igs", {}) end, "no surfaces")
end)

local sheet = k.nurbs.quad({ 0, 0, 0 }, { 600, 0, 0 }, { 600, 400, 0 }, { 0, 400, 0 })

cad.case("a name of any text comes back as it was", function()
  local names = { "skin\r", "two\nlines\t", " padded ", "it's \"so\"", "C:\\X2\\a\\X\\41\\", "NONE", "rib(0)", "@name0",
    "12Hab,;/* #1 = $", ("翼"):rep(90), ("é "):rep(50), "a" .. (" "):rep(150) .. "b", "🛩 wing", ("x"):rep(3000) }
  local patches = {}
  for i, name in ipairs(names) do
    patches[i] = k.patch{ surface = sheet, name = name, material = k.material{ E = 1, nu = 0 }, thickness = 1 }
  end
  for _, file in ipairs{ "/names.igs", "/names.stp" } do
    k.cad.write(folder .. file, patches)
    local faces = k.cad.read(folder .. file)
    for i, name in ipairs(names) do t.equal(file .. faces[i].name, file .. name) end
  end
end)

cad.case("what is written in millimetres comes back in metres, with its parameters", function()
  local tube, surfaces = k.nurbs.extrude(k.nurbs.arc{ radius = 100 }, { 0, 0, 300 }), {}
  for _, whole in ipairs{ sheet, tube, tube:transpose() } do
    for _, outline in ipairs{ { { 0, 0 }, { 1, 0 }, { 1, 0.6 }, { 0.5, 0.9 }, { 0, 0.6 } },
      { { 0.2, 0.1 }, { 0.7, 0.1 }, { 0.7, 0.6 }, { 0.2, 0.6 } }, { center = { 0.3, 0.5 }, radius = 0.2 } } do
      surfaces[#surfaces + 1] = whole:trim{ outline = outline }
    end
    surfaces[#surfaces + 1] = whole
  end
  for _, file in ipairs{ "/units.igs", "/units.stp" } do
    k.cad.write(folder .. file, surfaces, { units = "mm" })
    local faces = k.cad.read(folder .. file)
    for i, surface in ipairs(surfaces) do
      t.near(faces[i]:eval(0.25, 0.4), surface:scale(1e-3):eval(0.25, 0.4), 1e-12)
      t.close(faces[i]:area(), 1e-6 * surface:area(), 1e-6)
      t.equal(faces[i].trimmed, surface.trimmed)
    end
  end
  t.fails(function() k.cad.write(folder .. "/units.stp", sheet, { unit = "mm" }) end, "'units'")
end)

cad.case("a face that a STEP file makes invisible is marked", function()
  local text = contents("tests/fixtures/cone.stp")
  local hiding = ("#9001 = STYLED_ITEM('',(#9003),%s);\n#9002 = INVISIBILITY((#9001));\n"):format(
    text:match("(#%d+) = ADVANCED_FACE")) .. "#9003 = PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)));\n"
  local faces = k.cad.read(saved("hiding.stp", (text:gsub("ENDSEC;%s*END%-ISO", hiding .. "%0"))))
  assert(faces[1].hidden and not faces[2].hidden)
end)

cad.case("a file that an editor has saved reads the same", function()
  for _, name in ipairs{ "cone.igs", "cone.stp" } do
    local text = contents("tests/fixtures/" .. name)
    for _, changed in ipairs{
      "\xef\xbb\xbf" .. text:gsub("\n", "  \r\n") .. "\x1a",
      "\xff\xfe" .. text:gsub(".", "%0\0"),
      "\r" .. text:gsub("\n", "\r\r"),
    } do
      t.close(cad.area(k.cad.read(saved("misnamed.txt", changed))), cone_area, 1e-8)
    end
  end
end)

cad.case("a damaged file is refused, with the reason", function()
  local iges, step = contents("tests/fixtures/cone.igs"), contents("tests/fixtures/cone.stp")
  for text, reason in pairs{
    [iges:sub(1, #iges // 2)] = "truncated",
    [step:sub(1, #step // 2)] = "truncated",
    [iges:gsub("[^\n]*P0000003\n", "")] = "should be record P3",
    [iges:gsub(",10%.,", ",1x.,", 1)] = "malformed number",
    [step:gsub("#%d+ = CARTESIAN_POINT[^;]*;", "", 1)] = "damaged",
    [step:gsub("%(0%.,0%.,0%.%)", "(0.,,0.", 1)] = "damaged",
    ["solid cube\n"] = "neither",
    [""] = "empty",
  } do
    t.fails(function() k.cad.read(saved("damaged.igs", text)) end, "damaged.igs", reason)
  end
  t.fails(function() k.cad.read(folder .. "/missing.igs") end, "missing.igs")
end)

cad.case("--inspect lists the faces, says that solids are solids, and draws them", function()
  local text = cad.run("--inspect tests/fixtures/cone.stp --out " .. folder)
  cad.contains(text, "unit    mm", "0.02 x 0.02 x 0.02 m", "cone ", "trimmed, of a solid", "holds solids (faces 1-2)")
  assert(#contents(folder .. "/cone.html") > 1000)
end)

t.finish()
