-- Arithmetic on points and vectors whose coordinates are values.
local k = require "klua"
local check = require "klua.check"

local vector = {}

function vector.add(a, b) return { a[1] + b[1], a[2] + b[2], a[3] + b[3] } end
function vector.sub(a, b) return { a[1] - b[1], a[2] - b[2], a[3] - b[3] } end
function vector.scale(s, a) return { s * a[1], s * a[2], s * a[3] } end
function vector.dot(a, b) return a[1] * b[1] + a[2] * b[2] + a[3] * b[3] end
function vector.norm(a) return k.math.sqrt(vector.dot(a, a)) end
function vector.distance(a, b) return vector.norm(vector.sub(a, b)) end

function vector.cross(a, b)
  return { a[2] * b[3] - a[3] * b[2], a[3] * b[1] - a[1] * b[3], a[1] * b[2] - a[2] * b[1] }
end

-- a + s b. A coordinate that b leaves alone stays the value that it was.
function vector.step(a, s, b)
  local sum = {}
  for c = 1, 3 do sum[c] = b[c] == 0 and a[c] or a[c] + s * b[c] end
  return sum
end

local axes = { x = { 1, 0, 0 }, y = { 0, 1, 0 }, z = { 0, 0, 1 } }

-- The unit vector of an argument that is a vector, or "x", "y" or "z".
function vector.direction(given, what)
  if type(given) == "string" then return axes[check.choice(given, { "x", "y", "z" }, what)] end
  local length = vector.norm(check.point(given, what))
  if k.value(length) == 0 then check.fail(what .. " must not be zero") end
  return vector.scale(1 / length, given)
end

return vector
