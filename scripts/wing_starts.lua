-- Runs the wing example from random feasible designs, and prints the spread of its optima.
-- From the project's root:
--   scripts/run scripts/wing_starts.lua
local k = require "klua"

local options = k.options{
  about = "Runs each scenario of the wing from random feasible starts.",
  { "--starts N", "for each scenario", default = 20, lower = 1, integer = true },
  { "--scenario N", "only this one", choices = { 1, 2, 3, 4, 5 } },
  { "--seed N", "of the random designs", default = 1, integer = true },
  { "--cad FILE", "the paper's IGES file, for the skins" },
  { "--out DIR", "the folder for the runs", default = "out/wing_starts" },
}

local function quoted(text) return "'" .. text:gsub("'", "'\\''") .. "'" end

-- Increasing numbers from `low` to `high`, at least `gap` apart; every such list is equally likely.
local function spaced(count, low, high, gap)
  local list = {}
  for i = 1, count do list[i] = math.random() * (high - low - (count - 1) * gap) end
  table.sort(list)
  for i = 1, count do list[i] = low + list[i] + (i - 1) * gap end
  return list
end

local function random_design(scenario)
  local design, spars_turn = {}, scenario == 3 or scenario == 4
  local function set(format, list)
    for i, number in ipairs(list) do
      design[#design + 1] = ('"%s": %.17g'):format(format:format(i), number)
    end
  end
  set("spar%d_root_x", spaced(2, 4.67, 5.48, spars_turn and 0.1 or 0.4))
  if spars_turn then set("spar%d_tip_x", spaced(2, 3.9, 4.45, 0.1)) end
  if scenario == 4 then set("spar%d_middle_x", spaced(2, 4.3, 4.95, 0.1)) end
  local function ribs() return spaced(6, spars_turn and 0.7 or 0.8, spars_turn and 5.2 or 5.0, 0.5) end
  set("rib%d_y", ribs())
  if scenario >= 2 and scenario <= 4 then set("rib%d_rear_y", ribs()) end
  local bulges = scenario == 5 and { "lower_front_z", "lower_rear_z", "upper_front_z", "upper_rear_z" } or {}
  for _, name in ipairs(bulges) do
    -- Each skin moves inward by at most 4 cm, so that the two do not meet.
    set(name, { (name:find("lower") and -1 or 1) * (0.14 * math.random() - 0.04) })
  end
  return ('{ "version": 1, "variables": { %s } }'):format(table.concat(design, ", "))
end

local function contents(path)
  local file <close> = io.open(path)
  return file and file:read("a") or ""
end

-- The run's status and its best energy, and the violation at its start.
local function run(scenario, folder, design)
  assert(os.execute(("rm -f %s/summary.json; mkdir -p %s"):format(quoted(folder), quoted(folder))))
  local command = ("%s --threads 1 examples/wing_opt.lua --joints paper --scenario %d --out %s"):format(quoted(arg[-1]),
    scenario, quoted(folder))
  if options.cad then command = command .. " --cad " .. quoted(options.cad) end
  if design then
    assert(io.open(folder .. "/start.json", "w")):write(design):close()
    command = command .. " --start " .. quoted(folder .. "/start.json")
  end
  os.execute(("%s > %s 2>&1"):format(command, quoted(folder .. "/log")))
  local summary = contents(folder .. "/summary.json")
  local function field(name) return tonumber(summary:match('"' .. name .. '": ([-+.%de]+)')) end
  return { status = summary:match('"status": "([%w_]+)"') or "failed", energy = field("objective"),
    first_energy = field("initial_objective"),
    first_violation = tonumber(contents(folder .. "/log"):match("\n +0 +%S+ +(%S+)")) or 0 }
end

-- Draws designs until the ribs' volumes are within their limit too.
local function run_from_feasible(scenario, folder)
  while true do
    local result = run(scenario, folder, random_design(scenario))
    if result.first_violation < 1e-9 then return result end
  end
end

print("| Scenario | Converged | Least | Median | Greatest |\n|---|---|---|---|---|")
local all_converged = true
for scenario = options.scenario or 1, options.scenario or 5 do
  math.randomseed(options.seed, scenario)
  local baseline = assert(run(scenario, ("%s/%d-0"):format(options.out, scenario)).first_energy,
    "the example failed")
  local ratios = {}
  for start = 1, options.starts do
    local folder = ("%s/%d-%d"):format(options.out, scenario, start)
    local result = run_from_feasible(scenario, folder)
    if result.status == "converged" then
      ratios[#ratios + 1] = result.energy / baseline
    else
      all_converged = false
      io.stderr:write(("%s: %s\n"):format(folder, result.status))
    end
  end
  table.sort(ratios)
  print(("| %d | %d of %d | %.4f | %.4f | %.4f |"):format(scenario, #ratios, options.starts,
    ratios[1] or 0 / 0, ratios[(#ratios + 1) // 2] or 0 / 0, ratios[#ratios] or 0 / 0))
end
os.exit(all_converged)
