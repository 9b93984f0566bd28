-- What cannot be analysed is an error that names the cause and the patch.
local k = require "klua"
local t = require "tests.support"
local structures = require "tests.support.structures"

local strip = structures.strip

t.case("bad patches and materials", function()
  t.fails(function() strip(0, 1, 1, { name = "skin", thickness = 0 }) end, "skin", "thickness")
  t.fails(function() strip(0, 1, 1, { name = "skin", thickness = "thin" }) end, "skin", "thickness", "'thin'")
  t.fails(function() strip(0, 1, 1, { thicknes = 1 }) end, "did you mean 'thickness'")
  t.fails(function() strip(0, 1, 1, { degree = 1 }) end, "degree")
  t.fails(function() strip(0, 1, 1, { size = 0.1 }) end, "not both")
  t.fails(function() strip(0, 1, 1, { elements = { 100000, 100000 } }) end, "limit")
  t.fails(function() k.material{ E = -1, nu = 0 } end, "E must be positive")
  t.fails(function() k.material{ E = 1, nu = 0.7 } end, "nu")
  t.fails(function() k.model{ strip(0, 0, 1, { name = "sliver" }) } end, "sliver")
end)

t.case("objects of another model", function()
  local plate, other = strip(0, 1, 1), strip(1, 2, 1, { name = "other" })
  local model = k.model{ plate, supports = { k.clamp(plate, "u0") } }
  t.fails(function() k.model{ plate, supports = { k.clamp(other, "u0") } } end, "'other'", "not in the model")
  t.fails(function() model:solve{ k.pressure(other, 1) } end, "'other'", "not in the model")
  t.fails(function() model:solve{ k.pressure(plate, 1) }:stress(other, 0, 0) end, "'other'", "not in the model")
  t.fails(function() k.model{ plate, couplings = { k.coupling{ k.intersect{ plate, other }[1] } } } end, "'other'")
  t.fails(function() k.model{ plate, plate } end, "twice")
end)

t.case("bad supports and loads", function()
  local plate = strip(0, 1, 1, { name = "plate", material = k.material{ E = 1, nu = 0 } })
  t.fails(function() k.pin(plate, "u2") end, "'u2'")
  t.fails(function() k.pin(plate, "u0", { axes = "xw" }) end, "'xw'")
  t.fails(function() k.force(plate, { 2, 0 }, { 0, 0, 1 }) end, "[0, 1]")
  t.fails(function() k.pressure(plate, function() return 0 / 0 end) end, "finite")
  t.fails(function() k.model{ plate, supports = { k.symmetry(plate, "u0", "y") } } end, "'plate'", "symmetry")
  t.fails(function() k.model{ plate }:solve{ k.gravity{ 0, 0, 1 } } end, "'plate'", "density")
  local moving = strip(0, k.variable{ value = 1 }, 1)
  t.fails(function() k.pressure(moving, function(p) return math.sin(p[1]) end) end, "k.math")
end)

t.case("a mechanism is described", function()
  local a, b, far = strip(0, 1, 1, { name = "a" }), strip(1, 2, 1, { name = "b" }), strip(5, 6, 1, { name = "far" })
  local function solve(options) return function() k.model(options):solve{ k.pressure(a, 1) } end end
  t.fails(solve{ a, b }, "mechanism", "'a', 'b'", "not supported")
  t.fails(solve{ a, far, supports = { k.clamp(a, "u0") } }, "patch 'far'", "not joined")
  t.fails(solve{ a, b, supports = { k.pin(a, "u0") } }, "'a', 'b'",
    "rotate about the axis along (0, 1, 0) through (0, 0.5, 0)")
  t.fails(solve{ a, supports = { k.pin(a, "u0", { axes = "xz" }), k.pin(a, "u1", { axes = "z" }) } },
    "translate along (0, 1, 0)")
  t.fails(solve{ a, b, supports = { k.clamp(a, "u0") }, couplings = { k.coupling{ k.intersect{ a, b }[1],
    hinge = true } } },
    "patch 'b' can rotate", "through (1, 0.5, 0)")
end)

t.case("a design that cannot be analysed loses nothing", function()
  local x = k.variable{ value = { 1, 0.1 } }
  local plate = strip(0, 0, 0, { name = "plate", thickness = x[2],
    surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, x[1], 0 }, { 0, 1, 0 }) })
  local energy = k.model{ plate, supports = { k.clamp(plate, "u0") } }:solve{ k.pressure(plate, 1),
    nonlinear = true }:energy()
  local before = k.value(energy)
  x[1]:set(-0.6)
  t.fails(function() k.value(energy) end, "'plate'", "folds over")
  x[1]:set(1)
  x[2]:set(0)
  t.fails(function() k.value(energy) end, "'plate'", "thickness")
  x[2]:set(0.1)
  t.close(energy, before, 1e-10)
end)

t.case("a straight column past its buckling load is not reported as an answer", function()
  local column, factor = strip(0, 10, 1, { name = "column", elements = { 8, 1 } }), k.variable{ value = 0.9 }
  local euler = math.pi ^ 2 * 1e7 * 0.1 ^ 3 / 12 / 400
  local state = k.model{ column, supports = { k.clamp(column, "u0") } }
    :solve{ k.line_load(column, "u1", { -factor * euler, 0, 0 }), nonlinear = true }
  for _, past in ipairs{ 1.05, 4 } do
    factor:set(0.99)
    assert(k.value(state:energy()) > 0)
    factor:set(past)
    t.fails(function() k.value(state:energy()) end, ("buckles at %.3g"):format(1 / past):sub(1, 14), "'column'")
  end
end)

t.case("objects outlive what they were made from", function()
  local energy = structures.t_beam(k.variable{ value = 0.5 }):energy()
  collectgarbage()
  collectgarbage()
  t.close(energy, 0.058, 0.01)
end)

t.case("objects print usefully", function()
  local plate = strip(0, 1, 1, { name = "plate" })
  t.equal(tostring(plate), "patch 'plate': 4 x 2 elements of degree 3 x 3, thickness 0.1")
  t.equal(tostring(k.pin(plate, "u0", { axes = "z" })), "pin in z at edge u0 of patch 'plate'")
  t.equal(tostring(k.pressure(plate, 2, { follower = true })), "follower pressure 2 on patch 'plate'")
  t.equal(tostring(k.model{ plate }), "model: 1 patch, 105 unknowns, 0 supports, 0 joints")
end)

t.finish()
