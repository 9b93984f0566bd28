-- The points in an airfoil file, in its order: which columns of the table are x and the height.
local check = require "klua.check"
local tables = require "klua.table"

local X, Y, Z, UPPER, LOWER, UPPER_X, LOWER_X = 1, 2, 3, 4, 5, 6, 7
local HEADINGS = {
  "x", X, "xc", X, "xcoord*", X, "station*", X, "abscissa*", X,
  "y", Y, "yc", Y, "ycoord*", Y, "ordinate*", Y, "height", Y, "z", Z, "zc", Z, "zcoord*", Z,
  "xu", UPPER_X, "xup*", UPPER_X, "xtop", UPPER_X, "upperx", UPPER_X,
  "xl", LOWER_X, "xlo*", LOWER_X, "xbot*", LOWER_X, "lowerx", LOWER_X,
  "[yz][uo]", UPPER, "[yz]up*", UPPER, "[yz]top", UPPER, "upper*", UPPER, "top", UPPER, "[yz]1", UPPER,
  "[yz]l", LOWER, "[yz]lo*", LOWER, "[yz]bot*", LOWER, "lower*", LOWER, "bottom", LOWER, "[yz]2", LOWER,
}
local OTHER_BLOCKS = { "camber*", 1, "chordline", 1, "meanline", 1, "meancamber*", 1 }

local function number_in(row, column) return row[column] and (row[column].number or row[column].bracketed) end

local function is_whole(number) return number and number % 1 == 0 end

