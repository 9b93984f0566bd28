---@meta klua
--- # Sections, pictures and files
---
--- A report is one HTML file that needs no network, a `.vtu` file is for ParaView, and a `.csv` file has
--- a row for each sample point. [Results](results.md) tells what each holds.

---@class klua.model
local model = {}

---@class klua.state
local state = {}

--- Writes the patches and their intersections at the current design. Nothing is solved, so this also
--- shows a model that has no supports yet, or one that cannot be analysed, with the trouble marked.
--- ```lua
--- local plate = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.01, elements = { 4, 4 } }
--- k.model{ plate }:write("plate.html")
--- ```
---@param path string ends in `.html`, `.vtu` or `.csv`; missing folders are made
function model:write(path) end

---@class klua.section_options
---@field point klua.vector on the plane; the moment is about it
---@field normal klua.vector

--- The force and the moment that the part on the normal's side of a plane puts on the rest. They are
--- those of the loads and reactions on that part, so they balance on any mesh.
--- ```lua
--- local strip = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 1e6, nu = 0 }, thickness = 0.1, elements = { 8, 1 } }
--- local state = k.model{ strip, supports = k.clamp(strip, "u0") }:solve{ k.pressure(strip, 0.01) }
--- local force, moment = state:section{ point = { 4, 0.5, 0 }, normal = { 1, 0, 0 } }
--- print(force[3], moment[2])
--- ```
---@param options klua.section_options
---@return klua.value[] force
---@return klua.value[] moment
function state:section(options) end

---@class klua.write_options
---@field size? number of a deck: the longest side of its elements
---@field sensitivity? fun(): klua.value adds that response's derivatives per area, by the thickness and the shape

--- Writes the model with its displacement and stresses at the current design; or, with its loads, as a
--- [deck](decks.md) for Abaqus or CalculiX (`.inp`) or for Nastran (`.bdf`).
--- ```lua
--- local plate = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.01, elements = { 4, 4 } }
--- local state = k.model{ plate, supports = { k.clamp(plate, "u0") } }:solve{ k.pressure(plate, 1e3) }
--- state:write("plate.vtu")
--- state:write("plate.bdf", { size = 0.1 })
--- state:write("plate.html", { sensitivity = function() return state:energy() end })
--- ```
---@param path string ends in `.html`, `.vtu`, `.csv`, `.inp` or `.bdf`; missing folders are made
---@param options? klua.write_options
function state:write(path, options) end
