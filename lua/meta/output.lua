---@meta klua
--- # Pictures
---
--- A report is one HTML file that needs no network. A `.vtu` file is for ParaView: triangles for the
--- patches and lines for the intersections, on the undeformed shape.
---
--- | In a `.vtu` file | Holds |
--- |---|---|
--- | `displacement` | A vector, for Warp By Vector |
--- | `von_mises` | The greater of `von_mises_top` and `von_mises_bottom` |
--- | `stress_top`, `stress_bottom`, `membrane`, `moment` | Components 11, 22, 12, as in `state:stress` |
--- | `thickness` | |
--- | `patch`, `intersection` | Each cell's number, or 0; the field data has the names |
--- | `intersection_kind` | 1 interior-interior, 2 interior-edge, 3 edge-edge |
---
--- An optimizer with `output` writes `report.html` and `history.pvd` there. They show each of the
--- first 32 iterations, then eight in every doubling of the count, and the best design; a report
--- drops further ones to stay under about 8 MB. They are sampled more coarsely than `state:write`
--- does, and have only `displacement`, `von_mises` and `thickness`, numbered if there are several
--- load cases.

---@class klua.model
local model = {}

---@class klua.state
local state = {}

--- Writes the patches and their intersections at the current design. Nothing is solved, so this also
--- shows a model that has no supports yet.
--- ```lua
--- local plate = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.01, elements = { 4, 4 } }
--- k.model{ plate }:write("plate.html")
--- ```
---@param path string ends in `.html` or `.vtu`; missing folders are made
function model:write(path) end

--- Writes the model with its displacement and stresses at the current design.
--- ```lua
--- local plate = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.01, elements = { 4, 4 } }
--- local state = k.model{ plate, supports = { k.clamp(plate, "u0") } }:solve{ k.pressure(plate, 1e3) }
--- state:write("plate.vtu")
--- ```
---@param path string ends in `.html` or `.vtu`; missing folders are made
function state:write(path) end
