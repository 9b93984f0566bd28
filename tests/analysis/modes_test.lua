local k = require "klua"
local plates = require "tests.support.plates"
local t = require "tests.support"

local resin = k.material{ E = 1e6, nu = 0.3, density = 10 }
local rigidity = 1e6 * 0.01 ^ 3 / (12 * (1 - 0.3 ^ 2))

-- The least `count` of a formula in the numbers of half waves.
local function least(count, formula)
  local values = {}
  for m = 1, 12 do
    for n = 1, 12 do values[#values + 1] = formula(m, n) end
  end
  table.sort(values)
  return table.move(values, 1, count, 1, {})
end

t.case("no repeated eigenvalue is missed, however many are asked for", function()
  for count = 1, 10 do
    local plate = plates.square(resin, 0.01, 12)
    t.close(plate.model:frequencies{ modes = count },
      least(count, function(m, n) return math.pi / 2 * (m * m + n * n) * math.sqrt(rigidity / 0.1) end), 2e-3)
    t.close(plate.model:solve(plate.compress(1, 1)):buckling{ modes = count },
      least(count, function(m, n) return math.pi ^ 2 * rigidity * (m * m + n * n) end), 2e-3)
  end
end)

t.case("five equal strips have each frequency five times", function()
  local patches, supports = {}, {}
  for i = 1, 5 do
    patches[i] = k.patch{ surface = plates.rectangle(0, 10, 2 * i, 2 * i + 1), thickness = 0.1,
      material = k.material{ E = 1e6, nu = 0, density = 1 }, elements = { 8, 1 } }
    supports[i] = k.clamp(patches[i], "u0")
  end
  local model = k.model{ patches, supports = supports }
  local first = 1.8751041 ^ 2 / (2 * math.pi * 100) * math.sqrt(1e6 * 0.01 / 12)
  t.close(model:frequencies{ modes = 6 }, { first, first, first, first, first, first * 6.26689 }, 1e-3)
end)

t.case("a small model, solved densely, buckles as Euler's column", function()
  local model, strip = plates.strip(k.material{ E = 1e6, nu = 0 }, 0.1, 6)
  local euler = math.pi ^ 2 * 1e6 * 0.1 ^ 3 / 12 / 400
  t.close(model:solve{ k.line_load(strip, "u1", { -1, 0, 0 }) }:buckling{ modes = 2 }, { euler, 9 * euler },
    1e-3)
end)

t.case("factors follow the size of the load, and ignore those of the reversed load", function()
  local plate = plates.square(resin, 0.01, 12)
  local factor = plate.model:solve(plate.compress(1, 0)):buckling()[1]
  for _, size in ipairs{ 1e-12, 1e12 } do
    t.close(plate.model:solve(plate.compress(size, 0)):buckling()[1], factor / size, 1e-8)
  end
  local expected = least(1, function(m, n)
    return math.pi ^ 2 * rigidity * (m * m + n * n) ^ 2 / math.max(m * m - 5 * n * n, 0)
  end)
  t.close(plate.model:solve(plate.compress(1, -5)):buckling(), expected, 5e-3)
end)

t.case("a jump in the design finds the same factors as a fresh start", function()
  local thickness = k.variable{ value = 0.01 }
  local plate = plates.square(resin, thickness, 8)
  local factors = plate.model:solve(plate.compress(1, 1)):buckling{ modes = 3 }
  local first = k.value(factors)
  for _, ratio in ipairs{ 0.1, 8, 0.97, 1 } do
    thickness:set(0.01 * ratio)
    t.close(factors, { first[1] * ratio ^ 3, first[2] * ratio ^ 3, first[3] * ratio ^ 3 }, 1e-8)
  end
end)

t.case("a ring buckles at 3 D / R^3 under a follower pressure, and at 4 under a dead one", function()
  local radius, pressure = k.variable{ value = 1 }, k.variable{ value = -1 }
  local quarter = k.nurbs.curve{ degree = 2, weights = { 1, math.sqrt(0.5), 1 },
    points = { { radius, 0, 0 }, { radius, radius, 0 }, { 0, radius, 0 } } }
  local ring = k.patch{ surface = k.nurbs.extrude(quarter, { 0, 0, 0.1 }), thickness = 0.01,
    material = k.material{ E = 12e6, nu = 0 }, elements = { 24, 1 } }
  local model = k.model{ ring,
    supports = { k.symmetry(ring, "u0", "y"), k.symmetry(ring, "u1", "x"), k.symmetry(ring, "v0", "z") } }
  local follower = model:solve{ k.pressure(ring, pressure, { follower = true }) }:buckling()[1]
  t.close(follower, 3, 2e-3)
  t.close(model:solve{ k.pressure(ring, pressure) }:buckling()[1], 4, 2e-3)
  t.close(k.gradient(follower, { radius, pressure }), { -9, 3 }, 2e-3)
  t.gradient(follower, { radius, pressure }, 1e-5, 1e-3)
end)

t.case("a free beam's frequencies leave its rigid motions out", function()
  local thickness = k.variable{ value = 0.1 }
  local beam = k.patch{ surface = plates.rectangle(0, 10, 0, 1), thickness = thickness, elements = { 24, 2 },
    material = k.material{ E = 1e6, nu = 0, density = 1 } }
  local model = k.model{ beam }
  t.fails(function() model:frequencies() end, "not supported", "free = true")
  local unit = math.sqrt(1e6 * 0.01 / 12) / (2 * math.pi * 100)
  local frequencies = model:frequencies{ modes = 2, free = true }
  t.close(frequencies, { 4.7300407 ^ 2 * unit, 7.8532046 ^ 2 * unit }, 1e-4)
  t.gradient(frequencies[1], { thickness }, 1e-6)
end)

t.case("the aggregate is a close lower bound, and is smooth where eigenvalues are repeated", function()
  local across = k.variable{ value = 1 }
  local plate = plates.square(resin, 0.01, 8)
  -- Two modes cross where the tension across is 3/7 of the compression along.
  local state = plate.model:solve(plate.compress(1, -3 / 7 * across))
  local factors, bound = state:buckling{ modes = 2 }, state:buckling{ aggregate = true }
  t.close(factors[2], factors[1], 1e-3)
  t.close(bound, k.value(factors[1]) * 2 ^ (-1 / 100), 1e-3)
  assert(k.value(bound) < k.value(factors[1]))
  t.gradient(bound, { across }, 1e-6)
end)

t.case("what has no modes is said", function()
  local plate = plates.square(resin, 0.01, 8)
  t.equal(plate.model:solve(plate.compress(-1, 0)):buckling()[1], math.huge)
  t.equal(plate.model:solve(plate.sine_load()):buckling()[1], math.huge)
  t.equal(plate.model:solve(plate.compress(1, -400)):buckling{ modes = 30 }[30], math.huge)
  t.fails(function() plate.model:solve(plate.compress(1, 0)):buckling{ modes = 400 } end, "only",
    "of the 400")
  t.fails(function() plate.model:frequencies{ modes = 400 } end, "only", "of the 400")
  t.fails(function() plate.model:frequencies{ modes = 0 } end, "modes")
  t.fails(function() plate.model:frequencies{ mode = 2 } end, "modes")
  t.fails(function() plates.square(k.material{ E = 1, nu = 0 }, 0.01, 4).model:frequencies() end, "density")
end)

t.case("files show the modes that were asked for", function()
  local plate, folder = plates.square(resin, 0.01, 6), t.folder()
  local state = plate.model:solve(plate.compress(1, 0))
  state:buckling{ modes = 2 }
  plate.model:frequencies()
  state:write(folder .. "/modes.vtu")
  local file <close> = assert(io.open(folder .. "/modes.vtu"))
  local text = file:read("a")
  assert(text:find("buckling_mode_2") and text:find("vibration_mode_1") and not text:find("vibration_mode_2"))
end)

t.finish()
