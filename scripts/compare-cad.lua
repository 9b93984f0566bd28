-- Solves a CAD file's faces under their own weight with klua, and with CalculiX on a gmsh mesh.
--   build/klua scripts/compare-cad.lua --cad wingbox.stp --units m
local k = require "klua"

local options = k.options{
  about = "Compares klua's strain energy with that of CalculiX, for a structure clamped on y = 0.",
  { "--cad FILE", "an IGES or STEP file" },
  { "--units UNIT", "the file's true unit, if its label is wrong" },
  { "--thickness T", "of every face", default = 0.01, lower = 1e-6 },
  { "--size H", "of klua's elements", default = 0.13, lower = 1e-6 },
  { "--shell H", "the size of CalculiX's elements", default = 0.1, lower = 1e-6 },
  { "--out DIR", "where the mesh and the deck go", default = "out/compare-cad" },
}
local E, nu, density, gravity = 70e9, 0.3, 2700, 9.81

local function quoted(text) return "'" .. text:gsub("'", "'\\''") .. "'" end

local function write(name, text)
  local file <close> = assert(io.open(options.out .. "/" .. name, "w"))
  assert(file:write(text))
end

local function run(command)
  local line = ("cd %s && %s > log 2>&1"):format(quoted(options.out), command)
  assert(os.execute(line), ("%s failed: see %s/log"):format(command, options.out))
end

-- gmsh meshes the original file, in millimetres as labelled; `scale` takes those to metres.
local function mesh(scale)
  local copy = "faces" .. options.cad:match("%.%w+$")
  assert(os.execute(("cp -f %s %s"):format(quoted(options.cad), quoted(options.out .. "/" .. copy))))
  write("mesh.geo", ([[
SetFactory("OpenCASCADE");
Merge "%s";
Geometry.ToleranceBoolean = %g;
BooleanFragments{ Surface{:}; Delete; }{}
Mesh.CharacteristicLengthMax = %g;
Mesh.RecombineAll = 1;
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
]]):format(copy, options.thickness / 25 / scale, options.shell / scale))
  run("gmsh -2 mesh.geo -o mesh.inp")
  local nodes, shells, section = {}, {}, ""
  for line in io.lines(options.out .. "/mesh.inp") do
    local numbers = {}
    for number in line:gmatch("[^, ]+") do numbers[#numbers + 1] = tonumber(number) end
    if line:find("^%*") then
      section = line
    elseif section:find("^%*NODE") then
      nodes[numbers[1]] = { scale * numbers[2], scale * numbers[3], scale * numbers[4] }
    elseif section:find("type=CPS") then
      shells[#shells + 1] = { table.unpack(numbers, 2) }
    end
  end
  return nodes, shells
end

local function calculix_energy(nodes, shells)
  local deck, root = { "*NODE" }, {}
  for i, node in ipairs(nodes) do
    deck[#deck + 1] = ("%d,%.10g,%.10g,%.10g"):format(i, table.unpack(node))
    if node[2] < options.thickness / 5 then root[#root + 1] = i .. ",1,6" end
  end
  for e, shell in ipairs(shells) do
    local kind = #shell == 8 and "S8R" or "S6"
    deck[#deck + 1] = ("*ELEMENT,TYPE=%s,ELSET=ALL\n%d,%s"):format(kind, e, table.concat(shell, ","))
  end
  write("wing.inp", table.concat(deck, "\n") .. ([[

*MATERIAL,NAME=METAL
*ELASTIC
%g,%g
*DENSITY
%g
*SHELL SECTION,ELSET=ALL,MATERIAL=METAL
%g
*BOUNDARY
%s
*STEP
*STATIC
*DLOAD
ALL,GRAV,%g,0,0,-1
*EL PRINT,ELSET=ALL,TOTALS=ONLY
ELSE
*END STEP
]]):format(E, nu, density, options.thickness, table.concat(root, "\n"), gravity))
  run("ccx wing")
  local results <close> = assert(io.open(options.out .. "/wing.dat"))
  return assert(tonumber(results:read("a"):match("(%S+)%s*$")), "CalculiX gave no energy")
end

assert(options.cad, "give --cad FILE")
assert(os.execute("mkdir -p " .. quoted(options.out)))
local faces = k.cad.read(options.cad, { units = options.units })
local patches = k.cad.patches(faces, {
  material = k.material{ E = E, nu = nu, density = density },
  thickness = options.thickness,
  size = options.size,
})
local model = k.model{ patches, supports = k.clamp(patches, { y = 0 }) }
local ours = model:solve{ k.gravity{ 0, 0, -gravity } }:energy()
local nodes, shells = mesh(1e-3 * math.sqrt(faces[1]:area() / k.cad.read(options.cad)[1]:area()))
local theirs = calculix_energy(nodes, shells)
print(("klua      %.6g J  (%d unknowns)"):format(ours, model:dofs()))
print(("CalculiX  %.6g J  (%d quadratic shells)"):format(theirs, #shells))
print(("klua is %+.2f%% from CalculiX"):format(100 * (ours / theirs - 1)))
