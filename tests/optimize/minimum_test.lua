-- What a run hands back is a minimum and a real design, and the result says what there is to know of it.
local k = require "klua"
local t = require "tests.support"

local steel = k.material{ E = 210e9, nu = 0.3, density = 7850 }
local has_ipopt = pcall(k.optimizer, { minimize = k.variable{ value = 0 }, algorithm = "ipopt" })
local algorithms = { "slsqp", "mma", "auglag", has_ipopt and "ipopt" or nil }

local function run(options, status)
  options.quiet = true
  local result = k.optimizer(options):run()
  assert(result.status == (status or "converged"), result.status .. ": " .. result.message)
  return result
end

local function zeros(count, lower, upper)
  local start = {}
  for i = 1, count do start[i] = 0 end
  return k.variable{ name = "x", value = start, lower = lower, upper = upper }
end

for _, algorithm in ipairs(algorithms) do
  t.case("a maximum, a saddle and an inflection are left (" .. algorithm .. ")", function()
    local x = zeros(2, -1, 1)
    local function least(objective)
      for i = 1, 2 do x[i]:set(0) end
      return run{ minimize = objective, algorithm = algorithm }.objective
    end
    t.near(least(3 - x[1] ^ 2 - x[2] ^ 2), 1, 1e-5)
    t.near(least(x[1] * x[2]), -1, 1e-5)
    t.near(least(2 + x[1] ^ 3 + x[2] ^ 2), 1, 1e-5)
    t.near(least(2 + (x[1] - 0.5) ^ 2 - x[2] ^ 4), 1, 1e-5)
  end)

  t.case("a saddle along a curved limit is left (" .. algorithm .. ")", function()
    local x = k.variable{ value = { 3, 0 }, lower = -4, upper = 4 }
    local outside_an_ellipse = k.ge(x[1] ^ 2 / 4 + x[2] ^ 2, 1)
    t.near(run{ minimize = x[1] ^ 2 + x[2] ^ 2, subject_to = outside_an_ellipse, algorithm = algorithm }.objective,
      1, 1e-5)
  end)
end

t.case("a bound that costs nothing is left if that pays, and only then", function()
  local x = zeros(2, 0, 1)
  t.near(run{ minimize = 2 + x[1] * x[2] }.objective, 2, 0)
  t.near(run{ minimize = 2 + x[1] ^ 2.5 - x[2] ^ 2 }.objective, 1, 1e-6)
end)

