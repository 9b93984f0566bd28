-- Each problem has a name, the answers that it should give as { what, number, allowance }, and a
-- function that solves it on one patch or, if `split`, on patches that do not match.
local k = require "klua"
local shapes = require "tests.support.verification.shapes"
local sheet = require "tests.support.verification.sheet"

local problems = {}

problems[#problems + 1] = {
  name = "Scordelis-Lo roof",
  answers = { { "sag of a free edge", 0.3005925 } },
  solve = function(split)
    local roof = sheet.new(split, { surface = shapes.cylinder(25, 50, -40, 40), thickness = 0.25,
      material = k.material{ E = 4.32e8, nu = 0 }, elements = { 16, 16 } })
    local model = roof:model{ roof:along("v0", k.pin, { axes = "xz" }), roof:along("v1", k.pin, { axes = "xz" }),
      roof:point(0, 0, k.pin, { axes = "y" }) }
    return -model:solve{ roof:over(k.traction, { 0, 0, -90 }) }:displacement(roof:at(0, 0.5))[3]
  end,
}

problems[#problems + 1] = {
  name = "Pinched cylinder",
  answers = { { "under a force", 1.828e-5 } },
  solve = function(split)
    local eighth = sheet.new(split, { surface = shapes.cylinder(300, 300, 0, 90), thickness = 3,
      material = k.material{ E = 3e6, nu = 0.3 }, degree = 4, elements = { 32, 32 } })
    local model = eighth:model{ eighth:along("u0", k.symmetry, "x"), eighth:along("u1", k.symmetry, "z"),
      eighth:along("v0", k.symmetry, "y"), eighth:along("v1", k.pin, { axes = "xz" }) }
    return -model:solve{ eighth:point(0, 0, k.force, { 0, 0, -1 / 4 }) }:displacement(eighth:at(0, 0))[3]
  end,
}

problems[#problems + 1] = {
  name = "Pinched hemisphere",
  answers = { { "under a force", 0.0924 } },
  solve = function(split)
    local quarter = sheet.new(split, { surface = shapes.quarter_dome(10, 0), thickness = 0.04,
      material = k.material{ E = 6.825e7, nu = 0.3 }, degree = 4, elements = { 16, 16 } })
    local model = quarter:model{ quarter:along("v0", k.symmetry, "y"), quarter:along("v1", k.symmetry, "x"),
      quarter:along("u0", k.pin) }
    local state = model:solve{ quarter:point(1, 0, k.force, { 1, 0, 0 }), quarter:point(1, 1, k.force, { 0, -1, 0 }) }
    return state:displacement(quarter:at(1, 0))[1]
  end,
}

-- The second result is the strain energy.
local function sine_plate(split, degree, elements)
  local plate = sheet.new(split, { surface = shapes.rectangle(12, 12), thickness = 0.375,
    material = k.material{ E = 4.8e5, nu = 0.38 }, degree = degree or 3, elements = { elements or 8, elements or 8 } })
  local model = plate:model{ plate:along("u0", k.pin), plate:along("u1", k.pin), plate:along("v0", k.pin),
    plate:along("v1", k.pin) }
  local state = model:solve{
    plate:over(k.pressure, function(p) return math.sin(math.pi * p[1] / 12) * math.sin(math.pi * p[2] / 12) end) }
  return state:displacement(plate:at(0.5, 0.5))[3], state:energy()
end

problems[#problems + 1] = {
  name = "Plate, sine load",
  answers = { { "middle", 0.0215865125 } },
  solve = sine_plate,
}

-- The relative error in its energy.
function problems.sine_plate_error(degree, elements)
  local rigidity = 4.8e5 * 0.375 ^ 3 / 12 / (1 - 0.38 ^ 2)
  return 1 - select(2, sine_plate(false, degree, elements)) / (12 ^ 6 / (32 * math.pi ^ 4 * rigidity))
end

return problems
