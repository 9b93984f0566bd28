-- k.web: a spar or a rib. Each of its long edges interpolates points that are cast from the path
-- onto a skin, so the edges follow both the path and the skins.
local check = require "klua.check"
local vector = require "klua.vector"
local walls = require "klua.wall"

-- Functions that take a point of the path to each of the two skins.
local function casters(skins, direction, wall)
  -- One closed skin is met on both sides of the path; two skins wherever they are nearest.
  local closed = skins[1] == skins[2]
  local how = { both_ways = not closed, reach = wall.reach, name = wall.label }
  local backward = closed and vector.scale(-1, direction) or direction
  return {
    function(point) return (skins[1]:cast(point, backward, how)) end,
    function(point) return (skins[2]:cast(point, direction, how)) end,
  }
end

return function(options)
  check.options(options, { "between", "path", "direction", "elements", "tolerance", "name" }, "k.web")
  local wall = walls.read(options, "web")
  wall.no_height = "the two surfaces coincide along the path"
  local skins = check.list(options.between, "k.web: between")
  if #skins ~= 2 then check.fail("k.web: between must be a list of two surfaces") end
  for side = 1, 2 do check.kind(skins[side], "surface", ("k.web: between[%d]"):format(side)) end
  -- A web may pass under a hole.
  local first = skins[1].trimmed and skins[1]:untrim() or skins[1]
  skins = { first, skins[2] == skins[1] and first or skins[2].trimmed and skins[2]:untrim() or skins[2] }
  local direction = vector.direction(options.direction or "z", "k.web: direction")

  local onto = casters(skins, direction, wall)
  local function parameters_on(skin, point)
    return select(2, skin:cast(point, direction, { both_ways = true, reach = wall.reach, name = wall.label }))
  end
  return walls.build(wall, onto, walls.fewest_elements(wall.path, skins, parameters_on))
end
