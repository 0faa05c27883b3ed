-- How well the result fits, what is wrong with it, and which of its nodes are resolved.
local Layout = require "thrum.adjoint.layout"
local Nodes = require "thrum.adjoint.ground"
local Table = require "thrum.class.table"
local Volume = require "thrum.class.volume"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local shaping = require "thrum.adjoint.shaping"

local appraisal = {}

-- Shares of the coherent energy: the least that gives a volume, that a frequency needs to count,
-- and below which the result is warned of.
local USABLE, FITTED, GOOD = 0.5, 0.7, 0.8
-- The median likeness of a station's traces, or of the far pairs', over that of the rest.
local ALIKE = 0.75
-- The longest wavelength that an array measures, in apertures, and the share of it that it sees
-- down to. Between a third and a half, Vs was found to stay near the start's.
local LONGEST_WAVES, DEEPEST = 1.5, 1 / 3
-- A depth is resolved if the data remove this share of its variance, with phase velocities that
-- are no better than this.
local KNOWN, LEAST_ERROR = 0.5, 0.02
-- Cells in a wavelength for the grid's phase velocity to be within 1%.
local FEWEST_CELLS = 3.8
local ON_EDGE = 0.6

---@param values number[]
---@return number
local function median(values)
  table.sort(values)
  return values[#values // 2 + 1] or 0
end

---@param plan thrum.Plan
---@param state thrum.State
---@param modes thrum.Mode[]
---@return thrum.Table
local function by_frequency(plan, state, modes)
  local level, total = plan.levels[#plan.levels], 0
  local columns = { wavelength = {}, coherent = {}, before = {}, after = {} }
  for _, energy in ipairs(level.energy) do total = total + energy end
  for i, energy in ipairs(level.energy) do
    columns.wavelength[i] = modes[i].phase / modes[i].frequency
    columns.coherent[i] = 1 - (level.noise and level.noise[i] or 0) / energy
    columns.before[i] = 1 - state.before.misfits[i] * total / energy
    columns.after[i] = 1 - state.best.misfits[i] * total / energy
  end
  return Table.new { { "frequency_hz", level.frequencies, "Hz" },
    { "wavelength_m", columns.wavelength, "m" },
    { "coherent", columns.coherent }, { "before", columns.before }, { "after", columns.after } }
end

---Waves longer than the array look alike at all stations, so that any model fits them.
---@param frequencies thrum.Table
---@param aperture number
---@param column string
---@return number # the share of the coherent energy that is explained
local function explained(frequencies, aperture, column)
  local telling = frequencies:where(function(row) return row.wavelength_m <= aperture end)
  telling = #telling > 0 and telling or frequencies:take { #frequencies }
  return math.min(telling[column]:sum() / telling.coherent:sum(), 1)
end

---@param plan thrum.Plan
---@param pairs thrum.Table with likeness
---@return integer[] good the rows of the stations whose traces fit as the others' do
---@return string[] bad names
local function sort_stations(plan, pairs)
  local likeness, own, good, bad = pairs.likeness:list(), {}, {}, {}
  for _, column in ipairs { "row_a", "row_b" } do
    for p, row in ipairs(pairs[column]:list()) do
      own[row] = own[row] or {}
      table.insert(own[row], likeness[p])
    end
  end
  local usual = median(likeness)
  for _, row in ipairs(plan.layout.rows) do
    local fits = median(own[row] or {}) >= ALIKE * usual
    table.insert(fits and good or bad, fits and row or plan.stations.station[row])
  end
  return good, bad
end

---@param pairs thrum.Table
---@return number near the median likeness of the nearest quarter
---@return number far and of the farthest tenth
local function near_and_far(pairs)
  local likeness, count = pairs:sorted("distance_m").likeness:list(), #pairs
  return median(table.move(likeness, 1, count // 4 + 1, 1, {})),
         median(table.move(likeness, count - count // 10, count, 1, {}))
end

---@param plan thrum.Plan
---@param frequencies thrum.Table
---@param modes thrum.Mode[]
---@return number # m; -1 if none is
local function resolved_depth(plan, frequencies, modes)
  local aperture, fitted, left, longest = plan.layout.aperture, {}, {}, 0
  for i, row in frequencies:rows() do
    if row.after >= FITTED * row.coherent and row.wavelength_m <= LONGEST_WAVES * aperture then
      fitted[#fitted + 1], left[modes[i]] = modes[i], 1 - row.after
      longest = math.max(longest, row.wavelength_m)
    end
  end
  if #fitted == 0 then return -1 end
  local known = shaping.knowledge(plan, fitted, function(mode)
    return math.max(shaping.velocity_error(mode, left[mode], aperture), LEAST_ERROR)
  end)
  -- The last node stands for all that lies below it.
  local cell, deepest = plan.nodes.axes[1].step, -1
  for k = 1, #known - 1 do
    if known[k] >= KNOWN and (k - 1) * cell <= DEEPEST * longest then deepest = (k - 1) * cell end
  end
  return deepest
end

---A node must lie within the outline of the stations that fit, and near one of them: at the
---surface within their spacing, and deeper within its own depth.
---@param plan thrum.Plan
---@param good integer[]
---@param deepest number
---@return thrum.Array
local function resolved_nodes(plan, good, deepest)
  local layout, axes, flat = Layout.new(plan.stations, good), plan.nodes.axes, {}
  local cell, columns = axes[1].step, axes[2].count * axes[3].count
  for n = 0, columns - 1 do
    local x, y = axes[3].start + n % axes[3].count * cell, axes[2].start + n // axes[3].count * cell
    local gap = layout:depth_inside(x, y) >= -cell / 2 and layout:nearest(x, y) or math.huge
    for k = 0, axes[1].count - 1 do
      local near = gap <= math.max(plan.layout.spacing, k * cell)
      flat[k * columns + n + 1] = near and k * cell <= deepest and 1 or 0
    end
  end
  return plan.nodes:array(flat)
end

---@param cells number in a wavelength
---@return number # the relative error of phase velocity along an axis, of sixth-order differences
local function dispersion_error(cells)
  local half = math.pi / cells
  return (75 / 64 * math.sin(half) - 25 / 384 * math.sin(3 * half) + 3 / 640 * math.sin(5 * half))
    / half - 1
end

---@param result thrum.Tomography
---@param bad string[]
local function warn(result, bad)
  local plan, best = result.plan, result.state.best
  local near, far = near_and_far(result.after.traces)
  if result.explained < GOOD then
    journal.warn("the model explains only %.0f%% of the coherent energy, so do not rely on it",
      100 * result.explained)
  end
  if far < ALIKE * near then
    journal.warn("the farthest pairs fit far worse than the nearest (%.2f against %.2f): cycles "
      .. "may have been skipped; try a lower band or another --start", far, near)
  end
  if #bad > 0 then
    journal.warn("the correlations of %s do not fit, so the ground there counts as unresolved; "
      .. "check their places, clocks and polarity", table.concat(bad, ", "))
  end
  if result.cells_per_wavelength < FEWEST_CELLS then
    journal.warn("the band is under-sampled: its shortest wavelength is %.2g cells, on which "
      .. "waves run %.1f%% too slow; use a smaller --cell", result.cells_per_wavelength,
      -100 * result.dispersion_error)
  end
  if plan.sources:share_on_edge(best.power) > ON_EDGE then
    journal.warn("most of the noise is put on the edge of the map, so it comes from beyond, and "
      .. "its wavefronts are flatter than the model's: lateral changes may be false; widen --x "
      .. "and --y")
  end
  if not Nodes.is_wide(best.change) and plan.chosen.iterations > 0 then
    journal.warn "no lateral change fitted all pairs better, so the volume is one layered model"
  end
  if Nodes.is_on_bound(best.change) then
    journal.warn "Vs ended three times above or below the start's somewhere, which is its bound"
  end
end

---@class thrum.Tomography
---@field plan thrum.Plan
---@field state thrum.State
---@field volume thrum.Volume? nil if the data are not explained
---@field sources thrum.Table x_m, y_m and power
---@field explained number the share of the coherent energy
---@field explained_before number
---@field frequencies thrum.Table the shares at each: coherent, and explained before and after
---@field observed thrum.Correlations as compared
---@field before thrum.Correlations synthetic, of the starting model
---@field after thrum.Correlations
---@field cells_per_wavelength number of the shortest
---@field dispersion_error number relative, there

---@param plan thrum.Plan
---@param state thrum.State
---@return thrum.Tomography
function appraisal.make(plan, state)
  local level, best, aperture = plan.levels[#plan.levels], state.best, plan.layout.aperture
  local modes = plan:modes(level, plan:mean_column(best.change))
  local function lags(spectra)
    return methods.call("lags", { spectra = spectra, against = level.observed,
      stations = plan.stations },
                        { rate = math.ceil(12 * level.band[2]) })
  end
  local frequencies = by_frequency(plan, state, modes)
  local cells = frequencies.wavelength_m:min() / level.cell
  local result = { plan = plan, state = state, frequencies = frequencies,
    sources = plan.sources:table(best.power),
    explained = explained(frequencies, aperture, "after"),
    explained_before = explained(frequencies, aperture, "before"),
    observed = lags(level.observed), before = lags(state.before.spectra),
      after = lags(best.spectra),
    cells_per_wavelength = cells, dispersion_error = dispersion_error(cells) }
  if result.explained < USABLE then return result end
  local good, bad = sort_stations(plan, result.after.traces)
  warn(result, bad)
  result.volume = Volume.new { vs = plan.nodes:ground(plan.nodes:widened(best.change)).vs,
    stations = plan.stations,
    resolved = resolved_nodes(plan, good, resolved_depth(plan, frequencies, modes)) }
  return result
end

return appraisal
