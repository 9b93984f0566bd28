-- Headings, units and blocks of pressure tables. Each sound table puts 2000 N on a unit square.
local k = require "klua"
local plates = require "tests.support.plates"
local t = require "tests.support"

local path = t.folder() .. "/table.csv"

local function square(side)
  return k.patch{ surface = plates.rectangle(0, side, 0, side), material = k.material{ E = 1e9, nu = 0.3 },
    thickness = 0.01 * side, elements = 2 }
end
local plate = square(1)

-- Rows `first` to `last` of a 4 x 4 grid, with X, Y and N in the pattern replaced.
local function rows(pattern, side, first, last)
  local lines = {}
  for n = first or 0, last or 15 do
    local function at(i) return ("%.10g"):format(i / 3 * (side or 1)) end
    lines[#lines + 1] = pattern:gsub("[XYN]%f[%A]", { X = at(n // 4), Y = at(n % 4), N = n + 1 }) .. "\n"
  end
  return table.concat(lines)
end

local function map(text, options, patch)
  assert(io.open(path, "wb")):write(text):close()
  options = options or {}
  options.quiet = true
  return k.pressure_table(path, patch or plate, options)
end

local function warnings(text, side)
  assert(io.open(path, "wb")):write(text):close()
  return t.warnings(([[k.pressure_table(%q, k.patch{ surface = require("tests.support.plates").rectangle(0, %g, 0, %g),
    material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 2 })]]):format(path, side or 1, side or 1))
end

local plain = rows("X,Y,0,2000")
local post = "[Name]\nwing 2\n\n[Data]\nX [ m ], Y [ m ], Z [ m ], Pressure [ Pa ]\n"
local psi = 2000 / 6894.757293168

for name, form in pairs{
  ["units in brackets"] = { "x [mm],y [mm],z [mm],p [kPa]\n" .. rows("X,Y,0,2", 1000) },
  ["units after the names"] = { "x_cm;y/cm;z in cm;p (kN/m²)\n" .. rows("X;Y;0;2", 100) },
  ["units between blanks"] = { "# x [ m ] y [ m ] z [ m ] p [ N mm^-2 ]\n" .. rows("X Y 0 0.002") },
  ["units without a gap"] = { "xmm,ymm,zmm,PressureKPa\n" .. rows("X,Y,0,2", 1000) },
  ["a row of units"] = { "id,x,y,z,p\n,in,in,in,psi\n" .. rows("N,X,Y,0," .. psi, 1 / 0.0254) },
  ["units on the numbers"] = { rows("X m,Y m,0 m,2 kPa", 1, 0, 7) .. rows("X mm,Y mm,0,2000Pa", 1000, 8) },
  ["units on numbers between blanks"] = { rows("X m Y m 0 m 2 kPa", 1, 0, 7)
    .. rows("X mm Y mm 0 mm 0.02 bar", 1000, 8) },
  ["a scale, which stands"] = { "x,y,z,p [kPa]\n" .. rows("X,Y,0,4"), scale = 500 },
  ["a unit, which stands"] = { "x [mm],y [mm],z [mm],p\n" .. rows("X,Y,0,2000", 100), unit = 0.01 },
  ["an ambient pressure"] = { "x [m],y [m],z [m],p [kPa]\n" .. rows("X,Y,0,103"), ambient = 101 },
  ["more text than numbers"] = { "part,side,note,a,b,x,y,z,p\n" .. rows('rib #3,"top, aft",it\'s,u,v,X,Y,0,2000') },
  ["text between blanks"] = { "zone x y z p\n" .. rows("wing X Y 0 2000") },
  ["thousands"] = { rows('X,Y,0,"2,000.0"', 1, 0, 7) .. rows('X,Y,0,"2,000"', 1, 8) },
  ["a rule below the headings"] = { "x,y,z,p\n-,-,-,-\n" .. plain },
  ["mixed quoting"] = { "'x', \"y\", z, 'p'\n" .. rows("\"X\", 'Y', 0, 2000") },
  ["a line break in a cell"] = { 'note,x,y,z,"p\n[Pa]"\n' .. rows('"a\nb",X,Y,0,2000') },
  ["other pressures"] = { "Total Pressure,Cp,x,y,z,Static Pressure\n" .. rows("9,0.4,X,Y,0,2000") },
  ["one time step"] = { "time,x,y,z,p\n" .. rows("0.5,X,Y,0,2000") },
  ["flow conditions first"] = { "Mach,p,T,q\n0.5,101325,288,12000\n\nx,y,z,p\n" .. plain },
  ["two locations"] = { post .. rows("X,Y,0,2000", 1, 0, 7) .. "\n" .. post .. rows("X,Y,0,2000", 1, 8) },
  ["faces"] = { post .. plain .. "\n[Faces]\n0, 1, 5, 4\n1, 2, 6, 5\n" },
  ["blocks in two orders and units"] = { "x,y,z,p [Pa]\n" .. rows("X,Y,0,2000", 1, 0, 7)
    .. "# p [kPa],z,y,x\n" .. rows("2,0,Y,X", 1, 8) },
  ["a titled second block"] = { "x y z p\n" .. rows("X Y 0 2000", 1, 0, 7) .. "aft part\n"
    .. rows("X Y 0 2000", 1, 8) },
  ["totals below"] = { "x,y,z,p\n" .. plain .. "\nFx,Fy,Fz,M\n0,0,0,7\n" },
  ["a variable on each line"] = { 'VARIABLES = "P"\n"X"\n"Y"\n"Z"\nZONE T="a"\n I=4, J=4\n' .. rows("2000 X Y 0") },
  ["a zone of elements"] = { 'VARIABLES = X, Y, Z, P\nZONE N=16, E=2, F=FEPOINT\n' .. rows("X Y 0 2000")
    .. "1 2 6 5\n2 3 7 6\n" },
} do
  local text = table.remove(form, 1)
  t.case("a table with " .. name .. " is read", function()
    local air = map(text, form)
    t.close(air.force[3], 2000, 1e-8)
    assert(tostring(air):find("16 of 16 points"), tostring(air))
  end)
end

t.case("a model in the table's own units keeps them", function()
  local text = "x [mm],y [mm],z [mm],p [MPa]\n" .. rows("X,Y,0,0.002", 1000)
  t.close(map(text, {}, square(1000)).force[3], 2000, 1e-8)
  t.close(map(text, { unit = 1 }, square(1000)).force[3], 2000, 1e-8)
  assert(warnings(text, 1000):find("not converted"))
end)

t.case("nothing is guessed", function()
  local function refused(text, ...) t.fails(function() map(text) end, ...) end
  for _, heading in ipairs{ "Cp", "C_p", "CpMean", "Coefficient of Pressure", "p [-]" } do
    refused("x,y,z," .. heading .. "\n" .. plain, "is a coefficient")
  end
  for _, headings in ipairs{ "node,x,y,z", "x,y,z,Temperature", "x,y,z,Total Pressure" } do
    refused(headings .. "\n" .. plain, "none is headed 'p'")
  end
  refused("u,v,w,p\n" .. plain, "none is headed 'x'")
  refused("x,y,z,p [m2/s2]\n" .. plain, "no known unit")
  refused("x,y,z,p [mm]\n" .. plain, "no pressure")
  refused("x [mm],y,z,p\n" .. plain, "only some coordinates")
  refused("x y z Pressure Coefficient\n" .. rows("X Y 0 0.4"), "headings on line 1")
  refused(rows("N,X,Y,0"), "numbers the rows")
  refused("time,x,y,z,p\n" .. rows("0,X,Y,0,0") .. rows("1,X,Y,0,2000"), "several cases", "line 18")
  refused("ZONE T=a\n" .. rows("X Y 0 0") .. "ZONE T=b\n" .. rows("X Y 0 2000"), "each point has 2 pressures")
  refused("x,y,z,p\n" .. plain .. "x,y,z,Cp\n" .. plain, "both pressures and coefficients")
  refused("ZONE I=4, J=4, DATAPACKING=BLOCK\n" .. rows("X Y 0 1"), "POINT format")
  refused("x,y,z,p\n" .. plain .. "#N/A,#N/A,#N/A,#N/A\n", "line 18")
  refused("x,y,z,p\n" .. rows("X,Y,0,(2000)"), "minus sign")
end)

t.case("what is left out is named", function()
  assert(tostring(map("node,x,y,z,p,T\n" .. rows("N,X,Y,0,1,300"))):find("columns left out: 'node', 'T'"))
  assert(warnings(post .. plain .. "\n[Faces]\n0, 1, 5, 4\n1, 2, 6, 5\n"):find("left out lines 24%-25"))
  assert(warnings("a,b,c,d\n" .. plain):find("line 1 was not understood"))
  t.equal(warnings(post .. rows("X,Y,0,1", 1, 0, 7) .. post .. rows("X,Y,0,1", 1, 8)), "")
end)

t.finish()
