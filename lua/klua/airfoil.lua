-- k.airfoil: sections in the x-z plane, of chord 1, as two curves from the leading edge.
local k = require "klua"
local check = require "klua.check"

local airfoil = { read = require "klua.airfoil.read" }

-- The half-thickness of a four-digit section, per unit of thickness, at x = s^2.
local function half_thickness(s, sharp)
  local x = s * s
  return 5 * (0.2969 * s + x * (-0.1260 + x * (-0.3516 + x * (0.2843 - x * (sharp and 0.1036 or 0.1015)))))
end

-- The height and the slope of the mean line: two parabolas that meet at its crest.
local function mean_line(x, camber, position)
  local reach = x < k.value(position) and position or 1 - position
  local offset = (x - position) / reach
  return camber * (1 - offset * offset), -2 * camber * offset / reach
end

local function read_shape(shape)
  local what = "k.airfoil.naca"
  if type(shape) == "table" then
    check.options(shape, { "thickness", "camber", "position", "sharp", "elements" }, what, 1)
    if shape[1] == nil then
      local thickness = check.value(shape.thickness, what .. ": thickness")
      check.positive(k.value(thickness), what .. ": thickness")
      return check.value(shape.camber or 0, what .. ": camber"),
        check.value(shape.position or 0.4, what .. ": position"), thickness
    end
    shape = shape[1]
  end
  local digits = check.string(shape, what .. ": the designation"):upper():gsub("^%s*NACA[%s-]*", "")
  local camber, position, thickness = digits:match("^(%d)(%d)(%d%d)$")
  if not camber or thickness == "00" then
    check.fail(("%s: '%s' is no four-digit section, such as '2412'"):format(what, shape))
  end
  return tonumber(camber) / 100, camber == "0" and 0.4 or tonumber(position) / 10, tonumber(thickness) / 100
end

function airfoil.naca(shape, options)
  local camber, position, thickness = read_shape(shape)
  options = options and check.options(options, { "sharp", "elements" }, "k.airfoil.naca")
    or type(shape) == "table" and shape or {}
  if k.value(position) <= 0 or k.value(position) >= 1 then
    check.fail("k.airfoil.naca: the position of the greatest camber must lie inside the chord")
  end
  local sharp = options.sharp == nil or check.kind(options.sharp, "boolean", "k.airfoil.naca: sharp")
  local elements = check.integer(options.elements or 8, 1, 1000, "k.airfoil.naca: elements")
  -- In the square root of x, the nose is as smooth as the rest.
  local function side(sign)
    return k.nurbs.line({ 0, 0, 0 }, { 1, 0, 0 }):refine{ degree = 3,
      elements = elements }:morph(function(_, s)
      if s == 0 or (s == 1 and sharp) then return { s, 0, 0 } end
      local height, slope = mean_line(s * s, camber, position)
      local offset = sign * thickness * half_thickness(s, sharp) / k.math.sqrt(1 + slope * slope)
      return { s * s - offset * slope, 0, height + offset }
    end)
  end
  return { lower = side(-1), upper = side(1) }
end

local function place(curve, station, what)
  check.options(station, { "leading_edge", "chord", "twist", "section" }, what)
  return curve:scale(check.value(station.chord, what .. ": chord"))
    :rotate("y", check.value(station.twist or 0, what .. ": twist"))
    :translate(check.point(station.leading_edge, what .. ": leading_edge"))
end

function airfoil.loft(options)
  local what = "k.airfoil.loft"
  check.options(options, { "section", "degree" }, what, math.maxinteger)
  local skins, span = {}, {}
  for _, side in ipairs{ "lower", "upper" } do
    local curves = {}
    for i, station in ipairs(options) do
      local label = ("%s: station %d"):format(what, i)
      local section = check.kind(check.kind(station, "table", label).section or options.section, "table",
        label .. ": section")
      curves[i] = place(check.kind(section[side], "curve", ("%s: section.%s"):format(label, side)), station,
        label)
      -- Both skins get the same parameters, so that their edges coincide.
      local step = i > 1 and k.value(k.distance(station.leading_edge, options[i - 1].leading_edge))
      span[i] = step and span[i - 1] + step or 0
      if step == 0 then check.fail(label .. " has the same leading edge as the one before") end
    end
    if #curves < 2 then check.fail(what .. " needs at least two stations") end
    skins[side] = k.nurbs.loft(curves, { degree = options.degree or 1, parameters = span,
      name = side .. " skin" })
  end
  return skins
end

return airfoil
