-- One measurement on a problem with many limits or modes, in a process of its own, so that an older
-- klua can run it too and the peak memory is its own.
-- usage: klua sizing.lua energy|limit|limits|buckling DEGREE CHORDWISE SPANWISE UPRIGHT
--        klua sizing.lua deflections COUNT ELEMENTS
-- Prints the processor seconds of a design step, the peak megabytes, and the first response.
local k = require "klua"

local task = arg[1]
local sizes = { math.tointeger(arg[2]), math.tointeger(arg[3]), math.tointeger(arg[4]), math.tointeger(arg[5]) }
local alloy = k.material{ E = 70e9, nu = 0.3, density = 2780 }

-- A 12 m box that tapers to 40%, in 20 bays of five flat panels, each with its own gauge.
local function wingbox(degree, chordwise, spanwise, upright)
  local made, supports = { patches = {}, gauges = {}, loads = {} }, {}
  local function section(station)  -- its corners: lower front, lower rear, upper rear, upper front
    local scale, y = 1 - 0.03 * station, 0.6 * station
    local front, rear, top = -0.5 * scale, 1.5 * scale, 0.25 * scale
    return { { front, y, -top }, { rear, y, -top }, { rear, y, top }, { front, y, top } }
  end
  local function add(corners, millimetres, m, n)
    table.insert(made.gauges, k.variable{ value = millimetres / 1000, lower = 0.001, upper = 0.04 })
    table.insert(made.patches, k.patch{ surface = k.nurbs.quad(table.unpack(corners)), material = alloy,
      thickness = made.gauges[#made.gauges], degree = degree, elements = { m, n } })
    return made.patches[#made.patches]
  end
  for bay = 1, 20 do
    local inner, outer = section(bay - 1), section(bay)
    local function wall(from, to, root, tip, across)
      local patch = add({ inner[from], inner[to], outer[to], outer[from] }, root + (tip - root) * (bay - 1) / 19,
        across, spanwise)
      if bay == 1 then table.insert(supports, k.clamp(patch, "v0")) end
      return patch
    end
    table.insert(made.loads, k.traction(wall(4, 3, 16, 6, chordwise), { 0, 0, 4000 }))
    table.insert(made.loads, k.traction(wall(1, 2, 12, 5, chordwise), { 0, 0, 2000 }))
    wall(1, 4, 10, 5, upright)
    wall(2, 3, 10, 5, upright)
    add(outer, 5, chordwise, upright)
  end
  made.model = k.model{ made.patches, supports = supports }
  return made
end

local function time_gradients(response, variables)
  local steps, first, values = 6, k.value(response), k.value(variables)
  local start = os.clock()
  for step = 1, steps do
    for i, x in ipairs(variables) do x:set(values[i] * (1 + 0.02 * math.sin(7 * step * i))) end
    k.gradient(response, variables)
  end
  return (os.clock() - start) / steps, first
end

local function time_optimizer(model, state, limits)
  local first = k.value(state:energy())
  local start = os.clock()
  local result = k.optimizer{ minimize = model:mass(), subject_to = limits, max_iterations = 3, confirm = false,
    quiet = true }:run()
  return (os.clock() - start) / result.evaluations, first
end

-- A vault whose rise and thickness are the variables, with limits on its sag at `count` points.
local function deflections(count, elements)
  local rise = k.variable{ value = 0.3, lower = 0.1, upper = 1 }
  local flat = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 3, 0 }, { 0, 3, 0 }):refine{ degree = 2 }
  local vault = k.patch{ surface = flat:map(function(p, i) return { p[1], p[2], i == 2 and 2 * rise or 0 } end),
    material = alloy, thickness = k.variable{ value = 0.01, lower = 0.001, upper = 0.05 }, elements = elements }
  local model = k.model{ vault, supports = { k.pin(vault, "u0"), k.pin(vault, "u1") } }
  local state, limits = model:solve{ k.traction(vault, { 0, 0, -5000 }) }, {}
  for i = 1, count do limits[i] = k.ge(state:displacement(vault, i / (count + 1), 0.618 * i % 1)[3], -2e-4) end
  return time_optimizer(model, state, limits)
end

local function on_wingbox()
  local box = wingbox(table.unpack(sizes))
  local state, limits = box.model:solve(box.loads), {}
  if task == "energy" then return time_gradients(state:energy(), box.gauges) end
  if task == "buckling" then return time_gradients(state:buckling{ modes = 10 }[1], box.gauges) end
  for i, patches in ipairs(task == "limits" and box.patches or { box.patches }) do
    limits[i] = k.le(state:max_stress{ patches, sharpness = 100 }, 200e6)
  end
  return time_optimizer(box.model, state, limits)
end

local seconds, response = (task == "deflections" and deflections or on_wingbox)(table.unpack(sizes))
print(seconds, io.open("/proc/self/status"):read("a"):match("VmHWM:%s*(%d+)") / 1024, response)
