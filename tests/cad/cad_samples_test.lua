-- Files from real users' programs, which are not ours to ship.
local k = require "klua"
local t = require "tests.support"
local cad = require "tests.support.cad"

cad.case("every file in the manifest has its faces, its trims and its area", function()
  local checked = 0
  for line in io.lines(t.data("cad/manifest.tsv")) do
    local name, count, trimmed, area = line:match("^(%S+)\t.-\t.-\t.-\t.-\t(%d+)\t(%d+)\t(%S+)")
    if name then
      local faces, found = k.cad.read(t.data("cad/" .. name)), 0
      for _, face in ipairs(faces) do found = found + (face.trimmed and 1 or 0) end
      t.equal(("%s %d %d"):format(name, #faces, found), ("%s %d %d"):format(name, count, trimmed))
      if tonumber(area) then t.close(cad.area(faces), tonumber(area), 1e-5) end
      checked = checked + 1
    end
  end
  assert(checked > 0)
  t.close(cad.area(k.cad.read(t.data("cad/rhino_pipe.stp"))), 22 * math.pi, 1e-9)
end)

cad.case("a face that OpenCASCADE drops is reported", function()
  cad.contains(cad.run(("-e 'k.cad.read[[%s]]'"):format(t.data("cad/onshape_777.step"))), "was dropped", "#307")
end)

cad.case("faces keep their numbers when those of zero area are set aside", function()
  local ready = k.cad.prepare(k.cad.select(k.cad.read(t.data("cad/vsp_777.stp")), { 17, 18, 20, 29 }))
  t.equal(#ready, 2)
  t.equal(ready[1].face, 18)
  t.equal(ready[2].face, 29)
end)

local function weight_energy(faces, root, size)
  local patches = k.cad.patches(faces,
    { material = k.material{ E = 70e9, nu = 0.3, density = 2700 }, thickness = 0.002, size = size })
  local model = k.model{ patches, supports = k.clamp(patches, root) }
  local state = model:solve{ k.gravity{ 0, 0, -10 } }
  t.close(state:reaction()[3], 10 * model:mass(), 1e-8)
  return state:energy()
end

cad.case("the two forms of an OpenVSP wing have one energy", function()
  t.close(weight_energy(k.cad.read(t.data("cad/vsp_default_wing.stp")), { y = 0 }, 0.15),
    weight_energy(k.cad.read(t.data("cad/vsp_split_wing.stp")), { y = 0 }, 0.15), 2e-3)
end)

cad.case("a wing with trimmed ribs and faces of degree 7 converges", function()
  local faces = k.cad.select(k.cad.read(t.data("cad/catia_drone_wing.igs")), "Assembler*")
  t.close(weight_energy(faces, { x = 0 }, 0.08), weight_energy(faces, { x = 0 }, 0.04), 0.02)
end)

t.finish()
