---@meta klua
--- # Geometry

---@class klua
local k = {}

--- What curves, surfaces and volumes have in common. Parameters run over [0, 1], and are called
--- u, v and w. Control points are values; knots and weights are plain numbers. Where a method takes
--- something for each direction, it may be written `s:insert("v", b)`, `s:insert{ u = a, v = b }`
--- or `s:insert(a, b)`.
---@class klua.spline
---@field name? string kept by whatever is made from it
---@field deviation number how far a fit, join or deformation was from exact when it was made; else 0
local spline = {}

--- A NURBS curve.
---@class klua.curve: klua.spline
local curve = {}

--- A NURBS surface. Its normal is u x v.
---@class klua.surface: klua.spline
local surface = {}

--- A NURBS volume.
---@class klua.volume: klua.spline
local volume = {}

--- The point at some parameters, which are values.
--- ```lua
--- print(k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 }):eval(0.5, 0.5)[1])
--- ```
---@param u klua.value
---@param v? klua.value
---@param w? klua.value
---@return klua.vector
function spline:eval(u, v, w) end

--- The control points: `points[i]` of a curve, `points[i][j]` of a surface, with i along u.
--- ```lua
--- print(k.nurbs.line({ 0, 0, 0 }, { 3, 0, 0 }):points()[2][1])
--- ```
---@return table
function spline:points() end

--- The weights, nested like the control points.
--- ```lua
--- print(k.nurbs.arc{ radius = 1, to = 90 }:weights()[2])
--- ```
---@return table
function spline:weights() end

--- The degree of a curve, or a list of the degree in each direction.
--- ```lua
--- print(k.nurbs.arc{ radius = 1, to = 90 }:degree())
--- ```
---@return integer|integer[]
function spline:degree() end

--- The knots of a curve, or a list of the knots in each direction. They are open, from 0 to 1.
--- ```lua
--- print(table.concat(k.nurbs.arc{ radius = 1, to = 180 }:knots(), " "))
--- ```
---@return number[]|number[][]
function spline:knots() end

--- The parameter at which each control point acts most (the Greville abscissae), nested like the knots.
--- ```lua
--- print(table.concat(k.nurbs.arc{ radius = 1, to = 180 }:greville(), " "))
--- ```
---@return number[]|number[][]
function spline:greville() end

--- The least and the greatest coordinates on a curve or surface itself.
--- ```lua
--- local low, high = k.nurbs.arc{ radius = 1, from = 45, to = 135 }:bounds()
--- print(low[2], high[2])
--- ```
---@return klua.vector low
---@return klua.vector high
function spline:bounds() end

--- The nearest point of a curve or surface, and its parameters. The search is global, and the
--- results are differentiable.
--- ```lua
--- local point, u = k.nurbs.arc{ radius = 1, to = 90 }:closest{ 2, 2, 0 }
--- print(point[1], u)
--- ```
---@param point klua.vector
---@return klua.vector point
---@return klua.value u
---@return klua.value? v
function spline:closest(point) end

---@class klua.refine_options
---@field degree? integer|integer[] at least this
---@field elements? integer|integer[] this many spans, unless it already has more
---@field size? number or spans of about this length, at the current design

--- The same geometry with more control points. The degree is raised first; then the spans are cut,
--- as evenly as the spline's own knots allow.
--- ```lua
--- print(k.nurbs.arc{ radius = 1, to = 90 }:refine{ degree = 3, elements = 4 })
--- ```
---@param options klua.refine_options
---@return self
function spline:refine(options) end

--- The same geometry with the degree raised by a step, 1 by default. `elevate{ degree = p }` raises
--- it to p.
--- ```lua
--- print(k.nurbs.line({ 0, 0, 0 }, { 3, 0, 0 }):elevate(2))
--- ```
---@param ... integer|string|table the step, for all directions or for each
---@return self
function spline:elevate(...) end

--- The same geometry with more knots.
--- ```lua
--- print(k.nurbs.arc{ radius = 1, to = 90 }:insert{ 0.25, 0.5 })
--- ```
---@param ... number|string|table a knot or a list of knots, for each direction
---@return self
function spline:insert(...) end

--- The pieces between some parameters, in order of u and then of v.
--- ```lua
--- local left, right = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 }):split("u", 0.25)
--- print(left:area(), right:area())
--- ```
---@param ... number|string|table a parameter or a list of them, for each direction
---@return self ...
function spline:split(...) end

