-- Small models that several tests share.
local k = require "klua"

local structures = {}

-- A biquadratic surface through point(u, v), which need not be flat or rectangular.
function structures.surface(point)
  local rows = {}
  for i = 1, 3 do
    rows[i] = {}
    for j = 1, 3 do rows[i][j] = point((i - 1) / 2, (j - 1) / 2) end
  end
  return k.nurbs.surface{ degree = { 2, 2 }, points = rows }
end

-- The paper's flat T-beam, with its web at x.
function structures.t_beam(x, nonlinear, joints)
  local resin = k.material{ E = 1e7, nu = 0 }
  local flange = k.patch{ name = "flange", material = resin, thickness = 0.1, elements = { 6, 12 },
    surface = k.nurbs.quad({ -1, 0, 0 }, { 1, 0, 0 }, { 1, 10, 0 }, { -1, 10, 0 }) }
  local web = k.patch{ name = "web", material = resin, thickness = 0.1, elements = { 5, 10 },
    surface = k.nurbs.quad({ x, 0, 0 }, { x, 0, -2 }, { x, 10, -2 }, { x, 10, 0 }) }
  local model = k.model{ flange, web, joints = joints, supports = { k.pin(flange, "v0"), k.pin(web, "v0") } }
  local down = { 0, 0, -1 }
  return model:solve{ k.traction(flange, down), k.traction(web, down), nonlinear = nonlinear }, flange, web
end

-- A flat patch over [x0, x1] x [0, width]; `options` override those of k.patch.
function structures.strip(x0, x1, width, options)
  local given = { material = k.material{ E = 1e7, nu = 0, density = 2 }, thickness = 0.1, elements = { 4, 2 },
    surface = k.nurbs.quad({ x0, 0, 0 }, { x1, 0, 0 }, { x1, width, 0 }, { x0, width, 0 }) }
  for key, value in pairs(options or {}) do given[key] = value end
  return k.patch(given)
end

return structures
