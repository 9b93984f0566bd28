local k = require "klua"
local plates = require "tests.support.plates"
local t = require "tests.support"

local model, loads, by, flange, web = plates.t_beam()
local state, large = model:solve(loads), model:solve{ loads, nonlinear = true }
local stress = state:stress(flange, 0.3, 0.4)
local responses = {
  max_stress = state:max_stress(),
  ["max_stress of a patch"] = state:max_stress{ web, sharpness = 20 },
  ["sampled max_stress"] = state:max_stress{ sampled = true },
  max_displacement = state:max_displacement(),
  max_tsai_wu = state:max_tsai_wu{ flange },
  ["max_tsai_wu ratio"] = state:max_tsai_wu{ flange, ratio = true },
  ["ply stress"] = stress.plies[2].top[3],
  tsai_wu = stress.plies[3].tsai_wu,
  ["outer stress"] = stress.top[1] + 2 * stress.bottom[2] + stress.von_mises,
  buckling = state:buckling{ modes = 2 }[2],
  ["buckling aggregate"] = state:buckling{ modes = 3, aggregate = true, sharpness = 5 },
  frequency = model:frequencies{ modes = 2 }[2],
  ["frequency aggregate"] = model:frequencies{ modes = 3, aggregate = true, sharpness = 5 },
  mass = model:mass(),
  ["centre of gravity"] = model:centre_of_gravity()[1],
  ["nonlinear max_stress"] = large:max_stress(),
  ["nonlinear buckling"] = large:buckling()[1],
}

-- One difference quotient for each kind of variable, along a direction that moves all of that kind.
for kind, variables in pairs(by) do
  t.case("every response matches central differences by " .. kind, function()
    local start, step, differences, exact = k.value(variables), 2e-4, {}, {}
    for name, response in pairs(responses) do
      differences[name], exact[name] = 0, 0
      for i, slope in ipairs(k.gradient(response, variables)) do exact[name] = exact[name] + slope / i end
    end
    for _, term in ipairs{ { -2, 1 }, { -1, -8 }, { 1, 8 }, { 2, -1 }, { 0, 0 } } do
      for i, x in ipairs(variables) do x:set(start[i] + term[1] * step / i) end
      for name, response in pairs(responses) do
        differences[name] = differences[name] + term[2] * k.value(response) / (12 * step)
      end
    end
    for name, difference in pairs(differences) do
      local allowed = 1e-5 * math.max(math.abs(difference), 1e-5 * math.abs(k.value(responses[name])))
      assert(math.abs(exact[name] - difference) <= allowed,
        ("%s: %.9g, not %.9g"):format(name, exact[name], difference))
    end
  end)
end

t.finish()
