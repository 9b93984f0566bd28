---@meta klua
--- # Optimization

---@class klua
local k = {}

---@class klua.external_options
---@field inputs klua.value|klua.value[]
---@field value fun(inputs: number|number[]): number|number[]|nil, string?
---@field gradient fun(inputs: number|number[]): number[]|number[][]|nil, string?
---@field outputs? integer makes the result a list of this many values

--- A value that the script computes, by another solver for example. Both functions are given the
--- inputs' numbers: as a list, or one by one if `value` has a parameter for each of several.
--- `gradient` returns the derivative by each input or, with `outputs`, such a list for each output.
--- Either may return `nil` and a reason to make an optimizer step back; an error ends the run.
--- ```lua
--- local x = k.variable{ name = "x", value = { 3, 4 } }
--- local area = k.external{ inputs = x,
---   value = function(v) return v[1] * v[2] end,
---   gradient = function(v) return { v[2], v[1] } end }
--- print(k.value(area), k.gradient(area ^ 2, x)[1])
--- ```
---@param options klua.external_options
---@return klua.value|klua.value[]
function k.external(options) end

--- A relation between values, or between lists of them, for an optimizer to keep.
---@class klua.constraint
---@field name? string

--- Asks that `a` be at most `b`. Either may be a list, or nested lists; a single value is paired
--- with each value of the other side.
--- ```lua
--- local x = k.variable{ name = "x", value = { 1, 2 } }
--- print(k.le(x, 3, "reach"))
--- ```
---@param a klua.value|klua.value[]
---@param b klua.value|klua.value[]
---@param name? string for messages and the summary
---@return klua.constraint
function k.le(a, b, name) end

--- Asks that `a` be at least `b`. It takes lists as `k.le` does.
--- ```lua
--- local x = k.variable{ name = "x", value = { 1, 2 } }
--- print(k.ge(x[2] - x[1], 0.5, "spacing"))
--- ```
---@param a klua.value|klua.value[]
---@param b klua.value|klua.value[]
---@param name? string
---@return klua.constraint
function k.ge(a, b, name) end

--- Asks that `a` equal `b`. It takes lists as `k.le` does.
--- ```lua
--- local x = k.variable{ name = "x", value = { 1, 2 } }
--- print(k.eq(x[1] * x[2], 2, "area"))
--- ```
---@param a klua.value|klua.value[]
---@param b klua.value|klua.value[]
---@param name? string
---@return klua.constraint
function k.eq(a, b, name) end

--- An objective and its constraints, over the variables that they depend on.
---@class klua.optimizer
local optimizer = {}

---@class klua.optimizer_options
---@field minimize? klua.value
---@field maximize? klua.value
---@field subject_to? klua.constraint|klua.constraint[] lists may be nested
---@field algorithm? "slsqp"|"sizing"|"mma"|"ccsaq"|"auglag"|"lbfgs"|"ipopt" "slsqp" by default
---@field tolerance? number the relative stationarity that counts as converged; 1e-6 by default
---@field max_iterations? integer 1000 by default, counting those before a resume
---@field on_iteration? fun(iteration: klua.iteration): boolean? returning false ends the run
---@field output? string a folder for the history, the summary, the checkpoint and the pictures
---@field resume? boolean go on from the checkpoint in `output`, if there is one
---@field topology? "fixed"|"free" whether the starting joints must be kept; "fixed" by default
---@field accuracy? number|false of the objective and the limits, from the mesh; 0.02 by default. false only checks
---@field max_unknowns? integer that a model may be refined to; by default, what this machine's memory allows
---@field confirm? boolean false neither refines nor checks
---@field quiet? boolean print nothing but warnings

--- What `on_iteration` is given, at the start and after each step. The variables are at that design.
---@class klua.iteration
---@field iteration integer 0 for the start
---@field objective number
---@field violation number
---@field stationarity number
---@field step number the greatest move of a variable, relative to its range
---@field unknowns? integer of the largest model, on this iteration's mesh
---@field evaluations integer
---@field seconds number
---@field variables table<string, number>

