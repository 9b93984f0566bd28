-- A shallow concrete roof under snow, shaped twice: for its linear buckling load, and for the collapse load of its
-- imperfect form. The first shape promises more, and the second carries more.
local k = require "klua"

local options = k.options{
  about = "Shapes a shallow roof for linear buckling and for collapse, and compares what each carries.",
  { "--quick", "a coarse mesh, which is not checked" },
  { "--rounds N", "how often the worst imperfection is sought anew", default = 2, lower = 1, integer = true },
  { "--out DIR", "the folder for the results", default = "out/roof_collapse" },
}
local span, length, rise, thickness = 10, 20, 0.36, 0.06
local flaw = thickness / 2 -- how far the built roof may be from the drawn one

-- The edges are level. The heights of the other control points are variables, mirrored both ways.
local heights, points = {}, {}
for i = 0, 5 do
  points[i + 1] = {}
  for j = 0, 5 do
    local a, b = math.min(i, 5 - i), math.min(j, 5 - j)
    local name = ("z%d%d"):format(a, b)
    if a * b > 0 and not heights[name] then
      heights[name] = k.variable{ name = name, value = rise * a * b / 4, lower = 0, upper = 1.25 * rise }
    end
    points[i + 1][j + 1] = { span * i / 5, length * j / 5, heights[name] or 0 }
  end
end
local surface = k.nurbs.surface{ degree = 3, points = points }
local roof = k.patch{ name = "roof", surface = surface, material = k.material{ E = 30e9, nu = 0.2 },
  thickness = thickness, degree = 4, elements = options.quick and { 4, 6 } or { 9, 15 } }
local model = k.model{ roof, supports = k.pin(roof, { z = 0 }) }
local snow = k.traction(roof, { 0, 0, -1000 }) -- so that factors are in kPa
local state = model:solve{ snow }

local headroom = {}
for i = 2, 5 do
  for j = 2, 5 do headroom[#headroom + 1] = surface:eval(i / 10, j / 10)[3] end
end
local function maximize(name, loads)
  local least = k.variable{ name = "load", value = math.min(table.unpack(k.value(loads))), lower = 0 }
  return k.optimizer{ maximize = least, subject_to = { k.ge(loads, least, name), k.le(headroom, rise, "height") },
    tolerance = 1e-3, accuracy = not options.quick and 0.05, confirm = not options.quick,
    output = options.out .. "/" .. name }:run()
end

-- The least collapse load under an imperfection like one of the present shape's first modes, of either sense.
local function worst_collapse()
  local worst
  for mode = 1, 4 do
    for _, amplitude in ipairs{ flaw, -flaw } do
      local load = model:imperfect{ state = state, mode = mode, amplitude = amplitude }:collapse{ snow }
      if not worst or k.value(load) < k.value(worst) then worst = load end
    end
  end
  return worst
end

local rows = {}
local function judge(name)
  local worst = worst_collapse()
  rows[#rows + 1] = ("%-20s %15.1f %17.1f %19.1f"):format(name, k.value(state:buckling()[1]),
    k.value(model:collapse{ snow }), k.value(worst))
  return worst
end

local collapses = { judge("as drawn") }
maximize("buckling", state:buckling{ modes = 6 })
collapses[2] = judge("for linear buckling")

-- An imperfection keeps its shape while the roof changes, so each round adds the one that is then the worst.
for round = 1, options.rounds do
  maximize("collapse", collapses)
  collapses[#collapses + 1] = round < options.rounds and worst_collapse() or judge("for collapse")
end

print("\nShape, in kPa        linear buckling  collapse, perfect  collapse, imperfect")
print(table.concat(rows, "\n"))
