-- Small problems with known optima. Each function returns an optimizer's options and the optimal
-- objective. Those called hs are from Hock and Schittkowski's collection.
local k = require "klua"

local problems = {}

local function variables(value, lower, upper)
  return table.unpack(k.variable{ name = "x", value = value, lower = lower, upper = upper })
end

function problems.rosenbrock()
  local x, y = variables{ -1.2, 1 }
  return { minimize = 100 * (y - x ^ 2) ^ 2 + (1 - x) ^ 2 }, 0
end

function problems.quartic()
  local x, y = variables{ 1, -2 }
  return { minimize = (x - 0.3) ^ 4 + (x + y) ^ 2 }, 0
end

function problems.steep_start()
  local x = variables{ 50 }
  return { minimize = k.math.exp(x) - 2 * x }, 2 - 2 * math.log(2)
end

function problems.at_bounds()
  local x, y, z = variables({ 0.5, 0.5, 0.5 }, 0, 1)
  return { maximize = 1e3 * x - y - (z - 0.2) ^ 2 }, 1e3
end

function problems.hs6()
  local x, y = variables{ -1.2, 1 }
  return { minimize = (1 - x) ^ 2, subject_to = { k.eq(10 * (y - x ^ 2), 0) } }, 0
end

function problems.hs7()
  local x, y = variables{ 2, 2 }
  return { minimize = k.math.log(1 + x ^ 2) - y, subject_to = { k.eq((1 + x ^ 2) ^ 2 + y ^ 2, 4) } },
    -math.sqrt(3)
end

function problems.hs10()
  local x, y = variables{ -10, 10 }
  return { minimize = x - y, subject_to = { k.ge(-3 * x ^ 2 + 2 * x * y - y ^ 2 + 1, 0) } }, -1
end

function problems.hs35()
  local x, y, z = variables({ 0.5, 0.5, 0.5 }, 0)
  local f = 9 - 8 * x - 6 * y - 4 * z + 2 * x ^ 2 + 2 * y ^ 2 + z ^ 2 + 2 * x * y + 2 * x * z
  return { minimize = f, subject_to = { k.le(x + y + 2 * z, 3) } }, 1 / 9
end

function problems.hs39()
  local a, b, c, d = variables{ 2, 2, 2, 2 }
  return { minimize = -a, subject_to = { k.eq({ b - a ^ 3 - c ^ 2, a ^ 2 - b - d ^ 2 }, 0) } }, -1
end

function problems.hs43()
  local a, b, c, d = variables{ 0, 0, 0, 0 }
  return { minimize = a ^ 2 + b ^ 2 + 2 * c ^ 2 + d ^ 2 - 5 * a - 5 * b - 21 * c + 7 * d, subject_to = {
    k.le(a ^ 2 + b ^ 2 + c ^ 2 + d ^ 2 + a - b + c - d, 8),
    k.le(a ^ 2 + 2 * b ^ 2 + c ^ 2 + 2 * d ^ 2 - a - d, 10),
    k.le(2 * a ^ 2 + b ^ 2 + c ^ 2 + 2 * a - b - d, 5) } }, -44
end

function problems.hs71()
  local a, b, c, d = variables({ 1, 5, 5, 1 }, 1, 5)
  return { minimize = a * d * (a + b + c) + c,
    subject_to = { k.ge(a * b * c * d, 25), k.eq(a ^ 2 + b ^ 2 + c ^ 2 + d ^ 2, 40) } }, 17.0140173
end

function problems.hs100()
  local a, b, c, d, e, f, g = variables{ 1, 2, 0, 4, 0, 1, 1 }
  return { minimize = (a - 10) ^ 2 + 5 * (b - 12) ^ 2 + c ^ 4 + 3 * (d - 11) ^ 2 + 10 * e ^ 6 + 7 * f ^ 2
    + g ^ 4 - 4 * f * g - 10 * f - 8 * g, subject_to = {
    k.le(2 * a ^ 2 + 3 * b ^ 4 + c + 4 * d ^ 2 + 5 * e, 127),
    k.le(7 * a + 3 * b + 10 * c ^ 2 + d - e, 282),
    k.le(23 * a + b ^ 2 + 6 * f ^ 2 - 8 * g, 196),
    k.le(4 * a ^ 2 + b ^ 2 - 3 * a * b + 2 * c ^ 2 + 5 * f - 11 * g, 0) } }, 680.6300573
end

function problems.hs106()
  local a, b, c, d, e, f, g, h = variables({ 5000, 5000, 5000, 200, 350, 150, 225, 425 },
    { 100, 1000, 1000, 10, 10, 10, 10, 10 }, { 1e4, 1e4, 1e4, 1e3, 1e3, 1e3, 1e3, 1e3 })
  return { minimize = a + b + c, subject_to = {
    k.le({ 0.0025 * (d + f), 0.0025 * (e + g - d), 0.01 * (h - e) }, 1),
    k.ge({ a * f - 833.33252 * d - 100 * a + 83333.333, b * g - 1250 * e - b * d + 1250 * d,
      c * h - 1250000 - c * e + 2500 * e }, 0) } }, 7049.248
end

-- A stepped strip in bending: stresses of 1e8 beside thicknesses of 1e-3.
function problems.fully_stressed(steps)
  local thicknesses, stresses, least = {}, {}, 0
  for i = 1, steps or 8 do
    thicknesses[i] = k.variable{ name = "t" .. i, value = 1e-3, lower = 1e-5, upper = 1 }
    stresses[i] = 6 * 40 * i / thicknesses[i] ^ 2
    least = least + 2700 * math.sqrt(6 * 40 * i / 1e8)
  end
  return { minimize = 2700 * k.math.sum(thicknesses), subject_to = { k.le(stresses, 1e8) } }, least
end

-- Ordered stations, most of which hardly matter.
function problems.stations()
  local x = k.variable{ name = "x", value = { 4.7, 5.4, 1, 2, 2.8, 3.4, 4.2, 4.9 },
    lower = { 4.6, 4.6, 0.8, 0.8, 0.8, 0.8, 0.8, 0.8 }, upper = { 5.5, 5.5, 5, 5, 5, 5, 5, 5 } }
  local f, spacing = 7.6 + 1.5 * (x[1] - 5) ^ 2 + (x[2] - 5) ^ 2, { k.ge(x[2] - x[1], 0.4) }
  for i = 3, 8 do f = f + 2e-3 * (k.math.sqrt(1 + (x[i] - 0.7 * (i - 1)) ^ 2) - 1) end
  for i = 4, 8 do spacing[#spacing + 1] = k.ge(x[i] - x[i - 1], 0.5) end
  return { minimize = f, subject_to = spacing }, 7.6 + 0.6 * 0.4 ^ 2
end

return problems
