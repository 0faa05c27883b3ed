-- How well the result fits, what is wrong with it, and which of its nodes are resolved.
local Layout = require "thrum.adjoint.layout"
local Table = require "thrum.class.table"
local Volume = require "thrum.class.volume"
local doubts = require "thrum.adjoint.doubts"
local methods = require "thrum.methods"
local shaping = require "thrum.adjoint.shaping"

local appraisal = {}

-- Shares of the coherent energy: the least that gives a volume, and that a frequency needs.
local USABLE, FITTED = 0.5, 0.7
-- The longest wavelength that an array measures, in apertures, and the share of it that it sees
-- down to. Between a third and a half, Vs was found to stay near the start's.
local LONGEST_WAVES, DEEPEST = 1.5, 1 / 3
-- A depth is resolved if the data remove this share of its variance, with phase velocities that
-- are no better than this.
local KNOWN, LEAST_ERROR = 0.5, 0.02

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

---@class thrum.Tomography
---@field plan thrum.Plan
---@field state thrum.State
---@field volume thrum.Volume? nil if the data are not explained
---@field sources thrum.Table x_m, y_m and power
---@field spectrum thrum.Table frequency_hz and power, of the sources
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
    spectrum = Table.new { { "frequency_hz", level.frequencies, "Hz" },
                           { "power", best.spectrum } },
    explained = explained(frequencies, aperture, "after"),
    explained_before = explained(frequencies, aperture, "before"),
    observed = lags(level.observed), before = lags(state.before.spectra),
      after = lags(best.spectra),
    cells_per_wavelength = cells, dispersion_error = dispersion_error(cells) }
  if result.explained < USABLE then return result end
  local good = doubts.raise(result, modes)
  result.volume = Volume.new { vs = plan.nodes:ground(plan.nodes:widened(best.change)).vs,
    stations = plan.stations,
    resolved = resolved_nodes(plan, good, resolved_depth(plan, frequencies, modes)) }
  return result
end

return appraisal