--- The knots across which the normal of a surface, or the tangent of a curve or an edge, jumps by
--- more than an angle. `s:split(s:creases())` gives the smooth pieces.
--- ```lua
--- local roof = k.nurbs.curve{ degree = 1, points = { { 0, 0, 0 }, { 1, 0, 1 }, { 2, 0, 0 } } }
--- print(roof:split(roof:creases{ angle = 5 }))
--- ```
---@param options? { angle: number } 1 degree by default
---@return { u: number[], v: number[]? }
function spline:creases(options) end

---@class klua.smooth_options
---@field tolerance? number a distance; by default 1e-4 of the size
---@field degree? integer 3 by default

--- Refits a curve or surface for analysis: simple knots, no weights, and parameters that go with
--- length. The corners stay; the result's `deviation` is the greatest distance found between the two
--- shapes, and a warning says if it exceeds the tolerance. A crease would be rounded, so split there first.
--- ```lua
--- print(k.nurbs.arc{ radius = 1, to = 270 }:smooth{ tolerance = 1e-3 })
--- ```
---@param options? klua.smooth_options
---@return self
function spline:smooth(options) end

--- The same geometry with one parameter running backward. This flips a surface's normal.
--- ```lua
--- print(k.nurbs.line({ 0, 0, 0 }, { 3, 0, 0 }):reverse():eval(0)[1])
--- ```
---@param direction? "u"|"v"|"w" "u" by default
---@return self
function spline:reverse(direction) end

--- A copy, moved.
--- ```lua
--- print(k.nurbs.arc{ radius = 1 }:translate{ 0, 0, 2 }:eval(0)[3])
--- ```
---@param vector klua.vector
---@return self
function spline:translate(vector) end

---@class klua.rotate_options
---@field axis klua.vector|"x"|"y"|"z"
---@field angle klua.value in degrees, by the right-hand rule
---@field origin? klua.vector a point on the axis

--- A copy, turned.
--- ```lua
--- print(k.nurbs.line({ 0, 0, 0 }, { 3, 0, 0 }):rotate{ axis = "z", angle = 90 }:eval(1)[2])
--- ```
---@param options klua.rotate_options
---@return self
function spline:rotate(options) end

--- A copy, scaled. A negative factor mirrors it.
--- ```lua
--- print(k.nurbs.arc{ radius = 1 }:scale{ 2, 1, 1 }:length())
--- ```
---@param factor klua.value|klua.vector one, or one for each axis
---@param origin? klua.vector the point that stays
---@return self
function spline:scale(factor, origin) end

--- A copy with each control point replaced by what a function returns for it.
--- ```lua
--- local rise = k.variable{ value = 1 }
--- local arch = k.nurbs.line({ 0, 0, 0 }, { 2, 0, 0 }):elevate():map(function(point, i)
---   return { point[1], point[2], i == 2 and rise or 0 }
--- end)
--- print(arch:eval(0.5)[3])
--- ```
---@param move fun(point: klua.vector, i: integer, j: integer?, k: integer?): klua.vector
---@return self
function spline:map(move) end

--- Like `map`, but the function moves points of the geometry itself, one for each control point, and
--- the copy passes through the moved points. Refine first, so that the knots can hold the new shape.
--- The copy's `deviation` is what was lost between the points. It is measured when it is first read or
--- the copy is printed, by calling the function there.
--- ```lua
--- local wave = k.nurbs.line({ 0, 0, 0 }, { 6, 0, 0 }):refine{ degree = 3, elements = 8 }
---   :morph(function(point) return { point[1], 0, k.math.sin(point[1]) } end)
--- print(wave:eval(0.25)[3], math.sin(1.5))
--- ```
---@param move fun(point: klua.vector, u: number, v: number?, w: number?): klua.vector
---@return self
function spline:morph(move) end

--- The length, to about 1e-10 of itself.
--- ```lua
--- print(k.nurbs.arc{ radius = 0.5 }:length())
--- ```
---@return klua.value
function curve:length() end

--- The area: to about 1e-10 of itself, or 1e-5 if the surface is trimmed.
--- ```lua
--- print(k.nurbs.extrude(k.nurbs.arc{ radius = 0.5 }, { 0, 0, 1 }):area())
--- ```
---@return klua.value
function surface:area() end

