-- A deck's mesh conforms along every joint and seam, and nowhere else.
local k = require "klua"
local t = require "tests.support"
local decks = require "tests.support.decks"
local measure = require "tests.support.decks.mesh"

local folder = t.folder()

local function mesh_of(model, size)
  model:solve{ k.gravity{ 0, 0, -1 } }:write(folder .. "/deck.bdf", { size = size })
  return decks.read_mesh(folder .. "/deck.bdf")
end

for _, shape in ipairs(require "tests.support.decks.shapes") do
  t.case(shape.name, function()
    if not decks.has("gmsh") then t.skip("needs gmsh") end
    local model = shape.model()
    local found = measure(mesh_of(model, 0.15))
    t.equal(found.pieces, 1)
    t.close(found.free_length, shape.free_length, 3e-3)
    t.close(0.01 * found.area, model:mass(), 5e-3)
  end)
end

local steel = k.material{ E = 200e9, nu = 0.3, density = 1 }
local function strip(x, options)
  options = options or {}
  return k.patch{ surface = k.nurbs.quad({ x, 0, 0 }, { x + 2, 0, 0 }, { x + 2, 1, 0 }, { x, 1, 0 }), elements = 2,
    name = options.name, material = options.material or steel, thickness = 0.01 }
end
local function cantilever(patch) return k.model{ patch, supports = k.clamp(patch, "u0") } end

t.case("size is the elements', and what the model does not join stays apart", function()
  t.equal(#select(2, mesh_of(cantilever(strip(0)), 0.1)), 200)
  local a, b = strip(0), strip(2)
  local apart = k.model{ a, b, couplings = {}, supports = { k.clamp(a, "u0"), k.clamp(b, "u1") } }
  t.equal(measure(mesh_of(apart, 0.5)).pieces, 2)
end)

t.case("each patch has a set of its own, whatever its name", function()
  local patches = {}
  for i, name in ipairs{ "upper skin", "Upper-skin", "7\n*STEP", "翼", "all  shells" } do
    patches[i] = strip(2 * i, { name = name })
  end
  k.model{ patches, supports = k.clamp(patches[1], "u0") }:solve{ k.gravity{ 0, 0, -1 } }
    :write(folder .. "/names.inp", { size = 1 })
  local sets = {}
  for line in io.lines(folder .. "/names.inp") do sets[#sets + 1] = line:match("^%*ELEMENT.*ELSET=(.*)") end
  t.equal(table.concat(sets, " "), "UPPER_SKIN UPPER_SKIN__P2 PATCH_7_STEP PATCH_ ALL_SHELLS")
end)

t.case("what a deck cannot carry is an error that names it, and the last deck stays", function()
  local path, weight = folder .. "/kept.inp", k.gravity{ 0, 0, -1 }
  local function write(model, options) model:solve{ weight }:write(path, options) end
  write(cantilever(strip(0)), { size = 1 })
  local a, b = strip(0, { name = "door" }), strip(2, { name = "frame" })
  local hinge = k.coupling{ k.intersect{ a, b }[1], hinge = true }
  local hinged = k.model{ a, b, couplings = { hinge }, supports = { k.clamp(a, "u0"), k.clamp(b, "u1") } }
  t.fails(function() write(hinged) end, "hinge", "'door'", "'frame'")
  t.fails(function() write(k.model{ a, supports = k.pin(a, "u0", { rows = 3 }) }) end, "3 rows", "'door'")
  local smeared = k.laminate{ material = steel, thickness = 0.01, angles = { 0, 90 }, smeared = true }
  t.fails(function() write(cantilever(strip(0, { name = "skin", material = smeared }))) end, "smeared", "'skin'")
  local air = k.aero.flow{ lattice = k.aero.lattice{ surface = a.surface, panels = { 2, 2 } }, q = 1, alpha = 1 }
  t.fails(function() cantilever(a):solve{ air:on(a) }:write(path) end, "cannot carry", "air at q = 1")
  t.fails(function() k.model{ a }:solve{ weight, free = true }:write(path) end, "free = true")
  local doubler = k.patch{ surface = a.surface:translate{ 0, 0, 0.01 }, name = "doubler", material = steel,
    thickness = 0.01, elements = 2 }
  t.fails(function() write(k.model{ a, doubler, bonds = { k.bond(a, doubler) }, supports = k.clamp(a, "u0") }) end,
    "bond", "'doubler'")
  local flywheel = k.mass(k.point(a, "u1", { name = "hub", rigid = true }), 1, { inertia = { 1, 1, 1 } })
  t.fails(function() write(k.model{ a, masses = { flywheel }, supports = k.clamp(a, "u0") }) end, "inertia", "'hub'")
  t.fails(function() cantilever(a):solve{ k.force(k.point(a, "v0", { name = "lug", rigid = true }), { 0, 0, 1 }) }
    :write(path) end, "'lug'", "touches a support")
  local warm = strip(0, { material = k.material{ E = 1e9, nu = 0, alpha = 1e-5 } })
  t.fails(function() cantilever(warm):solve{ k.temperature(warm, 10) }:write(path) end, "cannot carry", "temperature")
  t.fails(function() write(cantilever(a), { size = 1e-5 }) end, "the limit is")
  t.fails(function() write(cantilever(a), { sise = 1 }) end, "'size'")
  local file <close> = assert(io.open(path))
  assert(file:read("a"):find("*END STEP", 1, true))
end)

t.finish()
