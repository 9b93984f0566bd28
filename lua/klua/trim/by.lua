-- surface:trim{ by, keep }: the loops that cut a surface along its intersections with others.
-- The intersections come in pieces, as points in the surface's parameters. Pieces that meet make a
-- chain, and a chain that does not close is led back to its start round the outside of the surface.
local k = require "klua"
local check = require "klua.check"
local faces = require "klua.cad.faces"
local spline = require "klua.spline"
local vector = require "klua.vector"

local FEWEST_SEGMENTS, MOST_SEGMENTS = 8, 256

local function clamp(t) return math.max(0, math.min(1, t)) end

-- In space, at the current design.
local function point_at(surface, at)
  at = k.value(at)
  return k.value(surface:eval(clamp(at[1]), clamp(at[2])))
end

local function through(points)
  local closed = k.distance(k.value(points[1]), k.value(points[#points])) < 1e-12 and points.alone
  return k.nurbs.interpolate({ table.unpack(points) }, { parameters = "uniform", closed = closed or nil })
end

-- How far the curves through every other point pass from the rest.
local function coarse_error(surface, pieces)
  local farthest = 0
  for _, piece in ipairs(pieces) do
    local points, kept = k.value(piece), {}
    for i = 1, #points, 2 do kept[#kept + 1] = points[i] end
    local curve = through(kept)
    for i = 2, #points, 2 do
      farthest = math.max(farthest,
        k.distance(point_at(surface, points[i]), point_at(surface, curve:closest(points[i]))))
    end
  end
  return farthest
end

-- Half as many points would do at this design, which leaves room for others.
local function pieces_by(surface, other, tolerance)
  local segments = 2 * FEWEST_SEGMENTS
  while true do
    local pieces = spline.cuts(surface, other, tolerance, segments)
    local miss = coarse_error(surface, pieces)
    if miss <= 0.03 * tolerance or segments >= MOST_SEGMENTS then
      if miss > tolerance then
        check.warn(("trim: the cut is within only about %.2g of the other surface; split the surfaces where they "
          .. "turn sharply"):format(miss))
      end
      return pieces
    end
    segments = 2 * segments
  end
end

-- The two sides of a seam are together in space, but not in the parameters.
local function meet(surface, a, b, tolerance)
  return k.distance(k.value(a), k.value(b)) < 0.25
    and k.distance(point_at(surface, a), point_at(surface, b)) < 2 * tolerance
end

local function reversed(list)
  local turned = {}
  for i = #list, 1, -1 do turned[#turned + 1] = list[i] end
  return turned
end

local function weld(before, after)
  after[1] = vector.scale(0.5, vector.add(before[#before], after[1]))
  before[#before] = after[1]
end

-- Moves the pieces that go on from a chain's end out of the list and into the chain.
local function extend(chain, pieces, surface, tolerance)
  for i, piece in ipairs(pieces) do
    local last = chain[#chain]
    if meet(surface, last[#last], piece[#piece], tolerance) then piece = reversed(piece) end
    if meet(surface, last[#last], piece[1], tolerance) then
      weld(last, piece)
      chain[#chain + 1] = piece
      table.remove(pieces, i)
      return extend(chain, pieces, surface, tolerance)
    end
  end
end

local function take_chain(pieces, surface, tolerance)
  local chain = { table.remove(pieces, 1) }
  for _ = 1, 2 do
    extend(chain, pieces, surface, tolerance)
    chain = reversed(chain)
    for i, piece in ipairs(chain) do chain[i] = reversed(piece) end
  end
  local last = chain[#chain]
  chain.closed = meet(surface, last[#last], chain[1][1], tolerance)
  if chain.closed then weld(last, chain[1]) end
  last.alone = #chain == 1
  return chain
end

local MIDDLE = { 0.5, 0.5, 0 }

-- An open chain must end on a side, or have nothing live between its end and the outside.
local function require_way_out(surface, at, tolerance)
  local from = k.value(at)
  local away = vector.sub(from, MIDDLE)
  local to = vector.step(MIDDLE, 0.5 / math.max(math.abs(away[1]), math.abs(away[2]), 1e-9), away)
  for i = 0, 64 do
    local step = vector.step(from, i / 64, vector.sub(to, from))
    local live = surface:contains(clamp(step[1]), clamp(step[2]))
    if live and (k.distance(point_at(surface, step), point_at(surface, from)) > 2 * tolerance or i == 64 and
      k.distance(from, MIDDLE) < 1e-9) then
      check.fail(("trim: the cut ends within the surface, at (u, v) = (%.3g, %.3g): extend the other surface")
        :format(from[1], from[2]))
    end
  end
end

-- The angle of a point about the middle, which passes a half turn without a jump.
local function bearing(at)
  local now = math.atan(k.value(at[2]) - 0.5, k.value(at[1]) - 0.5)
  local c, s, x, y = math.cos(now), math.sin(now), at[1] - 0.5, at[2] - 0.5
  return now + k.math.atan(c * y - s * x, c * x + s * y)
end

-- From one end straight outward, round a circle that clears the surface, and in to the other end.
local function way_round(from, to, sense)
  local first, last = bearing(from), bearing(to)
  if sense * k.value(last - first) <= 0 then last = last + sense * 2 * math.pi end
  local points = { from }
  for i = 0, 8 do
    local angle = first + (last - first) * i / 8
    points[#points + 1] = { 0.5 + 2 * k.math.cos(angle), 0.5 + 2 * k.math.sin(angle), 0 }
  end
  points[#points + 1] = to
  return k.nurbs.curve{ degree = 1, points = points }
end

-- A closed chain is an outline or a hole, and an open one is closed round what is kept.
local function loop_of(chain, surface, keeps, tolerance)
  local loop = {}
  for i, piece in ipairs(chain) do loop[i] = through(piece) end
  if chain.closed then
    loop.hole = not keeps(loop)
    return loop
  end
  local from, to = loop[#loop]:eval(1), loop[1]:eval(0)
  require_way_out(surface, from, tolerance)
  require_way_out(surface, to, tolerance)
  loop[#chain + 1] = way_round(from, to, 1)
  if not keeps(loop) then loop[#chain + 1] = way_round(from, to, -1) end
  return loop
end

local function distance_from(others, point)
  local least = math.huge
  for _, other in ipairs(others) do least = math.min(least, k.value(k.distance(point, other:untrim()))) end
  return least
end

-- What is kept of a closed surface must not end at its seam, unless it was cut there.
local function require_whole_across_seams(trimmed, others, tolerance)
  for d = 1, 2 do
    local seam, lost = true, false
    for i = 0, 32 do
      local a, b = { 0, i / 32 }, { 1, i / 32 }
      if d == 2 then a, b = reversed(a), reversed(b) end
      local point = point_at(trimmed, a)
      seam = seam and k.distance(point, point_at(trimmed, b)) < 1e-3 * tolerance
      lost = lost or seam and trimmed:contains(table.unpack(a)) ~= trimmed:contains(table.unpack(b))
        and distance_from(others, point) > 3 * tolerance
    end
    if seam and lost then
      check.fail(("trim: what is kept lies on both sides of the seam at %s = 0: turn the surface so that its seam is "
        .. "cut away, or split it and trim each part"):format(("uv"):sub(d, d)))
    end
  end
end

local function read_keep(given, surface)
  local what = "trim: keep"
  if given == nil then check.fail("trim: by needs keep, a point on the part to be kept") end
  if #check.list(given, what) ~= 2 then return k.value{ select(2, surface:closest(check.point(given, what))) } end
  local at = k.value{ check.value(given[1], what), check.value(given[2], what) }
  if not surface:contains(at[1], at[2]) then check.fail(what .. " as { u, v } must lie in [0, 1]") end
  return at
end

--- `cut` trims a surface by a list of loops.
return function(surface, options, cut)
  local whole, others = surface:untrim(), faces.flatten(options.by, "surface", "trim: by")
  local keep = read_keep(options.keep, whole)
  local tolerance = options.tolerance ~= nil and check.positive(options.tolerance, "trim: tolerance")
    or 1e-3 * math.min(select(3, faces.bounds{ surface }), (select(3, faces.bounds(others))))
  local pieces = {}
  for _, other in ipairs(others) do
    for _, smooth in ipairs{ other:split(other:creases()) } do
      local found = pieces_by(whole, smooth, tolerance)
      table.move(found, 1, #found, #pieces + 1, pieces)
    end
  end
  if #pieces == 0 then check.fail("trim: the other surface does not cut this one") end
  local function keeps(loop) return cut(whole, { loop }):contains(keep[1], keep[2]) end
  local loops, kept = {}, point_at(whole, keep)
  while #pieces > 0 do
    local chain = take_chain(pieces, whole, tolerance)
    loops[#loops + 1] = loop_of(chain, surface, keeps, tolerance)
    for _, curve in ipairs(table.move(loops[#loops], 1, #chain, 1, {})) do
      if k.distance(kept, point_at(whole, curve:closest{ keep[1], keep[2], 0 })) < tolerance then
        check.fail("trim: keep is on the cut, so it does not say which side to keep")
      end
    end
  end
  require_whole_across_seams(cut(whole, loops), others, tolerance)
  return loops
end
