-- Limit points, snaps and bifurcations, by arc length and by load steps.
local k = require "klua"
local t = require "tests.support"
local nonlinear = require "tests.support.verification.nonlinear"

t.case("a path snaps through, and ends where it is asked to", function()
  local model, load, centre = nonlinear.hinged_roof(false, 3000)
  local path, limits = model:path{ load, at = centre }, {}
  for i, point in ipairs(path) do
    if point.limit then limits[#limits + 1] = i end
  end
  t.equal(#limits, 2)
  t.near(path[limits[1]].displacement[3], -11, 0.5)
  assert(path[limits[1] - 1].stable and not path[limits[1] + 1].stable and path[#path].stable)
  t.close(path[#path].factor, 1, 1e-8)
  local early = model:path{ load, at = centre, max_factor = 0.5 }
  local _, half = nonlinear.hinged_roof(false, 1500)
  t.close(early[#early].energy, model:solve{ k.force(centre[1], { 0, 0 }, { 0, 0, -1500 / 4 }),
    nonlinear = true }:energy(), 1e-7)
  t.fails(function() model:path{ half, at = centre } end, "not in the model")
end)

-- Half of a pinned arch. The deeper it is, the more loops its path has, and branches beside it.
local function arch_limits(rise, options)
  local section = k.nurbs.curve{ degree = 2, points = { { 0, 0, 0 }, { 0.5, 0, rise }, { 1, 0, rise } } }
  local arch = k.patch{ surface = k.nurbs.extrude(section, { 0, 0.1, 0 }), material = k.material{ E = 7e10, nu = 0 },
    thickness = 0.01, elements = { 10, 1 } }
  local model = k.model{ arch, supports = { k.pin(arch, "u0"), k.symmetry(arch, "u1", "x") } }
  options[1], options.at = k.pressure(arch, -2e8 * rise ^ 2), { arch, 1, 0.5 }
  local limits = {}
  for _, point in ipairs(model:path(options)) do
    if point.limit then limits[#limits + 1] = point.factor end
  end
  return limits
end

t.case("a path's limit points do not depend on the length of its steps", function()
  for rise, count in pairs{ [0.02] = 2, [0.05] = 2, [0.1] = 6 } do
    local careful = arch_limits(rise, { max_factor = 0.1, steps = 60 })
    t.equal(#careful, count)
    for _, options in ipairs{ {}, { max_factor = 100 }, { max_displacement = 2.3 * rise } } do
      local limits = arch_limits(rise, options)
      t.equal(#limits, count)
      t.close(limits, careful, 1e-4)
    end
  end
end)

local function cantilever()
  return k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }),
    material = k.material{ E = 1.2e7, nu = 0 }, thickness = 0.1, elements = { 16, 1 } }
end

t.case("a perfect column's path stays straight, and is unstable from Euler's load on", function()
  local column = cantilever()
  local euler = math.pi ^ 2 * 1000 / 400
  local path = k.model{ column, supports = k.clamp(column, "u0") }
    :path{ k.line_load(column, "u1", { -euler, 0, 0 }), at = { column, 1, 0.5 }, max_factor = 12 }
  local first = 1
  while path[first].stable do first = first + 1 end
  t.close({ path[first - 1].factor, path[first].factor }, { 1, 1 }, 0.011)
  t.near(path[#path].displacement[3], 0, 1e-9)
end)

t.case("a state does not remember that an earlier design snapped", function()
  local force = k.variable{ value = 2200 }
  local model, load, centre = nonlinear.hinged_roof(false, force)
  local sag = model:solve{ load, nonlinear = true }:displacement(table.unpack(centre))[3]
  local before = k.value(sag)
  force:set(2400)
  assert(k.value(sag) < 2.5 * before)
  force:set(2200)
  t.close(sag, before, 1e-8)
end)

t.case("nor to which side it buckled", function()
  local thrust, nudge = k.variable{ value = 10 }, k.variable{ value = 0.1 }
  local column = cantilever()
  local sway = k.model{ column, supports = k.clamp(column, "u0") }
    :solve{ k.line_load(column, "u1", { -thrust, 0, nudge }), nonlinear = true }:displacement(column, 1, 0.5)[3]
  for value = 10, 30, 0.25 do
    thrust:set(value)
    assert(k.value(sway) > 0)
  end
  local buckled = k.value(sway)
  nudge:set(-0.1)
  t.close(sway, -buckled, 1e-8)
end)

t.case("a snap is warned of even if one load step could pass it", function()
  for _, force in ipairs{ 2400, 4000 } do
    local warnings = t.warnings(([[
      local model, load = require("tests.support.verification.nonlinear").hinged_roof(false, %d)
      model:solve{ load, nonlinear = true }:energy()]]):format(force))
    t.close(force * warnings:match("snaps through at about (%S+)"), 2226, 0.02)
  end
end)

t.case("a sharp bend in the path is no snap", function()
  t.equal(t.warnings[[
    local column = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }),
      material = k.material{ E = 1.2e7, nu = 0 }, thickness = 0.1, elements = { 16, 1 } }
    local state = k.model{ column, supports = k.clamp(column, "u0") }
      :solve{ k.line_load(column, "u1", { -30, 0, 3e-4 }), nonlinear = true }
    assert(state:displacement(column, 1, 0.5)[3] > 6)]], "")
end)

t.finish()
