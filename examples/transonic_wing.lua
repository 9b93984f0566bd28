-- Case 1 of the Simple Transonic Wing benchmark: the lightest box of stiffened composite panels that
-- survives a pull-up and a push-down. The air's load follows the wing as it bends. See doc/air.md.
local k = require "klua"
local wing = dofile((arg[0]:gsub("%.lua$", "/wing.lua")))

local options = k.options{
  about = "Minimizes the mass of the Simple Transonic Wing's box, in two trimmed manoeuvres.",
  { "--layout", "then lets the ribs and the spars move too" },
  { "--bays N", "outboard of the body", default = 19, lower = 4, integer = true },
  { "--refine N", "elements each way in a panel", default = 1, lower = 1, integer = true },
  { "--out DIR", "the folder for the results", default = "out/transonic_wing" },
}

-- Each panel's skin, and its stiffeners' height and thickness.
local sizes, rules = {}, {}
local function size(family, number)
  local name, last = family .. " " .. number, family ~= "rib" and sizes[family .. " " .. number - 1]
  if not sizes[name] then
    local skin = k.variable{ name = name .. " skin", value = 0.0065, lower = 0.0006, upper = 0.03 }
    local height = k.variable{ name = name .. " height", value = 0.05, lower = 0.025, upper = 0.25 }
    local gauge = k.variable{ name = name .. " gauge", value = 0.006, lower = 0.0006, upper = 0.03 }
    sizes[name] = { skin, height, gauge }
    rules[#rules + 1] = k.le({ 5 * gauge, height, gauge, height }, { height, 30 * gauge, 15 * skin, wing.pitch },
      name .. " proportions")
    for i, step in ipairs(last and { 0.0025, 0.01, 0.0025 } or {}) do
      rules[#rules + 1] = k.le({ sizes[name][i] - last[i], last[i] - sizes[name][i] }, step, name .. " steps")
    end
  end
  return table.unpack(sizes[name])
end

-- Returns the result; the mass that a finer mesh would have led to; and the box's volume.
local function optimize(layout, folder, least_volume)
  local model, panels = wing.box(size, layout, options.refine)
  local pull_up = wing.manoeuvre(model, panels, 2.5, "pull-up")
  local push_down = wing.manoeuvre(model, panels, -1, "push-down")
  local limits, ratios = wing.limits(panels, pull_up, push_down)
  local room = least_volume and k.ge(wing.volume(panels), least_volume, "volume") or {}
  -- The mesh stays: the stress where the rear spar meets the body has no limit to be refined to.
  local result = k.optimizer{ minimize = model:mass(), subject_to = { limits, rules, room }, algorithm = "sizing",
    tolerance = 1e-3, confirm = false, output = folder }:run()

  -- Each multiplier is the mass that a rise of its ratio costs.
  local costs = { model:mass() }
  for i, ratio in ipairs(ratios) do
    local limit = result.constraints[i]
    if limit.active and limit.multiplier then costs[#costs + 1] = limit.multiplier * (ratio - limit.value) end
  end
  local _, finer = k.error_estimate(k.math.sum(costs))
  print(("%s: the box weighs %.1f kg, or %.1f on a finer mesh; it pulls up at %.2f degrees and pushes down at %.2f")
    :format(result.status, result.objective, finer, k.value(pull_up:flow():alpha()), k.value(push_down:flow():alpha())))
  return result, finer, k.value(wing.volume(panels))
end

local layout = wing.layout(options.bays)
local sized, sized_finer, volume = optimize(layout, options.layout and options.out .. "/sizes" or options.out)
if not options.layout then return print("report: " .. sized.report) end

-- The outer ribs share out the span, and the spars keep the box's volume for the fuel.
local shares, total = {}, 0
for i = 1, options.bays do
  shares[i] = k.variable{ name = ("bay %d length"):format(3 + i), value = 1, lower = 0.3, upper = 3 }
  total = total + shares[i]
end
local outboard = layout.ribs[#layout.ribs] - layout.ribs[4]
for i = 1, options.bays - 1 do layout.ribs[4 + i] = layout.ribs[3 + i] + outboard * shares[i] / total end
layout.front = k.variable{ name = "front spar", value = layout.front, lower = 0.1, upper = 0.25 }
layout.rear = k.variable{ name = "rear spar", value = layout.rear, lower = 0.5, upper = 0.7 }
local moved, moved_finer = optimize(layout, options.out, volume)

local gain, finer_gain = 100 * (1 - moved.objective / sized.objective), 100 * (1 - moved_finer / sized_finer)
print(("the layout gains %.2f%%, or %.2f%% on a finer mesh: an error of %.2f points"):format(gain, finer_gain,
  math.abs(finer_gain - gain)))
print("report: " .. moved.report)
