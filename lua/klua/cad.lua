-- k.cad: CAD files.
local check = require "klua.check"
local files = require "klua.cad_files"
local units = require "klua.units"

local cad = {}

function cad.read(path, options)
  if options == nil then options = {} end
  check.options(options, { "units" }, "k.cad.read")
  local unit = options.units ~= nil and units.metres(options.units, "k.cad.read: units") or nil
  local file = files.read(path, unit)
  local surfaces = {}
  for i, face in ipairs(file) do surfaces[i] = face.surface end
  return surfaces
end

function cad.write(path, things)
  local surfaces, names = {}, {}
  local function add(thing, depth)
    local kind = getmetatable(thing)
    if kind == "klua.model" then
      add(thing:patches(), depth)
    elseif type(thing) == "table" and depth < 8 then
      for _, item in ipairs(check.list(thing, "k.cad.write: the surfaces")) do add(item, depth + 1) end
    else
      local surface = kind == "klua.patch" and thing.surface or thing
      surfaces[#surfaces + 1] = check.kind(surface, "surface", "k.cad.write: what is not a model or a patch")
      names[#surfaces] = thing.name
    end
  end
  add(things, 0)
  files.write(path, surfaces, names)
end

return cad
