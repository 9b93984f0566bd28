local t = require "tests.support"

require("tests.support.verification").test(t, "sizing")

t.finish()
