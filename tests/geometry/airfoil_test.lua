local k = require "klua"
local t = require "tests.support"

t.case("a NACA section has its thickness, its camber and a round nose", function()
  local symmetric = k.airfoil.naca("0012", { sharp = false })
  t.near(select(2, symmetric.upper:bounds())[3], 0.06002, 1e-5)
  t.near({ symmetric.lower:eval(0), symmetric.lower:eval(1) }, { { 0, 0, 0 }, { 1, 0, -0.00126 } }, 1e-12)
  t.close(k.distance(symmetric.upper, { 0.01, 0, 0 }), 0.01, 1e-6)
  local cambered = k.airfoil.naca("NACA 2416")
  local lower, upper = cambered.lower:eval(0.4 ^ 0.5), cambered.upper:eval(0.4 ^ 0.5)
  t.near({ lower[1], (lower[3] + upper[3]) / 2 }, { 0.4, 0.02 }, 1e-4)
  t.near({ cambered.lower:eval(1), cambered.upper:eval(1) }, { { 1, 0, 0 }, { 1, 0, 0 } }, 1e-15)
  local x = k.variable{ value = { 0.12, 0.03, 0.35 } }
  t.gradient(k.airfoil.naca{ thickness = x[1], camber = x[2], position = x[3] }.upper:length(), x)
  t.fails(function() k.airfoil.naca("23012") end, "no four-digit section")
end)

local folder = t.folder()
local function read(contents)
  local file = assert(io.open(folder .. "/section.dat", "wb"))
  file:write(contents):close()
  return k.airfoil.read(folder .. "/section.dat")
end

-- Both sides of a cambered section with a blunt trailing edge, from the nose.
local upper, lower = {}, {}
for i = 0, 15 do
  local x = tonumber(("%.5f"):format((1 - math.cos(math.pi * i / 15)) / 2))
  local half, mean = 0.15 * math.sqrt(x) * (1.01 - x), 0.1 * x * (1 - x)
  upper[i + 1] = { x, tonumber(("%.5f"):format(mean + half)) }
  lower[i + 1] = { x, tonumber(("%.5f"):format(mean - half)) }
end

