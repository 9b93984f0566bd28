-- Runs a state's deck in CalculiX or MYSTRAN, and reads what comes of it.
local decks = {}

local function contents(path)
  local file <close> = assert(io.open(path))
  return file:read("a")
end

function decks.has(program) return os.execute("command -v " .. program .. " >/dev/null") end

local function run(folder, command)
  os.execute(("cd '%s' && OMP_NUM_THREADS=1 %s >log 2>&1 </dev/null"):format(folder, command))
  return contents(folder .. "/log")
end

local function numbers(text)
  local list = {}
  for word in text:gmatch("%S+") do list[#list + 1] = tonumber(word) end
  return list
end

local function calculix(folder)
  local path, result = folder .. "/deck.inp", { grids = {}, moved = {}, elements = 0 }
  local deck = contents(path)
  for id, place in deck:match("%*NODE,.-(\n[^*]+)"):gmatch("\n(%d+),([^\n]+)") do
    result.grids[tonumber(id)] = numbers((place:gsub(",", " ")))
  end
  result.elements = tonumber(deck:match("ALL__SHELLS, GENERATE\n1, (%d+)"))
  local weigh = deck:find("*DENSITY", 1, true) and "*EL PRINT, ELSET=ALL__SHELLS, TOTALS=ONLY\nEMAS\n" or ""
  assert(io.open(path, "w")):write((deck:gsub("%*END STEP", weigh .. "%0"))):close()
  local log = run(folder, "ccx deck")
  if not log:find("Job finished") or log:find("%*ERROR") then error("CalculiX failed: " .. log:sub(-1500)) end
  assert(contents(folder .. "/deck.frd"):find("STRESS"), "CalculiX wrote no stresses")
  local printed = contents(folder .. "/deck.dat")
  for block in printed:gmatch("displacements [^\n]*\n([%s%dE.+-]*)") do
    for id, rest in block:gmatch("\n *(%d+) ([^\n]+)") do result.moved[tonumber(id)] = numbers(rest) end
  end
  result.mass = tonumber(printed:match("total mass for[^\n]*%s*(%S+)") or "")
  return result
end

--- The grids of a .bdf file, and the corners of its elements.
function decks.read_mesh(path)
  local deck, grids, quads = contents(path), {}, {}
  for id, x, y, z in deck:gmatch("GRID%*%s+(%d+)%s+(%-?%d%.%d+E...)%s*(%S+)\n%*%s*(%S+)") do
    grids[tonumber(id)] = { tonumber(x), tonumber(y), tonumber(z) }
  end
  for first, second in deck:gmatch("CQUAD4%* +%d+ +%d+([^\n]+)\n%*( +%d+ +%d+)") do
    quads[#quads + 1] = numbers(first .. second)
  end
  return grids, quads
end

local function mystran(folder)
  local grids, quads = decks.read_mesh(folder .. "/deck.bdf")
  local result = { grids = grids, moved = {}, elements = #quads }
  local log = run(folder, "mystran deck.bdf")
  local printed = contents(folder .. "/deck.F06")
  if not log:find("terminated normally") then
    error("MYSTRAN failed: " .. (printed:match("%*ERROR.*") or log):sub(1, 1500))
  end
  assert(printed:find("S T R E S S E S"), "MYSTRAN wrote no stresses")
  for id, rest in printed:match("D I S P L A C E M E N T S(.-)%-%-%-%-"):gmatch("\n *(%d+) +%d+ ([^\n]+)") do
    result.moved[tonumber(id)] = numbers(rest)
  end
  result.mass = tonumber(printed:match("Total mass = *(%S+)") or "")
  return result
end

decks.solvers = { { name = "CalculiX", program = "ccx", extension = ".inp", run = calculix },
  { name = "MYSTRAN", program = "mystran", extension = ".bdf", run = mystran } }

--- Gives { elements, mass, greatest, at }. `greatest` is of the displacement, and `at(point)` that of the nearest grid.
function decks.run(solver, state, folder, options)
  state:write(folder .. "/deck" .. solver.extension, options)
  local result = solver.run(folder)
  local function length(a, b) return math.sqrt((a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2 + (a[3] - b[3]) ^ 2) end
  result.greatest = 0
  for id in pairs(result.grids) do
    result.greatest = math.max(result.greatest, length(result.moved[id], { 0, 0, 0 }))
  end
  function result.at(point)
    local nearest = 1
    for id, grid in pairs(result.grids) do
      if length(grid, point) < length(result.grids[nearest], point) then nearest = id end
    end
    return { table.unpack(result.moved[nearest], 1, 3) }
  end
  return result
end

return decks
