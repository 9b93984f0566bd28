-- k.cad.prepare and k.cad.patches: from faces as CAD programs write them to what an analysis needs.
-- geometry/prepare.c mends each face; this names the pieces, and says what was changed.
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
  local degree = check.integer(options.degree or 3, 2, 8, what .. ": degree")
  local tolerance = options.tolerance ~= nil and check.positive(options.tolerance, what .. ": tolerance") or nil
  local crease_angle = check.positive(options.crease_angle or 1, what .. ": crease_angle")
  local ready, origins, empty, split, refitted, worst = {}, {}, {}, {}, {}, { deviation = 0 }
  local list, name_counts = faces.flatten(given, "surface", what), {}
  for _, face in ipairs(list) do name_counts[face.name or ""] = (name_counts[face.name or ""] or 0) + 1 end
  for i, face in ipairs(list) do
    local number = face.face or i
    local name = face.name and faces.abbreviate(face.name) or "face " .. number
    if face.name and (name_counts[face.name] > 1 or name ~= face.name) then
      name = ("%s (face %d)"):format(name, number)
    end
    local pieces = faces.is_empty(face) and {}
      or files.prepare(face, degree, crease_angle, tolerance, thickness(face))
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
