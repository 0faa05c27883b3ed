-- Power spectral densities; include/thrum/kinds/psd.h lists their fields.
local Array = require "thrum.array"
local Stations = require "thrum.class.stations"
local classes = require "thrum.classes"
local errors = require "thrum.errors"
local text = require "thrum.text"

---@class thrum.Spectra: thrum.Result
---@field power thrum.Array [station][frequency]
---@field spectrogram thrum.Array [station][frequency][time]
---@field stations thrum.Table
---@field start_ns integer
local Spectra = classes.define "spectra"

local MOST_NAMED = 12
local FREQUENCY = { label = "Frequency", unit = "Hz", log = true }
local REFERENCES = { ["(m/s)^2/Hz"] = "dB re 1 (m/s)²/Hz" }

---@param power thrum.Array
---@return thrum.Array # NaN where there is no power
local function decibels(power)
  return power:map(function(density) return density > 0 and 10 * math.log(density, 10) or 0 / 0 end)
end

---@param lines thrum.Array[]|thrum.Array densities by frequency
---@param labels string[] shown if they are few
---@return table
function Spectra.panel(lines, labels)
  local layers = {}
  for i = 1, #lines do
    layers[i] = { style = "line", x = lines[i]:axis(1).values, y = decibels(lines[i]), width = 1.2,
      label = #lines <= MOST_NAMED and labels[i] or nil, colour = #lines > MOST_NAMED and 1 or nil,
      opacity = #lines > MOST_NAMED and 0.4 or nil }
  end
  local unit = REFERENCES[lines[1] and lines[1].unit] or "dB re 1 count²/Hz"
  return { x = FREQUENCY, y = { label = "Power density", unit = unit }, legend = "above",
           layers = layers }
end

---@param station string|integer its name or row
---@return integer row
function Spectra:find(station) return Stations.find(self.stations, station) end

---@param station string|integer
---@return table
function Spectra:spectrogram_figure(station)
  local row = self:find(station)
  local image = decibels(self.spectrogram[row])
  local time = image:axis(2).values
  local unit, seconds = "s", 1
  if time[#time] > 300 then unit, seconds = "min", 60 end
  if time[#time] > 4 * 3600 then unit, seconds = "h", 3600 end
  image = Array.new(image,
    { axes = { { values = image:axis(1).values }, { values = time / seconds } } })
  return { title = self.stations.station[row], y = FREQUENCY, z = { label = "Power", unit = "dB" },
           x = { label = "Time from " .. text.time(self.start_ns):gsub("%.0+Z", "Z"), unit = unit },
           layers = { { style = "image", z = image } } }
end

---@param options {station: string|integer?}? for that station's spectrogram
---@return table
function Spectra:figure(options)
  errors.check_names(options or {}, { "station" }, "a figure of spectra")
  if options and options.station then return self:spectrogram_figure(options.station) end
  return Spectra.panel(self.power, self.stations.station)
end

return Spectra
