-- Rigid wings: the lattice against other lattices and against theory, and its derivatives.
local k = require "klua"
local t = require "tests.support"
local wings = require "tests.support.wings"

local function flow_about(surface, conditions, panels)
  conditions.lattice = k.aero.lattice{ surface, mirror = "y", panels = panels }
  conditions.q = conditions.q or 1
  return k.aero.flow(conditions)
end

local transport = { span = 14, root = 5, tip = 1.5, sweep = math.deg(math.atan(7.5 / 14)) }

-- At 5 degrees, by OpenAeroStruct 2.12, extrapolated to an infinitely fine lattice.
for _, row in ipairs{
  { "straight", { span = 4 }, 0, 0.39960, 0.006536, -0.09650 },
  { "swept", { span = 2.5, sweep = 45 }, 0, 0.27728, 0.005419, -0.39448 },
  { "tapered", transport, 0, 0.39922, 0.005924, -0.46000 },
  { "fast", transport, 0.7, 0.49183, 0.009001, -0.57347 },
  { "twisted", { span = 4, twist = -4 }, 0, 0.25654, 0.002770, -0.06264 },
  { "raised", { span = 4, dihedral = 15 }, 0, 0.39548, 0.006357, -0.10898 },
} do
  local name, shape, mach, lift, drag, moment = table.unpack(row)
  t.case(("a %s wing has the lift, drag and moment of a converged lattice"):format(name), function()
    local flow, area = flow_about(wings.surface(shape), { alpha = 5, mach = mach }), wings.area(shape)
    local root = shape.root or 1
    local tip = shape.tip or root
    local mean_chord = 2 / 3 * (root + tip - root * tip / (root + tip))
    t.close(flow:lift() / area, lift, 0.01)
    t.close(flow:drag() / area, drag, 0.02)
    t.close(flow:moment{ 0, 0, 0 }[2] / area / mean_chord, moment, 0.01)
  end)
end

t.case("the Warren-12 planform has its lift slope", function()
  local shape = { span = math.sqrt(2), root = 1.5, tip = 0.5, sweep = 53.54 }
  t.close(flow_about(wings.surface(shape), { alpha = 0.1 }):lift() / wings.area(shape) / math.rad(0.1), 2.7503, 3e-3)
end)

t.case("an elliptic wing has the least drag, and an even lift coefficient", function()
  local function edge(x)
    return k.nurbs.curve{ degree = 2, points = { { x, 0, 0 }, { x, 6, 0 }, { 0, 6, 0 } },
      weights = { 1, 0.5 ^ 0.5, 1 } }
  end
  local flow = flow_about(k.nurbs.ruled(edge(-0.25), edge(0.75)):transpose(), { alpha = 3 })
  t.close(flow:drag(), flow:lift() ^ 2 / (2 * math.pi * 36), 2e-3)
  local strips, sum = flow:spanwise(), 0
  for _, strip in ipairs(strips) do sum = sum + strip.lift * strip.width end
  t.close(sum, flow:lift(), 1e-12)
  t.close(strips[14].cl, strips[2].cl, 0.01)
  t.close(strips[14].chord, math.sqrt(1 - (strips[14].y / 6) ^ 2), 3e-3)
end)

t.case("a slender wing has the camber of thin airfoil theory, however its skins are given", function()
  local skins = k.airfoil.loft{ section = k.airfoil.naca{ thickness = 0.02, camber = 0.02, position = 0.5 },
    { leading_edge = { 0, 0, 0 }, chord = 1 }, { leading_edge = { 0, 500, 0 }, chord = 1 } }
  local even = k.nurbs.extrude(k.nurbs.curve{ points = { { 1, 0, 0 }, { 0.5, 0, 0.04 }, { 0, 0, 0 } } }, { 0, 500, 0 })
  for _, camber in ipairs{ k.aero.camber(skins.lower, skins.upper), k.aero.camber(even, even:transpose()),
    k.aero.camber(skins.lower:reverse("v"), skins.upper:reverse("u"):transpose()) } do
    local flow = flow_about(camber, { lift = 0 })
    t.close(flow:alpha(), -math.deg(0.04), 5e-3)
    t.close(flow:moment()[2] / 500, -math.pi * 0.02, 0.01)
  end
  local uneven = k.aero.camber(even:translate{ 0, 0, -0.01 }, skins.upper)
  local function height(surface) return surface:cast({ 0.5, 100, -1 }, { 0, 0, 1 })[3] end
  t.near(height(uneven), (0.01 + height(skins.upper)) / 2, 1e-5)
end)

t.case("a wing is the same whole, mirrored, from its tip, or in two pieces", function()
  local half = wings.surface{ span = 4, sweep = 20, dihedral = 5 }
  local expected = flow_about(half, { alpha = 4 })
  local left = half:scale{ 1, -1, 1 }
  local whole = k.aero.flow{ k.aero.lattice{ surface = { left, half } }, q = 1, alpha = 4 }
  t.close({ whole:lift(), whole:drag() }, { 2 * expected:lift(), 2 * expected:drag() }, 1e-9)
  for _, other in ipairs{ left, half:reverse("v") } do
    local flow = flow_about(other, { alpha = 4 })
    t.close({ flow:lift(), flow:drag() }, { expected:lift(), expected:drag() }, 1e-9)
    assert(flow:spanwise()[5].lift > 0)
  end
  local pieces = flow_about({ half:split{ v = 0.4 } }, { alpha = 4 }, { 6, 12 })
  t.close({ pieces:lift(), pieces:drag() }, { expected:lift(), expected:drag() }, 3e-3)
end)

