-- An aluminium strip along x, 1 m by 0.1 m by 5 mm. With nu = 0 it is a beam, with EI = 72.917.
local k = require "klua"

local strips = { material = k.material{ E = 70e9, nu = 0, density = 2700 } }

-- `options` may have those of a patch.
function strips.patch(options)
  local all = { name = "strip", material = strips.material, thickness = 0.005, elements = { 7, 2 },
    surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.1, 0 }, { 0, 0.1, 0 }) }
  for key, value in pairs(options or {}) do all[key] = value end
  return k.patch(all)
end

-- The model, clamped at x = 0, and its patch.
function strips.clamped(options)
  local strip = strips.patch(options)
  return k.model{ strip, supports = k.clamp(strip, "u0") }, strip
end

-- A clamped panel that is curved, skewed and tapered by its variables: the model, its patch, and those.
function strips.crooked(options)
  local rise, skew = k.variable{ value = 0.15 }, k.variable{ value = 0.2 }
  local root = k.variable{ value = 1.3 }
  local function section(x, shift)
    return k.nurbs.curve{ degree = 2, points = { { x, shift, 0 }, { x, 0.3 + shift, rise }, { x + shift, 0.6, 0 } } }
  end
  local all = { surface = k.nurbs.ruled(section(0, 0), section(1, skew)), elements = { 3, 3 },
    thickness = { v = { 0.02 * root, 0.02 } }, material = k.material{ E = 70e9, nu = 0.3, density = 2700 } }
  for key, value in pairs(options or {}) do all[key] = value end
  local panel = strips.patch(all)
  return k.model{ panel, supports = k.clamp(panel, "v0") }, panel, { rise, skew, root }
end

return strips
