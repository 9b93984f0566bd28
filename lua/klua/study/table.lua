-- A study's table: a row for each case, in the order of the cases.
local record = require "klua.study.record"
local support = require "klua.study_support"

local MAX_SHOWN_ROWS, MAX_SHOWN_COLUMNS, MAX_SHOWN_TEXT = 100, 12, 60

local function show_cell(item)
  if math.type(item) == "float" then return ("%.7g"):format(item) end
  local text = (item == nil and "" or tostring(item)):gsub("%c", " ")
  return #text > MAX_SHOWN_TEXT and text:sub(1, MAX_SHOWN_TEXT - 3) .. "..." or text
end

local function show(rows)
  local lines, shown = {}, math.min(#rows.columns, MAX_SHOWN_COLUMNS)
  local height = math.min(#rows, MAX_SHOWN_ROWS)
  for c = 1, shown do
    local name = rows.columns[c]
    local cells, width = { [0] = show_cell(name) }, 0
    for r = 1, height do cells[r] = show_cell(rows[r][name]) end
    for r = 0, height do width = math.max(width, #cells[r]) end
    for r = 0, height do
      local padding = name == "error" and "" or (" "):rep(width - #cells[r])
      lines[r + 1] = (c > 1 and lines[r + 1] .. "  " or "") .. padding .. cells[r]
    end
  end
  if height < #rows then lines[#lines + 1] = ("and %d more rows"):format(#rows - height) end
  if shown < #rows.columns then lines[#lines + 1] = ("and %d more columns"):format(#rows.columns - shown) end
  return table.concat(lines, "\n")
end

local function show_in_c_locale(rows)
  return support.in_c_locale(show, rows)
end

local function parameter_column(name)
  return name == "error" and "parameter.error" or name
end

local tabulate = {}

-- The columns are `case`, the parameters, the results and `error`. A result that would hide a
-- parameter is called "result.<name>", and a parameter `error` is called "parameter.error".
function tabulate.gather(cases, answers, rank)
  local rows = setmetatable({ columns = { "case" }, failures = 0, rank = rank }, { __tostring = show_in_c_locale })
  local parameters, results = {}, {}
  for _, case in ipairs(cases) do
    for name in pairs(case.parameters) do parameters[parameter_column(name)] = true end
  end
  for i, case in ipairs(cases) do
    local row = { case = i }
    for name, item in pairs(case.parameters) do row[parameter_column(name)] = item end
    for name, item in pairs(record.decode(answers[i])) do
      if (parameters[name] or name == "case") and row[name] ~= item then name = "result." .. name end
      row[name], results[name] = item, true
    end
    if row.error then rows.failures = rows.failures + 1 end
    rows[i] = row
  end
  local listed = { case = true, error = true }
  for _, names in ipairs{ parameters, results } do
    for _, name in ipairs(record.names(names)) do
      if not listed[name] then rows.columns[#rows.columns + 1] = name end
      listed[name] = true
    end
  end
  rows.columns[#rows.columns + 1] = "error"
  return rows
end

function tabulate.write(rows, path)
  local lines = { rows.columns }
  for r, row in ipairs(rows) do
    lines[r + 1] = {}
    for c, name in ipairs(rows.columns) do lines[r + 1][c] = row[name] end
  end
  support.write_csv(path, lines)
end

return tabulate
