-- Power spectral densities; include/thrum/kinds/psd.h lists their fields.
local Array = require "thrum.array"
local Stations = require "thrum.class.stations"
local classes = require "thrum.classes"
local errors = require "thrum.errors"
local plain = require "thrum.plain"
local text = require "thrum.text"

---@class thrum.Spectra: thrum.Result
---@field power thrum.Array [station][frequency]
---@field spectrogram thrum.Array [station][frequency][time]
---@field stations thrum.Table
---@field start_ns integer
local Spectra = classes.define "spectra"

local MOST_NAMED, MOST_APART, APART_DB, BANDS_PER_OCTAVE = 12, 5, 6, 24
local FREQUENCY = { label = "Frequency", unit = "Hz", log = true }
local REFERENCES = { ["(m/s)^2/Hz"] = "dB re 1 (m/s)²/Hz" }

---@param power thrum.Array
---@return thrum.Array # NaN where there is no power
local function decibels(power)
  return power:map(function(density) return density > 0 and 10 * math.log(density, 10) or 0 / 0 end)
end

---Single bins scatter so much that many stations' lines would merge.
---@param power thrum.Array [station][frequency], at frequencies above 0
---@return thrum.Array[] # each station's, averaged in narrow bands
function Spectra.in_bands(power)
  local frequency, ends, centres, lines = power:axis(2).values:list(), { [0] = 0 }, {}, {}
  for i, hz in ipairs(frequency) do
    local first = frequency[ends[#ends] + 1]
    if i == #frequency or frequency[i + 1] > first * 2 ^ (1 / BANDS_PER_OCTAVE) then
      ends[#ends + 1], centres[#ends + 1] = i, (first + hz) / 2
    end
  end
  local axes = { { name = "frequency", unit = "Hz", values = centres } }
  for row = 1, #ends > 0 and #power or 0 do
    local bins, means = power[row]:list(), {}
    for band, last in ipairs(ends) do
      local sum = 0
      for i = ends[band - 1] + 1, last do sum = sum + bins[i] end
      means[band] = sum / (last - ends[band - 1])
    end
    lines[row] = Array.new(means, { unit = power.unit, axes = axes })
  end
  return lines
end

---Of many lines, only those whose level stands farthest apart keep a name and a colour.
---@param layers table[]
local function merge_alike(layers)
  local levels, level_of, apart = {}, {}, {}
  for _, layer in ipairs(layers) do
    local level = layer.y:mean()
    if level and level == level then levels[#levels + 1], level_of[layer] = level, level end
  end
  local usual = #levels > 0 and plain.median(levels)
  local function off(layer) return level_of[layer] and math.abs(level_of[layer] - usual) or 0 end
  for _, layer in ipairs(layers) do apart[#apart + 1] = off(layer) > APART_DB and layer or nil end
  table.sort(apart, function(a, b) return off(a) > off(b) end)
  for place = 1, math.min(#apart, MOST_APART) do apart[place].colour = place + 1 end
  for _, layer in ipairs(layers) do
    if not layer.colour then layer.label, layer.colour, layer.opacity = nil, 1, 0.4 end
  end
end

---@param lines thrum.Array[]|thrum.Array densities by frequency
---@param labels string[]
---@return table
function Spectra.panel(lines, labels)
  local layers = {}
  for i = 1, #lines do
    layers[i] = { style = "line", x = lines[i]:axis(1).values, y = decibels(lines[i]), width = 1.2,
                  label = labels[i] }
  end
  if #layers > MOST_NAMED then merge_alike(layers) end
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
