-- Flat test structures for sizing.
local k = require "klua"

local plates = {}

function plates.rectangle(x0, x1, y0, y1)
  return k.nurbs.quad({ x0, y0, 0 }, { x1, y0, 0 }, { x1, y1, 0 }, { x0, y1, 0 })
end

-- A simply supported unit square that is free to stretch, as one patch or as two whose meshes do
-- not match. `compress(x, y)` gives the loads for those forces per length.
function plates.square(material, thickness, elements, split)
  local function patch(x0, x1, m, n)
    return k.patch{ surface = plates.rectangle(x0, x1, 0, 1), material = material, thickness = thickness,
      elements = { m, n } }
  end
  local patches = split
      and { patch(0, 0.4, elements // 2, elements), patch(0.4, 1, elements * 3 // 4, elements + 3) }
    or { patch(0, 1, elements, elements) }
  local left, right = patches[1], patches[#patches]
  local supports = { k.pin(left, "u0", { axes = "xz" }), k.pin(right, "u1", { axes = "z" }) }
  for _, p in ipairs(patches) do
    supports[#supports + 1] = { k.pin(p, "v0", { axes = "yz" }), k.pin(p, "v1", { axes = "z" }) }
  end
  local plate = { model = k.model{ patches, supports = supports }, patches = patches,
    centre = { right, split and 1 / 6 or 0.5, 0.5 } }
  function plate.compress(x, y)
    local loads = { k.line_load(right, "u1", { -x, 0, 0 }) }
    for _, p in ipairs(patches) do loads[#loads + 1] = k.line_load(p, "v1", { 0, -y, 0 }) end
    return loads
  end
  function plate.sine_load()
    local loads = {}
    for i, p in ipairs(patches) do
      loads[i] = k.pressure(p, function(x) return math.sin(math.pi * x[1]) * math.sin(math.pi * x[2]) end)
    end
    return loads
  end
  return plate
end

-- A cantilever strip, 10 by 1, along x and clamped at x = 0.
function plates.strip(material, thickness, elements)
  local patch = k.patch{ name = "strip", surface = plates.rectangle(0, 10, 0, 1), material = material,
    thickness = thickness, elements = { elements or 8, 1 } }
  return k.model{ patch, supports = k.clamp(patch, "u0") }, patch
end

-- A curved T-beam in which everything varies. Returns the model, loads, and the variables by kind.
function plates.t_beam()
  local function variable(value) return k.variable{ value = value } end
  local by = { thickness = variable{ 0.9, 1.2, 1.1, 0.8, 1.3, 0.7 }, angle = variable{ 0.3, -0.5 },
    shape = variable{ 0.2, 0.9 }, intersection = variable{ 0.23, -0.11 }, material =
      variable{ 1, 1, 1, 1, 0.2 } }
  local t, m, x, depth = by.thickness, by.material, by.intersection, by.shape[2]
  local ply = k.material{ E1 = 9e6 * m[1], E2 = 1e6, G12 = 5e5, nu12 = 0.3, density = 2 * m[2],
    Xt = 900 * m[3], Xc = 700, Yt = 60, Yc = 200 * m[3], S = 80 }
  local metal = k.material{ E = 4e6 * m[4], nu = 0.3 * m[1], density = m[2] }
  local laminate = k.laminate{ { ply, 0.02 * t[5], 100 * by.angle[1] }, { ply, 0.015, 80 },
    { ply, 0.025 * t[6], 100 * by.angle[2] }, direction = { m[5], 1, 0.1 } }
  local arch = k.nurbs.curve{ points = { { -1, 0, 0 }, { 0, 0, by.shape[1] }, { 1, 0, 0 } } }
  local flange = k.patch{ name = "flange", surface = k.nurbs.extrude(arch, { 0, 4, 0 }), material = laminate,
    elements = { 4, 5 } }
  local web = k.patch{ name = "web", material = metal, elements = { 3, 4 },
    thickness = { { 0.05 * t[1], 0.05 * t[2] }, { 0.05 * t[3], 0.05 * t[4] } },
    surface = k.nurbs.quad({ x[1], 0, 0.3 }, { x[1], 0, -depth }, { x[2], 4, -depth }, { x[2], 4, 0.3 }) }
  local model = k.model{ flange, web, supports = { k.clamp(flange, "v0"), k.clamp(web, "v0") } }
  local loads = { k.pressure(flange, -0.3), k.line_load(web, "v1", { 0.05, -3, -1 }), k.gravity{ 0, 0, -1 } }
  return model, loads, by, flange, web
end

return plates
