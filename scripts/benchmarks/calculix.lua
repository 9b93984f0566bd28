-- The time that klua and CalculiX (S8R shells) each take to come within 1% of their own converged
-- energy: the whole process on one thread, on the coarsest uniform mesh from which on it stays there.
local measure = require "scripts.benchmarks.measure"
local panels = require "scripts.benchmarks.panels"

local say = measure.say

-- An S8R element's nodes on its 3 x 3 grid, and each one's share of a uniform traction.
local element_nodes = { { 0, 0, -1 / 12 }, { 2, 0, -1 / 12 }, { 2, 2, -1 / 12 }, { 0, 2, -1 / 12 },
  { 1, 0, 1 / 3 }, { 2, 1, 1 / 3 }, { 1, 2, 1 / 3 }, { 0, 1, 1 / 3 } }

local function mesh(panel, size)
  local numbers, nodes, elements = {}, {}, {}
  local function node(x, y, z)
    local place = ("%.9f, %.9f, %.9f"):format(x + 0.0, y, z + 0.0)
    if not numbers[place] then
      nodes[#nodes + 1] = { place = place, area = 0, pinned = y == 0 }
      numbers[place] = #nodes
    end
    return numbers[place]
  end
  local function strip(x, width, depth)
    local across, along = math.ceil((width + depth) / size - 1e-9), math.ceil(panel.length / size - 1e-9)
    for cell = 0, across * along - 1 do
      local element = {}
      for n, at in ipairs(element_nodes) do
        local s, t = (cell % across + at[1] / 2) / across, (cell // across + at[2] / 2) / along
        element[n] = node(x + s * width, t * panel.length, 0 - s * depth)
        nodes[element[n]].area = nodes[element[n]].area + at[3] * (width + depth) / across * panel.length / along
      end
      elements[#elements + 1] = table.concat(element, ", ")
    end
  end
  local left = panel.from
  for _, x in ipairs(panel.blades) do
    strip(left, x - left, 0)
    strip(x, 0, panel.depth)
    left = x
  end
  strip(left, panel.to - left, 0)
  return nodes, elements
end

local function write_input(path, panel, size)
  local nodes, elements = mesh(panel, size)
  local file <close> = assert(io.open(path, "w"))
  file:write("*NODE\n")
  for n, node in ipairs(nodes) do file:write(n, ", ", node.place, "\n") end
  file:write("*ELEMENT, TYPE=S8R, ELSET=ALL\n")
  for e, element in ipairs(elements) do file:write(e, ", ", element, "\n") end
  file:write(("*MATERIAL, NAME=M\n*ELASTIC\n%g, %g\n*SHELL SECTION, ELSET=ALL, MATERIAL=M\n%g\n*BOUNDARY\n")
    :format(panel.E, panel.nu, panel.thickness))
  for n, node in ipairs(nodes) do
    if node.pinned then file:write(n, ", 1, 3\n") end
  end
  file:write("*STEP\n*STATIC\n*CLOAD\n")
  for n, node in ipairs(nodes) do file:write(("%d, 3, %.9e\n"):format(n, -panel.traction * node.area)) end
  file:write("*EL PRINT, ELSET=ALL, TOTALS=ONLY\nELSE\n*END STEP\n")
  return #elements
end

-- Each gives a command, its energy and the size of its mesh.
local programs = {
  function(number, size)
    local command = ("%s/klua --threads 1 scripts/benchmarks/panels.lua %d %.17g"):format(measure.build, number, size)
    local energy, unknowns = measure.output(command):match("(%S+)%s+(%d+)")
    return command, tonumber(energy), "klua, " .. unknowns .. " unknowns"
  end,
  function(number, size, folder)
    local elements = write_input(folder .. "/job.inp", panels[number], size)
    local command = ("cd %s && OMP_NUM_THREADS=1 ccx job"):format(folder)
    measure.output(command)
    local results <close> = assert(io.open(folder .. "/job.dat"))
    return command, tonumber(results:read("a"):match("(%S+)%s*$")), "CalculiX, " .. elements .. " elements"
  end,
}

local function time_to_converge(program, number, folder)
  local steps = 10
  local function size(step) return panels[number].coarsest / 2 ^ (step / 2) end
  local _, converged = program(number, size(steps), folder)
  local step = steps - 2
  while step > 0 and math.abs(select(2, program(number, size(step - 1), folder)) / converged - 1) <= 0.01 do
    step = step - 1
  end
  local command, energy, description = program(number, size(step), folder)
  local seconds = measure.best(7, measure.output, command)
  say("  %s: %.1f ms; energy %.5g, converged %.5g", description, 1e3 * seconds, energy, converged)
  return seconds, size(step)
end

return function()
  local folder <close> = measure.folder()
  for number, panel in ipairs(panels) do
    say("%s", panel.name)
    local ours, size = time_to_converge(programs[1], number, folder.path)
    local theirs = time_to_converge(programs[2], number, folder.path)
    local solving = measure.best(7, panels.energy, panel, size)
    local their_start = measure.best(7, measure.output, "ccx -v || true")
    say("  CalculiX / klua = %.1f; without each one's start-up, %.1f ms / %.1f ms = %.0f", theirs / ours,
      1e3 * (theirs - their_start), 1e3 * solving, (theirs - their_start) / solving)
  end
end
