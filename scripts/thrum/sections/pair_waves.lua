-- The report's account of the waves between the pairs: the record section, and whence they come.
local methods = require "thrum.methods"

local MOST_WIGGLES, MOST_DOTS = 60, 1500
local SECTORS, FEWEST_IN_SECTOR = 12, 3

---@param correlations thrum.Correlations
---@return integer[] # rows, spread evenly over the distances
local function spread_by_distance(correlations)
  local distance, chosen, by_slot = correlations.traces.distance_m:list(), {}, {}
  local farthest = correlations.traces.distance_m:max()
  for row, metres in ipairs(distance) do
    local slot = #distance <= MOST_WIGGLES and row or math.ceil(metres / farthest * MOST_WIGGLES)
    if not by_slot[slot] then by_slot[slot], chosen[#chosen + 1] = true, row end
  end
  return chosen
end

---@param curves thrum.PairCurves
---@param correlations thrum.Correlations
---@return table
local function section_figure(curves, correlations)
  local shown, lag = correlations:take(spread_by_distance(correlations)), correlations.data:axis(2)
  local farthest, last = shown.traces.distance_m:max(), lag.start + (lag.count - 1) * lag.step
  local frequency = curves.average and #curves.average > 0 and curves.average.frequency_hz
  if frequency and frequency:min() < frequency:max() then
    shown = methods.call("condition", shown,
                         { "bandpass", band = { frequency:min(), (frequency:max()) } })
  end
  local reach = curves.velocities and 1.3 * farthest / curves.velocities[1] or math.huge
  local lags = { math.max(-reach, lag.start), math.min(reach, last) }
  local figure = shown:figure { time = lags }
  for _, velocity in ipairs(curves.velocities or {}) do
    local latest = farthest / velocity
    table.insert(figure.layers, { style = "line", x = { -latest, 0, latest }, dashed = true,
                                  y = { farthest, 0, farthest }, colour = "#D55E00", width = 1 })
  end
  figure.x.range, figure.height = lags, 620
  return figure
end

---A wave at a positive lag went from the first station to the second, so it came from behind.
---@param sides thrum.Table
---@return {azimuth: number, snr: number}[] # by the azimuth whence the wave comes
local function arrivals(sides)
  local found, azimuths = {}, sides.azimuth_deg:list()
  for name, turn in pairs { snr_positive = 180, snr_negative = 0 } do
    for i, snr in ipairs(sides[name]:list()) do
      found[#found + 1] = snr > 0 and { azimuth = (azimuths[i] + turn) % 360, snr = snr } or nil
    end
  end
  table.sort(found, function(a, b)
    return a.azimuth < b.azimuth or a.azimuth == b.azimuth and a.snr < b.snr
  end)
  return found
end

---@param found {azimuth: number, snr: number}[]
---@return table<integer, number> # the median SNR of each sector that has enough pairs
local function sector_medians(found)
  local sectors, medians = {}, {}
  for _, one in ipairs(found) do
    local sector = math.floor(one.azimuth / 360 * SECTORS) % SECTORS + 1
    sectors[sector] = sectors[sector] or {}
    table.insert(sectors[sector], one.snr)
  end
  for sector, values in pairs(sectors) do
    table.sort(values)
    medians[sector] = #values >= FEWEST_IN_SECTOR and values[(#values + 1) // 2] or nil
  end
  return medians
end

---@param found {azimuth: number, snr: number}[]
---@param medians table<integer, number>
---@return table
local function azimuth_figure(found, medians)
  local azimuth, snr, east, north, middle, median, most = {}, {}, {}, {}, {}, {}, 0
  for i = 1, #found, math.ceil(#found / MOST_DOTS) do
    table.insert(azimuth, found[i].azimuth)
    table.insert(snr, found[i].snr)
    most = math.max(most, found[i].snr)
  end
  for i, degrees in ipairs(azimuth) do
    east[i] = snr[i] / most * math.sin(math.rad(degrees))
    north[i] = snr[i] / most * math.cos(math.rad(degrees))
  end
  for i = 1, SECTORS do middle[i], median[i] = (i - 0.5) * 360 / SECTORS, medians[i] or 0 / 0 end
  local ticks = { { 0, "N" }, { 90, "E" }, { 180, "S" }, { 270, "W" }, { 360, "N" } }
  return { across = 2, width = 1000, height = 440, panels = {
    { x = { label = "East", range = { -1.05, 1.05 } },
      y = { label = "North", range = { -1.05, 1.05 } },
      equal = true, layers = { { style = "rule", x = 0 }, { style = "rule", y = 0 },
                               { style = "points", x = east, y = north, size = 0.45 } } },
    { x = { label = "The waves come from", range = { 0, 360 }, ticks = ticks },
      y = { label = "SNR", log = true },
      layers = { { style = "points", x = azimuth, y = snr, size = 0.45 },
                 next(medians) and { style = "points", x = middle, y = median, shape = "square",
                                     colour = "#D55E00", label = "Median" } or nil } } } }
end

---@param job thrum.Job
---@param curves thrum.PairCurves
---@param correlations thrum.Correlations
return function(job, curves, correlations)
  local report, sides = job.report, curves.pairs
  report:section "Waves between the pairs"
  report:figure(section_figure(curves, correlations), "The correlations by distance, in the " ..
    "band of the curves and each scaled to its own peak. Dashed are the velocities searched.")
  local found = sides and sides.azimuth_deg and arrivals(sides) or {}
  if #found == 0 then return end
  local medians = sector_medians(found)
  report:figure(azimuth_figure(found, medians), "The SNR of each side of each correlation, " ..
    "towards the direction that its waves come from; on the left, as a share of the largest. " ..
    "Even noise fills a disc. One-sided noise is harmless if it is strong along every axis.")
end
