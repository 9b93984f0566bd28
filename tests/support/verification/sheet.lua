-- One surface as a single patch, or cut into four whose meshes do not match, addressed as a whole.
local k = require "klua"

local sheet = {}
sheet.__index = sheet

local cuts = { 0.4, 0.55 }
local extra_elements = { { 0, 1 }, { 2, 0 }, { 1, 3 }, { 0, 2 } }

-- `options` are those of k.patch, with `elements` for the whole surface.
function sheet.new(split, options)
  local self = setmetatable({ patches = {}, boxes = {} }, sheet)
  local surfaces = split and { options.surface:split(cuts[1], cuts[2]) } or { options.surface }
  for n, surface in ipairs(surfaces) do
    local given, box = {}, {}
    for key, value in pairs(options) do given[key] = value end
    given.surface, given.elements = surface, {}
    for d, upper in ipairs{ n > 2, n % 2 == 0 } do
      box[d] = not split and { 0, 1 } or upper and { cuts[d], 1 } or { 0, cuts[d] }
      given.elements[d] = math.ceil(options.elements[d] * (box[d][2] - box[d][1]))
        + (split and extra_elements[n][d] or 0)
    end
    self.patches[n], self.boxes[n] = k.patch(given), box
  end
  return self
end

-- The patch that has the surface's (u, v), and its own parameters there.
function sheet:at(u, v)
  for n, box in ipairs(self.boxes) do
    if u <= box[1][2] and v <= box[2][2] then
      return self.patches[n], (u - box[1][1]) / (box[1][2] - box[1][1]), (v - box[2][1]) / (box[2][2] - box[2][1])
    end
  end
end

-- A list of make(patch, edge, ...) for each patch along an edge.
function sheet:along(edge, make, ...)
  local made, d, side = {}, edge:sub(1, 1) == "u" and 1 or 2, tonumber(edge:sub(2))
  for n, box in ipairs(self.boxes) do
    if box[d][side + 1] == side then made[#made + 1] = make(self.patches[n], edge, ...) end
  end
  return made
end

-- A list of make(patch, ...) for each patch.
function sheet:over(make, ...)
  local made = {}
  for n, patch in ipairs(self.patches) do made[n] = make(patch, ...) end
  return made
end

-- make(patch, { u, v }, ...) at a point of the surface.
function sheet:point(u, v, make, ...)
  local patch, own_u, own_v = self:at(u, v)
  return make(patch, { own_u, own_v }, ...)
end

function sheet:model(supports)
  return k.model{ self.patches, supports = supports }
end

return sheet
