local t = require "tests.support"

require("tests.support.verification").test(t, "nonlinear")

t.finish()
