local k = require "klua"
local t = require "tests.support"

local function product(inputs, calls)
  calls = calls or { value = 0, gradient = 0 }
  return k.external{ inputs = inputs,
    value = function(v) calls.value = calls.value + 1; return v[1] * v[2] end,
    gradient = function(v) calls.gradient = calls.gradient + 1; return { v[2], v[1] } end }
end

local function collect()
  for _ = 1, 3 do collectgarbage() end
end

t.case("an external value takes part in gradients", function()
  local x = k.variable{ value = { 0.3, 0.7 } }
  local inner = product{ k.math.sin(x[1]), x[2] }
  t.close(inner, math.sin(0.3) * 0.7, 1e-15)
  t.gradient(product{ inner, x[1] } ^ 2 + inner, x, 1e-9)
  t.equal(product{ 2, 3 }, 6)
end)

t.case("its functions are called once for a design, and only when needed", function()
  local x, calls = k.variable{ value = { 2, 3 } }, { value = 0, gradient = 0 }
  local p = product({ x[1], k.math.max(x[2], 5) }, calls)
  t.equal(calls.value, 0)
  t.near({ p, p + 1 }, { 10, 11 }, 0)
  t.equal(calls.gradient, 0)
  k.gradient(p, x)
  x[2]:set(4)
  t.near(k.gradient(2 * p, x), { 10, 0 }, 0)
  t.near({ calls.value, calls.gradient }, { 1, 1 }, 0)
end)

t.case("inputs and results may be spelled one by one", function()
  local x = k.variable{ value = { 2, 3 } }
  t.gradient(k.external{ x[1], x[2], value = function(a, b) return a ^ b end,
    gradient = function(a, b) return b * a ^ (b - 1), a ^ b * math.log(a) end }, x)
  t.gradient(k.external{ inputs = x[1], value = math.sin, gradient = math.cos }, x)
end)

t.case("there may be several outputs", function()
  local x = k.variable{ value = { 2, 3 } }
  local y = k.external{ inputs = x, outputs = 3,
    value = function(v) return { v[1] + v[2], v[1] * v[2], v[2] ^ 2 } end,
    gradient = function(v) return { { 1, 1 }, { v[2], v[1] }, { 0, 2 * v[2] } } end }
  t.near(y, { 5, 6, 9 }, 0)
  t.gradient(y[1] * y[2] / y[3], x)
end)

t.case("a fault in a function is an error, and the next read tries again", function()
  local x, answer = k.variable{ value = 1 }, nil
  local function reply() return answer() end
  local e = k.external{ inputs = { x }, value = reply, gradient = reply }
  for text, fault in pairs{
    ["solver crashed"] = function() error("solver crashed") end,
    ["a table as its error"] = function() error{} end,
    ["returned no number"] = function() end,
    ["the string 'one'"] = function() return "one" end,
    ["not a variable"] = function() return x end,
    ["not finite"] = function() return 0 / 0 end,
    ["no convergence"] = function() return nil, "no convergence" end,
    ["cannot be set"] = function() x:set(2) end,
    ["yield"] = coroutine.yield,
    ["its own value"] = function() return k.value(e) end,
  } do
    answer = fault
    t.fails(function() return k.value(e) end, text)
  end
  answer = function() return 7 end
  t.equal(k.value(e), 7)
  answer = function() return { 1, 2 } end
  t.fails(function() k.gradient(e, { x }) end, "gradient function", "1 in all, not 2")
  t.fails(function() k.external{ inputs = { x }, value = reply } end, "needs 'gradient'")
  t.fails(function() k.external{ inputs = { x }, value = 1, gradient = reply } end, "must be a function")
end)

t.case("it outlives the coroutine that made it, and can be read from another", function()
  local x = k.variable{ value = { 2, 3 } }
  local p = coroutine.wrap(function() return product(x) + 1 end)()
  collect()
  t.equal(coroutine.wrap(function() return k.value(p) end)(), 7)
  collect()
  t.near(k.gradient(p, x), { 3, 2 }, 0)
end)

t.case("its functions live as long as anything that depends on them", function()
  local x = k.variable{ name = "x", value = { 2, 3 }, lower = 1, upper = 4 }
  local sum = 0
  for _ = 1, 50 do sum = sum + product{ product(x), 1 } end
  local surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, product(x) }, { 0, 1, 0 })
  local optimizer = k.optimizer{ minimize = x[1] + x[2], subject_to = k.ge(product(x), 4), quiet = true }
  collect()
  t.near(optimizer:run().objective, 4, 1e-5)
  t.near({ sum, surface:eval(1, 1)[3] }, { 200, 4 }, 1e-3)
end)

t.case("functions that refer to their own result are collected", function()
  local x, alive = k.variable{ value = 1 }, setmetatable({}, { __mode = "k" })
  local function make()
    local self = { slope = 2 }
    self.value = k.external{ inputs = x, value = function(v) return self.slope * v end,
      gradient = function() return self.slope end }
    self.optimizer = k.optimizer{ minimize = self.value ^ 2, on_iteration = function() return self end }
    alive[self] = k.value(self.value)
  end
  for _ = 1, 20 do make() end
  collect()
  t.equal(next(alive), nil)
end)

t.finish()
