local k = require "klua"
local plates = require "tests.support.plates"
local t = require "tests.support"

local resin = k.material{ E = 1e9, nu = 0.3 }
local path = t.folder() .. "/table.csv"

local function patch(surface, name)
  return k.patch{ name = name, surface = surface, material = resin, thickness = 0.01, elements = 6 }
end
local plate = patch(plates.rectangle(0, 2, 0, 1), "plate")

local function map(text, patches, options)
  assert(io.open(path, "wb")):write(text):close()
  options = options or {}
  options.quiet = true
  return k.pressure_table(path, patches or plate, options)
end

-- The rows of a grid on a surface: at its nodes, or with `inset` = 0.5 at the middles of its panels.
local function rows(surface, m, n, pressure, inset)
  local lines = {}
  for i = inset or 0, m do
    for j = inset or 0, n do
      local x = k.value(surface:eval((1 - math.cos(math.pi * i / m)) / 2, j / n))
      lines[#lines + 1] = ("%.9g,%.9g,%.9g,%.9g\n"):format(x[1], x[2], x[3], pressure(x))
    end
  end
  return table.concat(lines)
end

local function constant(p) return function() return p end end

t.case("a linear pressure is exact between sections that are far apart", function()
  local function linear(x) return 100 + 30 * x[1] - 50 * x[2] end
  local air = map(rows(plate.surface, 200, 2, linear))
  t.near(air.force, { 0, 0, 210 }, 1e-6)
  t.equal(air.coverage, 1)
  local model = k.model{ plate, supports = k.clamp(plate, "u0") }
  t.close(model:solve{ air }:energy(), model:solve{ k.pressure(plate, linear) }:energy(), 1e-7)
end)

t.case("a smooth pressure at the middles of panels converges at second order", function()
  local function miss(n)
    local air = map(rows(plate.surface, n, n, function(x) return math.exp(x[1] + x[2]) end, 0.5))
    t.equal(air.coverage, 1)
    return math.abs(air.force[3] / ((math.exp(2) - 1) * (math.exp(1) - 1)) - 1)
  end
  assert(miss(40) < 5e-4 and miss(40) < miss(10) / 10)
end)

t.case("the two sides of a thin wing do not mix", function()
  local section = k.airfoil.naca("2402")
  local lower = patch(k.nurbs.extrude(section.lower, { 0, 5, 0 }), "lower")
  local upper = patch(k.nurbs.extrude(section.upper, { 0, 5, 0 }), "upper")
  for _, inset in ipairs{ 0, 0.5 } do
    local text = rows(lower.surface, 17, 6, constant(100), inset) .. rows(upper.surface, 23, 6,
      constant(-300), inset)
    t.close(map(text, { lower, upper }, { inward = true }).force[3], 2000, 1e-3)
    t.close(map(text, upper).force[3], -1500, 1e-3)
    t.close(map(text, lower).force[3], 500, 1e-3)
  end
end)

t.case("a patch smaller than the table's spacing takes the points around it", function()
  local small = patch(plates.rectangle(0.95, 1.05, 0.4, 0.45))
  local air = map(rows(plate.surface, 7, 3, function(x) return x[1] end), { plate, small })
  t.close(air.force[3], 2.005, 1e-6)
end)

t.case("a linear pressure is exact on many tiles, with few points each or many", function()
  local tiles = {}
  for i = 0, 31 do tiles[i + 1] = patch(plates.rectangle(i % 8 / 4, (i % 8 + 1) / 4, i // 8 / 4, (i // 8 + 1) / 4)) end
  for _, grid in ipairs{ { 9, 5 }, { 57, 23 } } do
    local air = map(rows(plate.surface, grid[1], grid[2], function(x) return 100 + 30 * x[1] - 50 * x[2] end), tiles)
    t.close(air.force[3], 210, 1e-8)
  end
end)

t.case("poor coverage is measured, and none is an error", function()
  t.near(map(rows(plates.rectangle(0, 1, 0, 1), 30, 30, constant(1))).coverage, 0.53, 0.04)
  t.fails(function() map("0,0,500,1\n1000,0,500,1\n") end, "none of its 2 points", "'plate'", "unit")
  t.fails(function() map("0,0,0,1\n", plate, { inward = true }) end, "no clear side")
end)

t.case("the pressures move with the patch, and have exact gradients", function()
  local length, factor = k.variable{ value = 2 }, k.variable{ value = 1.5 }
  local growing = patch(plates.rectangle(0, length, 0, 1))
  local air = map(rows(plate.surface, 5, 5, function(x) return 1 + x[1] * x[2] end), growing,
    { scale = factor })
  t.close(k.gradient(air.force[3], { length })[1], k.value(air.force[3]) / 2, 1e-9)
  t.gradient(k.model{ growing, supports = k.clamp(growing, "u0") }:solve{ air }:energy(), { length, factor },
    1e-6)
end)

t.case("the forms in which programs save a table read alike", function()
  for _, form in ipairs{
    { "\239\187\191X;Y;Z;P\r\n0;0;0;1,5\r\n2;0;0;1,5\r\n1;1;0;1,5\r\n;;;\r\n" },
    { "sep=;\nRun 12;;;\np;x;y;z\nPa;m;m;m\n1,5;0;0;0\n1,5;2;0;0\n1,5;1;1;0" },
    { "[Name]\nwing\n\n[Data]\nX [ m ], Y [ m ], Z [ m ], Pressure [ Pa ]\n0, 0, 0, 1.5e+00\n2,0,0,1.5\n1,1,0,1.5" },
    { "nodenumber, x-coordinate, y-coordinate, z-coordinate, pressure\n1,0,0,0,1.5\n2,2,0,0,1.5\n3,1,1,0,1.5\n" },
    { '"T","p","Points:0","Points:1","Points:2"\n300,1.5,0,0,0\n300,1.5,2,0,0\n300,1.5,1,1,0\n' },
    { "# x y z p\n0 0 0 .15D1\n  2\t0  0 +1.5\n\n# more\n1 1 0 1.5\n" },
    { 'VARIABLES = "X", "Y", "Z", "Cp"\nZONE I=3\n0 0 0 0.5\n2 0 0 0.5\n1 1 0 0.5\n', scale = 3 },
    { 'a,b,c,d,e\n0,0,0,7,"101,326.5"\n2000,0,0,7,"101,326.5"\n1000,1000,0,7,"101,326.5"\n',
      columns = { 1, 2, 3, "e" }, unit = 0.001, ambient = 101325 },
  } do
    local text = table.remove(form, 1)
    t.close(map(text, plate, form).force[3], 3, 1e-9)
  end
end)

t.case("a damaged or ambiguous table is refused with its line", function()
  t.fails(function() map("") end, "no rows")
  t.fails(function() map("x,y,z,p\n0,0,0,1\n1,0,0,NaN\n") end, "line 3", "'NaN'")
  t.fails(function() map("x,y,z,p\n0,0,0,\n1,0,0,1\n") end, "line 2 has no value for p")
  t.fails(function() map("x,y,z,p\nbad,0,nan,1\n1,0,0,1\n") end, "line 2")
  t.fails(function() map("x,y,z,p\n0,0,0,1\n1,0") end, "line 3")
  t.fails(function() map("x,y,z,p\n0,0,0,1,5\n1,0,0,1,5\n") end, "line 2")
  t.fails(function() map('x,y,z,p\n0.5,0,0,"1,250"\n') end, "line 2", "thousands")
  t.fails(function() map("1,0,0,0,1\n") end, "columns =")
  t.fails(function() map("x,y,p\n0,0,1\n") end, "'z'")
  t.fails(function() map("x,y,z,Cp\n0,0,0,1\n") end, "dynamic pressure")
  t.fails(function() map("x,y,z,p\n0,0,0,1\n", plate, { columns = { p = "q" } }) end,
    "no column is headed 'q'")
  t.fails(function() k.pressure_table(path .. ".missing", plate) end, "missing")
end)

t.case("a table that covers half a patch, or holds both its faces, is warned of", function()
  local function warnings(text)
    assert(io.open(path, "wb")):write(text):close()
    return t.warnings(([[k.pressure_table(%q, k.patch{ surface = require("tests.support.plates").rectangle(0, 2, 0, 1),
      material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 6 })]]):format(path))
  end
  local whole = plates.rectangle(0, 2, 0, 1)
  t.equal(warnings(rows(whole, 30, 30, constant(1))), "")
  assert(warnings(rows(plates.rectangle(0, 1, 0, 1), 30, 30, constant(1))):find("covers only 5%d%%"))
  assert(warnings(rows(whole:translate{ 0, 0, 0.005 }, 30, 30, constant(1))
    .. rows(whole:translate{ 0, 0, -0.005 }, 29, 31, constant(-2))):find("both faces"))
end)

t.finish()
