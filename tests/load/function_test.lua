-- Loads that vary within an element.
local k = require "klua"
local t = require "tests.support"
local bays = require "tests.support.bays"

local function wheel(p) return math.abs(p[1] - 0.335) < 0.025 and math.abs(p[2] - 0.445) < 0.025 and 1e5 or 0 end

local function total(model, load) return -model:solve{ load }:reaction()[3] end

t.case("a small patch of load is whole on any mesh, with or without bays", function()
  for _, n in ipairs{ 1, 7 } do
    for _, blades in ipairs{ {}, { { 0.6, 0, 0.6, 1 } } } do
      local model, skin = bays.plate(n, blades)
      t.close(total(model, k.pressure(skin, wheel)), 250, 2e-3)
    end
  end
end)

t.case("so are a bell, a disc on a trimmed patch, and a part of an edge", function()
  local function radius(p) return math.sqrt((p[1] - 0.7) ^ 2 + (p[2] - 0.4) ^ 2) end
  local model, skin = bays.plate(3, {},
    { surface = bays.square():trim{ hole = { center = { 0.7, 0.4 }, radius = 0.05 } } })
  t.close(total(model, k.pressure(skin, function(p) return radius(p) < 0.1 and 1 or 0 end)), math.pi * 0.0075, 5e-3)
  t.close(total(model, k.traction(skin, function(p) return { 0, 0, math.exp(-(radius(p) / 0.04) ^ 2) } end)),
    math.pi * 0.0016 * math.exp(-(0.05 / 0.04) ^ 2), 2e-3)
  t.close(total(model, k.line_load(skin, "u0", function(p) return { 0, 0, wheel{ 0.335, p[2] } } end)), 5000, 2e-3)
end)

t.case("a step on a knot line stays one when bays move the knots", function()
  local model, skin = bays.plate(4, { { 0.33, 0, 0.33, 1 } })
  t.close(total(model, k.pressure(skin, function(p) return p[1] < 0.5 and 1 or 0 end)), 0.5, 1e-9)
end)

t.case("refinement converges to the load that was given", function()
  local function energy(n)
    local model, skin = bays.plate(n, {})
    return model:solve{ k.pressure(skin, wheel) }
  end
  local coarse = energy(2)
  assert(k.refine{ function() return coarse:energy() end, accuracy = 5e-3 }.holds)
  t.close(coarse:energy(), energy(24):energy(), 5e-3)
end)

t.case("a table that is finer than the mesh is kept whole too", function()
  local path, rows = t.folder() .. "/bell.csv", { "x,y,z,p" }
  for i = 0, 61 * 61 - 1 do
    local x, y = i // 61 / 60, i % 61 / 60
    rows[i + 2] = ("%g,%g,0,%g"):format(x, y, math.exp(-((x - 0.45) ^ 2 + (y - 0.52) ^ 2) / 0.07 ^ 2))
  end
  assert(io.open(path, "w")):write(table.concat(rows, "\n")):close()
  local model, skin = bays.plate(1, {})
  t.close(total(model, k.pressure_table(path, skin)), math.pi * 0.07 ^ 2, 2e-3)
end)

t.case("gradients are exact, as a load moves and as bays move under it", function()
  local x = { k.variable{ value = 0.35 }, k.variable{ value = 0.55 } }
  local model, skin = bays.plate(4, { { x[1], 0, 0.5, 1 } })
  local function bell(p) return 1e3 * k.math.exp(-((p[1] - x[2]) ^ 2 + (p[2] - 0.4) ^ 2) / 0.1 ^ 2) end
  t.gradient(model:solve{ k.pressure(skin, bell, { follower = true }), nonlinear = true }:energy(), x, 1e-5, 1e-6)
end)

t.case("what cannot be sampled is warned of", function()
  assert(t.warnings[[
    local plate = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }), name = "plate",
      material = k.material{ E = 1, nu = 0 }, thickness = 0.01 }
    k.pressure(plate, function(p) return math.sin(2000 * p[1] * p[2]) end)
  ]]:find("a load on patch 'plate' varies too sharply"))
end)

t.finish()
