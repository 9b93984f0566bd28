-- The shorter ways to a stiffness matrix, and what is kept of it from one design to the next.
local k = require "klua"
local t = require "tests.support"

local metal = k.material{ E = 70e9, nu = 0.3, density = 2700 }

t.case("a flat panel has the modes of one that is bent by a hair", function()
  local ply = k.material{ E1 = 130e9, E2 = 10e9, G12 = 5e9, nu12 = 0.3, density = 1500 }
  local layup = k.laminate{ material = ply,
    { thickness = 0.01, angle = 30 }, { thickness = 0.02, angle = -50 }, { thickness = 0.01, angle = 30 } }
  local function frequencies(bend, material, degree)
    local function at(x, y, lift) return { x, y, 0.3 * x - 0.5 * y + (lift or 0) } end
    local surface = k.nurbs.surface{ degree = { 2, 1 }, weights = { { 1, 1 }, { 0.8, 0.7 }, { 1, 1 } },
      points = { { at(0, 0), at(0.1, 0.6) }, { at(0.5, -0.2, bend), at(0.6, 0.9, bend) }, { at(1, 0), at(1.2, 0.5) } } }
    local panel = k.patch{ surface = surface, material = material, degree = degree, elements = { 4, 3 },
      thickness = { u = { 0.04, 0.03 } } }
    return k.model{ panel, supports = k.clamp(panel, "u0") }:frequencies{ modes = 8 }  -- some lie in its plane
  end
  for degree = 2, 6, 2 do
    for _, material in ipairs{ metal, layup } do
      t.close(frequencies(0, material, degree), frequencies(1e-10, material, degree), 1e-8)
    end
  end
end)

local function square()
  return k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
end

-- `build` gives an energy. After `warm_up`, the values `later` must order nothing, and come out as
-- they do in a model that is new.
local function orders_no_more(build, warm_up, later)
  local x = k.variable{ value = warm_up[1] }
  local energy, found = build(x), {}
  for _, value in ipairs(warm_up) do
    x:set(value)
    k.value(energy)
  end
  local before = k.timings().ordering
  for i, value in ipairs(later) do
    x:set(value)
    found[i] = k.value(energy)
  end
  t.equal(k.timings().ordering, before)
  for i, value in ipairs(later) do t.close(found[i], build(k.variable{ value = value }), 1e-6) end
end

t.case("a hole that grows is not ordered again", function()
  orders_no_more(function(radius)
    local plate = k.patch{ surface = square():trim{ hole = { center = { 0.5, 0.5 }, radius = radius } },
      material = metal, thickness = 0.01, elements = 12 }
    return k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }:energy()
  end, { 0.2 }, { 0.21, 0.24, 0.2 })
end)

for joints, places in pairs{ accurate = { { 0.52 }, { 0.525, 0.515 } }, paper = { { 0.49, 0.51 }, { 0.49, 0.51 } } } do
  t.case("nor is a rib that slides to and fro, with " .. joints .. " joints", function()
    orders_no_more(function(x)
      local skin = k.patch{ surface = square(), material = metal, thickness = 0.01, elements = 20 }
      local rib = k.patch{ surface = k.nurbs.quad({ x, 0, 0 }, { x, 1, 0 }, { x, 1, 0.1 }, { x, 0, 0.1 }),
        material = metal, thickness = 0.01, elements = { 8, 1 } }
      return k.model{ skin, rib, supports = k.clamp(skin, "v0"), joints = joints }:solve{ k.pressure(skin, 1) }:energy()
    end, table.unpack(places))
  end)
end

t.finish()
