-- What a morph lost between its points. That takes more calls of the script's function, which may
-- count them or draw random numbers, so it is measured only when it is asked for.
local k = require "klua"
local arguments = require "klua.nurbs.arguments"
local spline = require "klua.spline"

local STEPS = 4 -- between neighbouring points of the morph

local function between(places)
  local steps = {}
  for i = 2, #places do
    for step = 0, STEPS - 1 do steps[#steps + 1] = places[i - 1] + (places[i] - places[i - 1]) * step / STEPS end
  end
  steps[#steps + 1] = 1
  return steps
end

local function deviation(source, move, result)
  local dimension = arguments.dimension(source)
  local places = dimension == 1 and { source:greville() } or source:greville()
  for d = 1, dimension do places[d] = between(places[d]) end
  local at, farthest, size = {}, 0, 0
  local function compare()
    local point = k.value(result:eval(at))
    farthest = math.max(farthest, k.distance(point, k.value(move(k.value(source:eval(at)), table.unpack(at)))))
    size = math.max(size, k.distance(point, { 0, 0, 0 }))
  end
  local function visit(d)
    if d > dimension then return pcall(compare) end -- a function may be defined only at the morph's points
    for _, t in ipairs(places[d]) do
      at[d] = t
      visit(d + 1)
    end
  end
  visit(1)
  return farthest > 1e-12 * size and farthest or 0
end

return function(morph)
  return function(source, move, ...)
    local result = morph(source, move, ...)
    spline.defer_deviation(result, function() return deviation(source, move, result) end)
    return result
  end
end
