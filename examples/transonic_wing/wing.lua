-- The Simple Transonic Wing of the MDO aeroelastic benchmark: its outer surface, and a box of 111
-- stiffened panels. x runs aft, y outboard and z up, in metres.
local k = require "klua"

local wing = { span = 14, side_of_body = 1.5, pitch = 0.15 }

-- RAE 2822: the fraction of the chord, and the heights of the lower and the upper side.
local ordinates = { { 0, 0, 0 }, { 0.0025, -0.00643, 0.00642 }, { 0.01, -0.01281, 0.01272 },
  { 0.025, -0.02012, 0.01981 }, { 0.05, -0.02812, 0.02759 }, { 0.1, -0.03871, 0.03829 }, { 0.15, -0.04605, 0.04592 },
  { 0.2, -0.05149, 0.05167 }, { 0.3, -0.05811, 0.05917 }, { 0.4, -0.0583, 0.06252 }, { 0.5, -0.05056, 0.06203 },
  { 0.6, -0.03769, 0.05702 }, { 0.65, -0.03049, 0.05278 }, { 0.7, -0.02325, 0.04759 }, { 0.8, -0.01, 0.0347 },
  { 0.9, -0.0007, 0.01885 }, { 0.95, 0.00117, 0.00988 }, { 1, 0, 0 } }

-- Its parameter is the square root of that fraction.
local function side(column)
  local points, parameters = {}, {}
  for i, row in ipairs(ordinates) do points[i], parameters[i] = { row[1], 0, row[column] }, math.sqrt(row[1]) end
  return k.nurbs.interpolate(points, { parameters = parameters })
end
local section = { lower = side(2), upper = side(3) }
local function nose(y) return 7.5 * y / wing.span end
local function chord(y) return 5 - 3.5 * y / wing.span end

wing.skins = k.airfoil.loft{ section = section, { leading_edge = { 0, 0, 0 }, chord = chord(0) },
  { leading_edge = { nose(wing.span), wing.span, 0 }, chord = chord(wing.span) } }
wing.lattice = k.aero.lattice{ k.aero.camber(wing.skins.lower, wing.skins.upper), mirror = "y" }

local carbon = k.material{ E1 = 117.9e9, E2 = 9.7e9, G12 = 4.8e9, nu12 = 0.35, density = 1550,
  Xt = 1648e6, Xc = 1034e6, Yt = 64e6, Yc = 228e6, S = 71e6, interaction = 0 }
local function mix(along, diagonal, across)
  return k.laminate{ { carbon, along, 0 }, { carbon, diagonal, -45 }, { carbon, diagonal, 45 }, { carbon, across, 90 },
    smeared = true }
end
local stiff, shearing = mix(44.41, 22.2, 11.19), mix(10, 35, 20)

-- Each rib's y, and each spar's fraction of the chord at the side of body and at the tip. The benchmark
-- has 19 bays outboard of the body.
function wing.layout(bays)
  bays = bays or 19
  local ribs = {}
  for i = 0, 3 + bays do ribs[i + 1] = i <= 3 and 0.001 + 1.499 * i / 3 or 1.5 + 12.499 * (i - 3) / bays end
  return { ribs = ribs, front = { 0.15, 0.15 }, rear = { 0.65, 0.65 } }
end

-- A spar is straight from the side of body to the tip, and runs along y inboard of that.
local function spar_x(fractions, number, y)
  local inner, outer = wing.side_of_body, wing.span
  local first, last = nose(inner) + fractions[1] * chord(inner), nose(outer) + fractions[2] * chord(outer)
  return number <= 4 and first or first + (last - first) * (y - inner) / (outer - inner)
end

-- Where a rib meets a skin, from the front spar to the rear.
local function rib_edge(layout, number, skin)
  local y, points = layout.ribs[number], {}
  local front, rear = spar_x(layout.front, number, y), spar_x(layout.rear, number, y)
  for i, share in ipairs{ 0, 0.25, 0.75, 1 } do
    local x = front + share * (rear - front)
    points[i] = { x, y, chord(y) * section[skin]:eval(k.math.sqrt((x - nose(y)) / chord(y)))[3] }
  end
  return k.nurbs.interpolate(points, { parameters = { 0, 0.25, 0.75, 1 } })
end

