local k = require "klua"
local t = require "tests.support"
local arches = require "tests.support.arches"
local strips = require "tests.support.strips"

-- How much further the middle of a column bows under half of Euler's load.
local function bow(model, thrust, strip, at)
  return model:solve{ thrust(arches.euler / 2), nonlinear = true }:displacement(strip, at or 0.5, 0.5)[3]
end

t.case("half of Euler's load doubles a column's imperfection", function()
  local column, thrust, strip = arches.column()
  local state, amplitude = column:solve{ thrust(1) }, k.variable{ value = 0.5 }
  local further = bow(column:imperfect{ state = state, amplitude = amplitude / 1000 }, thrust, strip)
  t.close(further, 0.0005, 1e-3)
  t.gradient(further, { amplitude })
  amplitude:set(-0.25)
  t.close(further, -0.00025, 1e-3)
  t.near(bow(column, thrust, strip), 0, 1e-12)
end)

t.case("imperfections add up", function()
  local column, thrust, strip = arches.column{ elements = { 12, 1 } }
  local state = column:solve{ thrust(1) }
  local second = { state = state, mode = 2, amplitude = 7e-4 }
  local first = column:imperfect{ state = state, amplitude = 5e-4 }
  local alone = bow(column:imperfect(second), thrust, strip, 0.25)
  t.close(math.abs(k.value(alone)), 1e-4, 0.005) -- 1 / (8 - 1) of it
  t.close(bow(first:imperfect(second), thrust, strip, 0.25), alone + bow(first, thrust, strip, 0.25), 1e-3)
end)

t.case("the shape stays as the design changes, and on a finer mesh", function()
  local taper = k.variable{ value = 1 }
  local column, thrust, strip = arches.column{ thickness = { u = { 0.005 * taper, 0.005 } } }
  local imperfect = column:imperfect{ state = column:solve{ thrust(1) }, amplitude = 5e-4 }
  local state = imperfect:solve{ thrust(100) }
  -- In a linear state the moment is the thrust times the imperfection.
  local function offset() return math.abs(k.value(state:stress(strip, 2 / 7, 0.5).M[1])) / 1000 end
  taper:set(1.5)
  local before = offset()
  t.close(before, 5e-4 * math.sin(2 * math.pi / 7), 0.02)
  assert(state:error_estimate() < 1e-3)
  t.close(offset(), before, 1e-9)
end)

t.case("joints stay closed, wherever they slide", function()
  for _, joints in ipairs{ false, "paper" } do
    local model, pressure, roof, rib, variables = arches.ribbed{ joints = joints or nil }
    local amplitude = k.variable{ value = 0.4 }
    local imperfect = model:imperfect{ state = model:solve{ pressure(1) }, amplitude = amplitude / 100 }
    local state = imperfect:solve{ pressure(1e3) }
    t.equal(#imperfect:intersections(), 1)
    assert(k.value(imperfect:collapse{ pressure(1) } / model:collapse{ pressure(1) }) ~= 1)
    for _, place in ipairs{ 0.43, 0.47, 0.8 } do
      variables[2]:set(place)
      t.close(state:displacement(rib, 0.3, 0)[3], state:displacement(roof, place, 0.3)[3], 2e-3)
    end
    assert(state:error_estimate() < 0.1)
  end
end)

t.case("gradients of the collapse load by the imperfection, shape and thickness", function()
  local model, pressure, _, _, variables = arches.ribbed()
  variables[4] = k.variable{ value = 0.4 }
  local imperfect = model:imperfect{ state = model:solve{ pressure(1) }, amplitude = variables[4] / 100 }
  t.gradient(imperfect:collapse{ pressure(1) }, variables, 1e-6, 1e-3)
end)

-- Koiter's load for a long cylinder of radius 1, over the classical one. The imperfection has the wave number p of the
-- axisymmetric mode, and the mode that branches off has p / 2 along the axis and n around it.
local function koiter(gauge, amplitude)
  local c = math.sqrt(3)
  local pp = 2 * c / gauge
  local function is_stable(load, n)
    local aa, nn, grown = pp / 4, n * n, amplitude / (1 - load) / 2
    local waves = (aa + nn) ^ 2
    return gauge ^ 2 / 12 * waves - load * gauge / c * aa - nn * load * grown + (aa - nn * pp * grown) ^ 2 / waves > 0
  end
  for load = 0.001, 0.999, 0.001 do
    for n = 2, 20, 2 do
      if not is_stable(load, n) then return load end
    end
  end
end

t.case("Koiter's knock-down for a cylinder with an axisymmetric imperfection", function()
  local gauge, amplitude = 0.01, k.variable{ value = 0 }
  local length, classical = 1.5 * math.pi * math.sqrt(gauge / 2 / math.sqrt(3)), 70e9 * gauge ^ 2 / math.sqrt(3)
  local wall = strips.patch{ surface = k.nurbs.extrude(k.nurbs.arc{ radius = 1, to = 90 }, { 0, 0, length }),
    thickness = gauge, elements = { 16, 5 } }
  local model = k.model{ wall, supports = { k.symmetry(wall, "u0", "y"), k.symmetry(wall, "u1", "x"),
    k.symmetry(wall, "v0", "z"), k.pin(wall, "v1", { axes = "xy" }) } }
  local thrust = k.line_load(wall, "v1", { 0, 0, -classical })
  local inflated = model:solve{ thrust, k.pressure(wall, classical) } -- which leaves only the axisymmetric mode
  local factor = model:imperfect{ state = inflated, amplitude = amplitude }:collapse{ thrust }
  t.close(factor, 1, 0.01)
  for _, share in ipairs{ 0.02, 0.05, 0.1 } do
    local least = math.huge
    for sign = -1, 1, 2 do
      amplitude:set(sign * share * gauge)
      least = math.min(least, k.value(factor))
    end
    t.close(least, koiter(gauge, share * gauge), 0.03)
  end
end)

t.case("bad input", function()
  local column, thrust = arches.column()
  local other, push = arches.column()
  local state = column:solve{ thrust(1) }
  t.fails(function() column:imperfect{ state = state } end, "amplitude")
  t.fails(function() column:imperfect{ amplitude = 1 } end, "state")
  t.fails(function() column:imperfect{ state = state, amplitude = 1, mode = 0 } end, "mode")
  t.fails(function() column:imperfect{ state = other:solve{ push(1) }, amplitude = 1 } end, "does not have patch")
  t.fails(function() column:imperfect{ state = column:solve{ thrust(-1) }, amplitude = 1 } end, "buckling")
end)

t.finish()
