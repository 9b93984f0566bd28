-- The accuracy of bays against split skins, and what an accuracy costs with bays and without.
local k = require "klua"
local measure = require "scripts.benchmarks.measure"
local stiffened = require "tests.support.stiffened"
local wing = require "scripts.benchmarks.wing"

local say = measure.say

local function sweep(seeds)
  for _, kind in ipairs(stiffened.kinds) do
    local worst = { accurate = { 0, 0, 0 }, paper = { 0, 0, 0 } }
    for seed = 1, seeds do
      local reference = stiffened.split(kind, seed, 12)
      for joints, errors in pairs(worst) do
        for i, error in ipairs{ stiffened.errors(stiffened.whole(kind, seed, 6, joints), reference) } do
          errors[i] = math.max(errors[i], 100 * math.abs(error))
        end
      end
      collectgarbage()
    end
    for _, joints in ipairs{ "accurate", "paper" } do
      say("%d %s, %s: worst error %.2f%% in energy, %.1f%% in buckling, %.1f%% in stress", seeds, kind, joints,
        table.unpack(worst[joints]))
    end
  end
end

-- The stresses are the upper skin's, 5 mm to each side of each rib's middle and of the spars between the ribs.
local function analyse_wing(refine, joints)
  local made = wing.build(refine, joints)
  local state, results = made.model:solve{ made.load }, { stresses = {}, unknowns = made.model:unknowns() }
  results.energy = k.value(state:energy())
  local skin = made.patches[2]
  for _, web in ipairs(made.patches) do
    local axis = web.name:find("^spar") and 1 or web.name:find("^rib") and 2
    for _, offset in ipairs(axis and { -0.005, 0.005 } or {}) do
      local point = k.value(web.surface:eval(axis == 1 and 0.2 or 0.5, 1))
      point[axis] = point[axis] + offset
      local _, u, v = skin.surface:closest(point)
      table.insert(results.stresses, k.value(state:stress(skin, u, v).von_mises))
    end
  end
  return results
end

-- The processor time of the first mesh in the list that is accurate enough, from the surfaces to the answers.
local function race(name, meshes, reference, analyse)
  for _, joints in ipairs{ "accurate", "paper" } do
    local open = { ["1% in energy"] = 1, ["5% in joint stress"] = 2 }
    for _, mesh in ipairs(meshes) do
      collectgarbage()
      local start = os.clock()
      local results = analyse(mesh, joints)
      local seconds, energy, _, stress = os.clock() - start, stiffened.errors(results, reference)
      for goal, index in pairs(open) do
        local is_met = ({ math.abs(energy) <= 0.01, stress <= 0.05 })[index]
        if is_met or mesh == meshes[#meshes] then
          say("%s, %s: %s %s %.3f s, %d unknowns (energy %.2f%%, stress %.1f%%)", name, joints, goal,
            is_met and "in" or "not even in", seconds, results.unknowns, 100 * energy, 100 * stress)
          open[goal] = nil
        end
      end
      if not next(open) then break end
    end
  end
end

return function()
  sweep(20)
  race("panel", { 2, 3, 4, 5, 6, 8, 11, 16, 22, 32, 45, 64 }, stiffened.split("flat", 1, 16), function(elements, joints)
    return stiffened.whole("flat", 1, elements, joints, "statics")
  end)
  race("wing", { 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.6, 8 }, analyse_wing(7), analyse_wing)
end
