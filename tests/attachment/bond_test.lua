local k = require "klua"
local t = require "tests.support"
local ribbed = require "tests.support.ribbed"
local strips = require "tests.support.strips"

local EI = 70e9 * 0.1 * 0.005 ^ 3 / 12

local function sheet(from, to, z, elements, options)
  options = options or {}
  options.surface, options.elements = k.nurbs.quad({ from, 0, z }, { to, 0, z }, { to, 0.1, z }, { from, 0.1, z }),
    elements
  return strips.patch(options)
end

local function sag(model, strip, nonlinear)
  return model:solve{ k.line_load(strip, "u1", { 0, 0, 10 }), nonlinear = nonlinear }:displacement(strip, 1, 0.5)[3]
end

t.case("two bonded strips bend as one of twice the thickness", function()
  for _, elements in ipairs{ { 7, 2 }, { 10, 1 } } do
    local lower, upper = strips.patch(), sheet(0, 1, 0.005, elements)
    for _, clamped in ipairs{ { lower, upper }, lower } do
      for _, couplings in ipairs{ {}, false } do
        local model = k.model{ lower, upper, supports = k.clamp(clamped, "u0"), bonds = k.bond(lower, upper),
          couplings = couplings or nil }
        t.close(sag(model, lower), 0.571429e-3, 5e-3)
        t.close(model:frequencies()[1], 2 * 4.11261, 5e-3)
      end
    end
  end
end)

t.case("a lap carries the load across, and a doubler stiffens only where it lies", function()
  local root, tip = sheet(0, 0.6, 0, { 18, 1 }), sheet(0.4, 1, 0.005, { 18, 1 })
  local lapped = k.model{ root, tip, supports = k.clamp(root, "u0"), bonds = k.bond(root, tip) }
  t.close(sag(lapped, tip), (1 - (0.6 ^ 3 - 0.4 ^ 3) * 7 / 8) / (3 * EI), 0.01)
  local skin, doubler = strips.patch{ elements = { 10, 1 } }, sheet(0, 0.5, -0.005, { 4, 1 })
  local doubled = k.model{ skin, doubler, supports = k.clamp({ skin, doubler }, "u0"), bonds = k.bond(skin, doubler) }
  t.close(sag(doubled, skin), (0.5 ^ 3 + (1 - 0.5 ^ 3) / 8) / (3 * EI), 0.01)
end)

t.case("a bond turns with its faces", function()
  local lower, upper = strips.patch{ elements = { 12, 1 } }, sheet(0, 1, 0.005, { 12, 1 })
  local thick = strips.patch{ thickness = 0.01, elements = { 12, 1 } }
  local function bent(model, strip)
    return model:solve{ k.line_load({ strip, strip == lower and upper or thick }, "u1", { 0, 0, 5e3 }),
      nonlinear = true }:energy()
  end
  t.close(bent(k.model{ lower, upper, supports = k.clamp({ lower, upper }, "u0"), bonds = k.bond(lower, upper),
    couplings = {} }, lower),
    bent(k.model{ thick, supports = k.clamp(thick, "u0") }, thick), 5e-3)
end)

t.case("a sleeve is bonded all round a tube", function()
  local function tube(radius, thickness, elements)
    return strips.patch{ surface = k.nurbs.extrude(k.nurbs.arc{ radius = radius }, { 0, 0, 0.2 }),
      thickness = thickness,
      elements = elements }
  end
  local inner, outer = tube(1, 0.005, { 12, 1 }), tube(1.005, 0.005, { 16, 1 })
  local state = k.model{ inner, outer, bonds = k.bond(inner, outer), couplings = {} }
    :solve{ k.pressure(inner, 1e5), free = true }
  t.close(state:stress(outer, 0.3, 0.5).N[1], 0.5e5, 0.01)
end)

t.case("gradients through a doubler that slides over a ribbed skin, and a lap that grows", function()
  local skin, rib, variables = ribbed()
  local a = k.variable{ value = 0.13 }
  variables[#variables + 1] = a
  local function section(x)
    return k.nurbs.curve{ degree = 2, points = { { x, 0, 0.01 }, { x, 0.3, variables[1] + 0.01 }, { x, 0.6, 0.01 } } }
  end
  local _, middle = k.nurbs.ruled(section(a), section(0.4)):split("u", { 0.2, 0.7 })
  local doubler = strips.patch{ surface = middle, elements = 2, thickness = 0.04 * a }
  local model = k.model{ skin, rib, doubler, supports = k.clamp(skin, "u0"), bonds = k.bond(doubler, skin),
    couplings = k.coupling{ k.intersect{ skin, rib }[1] } }
  t.gradient(model:solve{ k.pressure(skin, 1e4), nonlinear = true }:energy(), variables)

  local root, tip = sheet(0, 0.7 - a, 0, { 3, 1 }), sheet(0.3 + a, 1, 0.005, { 3, 1 })
  t.gradient(sag(k.model{ root, tip, supports = k.clamp(root, "u0"), bonds = k.bond(root, tip), couplings = {} }, tip),
    { a })
end)

t.case("a bond ends at the other face's trim, and where the faces part", function()
  local radius, slide = k.variable{ value = 0.21 }, k.variable{ value = 0.58 }
  local pierced = strips.patch{ elements = 2,
    surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
      :trim{ hole = { center = { 0.5, 0.5 }, radius = radius } } }
  local cover = strips.patch{ elements = 1, surface = k.nurbs.quad({ slide, 0.4, 0.005 }, { 0.9, 0.4, 0.005 },
    { 0.9, 0.6, 0.005 }, { slide, 0.6, 0.005 }) }
  local model = k.model{ pierced, cover, supports = k.clamp(pierced, "u0"), bonds = k.bond(pierced, cover),
    couplings = {} }
  t.gradient(model:solve{ k.pressure(cover, 100) }:energy(), { radius, slide }, 1e-6)

  local lower = strips.patch{ elements = { 4, 1 } }
  local upper = strips.patch{ elements = { 3, 1 }, surface = k.nurbs.extrude(k.nurbs.curve{ degree = 2,
    points = { { 0, 0, 0.005 }, { 0.4, 0, 0.005 }, { 0.8, 0, 0.1 * radius } } }, { 0, 0.1, 0 }) }
  model = k.model{ lower, upper, supports = k.clamp(lower, "u0"), bonds = k.bond(lower, upper), couplings = {} }
  t.gradient(sag(model, upper), { radius }, 1e-6)
end)

t.case("the check names faces that lie on each other, until they are bonded", function()
  local skin, doubler = strips.patch(), sheet(0.2, 0.5, 0.005, 2, { name = "doubler" })
  local supports = k.clamp(skin, "u0")
  local said = tostring(k.model{ skin, doubler, supports = supports }:check())
  assert(said:find("of 'doubler' lies on 'strip'", 1, true) and said:find("k.bond", 1, true), said)
  t.equal(#k.model{ skin, doubler, supports = supports, bonds = k.bond(skin, doubler) }:check(), 0)
end)

t.case("faces that do not lie on each other cannot be bonded", function()
  local lower, far = strips.patch(), sheet(0, 1, 0.05, 2, { name = "far" })
  t.fails(function() k.model{ lower, far, bonds = k.bond(lower, far) } end, "'far'", "lie on each other nowhere")
  t.fails(function() k.model{ lower, bonds = k.bond(lower, far) } end, "'far'", "not in the model")
  t.fails(function() k.bond(lower, lower) end, "itself")
end)

t.finish()
