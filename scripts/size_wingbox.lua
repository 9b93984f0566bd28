-- Sizes a wingbox from a CAD file, with one thickness for each face; see doc/sizing.md.
local k = require "klua"

local options = k.options{
  about = "Minimizes the mass of a wingbox that is clamped at y = 0 and lifted along z, under a limit on stress.",
  { "--cad FILE", "an IGES or STEP file" },
  { "--units U", "overrides the file's unit" },
  { "--size H", "the side of an element, in metres", default = 0.3, lower = 0.01 },
  { "--refit D", "smooth faceted faces to within this distance; 0 keeps their creases", default = 1e-3, lower = 0 },
  { "--sharpness P", "of the bound on the stress", default = 100, lower = 2 },
  { "--out DIR", "the folder for the report", default = "out/wingbox" },
}
assert(options.cad, "give the wingbox as --cad FILE")
local aluminium = k.material{ E = 70e9, nu = 0.33, density = 2780 }
local allowed_stress, lift = 200e6, 3000

local patches, skins = {}, {}
for i, face in ipairs(k.cad.read(options.cad, { units = options.units })) do
  patches[i] = k.patch{ surface = options.refit > 0 and face:smooth{ tolerance = options.refit } or face,
    material = aluminium, size = options.size,
    thickness = k.variable{ name = face.name, value = 0.008, lower = 0.0015, upper = 0.03 } }
  if math.abs(face:normal(0.5, 0.5)[3]) > 0.7 then skins[#skins + 1] = patches[i] end
end
local model = k.model{ patches, supports = k.clamp(patches, { y = 0 }) }
print(model)

local state = model:solve{ k.traction(skins, { 0, 0, lift }) }
local result = k.optimizer{ minimize = model:mass(), tolerance = 5e-3, confirm = false,
  subject_to = k.le(state:max_stress{ sharpness = options.sharpness }, allowed_stress, "stress") }:run()
state:write(options.out .. "/sized.html")
print(("%s: %d thicknesses, from %.1f kg to %.1f kg; the sampled stress is %.1f MPa"):format(result.status, #patches,
  result.initial_objective, result.objective, k.value(state:max_stress{ sampled = true }) / 1e6))
