---@meta klua
--- # Trimmed surfaces

---@class klua.surface
---@field trimmed boolean whether it has holes or an outline
---@field face? integer its number in the CAD file that it came from
---@field solid? integer the number of the solid that it bounds in that file
---@field thickness? number of the wall whose mid-surface it is; scaling the surface leaves it as it was
---@field hidden boolean that file hides it
---@field construction boolean that file has it as an aid to construction only
local surface = {}

--- A closed loop in a surface's parameters, in either direction: `{ center = { u, v }, radius = r }`
--- (or `radius = { ru, rv }`), a polygon's corners `{ { u, v }, ... }`, a closed curve whose points are
--- `{ u, v, 0 }`, or a list of such curves end to end. Every number may be a value.
---@alias klua.loop table|klua.curve|klua.curve[]

---@class klua.trim_options
---@field outline? klua.loop what lies outside it is cut away
---@field hole? klua.loop what lies inside it is cut away
---@field holes? klua.loop[] several holes; the table's positional items are holes too
---@field by? klua.surface|klua.surface[] cut along the intersections with these, following both as they move
---@field keep? klua.vector|number[] with `by`: a point near the part to keep, or its `{ u, v }`, at the current design
---@field tolerance? number with `by`: an edge this near the surface cuts it; by default 1e-3 of the smaller's size

--- The surface with holes, or an outline, cut out of it. Loops may cross each other and the
--- surface's sides. Supports and line loads take them as edges: `"outline"`, `"hole1"`, `"hole2"`, or
--- `"outline.3"` for a loop's third curve. A cut `by` another surface is a hole if it closes round what goes,
--- and otherwise an outline.
--- ```lua
--- local r = k.variable{ name = "r", value = 0.2 }
--- local plate = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
--- print(k.value(plate:trim{ hole = { center = { 0.5, 0.5 }, radius = r } }:area()))
--- local pipe = k.nurbs.extrude(k.nurbs.arc{ center = { 0.4, 0.5, -1 }, radius = r }, { 0.2, 0, 2 })
--- print(k.value(plate:trim{ by = pipe, keep = { 0, 0, 0 } }:area()))
--- ```
---@param options klua.trim_options
---@return klua.surface
function surface:trim(options) end

--- The whole surface under a trimmed one.
--- ```lua
--- local plate = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
--- print(plate:trim{ outline = { { 0, 0 }, { 1, 0 }, { 0, 1 } } }:untrim().trimmed)
--- ```
---@return klua.surface
function surface:untrim() end

--- Whether the trims leave the point (u, v), at the current design.
--- ```lua
--- local plate = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
--- print(plate:trim{ outline = { { 0, 0 }, { 1, 0 }, { 0, 1 } } }:contains(0.9, 0.9))
--- ```
---@param u klua.value
---@param v klua.value
---@return boolean
function surface:contains(u, v) end

--- The names of the edges that bound the surface at the current design, in order round it.
--- ```lua
--- local plate = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
--- print(table.concat(plate:trim{ outline = { { 0, 0 }, { 1, 0 }, { 0, 1 } } }:edges(), " "))
--- ```
---@return string[]
function surface:edges() end
