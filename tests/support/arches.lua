-- Small structures that collapse. Each function returns a model and a function from a number to a load.
local k = require "klua"
local strips = require "tests.support.strips"

local arches = { euler = 719.659 }

-- The strip, simply supported, under an end thrust.
function arches.column(options)
  local strip = strips.patch(options)
  return k.model{ strip, supports = { k.pin(strip, "u0"), k.pin(strip, "u1", { axes = "yz" }) } },
    function(force) return k.line_load(strip, "u1", { -10 * force, 0, 0 }) end, strip
end

-- A pinned arch of span 2 under a force at its crown. Up to a rise of 0.0058 it does not collapse, up to
-- 0.015 it snaps through, and beyond that it sways.
function arches.pinned(rise, thickness, material)
  local section = k.nurbs.curve{ degree = 2, points = { { 0, 0, 0 }, { 1, 0, 2 * rise }, { 2, 0, 0 } } }
  local arch = strips.patch{ surface = k.nurbs.extrude(section, { 0, 0.1, 0 }), thickness = thickness or 0.01,
    material = material, elements = { 12, 1 } }
  return k.model{ arch, supports = { k.pin(arch, "u0"), k.pin(arch, "u1") } },
    function(force) return k.force(arch, { 0.5, 0.5 }, { 0, 0, -force }) end, arch
end

-- A shallow roof, pinned along two sides, with a rib under it that slides, under a follower pressure. It also
-- returns the roof, the rib, and its variables: the rise, the rib's place, and the thickness.
function arches.ribbed(options)
  local rise, place, gauge = k.variable{ value = 0.3 }, k.variable{ value = 0.43 }, k.variable{ value = 0.5 }
  local section = k.nurbs.curve{ degree = 2, points = { { 0, 0, 0 }, { 0.45, 0, rise / 5 }, { 1, 0, 0 } } }
  local skin = k.nurbs.extrude(section, { 0, 0.6, 0 })
  local roof = strips.patch{ name = "roof", surface = skin, thickness = gauge / 50, elements = { 5, 4 },
    material = k.material{ E = 70e9, nu = 0.3 } }
  local crown = section:eval(place)
  local rib = strips.patch{ name = "rib", elements = { 3, 1 },
    surface = k.nurbs.extrude(k.nurbs.line(crown, { crown[1], 0.6, crown[3] }), { 0, 0, -0.03 }) }
  local model = k.model{ roof, rib, supports = { k.pin(roof, "u0"), k.pin(roof, "u1") },
    joints = options and options.joints }
  return model, function(p) return k.pressure(roof, -p, { follower = true }) end, roof, rib, { rise, place, gauge }
end

return arches