-- Takes off a first row that is no point: MSES's four sides of a grid, or Lednicer's two counts.
local function drop_header(rows, fail)
  if #rows[1] >= 4 and #rows[2] == 2 then table.remove(rows, 1) end
  local first, second = rows[1], rows[2]
  local a, b = number_in(first, 1), number_in(first, 2)
  if #first ~= 2 or not (is_whole(a) and is_whole(b) and math.min(a, b) >= 2) then return end
  local low, high = math.huge, -math.huge
  for i = 2, #rows do
    low, high = math.min(low, number_in(rows[i], 1) or low), math.max(high, number_in(rows[i], 1) or high)
  end
  local step = math.abs(a - (number_in(second, 1) or a)) + math.abs(b - (number_in(second, 2) or b))
  if a + b == #rows - 1 then
    table.remove(rows, 1)
  elseif #second ~= 2 or step > (high - low) / 4 then
    fail(("line %d announces %g + %g points, but %d follow"):format(first.line, a, b, #rows - 1))
  end
end

-- What a column holds: "text", "nothing" (it is constant, or numbers the rows or the sides), or "values".
local function contents(rows, column)
  local numbers, distinct, seen, whole, steps = 0, 0, {}, true, 0
  for i, row in ipairs(rows) do
    local number = number_in(row, column)
    if number then
      numbers, distinct, whole = numbers + 1, distinct + (seen[number] and 0 or 1), whole and is_whole(number)
      seen[number] = true
      if i > 1 and number_in(rows[i - 1], column) == number - 1 then steps = steps + 1 end
    elseif row[column] and row[column].text ~= "" then
      seen.text = true
    end
  end
  if numbers < 3 and numbers < #rows then return seen.text and "text" or "nothing" end
  return (distinct == 1 or whole and (distinct == 2 or steps >= numbers - 3)) and "nothing" or "values"
end

-- The columns of x and the height, for the whole loop or for each side.
local function by_headings(rows, headings, fail)
  local column, varying = {}, {}
  for c, heading in ipairs(headings) do
    if heading.role > 0 then
      local role = heading.role
      if column[role] and role <= Z then role = role == X and LOWER_X or LOWER end -- side by side
      if column[role] then fail(("more than one column is headed '%.40s'"):format(heading.text)) end
      column[role] = c
    end
  end
  if column[LOWER] then
    local x, upper = column[UPPER_X] or column[X], column[UPPER] or column[Y] or column[Z]
    if x and upper then return { { x, upper }, { column[LOWER_X] or x, column[LOWER] } } end
  end
  for _, role in ipairs{ X, UPPER_X, LOWER_X, Y, Z, UPPER, LOWER } do varying[#varying + 1] = column[role] end
  for i = #varying, 1, -1 do
    if #varying > 2 and contents(rows, varying[i]) == "nothing" then table.remove(varying, i) end
  end
  if #varying ~= 2 then
    fail(("the headings on line %d name %d coordinates that vary, and a section has two")
      :format(headings.line, #varying))
  end
  return { varying }
end

local function by_contents(rows, fail)
  local width, varying = #rows[1], {}
  for c = 1, width do varying[#varying + 1] = (width == 2 or contents(rows, c) == "values") and c or nil end
  if #varying == 2 then return { varying } end
  local is_one_way = #varying == 3
  for i = 3, is_one_way and #rows or 0 do
    local x = varying[1]
    local a, b, c = number_in(rows[i - 2], x), number_in(rows[i - 1], x), number_in(rows[i], x)
    if a and b and c and (b - a) * (c - b) < 0 then is_one_way = false end
  end
  if not is_one_way then
    fail(("%d columns vary, so it is not clear which are x and z: give them headings"):format(#varying))
  end
  return { { varying[1], varying[2] }, { varying[1], varying[3] } }
end

local function has_minus_sign(rows)
  for _, row in ipairs(rows) do
    for _, cell in ipairs(row) do
      if cell.number and cell.number < 0 then return true end
    end
  end
  return false
end

-- Reads cells as numbers in one unit, which is the first that it meets. NACA's tables put brackets round
-- some ordinates; in a table without a minus sign, they could stand for one.
local function coordinate_reader(all_rows, fail)
  local common, is_signed
  return function(row, column)
    local cell = row[column] or { text = "" }
    if cell.bracketed and is_signed == nil then is_signed = has_minus_sign(all_rows) end
    local number = cell.number or is_signed and cell.bracketed
    if not number or math.abs(number) > 1e30 then
      fail(("line %d has '%.40s' where a number should be%s"):format(row.line, cell.text,
        cell.bracketed and "; write a minus sign if it is negative" or ""))
    end
    local unit = cell.unit or row.headings and row.headings[column].unit
    if number == 0 then return number end
    common = common or unit or 1
    return number * ((unit or 1) / common)
  end
end

local function check_widths(rows, fail)
  local headings = rows[1].headings
  for _, row in ipairs(rows) do
    if headings and #row > #headings or not headings and #row ~= #rows[1] then
      fail(("line %d has %d numbers, but line %d has %d")
        :format(row.line, #row, (headings or rows[1]).line, #(headings or rows[1])))
    end
  end
end

local function note_other_columns(rows, sides, others)
  local used, headings = {}, rows[1].headings
  for _, side in ipairs(sides) do used[side[1]], used[side[2]] = true, true end
  for c = 1, #(headings or rows[1]) do
    local name = headings and ("'%.40s'"):format(headings[c].text) or tostring(c)
    if not used[c] and not others[name] and contents(rows, c) ~= "nothing" then
      others[#others + 1], others[name] = name, true
    end
  end
end

-- The rows in runs that have the same headings.
local function runs_of(rows)
  local runs = {}
  for i, row in ipairs(rows) do
    local before = i > 1 and rows[i - 1].headings
    if i == 1 or (before and before.line) ~= (row.headings and row.headings.line) then runs[#runs + 1] = {} end
    table.insert(runs[#runs], row)
  end
  return runs
end

local function is_blank(row, side)
  return (row[side[1]] or { text = "" }).text == "" and (row[side[2]] or { text = "" }).text == ""
end

-- Returns the points, each with its `line`.
return function(path, fail)
  local blocks, unfit = tables.read(path, "k.airfoil.read", 2, HEADINGS, OTHER_BLOCKS)
  local rows, points, others = {}, {}, {}
  for _, block in ipairs(blocks) do
    for _, row in ipairs(block) do rows[#rows + 1], row.headings = row, block.headings end
  end
  if #rows < 5 then fail(("it has %d rows of coordinates, which is too few for an airfoil"):format(#rows)) end
  drop_header(rows, fail)
  local coordinate = coordinate_reader(rows, fail)
  for _, run in ipairs(runs_of(rows)) do
    check_widths(run, fail)
    local sides = run[1].headings and by_headings(run, run[1].headings, fail) or by_contents(run, fail)
    if unfit and #sides > 1 and not run[1].headings then
      fail(("the headings on line %d are not one to each column"):format(unfit))
    end
    note_other_columns(run, sides, others)
    for _, side in ipairs(sides) do
      for _, row in ipairs(run) do
        if #sides == 1 or not is_blank(row, side) then -- one side may be the longer
          points[#points + 1] = { coordinate(row, side[1]), 0, coordinate(row, side[2]), line = row.line }
        end
      end
    end
  end
  if #others > 0 then
    check.warn(("k.airfoil.read: '%s': left out the column%s %s")
      :format(path, #others > 1 and "s" or "", table.concat(others, ", ")))
  end
  return points
end
