-- Buckling, vibration and a laminate, on a simply supported unit square.
local k = require "klua"
local shapes = require "tests.support.verification.shapes"
local sheet = require "tests.support.verification.sheet"

-- It is free to stretch in its plane.
local function square(split, material, elements)
  local plate = sheet.new(split, { surface = shapes.rectangle(1, 1), material = material, thickness = 0.01,
    elements = { elements, elements } })
  return plate, plate:model{ plate:along("u0", k.pin, { axes = "xz" }), plate:along("u1", k.pin, { axes = "z" }),
    plate:along("v0", k.pin, { axes = "yz" }), plate:along("v1", k.pin, { axes = "z" }) }
end

return {
  { name = "Plate buckling",
    answers = { { "uniaxial", 3.6152397 }, { "biaxial", 1.8076199 } },
    solve = function(split)
      local plate, model = square(split, k.material{ E = 1e6, nu = 0.3 }, 8)
      local along, across = plate:along("u1", k.line_load, { -1, 0, 0 }), plate:along("v1", k.line_load, { 0, -1, 0 })
      return model:solve{ along }:buckling()[1], model:solve{ along, across }:buckling()[1]
    end },

  { name = "Plate vibration",
    answers = { { "first, rad/s", 18.889411 }, { "second", 47.223528 }, { "third", 47.223528 } },
    solve = function(split)
      local _, model = square(split, k.material{ E = 1e5, nu = 0.3, density = 1 }, 16)
      local hertz = model:frequencies{ modes = 3 }
      return 2 * math.pi * hertz[1], 2 * math.pi * hertz[2], 2 * math.pi * hertz[3]
    end },

  { name = "Laminate 0/90/0",
    answers = { { "deflection", 0.431247 }, { "top stress", 0.538697 } },
    solve = function(split)
      local ply = k.material{ E1 = 25e6, E2 = 1e6, G12 = 0.5e6, nu12 = 0.25 }
      local plate, model = square(split, k.laminate{ material = ply, thickness = 0.01 / 3, angles = { 0, 90, 0 } }, 24)
      local state = model:solve{
        plate:over(k.pressure, function(p) return math.sin(math.pi * p[1]) * math.sin(math.pi * p[2]) end) }
      return 100 * 1e6 * 0.01 ^ 3 * state:displacement(plate:at(0.5, 0.5))[3],
        0.01 ^ 2 * state:stress(plate:at(0.5, 0.5)).top[1]
    end },
}
