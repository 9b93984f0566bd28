-- How light can a wing be? Sizes its skins, spars and ribs against stress, buckling and vibration in
-- two manoeuvres; then lets the spars and ribs move as well. The wing is that of wing_opt.lua.
local k = require "klua"

local options = k.options{
  about = "Minimizes a wing's mass over its thicknesses, and then over those and its layout together.",
  { "--refine R", "multiplies the number of elements in each direction", default = 1, lower = 0.5 },
  { "--out DIR", "the folder for the results", default = "out/wing_sizing" },
}
local allowed_stress, buckling_factor, least_frequency = 180e6, 1.5, 10
local wing_loading, least_gauge = 3000, 0.0025

-- The skins: u runs from the leading edge, and v from the root.
local root, tip = 0.528595, 5.318053
local skins = k.airfoil.loft{ section = k.airfoil.naca{ thickness = 0.156, camber = 0.02, position = 0.4 },
  { leading_edge = { 4.52409, root, 3.06173 }, chord = 1.14886 },
  { leading_edge = { 4.19966, 2.5899, 3.27838 }, chord = 0.98474 },
  { leading_edge = { 3.75699, tip, 3.56513 }, chord = 0.82062 } }
local lower, upper = skins.lower:smooth{ tolerance = 5e-4 }, skins.upper:smooth{ tolerance = 5e-4 }
local cap = k.nurbs.ruled(lower:edge("v1"), upper:edge("v1"))

local aluminium = k.material{ E = 68e9, nu = 0.35, density = 2700 }
local patches = {}
local function patch(name, surface, thickness, m, n, degree)
  patches[#patches + 1] = k.patch{ name = name, surface = surface, material = aluminium, thickness = thickness,
    degree = degree, elements = { math.ceil(m * options.refine), math.ceil(n * options.refine) } }
  return patches[#patches]
end
local function gauge(name, value)
  return k.variable{ name = name .. " thickness", value = value, lower = least_gauge, upper = 0.025 }
end

-- The skins taper along the span. Their buckles are short, and a few quintic elements resolve them best.
local lower_skin = patch("lower skin", lower, { v = gauge("lower skin", { 0.007, 0.003, 0.003, 0.003 }) }, 3, 8, 5)
local upper_skin = patch("upper skin", upper, { v = gauge("upper skin", { 0.009, 0.004, 0.003, 0.003 }) }, 4, 24, 5)
patch("cap", cap, least_gauge, 5, 1)
local supports = { k.clamp(lower_skin, "v0"), k.clamp(upper_skin, "v0") }

local function web(name, from, to, thickness, elements)
  local path = k.nurbs.line(from, to)
  return patch(name, k.web{ between = { lower, upper }, path = path, elements = math.min(elements, 16) },
    thickness, elements, 1, 4)
end

local layout = {}
local function position(name, value, least, greatest)
  layout[#layout + 1] = k.variable{ name = name, value = value, lower = least, upper = greatest }
  return layout[#layout]
end

local spar_end = k.value(cap:bounds()[2]) - 0.005
for _, spar in ipairs{ { name = "front spar", x = 4.699, tip_x = 3.898, least = 4.68, greatest = 4.9 },
                       { name = "rear spar", x = 5.461, tip_x = 4.356, least = 5.2, greatest = 5.48 } } do
  local x = position(spar.name .. " x", spar.x, spar.least, spar.greatest)
  local shear_web = web(spar.name, { x, root, 0 }, { x - spar.x + spar.tip_x, spar_end, 0 },
    { u = gauge(spar.name, { 0.003, 0.003 }) }, 20)
  supports[#supports + 1] = k.clamp(shear_web, "u0")
end

-- The ribs' ends slide on two lines from the root to the tip.
local function on_line(x_root, x_tip, y)
  return { x_root + (x_tip - x_root) * (y - root) / (tip - root), y, 0 }
end
for i, start in ipairs{ 0.9779, 2.0551, 2.7605, 3.4405, 4.1587, 4.8768 } do
  local y = position(("rib %d y"):format(i), start, start - 0.25, start + 0.25)
  web("rib " .. i, on_line(4.66931, 3.86072, y), on_line(5.49797, 4.45262, y), gauge("rib " .. i, 0.003), 3)
end

local model = k.model{ patches, supports = supports }
print(model)

-- Each of the lowest buckling factors is a constraint, so the optimizer foresees the next panel to fail.
local limits, states = { k.ge(model:frequencies()[1], least_frequency, "frequency") }, {}
for i, case in ipairs{ { name = "pull-up", g = 2.5, modes = 5 }, { name = "push-over", g = -1, modes = 2 } } do
  local lift = case.g * wing_loading
  states[i] = model:solve{ k.traction(upper_skin, { 0, 0, lift * 2 / 3 }), k.traction(lower_skin, { 0, 0, lift / 3 }),
    k.gravity{ 0, 0, -9.81 * case.g }, name = case.name }
  local stress = states[i]:max_stress{ over = 0.05, sharpness = 100 } -- averaged, as the root's corners are singular
  limits[#limits + 1] = { k.le(stress, allowed_stress, case.name .. " stress"),
    k.ge(states[i]:buckling{ modes = case.modes }, buckling_factor, case.name .. " buckling") }
end

local held = k.eq(layout, k.value(layout), "layout")
local sized = k.optimizer{ minimize = model:mass(), subject_to = { limits, held }, tolerance = 5e-3,
  algorithm = "sizing", confirm = false }:run()
local result = k.optimizer{ minimize = model:mass(), subject_to = limits, tolerance = 5e-3, accuracy = false,
  algorithm = "sizing", output = options.out }:run()

print(("sizing alone (%s): %.2f kg"):format(sized.status, sized.objective))
print(("sizing and layout (%s): %.2f kg, which is %.1f%% lighter than sizing alone"):format(result.status,
  result.objective, 100 * (1 - result.objective / sized.objective)))
if result.confirmed then
  print(("on a finer mesh, the limits hold within %.1f%%"):format(100 * result.confirmed.violation))
end
states[1]:write(options.out .. "/pull_up.vtu")
if result.report then print("report: " .. result.report) end
