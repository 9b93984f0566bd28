-- klua --inspect FILE: what a CAD file holds, as a table and, with --out, as a picture.
local faces = require "klua.cad.faces"
local read = require "klua.cad.read"
local units = require "klua.cad.units"

local columns = { "face", "name", "kind", "degree", "points", "area (m^2)", "centre (m)", "notes" }
local right_aligned = { [1] = true, [6] = true }

local function notes(face)
  local surface, list, holes = face.surface, {}, {}
  if faces.is_empty(surface) then return "zero area" end
  for _, edge in ipairs(surface:edges()) do holes[tonumber(edge:match("^hole(%d+)")) or 0] = true end
  local creases = surface:creases()
  for _, note in ipairs{
    surface.trimmed and "trimmed",
    #holes > 0 and (#holes == 1 and "1 hole" or #holes .. " holes"),
    #creases.u + #creases.v > 0 and "creased",
    surface.solid and "of a solid",
    surface.hidden and "hidden",
    surface.construction and "construction",
  } do
    list[#list + 1] = note or nil
  end
  return table.concat(list, ", ")
end

local function row(face, size)
  local surface = face.surface
  local degree, greville = surface:degree(), surface:greville()
  local low, high = surface:bounds()
  local centre = {}
  for c = 1, 3 do
    local middle = (low[c] + high[c]) / 2
    centre[c] = ("%.4g"):format(math.abs(middle) < 1e-9 * size and 0 or middle)
  end
  return {
    tostring(surface.face),
    surface.name == "face " .. surface.face and "" or faces.abbreviate(surface.name),
    face.kind,
    degree[1] .. " x " .. degree[2],
    #greville[1] .. " x " .. #greville[2],
    faces.is_empty(surface) and "0" or ("%.5g"):format(surface:area()),
    table.concat(centre, ", "),
    notes(face),
  }
end

local function print_table(rows)
  local widths = {}
  for _, cells in ipairs(rows) do
    for c, cell in ipairs(cells) do widths[c] = math.max(widths[c] or 0, utf8.len(cell)) end
  end
  for _, cells in ipairs(rows) do
    local line = {}
    for c, cell in ipairs(cells) do
      local padding = (" "):rep(widths[c] - utf8.len(cell))
      line[c] = right_aligned[c] and padding .. cell or cell .. padding
    end
    print((table.concat(line, "  "):gsub(" +$", "")))
  end
end

local function summarize(file, surfaces, options)
  local low, high, size = faces.bounds(surfaces)
  local area, trimmed, empty, extents = 0, 0, 0, {}
  for _, surface in ipairs(surfaces) do
    area = area + surface:area()
    trimmed, empty = trimmed + (surface.trimmed and 1 or 0), empty + (faces.is_empty(surface) and 1 or 0)
  end
  for c = 1, 3 do
    local function tidy(x) return math.abs(x) < 1e-9 * size and 0 or x end
    extents[c] = ("%s %.6g to %.6g"):format(("xyz"):sub(c, c), tidy(low[c]), tidy(high[c]))
  end
  local unit = units.name(file.unit)
  if options.units then unit = unit .. ", read as " .. units.name(units.metres(options.units, "--units")) end
  return {
    { "format", file.format },
    { "unit", unit },
    { "size", ("%.6g x %.6g x %.6g m"):format(high[1] - low[1], high[2] - low[2], high[3] - low[3]) },
    { "extent", table.concat(extents, ", ") },
    { "faces", ("%d (%d trimmed, %d of zero area)"):format(#surfaces, trimmed, empty) },
    { "area", ("%.7g m^2"):format(area) },
  }, size
end

return function(path, options)
  options = { out = options.out, units = tonumber(options.units) or options.units }
  local file, surfaces, rows = read(path, options.units), {}, {}
  for i, face in ipairs(file) do surfaces[i] = face.surface end
  local facts, size = summarize(file, surfaces, options)
  for i, face in ipairs(file) do rows[i] = row(face, size) end

  print(path)
  for _, fact in ipairs(facts) do print(("  %-8s%s"):format(fact[1], fact[2])) end
  print()
  print_table{ columns, table.unpack(rows) }
  if not options.out then return end

  local name, drawn, labels = path:match("[^/]*$"), {}, {}
  for i, surface in ipairs(surfaces) do
    if not faces.is_empty(surface) then drawn[#drawn + 1], labels[#labels + 1] = surface, tostring(i) end
  end
  local page = options.out:find("%.html$") and options.out
    or ("%s/%s.html"):format(options.out:gsub("/+$", ""), (name:gsub("%.%w+$", "")))
  require("klua.view").write(page, {
    title = name, surfaces = drawn, labels = labels, facts = facts,
    tables = { { title = "Faces", columns = columns, rows = rows } },
  })
  print("\nview: " .. page)
end
