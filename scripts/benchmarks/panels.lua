-- Two stiffened plates for the comparison with CalculiX. Each is a plate in the x-y plane with blades
-- below it along y, pinned at y = 0 and under a downward traction on every face.
-- `klua scripts/benchmarks/panels.lua NUMBER SIZE` prints one's strain energy for an element size.
local k = require "klua"

local panels = {
  { name = "T-beam", E = 1e7, nu = 0, thickness = 0.1, from = -1, to = 1, length = 10, depth = 2, blades = { 0.5 },
    traction = 1, coarsest = 4 },
  { name = "stiffened panel", E = 68e9, nu = 0.3, thickness = 0.003, from = 0, to = 1.2, length = 1.5, depth = 0.06,
    blades = { 0.15, 0.45, 0.75, 1.05 }, traction = 100, coarsest = 0.6 },
}

function panels.energy(panel, size)
  local material, patches, supports, loads = k.material{ E = panel.E, nu = panel.nu }, {}, {}, {}
  local function add(a, b)
    local patch = k.patch{ material = material, thickness = panel.thickness, size = size,
      surface = k.nurbs.quad(a, b, { b[1], panel.length, b[3] }, { a[1], panel.length, a[3] }) }
    patches[#patches + 1], supports[#supports + 1] = patch, k.pin(patch, "v0")
    loads[#loads + 1] = k.traction(patch, { 0, 0, -panel.traction })
  end
  add({ panel.from, 0, 0 }, { panel.to, 0, 0 })
  for _, x in ipairs(panel.blades) do add({ x, 0, 0 }, { x, 0, -panel.depth }) end
  local model = k.model{ patches, supports = supports }
  return model:solve(loads):energy(), model:dofs()
end

if arg[0]:find("panels%.lua$") then print(panels.energy(panels[tonumber(arg[1])], tonumber(arg[2]))) end

return panels
