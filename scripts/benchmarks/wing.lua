-- The model of examples/wing_opt.lua, taken from that script, and design steps on it.
local k = require "klua"
local probes = require "probes"

local wing = { phases = { "graph", "intersections", "assembly", "ordering", "factorization", "solves", "adjoint" } }

-- Runs the example up to where it would optimize, and keeps what it has made.
function wing.build(refine, joints)
  local made, stop = { variables = {} }, {}
  local spy = setmetatable({}, { __index = k })
  function spy.variable(options)
    table.insert(made.variables, k.variable(options))
    return made.variables[#made.variables]
  end
  function spy.traction(...)
    made.load = k.traction(...)
    error(stop)
  end
  function spy.model(options)
    made.model, made.patches = k.model(options), options[1]
    return made.model
  end
  local own_arguments = arg
  _G.arg = { [0] = "wing_opt.lua", "--refine", tostring(refine), joints and "--joints", joints }
  local environment = setmetatable({ require = function() return spy end }, { __index = _G })
  local _, problem = pcall(assert(loadfile("examples/wing_opt.lua", "t", environment)))
  _G.arg = own_arguments
  assert(problem == stop, problem)
  made.start = k.value(made.variables)
  probes.begin_run(made.model)
  return made
end

-- Walks the spars towards each other and the ribs about, each by up to 2 cm a step, as an optimizer
-- does. Returns the mean seconds of a value and of a gradient, and those of each phase. They are
-- the processor's unless another clock is given.
function wing.walk(made, energy, steps, clock)
  clock = clock or os.clock
  local function move(step)
    for i, x in ipairs(made.variables) do
      local drift = i == 1 and 0.01 * step or i == 2 and -0.01 * step or 0
      x:set(made.start[i] + drift + 0.01 * math.sin(step * i))
    end
  end
  move(0)
  k.gradient(energy, made.variables)
  local before, began, value, gradient = k.timings(), probes.now(), 0, 0
  for step = 1, steps do
    local start = clock()
    move(step)
    k.value(energy)
    local between = clock()
    k.gradient(energy, made.variables)
    value, gradient = value + between - start, gradient + clock() - between
  end
  local phases, share = k.timings(), (value + gradient) / (probes.now() - began)
  for name, seconds in pairs(phases) do phases[name] = (seconds - before[name]) * share / steps end
  return value / steps, gradient / steps, phases
end

function wing.energy(made, nonlinear)
  return made.model:solve{ made.load, nonlinear = nonlinear }:energy()
end

return wing
