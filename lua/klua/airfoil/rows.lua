-- The rows of numbers in an airfoil file, whatever separates them and whatever text surrounds them.
local LONGEST_LINE = 1000

local function number_of(field)
  field = field:gsub("[dD]", "e")
  local number = field:find("^[%d.eE+-]+$") and tonumber(field)
  return number and math.abs(number) < 1e30 and number + 0.0 or nil
end

local function fields_of(line, decimal_comma)
  if decimal_comma then line = line:gsub("(%d),(%d)", "%1.%2"):gsub("([%s;-]),(%d)", "%1.%2") end
  -- In fixed columns, a minus sign may be all that separates two numbers.
  line = line:gsub("(%d)(%-%d*%.)", "%1 %2")
  local fields = {}
  for field in line:gmatch("[^%s,;|\"'()]+") do fields[#fields + 1] = field end
  return fields
end

-- The line's numbers, or nil and its first field that is none.
local function numbers_of(line, decimal_comma)
  local numbers = {}
  for i, field in ipairs(fields_of(line, decimal_comma)) do
    numbers[i] = number_of(field)
    if not numbers[i] then return nil, field, numbers end
  end
  return numbers
end

-- Commas are decimal if no row has a point, and something else also parts the numbers.
local function has_decimal_commas(lines)
  local found = false
  for _, line in ipairs(lines) do
    local numbers = numbers_of(line, false)
    if numbers and #numbers > 1 and line:find("%.%d*[1-9]") then return false end
    found = found or (numbers and #numbers > 2 and line:find("%d[%s;|\"]+,?[%s\"]*[%d-]") ~= nil)
  end
  return found
end

-- Returns the rows, each with its `line`, and the lines of text that follow them.
return function(text, fail)
  local lines = {}
  for line in (text .. "\n"):gmatch("([^\n]*)\n") do
    lines[#lines + 1] = line:match("^[^#!]*")
    if #lines[#lines] > LONGEST_LINE then fail(("line %d is too long to be a point"):format(#lines)) end
  end
  local decimal_comma = has_decimal_commas(lines)
  local rows, notes = {}, {}
  for n, line in ipairs(lines) do
    local numbers, bad_field, before = numbers_of(line, decimal_comma)
    if numbers and (#numbers > 1 or (#numbers == 1 and #rows > 0)) then
      if #notes > 0 then
        fail(("line %d, among the points, is not a point: '%.40s'"):format(notes[1], lines[notes[1]]))
      end
      numbers.line = n
      rows[#rows + 1] = numbers
    elseif not numbers then
      -- A title may start with a number, but hardly with a coordinate.
      local damaged = #before > 0 and (#rows > 0 or line:find("^[%s\"]*%-?%d*[.,]%d"))
        or (#rows > 0 and bad_field:find("^[+-]?%d*%.%d"))
      if damaged then fail(("line %d has '%.40s' where a number should be"):format(n, bad_field)) end
      if #rows > 0 and line:find("%d") then notes[#notes + 1] = n end
    end
  end
  return rows, notes
end
