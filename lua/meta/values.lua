---@meta klua
--- # Values

---@class klua
local k = {}

--- A number or an expression. A result that depends on no variable is a plain number.
---@alias klua.value number|klua.expression

--- A point or vector, `{ x, y, z }`.
---@alias klua.vector klua.value[]

--- A number that follows the design variables. It takes `+ - * / ^` and unary `-`.
---@class klua.expression
---@operator add(klua.value): klua.expression
---@operator sub(klua.value): klua.expression
---@operator mul(klua.value): klua.expression
---@operator div(klua.value): klua.expression
---@operator pow(klua.value): klua.expression
---@operator unm: klua.expression

--- A design variable.
---@class klua.variable: klua.expression
---@field name string
---@field lower number
---@field upper number
local variable = {}

---@class klua.variable_options
---@field name? string the items of a list are called `name[1]`, `name[2]`, ...
---@field value number|number[] the starting value
---@field lower? number|number[] a bound for the optimizer
---@field upper? number|number[] a bound for the optimizer
---@field scale? number|number[] a typical change; by default the optimizer chooses

--- Makes a design variable or, with a list as `value`, a list of them.
--- ```lua
--- local x = k.variable{ name = "x", value = 0.5, lower = -1, upper = 1 }
--- print(x * x)
--- ```
---@param options klua.variable_options
---@return klua.variable|klua.variable[]
function k.variable(options) end

--- Changes the variable. Everything that depends on it follows on the next read.
--- ```lua
--- local x = k.variable{ value = 1 }
--- local twice = 2 * x
--- x:set(3)
--- print(k.value(twice))
--- ```
---@param number number
function variable:set(number) end

--- The current number of a value, or of each value in nested tables.
--- ```lua
--- local x = k.variable{ value = 2 }
--- print(k.value(x ^ 3), k.value({ x, 1 })[1])
--- ```
---@param value klua.value|table
---@return number|table
function k.value(value) end

--- The exact total derivative of a value by each variable. Given a list of values, it returns a list of
--- their gradients, for far less than they cost one by one; those are good to six digits.
--- ```lua
--- local x = k.variable{ value = 2 }
--- print(k.gradient(x ^ 3, { x })[1])
--- ```
---@param value klua.value|klua.value[]
---@param variables klua.variable[]
---@return number[]|number[][]
function k.gradient(value, variables) end

--- Functions of values. Angles are in radians here, as in Lua's `math`.
---@class klua.math
---@field sin fun(x: klua.value): klua.value
---@field cos fun(x: klua.value): klua.value
---@field tan fun(x: klua.value): klua.value
---@field asin fun(x: klua.value): klua.value
---@field acos fun(x: klua.value): klua.value
---@field atan fun(y: klua.value, x?: klua.value): klua.value
---@field exp fun(x: klua.value): klua.value
---@field log fun(x: klua.value): klua.value
---@field sqrt fun(x: klua.value): klua.value
---@field abs fun(x: klua.value): klua.value has a corner at 0
---@field min fun(...: klua.value|klua.value[]): klua.value has a corner where two are equal
---@field max fun(...: klua.value|klua.value[]): klua.value has a corner where two are equal
---@field sum fun(...: klua.value|klua.value[]): klua.value
k.math = {}

--- A smooth maximum (Kreisselmeier-Steinhauser). It exceeds the greatest of n values by at most
--- `log(n) / sharpness`, so scale the values to about 1 first.
--- ```lua
--- print(k.math.ks({ 0.9, 1.0 }, 100))
--- ```
---@param values klua.value[]
---@param sharpness? number 50 by default
---@return klua.value
function k.math.ks(values, sharpness) end

---@class klua.timings
---@field graph number expressions, geometry and responses
---@field intersections number finding and tracking them
---@field assembly number matrices and loads
---@field ordering number the matrix's pattern and its symbolic analysis
---@field factorization number
---@field solves number residuals and triangular solves
---@field adjoint number its solves and pull-backs

--- The seconds spent so far in each phase of the computation.
--- ```lua
--- for phase, seconds in pairs(k.timings()) do print(phase, seconds) end
--- ```
---@return klua.timings
function k.timings() end

return k
