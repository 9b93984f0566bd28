-- What webs and stiffeners share: a ruled surface whose two long edges interpolate images of a path,
-- with as few elements as keep them near those images.
local k = require "klua"
local check = require "klua.check"

local walls = {}

local MOST_ELEMENTS = 64

--- Reads the options `path`, `elements`, `tolerance` and `name`.
---@param options table
---@param noun string "web" or "stiffener"
---@return table wall
function walls.read(options, noun)
  local what = "k." .. noun
  local wall = { what = what, name = options.name, path = check.kind(options.path, "curve", what .. ": path") }
  wall.label = options.name ~= nil and ("%s '%s'"):format(noun, check.string(options.name, what .. ": name"))
    or "a " .. noun
  wall.tolerance = options.tolerance and check.positive(options.tolerance, what .. ": tolerance")
  wall.elements = options.elements and check.integer(options.elements, 1, 100000, what .. ": elements")
  wall.length = k.value(wall.path:length())
  if wall.length == 0 then check.fail(what .. ": path has no length") end
  -- A path may end on a skin's edge, which in CAD is never quite where it should be.
  wall.reach = 1e-3 * wall.length
  return wall
end

local function varies(point)
  return type(point[1]) ~= "number" or type(point[2]) ~= "number" or type(point[3]) ~= "number"
end

-- What fits now may not fit another design. So a wall that moves on curved skins starts with four
-- elements, and one on a skin that changes with as many as it crosses spans of that skin.
function walls.fewest_elements(path, skins, parameters_on)
  local fewest = 1
  for _, skin in ipairs(skins) do
    local degree, knots, crossed = skin:degree(), skin:knots(), 1
    local first, last = k.value{ parameters_on(skin, path:eval(0)) }, k.value{ parameters_on(skin, path:eval(1)) }
    for d = 1, 2 do
      for i = 2, #knots[d] do
        local knot = knots[d][i]
        if knot > knots[d][i - 1] and (knot - first[d]) * (knot - last[d]) < -1e-9 then
          crossed = crossed + 1
        end
      end
    end
    local skin_varies = varies(skin:eval(0, 0))
    local quad = degree[1] == 1 and degree[2] == 1 and #knots[1] + #knots[2] == 8
    if not quad and (skin_varies or varies(path:eval(0))) then fewest = math.max(fewest, 4) end
    if skin_varies then fewest = math.max(fewest, math.min(crossed, 16)) end
  end
  return fewest
end

-- The greatest distance of the edges from where they should be, and the wall's greatest height.
local function measure(wall, edges, onto, samples)
  local gap, height = 0, 0
  for i = 0, samples do
    local u = i / samples
    local point, hits = k.value(wall.path:eval(u)), {}
    for side = 1, 2 do
      hits[side] = k.value(onto[side](point, u))
      gap = math.max(gap, k.distance(hits[side], k.value(edges[side]:eval(u))))
    end
    height = math.max(height, k.distance(hits[1], hits[2]))
  end
  return gap, height
end

--- `onto` has two functions, which take a point of the path, and its parameter, to each edge.
---@return klua.surface
function walls.build(wall, onto, fewest)
  local elements = wall.elements or fewest
  while true do
    local fine = wall.path:refine{ degree = 3, elements = elements }
    local edges = { fine:morph(onto[1]), fine:morph(onto[2]) }
    local gap, height = measure(wall, edges, onto, math.max(32, 3 * #fine:greville()))
    if height <= 1e-9 * wall.length then check.fail(wall.what .. ": " .. wall.no_height) end
    local allowed = wall.tolerance or (wall.elements and math.huge or 5e-4 * height)
    if gap <= allowed or wall.elements or elements >= MOST_ELEMENTS then
      if gap > allowed then
        check.warn(("%s: with %d elements, %s is up to %.3g from its surfaces, not within %.3g")
          :format(wall.what, elements, wall.name and ("'%s'"):format(wall.name) or wall.label, gap, allowed))
      end
      return k.nurbs.ruled(edges[1], edges[2], wall.name)
    end
    elements = math.min(MOST_ELEMENTS, elements + (elements + 2) // 3)
  end
end

return walls
