-- A solution that round-off has spoilt is an error, never a result.
local k = require "klua"
local t = require "tests.support"
local plates = require "tests.support.plates"

local plastic = k.material{ E = 1e9, nu = 0.3, density = 1000 }

-- Askew to the axes, a film's membrane forces are small differences of its huge deflections.
local function bending_energy(thickness, free)
  local film = k.patch{ surface = plates.rectangle(0, 1, 0, 0.5):rotate({ 1, 2, 3 }, 30), material = plastic,
    thickness = thickness, elements = 3 }
  local model = k.model{ film, supports = not free and k.clamp(film, "u0") or nil }
  return thickness ^ 3 * model:solve{ k.line_load(film, "u1", { 1, 0, 1 }), free = free }:energy()
end

-- Just where each check steps in depends on the processor's rounding, so a range is tried.
for forces, free in pairs{ reactions = false, ["inertia forces"] = true } do
  t.case(("ever thinner films are right until the %s miss the loads"):format(forces), function()
    local right, unbalanced = bending_energy(1e-5, free), 0
    for exponent = -6, -9, -0.25 do
      local solved, result = pcall(bending_energy, 10 ^ exponent, free)
      if solved then
        t.close(result, right, 1e-4)
      elseif result:find("the " .. forces .. " miss the loads by", 1, true) then
        unbalanced = unbalanced + 1
      else
        assert(result:find("could be solved only to") or result:find("stiffness is singular"), result)
      end
      assert(solved or exponent < -6.5, result)
    end
    assert(unbalanced > 0)
  end)
end

t.finish()
