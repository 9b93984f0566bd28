-- Lets supports and loads take several patches, and a place instead of an edge or of parameters:
-- k.clamp(patches, { y = 0 }). They then return a list.
local k = require "klua"
local check = require "klua.check"
local faces = require "klua.cad.faces"
local files = require "klua.cad_files"
local load_list = require "klua.load_list"
local place = require "klua.cad.place"
local vector = require "klua.vector"

local function is_place(where)
  return type(where) == "function" or type(where) == "table" and where[1] == nil and next(where) ~= nil
end

local function size_of(patches)
  local surfaces = {}
  for i, patch in ipairs(patches) do surfaces[i] = patch.surface end
  return select(3, faces.bounds(surfaces))
end

local function read_place(where, size, what)
  if type(where) == "function" then return function(point) return where(point) and 0 or math.huge end, 0 end
  local distance, tolerance = place.read(check.options(where, place.keys, what), size, what)
  if not distance then check.fail(what .. ": a place needs x, y or z, or a point and a normal") end
  return distance, tolerance
end

local function length_of(points)
  local length = 0
  for i = 2, #points do length = length + vector.distance(points[i - 1], points[i]) end
  return length
end

local function length_within(points, distance, tolerance)
  local length, was_inside = 0, false
  for i, point in ipairs(points) do
    local inside = distance(point) <= tolerance
    if inside and was_inside then length = length + vector.distance(points[i - 1], point) end
    was_inside = inside
  end
  return length
end

-- Every { patch, edge } that lies in the place. Edges that are single points are left out.
local function edges_in(patches, where, what)
  local size = size_of(patches)
  local distance, tolerance = read_place(where, size, what)
  local found, nearest, mostly = {}, { distance = math.huge }, { share = 0.5 }
  for _, patch in ipairs(patches) do
    local names, samples = files.sample_edges(patch.surface)
    for _, name in ipairs(names) do
      local apart, length = place.farthest(distance, samples[name]), length_of(samples[name])
      if length > 1e-6 * size and apart <= tolerance then
        found[#found + 1] = { patch, name }
      elseif apart > tolerance and apart < math.min(nearest.distance, 0.1 * length) then -- along, not across
        nearest = { distance = apart, patch = patch, edge = name }
      end
      local share = apart > tolerance and length_within(samples[name], distance, tolerance) / length or 0
      if share > mostly.share + 1e-9 then mostly = { share = share, patch = patch, edge = name } end
    end
  end
  local miss = nearest.patch and ("edge %s of patch '%s' is up to %.3g away, and the tolerance is %.3g")
    :format(nearest.edge, nearest.patch.name, nearest.distance, tolerance)
  if mostly.patch and nearest.distance >= 10 * tolerance then
    miss = ("only %.0f%% of edge %s of patch '%s' lies there, so none of it is taken: widen the place, or split "
      .. "the patch"):format(100 * mostly.share, mostly.edge, mostly.patch.name)
  end
  if #found == 0 then check.fail(what .. ": no edge lies in that place" .. (miss and "; " .. miss or "")) end
  if nearest.distance < 10 * tolerance or mostly.patch then
    check.warn(what .. ": an edge is just left out: " .. miss)
  end
  return found
end

-- The { patch, { u, v } } that is nearest to a point.
local function point_near(patches, where, what)
  check.options(where, { "near", "tolerance" }, what)
  local point, best = k.value(check.point(where.near, what .. ": near")), { distance = math.huge }
  for _, patch in ipairs(patches) do
    local on, u, v = patch.surface:untrim():closest(point)
    local candidates = { [""] = { k.value(on) } }
    candidates[""][1].u, candidates[""][1].v = k.value(u), k.value(v)
    if not patch.surface:contains(u, v) then candidates = select(2, files.sample_edges(patch.surface)) end
    for _, points in pairs(candidates) do
      for _, at in ipairs(points) do
        local distance = vector.distance(at, point)
        if distance < best.distance then best = { patch, { at.u, at.v }, distance = distance } end
      end
    end
  end
  local tolerance = where.tolerance and check.positive(where.tolerance, what .. ": tolerance")
    or 0.02 * size_of(patches)
  if best.distance > tolerance then
    check.fail(("%s: the nearest patch, '%s', is %.3g from that point, and the tolerance is %.3g")
      :format(what, best[1].name, best.distance, tolerance))
  end
  return best
end

local function widen(name, located)
  local plain, what = k[name], "k." .. name
  k[name] = function(patches, where, ...)
    local placed = located and is_place(where)
    if not placed and type(patches) ~= "table" and getmetatable(patches) ~= "klua.model" then
      return plain(patches, where, ...)
    end
    patches = faces.flatten(patches, "patch", what)
    local targets, made = {}, {}
    if not placed then
      for i, patch in ipairs(patches) do targets[i] = { patch, where } end
    elseif name == "force" or type(where) == "table" and where.near and name == "pin" then
      targets[1] = point_near(patches, where, what)
    else
      targets = edges_in(patches, where, what)
    end
    for i, target in ipairs(targets) do made[i] = plain(target[1], target[2], ...) end
    return getmetatable(made[1]) == "klua.load" and setmetatable(made, load_list) or made
  end
end

for _, name in ipairs{ "pin", "clamp", "symmetry", "line_load", "force" } do widen(name, true) end
for _, name in ipairs{ "traction", "pressure" } do widen(name, false) end

return true
