-- Writes the reports that report_test.py opens, and prints as JSON what Lua reads of their designs.
local k = require "klua"

local aluminium = k.material{ E = 70e9, nu = 0.3, density = 2700 }
local function quad(name, thickness, elements, ...)
  return k.patch{ name = name, material = aluminium, thickness = thickness, elements = elements,
    surface = k.nurbs.quad(...) }
end
local read = {}
local function note(key, value) read[#read + 1] = ("%q: %.17g"):format(key, k.value(value)) end

-- Too coarse a mesh for its stress limit, kept or refined; and one that is fine enough for its limit on the sag.
for _, folder in ipairs{ "coarse", "refined", "sound", "unchecked" } do
  local t = k.variable{ name = "t", value = 0.02, lower = 0.001 }
  local plate = quad("plate", t, folder == "sound" and 6 or 3, { 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
  local supports = {}
  for i, edge in ipairs{ "u0", "u1", "v0", "v1" } do supports[i] = k.clamp(plate, edge) end
  local model = k.model{ plate, supports = supports }
  local state = model:solve{ k.pressure(plate, 1e4) }
  local limit = folder == "sound" and k.le(state:displacement(plate, 0.5, 0.5)[3], 1e-3, "sag")
    or k.le(state:max_stress(), 50e6, "stress")
  k.optimizer{ minimize = model:mass(), subject_to = limit, output = folder, quiet = true,
    accuracy = folder == "refined" and 0.02, confirm = folder ~= "unchecked" }:run()
end

-- A closed box. Its rib is out of sight, and is where one load case is worst; another buckles its floor.
local t = k.variable{ name = "skin", value = 0.004, lower = 0.001, upper = 0.01 }
local x = k.variable{ name = "rib x", value = 0.4, lower = 0.3, upper = 0.7 }
local patches = {
  quad("roof", t, { 6, 3 }, { 0, 0, 0.2 }, { 1, 0, 0.2 }, { 1, 0.4, 0.2 }, { 0, 0.4, 0.2 }),
  quad("floor", t, { 6, 3 }, { 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.4, 0 }, { 0, 0.4, 0 }),
  quad("front", 0.004, { 4, 2 }, { 0, 0, 0 }, { 1, 0, 0 }, { 1, 0, 0.2 }, { 0, 0, 0.2 }),
  quad("back", 0.004, { 4, 2 }, { 0, 0.4, 0 }, { 1, 0.4, 0 }, { 1, 0.4, 0.2 }, { 0, 0.4, 0.2 }),
  quad("cap", 0.004, 2, { 1, 0, 0 }, { 1, 0.4, 0 }, { 1, 0.4, 0.2 }, { 1, 0, 0.2 }),
  quad("rib", 0.002, 2, { x, 0, 0 }, { x, 0.4, 0 }, { x, 0.4, 0.2 }, { x, 0, 0.2 }),
}
local supports = {}
for i = 1, 4 do supports[i] = k.clamp(patches[i], "u0") end
local model = k.model{ patches, supports = supports }
local down = model:solve{ k.traction(patches[5], { 0, 0, -2e5 }), name = "landing" }
local slosh = model:solve{ k.pressure(patches[6], 3e4), name = "slosh" }
local up = model:solve{ k.force(patches[5], { 0.5, 1 }, { 0, 0, 1000 }) }
local buckling, frequencies = down:buckling{ modes = 2 }, model:frequencies{ modes = 2 }
k.optimizer{ minimize = model:mass() + x, output = "box", quiet = true, confirm = false, max_iterations = 3,
  subject_to = { k.le(up:max_displacement(), 0.1, "sag"), k.le(slosh:max_stress(), 1e9, "stress"),
    k.ge(buckling, 1.5, "buckling"), k.ge(frequencies, 10, "frequency") } }:run()

for name, state in pairs{ landing = down, slosh = slosh, ["case 3"] = up } do
  for _, patch in ipairs(patches) do
    local key = name .. "/" .. patch.name .. "/"
    note(key .. "Von Mises stress", state:max_stress{ patch, sampled = true })
    note(key .. "Principal stress, tension", state:max_stress{ patch, sampled = true, of = "tension" })
    note(key .. "Displacement", state:max_displacement{ patch, sampled = true })
  end
  for axis = 1, 3 do note(name .. "/reaction " .. axis, state:reaction()[axis]) end
end
for mode = 1, 2 do
  note("buckling " .. mode, buckling[mode])
  note("frequency " .. mode, frequencies[mode])
end

-- Pages of single states.
local strip = quad("strip", 0.005, { 4, 1 }, { 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 })
k.model{ strip, supports = k.clamp(strip, "u0") }:solve{ k.line_load(strip, "u1", { 70, 0, 0 }) }:write("pulled.html")
down:write("state.html")

local panel = quad("panel", 0.004, { 6, 3 }, { 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.4, 0 }, { 0, 0.4, 0 })
local doubler = quad("doubler", 0.002, 2, { 0.1, 0.1, 0.003 }, { 0.3, 0.1, 0.003 }, { 0.3, 0.3, 0.003 },
  { 0.1, 0.3, 0.003 })
local engine = k.point(panel, { x = { 0.45, 0.6 } }, { at = { 0.5, 0.2, -0.2 }, rigid = true, name = "engine" })
local tip = k.point(panel, "u1", { name = "tip" })
local root, spring = k.clamp(panel, "u0"), k.spring(engine, { 0, 0, 2e4 })
local fitted = k.model{ panel, doubler, supports = { root, spring }, bonds = k.bond(doubler, panel),
  masses = k.mass(engine, 12) }:solve{ k.force(tip, { 0, 0, 10 }), k.moment(tip, { 3, 0, 0 }),
  k.gravity{ 0, 0, -9.81 }, k.pressure(panel, 500, { within = { x = { 0.7, 0.9 } } }),
  k.displace(root, { 0, 0, 1e-3 }) }
fitted:write("fitted.html")
note("spring's force", fitted:reaction(spring)[3])
note("root's moment", fitted:reaction_moment({ 0, 0, 0 }, root)[2])

local corner = k.variable{ value = 1 }
local folding = k.model{ strip, quad("rib", 0.002, 4, { 0, 0, 1 }, { 1, 0, 1 }, { corner, 1, 1 }, { 0, 1, 1 }) }
corner:set(-0.5)
folding:write("folded.html")

-- No model. Every third variable ends on its only bound, and every third limit is active.
local values, cost, limits = {}, 0, {}
for i = 1, 90 do
  values[i] = k.variable{ name = "v" .. i, value = 3, lower = i % 3 == 0 and 1 or nil }
  cost, limits[i] = cost + values[i] ^ 2, k.ge(values[i], i % 3 == 1 and 2 or -5, "floor of v" .. i)
end
k.optimizer{ maximize = -cost, subject_to = limits, output = "plain", quiet = true }:run()

local markup = "</script><img src=x onerror='document.title=1'><!--\"&amp;"
local thickness = k.variable{ name = markup, value = 0.01, lower = 0.001, upper = 0.02 }
local marked = quad(markup, thickness, 2, { 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
local state = k.model{ marked, supports = k.clamp(marked, "u0") }:solve{ k.pressure(marked, 1), name = markup }
k.optimizer{ minimize = state:energy(), subject_to = k.le(thickness, 0.015, "=1+1"), output = "<b>&",
  quiet = true }:run()

print("{" .. table.concat(read, ", ") .. "}")
