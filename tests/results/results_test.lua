-- Transverse shear, effective masses, the CSV file and the sensitivity picture.
local k = require "klua"
local t = require "tests.support"
local strips = require "tests.support.strips"

local function square(options)
  options.surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
  local plate, supports = strips.patch(options), {}
  for i, edge in ipairs{ "u0", "u1", "v0", "v1" } do supports[i] = k.pin(plate, edge) end
  return k.model{ plate, supports = supports }, plate
end

-- The rows of the CSV file that a state writes, by the columns' names.
local function written(state, options)
  local path, names, rows = t.folder() .. "/state.csv", nil, {}
  state:write(path, options)
  for line in io.lines(path) do
    local row, column = {}, 0
    for cell in (line .. ","):gmatch("([^,]*),") do
      column = column + 1
      row[names and names[column] or column] = tonumber(cell) or cell
    end
    if names then rows[#rows + 1] = row else names = row end
  end
  return rows
end

t.case("the shear forces are those of a beam, and of Navier's plate", function()
  local model, strip = strips.clamped()
  local state = model:solve{ k.line_load(strip, "u1", { 0, 0, 10 }) }
  for _, u in ipairs{ 0, 0.4, 3 / 7, 1 } do t.near(state:stress(strip, u, 0.5).Q, { 10, 0 }, 1e-5) end

  local plate
  model, plate = square{ degree = 5, elements = 6, material = k.material{ E = 70e9, nu = 0.3 } }
  state = model:solve{ k.pressure(plate, function(p) return math.sin(math.pi * p[1]) * math.sin(math.pi * p[2]) end) }
  local x, y = 0.2 * math.pi, 0.35 * math.pi
  t.close(state:stress(plate, 0.2, 0.35).Q,
    { math.cos(x) * math.sin(y) / (2 * math.pi), math.sin(x) * math.cos(y) / (2 * math.pi) }, 2e-3)

  model, strip = strips.clamped{ degree = 2 }
  t.equal(model:solve{ k.pressure(strip, 1) }:stress(strip, 0.5, 0.5).Q, nil)
end)

t.case("the shear forces have exact gradients", function()
  local lean = k.variable{ value = 0.4 }
  local carbon = k.material{ E1 = 135e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3 }
  local laminate = k.laminate{ material = carbon, thickness = 0.01, angles = { 0, 50 }, direction = { 1, lean, 0.3 } }
  for _, material in ipairs{ strips.material, laminate } do
    local model, panel, variables = strips.crooked{ material = material }
    local Q = model:solve{ k.traction(panel, { 300, 500, -1000 }) }:stress(panel, lean + 0.1, 0.55).Q
    t.gradient(Q[1] + 2 * Q[2], { lean, table.unpack(variables) }, 1e-5)
  end
end)

t.case("the effective masses are those of a cantilever", function()
  local masses = strips.clamped{ elements = { 12, 1 } }:modal_masses{ modes = 2 }
  t.near(masses, { { 0, 0, 0.6131 }, { 0, 0, 0.1883 } }, 1e-4)
  t.equal(#strips.clamped():modal_masses(), 1)
  t.fails(function() strips.clamped():modal_masses{ aggregate = true } end, "'aggregate'")
  t.fails(function() k.model{ strips.patch() }:modal_masses() end, "model:modal_masses")
end)

t.case("effective masses have exact gradients, and so has their sum over a repeated frequency", function()
  local model, _, variables = strips.crooked()
  local masses = model:modal_masses{ modes = 3 }
  t.gradient(masses[1][3], variables, 1e-5)
  t.gradient(masses[2][3] + masses[3][2] + 5 * masses[3][1], variables, 1e-5)

  local strip, weight = strips.patch{ elements = { 4, 1 } }, k.variable{ value = 1000 }
  model = k.model{ strip, supports = k.clamp(strip, "u0"),
    masses = k.mass(k.point(strip, "u1", { rigid = true }), weight) }
  t.near(model:modal_masses()[1][3], 1, 1e-3)
  weight:set(1)
  t.gradient(model:modal_masses{ modes = 2 }[2][3], { weight }, 1e-5)

  local middle, rise = k.variable{ value = 1.5 }, 0.005
  model = square{ elements = 4,
    thickness = { values = { { rise, rise, rise }, { rise, rise * middle, rise }, { rise, rise, rise } } } }
  masses = model:modal_masses{ modes = 3 }
  t.gradient(masses[1][3] + masses[2][3] + masses[3][3], { middle }, 1e-5)
end)

t.case("a row of the CSV file has what state:stress has", function()
  local model, panel = strips.crooked()
  local state = model:solve{ k.traction(panel, { 300, 500, -1000 }) }
  local rows, peak = written(state), 0
  t.equal(#rows, 13 * 13)
  for _, row in ipairs(rows) do peak = math.max(peak, row.von_mises) end
  t.close(peak, state:max_stress{ sampled = true }, 1e-10)
  local row = rows[60]
  local stress = state:stress(panel, row.u, row.v)
  t.equal(row.patch, "strip")
  t.close({ row.x, row.y, row.z }, panel.surface:eval(row.u, row.v), 1e-9)
  t.close({ row.displacement_x, row.displacement_y, row.displacement_z }, state:displacement(panel, row.u, row.v), 1e-8)
  t.close({ { row.N11, row.N22, row.N12 }, { row.M11, row.M22, row.M12 }, { row.Q1, row.Q2 }, row.stress_top_12 },
    { stress.N, stress.M, stress.Q, stress.top[3] }, 1e-6)
end)

t.case("a heated strip's file has its temperatures, and the stress that a wall puts on it", function()
  local strip = strips.patch{ material = k.material{ E = 70e9, nu = 0, alpha = 23e-6 } }
  local wall = k.pin(strip, "u1", { along = { 1, 0, 0 } })
  local model = k.model{ strip, supports = { k.clamp(strip, "u0"), wall } }
  local state = 2 * model:solve{ k.temperature(strip, { top = 10, bottom = 5 }) }
  local row = written(state)[130]
  t.close({ row.temperature, row.temperature_difference, row.N11 }, { 15, 10, state:stress(strip, row.u, row.v).N[1] },
    1e-9)
  t.close(state:section{ point = { 0.5, 0, 0 }, normal = { 1, 0, 0 } }[1], state:reaction(wall)[1], 1e-9)
  t.equal(written(model:solve{ k.pressure(strip, 1) })[1].temperature, nil)
end)

t.case("a stiffened panel's file has its ratio of failure", function()
  local metal = k.material{ E = 70e9, nu = 0.3, Xt = 3e8, Xc = 3e8, Yt = 3e8, Yc = 3e8, S = 2e8 }
  local panel = k.patch{ surface = strips.patch().surface, elements = { 3, 1 }, material = k.stiffened{ skin = metal,
    thickness = 0.002, pitch = 0.1, length = 0.5, stiffener = { height = 0.03, thickness = 0.002 } } }
  local state = k.model{ panel, supports = k.clamp(panel, "u0") }:solve{ k.line_load(panel, "u1", { -1e4, 0, 10 }) }
  local peak = 0
  for _, row in ipairs(written(state)) do peak = math.max(peak, row.failure) end
  t.close(peak, state:max_failure{ sampled = true }, 1e-9)
end)

t.case("with no variables, the sensitivity to the thickness is that of beam theory", function()
  local model, strip = strips.clamped{ elements = { 12, 1 } }
  local state = model:solve{ k.line_load(strip, "u1", { 0, 0, 10 }) }
  local energy = state:energy()
  local function slope(row) return -9 * energy * (1 - row.x) ^ 2 / (0.1 * 0.005) end
  for _, row in ipairs(written(state, { sensitivity = function() return state:energy() end })) do
    t.near(row.sensitivity_thickness / slope{ x = 0 }, slope(row) / slope{ x = 0 }, 0.02)
    t.near(row.sensitivity_normal, 0, 1e-6)
  end
  local row = written(state, { sensitivity = function() return state:energy() * model:mass() end })[60]
  t.close(row.sensitivity_thickness, slope(row) * 1.35 + energy * 2700, 0.01)
  t.equal(math.type(state:energy()), "float")

  t.fails(function() written(state, { sensitivity = energy }) end, "must be a function")
  t.fails(function() written(state, { sensitivity = function() return energy end }) end, "no response of this model")
  t.fails(function() written(state, { sensitivity = function() return {} end }) end, "what the function returns")
  t.fails(function() written(state, { sensitivity = function() error("mine") end }) end, "mine")
  t.equal(math.type(state:energy()), "float")
end)

t.case("the sensitivity to the shape integrates to the derivative by a bump", function()
  local height, thickness = k.variable{ value = 0.05 }, k.variable{ value = 0.01 }
  local function solve(rise)
    local points = {}
    for i = 1, 3 do
      points[i] = {}
      for j = 1, 3 do points[i][j] = { (i - 1) / 2, (j - 1) / 2, i == 2 and j == 2 and rise or 0 } end
    end
    local dome = strips.patch{ surface = k.nurbs.surface{ degree = 2, points = points }, thickness = thickness,
      elements = 10 }
    local supports = {}
    for i, edge in ipairs{ "u0", "u1", "v0", "v1" } do supports[i] = k.pin(dome, edge) end
    return k.model{ dome, supports = supports }:solve{ k.pressure(dome, -1000) }
  end
  local function simpson(u) return (u % 1 == 0 and 1 or math.floor(40 * u + 0.5) % 2 == 1 and 4 or 2) / 120 end
  local fixed, free = solve(k.value(height)), solve(height)
  for _, response in ipairs{ function(state) return state:energy() end,
    function(state) return state:buckling()[1] end } do
    local by_height, by_thickness = 0, 0
    for _, row in ipairs(written(fixed, { sensitivity = function() return response(fixed) end })) do
      local area = simpson(row.u) * simpson(row.v)
      by_height = by_height + area * row.sensitivity_normal * 4 * row.u * (1 - row.u) * row.v * (1 - row.v)
      by_thickness = by_thickness + area * row.sensitivity_thickness
    end
    t.close({ by_height, by_thickness }, k.gradient(response(free), { height, thickness }), 0.02) -- blurred at the pins
  end
end)

t.finish()
