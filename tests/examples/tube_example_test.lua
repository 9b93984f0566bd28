local t = require "tests.support"

t.case("the crossed walls of the tube become a circle", function()
  local pipe = assert(io.popen(("'%s' examples/tube.lua --out '%s' 2>&1"):format(arg[-1], t.folder())))
  local printed = pipe:read("a")
  assert(pipe:close(), printed)
  local energy, percent = printed:match("\nconverged: the strain energy is (%S+) .* within ([%d.]+)%% of 1")
  assert(energy, printed)
  t.close(tonumber(energy), math.pi / 2 * 1e-7, 0.02)
  assert(tonumber(percent) < 0.5)
end)

t.finish()