--- The unit normal; at a pole, its limit from inside.
--- ```lua
--- print(k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 }):normal(0.5, 0.5)[3])
--- ```
---@param u klua.value
---@param v klua.value
---@return klua.vector
function surface:normal(u, v) end

--- The two principal curvatures, the greater first. Each is positive where the surface bends towards
--- its normal. Where they are equal, as on a sphere, only their sum is smooth.
--- ```lua
--- print(k.nurbs.extrude(k.nurbs.arc{ radius = 0.5 }, { 0, 0, 1 }):curvature(0.3, 0.5))
--- ```
---@param u klua.value
---@param v klua.value
---@return klua.value, klua.value
function surface:curvature(u, v) end

--- A smooth bound on the magnitude of both curvatures, at most about 5% above their peak: keep it
--- below 1 / r for a least radius r. `sampled` gives the peak itself, which has corners. A crease does
--- not count: see `creases`. Nor does what a trim cuts away, unless the trim follows variables.
--- ```lua
--- local r = k.variable{ name = "r", value = 0.5 }
--- local tube = k.nurbs.extrude(k.nurbs.arc{ radius = r }, { 0, 0, 1 })
--- print(k.value(tube:max_curvature()), k.le(tube:max_curvature(), 1 / 0.2, "least radius"))
--- ```
---@param options? { sharpness: number?, sampled: boolean? } the sharpness is 250 by default
---@return klua.value
function surface:max_curvature(options) end

--- The volume of the body that some surfaces bound, whichever way their normals point. They must
--- close, and be all of them on its boundary: give each opening a face, even one that is not analysed.
--- ```lua
--- local lid = k.nurbs.revolve(k.nurbs.line({ 0, 0, 0 }, { 1, 0, 0 }))
--- local wall = k.nurbs.extrude(k.nurbs.arc{ radius = 1 }, { 0, 0, 2 })
--- print(k.enclosed_volume{ wall, lid, lid:translate{ 0, 0, 2 } })
--- ```
---@param surfaces klua.surface|klua.surface[]
---@return klua.value
function k.enclosed_volume(surfaces) end

--- An edge, as a curve that runs with the other parameter.
--- ```lua
--- print(k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 }):edge("v0"):length())
--- ```
---@param name "u0"|"u1"|"v0"|"v1"
---@return klua.curve
function surface:edge(name) end

--- The same surface with u and v exchanged. This flips the normal.
--- ```lua
--- print(k.nurbs.extrude(k.nurbs.arc{ radius = 1 }, { 0, 0, 1 }):transpose())
--- ```
---@return klua.surface
function surface:transpose() end

---@class klua.cast_options
---@field both_ways? boolean take the nearest hit on the whole line
---@field reach? number how far the surface may be continued past its edges
---@field name? string of what the ray is for, in the error if it misses

--- Where a ray first meets the surface, and the parameters there; all are differentiable. A miss is
--- an error, from which an optimizer steps back.
--- ```lua
--- local ramp = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 1 }, { 2, 1, 1 }, { 0, 1, 0 })
--- local point, u, v = ramp:cast({ 0.5, 0.5, 9 }, { 0, 0, -1 })
--- print(point[3], u, v)
--- ```
---@param point klua.vector
---@param direction klua.vector
---@param options? klua.cast_options
---@return klua.vector point
---@return klua.value u
---@return klua.value v
function surface:cast(point, direction, options) end

---@class klua.deform_options
---@field box? number[][] `{ low, high }`, which is mapped onto the parameters; the unit cube by default
---@field tolerance? number as for `k.ffd`

--- The image of a curve or surface in the volume. `k.ffd` is built on this.
--- ```lua
--- local function layer(x) return { { { x, 0, 0 }, { x, 0, 1 } }, { { x, 1, 0 }, { x, 1, 1 } } } end
--- local stretch = k.nurbs.volume{ points = { layer(0), layer(2) } }
--- print(stretch:deform(k.nurbs.line({ 0, 0, 0 }, { 1, 0, 0 })):length())
--- ```
---@generic T: klua.curve|klua.surface
---@param geometry T
---@param options? klua.deform_options
---@return T
function volume:deform(geometry, options) end

--- The distance between two points, or between a point and a curve or surface.
--- ```lua
--- print(k.distance({ 3, 4, 0 }, k.nurbs.arc{ radius = 1 }))
--- ```
---@param a klua.vector|klua.curve|klua.surface
---@param b klua.vector|klua.curve|klua.surface
---@return klua.value
function k.distance(a, b) end

return k
