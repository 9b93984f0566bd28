-- Shells and joints against closed forms.
local k = require "klua"
local t = require "tests.support"
local structures = require "tests.support.structures"
local linear = require "tests.support.verification.linear"

local strip = structures.strip

t.case("the energy's error falls in the order 2 (degree - 1)", function()
  for degree = 2, 4 do
    local fall = linear.sine_plate_error(degree, 8) / linear.sine_plate_error(degree, 16)
    t.near(math.log(fall, 2), 2 * (degree - 1), 0.15)
  end
end)

t.case("a non-matching strip matches one patch, however thin and in any unit", function()
  for _, unit in ipairs{ 1, 1000 } do
    for _, slenderness in ipairs{ 10, 100, 1000, 10000 } do
      local function piece(from, to, elements)
        return strip(from * unit, to * unit, 0.2 * unit, { thickness = unit / slenderness, elements = elements,
          material = k.material{ E = 7e10 / unit ^ 2, nu = 0.3 } })
      end
      local function tip(patches)
        local last = patches[#patches]
        return k.model{ patches, supports = { k.clamp(patches[1], "u0") } }
          :solve{ k.line_load(last, "u1", { 0, 0, 1 / unit }) }:displacement(last, 1, 0.5)[3]
      end
      t.close(tip{ piece(0, 0.4, { 8, 4 }), piece(0.4, 1, { 9, 7 }) }, tip{ piece(0, 1, { 20, 4 }) }, 2e-4)
    end
  end
end)

t.case("a skewed parametrization gives N / t +- 6 M / t^2", function()
  local skewed = strip(0, 0, 0, { degree = 6, elements = { 6, 3 }, surface = structures.surface(function(u, v)
    return { 10 * u + 4 * u * (1 - u) * (2 * v - 0.5), v, 0 }
  end) })
  local state = k.model{ skewed, supports = { k.clamp(skewed, "u0") } }
    :solve{ k.line_load(skewed, "u1", { 50, 0, -0.2 }) }
  for _, at in ipairs{ { 0.3, 0.2 }, { 0.5, 0.9 }, { 0.8, 0.5 } } do
    local moment = 0.2 * (10 - skewed.surface:eval(at[1], at[2])[1])
    local stress = state:stress(skewed, at[1], at[2])
    t.near({ stress.N, stress.M }, { { 50, 0, 0 }, { moment, 0, 0 } }, 1e-4)
    t.near({ stress.top, stress.bottom }, { { 500 + 600 * moment, 0, 0 }, { 500 - 600 * moment, 0, 0 } }, 0.05)
    t.near(stress.von_mises, 500 + 600 * moment, 0.05)
  end
  t.near(state:reaction(), { -50, 0, 0.2 }, 1e-7)
end)

local function ring(radius, thickness, options)
  local circle = k.nurbs.arc{ center = { 0, 0, 0 }, radius = radius, angle = options and options.angle or 360 }
  return k.patch{ surface = k.nurbs.extrude(circle, { 0, 0, 1 }), material = k.material{ E = 1e7, nu = 0 },
    thickness = thickness, elements = { 48, 1 }, degree = 4, seam = options and options.seam }
end

t.case("a pinched exact ring carries moment across its double knots and its seam", function()
  local function closing(patch)
    local model = k.model{ patch, supports = { k.pin(patch, { 0.75, 0 }), k.pin(patch, { 0.75, 1 }, { axes = "xy" }),
      k.pin(patch, { 0.25, 0.5 }, { axes = "x" }) } }
    return -model:solve{ k.force(patch, { 0.25, 0 }, { 0, -0.5, 0 }), k.force(patch, { 0.25, 1 }, { 0, -0.5, 0 }) }
      :displacement(patch, 0.25, 0.5)[2]
  end
  local flexibility = 20 ^ 3 / (1e7 * 0.1 ^ 3 / 12)
  t.close(closing(ring(20, 0.1)), (math.pi / 4 - 2 / math.pi) * flexibility, 2e-3)
  t.close(closing(ring(20, 0.1, { seam = false })), math.pi / 2 * flexibility, 2e-3)
  t.close(closing(ring(20, 0.1, { seam = true, angle = 359.9 })), closing(ring(20, 0.1)), 2e-3)
end)

t.case("a seam that opens is an error", function()
  local lift = k.variable{ value = 0 }
  local tube = k.patch{ name = "tube", material = k.material{ E = 1e7, nu = 0 }, thickness = 0.01,
    surface = ring(1, 0.01).surface:map(function(p, i) return { p[1], p[2] + (i == 1 and lift or 0), p[3] } end) }
  local volume = k.model{ tube }:volume()
  lift:set(0.02)
  t.fails(function() k.value(volume) end, "seam of patch 'tube' has opened")
end)

t.case("a crease inside a patch is a rigid corner", function()
  local bent = strip(0, 0, 0, { elements = { 8, 1 }, surface = k.nurbs.extrude(
    k.nurbs.curve{ degree = 1, points = { { 0, 0, 0 }, { 0, 0, 5 }, { 5, 0, 5 } } }, { 0, 1, 0 }) })
  local state = k.model{ bent, supports = { k.clamp(bent, "u0") } }:solve{ k.line_load(bent, "u1", { 0, 0, 1 }) }
  t.close(state:displacement(bent, 1, 0.5)[3], 4 / 3 * 125 / (1e7 * 0.1 ^ 3 / 12) + 5 / 1e6, 1e-5)
end)

t.case("a hinge carries no moment", function()
  local a, b = strip(0, 2, 1), strip(2, 5, 1, { elements = { 5, 3 } })
  local state = k.model{ a, b, supports = { k.clamp(a, "u0"), k.pin(b, "u1", { axes = "z" }) },
    couplings = { k.coupling{ intersection = k.intersect{ a, b }[1], hinge = true, nodes = 40 } } }
    :solve{ k.pressure(b, 2) }
  t.close(state:displacement(a, 1, 0.5)[3], 3 * 2 ^ 3 / 3 / (1e7 * 0.1 ^ 3 / 12), 1e-5)
end)

local function quarter_tube(thickness)
  local tube = k.patch{ material = k.material{ E = 1e4, nu = 0 }, thickness = thickness, elements = { 12, 1 },
    degree = 4,
    surface = k.nurbs.extrude(k.nurbs.arc{ center = { 0, 0, 0 }, radius = 1, angle = 90 }, { 0, 0, 1 }) }
  return k.model{ tube, supports = { k.symmetry(tube, "u0", "y"), k.symmetry(tube, "u1", "x"),
    k.pin(tube, "v0", { axes = "z" }) } }, tube
end

t.case("a follower pressure grows with the surface that it inflates", function()
  local model, tube = quarter_tube(0.001)
  local function stretch(follower)
    return 1 + model:solve{ k.pressure(tube, 2, { follower = follower }),
      nonlinear = true }:displacement(tube, 0, 0.5)[1]
  end
  local dead = stretch(false)
  t.close(10 * dead * (dead ^ 2 - 1) / 2, 2, 1e-5)
  t.close(10 * (stretch(true) ^ 2 - 1) / 2, 2, 1e-5)
end)

t.case("a ring under an outer follower pressure buckles at 3 D / R^3", function()
  local model, tube = quarter_tube(0.02)
  local critical = 3 * 1e4 * 0.02 ^ 3 / 12
  local function squeeze(factor)
    return model:solve{ k.pressure(tube, -factor * critical, { follower = true }), nonlinear = true }
  end
  assert(squeeze(0.98):energy() > 0)
  t.fails(function() squeeze(2) end, "buckles at 0.5")
end)

t.case("a follower pressure holds a tube that its pins leave free to swing, but not one free to slide", function()
  local x = k.variable{ value = 1 }
  local tube = k.patch{ material = k.material{ E = 1e9, nu = 0 }, thickness = 0.01, elements = { 8, 2 },
    surface = k.nurbs.extrude(k.nurbs.arc{ center = { 0, 0, 0 }, radius = x, angle = 90 }, { 0, 0, 2 }) }
  local function inflate(...)
    return k.model{ tube, supports = { ... } }:solve{ k.pressure(tube, 1, { follower = true }), nonlinear = true }
  end
  local energy = inflate(k.pin(tube, "u0", { axes = "yz" }), k.pin(tube, "u1", { axes = "xz" })):energy()
  t.close(energy, math.pi / 2 * 1e-7, 1e-3)
  t.gradient(energy, { x })
  t.fails(function() inflate(k.symmetry(tube, "u0", "y"), k.symmetry(tube, "u1", "x")) end, "translate along (0, 0, 1)")
end)

t.case("weight, mass and the centre of gravity", function()
  local a, b = strip(0, 2, 1), strip(2, 3, 1, { thickness = 0.4 })
  local model = k.model{ a, b, supports = { k.clamp(a, "u0") } }
  t.close({ model:volume(), model:mass(), b:mass() }, { 0.6, 1.2, 0.8 }, 1e-12)
  t.near(model:centre_of_gravity(), { 2, 0.5, 0 }, 1e-12)
  local state = model:solve{ k.gravity{ 0, 0, -10 } }
  t.near(state:reaction(), { 0, 0, 12 }, 1e-6)
  t.close(state:compliance(), 2 * state:energy(), 1e-3)
end)

t.finish()
