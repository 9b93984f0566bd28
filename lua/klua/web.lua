-- k.web: a spar or a rib. Each of its long edges interpolates points that are cast from the path
-- onto a skin, so the edges follow both the path and the skins.
local k = require "klua"
local check = require "klua.check"
local vector = require "klua.vector"

local MOST_ELEMENTS = 64

local function varies(point)
  return type(point[1]) ~= "number" or type(point[2]) ~= "number" or type(point[3]) ~= "number"
end

-- Functions that take a point of the path to each of the two skins.
local function casters(skins, direction, reach)
  -- One closed skin is met on both sides of the path; two skins wherever they are nearest.
  local closed = skins[1] == skins[2]
  local how = { both_ways = not closed, reach = reach }
  local backward = closed and vector.scale(-1, direction) or direction
  return {
    function(point) return (skins[1]:cast(point, backward, how)) end,
    function(point) return (skins[2]:cast(point, direction, how)) end,
  }
end

-- The greatest distance of the edges from the skins, and the web's greatest height.
local function measure(edges, path, onto, samples)
  local gap, height = 0, 0
  for i = 0, samples do
    local point, hits = k.value(path:eval(i / samples)), {}
    for side = 1, 2 do
      hits[side] = k.value(onto[side](point))
      gap = math.max(gap, k.distance(hits[side], k.value(edges[side]:eval(i / samples))))
    end
    height = math.max(height, k.distance(hits[1], hits[2]))
  end
  return gap, height
end

-- What fits now may not fit another design. So a web that moves on curved skins starts with four
-- elements, and one on a skin that changes with as many as it crosses spans of that skin.
local function fewest_elements(skins, path, direction, reach)
  local fewest = 1
  for _, skin in ipairs(skins) do
    local degree, knots, crossed = skin:degree(), skin:knots(), 1
    local function parameters_at(u)
      local _, on_u, on_v = skin:cast(path:eval(u), direction, { both_ways = true, reach = reach })
      return k.value{ on_u, on_v }
    end
    local first, last = parameters_at(0), parameters_at(1)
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

return function(options)
  check.options(options, { "between", "path", "direction", "elements", "tolerance", "name" }, "k.web")
  if options.name ~= nil then check.string(options.name, "k.web: name") end
  local skins = check.list(options.between, "k.web: between")
  if #skins ~= 2 then check.fail("k.web: between must be a list of two surfaces") end
  for side = 1, 2 do check.kind(skins[side], "surface", ("k.web: between[%d]"):format(side)) end
  -- A web may pass under a hole.
  local first = skins[1].trimmed and skins[1]:untrim() or skins[1]
  skins = { first, skins[2] == skins[1] and first or skins[2].trimmed and skins[2]:untrim() or skins[2] }
  local path = check.kind(options.path, "curve", "k.web: path")
  local direction = vector.direction(options.direction or "z", "k.web: direction")
  local tolerance = options.tolerance and check.positive(options.tolerance, "k.web: tolerance")
  local length = k.value(path:length())
  if length == 0 then check.fail("k.web: path has no length") end

  -- A path may end on a skin's edge, which in CAD is never quite where it should be.
  local reach = 1e-3 * length
  local onto = casters(skins, direction, reach)
  local elements = options.elements and check.integer(options.elements, 1, 100000, "k.web: elements")
    or fewest_elements(skins, path, direction, reach)
  while true do
    local fine = path:refine{ degree = 3, elements = elements }
    local edges = { fine:morph(onto[1]), fine:morph(onto[2]) }
    local gap, height = measure(edges, path, onto, math.max(32, 3 * #fine:greville()))
    if height <= 1e-9 * length then check.fail("k.web: the two surfaces coincide along the path") end
    local allowed = tolerance or (options.elements and math.huge or 5e-4 * height)
    if gap <= allowed or options.elements or elements >= MOST_ELEMENTS then
      if gap > allowed then
        check.warn(("k.web: with %d elements, %s is up to %.3g from its surfaces, not within %.3g")
          :format(elements, options.name and ("'%s'"):format(options.name) or "a web", gap, allowed))
      end
      return k.nurbs.ruled(edges[1], edges[2], options.name)
    end
    elements = math.min(MOST_ELEMENTS, elements + (elements + 2) // 3)
  end
end
