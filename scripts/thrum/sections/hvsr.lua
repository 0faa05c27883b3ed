-- The files and the report of H/V ratios.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local text = require "thrum.text"

local PANELS_ACROSS, PANELS_PER_FIGURE, MOST_SHOWN, MOST_SAID = 3, 9, 36, 20

---@param job thrum.Job
---@param ratios thrum.Hvsr
---@param rows integer[] the stations that have a curve
local function show_stations(job, ratios, rows)
  local shown = math.min(#rows, MOST_SHOWN)
  job.report:section "Stations"
  if shown < #rows then job.report:text("The first %d stations; hvsr.csv holds all.", shown) end
  for first = 1, shown, PANELS_PER_FIGURE do
    local panels = {}
    for i = first, math.min(first + PANELS_PER_FIGURE - 1, shown) do
      panels[#panels + 1] = ratios:station_figure(rows[i])
    end
    local across = math.min(#panels, PANELS_ACROSS)
    job.report:figure({ width = across > 1 and 1100 or 760, across = across, panels = panels,
                        height = across > 1 and 320 * math.ceil(#panels / across) or 440 },
      "Single windows in grey, their geometric mean with one standard deviation, and its peak.")
  end
end

---@param job thrum.Job
---@param peaks thrum.Table
local function show_peaks(job, peaks)
  local brief = Table.new {}
  for _, name in ipairs { "station", "f0_hz", "a0", "f0_sigma_ln", "windows", "transients",
                          "verdict", "criteria_failed" } do
    brief:set(name, peaks[name])
  end
  job.report:table(brief, "The highest peak of each mean curve, judged by the SESAME criteria.")
  job.report:text("%s", "Reliability needs all of: (i) ten periods in a window, (ii) 200 in all, "
    .. "(iii) a scatter below a factor of 2 around the peak, or 3 below 0.5 Hz. Clarity needs five "
    .. "of: the curve halves within two octaves (i) below and (ii) above, (iii) the peak exceeds "
    .. "2, (iv) it stays within 5% at one standard deviation, and the windows agree on (v) its "
    .. "frequency and (vi) its height. A machine can make a clear peak too, which is then narrow.")
end

---@param job thrum.Job
---@param peaks thrum.Table
local function summarise(job, peaks)
  local clear = peaks:where(function(row) return row.verdict == "clear" end)
  for _, row in peaks:rows() do
    if #peaks <= MOST_SAID and row.f0_hz == row.f0_hz then
      job:say("%s: peak of %.2f at %.3g Hz, %s", row.station, row.a0, row.f0_hz, row.verdict)
    end
  end
  job.results.stations, job.results.clear_peaks = #peaks, #clear
  job.report:headline("Clear peaks", ("%d of %d"):format(#clear, #peaks), "by the SESAME criteria")
  job:say("Clear peaks: %d of %d stations", #clear, #peaks)
  if #clear == 0 then return end
  local sorted = clear:sorted "f0_hz".f0_hz
  job.results.f0_hz = math.sqrt(sorted[(#sorted + 1) // 2] * sorted[#sorted // 2 + 1])
  job.report:headline("Peak frequency", ("%.3g Hz"):format(job.results.f0_hz),
    #clear > 1 and ("the median; from %.3g to %.3g Hz"):format(sorted[1], sorted[#sorted]) or nil)
  if #clear < 3 or not clear:has "x_m" then return end
  job.report:figure({ x = { label = "East", unit = "m" }, y = { label = "North", unit = "m" },
    z = { label = "Peak frequency", unit = "Hz" }, equal = true, layers = {
      { style = "points", x = peaks.x_m, y = peaks.y_m, hollow = true, colour = "#808080" },
      { style = "points", x = clear.x_m, y = clear.y_m, z = clear.f0_hz, size = 1.6 } } },
    "The frequencies of the clear peaks. Hollow stations have none.")
end

---@param job thrum.Job
---@param ratios thrum.Hvsr
return function(job, ratios)
  local peaks = ratios:peaks()
  local rows = peaks:indices(function(row) return row.windows > 0 end)
  local idle = peaks:where(function(row) return row.windows == 0 end).station
  local why = ("no whole window of %g s in which all three components vary"):format(ratios.window_s)
  if #rows == 0 then errors.no_signal("there is %s", why) end
  if #idle > 0 then journal.warn("left out, with %s: %s", why, text.some_of(idle)) end
  local cut_off = peaks:where(function(row) return row.verdict:find "band" end).station
  if #cut_off > 0 then
    journal.warn("the highest peak lies at an end of the band, where tilt, wind or the sensor's "
      .. "footing may have made it: %s; widen --band to see all of it, or --search elsewhere",
      text.some_of(cut_off))
  end
  job:save("hvsr.csv", ratios:curves())
  job:save("peaks.csv", peaks)
  job.report:result_section "Spectral ratios"
  if #rows > 1 then job.report:figure(ratios:figure(), "The mean H/V ratio of every station.") end
  show_peaks(job, peaks)
  summarise(job, peaks)
  show_stations(job, ratios, rows)
end
