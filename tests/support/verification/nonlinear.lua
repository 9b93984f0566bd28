-- In the form of linear.lua. The answers that allow 1% or more come from elements with shear
-- (Sze, Liu and Lo, 2004).
local k = require "klua"
local shapes = require "tests.support.verification.shapes"
local sheet = require "tests.support.verification.sheet"

local problems = {}

problems[#problems + 1] = {
  name = "Cantilever, end shear",
  answers = { { "tip, back", 3.289 }, { "tip, up", 6.700 } },
  solve = function(split)
    local strip = sheet.new(split, { surface = shapes.rectangle(10, 1), thickness = 0.1,
      material = k.material{ E = 1.2e6, nu = 0 }, elements = { 16, 1 } })
    local state = strip:model{ strip:along("u0", k.clamp) }
      :solve{ strip:along("u1", k.line_load, { 0, 0, 4 }), nonlinear = true }
    local tip = state:displacement(strip:at(1, 0.5))
    return -tip[1], tip[3]
  end,
}

local function is_the_slit(intersection)
  for _, point in ipairs(intersection:points()) do
    if math.abs(point[2]) > 1e-6 or point[1] < 0 then return false end
  end
  return true
end

problems[#problems + 1] = {
  name = "Slit annular plate",
  answers = { { "inner corner", 13.891, 0.01 }, { "outer corner", 17.528, 0.01 } },
  solve = function(split)
    local ring = sheet.new(split, { thickness = 0.03, material = k.material{ E = 21e6, nu = 0 }, seam = false,
      surface = k.nurbs.revolve{ curve = k.nurbs.line({ 6, 0, 0 }, { 10, 0, 0 }), axis = { 0, 0, 1 }, angle = 360 },
      degree = 4, elements = { 4, 32 } })
    local couplings = {}
    for _, intersection in ipairs(split and k.intersect(ring.patches) or {}) do
      if not is_the_slit(intersection) then couplings[#couplings + 1] = k.coupling{ intersection } end
    end
    local state = k.model{ ring.patches, supports = ring:along("v0", k.clamp), couplings = couplings }
      :solve{ ring:along("v1", k.line_load, { 0, 0, 0.8 }), nonlinear = true }
    return state:displacement(ring:at(0, 1))[3], state:displacement(ring:at(1, 1))[3]
  end,
}

problems[#problems + 1] = {
  name = "Hemisphere with a hole",
  answers = { { "outward", 4.067, 0.01 }, { "inward", 8.178, 0.01 } },
  solve = function(split)
    local quarter = sheet.new(split, { surface = shapes.quarter_dome(10, 18), thickness = 0.04,
      material = k.material{ E = 6.825e7, nu = 0.3 }, degree = 4, elements = { 16, 16 } })
    local model = quarter:model{ quarter:along("v0", k.symmetry, "y"), quarter:along("v1", k.symmetry, "x"),
      quarter:point(0, 0, k.pin, { axes = "z" }) }
    local state = model:solve{ quarter:point(1, 0, k.force, { 200, 0, 0 }),
      quarter:point(1, 1, k.force, { 0, -200, 0 }), nonlinear = true }
    return state:displacement(quarter:at(1, 0))[1], -state:displacement(quarter:at(1, 1))[2]
  end,
}

problems[#problems + 1] = {
  name = "Open cylinder, pull-out",
  answers = { { "under a force", 2.768, 0.02 }, { "side, middle", 4.551, 0.01 }, { "side, end", 3.269, 0.01 } },
  solve = function(split)
    local graded = shapes.cylinder(4.953, 10.35 / 2, 0, 90):insert({ 0.01, 0.03 }, { 0.015, 0.045 })  -- at the force
    local eighth = sheet.new(split, { surface = graded, thickness = 0.094,
      material = k.material{ E = 10.5e6, nu = 0.3125 }, elements = { 18, 10 } })
    local model = eighth:model{ eighth:along("u0", k.symmetry, "x"), eighth:along("u1", k.symmetry, "z"),
      eighth:along("v0", k.symmetry, "y") }
    local state = model:solve{ eighth:point(0, 0, k.force, { 0, 0, 40000 / 4 }), nonlinear = true }
    return state:displacement(eighth:at(0, 0))[3], -state:displacement(eighth:at(1, 0))[1],
      -state:displacement(eighth:at(1, 1))[1]
  end,
}

-- A quarter of the roof, and its share of a central force.
function problems.hinged_roof(split, force)
  local quarter = sheet.new(split, { surface = shapes.cylinder(2540, 254, 0, math.deg(0.1)), thickness = 12.7,
    material = k.material{ E = 3102.75, nu = 0.3 }, elements = { 8, 8 } })
  local model = quarter:model{ quarter:along("u0", k.symmetry, "x"), quarter:along("v0", k.symmetry, "y"),
    quarter:along("u1", k.pin) }
  return model, quarter:point(0, 0, k.force, { 0, 0, -force / 4 }), { quarter:at(0, 0) }
end

problems[#problems + 1] = {
  name = "Hinged roof",
  answers = { { "limit load", 2226, 0.01 } },
  solve = function(split)
    local model, load, centre = problems.hinged_roof(split, 1)
    for _, point in ipairs(model:path{ load, at = centre, max_displacement = 15 }) do
      if point.limit then return point.factor, -point.displacement[3] end
    end
  end,
}

return problems
