-- Reads a file, and says which of its faces are not what a shell model needs.
local check = require "klua.check"
local faces = require "klua.cad.faces"
local files = require "klua.cad_files"
local units = require "klua.cad.units"

return function(path, unit)
  local file = files.read(path, unit ~= nil and units.metres(unit, "k.cad.read: units") or nil)
  local solid = {}
  for i, face in ipairs(file) do solid[#solid + 1] = face.surface.solid and i or nil end
  if #solid > 0 then
    check.warn(("%s: it holds solids (%s), whose faces are not the mid-surfaces that a shell model needs: "
      .. "k.cad.midsurfaces(faces) finds those"):format(path, faces.numbered(solid)))
  end
  for _, mark in ipairs{ "hidden", "construction" } do
    local marked = {}
    for i, face in ipairs(file) do marked[#marked + 1] = face.surface[mark] and i or nil end
    if #marked > 0 then
      check.warn(("%s: it has %s geometry (%s), which k.cad.select(faces, { %s = false }) leaves out")
        :format(path, mark, faces.numbered(marked), mark))
    end
  end
  return file
end
