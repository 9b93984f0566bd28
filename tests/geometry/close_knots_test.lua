-- Knots a hair apart change no result.
local k = require "klua"
local t = require "tests.support"

local material = k.material{ E = 70e9, nu = 0 }

local function tip_deflection(surface)
  local strip = k.patch{ surface = surface, material = material, thickness = 0.01, elements = { 10, 1 } }
  return k.model{ strip, supports = k.clamp(strip, "u0") }:solve{ k.line_load(strip, "u1", { 0, 0, 1 }) }
    :displacement(strip, 1, 0.5)[3]
end

t.case("a cantilever has its deflection, with a sliver at its tip or within it", function()
  local strip = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.2, 0 }, { 0, 0.2, 0 }):refine{ degree = 3, elements = 2 }
  for digits = 3, 11, 2 do
    local hair = 10 ^ -digits
    t.close(tip_deflection(strip:insert{ u = 1 - hair, v = hair }), 4 / 70e3, 1e-4)
    t.close(tip_deflection(strip:insert("u", { 0.5 - hair, 0.5 + hair, 0.5 + 2 * hair })), 4 / 70e3, 1e-4)
    t.close(tip_deflection((strip:split("u", 0.5 + hair))), 4 * (0.5 + hair) ^ 3 / 70e3, 1e-4)
  end
end)

t.case("so has an exact arc, with its gradient", function()
  local radius = k.variable{ value = 1 }
  local hook = k.nurbs.extrude(k.nurbs.arc{ radius = radius, to = 180, plane = "xz" }, { 0, 0.2, 0 })
  local slivered = tip_deflection(hook:insert("u", { 0.5 + 1e-9, 0.5 + 2e-9, 1 - 1e-9 }))
  t.close(slivered, tip_deflection(hook), 1e-7)
  t.gradient(slivered, { radius }, 1e-6, 1e-3)
end)

t.finish()
