-- Solves the verification problems and rewrites the tables of doc/verification.md.
-- Run it from the project's root: build/klua scripts/verify.lua
local k = require "klua"
local decks = require "tests.support.decks"
local verification = require "tests.support.verification"
local linear = require "tests.support.verification.linear"

local function problem_table()
  local lines = { "| Problem | Quantity | Reference | One patch | Non-matching patches | Allowed |",
    "|---|---|---|---|---|---|" }
  for _, family in ipairs(verification.families) do
    for _, problem in ipairs(verification.problems(family)) do
      local whole, split = { problem.solve(false) }, { problem.solve(true) }
      for i, answer in ipairs(problem.answers) do
        local function cell(result) return ("%.6g (%+.2f%%)"):format(result, 100 * (result / answer[2] - 1)) end
        lines[#lines + 1] = ("| %s | %s | %.7g | %s | %s | %g%% |"):format(i == 1 and problem.name or "", answer[1],
          answer[2], cell(whole[i]), cell(split[i]), 100 * (answer[3] or verification.allowance))
      end
    end
  end
  return table.concat(lines, "\n")
end

local function order_table()
  local lines = { "| Degree | Error, 8 x 8 | Error, 16 x 16 | Order | Expected |", "|---|---|---|---|---|" }
  for degree = 2, 4 do
    local coarse, fine = linear.sine_plate_error(degree, 8), linear.sine_plate_error(degree, 16)
    lines[#lines + 1] = ("| %d | %.2e | %.2e | %.2f | %d |"):format(degree, coarse, fine, math.log(coarse / fine, 2),
      2 * (degree - 1))
  end
  return table.concat(lines, "\n")
end

local function deck_table()
  if not (decks.has("ccx") and decks.has("mystran")) then return nil end
  local lines = { "| Structure | klua: mass, displacement | Solver | Elements | Mass | Greatest displacement |",
    "|---|---|---|---|---|---|" }
  local folder = require("tests.support").folder()
  for _, problem in ipairs(require "tests.support.decks.problems") do
    local model, state = problem.make()
    local mass, greatest = k.value(model:mass()), k.value(state:max_displacement{ sampled = true })
    local start = ("%s | %.4g kg, %.4g mm"):format(problem.name, mass, 1e3 * greatest)
    for i, solver in ipairs(decks.solvers) do
      local result = decks.run(solver, state, folder)
      lines[#lines + 1] = ("| %s | %s | %d | %+.2f%% | %+.1f%% |"):format(i == 1 and start or "|", solver.name,
        result.elements, 100 * (result.mass / mass - 1), 100 * (result.greatest / greatest - 1))
    end
  end
  return table.concat(lines, "\n")
end

local path = "doc/verification.md"
local page
do
  local file <close> = assert(io.open(path))
  page = file:read("a")
end
for first_column, text in pairs{ Problem = problem_table(), Degree = order_table(), Structure = deck_table() } do
  page = page:gsub("\n| " .. first_column .. " |.-|\n\n", function() return "\n" .. text .. "\n\n" end, 1)
end
local file <close> = assert(io.open(path, "w"))
assert(file:write(page))
print(page)
