-- The examples that shape webs and stiffeners, run as a user runs them.
local t = require "tests.support"

local function run(example, ...)
  local out = t.folder()
  local command = ("'%s' examples/%s.lua --out '%s' %s 2>&1"):format(arg[-1], example, out,
    table.concat({ ... }, " "))
  local pipe = assert(io.popen(command))
  local printed = pipe:read("a")
  assert(pipe:close(), printed)
  local file <close> = assert(io.open(out .. "/summary.json"))
  local summary = file:read("a")
  assert(summary:find('"status": "converged"'), printed)
  return function(name)
    return (assert(tonumber(summary:match('"' .. name:gsub("%p", "%%%0") .. '": ([-+.%de]+)')), name))
  end
end

local function check_wing(result)
  t.close(result("initial_objective"), 8.1, 0.04)
  t.near(result("objective") / result("initial_objective"), 0.948, 0.008)
  t.near({ result("spar1_root_x"), result("spar2_root_x") }, { 4.83, 5.23 }, 0.03)
end

t.case("the lofted wing's spars close up", function() check_wing(run("wing_opt", "--joints paper")) end)

t.case("so do those of the wing from CAD, with its junctions as constraints", function()
  check_wing(run("wing_opt", "--joints paper --junctions constrained --cad",
    t.data("cad/evtol_wing_structure.igs")))
end)

t.case("the curved T-beam's web ends flat under the crown", function()
  local result = run("curved_t_beam")
  for i = 1, 4 do t.near(result(("web_x[%d]"):format(i)), 0, 1e-5) end
  t.near({ result("web_z[1]"), result("web_z[2]") }, { 0.3, -1.7 }, 1e-6)
  t.close(result("objective"), 0.03236, 0.005)
end)

t.case("the panel's stiffeners deepen where the moment is greatest", function()
  local result = run("curved_stiffeners")
  assert(result("objective") < 0.75 * result("initial_objective"))
  assert(result("right_depth") > result("right_end_depth"))
end)

t.finish()
