local k = require "klua"
local t = require "tests.support"
local ribbed = require "tests.support.ribbed"
local strips = require "tests.support.strips"

local function sector()
  return k.patch{ material = strips.material, thickness = 0.005, elements = 4,
    surface = k.nurbs.extrude(k.nurbs.arc{ radius = 1, to = 30 }, { 0, 0, 1 }) }
end

local across = { -math.sin(math.pi / 6), math.cos(math.pi / 6), 0 }

t.case("a sector between two planes of symmetry grows as its tube does", function()
  local shell = sector()
  local plane = k.symmetry(shell, "u1", across)
  local model = k.model{ shell, supports = { k.symmetry(shell, "u0", { 0, 2, 0 }), k.symmetry(shell, "v0", "z"),
    plane } }
  for _, nonlinear in ipairs{ false, true } do
    local state = model:solve{ k.pressure(shell, 1e5), nonlinear = nonlinear }
    t.close(k.distance(state:displacement(shell, 1, 0.5), { 0, 0, 0 }), 0.285714e-3, 1e-3)
    t.close(state:stress(shell, 0.5, 0.5).N[1], 1e5, 1e-3)
    t.near(state:reaction(plane), { 1e5 * across[1], 1e5 * across[2], 0 }, 1e-3)
  end
end)

t.case("oblique supports hold a turned model as plain ones hold the original", function()
  local function results(turn)
    local function turned(vector) return k.nurbs.line({ 0, 0, 0 }, vector):rotate{ axis = { 1, 2, 3 },
      angle = turn }:eval(1) end
    local surface = k.nurbs.extrude(k.nurbs.arc{ radius = 1, from = 20, to = 70 }, { 0, 0, 1 })
    local shell = strips.patch{ surface = surface:rotate{ axis = { 1, 2, 3 }, angle = turn }, elements = 4 }
    local model = k.model{ shell, supports = { k.symmetry(shell, "u0", turned{ 0, 1, 0 }), k.pin(shell, "u1"),
      k.pin(shell, "v0", { along = turned{ 0, 0, 1 } }), k.pin(shell, { 0.3, 1 }, { along = turned{ 1, 0, 0 } }) } }
    local load = k.pressure(shell, -2e3)
    return { model:solve{ load }:energy(), model:solve{ load, nonlinear = true }:energy(), model:frequencies()[1] }
  end
  t.close(results(40), results(0), 1e-4)
end)

t.case("a pin within a place holds only there", function()
  local function sag(supports)
    local strip = strips.patch{ elements = { 40, 1 } }
    return k.model{ strip, supports = supports(strip) }:solve{ k.line_load(strip, "u1", { 0, 0, 10 }) }
      :displacement(strip, 1, 0.5)[3]
  end
  local within, right = { x = { -math.huge, 0.31 } }, 0.69 ^ 3 / (3 * 72.917)
  t.close(sag(function(strip) return k.pin(strip, { within = within }) end), right, 0.05)
  t.close(sag(function(strip) return { k.pin(strip, "v0", { within = within }),
    k.pin(strip, "v1", { within = within }) } end),
    right, 0.1)
end)

t.case("each support has its reaction", function()
  local strip = strips.patch()
  for _, prop in ipairs{ k.pin(strip, "u1", { axes = "z" }), k.pin(k.point(strip, "u1"), { axes = "z" }) } do
    local root = k.clamp(strip, "u0")
    local state = k.model{ strip, supports = { root, prop } }:solve{ k.pressure(strip, -1e3) }
    t.near(state:reaction(root), { 0, 0, 62.5 }, 1e-3)
    t.near(state:reaction{ prop }, { 0, 0, 37.5 }, 1e-3)
    t.near(state:reaction_moment({ 0, 0.05, 0 }, root), { 0, -12.5, 0 }, 1e-3)
    t.near(state:reaction_moment{ 0, 0, 0 }, { 5, -50, 0 }, 1e-8 * 50)
  end
end)

