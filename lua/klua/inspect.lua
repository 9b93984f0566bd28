-- klua --inspect FILE: what a CAD file holds, as a table and, with --out, as a picture.
local faces = require "klua.cad.faces"
local files = require "klua.cad_files"
local read = require "klua.cad.read"
local solids = require "klua.cad.solids"
local units = require "klua.cad.units"

local columns = { "face", "name", "kind", "degree", "points", "area (m^2)", "centre (m)", "notes" }
local wall_columns = { "solid", "sides", "thickness (m)", "area (m^2)", "of its volume" }
local right_aligned = { face = true, solid = true, ["area (m^2)"] = true, ["of its volume"] = true }

local flaws = { degree = "high degree", rough = "rough parameters", dense = "dense knots" }

local function notes(face)
  local surface, list, holes = face.surface, {}, {}
  if faces.is_empty(surface) then return "zero area" end
  for _, edge in ipairs(surface:edges()) do holes[tonumber(edge:match("^hole(%d+)")) or 0] = true end
  local creases = surface:creases()
  local parts, folded, divided = files.mend(surface)
  for _, note in ipairs{
    surface.trimmed and "trimmed",
    #holes > 0 and (#holes == 1 and "1 hole" or #holes .. " holes"),
    #creases.u + #creases.v > 0 and "creased",
    surface.solid and "of a solid" or false,
    surface.hidden and "hidden",
    surface.construction and "construction",
    flaws[files.flaw(surface)] or false,
    folded and (#parts > 0 and "has a fold" or "folded over"),
    divided and "in several parts",
    faces.is_sliver(surface) and ("a sliver %.2g wide"):format(faces.width(surface)),
    face.is_copy and "a copy of an earlier face" or false,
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

local function add_wall_rows(rows, solid_faces)
  local number = tostring(solid_faces[1].solid)
  local ok, found = pcall(solids.find, solid_faces)
  local solid = ok and found[1]
  if not solid or solid.volume == 0 then
    rows[#rows + 1] = { number, ok and "not closed" or "could not be searched", "", "", "" }
    return
  end
  for _, wall in ipairs(solid.walls) do
    local thickness = wall.thickest > 1.1 * wall.thinnest and ("%.3g to %.3g"):format(wall.thinnest, wall.thickest)
      or ("%.4g"):format(wall.surface.thickness)
    rows[#rows + 1] = { number, wall.label, thickness, ("%.5g"):format(wall.surface:area()),
      faces.percent(wall.volume / solid.volume) }
  end
  for _, lump in ipairs(solid.lumps) do
    rows[#rows + 1] = { number, lump.label, "no thin wall", "", faces.percent(lump.volume / solid.volume) }
  end
end

local function wall_rows(surfaces)
  local rows, solid_faces = {}, {}
  for i, surface in ipairs(surfaces) do
    solid_faces[#solid_faces + 1] = surface.solid and surface or nil
    if surface.solid and surface.solid ~= (surfaces[i + 1] or {}).solid then
      add_wall_rows(rows, solid_faces)
      solid_faces = {}
    end
  end
  return rows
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
      line[c] = right_aligned[rows[1][c]] and padding .. cell or cell .. padding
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
  for _, place in ipairs(files.copies(surfaces)) do file[place].is_copy = true end
  for i, face in ipairs(file) do rows[i] = row(face, size) end

  print(path)
  for _, fact in ipairs(facts) do print(("  %-8s%s"):format(fact[1], fact[2])) end
  print()
  print_table{ columns, table.unpack(rows) }
  local tables, walls = { { title = "Faces", columns = columns, rows = rows } }, wall_rows(surfaces)
  if #walls > 0 then
    tables[2] = { title = "Thin walls", columns = wall_columns, rows = walls }
    print("\nthin walls, as k.cad.midsurfaces finds them")
    print_table{ wall_columns, table.unpack(walls) }
  end
  if not options.out then return end

  local name, drawn, labels = path:match("[^/]*$"), {}, {}
  for i, surface in ipairs(surfaces) do
    if not faces.is_empty(surface) then drawn[#drawn + 1], labels[#labels + 1] = surface, tostring(i) end
  end
  local page = options.out:find("%.html$") and options.out
    or ("%s/%s.html"):format(options.out:gsub("/+$", ""), (name:gsub("%.%w+$", "")))
  require("klua.view").write(page, {
    title = name, surfaces = drawn, labels = labels, facts = facts, tables = tables,
  })
  print("\nview: " .. page)
end
