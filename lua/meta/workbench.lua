---@meta klua
--- # Scripts and the prompt

---@class klua
local k = {}

--- One option of a script. It is a number if its default, its choices or its bounds are numbers.
---@class klua.option
---@field [1] string `"--name VALUE"`, or `"--name"` for a flag
---@field [2]? string what it does, for `--help`
---@field default? string|number
---@field choices? (string|number)[]
---@field lower? number
---@field upper? number
---@field integer? boolean

---@class klua.script_options
---@field [integer] klua.option
---@field about? string what the script does, for `--help`

--- Reads the script's command line, and returns the options by name, with `_` for `-`.
--- `--help` prints them and exits; a wrong option exits with status 2.
--- ```lua
--- local options = k.options{ about = "Analyses a plate.",
---   { "--out DIR", "where the results go", default = "out/plate" },
---   { "--refine R", "multiplies the number of elements", default = 1, lower = 0.1 },
--- }
--- print(options.out, options.refine)
--- ```
---@param declaration klua.script_options
---@return table<string, any>
function k.options(declaration) end

--- Prints what a function takes, or what an object can do, with an example. A string is a name, such
--- as `"state:write"`, or words to search for. At the prompt this is just `help`.
--- ```lua
--- k.help(k.variable)
--- ```
---@param topic? function|userdata|table|string with none, it lists the library's functions
function k.help(topic) end

return k
