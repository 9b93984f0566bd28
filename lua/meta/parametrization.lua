---@meta klua
--- # Webs, stiffeners, blocks and airfoils

---@class klua
local k = {}

---@class klua.web_options
---@field between klua.surface[] the surfaces at v = 0 and v = 1; the same one twice if it surrounds the path
---@field path klua.curve u follows it; it may lie between the surfaces or beyond either
---@field direction? klua.vector|"x"|"y"|"z" of the web's straight lines; "z" by default
---@field elements? integer along the path; by default as few as meet the tolerance
---@field tolerance? number the widest gap at the current design; by default 5e-4 of the web's height
---@field name? string

--- A spar or rib. Its edges interpolate points that are cast from the path onto two surfaces, so they
--- stay on both as the path and the surfaces move.
--- ```lua
--- local floor = k.nurbs.quad({ -1, 0, 0 }, { 1, 0, 0 }, { 1, 4, 0 }, { -1, 4, 0 })
--- local vault = k.nurbs.extrude(k.nurbs.arc{ radius = 1, to = 180, plane = "xz" }, { 0, 4, 0 })
--- local x = k.variable{ value = 0.6 }
--- print(k.web{ between = { floor, vault }, path = k.nurbs.line({ x, 0, 0 }, { x, 4, 0 }) }:area())
--- ```
---@param options klua.web_options
---@return klua.surface
function k.web(options) end

---@class klua.stiffener_options
---@field on klua.surface the skin
---@field path klua.curve in space, on the skin or near it; u follows it
---@field height klua.value|klua.value[] negative for the other side; a list is a spline along the path
---@field direction? klua.vector|"x"|"y"|"z" of the blade's straight lines; the skin's normal by default
---@field elements? integer along the path; by default as few as meet the tolerance
---@field tolerance? number the widest gap at the current design; by default 5e-4 of the height
---@field name? string

--- A blade that stands on a skin, with its root at v = 0. The path is projected onto the skin along the
--- blade's own direction, so the root stays on the skin as both move. Ends that overshoot the skin at the
--- current design are cut back, once; a path that leaves it later is an error.
--- ```lua
--- local skin = k.nurbs.extrude(k.nurbs.arc{ radius = 2, from = 60, to = 120, plane = "yz" }, { 3, 0, 0 })
--- local y = k.variable{ value = 0.3 }
--- print(k.stiffener{ on = skin, path = k.nurbs.line({ 0, y, 2 }, { 3, y, 2 }), height = -0.03 }:area())
--- ```
---@param options klua.stiffener_options
---@return klua.surface
function k.stiffener(options) end

--- A block of control points for free-form deformation, with i along x, j along y and k along z.
---@class klua.block
local block = {}

---@class klua.ffd_options
---@field around? klua.surface[] the block is their bounding box, with some depth if that is flat
---@field box? number[][] or `{ low, high }`
---@field margin? number widens the box on each side, by this fraction of its width
---@field points? integer|integer[] along x, y and z; by default the degree + 1
---@field degree? integer|integer[] by default 3, or as high as the points allow
---@field tolerance? number see `block:deform`; by default 1e-4 of the box's diagonal

--- A block at rest, which moves nothing.
--- ```lua
--- local plate = k.nurbs.quad({ 0, 0, 0 }, { 2, 0, 0 }, { 2, 1, 0 }, { 0, 1, 0 })
--- local block = k.ffd{ around = { plate }, points = { 5, 2, 2 } }
--- print(block:free{ axes = "z" }:align("y"):align("z"):pin("x0"):deform(plate))
--- ```
---@param options klua.ffd_options
---@return klua.block
function k.ffd(options) end

--- A block with each control point replaced by what a function returns for it.
--- ```lua
--- local sheared = k.ffd{ box = { { 0, 0, 0 }, { 1, 1, 1 } } }:map(function(point)
---   return { point[1] + point[3], point[2], point[3] }
--- end)
--- print(sheared:eval{ 0, 0, 1 }[1])
--- ```
---@param move fun(point: klua.vector, i: integer, j: integer, k: integer): klua.vector
---@return klua.block
function block:map(move) end

--- The image of a surface or curve, or of each in a list; one that is outside the block's box is an
--- error. The image is interpolated on the surface's own knots, which are refined until the error is
--- within the block's tolerance, so seams between non-matching surfaces stay closed to twice that. If
--- the block follows variables, the error is also tried on a zigzag of a quarter of its spacing. The
--- result's `deviation` is the error found. To choose the knots yourself, refine the surface first.
--- An analysis samples the image itself on each of its meshes, and not this fit.
--- ```lua
--- local bent = k.ffd{ box = { { 0, 0, 0 }, { 1, 1, 1 } } }:map(function(point, i)
---   return { point[1], point[2], point[3] + (i == 2 and 0.3 or 0) }
--- end)
--- print(bent:deform(k.nurbs.arc{ radius = 1, to = 90 }))
--- ```
---@generic T: klua.surface|klua.curve|table
---@param geometry T
---@return T
function block:deform(geometry) end

