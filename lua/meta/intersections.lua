---@meta klua
--- # Intersections

---@class klua
local k = {}

--- A curve along which two patches meet. It follows the design: its kind, its ends and its
--- vertices change as the patches move. Reading one that has vanished is an error.
---@class klua.intersection
---@field kind "interior-interior"|"interior-edge"|"edge-edge" at the current design
---@field patches klua.patch[] the two patches, in the order in which they were listed
local intersection = {}

---@class klua.intersect_options
---@field [integer] klua.patch|klua.patch[]
---@field tolerance? number the largest gap that is a joint; by default the pair's mean thickness now

--- Finds every intersection of the patches, each once. An edge within the tolerance of a surface or
--- of another edge is joined to it. A contact at a point is no joint.
--- ```lua
--- local steel = k.material{ E = 2e11, nu = 0.3 }
--- local plate = k.patch{ name = "plate", material = steel, thickness = 0.01,
---   surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 2, 0 }, { 0, 2, 0 }) }
--- local blade = k.patch{ name = "blade", material = steel, thickness = 0.01,
---   surface = k.nurbs.quad({ 0.4, 0, 0 }, { 0.4, 2, 0 }, { 0.4, 2, 0.2 }, { 0.4, 0, 0.2 }) }
--- for _, i in ipairs(k.intersect{ plate, blade }) do print(i.kind, i:length(), i:gap()) end
--- ```
---@param options klua.intersect_options
---@return klua.intersection[]
function k.intersect(options) end

--- The vertices, from end to end, midway between the two patches. The list keeps its length: if the
--- intersection later has more or fewer vertices, these points are spread over them.
--- ```lua
--- local function patch(...)
---   return k.patch{ surface = k.nurbs.quad(...), material = k.material{ E = 1, nu = 0 }, thickness = 0.01 }
--- end
--- local i = k.intersect{ patch({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   patch({ 0.3, 0, -1 }, { 0.3, 1, -1 }, { 0.3, 1, 1 }, { 0.3, 0, 1 }) }[1]
--- print(table.unpack(i:points()[1]))
--- ```
---@return klua.vector[]
function intersection:points() end

--- The same vertices as `{ u1, v1, u2, v2 }`: their parameters on the first patch and on the second.
--- ```lua
--- local function patch(...)
---   return k.patch{ surface = k.nurbs.quad(...), material = k.material{ E = 1, nu = 0 }, thickness = 0.01 }
--- end
--- local i = k.intersect{ patch({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   patch({ 0.3, 0, -1 }, { 0.3, 1, -1 }, { 0.3, 1, 1 }, { 0.3, 0, 1 }) }[1]
--- print(table.unpack(i:parameters()[1]))
--- ```
---@return klua.value[][]
function intersection:parameters() end

--- The length of the curve.
--- ```lua
--- local function patch(...)
---   return k.patch{ surface = k.nurbs.quad(...), material = k.material{ E = 1, nu = 0 }, thickness = 0.01 }
--- end
--- local x = k.variable{ value = 0.6 }
--- local i = k.intersect{ patch({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   patch({ 0.3, 0, 0 }, { x, 1, 0 }, { x, 1, 1 }, { 0.3, 0, 1 }) }[1]
--- print(i:length(), k.gradient(i:length(), { x })[1])
--- ```
---@return klua.value
function intersection:length() end

--- The largest distance between the two patches at a vertex. It is 0 for a crossing.
--- ```lua
--- local function patch(...)
---   return k.patch{ surface = k.nurbs.quad(...), material = k.material{ E = 1, nu = 0 }, thickness = 0.01 }
--- end
--- local i = k.intersect{ patch({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   patch({ 0.3, 0, 0.004 }, { 0.3, 1, 0.004 }, { 0.3, 1, 1 }, { 0.3, 0, 1 }) }[1]
--- print(i:gap())
--- ```
---@return klua.value
function intersection:gap() end

---@class klua.edge_offset_options
---@field points? integer how many, evenly spaced along the edge; 4 by default, which suits a cubic

--- The heights of a T-joint's edge over the other patch, along that patch's normal. Constrain
--- them to 0 to keep the joint. Once they have been asked for, the edge stays joined however
--- far off it is, so that an optimizer can pass through designs that break the constraint.
--- ```lua
--- local function patch(...)
---   return k.patch{ surface = k.nurbs.quad(...), material = k.material{ E = 1, nu = 0 }, thickness = 0.01 }
--- end
--- local z = k.variable{ value = 0 }
--- local i = k.intersect{ patch({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   patch({ 0.3, 0, z }, { 0.3, 1, z }, { 0.3, 1, 1 }, { 0.3, 0, 1 }) }[1]
--- local offsets = i:edge_offset{ points = 2 }
--- z:set(0.2)
--- print(k.value(offsets[1]), k.eq(offsets, 0))
--- ```
---@param options? klua.edge_offset_options
---@return klua.value[]
function intersection:edge_offset(options) end

--- Values that are at least 0 while the intersection exists: the distance in parameters from its
--- middle to each edge of both patches that it does not lie along, and last its length, relative
--- to the present one, above that of a point contact. They go on below 0 when it leaves a patch.
--- Once they have been asked for, a crossing stays a crossing right up to an edge.
--- ```lua
--- local function patch(...)
---   return k.patch{ surface = k.nurbs.quad(...), material = k.material{ E = 1, nu = 0 }, thickness = 0.01 }
--- end
--- local x = k.variable{ value = 0.3 }
--- local i = k.intersect{ patch({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   patch({ x, 0, -1 }, { x, 1, -1 }, { x, 1, 1 }, { x, 0, 1 }) }[1]
--- print(k.math.min(i:margin()), k.ge(i:margin(), 0))
--- ```
---@return klua.value[]
function intersection:margin() end

---@class klua.model
local model = {}

--- What can be analysed but is probably not meant, at the current design: a list of sentences, which
--- prints one to a line. Each starts with its kind: `thickness`, `transverse shear`, `duplicate`,
--- `overlap`, `loose part`, `reversed face`, `near miss`, `gap`, `not coupled` or `distorted elements`.
--- ```lua
--- local function patch(...)
---   return k.patch{ surface = k.nurbs.quad(...), material = k.material{ E = 1, nu = 0 }, thickness = 0.01 }
--- end
--- local model = k.model{ patch({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   patch({ 0.3, 0, 0.015 }, { 0.3, 1, 0.015 }, { 0.3, 1, 1 }, { 0.3, 0, 1 }) }
--- print(model:check())
--- ```
---@return string[]
function model:check() end
