-- What the tests of CAD files share.
local k = require "klua"
local t = require "tests.support"

local cad = {}

local missing

-- A case that is skipped if klua was built without OpenCASCADE.
function cad.case(name, body)
  t.case(name, function()
    if missing == nil then
      local ok, problem = pcall(k.cad.read, "tests/fixtures/pierced_vase.stp")
      missing = not ok and problem:find("built without") ~= nil
    end
    if missing then t.skip("needs OpenCASCADE") end
    body()
  end)
end

function cad.area(faces)
  local area = 0
  for _, face in ipairs(faces) do area = area + face:area() end
  return area
end

-- All that the host prints when it is run with these arguments.
function cad.run(arguments)
  local host = 0
  while arg[host - 1] do host = host - 1 end
  local pipe <close> = assert(io.popen(("'%s' %s 2>&1"):format(arg[host], arguments)))
  return pipe:read("a")
end

function cad.contains(text, ...)
  for _, part in ipairs{ ... } do
    if not text:find(part, 1, true) then error(("expected '%s' in: %s"):format(part, text), 2) end
  end
end

return cad
