-- Warns of whatever could make a volume that fits its data wrong.
local Nodes = require "thrum.adjoint.ground"
local journal = require "thrum.journal"

local doubts = {}

-- A share of the coherent energy.
local GOOD = 0.8
-- The median likeness of a station's traces, or of the far pairs', over that of the rest.
local ALIKE = 0.75
-- Cells in a wavelength for the grid's phase velocity to be within 1%.
local FEWEST_CELLS = 3.8
-- Of the time that the slowest wave takes to cross the array: the least span of lags.
local SHORTEST_LAGS = 0.8
-- Of the longest wavelength that the array measures: the least depth of the model.
local SHALLOWEST = 0.25
-- Of the shortest wavelength: the most relief that is still flat.
local FLAT = 0.2
-- Of the noise received: from the map's edge, and from the far sources.
local ON_EDGE, FROM_AFAR = 0.4, 0.5

---@param values number[]
---@return number
local function median(values)
  table.sort(values)
  return values[#values // 2 + 1] or 0
end

---@param plan thrum.Plan
---@param pairs thrum.Table with likeness
---@return integer[] # the rows of the stations whose traces fit as the others' do
local function doubt_stations(plan, pairs)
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
  if #bad > 0 then
    journal.warn("the correlations of %s do not fit, so the ground there counts as unresolved; "
      .. "check their places, clocks and polarity", table.concat(bad, ", "))
  end
  return good
end

---@param result thrum.Tomography
local function doubt_fit(result)
  local likeness = result.after.traces:sorted("distance_m").likeness:list()
  local near = median(table.move(likeness, 1, #likeness // 4 + 1, 1, {}))
  local far = median(table.move(likeness, #likeness - #likeness // 10, #likeness, 1, {}))
  if result.explained < GOOD then
    journal.warn("the model explains only %.0f%% of the coherent energy, so do not rely on it",
      100 * result.explained)
  end
  if far < ALIKE * near then
    journal.warn("the farthest pairs fit far worse than the nearest (%.2f against %.2f): cycles "
      .. "may have been skipped; try a lower band or another --start", far, near)
  end
  if result.frequencies.wavelength_m:min() > result.plan.layout.aperture then
    journal.warn("all waves in the band are longer than the array, so that almost any model fits "
      .. "them; raise the --band")
  end
end

---@param result thrum.Tomography
local function doubt_grid(result)
  local plan, wavelengths = result.plan, result.frequencies.wavelength_m
  if result.cells_per_wavelength < FEWEST_CELLS then
    journal.warn("the band is under-sampled: its shortest wavelength is %.2g cells, on which "
      .. "waves run %.1f%% too slow; use a smaller --cell", result.cells_per_wavelength,
      -100 * result.dispersion_error)
  end
  local longest = math.min(wavelengths:max(), 1.4 * plan.layout.aperture)
  if plan.chosen.depth < SHALLOWEST * longest then
    journal.warn("waves of %.3g m reach far below the model's %g m, where the ground is taken as "
      .. "uniform; raise the --depth", longest, plan.chosen.depth)
  end
  local heights = plan.stations.elevation_m
  local relief = heights and heights.max and heights:max() and heights:max() - heights:min() or 0
  if relief > FLAT * wavelengths:min() then
    journal.warn("the stations' heights differ by %.3g m and the model is flat, so relief may "
      .. "pass for structure", relief)
  end
end

---@param result thrum.Tomography
---@param modes thrum.Mode[]
local function doubt_lags(result, modes)
  local plan = result.plan
  local crossing = plan.layout.aperture / Nodes.slowest(modes)
  local held, fitted = plan.correlations.data:axis(2).values:max(), plan.chosen.period / 2
  if math.min(held, fitted) < SHORTEST_LAGS * crossing then
    journal.warn("the lags end at %.3g s, and slow waves take %.3g s to cross the array; raise %s",
                 math.min(held, fitted), crossing, held < fitted and "--max-lag" or "--period")
  end
end

---@param result thrum.Tomography
local function doubt_sources(result)
  local plan, best, far = result.plan, result.state.best, result.state.far_share or 0
  if plan.all_sources == plan.sources and plan.sources:share_on_edge(best.power) > ON_EDGE then
    journal.warn("much of the noise is put on the edge of the map, so it comes from beyond: Vs may "
      .. "be 5 to 20%% off, and lateral changes false; widen --x and --y, or allow --far sources")
  elseif far > FROM_AFAR and Nodes.is_wide(best.change) then
    journal.warn("%.0f%% of the noise comes from beyond the model, and its scattering is only "
      .. "approximated: lateral changes of up to 15%% may be false; widen --x and --y towards it",
      100 * far)
  end
end

---@param result thrum.Tomography
local function doubt_search(result)
  local plan, best = result.plan, result.state.best
  if not Nodes.is_wide(best.change) and plan.chosen.iterations > 0 then
    journal.warn "no lateral change fitted all pairs clearly better, so the volume is layered"
  elseif result.state.unfinished then
    journal.warn("the misfit was still falling fast at the end, so bodies are weaker than they "
      .. "should be; raise --iterations")
  end
  if plan.nodes:is_on_bound(best.change) then
    journal.warn("Vs ended on a bound somewhere: three times above or below the start's%s",
                 plan.nodes.fixed_vp and ", or the Vp that is held over 1.4" or "")
  end
end

---@param result thrum.Tomography
---@param modes thrum.Mode[] of its mean layers
---@return integer[] # the rows of the stations that can be trusted
function doubts.raise(result, modes)
  doubt_fit(result)
  doubt_grid(result)
  doubt_lags(result, modes)
  doubt_sources(result)
  doubt_search(result)
  return doubt_stations(result.plan, result.after.traces)
end

return doubts
