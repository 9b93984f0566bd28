-- Seeded random stiffened panels and barrels: as one skin, and split by hand into a patch for each bay.
local k = require "klua"

local stiffened = { kinds = { "flat", "curved", "barrel" } }
local metal = k.material{ E = 70e9, nu = 0.3 }

-- The skin runs across in s and along y in t. Stringers are s = f(t), and frames t = f(s).
local function draw(kind, seed)
  math.randomseed(seed)
  local function between(low, high) return low + (high - low) * math.random() end
  local closed = kind == "barrel"
  local across, along = closed and math.random(7, 9) or math.random(2, 4), math.random(1, 3)
  local design = { closed = closed, length = along * between(0.4, 0.6), stringers = {}, frames = {},
    angle = closed and 2 * math.pi or kind == "curved" and across * between(0.15, 0.3) or nil,
    width = across * between(0.25, 0.4), height = between(0.03, 0.06),
    thickness = closed and between(0.01, 0.02) or between(0.002, 0.005) }
  local function lines(list, count, ends_are_joints, shape)
    for i = 0, count do
      local free = ends_are_joints or i > 0 and i < count
      local at, tilt = (i + (free and between(-0.15, 0.15) or 0)) / count, free and between(-0.3, 0.3) / count or 0
      list[i + 1] = function(x) return at + tilt * shape(x) end
    end
  end
  lines(design.stringers, across, closed, function(t) return t - 0.5 end)
  lines(design.frames, along, false, function(s) return closed and math.sin(2 * math.pi * s) / 2 or s - 0.5 end)
  if closed then design.stringers[across + 1] = function(t) return design.stringers[1](t) + 1 end end
  return design
end

-- On a curved skin the normal points away from the axis. Blades stand on the other side.
local function point(design, s, t, depth)
  if not design.angle then return { design.width * s, design.length * t, -depth } end
  local angle = design.angle * (s - 0.5)
  return { (1 - depth) * math.sin(angle), design.length * t, (1 - depth) * math.cos(angle) }
end

local function in_bay(design, i, j, x, y)
  local s, t = 0, 0
  for _ = 1, 30 do
    s = (1 - x) * design.stringers[i](t) + x * design.stringers[i + 1](t)
    t = (1 - y) * design.frames[j](s) + y * design.frames[j + 1](s)
  end
  return s, t
end

local function sampled(degree, counts, at)
  local rows = {}
  for i = 0, counts[1] do
    rows[i + 1] = {}
    for j = 0, counts[2] do rows[i + 1][j + 1] = at(i / counts[1], j / counts[2]) end
  end
  return k.nurbs.interpolate(rows, { math.min(degree, counts[1]), math.min(degree, counts[2]) },
    { "uniform", "uniform" })
end

