-- From a CAD file to a solved model: a wing under its own weight, clamped at its root.
local k = require "klua"
local options = k.options{
  about = "Solves the wing in a CAD file under its own weight, and again with elements half the size.",
  { "--cad FILE", "an IGES or STEP file; klua --inspect FILE lists its faces" },
  { "--units UNIT", "the file's true unit, if its label is wrong" },
  { "--faces NAME", "the faces to use; * stands for any text", default = "*" },
  { "--root AXIS", "it is clamped where this is 0", choices = { "x", "y", "z" }, default = "y" },
  { "--out DIR", "where the report goes", default = "out/cad_model" },
}
local faces = k.cad.read(options.cad or error("give --cad FILE", 0), { units = options.units })
faces = k.cad.prepare(k.cad.select(faces, options.faces))
local area, weight = 0, options.root == "z" and { 0, -9.81, 0 } or { 0, 0, -9.81 }
for _, face in ipairs(faces) do area = area + face:area() end
local aluminium = k.material{ E = 70e9, nu = 0.3, density = 2700 }
for _, size in ipairs{ math.sqrt(area / 1000), math.sqrt(area / 4000) } do
  local patches = k.cad.patches(faces, { material = aluminium, thickness = 1e-3 * area ^ 0.5, size = size })
  local model = k.model{ patches, supports = k.clamp(patches, { [options.root] = 0 }) }
  local state = model:solve{ k.gravity(weight) }
  print(("size %.3g m: %d unknowns, energy %.6g J, reaction / weight %.9f"):format(
    size, model:dofs(), state:energy(), k.distance(state:reaction(), { 0, 0, 0 }) / (9.81 * model:mass())))
  state:write(options.out .. "/wing.html")
end
print("report: " .. options.out .. "/wing.html")
