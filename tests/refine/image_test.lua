-- Each mesh samples what a block makes of a surface, and not the spline that `deform` fitted to that.
local k = require "klua"
local t = require "tests.support"
local plates = require "tests.support.plates"

local metal = k.material{ E = 70e9, nu = 0.3 }

-- Waves that run askew over the plates below, with a tolerance that lets a fit miss most of them.
local function waves(height)
  return k.ffd{ box = { { -0.3, -0.3, -0.2 }, { 1.3, 0.8, 0.2 } }, points = { 8, 4, 2 }, tolerance = 0.05 }
    :map(function(p, i, j) return { p[1], p[2] + 0.01 * (i % 3), p[3] + height * (i % 2) * j / 4 } end)
end

local flat = k.nurbs.quad({ 0, 0, 0 }, { 1, 0.1, 0 }, { 0.95, 0.4, 0 }, { 0, 0.3, 0 }):refine{ degree = 3 }

local function pulled(surfaces, elements)
  local patches = {}
  for i, surface in ipairs(surfaces) do
    patches[i] = k.patch{ surface = surface, material = metal, thickness = 0.004, elements = elements }
  end
  local model = k.model{ patches, supports = k.clamp(patches[1], "u0") }
  return model:solve{ k.line_load(patches[#patches], "u1", { 1000, 0, 0 }) }, model
end

local function energy(surface, elements) return k.value(pulled({ surface }, elements):energy()) end

-- The image by another way: the block's own points, on a fine spline.
local function traced(move) return flat:refine{ degree = 5, elements = { 32, 6 } }:morph(move) end
local block = waves(0.06)
local right = energy(traced(function(p) return block:eval(p) end))

t.case("a finer mesh is nearer to the image, and the estimate knows", function()
  local bent = block:deform(flat)
  local fit = energy(bent:map(function(p) return p end), { 32, 6 })
  assert(math.abs(fit / right - 1) > 0.1, "the fit should be poor")
  t.close(energy(bent, { 32, 6 }), right, 2e-3)

  local state, model = pulled({ bent }, { 4, 2 })
  local function response() return state:energy() end
  assert(k.error_estimate(response) > math.abs(response() / right - 1) / 2)
  local refined = k.refine{ response, accuracy = 0.005 }
  assert(refined.holds, refined.message)
  t.close(response(), right, 0.005)
  t.equal(model:dofs(), 3 * 7 * 5)
end)

t.case("a block that has moved gives what a new one does, across a seam", function()
  local height = k.variable{ value = 0 }
  local left, other = flat:split("u", 0.45)
  local state, model = pulled(waves(height):deform{ left, other:insert({}, { 0.4 }) }, { 3, 2 })
  height:set(0.06)
  local refined = k.refine{ state:energy(), accuracy = 0.005 }
  assert(refined.holds, refined.message)
  t.close(k.value(state:energy()), right, 0.005)
  t.equal(#model:intersections(), 1)
end)

t.case("the image outlasts what is exact", function()
  local bent, elements = block:deform(flat), { 12, 3 }
  local plain = energy(bent, elements)
  local holed = bent:trim{ hole = { center = { 0.5, 0.5 }, radius = 0.1 } }
  t.close(energy(holed:untrim():refine{ elements = elements }), plain, 1e-8)
  t.close(energy(bent:rotate({ 1, 0, 0 }, 40):translate{ 1, 2, 3 }, elements), plain, 1e-8)
  t.close(energy(bent:transpose():reverse("u"):transpose(), elements), plain, 1e-8)
  t.close(energy(select(2, bent:reverse("u"):split("u", 0.3)):reverse("u"), elements),
    energy(block:deform((flat:split("u", 0.7))), elements), 1e-8)
end)

t.case("one block after another", function()
  local bow = k.ffd{ box = { { -1, -1, -1 }, { 2, 1, 1 } }, tolerance = 0.05 }:map(function(p, i)
    return { p[1], p[2], p[3] * (1 + i / 10) + (i == 2 and 0.05 or 0) }
  end)
  t.close(energy(bow:deform(block:deform(flat)), { 32, 6 }),
    energy(traced(function(p) return bow:eval(block:eval(p)) end)), 2e-3)
end)

t.case("gradients by the blocks, the surface, a later move and a joint that slides", function()
  local x = k.variable{ value = { 0.05, 0.02, 0.03, 10, 0.43 } }
  local inner = waves(x[1])
  local outer = k.ffd{ box = { { -1, -1, -1 }, { 2, 1, 1 } }, tolerance = 0.05 }:map(function(p, i, j)
    return { p[1], p[2], p[3] * (1 + i / 10) + (i == j and x[2] or 0) }
  end)
  local function patch(surface, elements)
    return k.patch{ material = metal, thickness = 0.01, elements = elements,
      surface = outer:deform(inner:deform(surface)):rotate({ 1, 0, 0 }, x[4]):reverse("v") }
  end
  local skin = patch(plates.rectangle(0, 1, 0, 0.3):translate{ x[3], 0, 0 }, { 6, 2 })
  local rib = patch(k.nurbs.quad({ x[5], 0, 0 }, { x[5], 0.3, 0 }, { x[5], 0.3, 0.1 }, { x[5], 0, 0.1 }), { 2, 1 })
  local model = k.model{ skin, rib, supports = k.clamp(skin, "u0") }
  local state = model:solve{ k.line_load(skin, "u1", { 1000, 0, 0 }), k.pressure(rib, 1e3) }
  local response, sags = state:energy(), {}
  t.gradient(response, x, 1e-6, 1e-5)
  for i = 1, 40 do sags[i] = state:displacement(skin, i / 40, 0.3)[3] end
  for i, row in ipairs(k.gradient(sags, x)) do t.near(row, k.gradient(sags[i], x), 1e-9) end
  local unknowns = model:unknowns()
  k.refine{ response, accuracy = 0.002, max_unknowns = 1500 }
  assert(model:unknowns() > unknowns)
  t.gradient(response, x, 1e-6, 1e-5)
end)

t.finish()
