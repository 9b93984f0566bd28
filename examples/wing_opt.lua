-- Where should a wing's two spars and six ribs stand, to make it stiffest? See doc/wing.md.
local k = require "klua"

local options = k.options{
  about = "Moves the spars and ribs of an eVTOL wing to where its strain energy is least.",
  { "--cad FILE", "take the skins from the paper's IGES file; by default they are lofted" },
  { "--scenario N", "1 spars and ribs slide; 2 ribs also turn; 3 spars too; 4 spars also bend; "
    .. "5 as 1, and the skins' root section is free", choices = { 1, 2, 3, 4, 5 }, default = 1 },
  { "--junctions HOW", "keep the webs on the skins by construction, or by constraints as the paper does",
    choices = { "built", "constrained" }, default = "built" },
  { "--joints HOW", "skins that know where their webs are, or the paper's smooth ones",
    choices = { "accurate", "paper" }, default = "accurate" },
  { "--accuracy E", "of the energy; the mesh is refined until it holds", default = 0.02, lower = 1e-4 },
  { "--refine R", "instead, keep to the paper's mesh with R times its elements in each direction",
    lower = 0.5 },
  { "--start DIR", "start from the design in the results of another run" },
  { "--out DIR", "the folder for the results", default = "out/wing" },
  { "--resume", "go on from the checkpoint in that folder" },
}
local scenario, constrained = options.scenario, options.junctions == "constrained"
local ribs_turn, spars_turn = scenario >= 2 and scenario <= 4, scenario == 3 or scenario == 4
local refine = options.refine or (options.joints == "paper" and 1 or nil)

local function variable(name, value, lower, upper)
  return k.variable{ name = name, value = math.max(value, lower), lower = lower, upper = upper }
end

-- The skins: u runs from the leading edge, and v from the root.
local root, tip, skins = 0.528595, 5.318053
if options.cad then
  local face = k.cad.read(options.cad, { units = "inch" })
  skins = { lower = k.nurbs.join(face[13], face[15]):transpose():reverse("u"),
    upper = k.nurbs.join(face[14], face[16]):transpose() }
else
  skins = k.airfoil.loft{ section = k.airfoil.naca{ thickness = 0.156, camber = 0.02, position = 0.4 },
    { leading_edge = { 4.52409, root, 3.06173 }, chord = 1.14886 },
    { leading_edge = { 4.19966, 2.5899, 3.27838 }, chord = 0.98474 },
    { leading_edge = { 3.75699, tip, 3.56513 }, chord = 0.82062 } }
end
local function skin(side)
  local surface = skins[side]:smooth{ tolerance = 5e-4 }
  if scenario ~= 5 then return surface end
  local front, rear = variable(side .. "_front_z", 0, -0.1, 0.1), variable(side .. "_rear_z", 0, -0.1, 0.1)
  return surface:morph(function(p, u, v) -- a cubic along the chord, fading to the tip
    return { p[1], p[2], p[3] + 3 * u * (1 - u) * ((1 - u) * front + u * rear) * (1 - v) }
  end)
end
local lower, upper = skin("lower"), skin("upper")
local cap = k.nurbs.ruled(lower:edge("v1"), upper:edge("v1"))

local aluminium, patches, constraints = k.material{ E = 68e9, nu = 0.35 }, {}, {}
local function limit(constraint) constraints[#constraints + 1] = constraint end
local function patch(name, surface, m, n) -- m and n are the paper's elements
  patches[#patches + 1] = k.patch{ name = name, surface = surface, material = aluminium, thickness = 0.003,
    elements = refine and { math.ceil(m * refine), math.ceil(n * refine) } }
  return patches[#patches]
end
local lower_skin, upper_skin = patch("lower skin", lower, 7, 18), patch("upper skin", upper, 7, 18)
patch("cap", cap, 5, 1)

-- A vertical web between the skins, over a path in plan.
local function web(name, plan, elements)
  local surface = k.web{ between = { lower, upper }, path = k.nurbs.curve{ points = plan }, name = name,
    elements = constrained and 1 or elements }
  return patch(name, not constrained and surface or surface:map(function(p, i, j)
    return { p[1], p[2], variable(("%s_z[%d,%d]"):format(name, i, j), k.value(p[3]), 2.8, 3.8) }
  end), elements, 1)
end

-- The spars stop 5 mm short of the cap. Each has an x at its root, in its middle and at its tip.
local spar_end, x = k.value(cap:bounds()[2]) - 0.005, {}
for i, start in ipairs{ { 4.699, 3.898 }, { 5.461, 4.356 } } do
  local name = "spar" .. i
  local a = variable(name .. "_root_x", start[1], 4.67, 5.48)
  local c = spars_turn and variable(name .. "_tip_x", start[2], 3.9, 4.45) or a + start[2] - start[1]
  local b = scenario == 4 and variable(name .. "_middle_x", k.value(a + c) / 2, 4.3, 4.95) or (a + c) / 2
  web(name, { { a, root, 0 }, { b, (root + spar_end) / 2, 0 }, { c, spar_end, 0 } }, 16)
  x[i] = { a, spars_turn and c or nil, scenario == 4 and b or nil }
end
for j = 1, #x[1] do limit(k.ge(x[2][j] - x[1][j], spars_turn and 0.1 or 0.4, "spar spacing")) end

-- The ribs' ends slide on two lines from the root to the tip.
local function on_line(x0, x1, y) return { x0 + (x1 - x0) * (y - root) / (tip - root), y, 0 } end
local first, last, inboard = spars_turn and 0.7 or 0.8, spars_turn and 5.2 or 5.0, {}
for i, start in ipairs{ 0.9779, 2.0551, 2.7605, 3.4405, 4.1587, 4.8768 } do
  local name = "rib" .. i
  local y = { variable(name .. "_y", start, first, last) }
  if ribs_turn then y[2] = variable(name .. "_rear_y", start, first, last) end
  local rib = web(name, { on_line(4.66931, 3.86072, y[1]), on_line(5.49797, 4.45262, y[#y]) }, 4)
  for j = 1, #inboard do limit(k.ge(y[j] - inboard[j], 0.5, name .. " spacing")) end
  if ribs_turn then limit(k.le(rib:volume(), 1.5 * k.value(rib:volume()), name .. " volume")) end
  inboard = y
end

local model = k.model{ patches, joints = options.joints,
  supports = { k.clamp(lower_skin, "v0"), k.clamp(upper_skin, "v0") } }
for _, joint in ipairs(constrained and model:intersections() or {}) do
  if joint.kind == "interior-edge" then limit(k.eq(joint:edge_offset{ points = 4 }, 0, "T-junction")) end
end
local state = model:solve{ k.traction(lower_skin, { 0, 0, 500 }), nonlinear = true }
print(model)

local optimizer = k.optimizer{ minimize = state:energy(), subject_to = constraints,
  tolerance = refine and 1e-4 or options.accuracy / 5, accuracy = not refine and options.accuracy,
  output = options.out, resume = options.resume }
if options.start then optimizer:load(options.start) end
local result = optimizer:run()
if result.report then print("report: " .. result.report) end
