-- Takes many design steps on a T-beam, and checks that memory stays flat.
local k = require "klua"

local options = k.options{
  about = "Moves a T-beam's web to and fro, with a value and a gradient at each step, and watches the memory.",
  { "--steps N", "how many", default = 100000, lower = 100, integer = true },
  { "--coarse", "use a mesh of 2 x 2 elements, which is several times faster" },
}

local function resident_megabytes()
  local file <close> = assert(io.open("/proc/self/status"))
  return tonumber(file:read("a"):match("VmRSS:%s*(%d+)")) / 1024
end

local x = k.variable{ name = "web_x", value = 0.5, lower = -1, upper = 1 }
local function patch(elements, ...)
  return k.patch{ material = k.material{ E = 1e7, nu = 0 }, thickness = 0.1, surface = k.nurbs.quad(...),
    elements = options.coarse and { 2, 2 } or elements }
end
local flange = patch({ 6, 12 }, { -1, 0, 0 }, { 1, 0, 0 }, { 1, 10, 0 }, { -1, 10, 0 })
local web = patch({ 5, 10 }, { x, 0, 0 }, { x, 0, -2 }, { x, 10, -2 }, { x, 10, 0 })
local state = k.model{ flange, web, supports = { k.pin(flange, "v0"), k.pin(web, "v0") } }
  :solve{ k.traction(flange, { 0, 0, -1 }), k.traction(web, { 0, 0, -1 }), nonlinear = true }

-- The energy is asked for anew at each step, so that nodes come and go too.
local settled, greatest = nil, 0
for step = 1, options.steps do
  x:set(math.sin(0.01 * step))
  k.gradient(state:energy(), { x })
  if step % (options.steps // 10) == 0 then
    local now = resident_megabytes()
    settled, greatest = settled or now, math.max(greatest, now)
    print(("%7d steps  %7.2f MB  %6.0f s"):format(step, now, os.clock()))
    io.stdout:flush()
  end
end
print(("memory grew by %.2f MB after the first tenth"):format(greatest - settled))
os.exit(greatest <= 1.05 * settled + 1, true)
