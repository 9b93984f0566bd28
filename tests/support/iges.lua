-- Small IGES files, entity by entity.
local iges = {}

local function records(text, width)
  local lines = { "" }
  for field in text:gmatch(".-[,;]") do
    if #lines[#lines] + #field > width then lines[#lines + 1] = "" end
    lines[#lines] = lines[#lines] .. field
  end
  return lines
end

local function section(lines, letter)
  local numbered = {}
  for i, line in ipairs(lines) do numbered[i] = ("%-72s%s%7d\n"):format(line, letter, i) end
  return table.concat(numbered)
end

--- Writes a file in metres. An entity is { type, parameters, status, matrix, form }; entity i is D(2 i - 1).
function iges.write(path, entities, model_scale)
  local date = "15H20200101.120000"
  local global = records((",,1Ha,1Ha,4Htest,1Ha,32,38,6,308,15,1Ha,%f,6,1HM,1,1.,%s,1.E-7,10.,,,11,0,%s;")
    :format(model_scale or 1, date, date), 72)
  local directory, data = {}, {}
  for i, entity in ipairs(entities) do
    local lines = records(("%d,%s;"):format(entity[1], entity[2]), 64)
    directory[2 * i - 1] = ("%8d"):rep(8):format(entity[1], #data + 1, 0, 0, 0, 0, entity.matrix or 0, 0)
      .. (entity.status or "00000000")
    directory[2 * i] = ("%8d"):rep(5):format(entity[1], 0, 0, #lines, entity.form or 0)
    for _, line in ipairs(lines) do data[#data + 1] = ("%-64s%8d"):format(line, 2 * i - 1) end
  end
  local totals = ("S%7dG%7dD%7dP%7d"):format(1, #global, #directory, #data)
  assert(io.open(path, "w")):write(section({ "" }, "S"), section(global, "G"), section(directory, "D"),
    section(data, "P"), section({ totals }, "T")):close()
  return path
end

--- The parameters of a spline surface (128) that is the unit square at z = 0, with x = u and y = v.
function iges.square(range)
  return "1,1,1,1,0,0,1,0,0," .. ("0.,0.,1.,1.,"):rep(2) .. ("1.,"):rep(4) .. "0.,0.,0.,1.,0.,0.,0.,1.,0.,1.,1.,0.,"
    .. (range or "0.,1.,0.,1.")
end

return iges
