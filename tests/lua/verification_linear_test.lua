local t = require "tests.lua.support"

require("tests.lua.verification").test(t, "linear")

t.finish()
