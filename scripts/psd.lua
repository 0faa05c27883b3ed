-- Recordings -> the power spectrum and the spectrogram of each station, and spectra of periods.
local errors = require "thrum.errors"
local options = require "thrum.options"
local show_spectra = require "thrum.sections.spectra"
local thrum = require "thrum"

---@param typed string? "night=22:00/06:00,first=0h/1h"
---@return {label: string, time: table}[] # `time` is for thrum.during
local function parse_periods(typed)
  local function hour(clock)
    local hours, minutes = clock:match "^(%d%d?):([0-5]%d)$"
    return hours and hours + minutes / 60
  end
  local periods = {}
  for item in (typed or ""):gmatch "[^,]+" do
    local label, times = item:match "^(.*)=(.*)$"
    local from, to = (times or item):match "^([^/]+)/([^/]+)$"
    if not from then errors.bad_input("--during takes FROM/TO or NAME=FROM/TO, not '%s'", item) end
    periods[#periods + 1] = { label = label or item,
      time = hour(from) and hour(to) and { hours = { hour(from), hour(to) } }
        or { from = from, to = to } }
  end
  return periods
end

---@type thrum.Workflow
return {
  summary = "Power spectra and spectrograms of each station",
  usage = "FILES...",
  options = {
    options.recordings,
    options.of "psd",
    { name = "during", type = "text",
      meaning = "spectra to compare: UTC hours of every day, as in night=22:00/06:00, " ..
        "or times as for --from" },
    { name = "show", type = "text", meaning = "the stations to draw, as A,B; by default up to 12" },
  },
  writes = { "psd.csv", "spectra.h5" },
  run = function(job)
    local wanted, noise = parse_periods(job.options.during), job:open()
    local selected = {}
    for i, period in ipairs(wanted) do
      selected[i] = thrum.during(noise, period.time)
    end

    local whole = thrum.psd(noise, job:spec "psd")
    local periods = { { label = "all", spectra = whole } }
    -- With the settings derived for the whole record, so that the spectra can be compared.
    for i, spectra in ipairs(thrum.each("psd", selected,
      whole.history[#whole.history].parameters)) do
      periods[i + 1] = { label = wanted[i].label, spectra = spectra, times = selected[i].periods }
    end
    show_spectra(job, periods)
  end,
}
