local t = require "tests.support"

require("tests.support.verification").test(t, "linear")

t.finish()
