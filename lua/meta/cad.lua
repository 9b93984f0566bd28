---@meta klua
--- # CAD files

---@class klua
local k = {}

--- Reading and writing IGES and STEP files, and making their faces ready for analysis.
---@class klua.cad
k.cad = {}

---@class klua.cad_read_options
---@field units? string|number replaces the file's label: "m", "mm", "cm", "inch", "ft", or a length in metres

--- Reads an IGES or STEP file: a list of surfaces in file order, in metres. A face that has no name
--- in the file is called "face 1", "face 2", ... A face that cannot be built is reported in a warning.
--- ```text
--- local faces = k.cad.read("wing.igs", { units = "inch" })
--- print(#faces, faces[1].name)
--- ```
---@param path string
---@param options? klua.cad_read_options
---@return klua.surface[]
function k.cad.read(path, options) end

---@class klua.cad_write_options
---@field units? string|number the unit that the script's numbers are in, as for `k.cad.read`; "m" by default

--- Writes surfaces as IGES (`.igs`, `.iges`) or STEP (`.stp`, `.step`) at the current design, with
--- their names, trims and parameters. Of a patch or a model, the design surfaces are written.
--- In STEP, those of a model are split at its joints and sewn.
--- ```text
--- k.cad.write("out/wing.stp", model, { units = "mm" })
--- ```
---@param path string
---@param surfaces klua.model|klua.surface|klua.patch|(klua.surface|klua.patch)[]
---@param options? klua.cad_write_options
function k.cad.write(path, surfaces, options) end

--- A part of space. Each of `x`, `y` and `z` is a number or a range `{ low, high }`, so `{ y = 0 }` is a
--- plane and `{ x = 0, z = { 0, 1 } }` a strip of one; `point` and `normal` give any plane.
---
--- `k.pin`, `k.clamp`, `k.symmetry` and `k.line_load` take a patch or a list of patches and a place, or a
--- function of a point that returns a boolean, in place of a patch and an edge. They return a list, with
--- an item for every edge that lies wholly there. `k.pin` and `k.force` take `{ near = point }` in place of
--- `{ u, v }`. `k.traction` and `k.pressure` take a list of patches. As the option `within`, a place's
--- bounds may be values, and `point` and `normal` stand for all that lies on the normal's side.
---@class klua.place
---@field x? number|number[]
---@field y? number|number[]
---@field z? number|number[]
---@field point? number[]
---@field normal? number[]
---@field tolerance? number by default 2e-4 of the size of all the faces or patches

--- A face must meet all that are given, and lie wholly in the place. Positional items are numbers.
---@class klua.cad_criteria: klua.place
---@field name? string|string[] whole names, in which `*` stands for any text
---@field number? integer|integer[] as `klua --inspect` shows them
---@field hidden? boolean whether the file hides it
---@field construction? boolean whether the file has it as an aid to construction only
---@field where? fun(surface: klua.surface): boolean
---@field except? klua.cad_criteria

--- The faces, or patches, that meet some criteria, in their order. It is an error if none does.
--- ```lua
--- local floor = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
--- print(#k.cad.select({ floor, floor:translate{ 0, 0, 1 } }, { z = { 0.5, math.huge } }))
--- ```
---@generic T: klua.surface|klua.patch
---@param faces T[]
---@param criteria klua.cad_criteria|string a string is a name
---@return T[]
function k.cad.select(faces, criteria) end

---@class klua.cad_midsurfaces_options
---@field leave_out? number the share of the volume that may be in no thin wall; 0.1 by default

--- The mid-surfaces of thin-walled solids, which meet at their corners and T-junctions. Each has its wall's holes,
--- `name` and `thickness`, and the `face` number of one of its sides. What is in no wall, such as a boss, is named with
--- its share of the volume: in a warning, or beyond `leave_out` in an error. They are found at the current design,
--- and depend on no variable.
--- ```text
--- local bottom = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
--- local faces = { bottom, bottom:translate{ 0, 0, 0.01 } }
--- for i, side in ipairs(bottom:edges()) do faces[2 + i] = k.nurbs.extrude(bottom:edge(side), { 0, 0, 0.01 }) end
--- print(k.cad.midsurfaces(faces)[1].thickness)
--- ```
---@param faces klua.surface[] all those of each solid
---@param options? klua.cad_midsurfaces_options
---@return klua.surface[]
function k.cad.midsurfaces(faces, options) end

---@class klua.cad_prepare_options
---@field degree? integer of refitted faces; 3 by default
---@field tolerance? number of a refit; by default 1e-4 of the face's size, or 1% of its width if that is less
---@field crease_angle? number in degrees; 1 by default

--- Makes faces ready for analysis. Those of zero area are set aside; those with a rough parametrization,
--- a high degree or needlessly many knots are split at their creases and refitted; a fold is trimmed off, and a
--- face in several parts becomes several. A warning says which, and what area was lost,
--- and each result's `deviation` how far it moved. Results keep `face`, and get distinct names.
--- ```lua
--- local rough = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 1 }, { 0, 1, 0 }):refine{ degree = 12 }
--- print(k.cad.prepare{ rough }[1])
--- ```
---@param faces klua.surface|klua.surface[]
---@param options? klua.cad_prepare_options
---@return klua.surface[]
function k.cad.prepare(faces, options) end

---@class klua.cad_patches_options: klua.cad_prepare_options
---@field material klua.material|fun(face: klua.surface): klua.material
---@field thickness? klua.value|fun(face: klua.surface): klua.value? by default, that of a mid-surface
---@field size? number|fun(face: klua.surface): number of an element; by default about 1000 cover the area, `graded`

--- Prepares faces as `k.cad.prepare` does, to within a fifth of the thickness at most, and makes a patch of
--- each. A function is called once for each face.
--- ```lua
--- local floor = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
--- local patches = k.cad.patches({ floor, floor:rotate{ axis = { 0, 1, 0 }, angle = 90 } },
---   { material = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.002, size = 0.25 })
--- local model = k.model{ patches, supports = k.clamp(patches, { y = 0 }) }
--- print(model:solve{ k.traction(patches, { 0, 0, 100 }) }:energy())
--- ```
---@param faces klua.surface|klua.surface[]
---@param options klua.cad_patches_options
---@return klua.patch[]
function k.cad.patches(faces, options) end
