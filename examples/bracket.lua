-- From a solid to a lighter part. bracket.step is a top-hat bracket of 2 mm aluminium, bolted through four holes, whose
-- deck carries some equipment. Beads in the deck let a thinner sheet keep the first frequency. See doc/solids.md.
local k = require "klua"

local options = k.options{
  about = "Sizes a sheet-metal bracket and beads its deck, for its first frequency.",
  { "--radius R", "the least radius of a bead, in metres", default = 0.01 },
  { "--out DIR", "the folder for the results", default = "out/bracket" },
  { "--resume", "go on from the checkpoint in that folder" },
}

local walls = k.cad.midsurfaces(k.cad.read((arg[0]:gsub("lua$", "step"))))
local flat_deck = k.cad.select(walls, { z = 0.019 })[1]
local thickness = k.variable{ name = "thickness", value = flat_deck.thickness, lower = 0.0005, upper = 0.003 }

-- Three beads run from leg to leg, each on one row of control points. Two rows all round stay where they are, so the
-- deck still runs smoothly into its bends.
local function depth(name) return k.variable{ name = name, value = 0.002, lower = 0, upper = 0.01 } end
local outer, middle = depth("outer_beads"), depth("middle_bead")
local depths = { [3] = outer, [6] = middle, [9] = outer }
local deck = flat_deck:refine{ degree = 3, elements = { 12, 8 } }:map(function(point, i, j)
  return { point[1], point[2], point[3] + (i > 2 and i < 14 and depths[j] or 0) }
end)

local aluminium = k.material{ E = 70e9, nu = 0.33, density = 2700 }
local function bracket(top, gauge)
  local surfaces = k.cad.select(walls, { where = function(wall) return wall ~= flat_deck end })
  table.insert(surfaces, top)
  local patches = k.cad.patches(surfaces, { material = aluminium, thickness = gauge, size = 0.009 })
  local bolts = {}
  for _, foot in ipairs(k.cad.select(patches, { z = 0.001 })) do
    table.insert(bolts, { k.clamp(foot, "hole1"), k.clamp(foot, "hole2") })
  end
  return k.model{ patches, supports = bolts, masses = { k.mass(patches[#patches], 0.3) } }
end

local drawn, model = bracket(flat_deck), bracket(deck, thickness)
local frequency = drawn:frequencies{ modes = 1 }[1]

local result = k.optimizer{
  minimize = model:volume(),
  subject_to = {
    k.ge(model:frequencies{ modes = 2 }, frequency, "frequency"),
    k.le(deck:max_curvature(), 1 / options.radius, "least radius"),
  },
  tolerance = 1e-2, accuracy = false, output = options.out, resume = options.resume,
}:run()
print(("%s: at %.0f Hz, a beaded sheet of %.2f mm weighs %.0f%% of the drawn one"):format(result.status, frequency,
  1e3 * k.value(thickness), 100 * result.objective / drawn:volume()))
