local k = require "klua"
local plates = require "tests.support.plates"
local t = require "tests.support"

local resin = k.material{ E = 1e6, nu = 0, density = 1 }

t.case("the sampled peaks of a cantilever are at its very ends", function()
  local model, strip = plates.strip(resin, 0.1)
  local state = model:solve{ k.line_load(strip, "u1", { 0, 0, 0.01 }) }
  t.close(state:max_stress{ sampled = true }, 60, 1e-4)
  t.close(state:max_displacement{ sampled = true }, 0.04, 1e-3)
end)

t.case("the bounds are at most about 5% above the peaks, and settle as the mesh is refined", function()
  for _, method in ipairs{ "max_stress", "max_displacement" } do
    for _, loads in ipairs{ "sine_load", "compress" } do
      local first
      for _, elements in ipairs{ 8, 16, 32 } do
        local plate = plates.square(resin, 0.01, elements)
        local state = plate.model:solve(plate[loads](1, 0))
        local excess = state[method](state) / state[method](state, { sampled = true })
        assert(excess > 1 and excess < 1.051, excess)
        first = first or excess
        t.close(excess, first, 5e-3)
      end
    end
  end
end)

t.case("patches can be chosen in any of the usual ways", function()
  local plate = plates.square(resin, 0.01, 8, true)
  local state, left = plate.model:solve(plate.sine_load()), plate.patches[1]
  local bound = state:max_displacement(left)
  assert(bound < 0.97 * state:max_displacement())
  t.equal(state:max_displacement{ left, left }, bound)
  t.equal(state:max_displacement{ patches = { left } }, bound)
  t.equal(state:max_displacement(plate.patches), state:max_displacement())
  t.close(state:max_displacement{ left, sampled = true }, state:displacement(left, 1, 0.5)[3], 1e-12)
  t.fails(function() state:max_stress{ patches = {} } end, "empty")
  t.fails(function() state:max_stress(select(2, plates.strip(resin, 1))) end, "not in the model")
  t.fails(function() state:max_stress{ sharpness = 0 } end, "sharpness")
  t.fails(function() state:max_tsai_wu() end, "strengths")
end)

t.case("without a load the bounds and their gradients are zero", function()
  local thickness = k.variable{ value = 0.1 }
  local state = plates.strip(resin, thickness):solve{}
  for _, bound in ipairs{ state:max_stress(), state:max_displacement{ sampled = true } } do
    t.near({ bound, k.gradient(bound, { thickness })[1] }, { 0, 0 }, 0)
  end
end)

t.case("a pole is passed over", function()
  local height = k.variable{ value = 0.3 }
  local meridian = k.nurbs.curve{ points = { { 0, 0, height }, { 0.6, 0, height }, { 1, 0, 0 } } }
  local dome = k.patch{ surface = k.nurbs.revolve(meridian, { axis = { 0, 0, 1 } }), material = resin,
    thickness = 0.02, elements = { 6, 8 } }
  local state = k.model{ dome, supports = k.pin(dome, "u1") }:solve{ k.pressure(dome, 1) }
  assert(k.value(state:max_stress()) > k.value(state:stress(dome, 0.8, 0.1).von_mises))
  t.gradient(state:max_stress(), { height }, 1e-5)
end)

t.case("the rim of a hole is searched, and followed as it moves", function()
  local radius = k.variable{ value = 0.137 }
  local sheet = k.patch{ material = resin, thickness = 1, elements = { 14, 14 },
    surface = plates.rectangle(0, 1, 0, 1):trim{ hole = { center = { 0.5, 0.5 }, radius = radius } } }
  local state = k.model{ sheet,
    supports = k.clamp(sheet, "u0") }:solve{ k.line_load(sheet, "u1", { 1, 0, 0 }) }
  local peak, on_rim = k.value(state:max_stress{ sampled = true }),
    k.value(state:stress(sheet, 0.5, 0.637).von_mises)
  assert(peak >= on_rim * (1 - 1e-9) and peak < 1.02 * on_rim)
  t.gradient(state:max_stress(), { radius }, 1e-5, 1e-5)
end)

t.finish()