-- `sizes(family, number)` gives a panel's thickness, and its stiffeners' height and thickness.
-- Returns the model, and the patches of each family from the root to the tip.
function wing.box(sizes, layout, refine)
  layout, refine = layout or wing.layout(), refine or 1
  local panels = { lower = {}, upper = {}, front = {}, rear = {}, rib = {} }
  local function add(family, surface, elements, make)
    local number = #panels[family] + 1
    local thickness, height, gauge = sizes(family, number)
    make.thickness, make.pitch = thickness, wing.pitch
    make.stiffener = { material = stiff, height = height, thickness = gauge, flange = height }
    panels[family][number] = k.patch{ name = family .. " " .. number, surface = surface, material = k.stiffened(make),
      elements = { elements[1] * refine, elements[2] * refine } }
  end
  local lower, upper = {}, {}
  for i = 1, #layout.ribs do lower[i], upper[i] = rib_edge(layout, i, "lower"), rib_edge(layout, i, "upper") end
  local function depth(i, u) return upper[i]:eval(u)[3] - lower[i]:eval(u)[3] end
  for i = 1, #layout.ribs do
    add("rib", k.nurbs.ruled(lower[i], upper[i]), { 1, 1 },
      { skin = shearing, length = depth(i, 0), direction = { 0, 0, 1 } })
    if i == #layout.ribs then break end
    local from, to = lower[i]:eval(1), lower[i + 1]:eval(1)
    local along = { to[1] - from[1], to[2] - from[2], 0 }
    for _, family in ipairs{ "lower", "upper" } do
      local edges = family == "lower" and lower or upper
      add(family, k.nurbs.ruled(edges[i], edges[i + 1]), { 1, 1 }, { skin = stiff, direction = along,
        length = k.distance(along, { 0, 0, 0 }), side = family == "lower" and "top" or "bottom" })
    end
    for u = 0, 1 do
      add(u == 0 and "front" or "rear",
        k.nurbs.quad(lower[i]:eval(u), lower[i + 1]:eval(u), upper[i + 1]:eval(u), upper[i]:eval(u)), { 1, 1 },
        { skin = shearing, direction = { 0, 0, 1 }, side = "bottom",
          length = k.math.max(depth(i, u), depth(i + 1, u)) })
    end
  end
  local supports = { k.symmetry(panels.lower[1], "v0", "y"), k.symmetry(panels.upper[1], "v0", "y"),
    k.symmetry(panels.front[1], "u0", "y"), k.symmetry(panels.rear[1], "u0", "y") }
  for _, edge in ipairs{ "u0", "u1", "v0", "v1" } do
    supports[#supports + 1] = k.pin(panels.rib[4], edge, { axes = "xz" })
  end
  return k.model{ panels.lower, panels.upper, panels.front, panels.rear, panels.rib, supports = supports }, panels
end

-- The benchmark's check of a structure, without air.
function wing.pressure_case(model, panels)
  return model:solve{ k.pressure(panels.lower, 30e3), k.gravity{ 0, 0, -2.5 * 9.81 } }
end

-- The rise of the tip, and its twist in degrees, nose down.
function wing.tip(state, panels)
  local rib = panels.rib[#panels.rib]
  local front, rear = state:displacement(rib, 0, 1)[3], state:displacement(rib, 1, 1)[3]
  local width = rib.surface:eval(1, 1)[1] - rib.surface:eval(0, 1)[1]
  return (front + rear) / 2, k.math.atan((rear - front) / width) * 180 / math.pi
end

-- The state at a load factor, at sea level and the landing mass, which grows with the box's own.
function wing.manoeuvre(model, panels, load_factor, name)
  local landing_mass = 41500 + 2 * 10.147 * model:mass() ^ 0.8162
  local air = k.aero.flow{ wing.lattice, q = 14859, mach = 0.458, lift = load_factor * 9.81 * landing_mass / 2 }
  return model:solve{ air:on{ panels.lower, panels.upper }, k.gravity{ 0, 0, -9.81 * load_factor }, name = name }
end

-- A factor of 1.5 on each way for a panel to fail. In the manoeuvre that governs the panel several ways
-- bind at once, and an optimizer does best to see them apart. Returns the constraints, and their values.
function wing.limits(panels, pull_up, push_down)
  local apart = { { "strength" }, { "skin_buckling" }, { "panel_buckling", "column" }, { "crippling" } }
  local together = { "strength", "skin_buckling", "panel_buckling", "column", "crippling" }
  local limits, ratios = {}, {}
  local function limit(state, panel, of, name)
    ratios[#ratios + 1] = 1.5 * state:max_failure{ panel, of = of }
    limits[#ratios] = k.le(ratios[#ratios], 1, ("%s, %s: %s"):format(panel.name, state.name, name))
  end
  for _, family in ipairs{ "upper", "lower", "front", "rear", "rib" } do
    local governing, other = pull_up, push_down
    if family == "lower" then governing, other = push_down, pull_up end
    for _, panel in ipairs(panels[family]) do
      for _, of in ipairs(apart) do limit(governing, panel, of, table.concat(of, " or ")) end
      limit(other, panel, together, "any way")
    end
  end
  return limits, ratios
end

-- Each bay is nearly the frustum of a pyramid.
function wing.volume(panels)
  local volume = 0
  for i = 2, #panels.rib do
    local inner, outer = panels.rib[i - 1].surface, panels.rib[i].surface
    local a, b = inner:area(), outer:area()
    volume = volume + (outer:eval(0, 0)[2] - inner:eval(0, 0)[2]) * (a + b + k.math.sqrt(a * b)) / 3
  end
  return volume
end

return wing
