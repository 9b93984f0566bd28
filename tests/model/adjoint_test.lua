-- Adjoint gradients of whole analyses against central differences.
local k = require "klua"
local t = require "tests.support"
local structures = require "tests.support.structures"

local surface = structures.surface

local function patch(shape, elements)
  return k.patch{ surface = shape, elements = elements, material = k.material{ E = 2e5, nu = 0.3 }, thickness = 0.05 }
end

-- Each gives a base that is clamped at v0, and a second patch, from two variables.
local joints = {
  ["a flat T-junction"] = { "interior-edge", function(a, b)
    return surface(function(u, v) return { 2 * u - 1, 3 * v, 0 } end),
      surface(function(u, v) return { a + (b - a) * v + 0.2 * u, 0.3 + 2.4 * v, -u } end)
  end },
  ["a curved T-junction with a gap"] = { "interior-edge", function(a, b)
    return surface(function(u, v) return { 2 * u - 1, 3 * v, 0.3 * v * (1 - v) + 0.1 * a * u * (1 - u) } end),
      surface(function(u, v) return { a + 2 * b * v * (1 - v), 3 * v, 0.3 * v * (1 - v) - 0.01 - u } end)
  end },
  ["an oblique, curved crossing"] = { "interior-interior", function(a, b)
    return surface(function(u, v) return { 2 * u - 1, 3 * v, b * u * (1 - u) + 0.2 * v * (1 - v) } end),
      surface(function(u, v)
        return { a + 0.4 * u - 0.5 * v + k.math.sin(b) * v * (1 - v), 0.4 + 2.9 * v + 0.2 * u, u - 0.45 }
      end)
  end },
  ["a curved, folded seam"] = { "edge-edge", function(a, b)
    local function seam(u) return { 2 * u - 1, 2 + a * u + b * u * (1 - u), k.math.exp(a * b) * u * (1 - u) } end
    return surface(function(u, v) return { 2 * u - 1, seam(u)[2] * v, seam(u)[3] * v } end),
      surface(function(u, v) return { 2 * u - 1, seam(u)[2] + v, seam(u)[3] - b * v } end)
  end },
}

for name, joint in pairs(joints) do
  for _, nonlinear in ipairs{ false, true } do
    t.case(name .. (nonlinear and ", nonlinear" or ", linear"), function()
      local x = k.variable{ value = { 0.21, 0.37 } }
      local first, second = joint[2](x[1], x[2])
      local base, fin = patch(first, { 4, 5 }), patch(second, { 3, 4 })
      local model = k.model{ base, fin, supports = { k.clamp(base, "v0") } }
      t.equal(#model:intersections(), 1)
      t.equal(model:intersections()[1].kind, joint[1])
      local state = model:solve{ k.traction(fin, { 0.05, 0.02, -0.1 }), k.pressure(base, 0.05), nonlinear = nonlinear }
      t.gradient(state:energy(), x)
      t.gradient(state:displacement(fin, 1, 0.8)[1], x)
    end)
  end
end

for _, nonlinear in ipairs{ false, true } do
  t.case("every response by every input" .. (nonlinear and ", nonlinear" or ", linear"), function()
    local x = k.variable{ value = { 0.3, 1, 0.3, 1, 1, 1, 0.4, 0.6 } }
    local material = k.material{ E = 2e5 * x[2], nu = x[3], density = x[4] }
    local points = {}
    for i, y in ipairs{ 0, 1, 2 } do  -- rational, with a crease along v = 0.5
      points[i] = { { 0, y, x[1] * y / 4 }, { 1, y, x[1] }, { 2 + x[1] * y, y, 0 } }
    end
    local roof = k.patch{ material = material, thickness = 0.05 * x[5], elements = { 3, 4 },
      surface = k.nurbs.surface{ degree = { 2, 1 }, points = points,
        weights = { { 1, 1, 1 }, { 0.8, 0.8, 0.8 }, { 1, 1, 1 } } } }
    local wall = k.patch{ material = k.material{ E = 1e5, nu = 0.2, density = 3 }, thickness = 0.08,
      elements = { 2, 2 },
      surface = k.nurbs.quad({ 0, 0, 0 }, { 0, 2, x[1] / 2 }, { 0, 2, -1 }, { 0, 0, -1 }) }
    local model = k.model{ roof, wall,
      supports = { k.clamp(wall, "v1"), k.symmetry(roof, "u0", "y"), k.pin(roof, { 0.5, 0.9 }, { axes = "z" }) } }
    local state = model:solve{ nonlinear = nonlinear,
      k.gravity{ 0, 0.3, -x[6] }, k.force(roof, { x[7], x[8] }, { 0.2 * x[6], 0, -0.3 }),
      k.pressure(roof, 0.4 * x[6], { follower = true }),
      k.pressure(wall, function(p) return 0.3 * p[3] * x[6] end, { follower = true }),
      k.traction(roof, function(p) return { 0, 0.1 * k.math.sin(p[1]), 0.1 * p[3] } end),
      k.line_load(roof, "v1", function(p) return { 0, 0, 0.1 * p[1] * x[6] } end) }
    local stress = state:stress(roof, x[7], x[8])
    local responses = { state:energy(), state:compliance(),
      state:displacement(roof, x[7], x[8])[3], stress.von_mises, stress.N[3] + 10 * stress.M[1],
      stress.bottom[2] - stress.top[3], model:mass(), roof:volume(), k.math.sum(model:centre_of_gravity()) }
    for _, response in ipairs(responses) do t.gradient(response, x) end
    -- The penalties leave 1e-10 of round-off in a reaction, so its differences take a longer step.
    t.gradient(state:reaction()[1] + state:reaction()[3], x, nil, 5e-4)
  end)
end

t.case("a hinge", function()
  local x = k.variable{ value = 0.3 }
  local a = patch(surface(function(u, v) return { u, v, x * u } end), { 3, 3 })
  local b = patch(surface(function(u, v) return { 1 + u, v, x * (1 - u) } end), { 4, 2 })
  local model = k.model{ a, b, supports = { k.pin(a, "u0"), k.pin(b, "u1") },
    couplings = { k.coupling{ k.intersect{ a, b }[1], hinge = true } } }
  t.gradient(model:solve{ k.pressure(a, -5), nonlinear = true }:energy(), { x })
end)

t.finish()
