-- k.cad.prepare and k.cad.patches: from faces as CAD programs write them to what an analysis needs.
-- geometry/prepare.c refits each face and cad/mend.c mends it; this names the pieces, and says what was changed.
local k = require "klua"
local check = require "klua.check"
local faces = require "klua.cad.faces"
local files = require "klua.cad_files"
local spline = require "klua.spline"

local prepare = {}

local function warn_of_copies(list, what)
  local copies = {}
  for i, place in ipairs(files.copies(list)) do copies[i] = list[place].face or place end
  if #copies == 0 then return end
  check.warn(what .. ": there are earlier copies of " .. faces.numbered(copies) .. ": select one set")
end

local function total_area(surfaces)
  local area = 0
  for _, surface in ipairs(surfaces) do area = area + k.value(surface:area()) end
  return area
end

-- A face far narrower than it is thick is no shell, and its neighbours are joined across it.
local function is_sliver(face, thickness)
  return thickness and faces.is_sliver(face) and faces.width(face) < thickness / 20
end

-- The pieces that replace a face. What is lost of it goes on the lists of `changes`, by its number.
local function prepare_face(face, number, settings, changes)
  local function note(kind, lost)
    local list = changes[kind]
    if list[#list] ~= number then list[#list + 1] = number end
    list.area = (list.area or 0) + (lost or 0)
  end
  local thickness = settings.thickness(face)
  if faces.is_empty(face) then return {}, note("empty") end
  if is_sliver(face, thickness) then return {}, note("slivers", total_area{ face }) end
  local pieces, ready = files.prepare(face, settings.degree, settings.crease_angle, settings.tolerance, thickness), {}
  if #pieces == 0 then note("empty") end
  if #pieces > 1 then note("split") end
  for _, piece in ipairs(pieces) do
    local parts, folded, divided = files.mend(piece)
    if folded and total_area{ piece } < settings.negligible_area then parts = {} end
    local deviation = piece ~= face and piece.deviation or 0
    if folded or divided or #parts == 0 then
      local kind = divided and "divided" or #parts > 0 and "folded" or "spoilt"
      note(kind, math.max(total_area{ piece } - total_area(parts), 0))
    end
    if deviation > 0 and #parts > 0 then note("refitted") end
    for _, part in ipairs(parts) do ready[#ready + 1] = { surface = part, deviation = deviation } end
  end
  return ready
end

local losses = {
  { "slivers", "set aside %s, far narrower than thick" },
  { "spoilt", "set aside what is folded over itself of %s" },
  { "folded", "trimmed a fold off %s" },
  { "divided", "made a surface of each separate part of %s, and set aside any sliver" },
}

local function report(what, changes, worst, ready)
  if #changes.empty > 0 then
    check.warn(("%s: set aside %s, of zero area"):format(what, faces.numbered(changes.empty)))
  end
  for _, loss in ipairs(losses) do
    local list = changes[loss[1]]
    if #list > 0 then
      check.warn(("%s: %s; the area lost is %.3g, or %s of the whole"):format(what,
        loss[2]:format(faces.numbered(list)), list.area, faces.percent(list.area / (list.area + total_area(ready)))))
    end
  end
  if #changes.refitted == 0 then return end
  local split = #changes.split > 0 and (" (split %s at creases)"):format(faces.numbered(changes.split)) or ""
  check.warn(("%s: refitted %s%s; the largest deviation is %.2g, on '%s'"):format(what,
    faces.numbered(changes.refitted), split, worst.deviation, worst.name))
end

-- Returns the surfaces, and for each the face that it came from.
local function prepare_all(given, options, thickness, what)
  local list, name_counts = faces.flatten(given, "surface", what), {}
  local settings = {
    degree = check.integer(options.degree or 3, 2, 8, what .. ": degree"),
    tolerance = options.tolerance ~= nil and check.positive(options.tolerance, what .. ": tolerance") or nil,
    crease_angle = check.positive(options.crease_angle or 1, what .. ": crease_angle"),
    thickness = thickness,
    negligible_area = 1e-4 * total_area(list), -- a folded piece this small is not worth mending
  }
  local ready, origins, worst, changes = {}, {}, { deviation = 0 }, { empty = {}, split = {}, refitted = {} }
  for _, loss in ipairs(losses) do changes[loss[1]] = {} end
  for _, face in ipairs(list) do name_counts[face.name or ""] = (name_counts[face.name or ""] or 0) + 1 end
  for i, face in ipairs(list) do
    local number = face.face or i
    local name = face.name and faces.abbreviate(face.name) or "face " .. number
    if face.name and (name_counts[face.name] > 1 or name ~= face.name) then
      name = ("%s (face %d)"):format(name, number)
    end
    local pieces = prepare_face(face, number, settings, changes)
    for p, piece in ipairs(pieces) do
      local surface = spline.label(piece.surface, #pieces > 1 and name .. "/" .. p or name,
        face.deviation + piece.deviation)
      ready[#ready + 1], origins[#ready + 1] = surface, face
      if piece.deviation > worst.deviation then worst = surface end
    end
  end
  if #ready == 0 then
    check.fail(what .. (#changes.spoilt > 0 and ": every face is folded over itself, or has no area: select others"
      or ": none of the faces has an area"))
  end
  warn_of_copies(ready, what)
  report(what, changes, worst, ready)
  return ready, origins
end

function prepare.surfaces(given, options)
  options = check.options(options or {}, { "degree", "tolerance", "crease_angle" }, "k.cad.prepare")
  return (prepare_all(given, options, function() return nil end, "k.cad.prepare"))
end

function prepare.patches(given, options)
  local what = "k.cad.patches"
  check.options(options, { "material", "thickness", "size", "degree", "tolerance", "crease_angle" }, what)
  local chosen = { material = {}, thickness = {}, size = {} }
  local function setting(key, face) -- a function is asked once for each face, as it may make a variable
    local given_here = options[key]
    if type(given_here) == "function" then
      given_here = chosen[key][face] or given_here(face)
      chosen[key][face] = given_here
    end
    if given_here == nil and key == "thickness" then return face.thickness end
    return given_here
  end
  local surfaces, origins = prepare_all(given, options, function(face)
    local thickness = setting("thickness", face)
    local is_uniform = type(thickness) == "number" or getmetatable(thickness) == "klua.variable"
      or getmetatable(thickness) == "klua.expression"
    thickness = is_uniform and math.abs(k.value(thickness)) or 0
    return thickness > 0 and thickness < math.huge and thickness or nil
  end, what)
  local area, patches = total_area(surfaces), {}
  for i, surface in ipairs(surfaces) do
    local size = setting("size", origins[i])
    patches[i] = k.patch{
      surface = surface,
      material = setting("material", origins[i]),
      thickness = setting("thickness", origins[i]),
      degree = options.degree,
      size = size or math.sqrt(area / 1000),
      graded = not size,
    }
  end
  return patches
end

return prepare
