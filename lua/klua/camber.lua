-- k.aero.camber: the surface midway between two skins, turned as a lattice wants it.
local k = require "klua"
local check = require "klua.check"
local spline = require "klua.spline"
local vector = require "klua.vector"

local what = "k.aero.camber"

-- Skins whose parameters agree to this fraction of the chord and the span are averaged as they are.
local WELL_PAIRED = 0.02

local function point(skin, u, v) return k.value(skin:eval(u, v)) end
local function across(a) return math.sqrt(a[2] ^ 2 + a[3] ^ 2) end

-- u with the air, and v away from the x axis.
local function orient(skin)
  local along_u = vector.sub(point(skin, 1, 0.5), point(skin, 0, 0.5))
  local along_v = vector.sub(point(skin, 0.5, 1), point(skin, 0.5, 0))
  if math.abs(along_v[1]) * across(along_u) > math.abs(along_u[1]) * across(along_v) then
    skin = skin:transpose()
  end
  if point(skin, 1, 0.5)[1] < point(skin, 0, 0.5)[1] then skin = skin:reverse("u") end
  if across(point(skin, 0, 1)) < across(point(skin, 0, 0)) * (1 - 1e-6) then skin = skin:reverse("v") end
  return skin
end

-- How far the point at `t` of a curve is along the line between its ends.
local function fraction(curve, t)
  local first = curve(0)
  local line = vector.sub(curve(1), first)
  local square = vector.dot(line, line)
  return square > 0 and vector.dot(vector.sub(curve(t), first), line) / square or t
end

-- The parameter of curve `b` that is as far along as `t` is on curve `a`.
local function partner(a, t, b)
  if t == 0 or t == 1 then return t end
  local wanted, low, high = fraction(a, t), 0, 1
  for _ = 1, 30 do
    local middle = (low + high) / 2
    if fraction(b, middle) < wanted then low = middle else high = middle end
  end
  return low
end

local function nose(skin) return function(v) return point(skin, 0, v) end end
local function section(skin, v) return function(u) return point(skin, u, v) end end

local function well_paired(lower, upper)
  for i = 1, 7 do
    local t = i / 8
    if math.abs(fraction(nose(lower), t) - fraction(nose(upper), t)) > WELL_PAIRED / 10 then return false end
    for v = 0.1, 1, 0.4 do
      if math.abs(fraction(section(lower, v), t) - fraction(section(upper, v), t)) > WELL_PAIRED then
        return false
      end
    end
  end
  return true
end

return function(lower, upper, ...)
  if select("#", ...) > 0 then check.fail(what .. " takes two skins") end
  lower = orient(check.kind(lower, "surface", what .. ": the lower skin"):untrim())
  upper = orient(check.kind(upper, "surface", what .. ": the upper skin"):untrim())
  local size = k.distance(point(lower, 0, 0), point(lower, 1, 1))
  if k.distance(point(lower, 0, 0), point(upper, 0, 0)) > k.distance(point(lower, 0, 0), point(upper, 0, 1)) then
    upper = upper:reverse("v")
  end
  for corner = 0, 3 do
    local a, b = point(lower, corner // 2, corner % 2), point(upper, corner // 2, corner % 2)
    if k.distance(a, b) > 0.25 * size then
      check.fail(("%s: the skins must cover the same wing, but a corner at (%g, %g, %g) has none near it")
        :format(what, table.unpack(a)))
    end
  end
  local paired = well_paired(lower, upper)
  local base = paired and spline.unify({ lower, upper }, what)[1] or lower:refine{ degree = 3, elements = 16 }
  local still = { lower:map(k.value), upper:map(k.value) }
  return spline.label(base:morph(function(below, u, v)
    if not paired then
      local other_v = partner(nose(still[1]), v, nose(still[2]))
      u, v = partner(section(still[1], v), u, section(still[2], other_v)), other_v
    end
    return vector.scale(0.5, vector.add(below, upper:eval(u, v)))
  end), "camber")
end