local function lines(side, first, last, format, scale)
  local text = {}
  for i = first, last, first < last and 1 or -1 do
    text[#text + 1] = (format or "%.5f %.5f\n"):format(side[i][1] * (scale or 1), side[i][2] * (scale or 1))
  end
  return table.concat(text)
end

local function selig(...) return lines(upper, 16, 1, ...) .. lines(lower, 2, 16, ...) end
local clean = selig()

local function numbered(text)
  local n = 0
  return (text:gsub("[^\n]+", function(line)
    n = n + 1
    return n .. " " .. line
  end))
end

local three_columns = {}
for i, point in ipairs(upper) do three_columns[i] = ("%g %g %g"):format(point[1], point[2], lower[i][2]) end

local variants = {
  ["a title of digits"] = "2412\n" .. clean,
  ["a title that starts with a number"] = "20-32C \xE9tude 12% thick\nx y\n" .. clean,
  ["the other sense"] = lines(lower, 16, 1) .. lines(upper, 2, 16),
  ["Lednicer"] = "name\n16. 16.\n\n" .. lines(upper, 1, 16) .. " \n" .. lines(lower, 1, 16),
  ["Lednicer in percent"] = "16 16\n" .. lines(lower, 1, 16, nil, 100) .. lines(upper, 1, 16, nil, 100),
  ["two headed sides"] = "Upper\n" .. lines(upper, 1, 16) .. "Lower\n" .. lines(lower, 2, 16),
  ["two sides from the tail"] = lines(upper, 16, 1) .. lines(lower, 16, 1),
  ["a loop from the nose"] = lines(upper, 1, 16) .. lines(lower, 16, 1),
  ["a repeated first point"] = clean .. lines(upper, 16, 15):match(".-\n"),
  ["a closed base"] = "1 0\n" .. clean .. "1 0\n",
  ["a repeated nose"] = lines(upper, 16, 1) .. lines(lower, 1, 16),
  ["percent"] = selig(nil, 100),
  ["millimetres"] = selig(nil, 250),
  ["a grid's sides"] = "name\n-2 3 -2.5 3.5\n" .. clean,
  ["commas"] = "x,y\n" .. selig("%.5f,%.5f\n"),
  ["commas and spaces"] = selig("%g, %g,\n"),
  ["decimal commas"] = selig("%g;%g\n"):gsub("%.", ","),
  ["decimal commas and tabs"] = selig("%.5f\t%.5f\r\n"):gsub("%.", ","),
  ["quoted decimal commas"] = selig('"%g","%g"\n'):gsub("%.", ","),
  ["Fortran"] = selig(" %.6E%13.6E\n"):gsub("E", "D"),
  ["fixed columns"] = selig("%8.5f%8.5f\n"),
  ["a constant column"] = selig("%.5f 0.0 %.5f\n"),
  ["numbered rows"] = numbered(clean),
  ["both heights in a row"] = table.concat(three_columns, "\n"),
  ["comments and blank lines"] = selig("%.5f %.5f # 3 4\n\n") .. "END\n\26",
  ["a group and a number for each point"] = "#group point x y z\n"
    .. numbered(selig("%g %g 0\n")):gsub("[^\n]+", "1 %0"),
  ["the same without headings"] = numbered(selig("%g %g 0\n")):gsub("[^\n]+", "1 %0"),
  ["the height first"] = "y/c,x/c\n" .. selig("%g,%g\n"):gsub("([^,\n]+),([^\n]+)", "%2,%1"),
  ["a column of text"] = "side,x,y\n" .. lines(upper, 16, 1, "upper side,%g,%g\n")
    .. lines(lower, 2, 16, "'lower',\"%g\",%g\n"),
  ["text between blanks"] = lines(upper, 16, 1, "top %g %g\n") .. lines(lower, 2, 16, "bottom %g %g\n"),
  ["a further column"] = "x y Cp\n" .. selig("%g %g\n"):gsub("(%S+) (%S+)", "%1 %2 %1"),
  ["units on the numbers"] = selig("%.5f mm %.5f mm\n", 250),
  ["two units"] = "x [m],y [mm]\n" .. selig("%g,%g\n"):gsub(",([^\n]+)", function(y) return "," .. 1000 * y end),
  ["a heading for each side"] = "x,y\n" .. lines(upper, 1, 16, "%g,%g\n")
    .. "y,x\n" .. lines(lower, 1, 16, "%g,%g\n"):gsub("([^,\n]+),([^\n]+)", "%2,%1"),
  ["the sides next to each other"] = "xu yu xl yl\n"
    .. table.concat(three_columns, "\n"):gsub("(%S+) (%S+) (%S+)", "%1 %2 %1 %3"),
  ["a camber line after it"] = "Name,test\nChord(mm),100\nPitch(deg),0\n\nAirfoil surface,\nX(mm),Y(mm)\n"
    .. selig("%g,%g\n", 100) .. ",\nCamber line,\nX(mm),Y(mm)\n0,0\n50,2\n100,0\n",
  ["tuples"] = selig("(%g, %g),\n"),
  ["an ordinate in brackets"] = "1.0 (0.0015)\n" .. lines(upper, 15, 1) .. lines(lower, 2, 16),
  ["a title with numbers"] = "NACA 63 412\n" .. selig("%g 0 %g\n"),
  ["old Macintosh"] = clean:gsub("\n", "\r"),
  ["typography"] = clean:gsub("-", "\u{2212}"):gsub(" ", "\u{A0}"),
  ["UTF-8 with a mark"] = "\u{FEFF}" .. clean,
  ["UTF-16LE"] = "\xFF\xFE" .. clean:gsub(".", "%0\0"),
  ["UTF-16BE without a mark"] = clean:gsub(".", "\0%0"),
  ["UTF-32"] = "\xFF\xFE\0\0" .. clean:gsub(".", "%0\0\0\0"),
}

t.case("the curves pass through the points", function()
  local section = read(clean)
  for i = 1, 16 do
    t.near(k.distance(section.upper, { upper[i][1], 0, upper[i][2] }), 0, 1e-12)
    t.near(k.distance(section.lower, { lower[i][1], 0, lower[i][2] }), 0, 1e-12)
  end
  t.near({ section.upper:eval(0), section.lower:eval(1) }, { { 0, 0, 0 }, { 1, 0, -0.0015 } }, 1e-15)
  t.near(k.distance(section.upper, { 0.16, 0, 0.15 * 0.4 * 0.85 + 0.1 * 0.16 * 0.84 }), 0, 5e-5)
end)

for name, contents in pairs(variants) do
  t.case("a file with " .. name .. " reads like the clean one", function()
    local expected, section = read(clean), read(contents)
    t.near({ section.upper:points(), section.lower:points() },
      { expected.upper:points(), expected.lower:points() }, 1e-12)
  end)
end

t.case("damage and ambiguity are named", function()
  local function refused(contents, ...) t.fails(function() read(contents) end, "section.dat", ...) end
  refused("", "too few")
  refused("PK\3\4\0\0" .. clean, "not a text file")
  refused(lines(upper, 16, 1) .. lines(lower, 2, 11), "cut short")
  refused(lines(upper, 1, 16), "two sides")
  refused("17 16\n" .. lines(upper, 1, 16) .. lines(lower, 1, 16), "announces 17 + 16 points, but 32 follow")
  refused(lines(upper, 16, 1) .. "0.001 nan\n" .. lines(lower, 2, 16), "line 17 has 'nan'")
  refused(lines(upper, 16, 1) .. "0.001\n" .. lines(lower, 2, 16), "line 17 has 1 numbers")
  refused("1.00000 O.0015\n" .. lines(upper, 15, 1) .. lines(lower, 2, 16), "line 1 has")
  refused(lines(upper, 16, 8) .. lines(upper, 10, 1) .. lines(lower, 2, 16),
    "turns back between lines 9 and 10")
  refused(lines(upper, 16, 8, "%g,%g\n") .. "#N/A,#N/A\n" .. lines(upper, 6, 1, "%g,%g\n")
    .. lines(lower, 2, 16, "%g,%g\n"),
    "line 10 has '#N/A'")
  refused(clean:gsub("%-(%S+)", "(%1)"), "minus sign")
  refused("x,camber,thickness\n" .. table.concat(three_columns, "\n"):gsub(" ", ","), "headings on line 1")
  refused("x,y,z\n" .. table.concat(three_columns, "\n"):gsub(" ", ","), "3 coordinates that vary")
  refused(clean .. clean, "turns back")
  t.fails(function() k.airfoil.read(folder .. "/absent.dat") end, "absent.dat")
end)

t.case("what is left out is named", function()
  local function warnings(name)
    read(variants[name])
    return t.warnings(("k.airfoil.read(%q)"):format(folder .. "/section.dat"))
  end
  assert(warnings("a further column"):find("left out the column 'Cp'"))
  assert(warnings("a camber line after it"):find("left out lines 41%-43"))
  t.equal(warnings("two headed sides") .. warnings("Lednicer"), "")
end)

t.case("files from other programs", function()
  local known = { clarky_lednicer = 0.11707, naca0012_clockwise = 0.12003, rae2822_selig = 0.12111 }
  for name, thickness in pairs(known) do
    local section = k.airfoil.read(t.data("airfoils/" .. name .. ".dat"))
    local below, above = k.nurbs.extrude(section.lower, { 0, 1, 0 }),
      k.nurbs.extrude(section.upper, { 0, 1, 0 })
    local greatest = 0
    for i = 20, 50 do
      local from = { i / 100, 0.5, -1 }
      greatest = math.max(greatest, above:cast(from, { 0, 0, 1 })[3] - below:cast(from, { 0, 0, 1 })[3])
    end
    t.near(greatest, thickness, 1e-4)
    t.near({ section.lower:eval(0), section.upper:eval(0) }, { { 0, 0, 0 }, { 0, 0, 0 } }, 1e-5)
  end
end)

t.finish()
