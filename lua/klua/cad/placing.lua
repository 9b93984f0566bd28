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

-- A place that misses all the patches is a mistake, as of units, and would drop a load in silence.
local function require_within(targets, within, what)
  for _, target in ipairs(targets) do
    local patch, edge, reached = target[1], target[2], true
    local points = type(edge) == "string" and select(2, files.sample_edges(patch.surface))[edge]
    if not points then
      local box = k.value{ patch.surface:bounds() }
      points = {}
      for i = 0, 7 do points[i + 1] = { box[i % 2 + 1][1], box[i // 2 % 2 + 1][2], box[i // 4 + 1][3] } end
    end
    for _, space in ipairs(k.value(place.bounds(within, patch, what))) do
      local highest = -math.huge
      for _, point in ipairs(points) do highest = math.max(highest, vector.dot(space, point) - space[4]) end
      reached = reached and highest > -1e-9 * size_of{ patch }
    end
    if reached then return end
  end
  check.fail(what .. ": no part of it lies in that place")
end

local function turn_inward(loads, patches, what)
  local surfaces = {}
  for i, patch in ipairs(patches) do surfaces[i] = patch.surface end
  for i, sign in ipairs(files.outward(surfaces)) do
    if sign == 0 then
      check.fail(("%s: patch '%s' encloses nothing, so it has no inward"):format(what, patches[i].name))
    end
    if sign > 0 then loads[i] = -1 * loads[i] end
  end
end

-- `options_at` is the place of the options among the arguments after the second.
local function widen(name, located, options_at)
  local plain, what = k[name], "k." .. name
  k[name] = function(given, ...)
    if getmetatable(given) == "klua.point" then return plain(given, ...) end
    local where, arguments = ..., table.pack(...)
    if name == "pin" and type(where) == "table" and where.within and arguments.n == 1 then
      return k.pin(given, nil, where)
    end
    local options = options_at and arguments[options_at + 1]
    if type(options) ~= "table" then options = {} end
    local placed = located and is_place(where)
    local is_list = placed or type(given) == "table" or getmetatable(given) == "klua.model"
    if not (is_list or options.within or options.inward) then return plain(given, ...) end
    local patches, targets, made = faces.flatten(given, "patch", what), {}, {}
    if not placed then
      for i, patch in ipairs(patches) do targets[i] = { patch, where } end
    elseif name == "force" or type(where) == "table" and where.near and name == "pin" then
      targets[1] = point_near(patches, where, what)
    else
      targets = edges_in(patches, where, what)
    end
    for i, target in ipairs(targets) do
      made[i] = plain(target[1], target[2], table.unpack(arguments, 2, arguments.n))
    end
    if options.within then require_within(targets, options.within, what .. ": within") end
    if options.inward then turn_inward(made, patches, what) end
    if not is_list then return made[1] end
    return getmetatable(made[1]) == "klua.load" and setmetatable(made, load_list) or made
  end
end

widen("pin", true, 1)
widen("line_load", true, 2)
for _, name in ipairs{ "clamp", "symmetry", "spring", "force" } do widen(name, true) end
for _, name in ipairs{ "traction", "pressure" } do widen(name, false, 1) end
widen("temperature", false)

-- The planes of a place, and its ranges.
local function split_place(where)
  local planes, ranges = {}, {}
  for key, given in pairs(where) do
    local is_range = type(given) == "table" and key ~= "point" and key ~= "normal" and given[1] ~= given[2]
    if is_range then ranges[key] = given else planes[key] = given end
  end
  return (planes.x or planes.y or planes.z or planes.normal or planes.point) and planes, next(ranges) and ranges
end

local function lies_in(patch, planes, size, what)
  local distance, tolerance = read_place(planes, size, what)
  for _, points in pairs(select(2, files.sample_edges(patch.surface))) do
    if place.farthest(distance, points) > tolerance then return false end
  end
  return distance(k.value(patch.surface:untrim():eval(0.5, 0.5))) <= tolerance
end

-- What a point is tied to: { patch, edge } or { patch } for each part, and the place that bounds them.
local function parts_in(patches, where, what)
  if type(where) == "function" then return edges_in(patches, where, what) end
  if where.near then return { point_near(patches, where, what) } end
  local planes, ranges = split_place(check.options(where, place.keys, what))
  local parts, size = {}, size_of(patches)
  for _, patch in ipairs(patches) do
    if not planes or lies_in(patch, planes, size, what) then parts[#parts + 1] = { patch } end
  end
  if #parts == 0 then parts = edges_in(patches, planes, what) end
  if ranges then require_within(parts, ranges, what) elseif not planes then read_place(where, size, what) end
  return parts, ranges or nil
end

local tie = k.point

function k.point(given, where, options)
  local what = "k.point"
  local patches, parts, within = faces.flatten(given, "patch", what), {}, nil
  if is_place(where) then
    parts, within = parts_in(patches, where, what)
  elseif type(where) == "string" or type(where) == "table" and #patches == 1 then
    for i, patch in ipairs(patches) do parts[i] = { patch, where } end
  else
    check.fail(what .. ": it is tied to an edge, a place, or a { u, v } of one patch")
  end
  return tie(parts, within, options)
end

return true
