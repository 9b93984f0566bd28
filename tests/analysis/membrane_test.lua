local k = require "klua"
local t = require "tests.support"

local metal = k.material{ E = 70e9, nu = 0 }

-- A quarter circle under a radial end load P carries P cos(angle), and N also holds M / R, as much again.
t.case("the membrane force of a thin curved strip has no ripple", function()
  for _, along in ipairs{ "u", "v" } do
    local surface = k.nurbs.extrude(k.nurbs.arc{ radius = 1, to = 90 }, { 0, 0, 0.1 })
    local is_u = along == "u"
    local strip = k.patch{ surface = is_u and surface or surface:transpose(), material = metal, thickness = 0.001,
      elements = is_u and { 16, 1 } or { 1, 16 } }
    local model = k.model{ strip, supports = k.clamp(strip, along .. "0") }
    local state = model:solve{ k.line_load(strip, along .. "1", { 0, 1, 0 }) }
    for i = 0, 50 do
      local s = i / 50
      local force = is_u and state:stress(strip, s, 0.5).N[1] or state:stress(strip, 0.5, s).N[2]
      t.near(force, 2 * surface:eval(s, 0.5)[1], 0.1)
    end
  end
end)

t.case("it has gradients, by the shape, the thickness and its place", function()
  local x = k.variable{ value = { 0.3, 0.2, 1, 0.43, 0.61 } }
  local surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }):refine{ degree = 2 }
    :map(function(p, i, j) return { p[1], p[2], (i == 2 and x[1] or 0) + (j == 2 and x[2] or 0) } end)
  local roof = k.patch{ surface = surface, material = metal, thickness = 0.01 * x[3], elements = 4 }
  local state = k.model{ roof, supports = k.clamp(roof, "u0") }:solve{ k.pressure(roof, 1) }
  local forces = state:stress(roof, x[4], x[5]).N
  t.gradient(forces[1] + 2 * forces[2] + 3 * forces[3], x, 1e-5)
end)

t.finish()
