-- Skins with blades, each built on a list of values, and with a mesh of n elements.
local k = require "klua"
local structures = require "tests.support.structures"

local bays = { metal = k.material{ E = 70e9, nu = 0.3, density = 2700 } }

function bays.sheet(corners, thickness, elements, material)
  return k.patch{ surface = k.nurbs.quad(table.unpack(corners)), material = material or bays.metal,
    thickness = thickness, elements = elements }
end

function bays.square() return k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) end

local function blade_over(points, n, closed)
  local path = closed and k.nurbs.interpolate(points, { closed = true }) or k.nurbs.curve{ points = points }
  return k.patch{ name = "blade", surface = k.nurbs.extrude(path, { 0, 0, 0.04 }), material = bays.metal,
    thickness = 0.003, elements = { closed and 3 * n or n, 2 } }
end

-- A unit plate that spans from v0 to v1. Each path is a list of x and y in turn.
function bays.plate(n, paths, options)
  options = options or {}
  local skin = k.patch{ name = "skin", surface = options.surface or bays.square(), elements = n,
    material = options.material or bays.metal,
    thickness = not options.material and (options.thickness or 0.003) or nil }
  local patches = { skin }
  for _, path in ipairs(paths) do
    local points = {}
    for i = 1, #path, 2 do points[#points + 1] = { path[i], path[i + 1], 0 } end
    patches[#patches + 1] = blade_over(points, n, path.closed)
  end
  local supports = { k.pin(skin, "v0"), k.pin(skin, "v1", { axes = "z" }), options.supports and options.supports(skin) }
  return k.model{ patches, supports = supports, joints = options.joints }, skin
end

local function standing(n, surface, paths, supports, joints)
  local skin = k.patch{ name = "skin", surface = surface, material = bays.metal, thickness = 0.004, elements = n }
  local patches = { skin }
  for _, path in ipairs(paths) do
    patches[#patches + 1] = k.patch{ material = bays.metal, thickness = 0.004, elements = { n, 2 },
      surface = k.stiffener{ on = surface, path = path, height = 0.04, elements = 8 } }
  end
  return k.model{ patches, supports = supports(skin), joints = joints }, skin
end

local function at_both_ends(skin) return { k.clamp(skin, "v0"), k.pin(skin, "v1") } end

bays.shapes = {
  { name = "an oblique blade", start = { 0.35, 0.6 }, build = function(x, n, joints)
    return bays.plate(n, { { x[1], 0, x[2], 1 } }, { joints = joints })
  end },
  { name = "a curved blade", start = { 0.35, 0.7 }, build = function(x, n, joints)
    return bays.plate(n, { { x[1], 0, x[2], 0.5, 0.45, 1 } }, { joints = joints })
  end },
  { name = "crossing blades", start = { 0.3, 0.55 }, build = function(x, n, joints)
    return bays.plate(n, { { x[1], 0, 0.65, 1 }, { 0, x[2], 0.5, 0.3, 1, 0.4 } }, { joints = joints })
  end },
  { name = "a blade that ends at both ends", error = 0.04, start = { 0.42, 0.71 }, build = function(x, n, joints)
    return bays.plate(n, { { x[1], 0.22, 0.55, x[2] } }, { joints = joints })
  end },
  { name = "a blade that ends on another", start = { 0.42, 0.61 }, build = function(x, n, joints)
    return bays.plate(n, { { x[1], 0, x[1], 1 }, { x[1], x[2], 1, 0.5 } }, { joints = joints })
  end },
  { name = "a trimmed skin", start = { 0.55, 0.11 }, build = function(x, n, joints)
    return bays.plate(n, { { x[1], 0, 0.7, 1 } },
      { joints = joints, surface = bays.square():trim{ hole = { center = { 0.3, 0.47 }, radius = x[2] } } })
  end },
  { name = "a laminated skin", start = { 0.3, 20 }, build = function(x, n, joints)
    local ply = k.material{ E1 = 140e9, E2 = 10e9, G12 = 5e9, nu12 = 0.3, density = 1600 }
    return bays.plate(n, { { x[1], 0, 0.6, 1 }, { 0, 0.35, 1, 0.6 } },
      { joints = joints, material = k.laminate{ material = ply, thickness = 1e-3, angles = { x[2], 70, x[2] } } })
  end },
  { name = "a skin of varying thickness", start = { 0.3, 1.3 }, build = function(x, n, joints)
    return bays.plate(n, { { x[1], 0, 0.6, 1 } },
      { joints = joints, thickness = { { 0.003, 0.004 }, { 0.003 * x[2], 0.002 } } })
  end },
  { name = "a doubly curved skin", start = { 0.35, 0.2 }, build = function(x, n, joints)
    local dome = structures.surface(function(u, v)
      return { u, v, u == 0.5 and x[2] * (1 + v) or v == 0.5 and 0.1 or 0 }
    end)
    return standing(n, dome, { k.nurbs.line({ x[1], 0.15, 0.1 }, { 0.6, 0.9, 0.1 }) }, at_both_ends, joints)
  end },
  { name = "a rational skin", start = { 0.6, 0.45 }, build = function(x, n, joints)
    local roof = k.nurbs.extrude(k.nurbs.arc{ radius = 1, from = 10, to = 70 }, { 0, 0, 1 })
    local function on(angle, z) return { k.math.cos(angle), k.math.sin(angle), z } end
    return standing(n, roof, { k.nurbs.line(on(x[1], 0), on(0.8, 1)),
      k.nurbs.curve{ points = { on(0.1, x[2]), on(0.7, 0.5), on(1.3, 0.6) } } }, at_both_ends, joints)
  end },
  { name = "a closed skin", start = { 0.45, 0.1 }, build = function(x, n, joints)
    local tube = k.patch{ name = "skin", material = bays.metal, thickness = 0.004, elements = { 2 * n, n },
      surface = k.nurbs.extrude(k.nurbs.arc{ radius = 0.3 }, { 0, 0, 1 }) }
    local function ring(radius)
      return k.nurbs.arc{ radius = radius }:map(function(p) return { p[1], p[2], x[1] + x[2] * (p[1] + p[2] / 2) } end)
    end
    local frame = k.patch{ surface = k.nurbs.ruled(ring(0.3), ring(0.25)), material = bays.metal, thickness = 0.004,
      elements = { 2 * n, 2 } }
    return k.model{ tube, frame, supports = at_both_ends(tube), joints = joints }, tube
  end },
  { name = "a ring", is_smooth = true, error = 0.015, start = { 0.47, 0.25 }, build = function(x, n, joints)
    local path = { closed = true }
    for i = 1, 8 do
      path[2 * i - 1], path[2 * i] = x[1] + x[2] * math.cos(i * math.pi / 4), 0.52 + x[2] * math.sin(i * math.pi / 4)
    end
    return bays.plate(n, { path }, { joints = joints })
  end },
  { name = "blades that cross at a small angle", is_smooth = true, start = { 0.27, 0.33 }, step = 1e-5,
    build = function(x, n, joints)
    return bays.plate(n, { { x[1], 0, 0.7, 1 }, { 0.65, 0, x[2], 1 } }, { joints = joints })
  end },
  { name = "diagonals", is_smooth = true, error = 0.02, start = { 0.05, 0.08 }, build = function(x, n, joints)
    return bays.plate(n, { { 0, 0, 1, 1 }, { 1 - x[1], 0, 0, 1 - x[2] } }, { joints = joints })
  end },
}

return bays
