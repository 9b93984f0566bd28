-- k.stiffener: a blade on a skin. Its root interpolates points that are cast from the path onto the
-- skin, and its free edge the same points raised by the height, so it follows the path and the skin.
local k = require "klua"
local check = require "klua.check"
local vector = require "klua.vector"
local walls = require "klua.wall"

-- The height as a function of the path's parameter.
local function read_height(given)
  local what = "k.stiffener: height"
  if type(given) ~= "table" then given = { check.value(given, what) } end
  local points = {}
  for i, height in ipairs(check.list(given, what)) do points[i] = { check.value(height, what), 0, 0 } end
  if #points == 0 then check.fail(what .. " is an empty list") end
  if #points == 1 then return function() return given[1] end end
  local profile = k.nurbs.curve{ points = points }
  return function(u) return profile:eval(u)[1] end
end

-- A foot within a ray's reach may be just off the skin, where it takes the normal of the edge.
local function inside(parameter)
  local now = k.value(parameter)
  return (now < -1e-9 or now > 1 + 1e-9 or now == parameter) and math.max(0, math.min(1, now)) or parameter
end

-- The part of the path that lies over the skin, if only its ends overshoot. A curved skin seen along
-- its normals is narrower from one side than in plan, so a path that is drawn to its edges often does.
local function shorten(path, lands)
  local function last_landing(good, bad)
    if lands(bad) then return bad end
    for _ = 1, 40 do
      local middle = (good + bad) / 2
      if lands(middle) then good = middle else bad = middle end
    end
    return good
  end
  if not lands(0.5) then return path end
  local first, last = last_landing(0.5, 0), last_landing(0.5, 1)
  if last < 1 then path = path:split("u", last) end
  return first > 0 and select(2, path:split("u", first / last)) or path
end

return function(options)
  check.options(options, { "on", "path", "height", "direction", "elements", "tolerance", "name" }, "k.stiffener")
  local wall = walls.read(options, "stiffener")
  wall.no_height = "height must not be 0"
  -- A stiffener may pass over a hole.
  local skin = check.kind(options.on, "surface", "k.stiffener: on"):untrim()
  local height = read_height(options.height)
  local direction = options.direction ~= nil and vector.direction(options.direction, "k.stiffener: direction")

  local function foot(point, reach)
    local along = direction or skin:normal(select(2, skin:closest(point)))
    return skin:cast(point, along, { both_ways = true, reach = reach or wall.reach, name = wall.label })
  end
  local function top(point, at)
    local root, u, v = foot(point)
    return vector.step(root, height(at), direction or skin:normal(inside(u), inside(v)))
  end
  local path = wall.path
  local function lands(u, reach) return (pcall(function() return k.value((foot(k.value(path:eval(u)), reach))) end)) end
  if not (lands(0) and lands(1)) then
    wall.path = shorten(path, function(u) return lands(u, 1e-9 * wall.length) end)
  end
  local fewest = walls.fewest_elements(wall.path, { skin }, function(_, point) return select(2, foot(point)) end)
  return walls.build(wall, { function(point) return (foot(point)) end, top }, fewest)
end
