-- What must not change a result.
local k = require "klua"
local t = require "tests.support"
local structures = require "tests.support.structures"

-- A curved deck, a fin that stops short of it, and a plate that crosses both.
local shapes = {
  function(u, v) return { 2 * u - 1, 3 * v, 0.4 * u * (1 - u) } end,
  function(u, v) return { 0.1 + 0.2 * v + 0.1 * u, 3 * v, 0.04 - u } end,
  function(u, v) return { 1.4 * u - 0.6, 1.7 + 0.3 * u + 0.1 * v, 0.9 * v - 0.6 } end,
}
local elements = { { 4, 6 }, { 3, 5 }, { 5, 3 } }

local function energy(change, nonlinear)
  local scale, turn = change.scale or 1, change.turn or function(s) return s end
  local patches = {}
  for i, shape in ipairs(shapes) do
    local surface, counts = turn(structures.surface(shape):scale(scale)):translate(change.shift or { 0, 0, 0 }),
      elements[i]
    if change.transpose then surface, counts = surface:transpose(), { counts[2], counts[1] } end
    patches[i] = k.patch{ surface = surface, elements = counts, thickness = 0.05 * scale,
      material = k.material{ E = 2e5, nu = 0.3 } }
  end
  local root = change.transpose and "u0" or "v0"
  local model = k.model{ change.reorder and { patches[3], patches[2], patches[1] } or patches,
    supports = { k.clamp(patches[1], root), k.pin(patches[2], root) } }
  t.equal(#model:intersections(), 3)
  local direction = turn(k.nurbs.line({ 0, 0, 0 }, { 0.5, 0.2, -1 })):eval(1)
  return model:solve{ k.traction(patches[3], direction), nonlinear = nonlinear }:energy() / scale ^ 3
end

local changes = {
  rotating = { turn = function(s) return s:rotate{ axis = { 1, 2, 3 }, angle = 73 } end },
  moving = { shift = { 100, -2000, 30 } },
  enlarging = { scale = 1000 },
  shrinking = { scale = 1e-3 },
  reordering = { reorder = true },
  ["swapping u and v"] = { transpose = true },
}

for name, change in pairs(changes) do
  t.case(name .. " changes no result", function()
    for _, nonlinear in ipairs{ false, true } do t.close(energy(change, nonlinear), energy({}, nonlinear), 1e-8) end
  end)
end

t.case("a rigid rotation across a gap stores no energy", function()
  -- A soft hinge strip lets two stiff leaves, a gap apart, swing through a large angle.
  local stiff = k.material{ E = 1e13, nu = 0 }
  local function swing(gap, nonlinear)
    local spring = structures.strip(0, 1, 1, { elements = { 8, 1 } })
    local first = structures.strip(1, 2, 1, { material = stiff })
    local second = k.patch{ material = stiff, thickness = 0.1, elements = { 3, 3 },
      surface = k.nurbs.quad({ 1.5, 0, gap }, { 1.5, 0, 1 }, { 1.5, 1, 1 }, { 1.5, 1, gap }) }
    local model = k.model{ spring, first, second, supports = { k.clamp(spring, "u0") } }
    t.equal(#model:intersections(), 2)
    local state = model:solve{ k.line_load(first, "u1", { 0, 0, 600 }), nonlinear = nonlinear }
    t.near(state:stress(second, 0, 0.5).von_mises / state:stress(spring, 0, 0.5).von_mises, 0, 1e-6)
    return state:energy()
  end
  for _, nonlinear in ipairs{ false, true } do t.close(swing(0.08, nonlinear), swing(0, nonlinear), 1e-8) end
end)

t.case("a tiny load gives the linear answer", function()
  local strip = structures.strip(0, 10, 1, { surface = structures.surface(function(u, v)
    return { 10 * u, v, 8 * u * (1 - u) + u * v }
  end) })
  local model, load = k.model{ strip, supports = { k.clamp(strip, "u0") } }, k.pressure(strip, 1e-12)
  t.close(model:solve{ load, nonlinear = true }:energy(), model:solve{ load }:energy(), 1e-9)
end)

t.finish()
