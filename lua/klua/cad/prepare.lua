-- k.cad.prepare and k.cad.patches: from faces as CAD programs write them to what an analysis needs.
local k = require "klua"
local check = require "klua.check"
local faces = require "klua.cad.faces"
local files = require "klua.cad_files"
local spline = require "klua.spline"
local vector = require "klua.vector"

local prepare = {}

-- The distinct knots of a direction, and the most that an inner one is repeated.
local function breaks(knots)
  local distinct, repeats, most = { 0 }, 0, 0
  for _, knot in ipairs(knots) do
    if knot > distinct[#distinct] then distinct[#distinct + 1], repeats = knot, 0 end
    repeats = repeats + 1
    if knot > 0 and knot < 1 then most = math.max(most, repeats) end
  end
  return distinct, most
end

local function is_rational(surface)
  for _, row in ipairs(surface:weights()) do
    if math.min(table.unpack(row)) ~= 1 or math.max(table.unpack(row)) ~= 1 then return true end
  end
  return false
end

local function point_count(surface)
  local greville = surface:greville()
  return #greville[1] * #greville[2]
end

-- What is wrong with a surface's splines, if anything. Exact conics and faceted surfaces are kept:
-- the analysis makes their few C0 lines carry moment.
local function flaw(surface, settings)
  local degree, knots = surface:degree(), surface:knots()
  if math.max(degree[1], degree[2]) > settings.degree + 2 then return "degree" end
  local found
  for d = 1, 2 do
    local distinct, repeats = breaks(knots[d])
    if degree[d] > 1 and repeats >= degree[d] and (#distinct > 9 or not is_rational(surface)) then
      return "rough"
    end
    if #distinct > 24 and degree[d] > 1 and surface.deviation == 0 then found = "dense" end
  end
  return found
end

-- Cuts a trimmed surface down to the parameters that it uses.
local function crop(surface)
  local low, high = { 1, 1 }, { 0, 0 }
  for _, points in pairs(select(2, files.sample_edges(surface))) do
    for _, point in ipairs(points) do
      for d, at in ipairs{ point.u, point.v } do
        low[d], high[d] = math.min(low[d], at), math.max(high[d], at)
      end
    end
  end
  for d = 1, 2 do
    local margin = 0.02 * (high[d] - low[d])
    if high[d] - low[d] < 0.5 then
      surface = spline.part(surface, d, math.max(low[d] - margin, 0), math.min(high[d] + margin, 1))
    end
  end
  return surface
end

-- How far two surfaces are apart at equal parameters, between the Greville points of each.
local function deviation_between(a, b)
  local worst = 0
  for _, along in ipairs{ a:greville(), b:greville() } do
    for i = 2, #along[1] do
      for j = 2, #along[2] do
        local u, v = (along[1][i - 1] + along[1][i]) / 2, (along[2][j - 1] + along[2][j]) / 2
        worst = math.max(worst, vector.distance(k.value(a:eval(u, v)), k.value(b:eval(u, v))))
      end
    end
  end
  return worst
end

-- Simple knots with `density` spans for each of the given ones, a power of two.
local function scaled_knots(given, degree, density)
  local distinct, knots = breaks(given), {}
  local spans = math.ceil((#distinct - 1) * density)
  for i = -degree, spans + degree do
    local index, rest = math.modf(1 + (#distinct - 1) * math.max(0, math.min(i, spans)) / spans)
    knots[#knots + 1] = distinct[index] + rest * ((distinct[index + 1] or 1) - distinct[index])
  end
  return knots
end

-- Trim curves live in the parameters, so a trimmed surface is refitted without changing those.
local function resample(surface, degree, tolerance, problem)
  local knots = surface:knots()
  for power = -5, problem == "dense" and -1 or 5 do
    local fitted = files.resample(surface, degree, scaled_knots(knots[1], degree, 2 ^ power),
      scaled_knots(knots[2], degree, 2 ^ power))
    local deviation = deviation_between(surface, fitted)
    if deviation <= tolerance or problem == "degree" and (power == 5 or point_count(fitted) > 5000) then
      return spline.label(fitted, surface.name, deviation)
    end
  end
  return surface
end

local function tolerance_for(surface, settings)
  local size = select(3, faces.bounds{ surface })
  local width = k.value(surface:area()) / size
  return settings.tolerance or math.min(1e-4 * size, 1e-2 * width, settings.thickness(surface) / 5)
end

local function ready_pieces(surface, settings)
  local tolerance = tolerance_for(surface, settings)
  if surface.trimmed then surface = crop(surface) end
  local problem = flaw(surface, settings)
  if not problem or surface.trimmed and problem == "rough" then return { surface } end
  if surface.trimmed then return { resample(surface, settings.degree, tolerance, problem) } end
  local pieces = {}
  for _, piece in ipairs{ surface:split(surface:creases{ angle = settings.crease_angle }) } do
    if not faces.is_empty(piece) then
      problem = flaw(piece, settings)
      local refit = problem and piece:smooth{ degree = settings.degree, tolerance = tolerance }
      local better = refit and (problem ~= "dense" or point_count(refit) < point_count(piece))
      pieces[#pieces + 1] = better and refit or piece
    end
  end
  return pieces
end

-- Files often hold two versions of a part, one on top of the other.
local function warn_of_copies(list, what)
  local seen, copies = {}, {}
  for i, face in ipairs(list) do
    local low, high, size = faces.bounds{ face }
    local key = { ("%.5g"):format(k.value(face:area())) }
    for _, x in ipairs{ low[1], low[2], low[3], high[1], high[2], high[3] } do
      key[#key + 1] = math.floor(x / 2 ^ math.floor(math.log(1e-5 * size, 2)) + 0.3)
    end
    key = table.concat(key, " ")
    local middle = k.value(face:eval(0.4, 0.45))
    local is_copy = seen[key] and k.value(k.distance(middle, seen[key]:untrim())) < 1e-5 * size
    if is_copy then copies[#copies + 1] = face.face or i end
    seen[key] = face
  end
  if #copies == 0 then return end
  check.warn(what .. ": there are earlier copies of " .. faces.numbered(copies) .. ": select one set")
end

local function report(what, empty, split, refitted, worst)
  if #empty > 0 then
    check.warn(("%s: set aside %s, of zero area"):format(what, faces.numbered(empty)))
  end
  if #refitted == 0 then return end
  check.warn(("%s: refitted %s%s; the largest deviation is %.2g, on '%s'"):format(what, faces.numbered(refitted),
    #split > 0 and (" (split %s at creases)"):format(faces.numbered(split)) or "", worst.deviation, worst.name))
end

-- Returns the surfaces, and for each the face that it came from.
local function prepare_all(given, options, thickness, what)
  local settings = {
    degree = check.integer(options.degree or 3, 2, 8, what .. ": degree"),
    tolerance = options.tolerance ~= nil and check.positive(options.tolerance, what .. ": tolerance"),
    crease_angle = check.positive(options.crease_angle or 1, what .. ": crease_angle"),
    thickness = thickness,
  }
  local ready, origins, empty, split, refitted, worst = {}, {}, {}, {}, {}, { deviation = 0 }
  local list, name_counts = faces.flatten(given, "surface", what), {}
  for _, face in ipairs(list) do name_counts[face.name or ""] = (name_counts[face.name or ""] or 0) + 1 end
  for i, face in ipairs(list) do
    local number = face.face or i
    local name = face.name and faces.abbreviate(face.name) or "face " .. number
    if face.name and (name_counts[face.name] > 1 or name ~= face.name) then
      name = ("%s (face %d)"):format(name, number)
    end
    local pieces = faces.is_empty(face) and {} or ready_pieces(face, settings)
    if #pieces == 0 then empty[#empty + 1] = number end
    if #pieces > 1 then split[#split + 1] = number end
    for p, piece in ipairs(pieces) do
      local deviation = piece ~= face and piece.deviation or 0
      piece = spline.label(piece, #pieces > 1 and name .. "/" .. p or name, face.deviation + deviation)
      ready[#ready + 1], origins[#ready + 1] = piece, face
      if deviation > 0 and refitted[#refitted] ~= number then refitted[#refitted + 1] = number end
      if deviation > worst.deviation then worst = piece end
    end
  end
  if #ready == 0 then check.fail(what .. ": none of the faces has an area") end
  warn_of_copies(ready, what)
  report(what, empty, split, refitted, worst)
  return ready, origins
end

function prepare.surfaces(given, options)
  options = check.options(options or {}, { "degree", "tolerance", "crease_angle" }, "k.cad.prepare")
  return (prepare_all(given, options, function() return math.huge end, "k.cad.prepare"))
end

function prepare.patches(given, options)
  local what = "k.cad.patches"
  check.options(options, { "material", "thickness", "size", "degree", "tolerance", "crease_angle" }, what)
  local chosen = { material = {}, thickness = {}, size = {} }
  local function setting(key, face) -- a function is asked once for each face, as it may make a variable
    if type(options[key]) ~= "function" then return options[key] end
    chosen[key][face] = chosen[key][face] or options[key](face)
    return chosen[key][face]
  end
  local surfaces, origins = prepare_all(given, options, function(face)
    local thickness = setting("thickness", face)
    return (type(thickness) == "number" or getmetatable(thickness) == "klua.variable"
      or getmetatable(thickness) == "klua.expression") and math.abs(k.value(thickness)) or math.huge
  end, what)
  local area, patches = 0, {}
  for _, surface in ipairs(surfaces) do area = area + k.value(surface:area()) end
  for i, surface in ipairs(surfaces) do
    patches[i] = k.patch{
      surface = surface,
      material = setting("material", origins[i]),
      thickness = setting("thickness", origins[i]),
      degree = options.degree,
      size = setting("size", origins[i]) or math.sqrt(area / 1000),
    }
  end
  return patches
end

return prepare
