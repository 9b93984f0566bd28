-- Adds the geometry that is written in Lua to k, and to the methods of the three kinds of spline.
local k = require "klua"
local arguments = require "klua.nurbs.arguments"
local check = require "klua.check"
local vector = require "klua.vector"

local function add(functions, target)
  for name, body in pairs(functions) do target[name] = body end
end

local function distance(a, b)
  if arguments.dimension(a) then a, b = b, a end
  check.point(a, "k.distance: the point")
  if arguments.dimension(b) == 1 or arguments.dimension(b) == 2 then b = b:closest(a) end
  return vector.distance(a, check.point(b, "k.distance: the point"))
end

return function(curve_methods, surface_methods, volume_methods)
  local methods = require "klua.nurbs.methods"
  for _, target in ipairs{ curve_methods, surface_methods, volume_methods } do
    add(methods, target)
    target.morph = require("klua.nurbs.morph")(target.morph)
  end
  volume_methods.creases = nil
  add(require "klua.nurbs.shapes", k.nurbs)
  add(require "klua.nurbs.fitting", k.nurbs)
  k.nurbs.join = require "klua.nurbs.join"
  k.distance = distance
  k.web = require "klua.web"
  k.stiffener = require "klua.stiffener"
  k.ffd = require "klua.ffd"
  k.airfoil = require "klua.airfoil"
end
