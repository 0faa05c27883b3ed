-- Stacks the pieces that files gave into correlations, as include/thrum/kinds/correlate.h has them.
local Array = require "thrum.array"
local Correlations = require "thrum.class.correlations"
local complete_columns = require "thrum.correlation_files.columns"
local journal = require "thrum.journal"

---@param lanes thrum.Lane[]
---@return integer[]
local function windows_of(lanes)
  local windows = {}
  for i, lane in ipairs(lanes) do
    windows[i] = 0
    for _, pick in ipairs(lane.picks) do windows[i] = windows[i] + pick.weight end
  end
  return windows
end

---@param first integer
---@param count integer
---@return integer[]
local function run_of(first, count)
  local indices = {}
  for i = 1, count do indices[i] = first + i - 1 end
  return indices
end

---@param pieces thrum.FilePieces
---@param spec thrum.Spec
---@return thrum.Correlations # with autocorrelations and a band only if the files had them
return function(pieces, spec)
  local crossed, autos = pieces.lanes, pieces.autos
  local lanes = table.move(autos, 1, #autos, #crossed + 1, table.move(crossed, 1, #crossed, 1, {}))
  local stacked, warnings = pieces:with(lanes):stack(spec)
  for _, warning in ipairs(warnings) do journal.warn("%s", warning) end
  local traces = complete_columns(crossed, { { "station_a" }, { "station_b" }, { "row_a" },
    { "row_b" }, { "distance_m", "m" }, { "azimuth_deg", "degree" } })
  local result = { data = stacked.data:take(1, run_of(1, #crossed)), band = pieces.band,
                   traces = traces:set("windows", windows_of(crossed)), stations = pieces.stations,
                   start_ns = pieces.start_ns, history = stacked.history,
                   component = pieces.component }
  if #autos > 0 then
    local axes = { { name = "station" }, stacked.data:axis(2) }
    result.auto = Array.new(stacked.data:take(1, run_of(#crossed + 1, #autos)),
                                             { dtype = "float32", axes = axes })
    result.stations:set("windows", windows_of(autos))
  end
  return setmetatable(result, Correlations)
end