--- The image of a point.
--- ```lua
--- print(k.ffd{ box = { { 0, 0, 0 }, { 1, 1, 1 } } }:eval{ 0.5, 0.5, 0.5 }[1])
--- ```
---@param point klua.vector
---@return klua.vector
function block:eval(point) end

--- The control points, `points[i][j][k]`.
--- ```lua
--- print(k.ffd{ box = { { 0, 0, 0 }, { 3, 3, 3 } } }:points()[2][1][1][1])
--- ```
---@return klua.vector[][][]
function block:points() end

---@class klua.free_options
---@field axes? string the coordinates to free; "xyz" by default
---@field range? number how far each may move either way; by default without bound
---@field name? string the variables are called `name.x[i,j,k]`; "ffd" by default

--- A block with a new design variable for each coordinate of each control point. Those that `align`
--- or `pin` then replace drop out of the problem.
--- ```lua
--- print(k.ffd{ box = { { 0, 0, 0 }, { 1, 1, 1 } } }:free{ axes = "z", range = 0.2 }:points()[1][2][3][3])
--- ```
---@param options? klua.free_options
---@return klua.block
function block:free(options) end

--- A block in which every layer of control points along an axis moves as the first does.
--- ```lua
--- print(k.ffd{ box = { { 0, 0, 0 }, { 1, 1, 1 } } }:free():align("z"):points()[1][2][3][1])
--- ```
---@param axis "x"|"y"|"z"
---@return klua.block
function block:align(axis) end

--- A block with the control points of one face back at rest.
--- ```lua
--- print(k.ffd{ box = { { 0, 0, 0 }, { 1, 1, 1 } } }:free():pin("x0", { axes = "x" }):points()[1][2][3][1])
--- ```
---@param face "x0"|"x1"|"y0"|"y1"|"z0"|"z1"
---@param options? { axes: string?, rows: integer? } "xyz" and 1 by default
---@return klua.block
function block:pin(face, options) end

--- How far each control point is beyond its neighbour, in the coordinate along which they are
--- neighbours. Keeping these positive keeps the points in order. Those that are fixed, or that repeat
--- in an aligned layer, are left out.
--- ```lua
--- local block = k.ffd{ box = { { 0, 0, 0 }, { 1, 1, 1 } } }:free{ axes = "xy" }:align("z")
--- print(k.ge(block:spacings(), 0.01, "in order"))
--- ```
---@param axes? string "xyz" by default
---@return klua.value[]
function block:spacings(axes) end

--- Wing sections.
---@class klua.airfoil
k.airfoil = {}

--- A section of chord 1 in the x-z plane. Both curves start at the leading edge.
---@class klua.section
---@field lower klua.curve
---@field upper klua.curve

--- A NACA four-digit section, from its digits or from values, which may be variables. The curves are
--- cubic, with a parameter that goes with the square root of x.
--- ```lua
--- print(k.airfoil.naca("2416").upper)
--- print(k.airfoil.naca{ thickness = 0.156, camber = 0.02, position = 0.4 }.lower:eval(0.5)[3])
--- ```
---@param shape string|{ thickness: klua.value, camber: klua.value?, position: klua.value? }
---@param options? { sharp: boolean?, elements: integer? } by default a sharp trailing edge, and 8 spans
---@return klua.section
function k.airfoil.naca(shape, options) end

--- The section in a file of coordinates: Selig's layout or Lednicer's, in either sense, with or without
--- a title, in any usual encoding, with any usual separator and decimal mark. The curves pass through
--- every point, and a blunt trailing edge stays open; `smooth` gives fewer spans for an analysis.
--- Coordinates in units or percent of the chord keep their origin; others are moved and scaled to fit.
--- What is ambiguous or damaged is an error that names the line.
--- ```lua
--- local file = assert(io.open("section.dat", "w"))
--- file:write("A section\n1 0\n0.5 0.06\n0.1 0.04\n0 0\n0.1 -0.03\n0.5 -0.04\n1 0\n"):close()
--- print(k.airfoil.read("section.dat").upper)
--- ```
---@param path string
---@return klua.section
function k.airfoil.read(path) end

---@class klua.station
---@field leading_edge klua.vector
---@field chord klua.value along x
---@field twist? klua.value nose up about the leading edge, in degrees
---@field section? klua.section in place of the common one

---@class klua.wing_options
---@field [integer] klua.station from the root to the tip
---@field section? klua.section
---@field degree? integer along the span; 1 by default, for straight panels

--- The two skins of a wing that spans y. u runs from the leading edge, and v from the root.
--- ```lua
--- local skins = k.airfoil.loft{ section = k.airfoil.naca("2412"),
---   { leading_edge = { 0, 0, 0 }, chord = 1.2 }, { leading_edge = { 0.4, 5, 0.2 }, chord = 0.7 } }
--- print(skins.upper:area())
--- ```
---@param options klua.wing_options
---@return { lower: klua.surface, upper: klua.surface }
function k.airfoil.loft(options) end

return k
