-- Decks of small models, run in CalculiX and MYSTRAN, move as klua's states do.
local k = require "klua"
local t = require "tests.support"
local decks = require "tests.support.decks"

local folder = t.folder()
local aluminium = k.material{ E = 70e9, nu = 0.3, density = 2700 }

local function plate(options)
  options = options or {}
  return k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 0.5, 0 }, { 0, 0.5, 0 }), elements = { 8, 4 },
    material = options.material or aluminium, thickness = options.thickness or 0.005, offset = options.offset }
end

-- `make` gives a state, a patch and a corner of it, at which the displacement is compared.
local function case(name, size, make, only)
  for _, solver in ipairs(decks.solvers) do
    if not only or only == solver.name then
      t.case(("%s, in %s"):format(name, solver.name), function()
        if not decks.has(solver.program) then t.skip("needs " .. solver.program) end
        local state, patch, u, v = make()
        local result = decks.run(solver, state, folder, { size = size * (solver.name == "MYSTRAN" and 0.5 or 1) })
        local own = k.value(state:displacement(patch, u, v))
        t.near(result.at(k.value(patch.surface:eval(u, v))), own,
          0.02 * math.sqrt(own[1] ^ 2 + own[2] ^ 2 + own[3] ^ 2))
      end)
    end
  end
end

case("a pressure that varies, less a weight, on a taper", 0.1, function()
  local p = plate{ thickness = { u = { 0.008, 0.004 } } }
  return k.model{ p, supports = k.clamp(p, "u0") }
    :solve{ k.pressure(p, function(x) return 900 * x[1] * (1 + x[2]) end), k.gravity{ 0, 0, -9.81 } }, p, 1, 1
end)

case("a force and a pin at any point, and a factored traction", 0.1, function()
  local p = plate()
  local model = k.model{ p, supports = { k.pin(p, "u0"), k.pin(p, { 0.4, 0.3 }) } }
  return model:solve{ k.force(p, { 0.8, 0.7 }, { 0, 0, 10 }) } + 2 * model:solve{ k.traction(p, { 0, 0, 30 }) }, p, 1, 1
end)

case("a quarter of a ring between planes of symmetry", 0.1, function()
  local p = k.patch{ surface = k.nurbs.extrude(k.nurbs.arc{ radius = 1, to = 90 }, { 0, 0, 0.2 }), material = aluminium,
    thickness = 0.01, elements = { 16, 2 } }
  return k.model{ p, supports = { k.symmetry(p, "u0", "y"), k.symmetry(p, "u1", "x"), k.symmetry(p, "v0", "z") } }
    :solve{ k.line_load(p, "u0", { 100, 0, 0 }) }, p, 1, 1
end)

case("plies that follow a curved u, under a pressure", 0.1, function()
  local carbon = k.material{ E1 = 135e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3 }
  local p = k.patch{ material = k.laminate{ material = carbon, thickness = 2e-3, angles = { 30, 80 } }, elements = 8,
    surface = k.nurbs.ruled(k.nurbs.arc{ radius = 0.8, to = 60 }, k.nurbs.arc{ radius = 0.4, to = 60 }) }
  return k.model{ p, supports = k.clamp(p, "u0") }:solve{ k.pressure(p, 1) }, p, 1, 0
end)

local function clamped(p, options)
  options = options or {}
  options[1], options.supports = p, { k.clamp(p, "u0"), options.support }
  options.support = nil
  return k.model(options)
end

for _, rigid in ipairs{ true, false } do
  local kind = rigid and "rigid" or "spreading"
  case("a force, a moment and a mass on a " .. kind .. " point, off its place", 0.125, function()
    local p = plate()
    local lug = k.point(p, rigid and "u1" or { x = { 0.7, 0.9 }, y = { 0.1, 0.35 } },
      { at = { 1.2, 0.4, 0.1 }, rigid = rigid })
    return clamped(p, { masses = { k.mass(lug, 2), k.mass(p, 3) } })
      :solve{ k.force(lug, { 50, 0, 40 }), k.moment(lug, { 30, 0, 0 }), k.gravity{ 0, 0, -3 } }, p, 1, 1
  end)

  case("an oblique pin on a " .. kind .. " point, that moves", 0.125, function()
    local p = plate()
    local pin = k.pin(k.point(p, "u1", { rigid = rigid }), { along = { 0, 1, 2 } })
    return clamped(p, { support = pin })
      :solve{ k.displace(pin, { 0, 0, 0.002 }), k.line_load(p, "v1", { 0, 0, 50 }) }, p, 1, 1
  end)
end

case("springs along an edge and on a point", 0.125, function()
  local p = plate()
  local bed = k.spring(p, "v0", { 1e5, 0, 8000 })
  local strut = k.spring(k.point(p, "u1", { rigid = true }), { 0, 0, 500 }, { rotation = { 300, 200, 0 } })
  return clamped(p, { support = { bed, strut } }):solve{ k.pressure(p, 100), k.displace(bed, { 0, 0, 0.002 }) }, p, 1, 1
end)

case("a pin and a pressure within places, and a spin", 0.1, function()
  local p = plate()
  return clamped(p, { support = k.pin(p, "u1", { within = { y = { 0.03, 0.45 } } }) })
    :solve{ k.pressure(p, 300, { within = { x = { 0.33, 0.71 } } }),
      k.spin{ axis = "y", origin = { 0, 0, -1 }, speed = 2 } }, p, 0.71, 1
end)

for _, offset in ipairs{ 0.0025, -0.01 } do
  case("a pull on a patch with an offset of " .. offset, 0.125, function()
    local p = plate{ offset = offset }
    return clamped(p):solve{ k.line_load(p, "u1", { 1000, 0, 1 }) }, p, 1, 1
  end)
end

case("snow within a place that is curved on the patch", 0.1, function()
  local p = k.patch{ surface = k.nurbs.extrude(k.nurbs.arc{ radius = 1, from = 30, to = 90, plane = "xz" },
    { 0.2, 0.5, 0 }), material = aluminium, thickness = 0.01, elements = 8 }
  return clamped(p):solve{ k.traction(p, { 0, 0, -100 }, { projected = true, within = { x = { 0.3, 0.7 } } }) }, p, 1, 1
end)

case("a large deflection under a pressure that follows", 0.0625, function()
  local p = plate()
  return k.model{ p, supports = k.clamp(p, "u0") }:solve{ k.pressure(p, 2000), nonlinear = true }, p, 1, 1
end, "CalculiX")

t.case("a Nastran deck of a nonlinear state says that it is linear", function()
  local said = t.warnings(([[
    local p = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }), elements = 2,
      material = k.material{ E = 1e9, nu = 0 }, thickness = 0.1 }
    k.model{ p, supports = k.clamp(p, "u0") }:solve{ k.pressure(p, 1), nonlinear = true }:write(%q, { size = 1 })]])
    :format(folder .. "/linear.bdf"))
  assert(said:find("SOL 101"), said)
end)

t.finish()