---@class klua.result
---@field status "converged"|"max_iterations"|"infeasible"|"stalled"|"interrupted"
---@field message string
---@field objective_name string what the objective is, such as "the mass"
---@field sense "minimize"|"maximize"
---@field objective number
---@field initial_objective number on the last mesh, like `objective`
---@field violation number of the worst constraint, relative to its limit
---@field stationarity? number
---@field iterations integer
---@field evaluations integer designs analysed
---@field gradients integer designs differentiated
---@field seconds number
---@field variables table<string, number>
---@field on_bounds table<string, "lower"|"upper"|"fixed"> the variables that are on a bound
---@field last klua.iteration the last iterate, which may be better than the best design but not feasible
---@field warnings string[] what was said about the final design
---@field constraints klua.constraint_state[] one for each pair of values
---@field report? string the path of the HTML report, with `output`
---@field events { iteration: integer, text: string }[] steps back, and changes of the joints and meshes
---@field confirmed? klua.confirmation

--- The first and the best design, analysed on a finer mesh than the last.
---@class klua.confirmation
---@field holds boolean whether the objective and every limit hold to `accuracy`
---@field accuracy number
---@field error number the objective's, relative
---@field constraints table<string, number> each constraint's better value, by name
---@field objective number
---@field initial_objective number
---@field ratio number of the one to the other
---@field violation number

---@class klua.constraint_state
---@field name string
---@field relation "<="|">="|"="
---@field value number the left side
---@field limit number the right side
---@field margin number the room that is left, relative to the limit; negative past it
---@field active boolean
---@field violated boolean
---@field error? number from the mesh, relative to the limit
---@field holds? boolean whether that error is within the accuracy, or within the margin
---@field multiplier? number how much the objective would gain from easing the limit by one unit

--- Makes an optimizer. It scales the problem itself.
--- ```lua
--- local x = k.variable{ name = "x", value = 0, lower = -5, upper = 5 }
--- print(k.optimizer{ minimize = (x - 2) ^ 2, subject_to = { k.le(x, 1) } })
--- ```
---@param options klua.optimizer_options
---@return klua.optimizer
function k.optimizer(options) end

--- Optimizes from the variables' present values, and leaves them at the best design.
--- ```lua
--- local x = k.variable{ name = "x", value = 0 }
--- local result = k.optimizer{ minimize = (x - 2) ^ 2 + 1 }:run()
--- print(result.status, k.value(x))
--- ```
---@return klua.result
function optimizer:run() end

--- Prints the exact derivatives beside central differences, at four or more analyses a variable.
--- ```lua
--- local x = k.variable{ name = "x", value = 1 }
--- assert(k.optimizer{ minimize = k.math.sin(x) }:check_gradients() < 1e-6)
--- ```
---@return number worst the greatest error, relative to the largest derivative of the same function
function optimizer:check_gradients() end

--- Sets the variables, by name, to the best design of an earlier run, which may have had another
--- mesh or other constraints. It warns of variables that have no partner.
--- ```lua
--- local x = k.variable{ name = "x", value = 0 }
--- k.optimizer{ minimize = (x - 2) ^ 2 + 1, output = "coarse", quiet = true }:run()
--- local again = k.variable{ name = "x", value = 0 }
--- k.optimizer{ minimize = (again - 2.1) ^ 2 }:load("coarse")
--- print(again)
--- ```
---@param path string the run's `output` folder, or its `summary.json` or `checkpoint.json`
---@return integer count how many variables were set
function optimizer:load(path) end

--- The variables that the objective and the constraints depend on, in order of creation.
--- ```lua
--- local x = k.variable{ name = "x", value = { 1, 2, 3 } }
--- print(#k.optimizer{ minimize = x[1] * x[3] }:variables())
--- ```
---@return klua.variable[]
function optimizer:variables() end

return k
