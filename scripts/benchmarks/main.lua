-- The benchmark; scripts/benchmark runs it. F is a bare CHOLMOD numeric factorization of the same
-- matrix, with its best ordering, on one thread. Times are the processor's, except where threads are compared.
local k = require "klua"
local probes = require "probes"
local measure = require "scripts.benchmarks.measure"
local wing = require "scripts.benchmarks.wing"

local say = measure.say
local sections, order = {}, {}
local function section(name, run)
  sections[name], order[#order + 1] = run, name
end

-- The example's --refine for about 10,000, 20,000, 100,000 and a million unknowns.
local small, medium, large, huge = 1, 3, 9, 33

local function measure_steps(refine, joints)
  local made = wing.build(refine, joints)
  -- F and the steps take turns, so that a slow spell of the machine spoils neither alone.
  local floor, walks = math.huge, {}
  local energies = { linear = wing.energy(made, false), nonlinear = wing.energy(made, true) }
  for _ = 1, made.model:unknowns() < 5000 and 8 or 2 do
    floor = math.min(floor, (probes.factorization(made.model, 2)))
    for kind, energy in pairs(energies) do
      local value, gradient, phases = wing.walk(made, energy, 12)
      local best = walks[kind]
      if not best or value + gradient < best[1] + best[2] then walks[kind] = { value, gradient, phases } end
    end
  end
  say("wing of %d unknowns, %s joints: F = %.1f ms", made.model:unknowns(), joints, 1e3 * floor)
  for _, kind in ipairs{ "linear", "nonlinear" } do
    local value, gradient, phases = table.unpack(walks[kind])
    say("  %s step: %.1f ms = %.2f F; gradient / value = %.2f", kind,
      1e3 * (value + gradient), (value + gradient) / floor, gradient / value)
    local shares = {}
    for i, name in ipairs(wing.phases) do shares[i] = ("%s %.2f"):format(name, phases[name] / floor) end
    say("    in F: %s", table.concat(shares, ", "))
  end
end

section("steps", function()
  for _, refine in ipairs{ small, medium } do measure_steps(refine, "accurate") end
  for _, refine in ipairs{ 1, 4 } do measure_steps(refine, "paper") end
end)

section("limits", function()
  require("scripts.benchmarks.limits")()
  local made = wing.build(small)
  local state, stresses, seconds = made.model:solve{ made.load }, {}, {}
  for i = 1, 60 do
    stresses[i] = state:stress(made.patches[i % #made.patches + 1], i / 61, 0.618 * i % 1).von_mises
  end
  for _, count in ipairs{ 1, 60, 1, 60, 1, 60 } do
    local value, gradient = wing.walk(made, { table.unpack(stresses, 1, count) }, 4)
    seconds[count] = math.min(seconds[count] or math.huge, value + gradient)
  end
  say("60 stresses in the wing, by the places of its spars and ribs = %.2f of one", seconds[60] / seconds[1])
end)

local aluminium = k.material{ E = 68e9, nu = 0.35 }

-- A clamped panel whose control points' heights are shared among `count` variables.
local function panel(count, elements)
  local heights = {}
  for i = 1, count do heights[i] = k.variable{ value = 0 } end
  local flat = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 2, 0 }, { 0, 2, 0 })
    :refine{ degree = 3, elements = elements }
  local patch = k.patch{ material = aluminium, thickness = 0.01, surface = flat:map(function(p, i, j)
    return { p[1], p[2], 0.1 * p[1] * p[2] + heights[((i - 1) * (elements + 3) + j) % count + 1] }
  end) }
  return k.model{ patch, supports = { k.clamp(patch, "u0") } }, k.pressure(patch, 1), heights
end

section("gradients", function()
  local cost = {}
  for _, count in ipairs{ 10, 1000 } do
    local model, load, heights = panel(count, 29)
    local energy, step = model:solve{ load }:energy(), 0
    local value = measure.best(10, function()
      step = step + 1
      heights[1]:set(1e-5 * step)
      k.value(energy)
    end)
    cost[count] = measure.best(10, k.gradient, energy, heights)
    say("panel, %d variables: gradient %.2f ms = %.2f of a value", count, 1e3 * cost[count], cost[count] / value)
  end
  say("  1,000 variables / 10 = %.2f", cost[1000] / cost[10])
end)

section("assembly", function()
  local rate, kernel = probes.dgemm()
  local seconds, elements = probes.assembly((panel(1, 48)), 10)
  local ours = 221e3 * elements / seconds
  say("cubic stiffness: %.1f us an element = %.1f Gflop/s = %.0f%% of dgemm's %.1f (%s kernel)",
    1e6 * seconds / elements, ours / 1e9, 100 * ours / rate, rate / 1e9, kernel)
end)

local function wing_command(folder, threads)
  return ("%s/klua --quiet --threads %d examples/wing_opt.lua --joints paper --out %s >/dev/null")
    :format(measure.build, threads, folder)
end

section("process", function()
  local folder <close> = measure.folder()
  local model, floor, seconds = wing.build(small, "paper").model, math.huge, math.huge
  for _ = 1, 3 do
    floor = math.min(floor, (probes.factorization(model, 4)))
    seconds = math.min(seconds, measure.seconds(measure.output, wing_command(folder.path, 1)))
  end
  local kilobytes = measure.output(("{ env time -f %%M %s; } 2>&1"):format(wing_command(folder.path, 1)))
    :match("(%d+)%s*$")
  say("scenario 1, the whole process: %.2f s = %.0f F, %.0f MB", seconds, seconds / floor, kilobytes / 1024)
  say("  start-up: %.1f ms", 1e3 * measure.best(10, measure.output, measure.build .. "/klua -e ''"))
  local maps = measure.output(measure.build .. [[/klua -e 'print(io.open("/proc/self/maps"):read("a"))']])
  local optional = {}
  for _, name in ipairs{ "libTK", "libipopt", "libmpi", "libedit" } do
    optional[#optional + 1] = maps:find(name, 1, true) and name or nil
  end
  say("  optional libraries loaded at start-up: %s", #optional > 0 and table.concat(optional, ", ") or "none")
  local cad = os.getenv("KLUA_TEST_DATA")
  if cad then
    say("  reading the CAD file: %.2f s",
      measure.best(2, k.cad.read, cad .. "/cad/evtol_wing_structure.igs", { units = "inch" }))
  end
end)

local function compare_threads(name, rounds, time)
  local seconds = { math.huge, math.huge }
  for round = 0, 2 * rounds - 1 do
    local threads = round % 2 + 1
    probes.set_threads(threads)
    seconds[threads] = math.min(seconds[threads], time(threads))
  end
  probes.set_threads(1)
  say("%s: %.3f s on one thread, %.3f s on two: speed-up %.2f", name, seconds[1], seconds[2], seconds[1] / seconds[2])
end

local function compare_plain_loop()
  compare_threads("plain compute loop", 5, function() return measure.wall_seconds(probes.spin) end)
end

section("factor", function()
  compare_plain_loop()
  local model = wing.build(medium).model
  local theirs, ours = probes.factorization(model, 3), probes.own_factorization(model, 9)
  say("wing of %d unknowns: CHOLMOD %.1f ms, klua %.1f ms = %.2f F", model:unknowns(), 1e3 * theirs, 1e3 * ours,
    ours / theirs)
  compare_threads("CHOLMOD on OpenBLAS's threads", 2,
    function(threads) return select(2, probes.factorization(model, 1, threads)) end)
  compare_threads("klua", 3, function() return select(2, probes.own_factorization(model, 3)) end)
end)

section("threads", function()
  compare_plain_loop()
  for _, size in ipairs{ { small, "paper" }, { medium, "accurate" } } do
    local made = wing.build(table.unpack(size))
    for _, kind in ipairs{ "linear", "nonlinear" } do
      local energy = wing.energy(made, kind == "nonlinear")
      compare_threads(("%s step, %d unknowns"):format(kind, made.model:unknowns()), 9, function()
        local value, gradient = wing.walk(made, energy, size[1] == small and 12 or 2, probes.now)
        return value + gradient
      end)
    end
  end
  local folder <close> = measure.folder()
  compare_threads("scenario 1", 2, function(threads)
    return measure.wall_seconds(measure.output, wing_command(folder.path, threads))
  end)
  compare_threads("two runs of it at once", 2, function(threads)
    return measure.wall_seconds(measure.output,
      ("%s & %s; wait"):format(wing_command(folder.path .. "/a", threads), wing_command(folder.path .. "/b", threads)))
  end)
end)

section("trim", function()
  local radius = k.variable{ value = 0.2 }
  local plate = k.patch{ material = aluminium, thickness = 0.01, elements = 40,
    surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
      :trim{ hole = { center = { 0.5, 0.5 }, radius = radius } } }
  local before = k.timings()
  local energy = k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ k.pressure(plate, 1) }:energy()
  local first = k.timings()
  for step = 1, 20 do
    radius:set(0.2 + 0.001 * step)
    k.gradient(energy, { radius })
  end
  say("a hole that grows by a tenth in 20 steps: they order for %.2f of the time that the first design did",
    (k.timings().ordering - first.ordering) / (first.ordering - before.ordering))
end)

-- Run in a process of its own, so that the peak memory is its own.
function sections.size(refine, steps)
  local made = wing.build(tonumber(refine))
  local energy, seconds
  local first = measure.seconds(function() energy = wing.energy(made, false) end)
  local baseline = k.value(energy)
  if steps ~= "0" then
    local value, gradient = wing.walk(made, energy, tonumber(steps))
    seconds = value + gradient
  end
  print(made.model:unknowns(), seconds or first, probes.peak_bytes(), probes.factor_bytes(made.model), baseline)
end

local function run_size(refine, steps)
  local fields = {}
  for word in measure.output(("%s %s size %g %d"):format(arg[-1], arg[0], refine, steps)):gmatch("%S+") do
    fields[#fields + 1] = tonumber(word)
  end
  local unknowns, seconds, peak, factor, energy = table.unpack(fields)
  say("wing of %d unknowns: %s %.2f s; %.0f MB = %.2f x the factor; energy %.4f J", unknowns,
    steps > 0 and "linear step" or "solved in", seconds, peak / 2 ^ 20, peak / factor, energy)
  return unknowns, seconds
end

section("scaling", function()
  local few, quick = run_size(medium, 4)
  local many, slow = run_size(large, 4)
  say("  exponent %.2f", math.log(slow / quick) / math.log(many / few))
end)

section("million", function() run_size(huge, 0) end)

section("intersections", function()
  local seconds = {}
  for _, count in ipairs{ 250, 1000 } do
    local patches = {}
    for bay = 0, count / 2 - 1 do  -- a deck of tiles, with a blade on each
      local x, y = bay % 25, bay // 25
      for _, corners in ipairs{ { { x, y, 0 }, { x + 1, y, 0 }, { x + 1, y + 1, 0 }, { x, y + 1, 0 } },
        { { x + 0.4, y, 0 }, { x + 0.4, y + 1, 0 }, { x + 0.4, y + 1, 0.2 }, { x + 0.4, y, 0.2 } } } do
        patches[#patches + 1] = k.patch{ surface = k.nurbs.quad(table.unpack(corners)), material = aluminium,
          thickness = 0.003, elements = 4 }
      end
    end
    seconds[count] = measure.best(3, k.intersect, patches)
    say("%d patches: %d intersections in %.3f s", count, #k.intersect(patches), seconds[count])
  end
  say("  exponent %.2f", math.log(seconds[1000] / seconds[250], 4))
end)

section("joints", function() require("scripts.benchmarks.joints")() end)

section("air", function() require("scripts.benchmarks.air")() end)

section("solids", function()
  local data = os.getenv("KLUA_TEST_DATA")
  if data then require("scripts.benchmarks.solids")(data .. "/solids") else say("needs KLUA_TEST_DATA") end
end)

section("calculix", function() require("scripts.benchmarks.calculix")() end)

probes.set_threads(1)
if arg[1] == "size" then return sections.size(arg[2], arg[3]) end
for _, name in ipairs(#arg > 0 and arg or order) do
  say("== %s", name)
  assert(sections[name], "the sections are: " .. table.concat(order, " "))()
  collectgarbage()
end
