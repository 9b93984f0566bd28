-- Units of length, as people and CAD files name them.
local check = require "klua.check"

local units = {}

local known = {
  { 1, "m", "metre", "metres", "meter", "meters" },
  { 1e-3, "mm", "millimetre", "millimetres", "millimeter", "millimeters" },
  { 1e-2, "cm", "centimetre", "centimetres", "centimeter", "centimeters" },
  { 1e-6, "um", "micron", "microns", "micrometre", "micrometer" },
  { 1e3, "km" },
  { 0.0254, "inch", "in", "inches" },
  { 0.3048, "ft", "foot", "feet" },
  { 0.9144, "yd", "yard", "yards" },
  { 2.54e-5, "mil" },
}

--- The length in metres of a unit that is given by its name, or as that length.
---@param unit string|number
---@param what string for messages
---@return number
function units.metres(unit, what)
  if type(unit) == "number" then return check.positive(unit, what) end
  check.string(unit, what)
  local names = {}
  for i, row in ipairs(known) do
    for j = 2, #row do
      if row[j] == unit:lower() then return row[1] end
    end
    names[i] = row[2]
  end
  return check.choice(unit, names, what)
end

--- The name of the unit that is this long in metres.
---@param metres number
---@return string
function units.name(metres)
  for _, row in ipairs(known) do
    if math.abs(metres / row[1] - 1) < 1e-6 then return row[2] end
  end
  return metres > 0 and ("%g m"):format(metres) or "none"
end

return units
