local k = require "klua"
local t = require "tests.support"

t.case("every operation has an exact derivative", function()
  local v = k.variable{ name = "v", value = { 0.3, 0.7 } }
  local x, y = v[1], v[2]
  for _, name in ipairs{ "sin", "cos", "tan", "asin", "acos", "atan", "exp", "log", "sqrt", "abs" } do
    t.close(k.math[name](x * y), math[name](0.21), 1e-14)
    t.gradient(k.math[name](x * y), v, 1e-9)
  end
  for _, e in ipairs{ x + y, x - 2 * y, x / y, x ^ y, 2 ^ x, (-x) ^ 2, k.math.atan(x, y), k.math.min(x, y, 1),
    k.math.max{ x, y }, k.math.sum{ x, y, x * y, 3 }, k.math.ks({ x, y }, 3) } do
    t.gradient(e, v, 1e-9)
  end
end)

t.case("a result of plain numbers is a plain number", function()
  t.equal(k.math.sqrt(4), 2)
  t.equal(k.math.sum{ 1, 2, 3 }, 6)
  t.equal(k.math.max(1, 5, 3), 5)
end)

t.case("values follow their variables", function()
  local x = k.variable{ name = "x", value = 2, lower = 0 }
  local square = x * x
  t.near({ square, { x, 1 } }, { 4, { 2, 1 } }, 0)
  x:set(3)
  t.equal(k.value(square), 9)
  t.near(k.gradient(square, { x, k.variable{ value = 1 } }), { 6, 0 }, 0)
  t.equal(tostring(x), "variable 'x' = 3 in [0, inf]")
end)

t.case("a list of variables takes lists of bounds", function()
  local v = k.variable{ name = "v", value = { 1, 2 }, lower = { 0, 1 }, upper = 5 }
  t.equal(v[2].name, "v[2]")
  t.near({ v[2].lower, v[2].upper }, { 1, 5 }, 0)
end)

t.case("a deep chain needs no stack", function()
  local x = k.variable{ value = 1 }
  local sum = x
  for _ = 1, 300000 do sum = sum + x end
  t.equal(k.value(sum), 300001)
  t.equal(k.gradient(sum, { x })[1], 300001)
end)

t.case("an undefined value is an error, and recovers", function()
  local x = k.variable{ value = -1 }
  local root = k.math.sqrt(x) + 1
  t.fails(function() k.value(root) end, "sqrt(-1)")
  x:set(0)
  t.fails(function() k.gradient(root, { x }) end, "derivative of sqrt(0)")
  x:set(4)
  t.equal(k.value(root), 3)
end)

t.case("bad input is named", function()
  local x = k.variable{ value = 1 }
  t.fails(function() k.variable{ value = 1, uper = 2 } end, "'uper'", "did you mean 'upper'")
  t.fails(function() k.variable{ value = 0 / 0 } end, "finite")
  t.fails(function() k.variable{ value = 1, lower = 2, upper = 0 } end, "lower")
  t.fails(function() return x < 1 end, "k.le", "k.value")
  t.fails(function() return x + {} end, "a table")
  t.fails(function() x.set(2) end, "colon")
  t.fails(function() x.name = "y" end, "cannot be changed")
  t.fails(function() k.gradient(x, { x + 1 }) end, "must be a variable")
end)

t.finish()