t.case("one way down among sixty is found, though it breaks a symmetry", function()
  local x, terms = zeros(60, -2, 2), {}
  for i = 3, 60 do terms[#terms + 1] = i * (x[i] - 0.1) ^ 2 end
  local apart = x[1] - x[2]
  local result = run{ minimize = k.math.sum(terms) + (x[1] + x[2] - 1) ^ 2 + (apart ^ 2 - 1) ^ 2 + 1 }
  t.near({ result.objective, k.math.abs(apart) }, { 1, 1 }, 1e-4)
end)

t.case("a saddle at the last iteration allowed is not converged", function()
  local x = zeros(1, -1, 1)[1]
  run({ minimize = 2 - x ^ 2, max_iterations = 0 }, "max_iterations")
end)

local function pan(shape, thickness, elements)
  local surface = k.nurbs.quad({ 0, 0, 0 }, { 0.6, 0, 0 }, { 0.6, 0.4, 0 }, { 0, 0.4, 0 })
    :refine{ degree = 2 }:map(shape)
  local patch = k.patch{ name = "pan", surface = surface, thickness = thickness, elements = elements, material = steel }
  return k.model{ patch, supports = { k.pin(patch, "u0"), k.pin(patch, "u1"),
    k.pin(patch, "v0"), k.pin(patch, "v1") } }
end

t.case("a flat panel takes a crown, for its frequency", function()
  local crown = k.variable{ name = "crown", value = 0, lower = -0.008, upper = 0.008 }
  local gauge = k.variable{ name = "gauge", value = 0.0008, lower = 0.0005, upper = 0.003 }
  local model = pan(function(p, i, j) return { p[1], p[2], i == 2 and j == 2 and crown or 0 } end, gauge, 4)
  local result = run{ minimize = model:mass(), subject_to = k.ge(model:frequencies{ modes = 1 }[1], 35),
      confirm = false }
  t.close(result.objective, 0.6 * 0.4 * 0.0005 * 7850, 1e-3)
  t.equal(result.objective_name, "the mass")
  t.equal(result.on_bounds.gauge, "lower")
  t.equal(result.on_bounds.crown, nil)
end)

t.case("a patch is not folded, even between its quadrature points", function()
  local x = k.variable{ name = "x", value = 0.3, lower = 0, upper = 1 }
  local model = pan(function(p, i) return { i == 2 and x or p[1], p[2], 0 } end, 0.001, 2)
  local result = run({ maximize = x + 1e-3 * model:mass(), confirm = false }, "stalled")
  assert(k.value(x) > 0.59 and k.value(x) < 0.6001, k.value(x))
  assert(result.message:find("'pan' folds", 1, true), result.message)
end)

t.case("a stopped run keeps its last iterate beside its best", function()
  local x = k.variable{ name = "x", value = { 3, 1 }, lower = 0.6, upper = 5.5 }
  local seen
  local result = run({ minimize = x[1] + x[2], subject_to = k.le(1 / (x[1] * x[2]), 1), on_iteration = function(step)
    seen = step
    return step.violation < 1e-5
  end }, "interrupted")
  assert(result.violation == 0 and result.last.objective < result.objective)
  t.near({ result.last.objective, result.last.violation, result.last.variables["x[1]"] },
    { seen.objective, seen.violation, seen.variables["x[1]"] }, 0)
  assert(result.message:find("the last iterate is better", 1, true), result.message)
end)

t.case("the warnings are those of the final design alone", function()
  local q = k.variable{ name = "q", value = 0.1, lower = 0, upper = 3 }
  local curve = k.nurbs.curve{ degree = 2, points = { { 0, 0, 0 }, { 5, 0, 0.24 }, { 10, 0, 0 } } }
  local arch = k.patch{ name = "arch", material = k.material{ E = 1e6, nu = 0 }, thickness = 0.1, elements = { 6, 1 },
    surface = k.nurbs.extrude(curve, { 0, 1, 0 }) }
  local sag = -k.model{ arch, supports = { k.pin(arch, "u0"), k.pin(arch, "u1") } }
    :solve{ k.traction(arch, { 0, 0, -q }), nonlinear = true }:displacement(arch, 0.5, 0.5)[3]
  t.equal(#run{ maximize = q, subject_to = k.le(sag, 0.06), confirm = false }.warnings, 0)
  local warnings = run{ maximize = q, subject_to = k.le(sag, 0.3), confirm = false }.warnings
  assert(#warnings == 1 and warnings[1]:find("'arch' snaps", 1, true), warnings[1])
end)

t.case("each constraint has its margin, and an infinite one is satisfied", function()
  local x = k.variable{ name = "x", value = 3, lower = 1 }
  local options = { minimize = x ^ 2, output = t.folder(), resume = true,
    subject_to = { k.ge(x, 2), k.le(x, 8), k.ge(math.huge, x), k.le(x, math.huge), k.ge(math.huge, 1.5),
      k.ge(k.math.max(x, math.huge) / x, 1.5), k.ge(k.math.min(x, math.huge), 1) } }
  for _ = 1, 2 do
    local rows = run(options).constraints
    t.near({ x, rows[1].margin, rows[2].margin, rows[7].margin }, { 2, 0, 0.75, 0.5 * 2 }, 1e-6)
    assert(rows[1].active and not rows[1].violated and not rows[2].active)
    for j = 3, 6 do assert(rows[j].margin == math.huge and not rows[j].active) end
  end
  local broken = run({ minimize = x, subject_to = k.le(x, 0.5) }, "infeasible")
  assert(broken.constraints[1].violated and broken.on_bounds.x == "lower")
  t.fails(function() run{ minimize = x, subject_to = k.le(math.huge, x, "hopeless") } end, "'hopeless' is infinite")
end)

t.case("the curvature of a long step down an exponential is not taken for a minimum's", function()
  local x = k.variable{ value = 50 }
  t.close(run{ minimize = k.math.exp(x) - 2 * x }.objective, 2 - 2 * math.log(2), 1e-6)
end)

t.case("bounds of 1e30 are no bounds, and are still kept", function()
  for _, algorithm in ipairs{ "mma", "ccsaq" } do
    local x = k.variable{ value = { 1, 1 }, lower = -1e30, upper = 1e30 }
    run{ minimize = (x[1] - 2) ^ 2 + (x[2] + 1) ^ 2 + x[1] * x[2] / 2 + 5, subject_to = k.ge(x[1] + x[2], 3),
      algorithm = algorithm }
    t.near(x, { 3.5, -0.5 }, 1e-4)
  end
  t.equal(run{ maximize = k.variable{ value = 1, lower = -1e9, upper = 1e9 } }.objective, 1e9)
end)

t.case("hundreds of equalities may each be stated twice", function()
  local count = has_ipopt and 302 or 152
  local x, terms, mirrored = zeros(count, -5, 5), {}, {}
  for i = 1, count do
    terms[i] = (x[i] - i / count) ^ 2
    mirrored[i] = k.eq(x[i], x[count + 1 - i])
  end
  run{ minimize = k.math.sum(terms), subject_to = mirrored, algorithm = has_ipopt and "ipopt" or "slsqp" }
  t.near({ x[1], x[count] }, { 0.5 + 0.5 / count, 0.5 + 0.5 / count }, 1e-5)
end)

t.case("5,000 limits on ten variables, even if all are active", function()
  for _, spread in ipairs{ 1, 0 } do
    local x, limits = zeros(10, 0, 1), {}
    for i = 0, 4999 do limits[i + 1] = k.le(x[i % 10 + 1] ^ 2 + x[i // 10 % 10 + 1] ^ 2,
      0.5 + spread * (i // 100) / 50) end
    t.near(run{ maximize = k.math.sum(x), subject_to = limits }.objective, 5, 1e-5)
  end
end)

t.finish()
