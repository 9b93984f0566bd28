-- A pressurized fuselage panel between stringers and frames, with a free-form window. The window keeps its area
-- and takes the shape with the least stress: longer round the hoop, where the skin's tension is greater.
local k = require "klua"

local options = k.options{
  about = "Shapes a window in a pressurized panel with stringers and frames.",
  { "--size M", "of the skin's elements", default = 0.025, lower = 0.005 },
  { "--iterations N", "at most", default = 30, lower = 1, integer = true },
  { "--out DIR", "the folder for the results", default = "out/fuselage_panel" },
}
local radius, length, half_angle, pressure = 2, 0.5, 9, 55e3
local aluminium = k.material{ E = 72e9, nu = 0.33, density = 2780 }

local function on_barrel(x, angle)
  return { x, radius * math.sin(math.rad(angle)), radius * math.cos(math.rad(angle)) }
end
local function hoop(x)
  return k.nurbs.arc{ center = { x, 0, 0 }, radius = radius, from = 90 - half_angle, to = 90 + half_angle,
    plane = "yz" }
end
local barrel = k.nurbs.extrude(hoop(0), { length, 0, 0 })

-- The window's outline passes through eight points in the skin's parameters, mirrored both ways.
local reach = k.variable{ name = "reach", value = { 0.16, 0.18, 0.2 }, lower = 0.15, upper = 0.28 }
local outline = {}
for i = 0, 7 do
  local r, angle = reach[3 - math.abs(i % 4 - 2)], i * math.pi / 4
  outline[i + 1] = { 0.5 + r * math.cos(angle), 0.5 + r * math.sin(angle), 0 }
end
local window = k.nurbs.interpolate(outline, { closed = true })
local pierced = barrel:trim{ hole = window }
local skin = k.patch{ name = "skin", surface = pierced, material = aluminium, thickness = 0.003, size = options.size }
local width = 2 * radius * math.rad(half_angle)
local unrolled = window:map(function(p) return { width * p[1], length * p[2], 0 } end)
local opening = barrel:area() - pierced:area()

local patches = { skin }
local function stiffen(name, path, height, thickness)
  patches[#patches + 1] = k.patch{ name = name, material = aluminium, thickness = thickness, elements = { 10, 2 },
    surface = k.stiffener{ on = barrel, path = path, height = -height } }
end
for i, side in ipairs{ -1, 1 } do
  local angle = side * 0.75 * half_angle
  stiffen("stringer " .. i, k.nurbs.line(on_barrel(0, angle), on_barrel(length, angle)), 0.025, 0.002)
  stiffen("frame " .. i, hoop(length * (0.5 + side * 0.4)), 0.08, 0.0015)
end

-- The rest of the fuselage is mirrored in the cut edges, and the bulkheads pull it lengthwise.
local supports = { k.symmetry(patches, { x = 0 }, "x") }
for _, side in ipairs{ -1, 1 } do
  local normal = on_barrel(0, side * half_angle + 90)
  supports[#supports + 1] = k.symmetry(patches, { point = { 0, 0, 0 }, normal = normal }, normal)
end
local model = k.model{ patches, supports = supports }
local state = model:solve{ k.pressure(skin, pressure), k.line_load(skin, "v1", { pressure * radius / 2, 0, 0 }),
  k.line_load(skin, "hole1", { 0, 0, pressure * opening / unrolled:length() }), -- from the pane
  name = "cabin pressure" }

local result = k.optimizer{ minimize = state:max_stress{ skin, over = 0.02 } / 1e6,
  subject_to = k.ge(opening, k.value(opening), "window"), tolerance = 1e-3, accuracy = 0.05,
  max_iterations = options.iterations, output = options.out }:run()

local low, high = unrolled:bounds()
print(("%s: the skin's peak stress is %.1f MPa, from %.1f; the window is %.0f mm high and %.0f mm wide"):format(
  result.status, result.objective, result.initial_objective, k.value(1000 * (high[1] - low[1])),
  k.value(1000 * (high[2] - low[2]))))
if result.report then print("report: " .. result.report) end
