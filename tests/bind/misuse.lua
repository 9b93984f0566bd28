-- Misuses every exported function. The manual's examples supply valid calls; each is then repeated
-- with one argument, or one entry of a table among them, spoiled. The outcome must be an error at
-- this script's line, or a result without NaN; and some values must never be accepted.
--   klua misuse.lua STRIDE [NAME]   tries one in STRIDE of the spoiled calls, of names with NAME
-- It writes files, so run it in an empty folder.
local k = require "klua"
package.path = arg[0]:gsub("tests/bind/misuse.lua$", "lua/?.lua;") .. package.path
local manual = require "klua.manual"

local stride, only = tonumber(arg[1]), arg[2] or ""
local report = print
local faults = {}

local function sorted_keys(fields)
  local keys = {}
  for key in pairs(fields) do keys[#keys + 1] = key end
  table.sort(keys, function(a, b) return tostring(a) < tostring(b) end)
  return keys
end

-- Recording ----------------------------------------------------------------------------------------

local exports, names, standard = manual.exports(), {}, {}
for _, name in ipairs(sorted_keys(exports)) do names[exports[name]] = names[exports[name]] or name end
for _, library in ipairs{ _G, io, math, os, string, table, getmetatable(io.stdout).__index } do
  for _, member in pairs(library) do standard[member] = true end
end
standard[ipairs{}] = true

local calls, recorded, objects = {}, {}, {}

-- Keeps the last two of each kind.
local function collect_objects(...)
  for _, item in pairs{ ... } do
    local kind = type(item) == "userdata" and getmetatable(item)
    if type(kind) == "string" then objects[kind] = { item, objects[kind] and objects[kind][1] } end
  end
end

local function arguments_of_caller(info)
  local arguments = { n = info.what == "C" and info.ntransfer or info.nparams }
  for i = 1, arguments.n do arguments[i] = select(2, debug.getlocal(3, i)) end
  for i = 1, info.what ~= "C" and info.isvararg and math.huge or 0 do
    local present, value = debug.getlocal(3, -i)
    if not present then break end
    arguments.n = arguments.n + 1
    arguments[arguments.n] = value
  end
  return arguments
end

-- Keeps the first call of each function from the examples, and all that its own example makes.
local function record(example)
  local info, caller = debug.getinfo(2, "fnruS"), debug.getinfo(3, "S")
  local is_klua = info.what == "C" and not standard[info.func] or info.source:find("^=klua/")
  if not is_klua or not caller or caller.source ~= "=example" then return end
  local name = names[info.func] or tostring(info.name)
  local arguments = arguments_of_caller(info)
  if name == "index" or name == "nil" then return end -- a lookup, or a tail call within klua
  if name == "unm" then arguments.n = 1 end -- Lua passes the operand twice
  collect_objects(table.unpack(arguments, 1, arguments.n))
  if recorded[info.func] and (name ~= example or recorded[info.func] == example) then return end
  recorded[info.func] = name == example and example or true
  calls[#calls + 1] = { name = name, callee = info.func, arguments = arguments }
end

-- The examples on CAD files assume a model and a file, and a klua that was built to read it.
local function run_examples()
  local model = k.model{ k.patch{ material = k.material{ E = 1, nu = 0 }, thickness = 0.1,
    surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) } }
  local has_cad = pcall(k.cad.write, "wing.igs", model)
  local running
  local function hook() return record(running) end
  for _, section in ipairs(manual.sections) do
    for _, entry in ipairs(section.entries) do
      local environment = setmetatable({ k = k, model = model, print = collect_objects }, { __index = _G })
      local example = assert(load(entry.example or "", "=example", "t", environment))
      running = entry.name
      debug.sethook(hook, "c")
      local ok, problem = pcall(example)
      debug.sethook()
      if not ok and (has_cad or not entry.name:find("^k%.cad%.")) then
        faults[#faults + 1] = ("the example of %s: %s"):format(entry.name, problem)
      end
    end
  end
end

-- What no example calls is tried with a plausible first argument.
local function add_uncalled()
  for _, name in ipairs(sorted_keys(exports)) do
    local callee, owner = exports[name], objects["klua." .. name:match("^[%w_]+")]
    if type(callee) == "function" and not recorded[callee] and (owner or name:find("^k%.")) then
      calls[#calls + 1] = { name = name, callee = callee, arguments = { owner and owner[1] or 0.5, n = 1 } }
    elseif type(callee) == "function" and not recorded[callee] and not name:find("^crew:") then
      faults[#faults + 1] = "no example makes an object to call " .. name .. " on"
    end
  end
end

-- Spoiling -----------------------------------------------------------------------------------------

local function list_spoilers()
  local loop = {}
  loop[1], loop[2], loop[3] = loop, loop, loop
  local spoilers = { { "nil" }, { "NaN", 0 / 0, refused = true }, { "a file", io.stdout, refused = true },
    { "infinity", math.huge }, { "1e300", 1e300 }, { "2^31", 1 << 31 }, { "2^31 - 1", (1 << 31) - 1 },
    { "the least integer", math.mininteger }, { "1e-300", 1e-300 }, { "-1", -1 }, { "0", 0 },
    { "true", true }, { "false", false }, { "a word", "word" }, { "a zero byte", "a\0b" }, { "{}", {} },
    { "a list that holds itself", loop }, { "a function", function() end },
    { "a function of NaN", function() return { 0 / 0, 0, 0 } end } }
  for _, kind in ipairs(sorted_keys(objects)) do
    spoilers[#spoilers + 1] = { "another " .. kind, objects[kind][2] or objects[kind][1], kind = kind }
  end
  return spoilers
end

-- Calls visit(path, value) for each place in a table: of a list, only the first and the last.
local function each_place(container, path, visit)
  for _, key in ipairs(sorted_keys(container)) do
    if math.type(key) == nil or key == 1 or key == #container or #path == 1 and #container < 5 then
      local longer = { table.unpack(path) }
      longer[#longer + 1] = key
      visit(longer, container[key])
      local inner = container[key]
      if type(inner) == "table" and not getmetatable(inner) and #longer < 5 then
        each_place(inner, longer, visit)
      end
    end
  end
end

-- The places in a call's arguments, the one after them, and the documented options that it leaves out.
local function list_places(call)
  local places, entry = {}, manual.find(call.name)
  local function visit(path, value) places[#places + 1] = { path = path, value = value } end
  for i = 1, call.arguments.n + 1 do
    local argument = call.arguments[i]
    visit({ i }, argument)
    if type(argument) == "table" and not getmetatable(argument) then each_place(argument, { i }, visit) end
  end
  for p, parameter in ipairs(entry and entry.parameters or {}) do
    local i, options = p + (call.name:find(":") and 1 or 0), manual.options_of(parameter)
    for _, field in ipairs(options and manual.members(options, "fields") or {}) do
      local key, given = field.name:match("^[%w_]+"), call.arguments[i] or {}
      if key and type(given) == "table" and given[key] == nil then visit({ i, key }) end
    end
  end
  return places
end

local function replace(container, path, depth, value)
  if depth > #path then return value end
  local copy = {}
  for key, item in pairs(container or {}) do copy[key] = item end
  copy[path[depth]] = replace(copy[path[depth]], path, depth + 1, value)
  return copy
end

-- Judging ------------------------------------------------------------------------------------------

local function holds_nan(item, depth)
  if getmetatable(item) == "klua.expression" then item = k.value(item) end
  if type(item) == "userdata" then return tostring(item):find("%f[%a]nan%f[%A]") end
  if type(item) ~= "table" or depth == 0 then return item ~= item end
  for _, inner in pairs(item) do
    if holds_nan(inner, depth - 1) then return true end
  end
  return false
end

local function attempt(callee, arguments, count)
  local results = { callee(table.unpack(arguments, 1, count)) }
  return not not holds_nan(results, 4)
end

-- These take anything: help describes it, and a study hands it to its cases.
local TAKES_ANYTHING = { ["k.help"] = "", ["k.study"] = "^1%.sweep%.[^.]*%.", ["k.options"] = "default$" }

-- Cycles follow each other without a pause.
local function collect_steadily()
  debug.sethook()
  collectgarbage("incremental", 100, 400, 10)
end

-- A whole cycle at every allocation. That is slow, so it lasts only while C code has the floor.
local function collect_eagerly()
  collectgarbage("incremental", 10, 1000, 40)
  collectgarbage()
  debug.sethook(collect_steadily, "", 60)
end

local function judge(call, place, spoiler, eagerly)
  local where = table.concat(place.path, ".")
  local arguments = replace(call.arguments, place.path, 1, spoiler[2])
  if eagerly then collect_eagerly() end
  local ok, outcome = pcall(attempt, call.callee, arguments, math.max(call.arguments.n, place.path[1]))
  collect_steadily()
  local is_surplus = place.path[1] > call.arguments.n and #place.path == 1
  local lenient = is_surplus or TAKES_ANYTHING[call.name] and where:find(TAKES_ANYTHING[call.name])
  local fault
  if not ok then
    local clear = tostring(outcome):find("^[^:]*misuse%.lua:%d+: ") or tostring(outcome):find("^example:")
    fault = (not clear or (" " .. tostring(outcome)):find("%sklua/[%w_/]*%.lua:")) and tostring(outcome)
  elseif not lenient then
    fault = outcome and call.name ~= "k.study" and "the result holds NaN"
      or spoiler.refused and "it is accepted"
  end
  if fault then faults[#faults + 1] = ("%s with %s as %s: %s"):format(call.name, spoiler[1], where, fault) end
  return ok
end

-- Whatever has to do with one model must be refused by another.
local function check_strangers()
  local function build()
    local patch = k.patch{ material = k.material{ E = 1, nu = 0 }, thickness = 0.1, elements = { 2, 2 },
      surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }) }
    local blade = k.patch{ material = k.material{ E = 1, nu = 0 }, thickness = 0.1, elements = { 2, 2 },
      surface = k.nurbs.quad({ 0.5, 0, 0 }, { 0.5, 1, 0 }, { 0.5, 1, 1 }, { 0.5, 0, 1 }) }
    local model = k.model{ patch, blade, supports = { k.clamp(patch, "u0") } }
    return patch, blade, model, model:solve{ k.pressure(patch, 1e-6) }
  end
  local patch, blade, model, state = build()
  local stranger, _, other = build()
  collect_objects(other:couplings()[1], k.material{ E = 1, nu = 0 })
  for name, misuse in pairs{
    support = function() return k.model{ patch, supports = { k.clamp(stranger, "u0") } } end,
    coupling = function() return k.model{ patch, blade, couplings = other:couplings() } end,
    load = function() return model:solve{ k.pressure(stranger, 1) } end,
    force = function() return model:solve{ k.force(stranger, { 1, 1 }, { 0, 0, 1 }) } end,
    displacement = function() return state:displacement(stranger, 1, 1) end,
    stress = function() return state:stress(stranger, 1, 1) end,
  } do
    if pcall(misuse) then faults[#faults + 1] = "a model accepts another's patch in a " .. name end
  end
end

rawset(_G, "print", function() end)
rawset(_G, "arg", { [0] = "example" })
run_examples()
check_strangers()
add_uncalled()

local spoilers, serial, tried, accepted = list_spoilers(), 0, 0, 0
for _, call in ipairs(calls) do
  if call.name:find(only, 1, true) then judge(call, { path = { call.arguments.n + 1 } }, { "nothing" }, true) end
  for _, place in ipairs(call.name:find(only, 1, true) and list_places(call) or {}) do
    for _, spoiler in ipairs(spoilers) do
      -- An object is worth trying in the place of an object, or as a whole argument.
      if not spoiler.kind or type(place.value) == "userdata" or #place.path == 1 then
        serial = serial + 1
        if serial % stride == 0 then
          if os.getenv("KLUA_TRACE") then
            io.stderr:write(call.name, " ", table.concat(place.path, "."), " ", spoiler[1], "\n")
          end
          tried, accepted = tried + 1, accepted + (judge(call, place, spoiler, tried % 17 == 0) and 1 or 0)
        end
      end
    end
  end
  if call.name == "variable:set" then call.callee(table.unpack(call.arguments)) end
end

report(table.concat(faults, "\n"))
report(("%d spoiled calls of %d valid ones: %d accepted, %d faults"):format(tried, #calls, accepted, #faults))
os.exit(#faults == 0 and tried > 0, true)
