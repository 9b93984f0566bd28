local k = require "klua"
local t = require "tests.support"
local plates = require "tests.support.plates"

local metal = k.material{ E = 70e9, nu = 0.3, density = 2700 }

local function read(path)
  local file <close> = assert(io.open(path))
  return file:read("a")
end

local function write(path, text)
  local file <close> = assert(io.open(path, "w"))
  file:write(text)
end

-- A long plate, sized for buckling, with too few elements for its ten buckles. It is also the problem of
-- tests/fixtures/checkpoint_2.json.
local function sized_plate(options)
  local thickness = k.variable{ name = "t", value = 0.005, lower = 0.0005, upper = 0.01 }
  local plate = k.patch{ material = metal, thickness = thickness, elements = 4,
    surface = plates.rectangle(0, 2, 0, 0.2) }
  local supports = { k.pin(plate, "u0", { axes = "x" }), k.pin(plate, { 0, 0 }, { axes = "y" }) }
  for _, edge in ipairs{ "u0", "u1", "v0", "v1" } do supports[#supports + 1] = k.pin(plate, edge, { axes = "z" }) end
  local model = k.model{ plate, supports = supports }
  local factor = model:solve{ k.line_load(plate, "u1", { -1e5, 0, 0 }) }:buckling()[1]
  options.minimize, options.subject_to, options.quiet = model:mass(), k.ge(factor, 1, "buckling"), true
  return k.optimizer(options), model
end

local function true_factor(result)
  return 4 * math.pi ^ 2 * 70e9 * result.variables.t ^ 3 / (12 * (1 - 0.3 ^ 2)) / 0.2 ^ 2 / 1e5
end

local function assert_holds(result)
  t.equal(result.status, "converged")
  assert(result.confirmed.holds and #result.warnings == 0)
  t.close(true_factor(result), 1, 0.02)
end

t.case("an optimum holds to 2% by default, and the model is left on its mesh", function()
  local optimizer, model = sized_plate{}
  local unknowns, result = model:unknowns(), optimizer:run()
  assert_holds(result)
  t.close(result.confirmed.constraints.buckling, true_factor(result), 0.005)
  assert(result.constraints[1].holds and result.constraints[1].error <= 0.02)
  assert(model:unknowns() > unknowns and result.last.unknowns == model:unknowns())
  assert(result.events[1].text:find("refined the mesh"))
  t.close(true_factor(sized_plate{ accuracy = 0.001 }:run()), 1, 0.001)
end)

t.case("accuracy = false only checks, and confirm = false does neither", function()
  local optimizer, model = sized_plate{ accuracy = false }
  local unknowns, result = model:unknowns(), optimizer:run()
  t.equal(result.status, "converged")
  t.equal(model:unknowns(), unknowns)
  assert(true_factor(result) < 0.8 and not result.confirmed.holds and result.confirmed.violation > 0.1)
  assert(result.message:find("but 'buckling' has an error of about") and #result.warnings > 0, result.message)
  local unchecked = sized_plate{ confirm = false }:run()
  assert(unchecked.confirmed == nil and #unchecked.warnings == 0)
  t.close(unchecked.objective, result.objective, 1e-12)
  t.fails(function() sized_plate{ confirm = false, accuracy = 0.01 } end, "confirm = false")
  t.fails(function() sized_plate{ accuracy = true } end, "accuracy")
end)

t.case("past max_unknowns, or out of iterations, it says what does not hold", function()
  local result = sized_plate{ max_unknowns = 200 }:run()
  assert(result.status == "converged" and not result.confirmed.holds and result.last.unknowns <= 200)
  assert(result.warnings[1]:find("'buckling' has an error .* max_unknowns is 200"), result.warnings[1])
  result = sized_plate{ max_iterations = 0 }:run()
  assert(result.status == "max_iterations" and result.last.unknowns == 147)
end)

t.case("a singular limit is named, never holds, and costs no unknowns", function()
  local thickness = k.variable{ value = 0.01, lower = 0.001, upper = 0.1 }
  local plate = k.patch{ name = "root", material = metal, thickness = thickness, elements = 4,
    surface = plates.rectangle(0, 1, 0, 0.5) }
  local model = k.model{ plate, supports = k.clamp(plate, "u0") }
  local state, unknowns = model:solve{ k.line_load(plate, "u1", { 0, 1e5, 0 }) }, model:unknowns()
  local function run(peak)
    return k.optimizer{ minimize = thickness, subject_to = k.le(peak, 2e8, "strength"), quiet = true }:run()
  end
  local result = run(state:max_stress())
  assert(result.status == "converged" and not result.confirmed.holds and not result.constraints[1].holds)
  assert(result.warnings[1]:find("'strength' is singular.* on patch 'root'.* over = length"), result.warnings[1])
  t.equal(model:unknowns(), unknowns)
  assert(run(state:max_stress{ over = 0.05 }).confirmed.holds)
end)

t.case("a run whose load alone varies is refined too", function()
  local plate = k.patch{ material = metal, thickness = 0.01, elements = 1, surface = plates.rectangle(0, 1, 0, 1) }
  local load = k.variable{ value = 10, lower = 1, upper = 1e6 }
  local model = k.model{ plate, supports = { k.pin(plate, "u0"), k.pin(plate, "u1"), k.pin(plate, "v0"),
    k.pin(plate, "v1") } }
  local sag = model:solve{ k.pressure(plate, load) }:max_displacement{ sampled = true }
  local result = k.optimizer{ maximize = load, subject_to = k.le(sag, 0.01), quiet = true }:run()
  assert(result.confirmed.holds)
  t.close(result.objective, 0.01 * 70e9 * 1e-6 / (12 * 0.91) / 0.00406235, 0.02)
end)

t.case("a refined run resumes on its mesh, wherever it was stopped, and its history shows the change", function()
  local whole = sized_plate{}:run()
  for _, stop in ipairs{ 2, whole.events[1].iteration } do
    local folder = t.folder()
    local stopped = sized_plate{ output = folder, on_iteration = function(i) return i.iteration < stop end }:run()
    local first
    local result = sized_plate{ output = folder, resume = true,
      on_iteration = function(i) first = first or i end }:run()
    assert_holds(result)
    assert(not first or first.unknowns >= stopped.last.unknowns)
    local history = read(folder .. "/history.csv")
    assert(history:find(",t,unknowns\n0,[^\n]*,147\n") and history:find("," .. result.last.unknowns .. "\n$"))
    t.equal(select(2, history:gsub("\n", "")), result.iterations + 2)
    local optimizer, model = sized_plate{ output = folder, resume = true }
    t.equal(optimizer:run().iterations, result.iterations)
    t.equal(model:unknowns(), result.last.unknowns)
  end
end)

t.case("a checkpoint of version 2 resumes, and one with a damaged mesh is refused", function()
  local folder, fixture = t.folder(), read("tests/fixtures/checkpoint_2.json")
  write(folder .. "/history.csv", read("tests/fixtures/history_2.csv"))
  local optimizer, model = sized_plate{ output = folder, resume = true }
  for _, damage in ipairs{ { '"degree": 4', '"degree": 40' }, { '"degree": 4', '"degree": 3' }, { "1, 1%]", "1, 2]" },
    { '"bases"', '"basis"' }, { "0, 0, 0%.", "0, 0, -0." } } do
    write(folder .. "/checkpoint.json", (fixture:gsub(table.unpack(damage))))
    t.fails(function() optimizer:run() end, "damaged")
    t.equal(model:unknowns(), 147)
  end
  write(folder .. "/checkpoint.json", fixture)
  local result = optimizer:run()
  assert_holds(result)
  t.equal(select(2, read(folder .. "/history.csv"):gsub("\n", "")), result.iterations + 2)
end)

t.finish()
