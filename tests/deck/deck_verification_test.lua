-- The table of decks in doc/verification.md.
local k = require "klua"
local t = require "tests.support"
local decks = require "tests.support.decks"

local folder = t.folder()

for _, problem in ipairs(require "tests.support.decks.problems") do
  local model, state
  for _, solver in ipairs(decks.solvers) do
    t.case(("%s, in %s"):format(problem.name, solver.name), function()
      if not (decks.has("gmsh") and decks.has(solver.program)) then t.skip("needs gmsh and " .. solver.program) end
      if not state then model, state = problem.make() end
      local result = decks.run(solver, state, folder)
      t.close(result.mass, model:mass(), 0.005)
      t.close(result.greatest, k.value(state:max_displacement{ sampled = true }), 0.03)
    end)
  end
end

t.finish()
