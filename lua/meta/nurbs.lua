---@meta klua
--- # Making curves and surfaces

---@class klua
local k = {}

--- Constructions of curves, surfaces and volumes. From `line` on, arguments may be given in order,
--- by name in a last table, or both, and that table may hold a `name` for the result.
---@class klua.nurbs
k.nurbs = {}

---@class klua.spline_options
---@field points table `points[i]`, `points[i][j]` or `points[i][j][k]`, with i along u
---@field degree? integer|integer[] by default 3, or as high as the points allow
---@field knots? number[]|number[][] of any range, open or not; by default open and uniform
---@field weights? table positive numbers, nested like the points
---@field closed? boolean for a curve: the points go round a loop, and it is smooth all round; it takes no knots
---@field name? string

--- A curve from its control points.
--- ```lua
--- print(k.nurbs.curve{ degree = 2, points = { { 0, 0, 0 }, { 1, 1, 0 }, { 2, 0, 0 } } })
--- ```
---@param options klua.spline_options
---@return klua.curve
function k.nurbs.curve(options) end

--- A surface from its control points.
--- ```lua
--- print(k.nurbs.surface{ degree = { 2, 1 }, points = {
---   { { 0, 0, 0 }, { 0, 1, 0 } }, { { 1, 0, 1 }, { 1, 1, 1 } }, { { 2, 0, 0 }, { 2, 1, 0 } } } })
--- ```
---@param options klua.spline_options
---@return klua.surface
function k.nurbs.surface(options) end

--- A volume from its control points.
--- ```lua
--- local function layer(x) return { { { x, 0, 0 }, { x, 0, 1 } }, { { x, 1, 0 }, { x, 1, 1 } } } end
--- print(k.nurbs.volume{ points = { layer(0), layer(2) } })
--- ```
---@param options klua.spline_options
---@return klua.volume
function k.nurbs.volume(options) end

--- The bilinear surface with corners at (u, v) = (0, 0), (1, 0), (1, 1) and (0, 1).
--- ```lua
--- print(k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 }):area())
--- ```
---@param a klua.vector
---@param b klua.vector
---@param c klua.vector
---@param d klua.vector
---@return klua.surface
function k.nurbs.quad(a, b, c, d) end

--- A straight line.
--- ```lua
--- print(k.nurbs.line({ 0, 0, 0 }, { 3, 4, 0 }):length())
--- ```
---@param from klua.vector
---@param to klua.vector
---@return klua.curve
function k.nurbs.line(from, to) end

---@class klua.arc_options
---@field center? klua.vector the origin by default
---@field radius? klua.value not needed if `from` is a point
---@field from? klua.value|klua.vector an angle, 0 by default, or a point
---@field to? number|klua.vector an angle, or a point
---@field angle? number the angle swept, in place of `to`; a whole circle by default
---@field angles? number[] `{ from, to }`
---@field plane? "xy"|"xz"|"yz"|"zx" angles run from the first axis toward the second; "xy" by default
---@field x_axis? klua.vector or the direction of the angle 0
---@field y_axis? klua.vector and one on the side of the angle 90
---@field normal? klua.vector or the axis about which the arc turns
---@field axis? klua.vector the same as `normal`
---@field name? string

--- An exact circular arc: also `arc(center, radius, from, to)` and `arc(center, point, point)`.
--- The angle swept sets the weights, so it cannot follow a variable: if the end points of an arc
--- later subtend another angle, it becomes elliptic.
--- ```lua
--- print(k.nurbs.arc{ radius = 25, from = 50, to = 130, plane = "xz" })
--- print(k.nurbs.arc({ 0, 0, 0 }, { 1, 0, 0 }, { 0, 1, 0 }):length())
--- ```
---@param options klua.arc_options
---@return klua.curve
function k.nurbs.arc(options) end

--- The surface that a curve (u) sweeps along a vector (v).
--- ```lua
--- print(k.nurbs.extrude(k.nurbs.arc{ radius = 1, to = 90 }, { 0, 0, 2 }):area())
--- ```
---@param curve klua.curve
---@param vector klua.vector
---@return klua.surface
function k.nurbs.extrude(curve, vector) end

