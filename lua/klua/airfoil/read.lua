-- k.airfoil.read. The layout of a file is told from its points, not from its header: they are made
-- into one loop from the trailing edge round the nose, which is interpolated and parted at the nose.
local k = require "klua"
local check = require "klua.check"
local read_points = require "klua.airfoil.columns"

local MOST_POINTS = 100000

local function slice(list, first, last) return table.move(list, first, last, 1, {}) end

local function reversed(list)
  local result = {}
  for i = #list, 1, -1 do result[#result + 1] = list[i] end
  return result
end

local function joined(a, b) return table.move(b, 1, #b, #a + 1, slice(a, 1, #a)) end

-- The indices of the least and the greatest in a column.
local function extremes(rows, column)
  local least, greatest = 1, 1
  for i, row in ipairs(rows) do
    if row[column] < rows[least][column] then least = i end
    if row[column] > rows[greatest][column] then greatest = i end
  end
  return least, greatest
end

local function range(rows, column)
  local least, greatest = extremes(rows, column)
  return rows[greatest][column] - rows[least][column]
end

-- From the trailing edge, round the nose, and back.
local function to_loop(points, fail)
  local front, back = extremes(points, 1)
  local chord, middle = points[back][1] - points[front][1], (points[back][1] + points[front][1]) / 2
  if chord == 0 then fail("all its points have the same x") end
  for i = 2, #points - 2 do
    if math.abs(points[i + 1][1] - points[i][1]) > 0.9 * chord then
      local a, b = slice(points, 1, i), slice(points, i + 1, #points)
      return a[1][1] < middle and joined(reversed(a), b) or joined(a, reversed(b))
    end
  end
  if points[1][1] > middle then return points end
  return joined(reversed(slice(points, 1, back)), reversed(slice(points, back, #points)))
end

-- Leaves out repeated points, and those that only close a blunt trailing edge.
local function cleaned(loop)
  local small, points = 1e-7 * range(loop, 1), {}
  for _, point in ipairs(loop) do
    local last = points[#points]
    if not last or math.abs(point[1] - last[1]) + math.abs(point[3] - last[3]) > small then
      points[#points + 1] = point
    end
  end
  for _ = 1, 2 do
    local function on_base(a, b) return math.abs(a[1] - b[1]) < 0.1 * math.abs(a[3] - b[3]) end
    while #points > 1 and on_base(points[#points], points[#points - 1]) do points[#points] = nil end
    points = reversed(points)
  end
  return points
end

local function check_sides(loop, fail)
  local nose, chord = extremes(loop, 1), range(loop, 1)
  if nose < 3 or #loop - nose < 2 then fail("it needs at least three points on each of two sides") end
  for i = 2, #loop do
    if (loop[i][1] - loop[i - 1][1]) * (i <= nose and -1 or 1) < -1e-6 * chord then
      fail(("x turns back between lines %d and %d, so the points are not those of one section, in order")
        :format(loop[i - 1].line, loop[i].line))
    end
  end
  if math.abs(loop[1][1] - loop[#loop][1]) > 0.005 * chord then
    fail(("one side ends at x = %g (line %d) and the other at %g (line %d); is it cut short?")
      :format(loop[1][1], loop[1].line, loop[#loop][1], loop[#loop].line))
  end
end

-- The loop with a chord of 1, from the upper side on. Coordinates that are in units or in percent
-- of the chord already keep their origin.
local function normalized(loop, fail)
  local nose = loop[extremes(loop, 1)]
  local origin, chord = nose, (loop[1][1] + loop[#loop][1]) / 2 - nose[1]
  for _, unit in ipairs{ 1, 100 } do
    if math.abs(nose[1]) < 0.002 * unit and math.abs(nose[1] + chord - unit) < 0.002 * unit then
      origin, chord = { 0, 0, 0 }, unit
    end
  end
  local points, area = {}, 0
  for i, point in ipairs(loop) do
    points[i] = { (point[1] - origin[1]) / chord, 0, (point[3] - origin[3]) / chord }
  end
  for i, point in ipairs(points) do
    local after = points[i % #points + 1]
    area = area + (point[1] * after[3] - after[1] * point[3]) / 2
  end
  if math.abs(area) < 1e-9 then fail("its two sides coincide") end
  if range(points, 3) > 2 then
    fail("it is over twice as thick as it is long; are the columns exchanged, or in different units?")
  end
  return area > 0 and points or reversed(points)
end

local function to_section(loop)
  local at = { 0 }
  for i = 2, #loop do at[i] = at[i - 1] + math.sqrt(k.distance(loop[i], loop[i - 1])) end
  for i = 2, #loop do at[i] = at[i] / at[#loop] end
  local curve = k.nurbs.interpolate(loop, { parameters = at })
  local _, nose = curve:closest{ -1e6, 0, 0 }
  local foremost, nose_point = extremes(loop, 1), curve:eval(nose)
  -- The file's own leading edge is the origin, if it has that point, or one that is nearly foremost.
  if math.abs(at[foremost] - nose) < 0.1 * (at[foremost + 1] - at[foremost - 1]) then
    nose, nose_point = at[foremost], loop[foremost]
  end
  for i, point in ipairs(loop) do
    if point[1] == 0 and point[3] == 0 then nose, nose_point = at[i], point end
  end
  -- Cutting the curve could leave a sliver of a span, so each side is interpolated anew.
  local function side(sense)
    local points, parameters = { nose_point }, { 0 }
    for i = sense > 0 and 1 or #loop, sense > 0 and #loop or 1, sense do
      local ahead = sense * (at[i] - nose)
      if ahead > 0 and #points == 1 then
        points[2], parameters[2] = curve:eval((nose + at[i]) / 2), ahead / 2
      end
      if ahead > 0 then points[#points + 1], parameters[#points + 1] = loop[i], ahead end
    end
    return k.nurbs.interpolate(points, { parameters = parameters })
  end
  return { upper = side(-1), lower = side(1) }
end

return function(path)
  local function fail(problem) check.fail(("k.airfoil.read: '%s': %s"):format(path, problem)) end
  local points = read_points(path, fail)
  if #points < 5 then fail(("it has %d points, which is too few for an airfoil"):format(#points)) end
  if #points > MOST_POINTS then fail(("it has more than the limit of %d points"):format(MOST_POINTS)) end
  local loop = cleaned(to_loop(points, fail))
  check_sides(loop, fail)
  return to_section(normalized(loop, fail))
end
