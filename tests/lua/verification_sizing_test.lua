local t = require "tests.lua.support"

require("tests.lua.verification").test(t, "sizing")

t.finish()
