-- The wing of examples/transonic_wing.lua, against the benchmark's published results.
local t = require "tests.support"
local wing = require "examples.transonic_wing.wing"

t.case("under the benchmark's pressure, the box bends, twists and weighs as it does in TACS", function()
  local model, panels = wing.box(function() return 0.0065, 0.05, 0.006 end, nil, 3)
  local state = wing.pressure_case(model, panels)
  local rise, twist = wing.tip(state, panels)
  t.close(rise, 1.597358, 0.01)
  t.close(twist, 3.940918, 0.01)
  t.close(state:compliance(), 268273.7, 0.01)
  t.close(model:mass(), 1118.905, 0.001)
end)

-- The lift over its mean, at a fraction of the span.
local function loading(flow, fraction)
  local strips, y = flow:spanwise(), fraction * wing.span
  local i = 2
  while strips[i].y < y do i = i + 1 end
  local inner, outer = strips[i - 1], strips[i]
  return (inner.lift + (outer.lift - inner.lift) * (y - inner.y) / (outer.y - inner.y)) * wing.span / flow:lift()
end

t.case("Michigan's design pulls up at the angle of another lattice, with the spanwise lift of RANS", function()
  local sizes = {}
  for line in io.lines(t.data("stw_michigan.csv")) do
    local family, index, skin, height, gauge = line:match("^(%a+),(%d+),[^,]+,([^,]+),([^,]+),([%d.]+)")
    if family then sizes[family .. index + 1] = { tonumber(skin), tonumber(height), tonumber(gauge) } end
  end
  local model, panels = wing.box(function(family, number) return table.unpack(sizes[family .. number]) end)
  local pull_up = wing.manoeuvre(model, panels, 2.5)
  local flow = pull_up:flow()
  -- Away from the root and the tip, its upper skin is sized to buckle in two ways at once.
  for _, of in ipairs{ "skin_buckling", "panel_buckling" } do
    t.close(1.5 * pull_up:max_failure{ table.move(panels.upper, 5, 18, 1, {}), of = of, sampled = true }, 1, 0.04)
  end
  t.close(model:mass(), 724.15, 0.001)
  t.near(flow:alpha(), 8.67, 0.3)
  for fraction, lift in pairs{ [0.101] = 1.350, [0.303] = 1.256, [0.505] = 1.061, [0.707] = 0.819, [0.909] = 0.517 } do
    t.close(loading(flow, fraction), lift, 0.02)
  end
end)

t.case("the example sizes a box of few ribs", function()
  local command = "'%s' --quiet examples/transonic_wing.lua --bays 4 --out '%s'"
  local pipe <close> = assert(io.popen(command:format(arg[-1], t.folder())))
  local mass, finer = pipe:read("a"):match("^converged: the box weighs (%S+) kg, or (%S+) on a finer mesh")
  t.close(tonumber(finer), tonumber(mass), 0.1)
end)

t.finish()
