-- k.cad: CAD files.
local check = require "klua.check"
local files = require "klua.cad_files"
local units = require "klua.units"

local cad = {}

function cad.read(path, options)
  if options == nil then options = {} end
  check.options(options, { "units" }, "k.cad.read")
  local file = files.read(path, options.units ~= nil and units.metres(options.units, "k.cad.read: units") or nil)
  local surfaces = {}
  for i, face in ipairs(file) do surfaces[i] = face.surface end
  return surfaces
end

return cad
