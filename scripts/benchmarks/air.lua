-- The Simple Transonic Wing: the figures of doc/air.md. Times are processor seconds on one thread.
local k = require "klua"
local measure = require "scripts.benchmarks.measure"
local wing = require "examples.transonic_wing.wing"

local function baseline() return 0.0065, 0.05, 0.006 end

local function pressure_case()
  for refine = 1, 3 do
    local model, panels = wing.box(baseline, nil, refine)
    local state = wing.pressure_case(model, panels)
    local rise, twist = wing.tip(state, panels)
    measure.say("the pressure case, %d unknowns: tip %.4f m, twist %.4f degrees, compliance %.2f kJ, mass %.2f kg",
      model:unknowns(), rise, twist, state:compliance() / 1e3, model:mass())
  end
end

-- New sizes, every limit of Case 1, and their Jacobian; in air and under fixed loads by turns.
local function steps()
  local variables = {}
  local model, panels = wing.box(function()
    for _, value in ipairs{ baseline() } do variables[#variables + 1] = k.variable{ value = value } end
    return table.unpack(variables, #variables - 2)
  end)
  local function ratios(up, down) return select(2, wing.limits(panels, up, down)) end
  local function fixed(g)
    return model:solve{ k.pressure(panels.lower, 1e4 * g), k.gravity{ 0, 0, -9.81 * g }, name = "fixed" }
  end
  local problems = { ratios(wing.manoeuvre(model, panels, 2.5, "up"), wing.manoeuvre(model, panels, -1, "down")),
    ratios(fixed(2.5), fixed(-1)) }
  local least = { math.huge, math.huge }
  for step = 1, 8 do
    for i, x in ipairs(variables) do x:set(k.value(x) * (1 + 0.01 * math.sin(7 * step * i))) end
    local start, turn = os.clock(), step % 2 + 1
    k.gradient(problems[turn], variables)
    least[turn] = math.min(least[turn], os.clock() - start)
  end
  measure.say("a step with %d limits and %d sizes: %.2f s in air, %.2f s under fixed loads; ratio %.2f", #problems[1],
    #variables, least[1], least[2], least[1] / least[2])
end

local function whole_run()
  local folder <close> = measure.folder()
  local text = measure.output(("{ env time -f '%%U %%S %%M' %s/klua --quiet --threads 1 %s --out %s; } 2>&1")
    :format(measure.build, "examples/transonic_wing.lua", folder.path))
  local user, system, kilobytes = text:match("(%S+) (%S+) (%d+)%s*$")
  measure.say("Case 1, the whole process: %.0f s, %.0f MB\n  %s", user + system, kilobytes / 1024, text:match("[^\n]*"))
end

return function()
  pressure_case()
  steps()
  whole_run()
end