local function whole(design, elements)
  local bays = { #design.stringers - 1, #design.frames - 1 }
  local edge = k.nurbs.line(point(design, 0, 0, 0), point(design, 1, 0, 0))
  if design.angle then
    local half = math.deg(design.angle) / 2
    edge = k.nurbs.arc{ radius = 1, angles = { 90 - half, 90 + half } }:reverse()
      :map(function(p) return { p[1], 0, p[2] } end)
  end
  local skins = { k.patch{ name = "skin", surface = k.nurbs.extrude(edge, { 0, design.length, 0 }), material = metal,
    thickness = design.thickness, elements = { elements * bays[1], elements * bays[2] } } }
  local blades = {}
  local function blade(surface, count)
    blades[#blades + 1] = k.patch{ surface = surface, material = metal, thickness = design.thickness,
      elements = { elements * count, 2 } }
  end
  for i = design.closed and 1 or 2, bays[1] do
    blade(sampled(3, { 6, 1 }, function(t, z) return point(design, design.stringers[i](t), t, z * design.height) end),
      bays[2])
  end
  for j = 2, bays[2] do
    local function at(s, z) return point(design, s, design.frames[j](s), z * design.height) end
    if design.closed then
      local rings = {}
      for z = 0, 1 do
        local points, parameters = {}, { [41] = 1 }
        for i = 1, 40 do points[i], parameters[i] = at((i - 1) / 40, z), (i - 1) / 40 end
        rings[z + 1] = k.nurbs.interpolate(points, { closed = true, parameters = parameters })
      end
      blade(k.nurbs.ruled(rings[1], rings[2]), bays[1])
    else
      blade(sampled(3, { 4 * bays[1], 1 }, at), bays[1])
    end
  end
  return skins, blades, { u0 = skins, u1 = skins, v0 = skins, v1 = skins }, function() return skins[1] end
end

local function split(design, elements)
  local skins, blades, sides, grid = {}, {}, { u0 = {}, u1 = {}, v0 = {}, v1 = {} }, {}
  local across, along = #design.stringers - 1, #design.frames - 1
  local function add(list, counts, sizes, at)
    list[#list + 1] = k.patch{ surface = sampled(4, counts, at), material = metal, thickness = design.thickness,
      degree = 4, elements = sizes }
    return list[#list]
  end
  for i = 1, across do
    grid[i] = {}
    for j = 1, along do
      local function at(x, y, depth)
        local s, t = in_bay(design, i, j, x, y)
        return point(design, s, t, depth or 0)
      end
      grid[i][j] = add(skins, { 5, 5 }, { elements, elements }, at)
      for side, is_on in pairs{ u0 = i == 1, u1 = i == across, v0 = j == 1, v1 = j == along } do
        if is_on then table.insert(sides[side], grid[i][j]) end
      end
      if i > 1 or design.closed then
        add(blades, { 5, 1 }, { elements, 3 }, function(y, z) return at(0, y, z * design.height) end)
      end
      if j > 1 then add(blades, { 5, 1 }, { elements, 3 }, function(x, z) return at(x, 0, z * design.height) end) end
    end
  end
  return skins, blades, sides, function(i, j) return grid[i][j] end
end

-- The energy under pressure, the least buckling factor under thrust, and the stresses beside the middle of each joint.
local function analyse(design, joints, only_statics, skins, blades, sides, skin_of)
  local supports = { k.pin(sides.v0, { y = 0 }), k.pin(sides.v1, { y = design.length }, { axes = "xz" }) }
  for _, side in ipairs(design.closed and {} or { "u0", "u1" }) do
    for _, skin in ipairs(sides[side]) do supports[#supports + 1] = k.pin(skin, side, { axes = "z" }) end
  end
  local model = k.model{ skins, blades, supports = supports, joints = joints }
  local pressed = model:solve{ k.pressure(skins, 1e3) }
  local results = { energy = k.value(pressed:energy()), unknowns = model:unknowns(), stresses = {} }
  for i = 2, #design.stringers - 1 do
    for j = 1, #design.frames - 1 do
      for _, place in ipairs{ { i, j, 0.01, 0.5 }, { i - 1, j, 0.99, 0.5 }, j > 1 and { i, j, 0.5, 0.01 } or nil } do
        local skin, s, t = skin_of(place[1], place[2]), in_bay(design, table.unpack(place))
        local _, u, v = skin.surface:closest(point(design, s, t, 0))
        table.insert(results.stresses, k.value(pressed:stress(skin, u, v).von_mises))
      end
    end
  end
  if only_statics then return results end
  results.buckling = k.value(model:solve{ k.line_load(sides.v1, { y = design.length }, { 0, -1e5, 0 }) }:buckling()[1])
  return results
end

-- One skin with so many cubic elements to a bay.
function stiffened.whole(kind, seed, elements, joints, only_statics)
  local design = draw(kind, seed)
  return analyse(design, joints, only_statics, whole(design, elements))
end

-- Quartic bays whose meshes match, joined as in the paper: nothing of the bays' own code has a part in it.
function stiffened.split(kind, seed, elements)
  local design = draw(kind, seed)
  return analyse(design, "paper", false, split(design, elements))
end

-- The relative errors. That of the stresses is the worst, over the greatest of them.
function stiffened.errors(results, reference)
  local worst, greatest = 0, 0
  for i, stress in ipairs(reference.stresses) do
    worst, greatest = math.max(worst, math.abs(results.stresses[i] - stress)), math.max(greatest, stress)
  end
  return results.energy / reference.energy - 1, results.buckling and results.buckling / reference.buckling - 1,
    worst / greatest
end

return stiffened
