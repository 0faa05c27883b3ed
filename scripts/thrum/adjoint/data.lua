-- Which correlations adjoint tomography can use, and the array that they span.
local Layout = require "thrum.adjoint.layout"
local classes = require "thrum.classes"
local errors = require "thrum.errors"
local journal = require "thrum.journal"

local data = {}

-- Of the median: all pairs weigh alike, so one with fewer windows would bring mostly noise.
local FEWEST_WINDOWS = 0.25

---@param correlations thrum.Correlations
local function check(correlations)
  if classes.of(correlations) ~= "correlations" then
    errors.bad_input "adjoint tomography takes correlations"
  elseif (correlations.component or "ZZ") ~= "ZZ" then
    errors.bad_input("the correlations are %s; the synthetics are ZZ", correlations.component)
  elseif correlations.support then
    errors.bad_input "denoising has removed the sources; invert the raw correlations"
  elseif correlations.nonlinear then
    journal.warn("the %s stack distorts waveforms, and the synthetics are of a linear one",
                 correlations.nonlinear)
  end
  if not correlations.parts then
    journal.warn("the correlations have no --parts, so incoherent frequencies are not cut from "
      .. "the band, and noise counts as unexplained")
  end
end

---@param correlations thrum.Correlations
---@return thrum.Correlations
function data.usable(correlations)
  check(correlations)
  if not correlations.traces.windows then return correlations end
  local windows = correlations.traces.windows:list()
  table.sort(windows)
  local fewest = FEWEST_WINDOWS * (windows[#windows // 2 + 1] or 0)
  if (windows[1] or 0) >= fewest then return correlations end
  local kept = correlations:where(function(pair) return pair.windows >= fewest end)
  journal.warn("%d pairs are left out, which have under a quarter of the usual windows",
               #correlations - #kept)
  return kept
end

---@param correlations thrum.Correlations
---@return thrum.Layout # of the stations that have a pair
function data.layout(correlations)
  local paired, rows = {}, {}
  for _, column in ipairs { "row_a", "row_b" } do
    for _, row in ipairs(correlations.traces[column]:list()) do paired[row] = true end
  end
  for row = 1, #correlations.stations do rows[#rows + 1] = paired[row] and row or nil end
  return Layout.new(correlations.stations, rows)
end

return data