t.case("the reactions of supports that overlap balance the loads, and their moments", function()
  local skin, rib = ribbed{ pierced = true }
  local lug = k.point(rib, "v1", { rigid = true, at = { 0.6, 0.3, 0.3 } })
  local supports = { k.clamp(skin, "u0"), k.pin(skin, "v0", { axes = "z" }), k.pin(skin, "hole1", { axes = "y" }),
    k.pin(skin, { 0.1, 0.1 }), k.pin(skin, "v1", { along = { 1, 1, 1 } }), k.spring(skin, "u1", { 1e5, 1e5, 1e5 }),
    k.spring(lug, { 1e4, 1e4, 1e4 }, { rotation = 1e3 }) }
  local model, force, moment = k.model{ skin, rib, supports = supports }, { 1e3, 2e3, -3e3 }, { 100, -200, 300 }
  for _, nonlinear in ipairs{ false, true } do
    local state = model:solve{ k.force(lug, force), k.moment(lug, moment), nonlinear = nonlinear }
    local at, sums = { 0.6, 0.3, 0.3 }, { { 0, 0, 0 }, { 0, 0, 0 } }
    for c = 1, nonlinear and 3 or 0 do at[c] = at[c] + state:displacement(lug)[c] end
    for _, support in ipairs(supports) do
      local own = k.value{ state:reaction(support), state:reaction_moment(at, support) }
      for i = 0, 5 do sums[i // 3 + 1][i % 3 + 1] = sums[i // 3 + 1][i % 3 + 1] - own[i // 3 + 1][i % 3 + 1] end
    end
    t.near(sums, { force, moment }, 1e-8 * 3e3)
  end
end)

t.case("a displaced support pushes", function()
  local strip = strips.patch()
  for _, prop in ipairs{ k.pin(strip, "u1", { axes = "z" }), k.pin(k.point(strip, "u1"), { axes = "z" }),
    k.pin(strip, { 1, 0.5 }, { axes = "z" }), k.pin(strip, "u1", { along = { 0, 1e-9, 1 } }) } do
    local model = k.model{ strip, supports = { k.clamp(strip, "u0"), prop } }
    for _, nonlinear in ipairs{ false, true } do
      local state = model:solve{ k.displace(prop, { 0, 0, 0.01 }), nonlinear = nonlinear }
      t.close(state:reaction(prop)[3], 2.1875, 1e-3)
      t.close(state:displacement(strip, 1, 0.5)[3], 0.01, 1e-6)
      t.near(state:reaction(), { 0, 0, 0 }, 1e-8)
    end
  end
end)

t.case("displacing the only support strains nothing", function()
  local strip = strips.patch()
  for _, clamp in ipairs{ k.clamp(strip, "u0"), k.clamp(k.point(strip, "u0", { rigid = true })) } do
    for _, nonlinear in ipairs{ false, true } do
      local state = k.model{ strip, supports = clamp }
        :solve{ k.displace(clamp, { 0.1, 0.2, 0.3 }), nonlinear = nonlinear }
      t.near(state:displacement(strip, 1, 1), { 0.1, 0.2, 0.3 }, 1e-9)
    end
  end
end)

t.case("a column buckles under a shortening, and a path follows a displacement", function()
  local strip = strips.patch{ elements = { 12, 1 } }
  local head = k.pin(strip, "u1")
  local model = k.model{ strip, supports = { k.pin(strip, "u0"), head } }
  local push = k.displace(head, { -1e-5, 0, 0 })
  t.close(model:solve{ push }:buckling()[1], 719.659 / 350, 1e-4)
  t.fails(function() model:solve{ 3 * push, nonlinear = true } end, "buckles at 0.68")
  local prop = k.pin(strip, "u1", { axes = "z" })
  local path = k.model{ strip, supports = { k.clamp(strip, "u0"), prop } }
    :path{ k.displace(prop, { 0, 0, 0.5 }), at = { strip, 1, 0.5 }, steps = 4 }
  t.near(path[#path].displacement[3], 0.5, 1e-6)
end)

t.case("gradients through oblique, partial and displaced supports", function()
  local skin, rib, variables = ribbed{ pierced = true }
  local a, b = k.variable{ value = 0.3 }, k.variable{ value = 0.83 }
  table.move({ a, b }, 1, 2, #variables + 1, variables)
  local root, hole = k.clamp(skin, "u0"), k.pin(skin, "hole1", { axes = "z" })
  local slider = k.pin(skin, "v1", { along = { 0.1, a, 1 }, within = { x = { b, 2 } } })
  local model = k.model{ skin, rib, supports = { root, hole, slider, k.symmetry(skin, "v0", { 0, 1, a }),
    k.spring(skin, "u1", { 0, 0, 1e6 * b }) } }
  for _, nonlinear in ipairs{ false, true } do
    local state = model:solve{ k.displace(slider, { 0, 0, 1e-2 * a }), k.displace(hole, { 0, 0, 1e-4 * b }),
      k.pressure(skin, 1e4), nonlinear = nonlinear }
    t.gradient(state:energy(skin) + state:reaction(slider)[3] / 1e3 + state:reaction_moment({ 0, a, 0 }, root)[2] / 1e3
      + state:reaction(hole)[3] / 1e4, variables)
  end
end)

t.case("the patches' energies add up", function()
  local skin, rib = ribbed()
  local state = k.model{ skin, rib, supports = k.clamp(skin, "u0") }:solve{ k.pressure({ skin, rib }, 1e3) }
  t.close(state:energy(skin) + state:energy{ rib }, state:energy(), 1e-12)
  assert(k.value(state:energy(rib)) > 0)
  t.fails(function() state:energy(strips.patch()) end, "not in the model")
end)

t.case("contradictory and impossible supports are named", function()
  local strip = strips.patch()
  local root, side, spot = k.clamp(strip, "u0"), k.pin(strip, "v0"), k.pin(strip, { 0, 0.4 })
  local lift = { 0, 0, 0.01 }
  t.fails(function() k.model{ strip, supports = { root, side } }:solve{ k.displace(side, lift) } end, "contradict",
    "along z")
  t.fails(function() k.model{ strip, supports = { root, spot } }:solve{ k.displace(spot, lift) } end, "contradict")
  t.fails(function() k.model{ strip, supports = { root, spot } }:solve{ k.displace(root, lift) } end, "contradict")
  t.fails(function() k.model{ strip, supports = root }:solve{ k.displace(side, lift) } end, "not one of the model's")
  t.fails(function() k.model{ strip, supports = root }:solve{}:reaction(side) end, "not one of the model's")
  t.fails(function() k.model{ strip, supports = k.symmetry(strip, "u1", { 1, 1, 0 }) } end, "cannot be on a plane")
  t.fails(function() k.displace(k.pin(strip, "u1", { axes = "xy" }), lift) end, "holds none")
  t.fails(function() k.pin(strip, "u1", { along = { 0, 0, 0 } }) end, "zero vector")
  t.fails(function() k.pin(strip, "u1", { along = { 1, 1, 0 }, axes = "z" }) end, "not both")
  t.fails(function() k.pin(strip, "u1", { within = { x = { 0, 0.5 } } }) end, "no part of it")
  t.equal(tostring(k.pin(strip, "u1", { along = { 1, 1, 0 } })), "pin along (1, 1, 0) at edge u1 of patch 'strip'")
end)

t.finish()
