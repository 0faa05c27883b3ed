-- Saves and reports power spectra: of the whole record, and of chosen periods.
local Spectra = require "thrum.class.spectra"
local Table = require "thrum.class.table"
local journal = require "thrum.journal"
local text = require "thrum.text"

local MOST_SHOWN = 12

---@alias thrum.Period {label: string, spectra: thrum.Spectra, times: thrum.Table?}

---@param periods thrum.Period[]
---@return thrum.Table
local function tabulate(periods)
  local station, period, frequency, density = {}, {}, {}, {}
  for _, one in ipairs(periods) do
    local frequencies = one.spectra.power:axis(2).values:list()
    for s, name in ipairs(one.spectra.stations.station) do
      for f, value in ipairs(one.spectra.power[s]:list()) do
        local row = #station + 1
        station[row], period[row], frequency[row], density[row] = name, one.label, frequencies[f],
          value
      end
      if one.spectra.stations.windows[s] == 0 then
        journal.warn("%s has no whole window in the period '%s'", name, one.label)
      end
    end
  end
  local unit = periods[1].spectra.power.unit
  return Table.new { { "station", station }, { "period", period },
    { "frequency_hz", frequency, "Hz" },
    { unit == "counts^2/Hz" and "psd_counts2_hz" or "psd_m2_s2_hz", density, unit } }
end

---@param periods thrum.Period[]
---@param row integer
---@return table
local function station_figure(periods, row)
  local lines, labels = {}, {}
  for i, one in ipairs(periods) do lines[i], labels[i] = one.spectra.power[row], one.label end
  return { width = 1100, height = 380, across = 2,
           panels = { Spectra.panel(lines, labels), periods[1].spectra:spectrogram_figure(row) } }
end

---@param job thrum.Job
---@param periods thrum.Period[]
local function describe_periods(job, periods)
  for _, one in ipairs { table.unpack(periods, 2) } do
    local times = one.times
    local line = ("%s: %.4g min between %s and %s"):format(one.label,
      (times.end_ns - times.start_ns):sum() / 60e9,
      text.time(times.start_ns[1]), text.time(times.end_ns[#times]))
    job.report:text("%s.", line)
    job:say("%s", line)
  end
end

---@param job thrum.Job
---@param periods thrum.Period[]
local function show_stations(job, periods)
  local whole, report = periods[1].spectra, job.report
  local count = #whole.stations
  local shown = math.min(count, MOST_SHOWN)
  if shown < count and not job.options.show then
    report:text("%d of the %d stations are shown. The files hold all; --show names others.",
                shown, count)
  end
  local names = {}
  for name in (job.options.show or ""):gmatch "[^,]+" do names[#names + 1] = name end
  for i = 1, #names > 0 and #names or shown do
    local row = names[i] and whole:find(names[i])
      or 1 + (count - 1) * (i - 1) // math.max(shown - 1, 1)
    report:figure(station_figure(periods, row),
                  ("%s: its spectra, and its spectrogram."):format(whole.stations.station[row]))
  end
end

---@param job thrum.Job
---@param periods thrum.Period[] the whole record first
return function(job, periods)
  local whole, report = periods[1].spectra, job.report
  local count = #whole.stations
  job:save("psd.csv", tabulate(periods))
  job:save_if_possible("spectra.h5", whole)
  report:section "Spectra"
  report:figure(whole:figure(), "The mean spectrum of every station.")
  report:section "Stations"
  describe_periods(job, periods)
  show_stations(job, periods)
  job.results.stations = count
  job:say("Spectra: %d stations, %d period%s", count, #periods, #periods == 1 and "" or "s")
end
