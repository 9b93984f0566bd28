-- k.nurbs.join: one spline from neighbours that share whole edges, or ends.
local k = require "klua"
local arguments = require "klua.nurbs.arguments"
local check = require "klua.check"
local spline = require "klua.spline"

local what = "k.nurbs.join"

local function is_curve(part) return arguments.dimension(part) == 1 end
local function distance(a, b) return k.distance(k.value(a), k.value(b)) end

-- The ways to turn a part so that each of its edges, in each sense, is at u0. Each is its own
-- inverse when its steps are taken backward.
local function turns(part)
  local list = {}
  for way = 0, is_curve(part) and 1 or 7 do
    list[way + 1] = { reverse_u = way & 1 > 0, transpose = way & 2 > 0, reverse_v = way & 4 > 0 }
  end
  return list
end

local function turned(part, turn)
  if turn.transpose then part = part:transpose() end
  if turn.reverse_u then part = part:reverse("u") end
  return turn.reverse_v and part:reverse("v") or part
end

local function turned_back(part, turn)
  if turn.reverse_u then part = part:reverse("u") end
  return turn.transpose and part:transpose() or part
end

-- The point at (u, v) of the part as it would be after a turn.
local function point_of(part, turn, u, v)
  if turn.reverse_u then u = 1 - u end
  if turn.reverse_v then v = 1 - v end
  if is_curve(part) then return part:eval(u) end
  return turn.transpose and part:eval(v, u) or part:eval(u, v)
end

-- How far edge u1 of the first is from u0 of the second, at most; or just a lower bound, where
-- that already exceeds `limit`.
local function gap(first, first_turn, second, second_turn, limit)
  local function apart(v)
    return distance(point_of(first, first_turn, 1, v), point_of(second, second_turn, 0, v))
  end
  local ends = math.max(apart(0), apart(1))
  if ends > limit or is_curve(first) then return ends end
  local a, b = turned(first, first_turn):edge("u1"), turned(second, second_turn):edge("u0")
  if k.value(a:length()) <= limit then return math.huge end -- two poles are no seam
  -- Closed edges have the same ends in either sense.
  local sense = distance(a:eval(0.25), b:eval(0.25)) <= distance(a:eval(0.25), b:eval(0.75))
  return sense and math.max(spline.deviation(a, b), spline.deviation(b, a)) or math.huge
end

local function length_across(part)
  local total = 0
  for _, line in ipairs(is_curve(part) and { part } or { part:edge("v0"), part:edge("v1") }) do
    total = total + k.value(line:length())
  end
  return total > 0 and total or 1
end

local function concatenate(a, b, tolerance)
  local share = length_across(a) / (length_across(a) + length_across(b))
  local joined = spline.concatenate(a, b, share)
  if joined.deviation <= tolerance then return joined end
  -- The edges agree in shape but not in their parameters; by length, they agree in both.
  local closely = { tolerance = tolerance / 4 }
  return spline.concatenate(a:smooth(closely), b:smooth(closely), share)
end

-- The two as one that is oriented like the first, or nil and the least gap between their edges.
local function join_pair(first, second, tolerance)
  local least = math.huge
  for _, first_turn in ipairs(turns(first)) do
    for _, second_turn in ipairs(first_turn.reverse_v and {} or turns(second)) do
      local apart = gap(first, first_turn, second, second_turn, tolerance)
      if apart <= tolerance then
        local joined = concatenate(turned(first, first_turn), turned(second, second_turn), tolerance)
        return turned_back(joined, first_turn)
      end
      least = math.min(least, apart)
    end
  end
  return nil, least
end

local function join_any_two(parts, tolerance)
  local least = math.huge
  for i = 1, #parts - 1 do
    for j = i + 1, #parts do
      local joined, apart = join_pair(parts[i], parts[j], tolerance)
      if joined then
        parts[i] = joined
        table.remove(parts, j)
        return
      end
      least = math.min(least, apart)
    end
  end
  check.fail(("%s: %d pieces are left that share no whole edge or end; the nearest are at least %.3g apart, "
    .. "and the tolerance is %.3g"):format(what, #parts, least, tolerance))
end

return function(...)
  local given = arguments.dimension((...)) and { parts = { ... } }
    or arguments.named(what, { "parts", "tolerance", "name" }, true, ...)
  local parts, size = {}, 0
  for i, part in ipairs(check.list(given.parts, what .. ": the parts")) do
    local kind = is_curve(given.parts[1]) and "curve" or "surface"
    parts[i] = check.kind(part, kind, ("%s: item %d"):format(what, i))
    size = math.max(size, distance(part:bounds()))
  end
  if #parts == 0 then check.fail(what .. " needs at least one curve or surface") end
  local tolerance = given.tolerance and check.positive(given.tolerance, what .. ": tolerance") or 1e-4 * size
  while #parts > 1 do join_any_two(parts, tolerance) end
  local deviation = 0
  for _, part in ipairs(given.parts) do deviation = math.max(deviation, spline.deviation(part, parts[1])) end
  return spline.label(parts[1], given.name, deviation > 1e-12 * size and deviation or 0)
end
