-- Where should a wing's engines hang? Nothing supports this aircraft: it accelerates under its loads.
-- In a pull-up the engines' inertia relieves the wing, and in a landing it bends the wing down.
local k = require "klua"

local options = k.options{
  about = "Sizes a wing box in free flight, and moves its engines to where it is lightest.",
  { "--engine KG", "the mass of each engine", default = 400, lower = 0 },
  { "--out DIR", "the folder for the results", default = "out/free_flight" },
}

local g, tip = 9.81, 7
local station = k.variable{ name = "engine_y", value = 2, lower = 1.5, upper = 6 }
local gauges = {}
for i = 1, 3 do gauges[i] = k.variable{ name = "skin_" .. i, value = 0.005, lower = 0.001, upper = 0.02 } end
local taper = { v = { gauges[3], gauges[2], gauges[1], gauges[2], gauges[3] } }

-- The box runs from tip to tip, between two lines of constant x and z.
local function strip(x0, z0, x1, z1)
  return k.nurbs.quad({ x0, -tip, z0 }, { x1, -tip, z1 }, { x1, tip, z1 }, { x0, tip, z0 })
end
local alloy = k.material{ E = 70e9, nu = 0.3, density = 2700 }
local function wall(name, thickness, ...)
  return k.patch{ name = name, surface = strip(...), material = alloy, thickness = thickness, elements = { 1, 14 } }
end
local skins = { wall("lower", taper, 0.25, -0.12, 1, -0.12), wall("upper", taper, 0.25, 0.12, 1, 0.12) }
local spars = { wall("front", 0.004, 0.25, -0.12, 0.25, 0.12), wall("rear", 0.004, 1, -0.12, 1, 0.12) }

local fuselage = k.point(spars, { y = { -0.6, 0.6 } }, { name = "fuselage", at = { 0.6, 0, -0.5 } })
local masses = { k.mass(fuselage, 2500, { inertia = { 1000, 20000, 20000 } }), k.mass(skins, 200) }
for i, y in ipairs{ -station, station } do
  local pylon = k.point(spars, { y = { y - 0.3, y + 0.3 } }, { name = "engine " .. i, at = { -0.2, y, -0.4 } })
  masses[#masses + 1] = k.mass(pylon, options.engine, { inertia = { 20, 60, 60 } })
end
local model = k.model{ skins, spars, masses = masses }

local air = k.aero.flow{ k.aero.lattice{ strip(0, 0, 1.6, 0), panels = { 2, 16 } }, q = 6000,
  lift = 2.5 * g * model:mass() }
local pull_up = model:solve{ air:on(skins), free = true, name = "pull-up" }
local landing = model:solve{ k.force(fuselage, { 0, 0, 3 * g * model:mass() }), free = true, name = "landing" }

local limits = {}
for i, state in ipairs{ pull_up, landing } do limits[i] = k.le(state:max_stress{ skins, over = 0.3 }, 150e6) end
local result = k.optimizer{ minimize = model:mass(), subject_to = limits, output = options.out }:run()
print(("%s: the engines hang at y = %.2f m, the box weighs %.0f kg, and the pull-up is of %.2f g"):format(
  result.status, k.value(station), k.value(model:volume()) * 2700, k.value(pull_up:acceleration()[3]) / g))
