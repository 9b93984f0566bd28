local k = require "klua"
local t = require "tests.support"
local structures = require "tests.support.structures"

-- From the code of the paper's authors: the web's place, the energy and its derivative.
local published = {
  { 0, 0.0278161, 0 }, { 0.25, 0.0356450, 0.0628421 }, { 0.5, 0.0588858, 0.122553 },
  { 0.75, 0.0967684, 0.179795 }, { 0.9, 0.126129, 0.211946 }, { 1, 0.148581, 0.238652 },
}

t.case("energies and derivatives as the web slides", function()
  local x = k.variable{ value = 0.5 }
  local energy = structures.t_beam(x, true, "paper"):energy()
  for _, row in ipairs(published) do
    x:set(row[1])
    t.close(energy, row[2], 1e-4)
    t.near(k.gradient(energy, { x })[1], row[3], 1e-4 * row[3] + 1e-10)
  end
end)

t.case("the same from a fresh model, as a plain number", function()
  local centred, at_edge = structures.t_beam(0, true, "paper"):energy(), structures.t_beam(1, true, "paper"):energy()
  t.equal(math.type(centred), "float")
  t.near(centred / at_edge, 0.18721, 2e-5)
end)

t.case("the optimum is the middle", function()
  local x = k.variable{ name = "web_x", value = 0.5, lower = -1, upper = 1 }
  local energy = structures.t_beam(x, true, "paper"):energy()
  t.equal(k.optimizer{ minimize = energy, quiet = true }:run().status, "converged")
  t.near(x, 0, 1e-6)
end)

t.case("the error estimate covers the distance to the converged energy", function()
  local state = structures.t_beam(0.5, false, "paper")
  local energy = state:energy()
  local estimate, finer = state:error_estimate()
  local error = 1 - energy / 0.05808
  assert(estimate > 0.8 * error and estimate < 3 * error, estimate .. " against " .. error)
  assert(finer > energy)
  t.close(state:energy(), energy, 1e-10)
end)

t.case("the authors' wing of eleven patches", function()
  local patches = {}
  for i, data in ipairs(dofile(t.data("cad/evtol_wing_11_patches.lua"))) do
    patches[i] = k.patch{ surface = k.nurbs.surface(data), material = k.material{ E = 68e9, nu = 0.35 },
      thickness = 3e-3 }
  end
  local model = k.model{ patches, joints = "paper",
    supports = { k.clamp(patches[1], "u0"), k.clamp(patches[2], "u0") } }
  t.equal(model:dofs(), 2274)
  t.equal(#model:intersections(), 32)
  local state = model:solve{ k.traction(patches[1], { 0, 0, 500 }), nonlinear = true }
  t.close(state:energy(), 7.74, 0.015)
  t.close(state:reaction()[3], -500 * patches[1].surface:area(), 1e-5)
end)

t.finish()