--- The surface that a curve (u) sweeps about an axis (v): also `revolve(curve, origin, axis, angle)`.
--- ```lua
--- local meridian = k.nurbs.arc{ radius = 1, to = 90, plane = "xz" }
--- print(k.nurbs.revolve(meridian, { axis = "z", angle = 90 }):area())
--- ```
---@param curve klua.curve
---@param axis? klua.vector|"x"|"y"|"z" "z" by default
---@param angle? number 360 by default
---@param origin? klua.vector a point on the axis
---@return klua.surface
function k.nurbs.revolve(curve, axis, angle, origin) end

--- The surface of straight lines from one curve (v = 0) to another (v = 1).
--- ```lua
--- print(k.nurbs.ruled(k.nurbs.arc{ radius = 1 }, k.nurbs.arc{ radius = 2 }):area())
--- ```
---@param from klua.curve
---@param to klua.curve
---@return klua.surface
function k.nurbs.ruled(from, to) end

--- Where data lie in a parameter: a list of increasing numbers, or a rule that is applied once, at
--- the current design. The default is "chord".
---@alias klua.parameters number[]|"chord"|"centripetal"|"uniform"

--- The surface through curves of any degrees and knots. u follows the curves.
--- ```lua
--- local ring = k.nurbs.arc{ radius = 1 }
--- print(k.nurbs.loft{ ring, ring:scale(2):translate{ 0, 0, 1 }, ring:translate{ 0, 0, 3 } })
--- ```
---@param curves klua.curve[]
---@param degree? integer in v; by default 3, or as high as the curves allow
---@param parameters? klua.parameters
---@return klua.surface
function k.nurbs.loft(curves, degree, parameters) end

--- The curve through a list of points, or the surface through a grid of them. With `closed = true`
--- the curve goes on from the last point to the first, and is as smooth there as anywhere. The first
--- point need not be repeated, but a list of `parameters` has an entry for its return.
--- ```lua
--- print(k.nurbs.interpolate{ { 0, 0, 0 }, { 1, 1, 0 }, { 2, 0, 0 }, { 3, 1, 0 }, degree = 2 })
--- print(k.nurbs.interpolate({ { 1, 0, 0 }, { 0, 2, 0 }, { -1, 0, 0 }, { 0, -2, 0 } }, { closed = true }))
--- ```
---@param points klua.vector[]|klua.vector[][]
---@param degree? integer|integer[]|table by default 3, or as high as the points allow
---@param parameters? klua.parameters|klua.parameters[]
---@return klua.curve|klua.surface
function k.nurbs.interpolate(points, degree, parameters) end

---@class klua.fit_options
---@field count? integer|integer[] of control points
---@field elements? integer|integer[] or of spans
---@field tolerance? number or as few as come this close to every point; by default 1e-4 of the size
---@field degree? integer|integer[]
---@field parameters? klua.parameters|klua.parameters[]
---@field name? string

--- The least-squares curve through the ends of a list of points, or the surface through the corners
--- of a grid. Its `deviation` bounds the distance of the points from it.
--- ```lua
--- local points = {}
--- for i = 0, 50 do points[i + 1] = { i / 10, math.sin(i / 10), 0 } end
--- print(k.nurbs.fit(points, { tolerance = 1e-3 }))
--- ```
---@param points klua.vector[]|klua.vector[][]
---@param options? klua.fit_options
---@return klua.curve|klua.surface
function k.nurbs.fit(points, options) end

--- One coordinate of a spline: a value, another spline whose coordinate is taken, or a spline of
--- scalars, with `values` nested like control points.
---@alias klua.coordinate klua.value|klua.spline|{ values: table, degree: integer|integer[]?, knots: table? }

--- A curve or surface whose coordinates each have a degree and knots of their own.
--- ```lua
--- print(k.nurbs.combine{ x = { values = { 0, 0.2, -0.2, 0 } }, y = 0, z = { values = { 0, -2 } } })
--- ```
---@param x klua.coordinate
---@param y klua.coordinate
---@param z klua.coordinate
---@return klua.curve|klua.surface
function k.nurbs.combine(x, y, z) end

--- One surface from faces that share whole edges, or one curve from curves that share ends, in any
--- order and sense. It is oriented like the first, and has C0 knots at the seams, which `smooth` removes.
--- ```lua
--- local a = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 })
--- print(k.nurbs.join{ a, a:translate{ 1, 0, 0 }:transpose() }:smooth())
--- ```
---@param parts klua.surface[]|klua.curve[]
---@param tolerance? number the widest gap to close; by default 1e-4 of the largest part's size
---@return klua.surface|klua.curve
function k.nurbs.join(parts, tolerance) end

return k
