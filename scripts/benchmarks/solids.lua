-- From each public thin solid to its refined free frequencies. The time is the clock's, since it includes
-- OpenCASCADE's process.
local k = require "klua"
local measure = require "scripts.benchmarks.measure"

local aluminium = k.material{ E = 70e9, nu = 0.3, density = 2700 }

local function analyse(path)
  local walls = k.cad.midsurfaces(k.cad.read(path))
  local model = k.model{ k.cad.patches(walls, { material = aluminium }) }
  return model, #walls, k.refine{ function() return model:frequencies{ modes = 3, free = true } end }
end

return function(folder)
  for line in io.lines(folder .. "/manifest.tsv") do
    local name, volume, frequencies = line:match("^(%S+)\t%S+\t.-\t([%d.e-]+)\t([%d. ]+)\t")
    if name then
      local start, cpu = os.time(), os.clock()
      local model, walls, refined = analyse(folder .. "/" .. name)
      local errors = {}
      for right in frequencies:gmatch("%S+") do
        errors[#errors + 1] = ("%+.1f%%"):format(100 * (refined.values[#errors + 1] / right - 1))
      end
      measure.say("%s: %d walls, volume %+.2f%%, frequencies %s; %s; %d s, of which klua computes %.1f s", name, walls,
        100 * (model:volume() / volume - 1), table.concat(errors, " "), refined.message, os.time() - start,
        os.clock() - cpu)
    end
  end
end
