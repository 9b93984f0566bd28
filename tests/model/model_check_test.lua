local k = require "klua"
local t = require "tests.support"
local sheets = require "tests.support.sheets"
local floor, wall = sheets.floor, sheets.wall

local plate = floor(0, 1, 0, 2)

-- The check of the patches a, b, c gives one finding for each pattern.
local function expect(surfaces, patterns, options)
  local patches = {}
  options = options or {}
  for n, surface in ipairs(surfaces) do
    options.name = string.char(96 + n)
    patches[n] = sheets.patch(surface, options)
  end
  local findings = k.model(patches):check()
  assert(#findings == #patterns, tostring(findings))
  for n, pattern in ipairs(patterns) do assert(findings[n]:find(pattern), findings[n]) end
  return findings
end

local function blade(x, foot, far_foot) return wall({ x, 0 }, { x, 2 }, foot, 0.3, far_foot) end

t.case("a sound model has no findings", function()
  t.equal(tostring(expect({ plate, blade(0.3, 0) }, {})), "the check found nothing amiss")
  expect({ plate, blade(0.3, -0.03) }, {})
  expect({ plate, blade(0.97, 0), floor(1, 2, 0, 2) }, {})
  expect({ plate, k.nurbs.quad({ 0, 0, 0.2 }, { 1, 0, 0 }, { 1, 2, 0 }, { 0, 2, 0.2 }) }, {})
  expect({ sheets.round(2, function(c, s, row) return { (row - 1) * c, (row - 1) * s, 0 } end) }, {})
end)

t.case("gaps and near misses", function()
  expect({ plate, blade(0.3, 0.004) }, { "^gap: 'a' and 'b' .* up to 0.004," })
  expect({ plate, blade(0.3, 0.012) }, { "^near miss: 'a' and 'b' .* 0.012 apart" })
  expect({ plate, floor(1.03, 2, 0, 2) }, { "^near miss: .* 0.03 apart" })
  expect({ plate, blade(0.3, 0.1) }, {})
  expect({ plate, blade(0.3, 0, 0.04) }, { "^weak link: ", "^near miss: ", "^gap: .* ends at %(0.3, 0.5," })
end)

t.case("overlaps and duplicates", function()
  expect({ plate, plate:transpose() }, { "^duplicate: 'a' and 'b'" })
  expect({ plate, floor(0.2, 0.6, 0.5, 1) }, { "^overlap: about 100%% of 'b' lies on 'a'" })
  expect({ plate, floor(0.97, 2, 0, 2) }, { "^overlap: .* narrow" })
end)

t.case("distorted elements", function()
  expect({ k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 2, 0.1, 0 }, { 1, 0.1, 0 }) },
    { "^distorted elements: 20 of the 20 of 'a'.* angle of 5.71 degrees" })
  expect({ plate }, { "aspect ratio of 200" }, { elements = { 100, 1 } })
end)

t.case("a cut that the elements reach across", function()
  local function slit(width, slant)
    local far = 0.5 + slant
    return plate:trim{ hole = { { 0.3, 0.5 }, { 1.1, far }, { 1.1, far + width }, { 0.3, 0.5 + width } } }
  end
  for _, slant in ipairs{ 0, 0.2 } do
    expect({ slit(0.1, slant) }, { "^narrow cut: the elements of 'a'" }, { elements = 12 })
    expect({ slit(0.1, slant):transpose() }, { "^narrow cut: " }, { elements = 12 })
    expect({ slit(0.1, slant) }, {}, { elements = 56 })
  end
  for radius = 0.02, 0.4, 0.02 do
    local pierced = floor(0, 1, 0, 1):trim{ hole = { center = { 0.48, 0.53 }, radius = radius } }
    expect({ pierced }, { radius < 0.11 and "^small feature: 'a' has a hole or notch" or nil }, { elements = 12 })
  end
end)

t.case("a thickness in the wrong units", function()
  expect({ plate }, { "^thickness: 'a' is 3 thick.* units" }, { thickness = 3 })
  expect({ floor(0, 3000, 0, 4000) }, { "^thickness: .* units" }, { thickness = 0.003 })
  local findings = k.model{ sheets.patch(plate, { thickness = 3 }),
    sheets.patch(blade(0.3, 0), { thickness = 3 }), sheets.patch(blade(0.6, -0.1), { thickness = 3 }) }:check()
  assert(findings[1]:find("^thickness: "))
end)

t.case("patches that meet without a coupling", function()
  local a, b, c = sheets.patch(plate), sheets.patch(blade(0.3, 0.005)), sheets.patch(blade(0.6, 0), { name = "c" })
  local findings = k.model{ a, b, c, couplings = { k.coupling{ k.intersect{ a, b }[1] } } }:check()
  t.equal(#findings, 2)
  assert(findings[1]:find("^not coupled: .*'c'") and findings[2]:find("^gap: "))
end)

t.finish()
