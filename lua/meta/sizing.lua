---@meta klua
--- # Sizing

---@class klua
local k = {}

---@class klua.model
local model = {}

---@class klua.state
local state = {}

--- A spline over a patch's parameters, for its `thickness`. Give one of `values`, `u` and `v`; a
--- bare grid stands for `values`. They are control values, as a NURBS has control points.
---@class klua.thickness_field
---@field values? klua.value[][] `[i][j]`, with i along u
---@field u? klua.value[] for a field that varies only along u
---@field v? klua.value[] the same along v
---@field degree? integer|integer[] from 0; by default 3, or as high as the values allow
---@field knots? number[]|number[][] open: `{ U, V }` for a grid, and one list otherwise

--- A ply: also `{ material, thickness, angle }` in that order, or just its angle.
---@class klua.ply_options
---@field material? klua.material
---@field thickness? klua.value
---@field angle? klua.value in degrees, anticlockwise about the normal; 0 by default

---@class klua.laminate_options
---@field [integer] klua.ply_options|klua.value the plies, from the bottom to the top (the normal's side)
---@field plies? (klua.ply_options|klua.value)[] the same, as a list
---@field angles? klua.value[] the same, for plies that differ only in their angles
---@field material? klua.material of each ply that names none
---@field thickness? klua.value of each ply that gives none
---@field symmetric? boolean follow the plies with their mirror image
---@field smeared? boolean spread every ply through the whole thickness: only their shares count, not their order
---@field direction? klua.vector projected onto the surface, it is the angle 0; by default the u tangent

--- A stack of plies, to be a patch's `material`. The patch takes its thickness from it, unless it
--- is given another, which scales every ply alike.
--- ```lua
--- local carbon = k.material{ E1 = 135e9, E2 = 9e9, G12 = 5e9, nu12 = 0.3, density = 1580 }
--- local angle = k.variable{ name = "angle", value = 45 }
--- print(k.laminate{ material = carbon, thickness = 0.25e-3, angles = { angle, -angle, 0 },
---   symmetric = true, direction = { 0, 1, 0 } })
--- ```
---@param options klua.laminate_options
---@return klua.material
function k.laminate(options) end

--- A stiffener's web stands on its flange, which lies on the skin.
---@class klua.stiffener_profile
---@field height klua.value of the web
---@field thickness klua.value of the web
---@field flange? klua.value its width; without one, the stiffener is a blade
---@field flange_thickness? klua.value by default the web's
---@field material? klua.material by default the skin's; its angle 0 is along the stiffener

---@class klua.stiffened_options
---@field skin klua.material a material or a laminate
---@field thickness? klua.value of the skin; by default its laminate's
---@field stiffener klua.stiffener_profile
---@field pitch klua.value from one stiffener to the next
---@field length klua.value of the stiffeners between their supports, such as ribs or frames
---@field side? "top"|"bottom" where they stand; by default on top, which is the normal's side
---@field direction? klua.vector in which they run, if the skin has none; by default the u tangent

--- A skin with equal stiffeners, smeared into one section, to be a patch's `material`. The patch is
--- the skin's mid-surface. Limit it with `state:max_failure`.
--- ```lua
--- local aluminium = k.material{ E = 70e9, nu = 0.3, density = 2700 }
--- print(k.stiffened{ skin = aluminium, thickness = 0.002, pitch = 0.12, length = 0.6,
---   stiffener = { height = 0.03, thickness = 0.002, flange = 0.025 } })
--- ```
---@param options klua.stiffened_options
---@return klua.material
function k.stiffened(options) end

--- An item of `plies` in the result of `state:stress`. Each measure is that of the ply's worse face.
---@class klua.ply_stress
---@field top klua.value[] along the fibres, across them, and in shear
---@field bottom klua.value[]
---@field von_mises klua.value
---@field tension klua.value the greatest principal stress, or 0
---@field compression klua.value the least, as a positive number, or 0
---@field tsai_wu? klua.value the index, which is 1 at failure; only if the material has strengths
---@field tsai_wu_ratio? klua.value the load over the load at which the index is 1

---@class klua.peak_options
---@field [integer] klua.patch|klua.patch[] the patches to search; by default all
---@field patches? klua.patch|klua.patch[] the same
---@field sharpness? number 250 by default; the bound is at most about 12 / sharpness above the peak
---@field sampled? boolean give the greatest sampled value itself, which is not smooth

---@class klua.stress_options: klua.peak_options
---@field over? klua.value average each patch's stress within this distance, so that it is finite at a singular corner
---@field of? "von_mises"|"tension"|"compression" the first by default; the others are the principal stresses

--- A smooth bound on the von Mises stress at this mesh's sample points, on both faces of every ply.
--- It is at most about 5% above their peak, and that margin settles as the mesh is refined.
--- `"tension"` is of the greatest principal stress, and `"compression"` of the least, as a positive
--- number; each is 0 if there is none.
--- ```lua
--- local strip = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 1e6, nu = 0 }, thickness = { u = { 0.2, 0.1 } }, elements = { 8, 1 } }
--- local state = k.model{ strip, supports = k.clamp(strip, "u0") }:solve{ k.pressure(strip, 0.01) }
--- print(state:max_stress(), state:max_stress{ strip, sampled = true }, state:max_stress{ of = "tension" })
--- ```
---@param options? klua.stress_options|klua.patch
---@return klua.value
function state:max_stress(options) end

---@class klua.hot_spot_options
---@field [integer] klua.patch|klua.patch[] the patches to search; by default all
---@field patches? klua.patch|klua.patch[] the same
---@field of? "von_mises"|"tension"|"compression" as in `state:max_stress`
---@field over? klua.value likewise

--- Where a stress is greatest. The place is that of the design at which it was asked for.
---@class klua.hot_spot
---@field value klua.value that of `state:max_stress` with `sampled = true`
---@field patch klua.patch
---@field u number
---@field v number
---@field point number[] x, y and z, undeformed

--- The greatest stress at the sample points, and where it is.
--- ```lua
--- local strip = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 1e6, nu = 0 }, thickness = { u = { 0.2, 0.05 } }, elements = { 8, 1 } }
--- local state = k.model{ strip, supports = k.clamp(strip, "u0") }:solve{ k.force(strip, { 1, 0.5 }, { 0, 0, 1 }) }
--- local spot = state:hot_spot()
--- print(spot.value, spot.patch.name, spot.point[1])
--- ```
---@param options? klua.hot_spot_options|klua.patch
---@return klua.hot_spot
function state:hot_spot(options) end

--- A smooth bound on the displacement's length, as `state:max_stress` is on the stress.
--- ```lua
--- local strip = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 1e6, nu = 0 }, thickness = 0.1, elements = { 8, 1 } }
--- local state = k.model{ strip, supports = k.clamp(strip, "u0") }:solve{ k.pressure(strip, 0.01) }
--- print(state:max_displacement(), state:max_displacement{ sampled = true })
--- ```
---@param options? klua.peak_options|klua.patch
---@return klua.value
function state:max_displacement(options) end

---@class klua.tsai_wu_options: klua.peak_options
---@field over? klua.value as in `state:max_stress`
---@field ratio? boolean bound `tsai_wu_ratio`, which grows in proportion to the load, instead

--- A smooth bound on the Tsai-Wu index over every ply, as `state:max_stress` is on the stress.
--- ```lua
--- local glass = k.material{ E1 = 39e3, E2 = 8.6e3, G12 = 3.8e3, nu12 = 0.28,
---   Xt = 1080, Xc = 620, Yt = 39, Yc = 128, S = 89 }
--- local strip = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 90, 0, 0 }, { 90, 9, 0 }, { 0, 9, 0 }),
---   material = k.laminate{ material = glass, thickness = 1, angles = { 0, 90, 0 } }, elements = 6 }
--- local state = k.model{ strip, supports = k.clamp(strip, "u0") }:solve{ k.pressure(strip, 0.05) }
--- print(state:max_tsai_wu(), state:stress(strip, 0, 0.5).plies[2].tsai_wu)
--- ```
---@param options? klua.tsai_wu_options|klua.patch
---@return klua.value
function state:max_tsai_wu(options) end

--- A way for a stiffened panel to fail. "strength" stands for the first two, and "buckling" for the rest.
---@alias klua.failure "skin"|"stiffener"|"skin_buckling"|"panel_buckling"|"column"|"crippling"|"cross_buckling"

---@class klua.failure_options: klua.peak_options
---@field over? klua.value as in `state:max_stress`
---@field of? "strength"|"buckling"|klua.failure|klua.failure[] by default all

--- A smooth upper bound of the load over the load at which a panel of `k.stiffened` fails, as
--- `state:max_stress` is of the stress. By default it is over every stiffened patch.
--- ```lua
--- local panel = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 0.6, 0, 0 }, { 0.6, 1, 0 }, { 0, 1, 0 }),
---   material = k.stiffened{ skin = k.material{ E = 70e9, nu = 0.3 }, thickness = 0.002, pitch = 0.12,
---     length = 0.6, stiffener = { height = 0.03, thickness = 0.002 } } }
--- local state = k.model{ panel, supports = k.clamp(panel, "u0") }:solve{ k.line_load(panel, "u1", { -1e4, 0, 0 }) }
--- print(state:max_failure{ of = "buckling" }, state:max_failure{ panel, of = "column", sampled = true })
--- ```
---@param options? klua.failure_options|klua.patch
---@return klua.value
function state:max_failure(options) end

---@class klua.mode_options
---@field modes? integer how many; 1 by default, or 6 for an aggregate
---@field aggregate? boolean give one value: a lower bound of them, smooth where they meet or cross
---@field sharpness? number 100 by default; the bound is at most log(modes) / sharpness below the least

---@class klua.buckling_options: klua.mode_options
---@field preload? klua.state of the same model: its loads are held, while this state's grow

--- The least positive factors on the state's loads at which the structure buckles, by linear theory.
--- Where there are no more, as in tension, they are `math.huge`. `state:write` then shows the modes.
--- ```lua
--- local strip = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 1e6, nu = 0 }, thickness = 0.1, elements = { 8, 1 } }
--- local model = k.model{ strip, supports = k.clamp(strip, "u0") }
--- local state = model:solve{ k.line_load(strip, "u1", { -1, 0, 0 }) }
--- print(state:buckling{ modes = 2 }[2], state:buckling{ modes = 3, aggregate = true })
--- ```
---@param options? klua.buckling_options|integer
---@return klua.value[]|klua.value
function state:buckling(options) end

---@class klua.frequency_options: klua.mode_options
---@field free? boolean the model need not be supported, and its rigid motions are left out

--- The least natural frequencies of the unloaded structure, in Hz if time is in seconds. Every
--- material needs a density. `model:write` and `state:write` then show the modes.
--- ```lua
--- local strip = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 1e6, nu = 0, density = 1 }, thickness = 0.1, elements = { 8, 1 } }
--- print(k.model{ strip, supports = k.clamp(strip, "u0") }:frequencies{ modes = 2 }[1])
--- print(k.model{ strip }:frequencies{ free = true }[1])
--- ```
---@param options? klua.frequency_options|integer
---@return klua.value[]|klua.value
function model:frequencies(options) end

---@class klua.modal_mass_options
---@field modes? integer how many; 1 by default

--- For each of the lowest modes, its effective mass along x, y and z, as fractions of the whole mass.
--- Where a frequency is repeated, only the sum over its modes means anything.
--- ```lua
--- local strip = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 10, 0, 0 }, { 10, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 1e6, nu = 0, density = 1 }, thickness = 0.1, elements = { 8, 1 } }
--- local masses = k.model{ strip, supports = k.clamp(strip, "u0") }:modal_masses{ modes = 2 }
--- print(masses[1][3], masses[2][3])
--- ```
---@param options? klua.modal_mass_options|integer
---@return klua.value[][]
function model:modal_masses(options) end

---@class klua.pressure_table_options
---@field columns? table `x`, `y`, `z` and `p`, each a heading or a number; by default they are recognized
---@field unit? number multiplies the coordinates: 0.001 from millimetres to metres; by default, the table's own
---@field ambient? number is subtracted from each pressure, in the table's unit
---@field scale? klua.value then multiplies it, and not its unit: a load factor, or the dynamic pressure for Cp
---@field inward? boolean push into the body that the patches enclose, rather than along each normal
---@field tolerance? number how far off its patch a point may lie; by default 2% of the patches' size
---@field follower? boolean as for `k.pressure`
---@field quiet? boolean do not print the total force

--- A list of loads, one for each patch.
---@class klua.mapped_pressures
---@field force klua.vector their total
---@field coverage number the fraction of the patches' area that has points nearby

--- Reads pressures at points (x, y, z, p) from a CSV file, and maps them onto patches. It prints the
--- total force, and warns of a patch that is poorly covered. The pressures then move with the patches.
--- ```lua
--- local file = assert(io.open("pressure.csv", "w"))
--- file:write("x,y,z,p\n0,0,0,10\n1,0,0,20\n1,1,0,20\n0,1,0,10\n"):close()
--- local plate = k.patch{ surface = k.nurbs.quad({ 0, 0, 0 }, { 1, 0, 0 }, { 1, 1, 0 }, { 0, 1, 0 }),
---   material = k.material{ E = 1e9, nu = 0.3 }, thickness = 0.01, elements = 4 }
--- local air = k.pressure_table("pressure.csv", plate)
--- print(air.force[3], k.model{ plate, supports = k.clamp(plate, "u0") }:solve{ air }:reaction()[3])
--- ```
---@param path string
---@param patches klua.patch|klua.patch[]
---@param options? klua.pressure_table_options
---@return klua.mapped_pressures
function k.pressure_table(path, patches, options) end
