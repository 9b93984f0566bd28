---@meta klua
--- # Studies

---@class klua
local k = {}

---@class klua.study_options
---@field sweep? table<string, any[]> a case for each combination of these parameters' values
---@field cases? table[] or the cases' parameters one by one
---@field starts? integer runs each case this many times, with `start` = 1, 2, ...
---@field seed? integer for `math.random`, which gives each case a stream of its own; 1 by default
---@field run? fun(case: table): table|klua.value returns a case's results
---@field optimizer? klua.optimizer in place of `run`: optimizes from `starts` random designs
---@field output? string a folder for `study.csv`, and for the finished cases that a rerun skips
---@field workers? integer cases at a time; by default as many as there are threads
---@field timeout? number seconds after which a case is stopped, and counts as failed; none by default
---@field quiet? boolean print nothing but warnings

--- A list of rows, one for each case: its number `case`, its parameters, and its results or its `error`.
---@class klua.study_table
---@field columns string[]
---@field failures integer
---@field rank integer this process's, from 0, under `mpirun`; otherwise 0
---@field best? table with `optimizer`, the best converged row; the variables are left at its design

--- Runs a sweep or a seeded multi-start, on this machine's cores or, under `mpirun`, on its ranks.
--- Each case runs in a copy of the process, so only what it returns comes back.
--- ```lua
--- local rows = k.study{ sweep = { width = { 1, 2 }, depth = { 0.1, 0.2 } },
---   run = function(case) return { inertia = case.width * case.depth ^ 3 / 12 } end }
--- print(#rows, rows[4].inertia)
--- ```
---@param options klua.study_options
---@return klua.study_table
function k.study(options) end

return k
