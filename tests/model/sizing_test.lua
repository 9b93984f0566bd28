local k = require "klua"
local plates = require "tests.support.plates"
local t = require "tests.support"

local resin = k.material{ E = 1e6, nu = 0, density = 3 }

local function volume(thickness, elements)
  return k.patch{ surface = plates.rectangle(0, 2, 0, 1), material = resin, thickness = thickness,
    elements = elements or { 8, 8 } }:volume()
end

t.case("a thickness field is the spline that its values, degree and knots make", function()
  t.close(volume{ { 1, 2 }, { 3, 6 } }, 6, 1e-12)
  t.close(volume{ u = { 1, 4, 1 } }, 4, 1e-12)
  t.close(volume{ v = { 1, 4, 1 }, degree = 1 }, 5, 2e-2)
  t.close(volume{ values = { { 1 }, { 4 }, { 1 }, { 1 } }, degree = 2 }, 4, 1e-3)
  t.close(volume{ u = { 1, 1, 5, 1, 1 }, knots = { 0, 0, 0, 0, 1, 4, 4, 4, 4 } }, 4, 1e-12)
  t.close(volume{ { 1, 3 }, degree = 0, knots = { { 0, 1 }, { 0, 0.4375, 1 } } }, 2 * (0.4375 + 3 * 0.5625),
    1e-12)
end)

t.case("a step in the thickness does not overshoot", function()
  local patch = select(2, plates.strip(resin, { u = { 0.001, 1 }, degree = 0 }))
  assert(tostring(patch):find("thickness 0.001 to 1$"))
end)

t.case("a field on a rational surface has the right volume", function()
  local quarter = k.nurbs.curve{ degree = 2, weights = { 1, math.sqrt(0.5), 1 },
    points = { { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 } } }
  t.close(k.patch{ surface = k.nurbs.extrude(quarter, { 0, 0, 1 }), material = resin, elements = { 8, 2 },
    thickness = { { 1, 2 }, { 3, 6 } } }:volume(), 3 * math.pi / 2, 1e-7)
end)

t.case("bad fields are refused", function()
  t.fails(function() volume{ 1, 2, 3 } end, "{ u = list }")
  t.fails(function() volume{ { 1, 2 }, { 3 } } end, "thickness[2]")
  t.fails(function() volume{} end, "one of")
  t.fails(function() volume{ u = { 1, 2 }, degree = 3 } end, "degree 3 needs")
  t.fails(function() volume{ u = { 1, 2 }, knots = { 0, 1 } } end, "4 entries")
  t.fails(function() volume{ u = { 1, 2 }, knots = { 1, 1, 0, 0 } } end, "must not decrease")
  t.fails(function() volume{ u = { 1, -2 } } end, "positive")
  t.fails(function() volume({ u = { 1, 2, 3, 4, 5 } }, 1) end, "more elements")
end)

t.case("a tapered strip has its mass, centre of gravity and weight", function()
  local model = plates.strip(resin, { u = { 0.3, 0.1 } })
  t.close(model:mass(), 6, 1e-12)
  t.near(model:centre_of_gravity(), { 25 / 6, 0.5, 0 }, 1e-12)
  t.near(model:solve{ k.gravity{ 0, 0, -2 } }:reaction(), { 0, 0, 12 }, 1e-6)
end)

t.case("a cantilever sized for stress reaches the fully stressed taper", function()
  local thickness = k.variable{ value = { 0.1, 0.1, 0.1, 0.1, 0.1, 0.1 }, lower = 0.002, upper = 0.5 }
  local model, strip = plates.strip(resin, { u = thickness }, 24)
  local state = model:solve{ k.pressure(strip, 0.01) }
  local result = k.optimizer{ minimize = model:mass(), subject_to = k.le(state:max_stress(), 300 * 1.05),
    tolerance = 1e-4, quiet = true }:run()
  t.equal(result.status, "converged")
  -- Under a uniform load it is a wedge, sqrt(3 q / stress) (L - x) thick.
  t.near(thickness, { 0.1, 0.1 * 8 / 9, 0.1 * 6 / 9, 0.1 * 3 / 9, 0.1 / 9, 0 }, 2.5e-3)
  t.close(model:mass(), 1.5, 5e-3)
  for _, u in ipairs{ 0, 0.25, 0.5, 0.75 } do t.close(state:stress(strip, u, 0.5).von_mises, 300, 0.02) end
end)

t.case("a plate sized for buckling reaches the closed-form thickness", function()
  local thickness = k.variable{ value = 0.03, lower = 0.001, upper = 0.1 }
  local plate = plates.square(k.material{ E = 1e6, nu = 0.3, density = 1 }, thickness, 8, true)
  local factor = plate.model:solve(plate.compress(10, 0)):buckling{ aggregate = true }
  local result = k.optimizer{ minimize = plate.model:mass(), subject_to = k.ge(factor, 1.5),
    quiet = true }:run()
  t.equal(result.status, "converged")
  t.close(thickness, (15 * 12 * (1 - 0.3 ^ 2) / (4 * math.pi ^ 2 * 1e6)) ^ (1 / 3), 1e-3)
end)

t.finish()
