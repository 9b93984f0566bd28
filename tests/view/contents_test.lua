-- What a report holds, as far as that shows without a browser.
local k = require "klua"
local t = require "tests.support"
local strips = require "tests.support.strips"

local function contents(path)
  local file <close> = assert(io.open(path))
  return file:read("a")
end

local function report_of(model, limits)
  return contents(k.optimizer{ minimize = model:mass(), subject_to = limits, output = t.folder(), confirm = false,
    quiet = true, max_iterations = 4 }:run().report)
end

local function has(page, ...)
  for _, text in ipairs{ ... } do assert(page:find(text, 1, true), "the report lacks " .. text) end
end

t.case("200 load cases keep within 8 MB, with a row for each and a picture of the worst", function()
  local model, strip = strips.clamped{ elements = 6, thickness = k.variable{ value = 0.01, lower = 0.001 } }
  local limits = {}
  for i = 1, 200 do
    local state = model:solve{ k.pressure(strip, i == 170 and 3000 or 1000 + i), name = "gust " .. i }
    limits[i] = k.le(state:displacement(strip, 1, 0.5)[3], 0.05)
  end
  local page = report_of(model, limits)
  assert(#page < 8e6, #page)
  has(page, '"firstField":"von_mises_170"', '"name":"moment_170"', '{"value":"gust 200"')
end)

t.case("a run with no load case shows its mode, and one with two models says what is left out", function()
  local thickness = k.variable{ value = 0.005, lower = 0.001 }
  local model, strip = strips.clamped{ thickness = thickness }
  has(report_of(model, k.ge(model:frequencies()[1], 3)), '"firstField":"vibration_mode_1"')
  local other, its_strip = strips.clamped{ thickness = thickness }
  has(report_of(model, { k.le(model:solve{ k.pressure(strip, 1) }:energy(), 1),
    k.le(other:solve{ k.pressure(its_strip, 2) }:energy(), 1) }), '["Load cases of other models, not drawn",1]')
end)

t.case("modes under a preload are shown, by a state and by a run", function()
  for _, thickness in ipairs{ 0.005, k.variable{ value = 0.005, lower = 0.001 } } do
    local model, strip = strips.clamped{ thickness = thickness }
    local dead = model:solve{ k.line_load(strip, "u1", { -719.66, 0, 0 }), name = "dead" }
    local live = model:solve{ k.line_load(strip, "u1", { -359.83, 0, 0 }), name = "live" }
    local factor, frequency = live:buckling{ preload = dead }[1], live:frequencies()[1]
    local path = t.folder() .. "/live.html"
    collectgarbage()
    live:write(path)
    has(contents(path), '"Buckling mode 1, with dead held","note":"factor 3"',
      ('"Vibration mode 1, under load","note":"%.4g Hz"'):format(k.value(frequency)))
    if type(thickness) ~= "number" then
      has(report_of(model, { k.ge(factor, 3), k.ge(frequency, 1) }), "with dead held", "under load")
    end
  end
end)

t.case("a mechanism is drawn, with the patch that is loose", function()
  local path, strip = t.folder() .. "/loose.html", strips.patch()
  local loose = strips.patch{ name = "flap",
    surface = k.nurbs.quad({ 0, 1, 0 }, { 1, 1, 0 }, { 1, 2, 0 }, { 0, 2, 0 }) }
  k.model{ strip, loose, supports = k.clamp(strip, "u0") }:write(path)
  has(contents(path), '{"name":"flap","isTroubled":true', '{"name":"strip","points"')
end)

t.finish()
