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

--- Writes surfaces as IGES (`.igs`, `.iges`) or STEP (`.stp`, `.step`) at the current design, with
--- their names, trims and parameters. Their coordinates are taken to be metres. Of a patch or a model,
--- the design surfaces are written.
--- ```text
--- k.cad.write("out/wing.stp", model)
--- ```
---@param path string
---@param surfaces klua.model|klua.surface|klua.patch|(klua.surface|klua.patch)[]
function k.cad.write(path, surfaces) end
