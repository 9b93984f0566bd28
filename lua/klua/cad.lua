-- k.cad: CAD files, and the way from their faces to patches.
local check = require "klua.check"
local files = require "klua.cad_files"
local prepare = require "klua.cad.prepare"
local read = require "klua.cad.read"
local units = require "klua.cad.units"

local cad = { select = require "klua.cad.select", prepare = prepare.surfaces, patches = prepare.patches,
  midsurfaces = require("klua.cad.solids").midsurfaces }

function cad.read(path, options)
  if options == nil then options = {} end
  check.options(options, { "units" }, "k.cad.read")
  local surfaces = {}
  for i, face in ipairs(read(path, options.units)) do surfaces[i] = face.surface end
  return surfaces
end

function cad.write(path, things, options)
  if options == nil then options = {} end
  check.options(options, { "units" }, "k.cad.write")
  local unit = options.units == nil and 1 or units.metres(options.units, "k.cad.write: units")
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
  files.write(path, surfaces, names, unit, getmetatable(things) == "klua.model" and things or nil)
end

return cad
