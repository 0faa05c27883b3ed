-- The report's account of the correlations: the spectra, the windows left out, and the traces.
local Table = require "thrum.class.table"

---@param stations thrum.Table
---@return thrum.Table
local function losses(stations)
  local hit = stations:where(function(row) return row.gaps + row.flat + row.transients > 0 end)
  return Table.new { { "Station", hit.station }, { "Used", hit.windows },
    { "With a gap", hit.gaps }, { "Flat", hit.flat }, { "With a transient", hit.transients } }
end

---@param job thrum.Job
---@param correlations thrum.Correlations
---@param next_row integer? if these are only the pairs of the stations before that one
return function(job, correlations, next_row)
  local report, windows = job.report, correlations.traces.windows
  job.results.pairs, job.results.windows = #correlations, windows:max()
  report:section "Correlations"
  if next_row then
    report:text("To fit in memory, the pairs were correlated in blocks. This section is about " ..
      "the first block: the pairs of the first %d stations.", next_row - 1)
  end
  report:text("%d pairs were correlated between %g and %g Hz, each over %s%d windows.",
              #correlations, correlations.band[1], correlations.band[2],
              windows:min() < windows:max() and windows:min() .. " to " or "", (windows:max()))
  local lost = losses(correlations.stations)
  if #lost > 0 then report:table(lost, "Windows left out. The other stations lost none.") end
  report:figure(correlations:power_figure(), "The spectrum of the windows used at each station, " ..
    "before any filter. A station that stands apart is badly coupled or near a source.")
  if correlations.steps then
    report:figure(correlations:steps_figure(),
                  ("One window of %s, step by step."):format(correlations.steps.station))
  end
  report:figure(correlations:figure(), "The correlations by distance, each scaled to its own " ..
    "peak. A wave from a pair's first station to its second has a positive lag.")
end
