-- k.cad.midsurfaces: from the faces of thin-walled solids to the surfaces of a shell model.
-- cad/occt/walls finds the walls of one solid; this sorts the faces, names the walls, and accounts for the volume.
local k = require "klua"
local check = require "klua.check"
local faces = require "klua.cad.faces"
local files = require "klua.cad_files"
local spline = require "klua.spline"

local solids = {}

local what = "k.cad.midsurfaces"

-- A face that comes again starts another solid, of a second file or a copy. Faces of no solid are taken together.
local function sort_into_solids(list)
  local found, open = {}, {}
  for place, face in ipairs(list) do
    local key = face.solid or 0
    if not open[key] or face.solid and open[key].has[face.face] then
      open[key] = { faces = {}, numbers = {}, has = {}, number = face.solid }
      found[#found + 1] = open[key]
    end
    local solid = open[key]
    if not faces.is_empty(face) then
      table.insert(solid.faces, face)
      table.insert(solid.numbers, face.face or place)
      solid.has[face.face or 0] = true
    end
  end
  return found
end

local function numbered(solid, places)
  local numbers = {}
  for i, place in ipairs(places or solid.numbers) do numbers[i] = places and solid.numbers[place] or place end
  table.sort(numbers)
  return faces.numbered(numbers)
end

-- A name that someone gave to one face says more than that of the whole part, or a number.
local function name_walls(solid)
  local uses = {}
  for _, face in ipairs(solid.faces) do
    if face.name and face.name ~= "face " .. tostring(face.face) then uses[face.name] = (uses[face.name] or 0) + 1 end
  end
  for _, wall in ipairs(solid.walls) do
    local name
    for _, place in ipairs(wall) do
      local other = solid.faces[place].name
      if (uses[other] or math.huge) < (uses[name] or math.huge) then name = other end
    end
    wall.surface = spline.label(wall.surface, name or "face " .. solid.numbers[wall[1]], 0)
  end
end

--- The solids among some faces. Each has its `volume`, its `walls` and `lumps` with their `volume`s, and a `label` on
--- all of these that names the faces. Faces that are not closed have no volume.
---@param list klua.surface[]
---@return table[]
function solids.find(list)
  local found = {}
  for _, solid in ipairs(sort_into_solids(list)) do
    found[#found + 1] = #solid.faces > 0 and solid or nil
  end
  for _, solid in ipairs(found) do
    solid.label = numbered(solid)
    solid.volume, solid.walls, solid.lumps = files.walls(solid.faces)
    name_walls(solid)
    for _, wall in ipairs(solid.walls) do
      wall.label, wall.volume = numbered(solid, wall), k.value(wall.surface:area()) * wall.surface.thickness
    end
    for _, lump in ipairs(solid.lumps) do lump.label = numbered(solid, lump) end
  end
  return found
end

local function sum_volumes(items)
  local sum = 0
  for _, item in ipairs(items) do sum = sum + item.volume end
  return sum
end

local function describe_lumps(lumps, total)
  local most, named = 8, {}
  table.sort(lumps, function(a, b) return a.volume > b.volume or a.volume == b.volume and a.label < b.label end)
  for i = 1, math.min(#lumps, most) do
    named[i] = ("%s (%s)"):format(lumps[i].label, faces.percent(lumps[i].volume / total))
  end
  if #lumps > most then named[most + 1] = ("%d smaller parts, which klua --inspect lists"):format(#lumps - most) end
  return ("%s of the volume is in no thin wall: %s"):format(faces.percent(sum_volumes(lumps) / total),
    table.concat(named, "; "))
end

-- Walls overlap a little where they meet in a T. Anything more is a wall that was missed, or has run on.
local function check_balance(solid)
  local ratio = sum_volumes(solid.walls) / (solid.volume - sum_volumes(solid.lumps))
  if #solid.walls == 0 or math.abs(ratio - 1) < 0.05 then return end
  check.warn(("%s: the walls of %s have %s %s volume than they should: look at them before you use them")
    :format(what, solid.label, faces.percent(math.abs(ratio - 1)), ratio > 1 and "more" or "less"))
end

local function warn_of_taper(wall)
  if wall.thickest < 1.1 * wall.thinnest then return end
  check.warn(("%s: the wall of %s is from %.3g to %.3g thick, and is given its mean, %.3g")
    :format(what, wall.label, wall.thinnest, wall.thickest, wall.surface.thickness))
end

function solids.midsurfaces(given, options)
  options = check.options(options == nil and {} or options, { "leave_out" }, what)
  local allowed = options.leave_out == nil and 0.1 or check.number(options.leave_out, what .. ": leave_out")
  if allowed < 0 or allowed > 1 then check.fail(what .. ": leave_out must be a share of the volume, from 0 to 1") end
  local found, surfaces, lumps = solids.find(faces.flatten(given, "surface", what)), {}, {}
  local total = sum_volumes(found)
  if total == 0 then
    check.fail(what .. ": the faces do not enclose a solid. Give all of its faces; or, if they are mid-surfaces "
      .. "already, give them to k.cad.patches")
  end
  for _, solid in ipairs(found) do
    for _, wall in ipairs(solid.walls) do surfaces[#surfaces + 1] = wall.surface end
    for _, lump in ipairs(solid.lumps) do lumps[#lumps + 1] = lump.volume > 0 and lump or nil end
  end
  if #surfaces == 0 or sum_volumes(lumps) > allowed * total then
    check.fail(("%s: %s. A shell cannot stand for a rod, a boss or a block%s"):format(what,
      describe_lumps(lumps, total), #surfaces > 0 and "; to go on without, raise `leave_out`" or ""))
  end
  if #lumps > 0 then check.warn(("%s: %s. That is left out"):format(what, describe_lumps(lumps, total))) end
  for _, solid in ipairs(found) do
    if solid.volume == 0 then check.warn(("%s: left out %s, which enclose no solid"):format(what, solid.label)) end
    for _, wall in ipairs(solid.walls) do warn_of_taper(wall) end
    check_balance(solid)
  end
  return surfaces
end

return solids