t.case("sections that are not streamwise carry the same lift", function()
  local skewed = k.nurbs.surface{ degree = 1, points = {
    { { 0, 0, 0 }, { 0, 2, 0 }, { 0, 4, 0 } }, { { 1, 0, 0 }, { 1, 2.4, 0 }, { 1, 4, 0 } } } }
  t.close(flow_about(skewed, { alpha = 5 }):lift() / 4, 0.3996, 5e-3)
end)

t.case("a tail in the plane of the wake feels a smooth downwash", function()
  local function tail_lift(span, panels)
    local tail = wings.surface{ span = span, root = 0.5 }:translate{ 4, 0, 0 }
    local lift = 0
    for _, strip in ipairs(flow_about({ wings.surface{ span = 4 }, tail }, { alpha = 4 }, panels):spanwise()) do
      if strip.surface == 2 then lift = lift + strip.lift * strip.width end
    end
    return lift / flow_about(tail, { alpha = 4 }, panels):lift()
  end
  local share = tail_lift(1.5, { 2, 64 })
  t.near(share, 0.66, 0.03)
  for _, span in ipairs{ 1.45, 1.5, 1.55 } do t.close(tail_lift(span, { 2, 24 }), share, 5e-3) end
end)

t.case("a trimmed flow has the lift that was asked for", function()
  local wing = wings.surface(transport)
  local trimmed = flow_about(wing, { q = 9000, mach = 0.5, lift = 2e5 })
  t.close(trimmed:lift(), 2e5, 1e-12)
  t.close(flow_about(wing, { q = 9000, mach = 0.5, alpha = trimmed:alpha() }):lift(), 2e5, 1e-12)
  assert(tostring(trimmed):find("trimmed to 5.%d+ degrees; lift 200000"), tostring(trimmed))
end)

t.case("every result has exact derivatives by the shape and the flight", function()
  local x = k.variable{ value = { 4, 0.6, 2, 0.8, -0.3, 0.03, 1.2, 0.6, 1, 0.2 } }
  local wing = wings.surface{ span = x[1], tip = x[2], sweep = 10 * x[3], dihedral = 10 * x[4], twist = 10 * x[5] }
  wing = wing:refine{ degree = 2 }:morph(function(p, u) return { p[1], p[2], p[3] + 4 * x[6] * u * (1 - u) } end)
  local tail = wings.surface{ span = 1.5, root = 0.5 }:translate{ 4, 0, x[10] }
  for _, target in ipairs{ { alpha = 4 * x[9] }, { lift = 2 * x[9] } } do
    target.q, target.mach = x[7], x[8]
    local flow = flow_about({ wing, tail }, target, { 4, 5 })
    local strip, moment = flow:spanwise()[3], flow:moment{ x[2], 1, 0.3 }
    for _, value in ipairs{ flow:lift() + flow:alpha(), flow:drag(), moment[1] + 2 * moment[2] + 3 * moment[3],
      flow:force()[2], strip.cl + strip.lift + strip.y + strip.width } do
      t.gradient(value, x, 1e-7)
    end
  end
end)

t.case("what a lattice cannot do is refused", function()
  local wing = wings.surface{ span = 4 }
  t.fails(function() flow_about(wing, { alpha = 2, mach = 1 }) end, "subsonic", "not 1")
  t.fails(function() flow_about(wing, { lift = 50 }) end, "a lift of 50 cannot be reached")
  t.fails(function() flow_about(wing, { lift = 12 }) end, "cannot be reached")
  t.fails(function() flow_about(wing, { lift = 1, alpha = 2 }) end, "either 'alpha' or 'lift'")
  t.fails(function() flow_about(wing, { q = -1, alpha = 2 }) end, "must be positive")
  t.fails(function() flow_about(wing:transpose(), {}) end, "u must run with the air")
  t.fails(function() flow_about(wing:reverse("u"), {}) end, "u must run with the air")
  t.fails(function() flow_about(wing:translate{ 0, -1, 0 }, {}) end, "crosses the mirror")
  t.fails(function() flow_about(wing:rotate("x", 90), {}) end, "lies in the mirror")
  t.fails(function() flow_about({ wing, wing }, { alpha = 1 }) end, "lie on each other")
  t.fails(function() flow_about(wing, {}, 100) end, "more than the limit")
end)

t.case("shocks and stall are warned of", function()
  local text = t.warnings[[
    local wing = k.aero.lattice{ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { 0, 4, 0 }), mirror = "y" }
    k.aero.flow{ wing, q = 1, alpha = 8, mach = 0.7 }
    k.aero.flow{ wing, q = 1, alpha = 2, mach = 0.85 }
    k.aero.flow{ wing, q = 1, alpha = -16 }]]
  t.equal(select(2, text:gsub("no viscous drag", "")), 2)
  assert(text:find("at Mach 0.85 most wings have shocks") and text:find("may have stalled"), text)
end)

t.finish()
