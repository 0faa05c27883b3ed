-- H/V spectral ratios; include/thrum/kinds/hvsr.h lists their fields.
local Stations = require "thrum.class.stations"
local Table = require "thrum.class.table"
local classes = require "thrum.classes"
local errors = require "thrum.errors"

---@class thrum.Hvsr: thrum.Result
---@field ratio thrum.Array [station][frequency]
---@field sigma_ln thrum.Array
---@field examples thrum.Array [station][window][frequency]
---@field window_s number
---@field stations thrum.Table
local Hvsr = classes.define "hvsr"

local MOST_NAMED, NEEDED_CLARITY = 12, 5
local FREQUENCY = { label = "Frequency", unit = "Hz", log = true }
local NUMERALS = { "i", "ii", "iii", "iv", "v", "vi" }

---@return thrum.Table # station, frequency_hz, hvsr and sigma_ln
function Hvsr:curves()
  local station, frequency, ratio, sigma = {}, {}, {}, {}
  local hz = self.ratio:axis(2).values:list()
  for s, name in ipairs(self.stations.station) do
    if self.stations.windows[s] > 0 then
      table.move(self.ratio[s]:list(), 1, #hz, #station + 1, ratio)
      table.move(self.sigma_ln[s]:list(), 1, #hz, #station + 1, sigma)
      for _, value in ipairs(hz) do station[#station + 1], frequency[#station + 1] = name, value end
    end
  end
  return Table.new { { "station", station }, { "frequency_hz", frequency, "Hz" }, { "hvsr", ratio },
                     { "sigma_ln", sigma } }
end

---@param marks string + or - for each criterion
---@return string[] # the numerals of those that failed
local function failures(marks)
  local failed = {}
  for place in marks:gmatch "()%-" do failed[#failed + 1] = NUMERALS[place] end
  return failed
end

---Tilt and wind raise the ratio towards low frequencies, and a ripple on that slope can meet five
---criteria. So a peak whose flank leaves the band before it halves is never called clear.
---@param row table of the stations
---@param hz thrum.Array
---@return boolean
local function is_at_edge(row, hz)
  return row.clarity:find "^%-" and row.f0_hz < 2 * hz[1]
    or row.clarity:find "^.%-" and row.f0_hz > hz[#hz] / 2 or false
end

---A curve is reliable if it meets all three criteria, and its peak is clear with five of six.
---@return thrum.Table # the stations, with the criteria in words and a `verdict`
function Hvsr:peaks()
  local verdict, failed, hz = {}, {}, self.ratio:axis(2).values
  for s, row in self.stations:rows() do
    local unreliable, unclear, parts = failures(row.reliability), failures(row.clarity), {}
    verdict[s] = row.windows == 0 and "no window" or row.f0_hz ~= row.f0_hz and "no peak"
      or is_at_edge(row, hz) and "at the band's end" or #unreliable > 0 and "unreliable"
      or #row.clarity - #unclear < NEEDED_CLARITY and "unclear" or "clear"
    if #unreliable > 0 then parts[1] = "reliability " .. table.concat(unreliable, " ") end
    if #unclear > 0 then parts[#parts + 1] = "clarity " .. table.concat(unclear, " ") end
    failed[s] = row.f0_hz == row.f0_hz and table.concat(parts, "; ") or ""
  end
  local peaks = Table.new {}
  for _, name in ipairs { "station", "x_m", "y_m", "latitude", "longitude", "f0_hz", "a0",
    "f0_median_hz", "f0_sigma_ln", "f0_sigma_hz", "windows", "transients", "gaps", "flat" } do
    if self.stations:has(name) then peaks:set(name, self.stations[name]) end
  end
  return peaks:set("verdict", verdict):set("criteria_failed", failed)
end

---@return string
function Hvsr:__tostring() return tostring(self:peaks()) end

---@param station string|integer
---@return table # its windows, their mean and its scatter, and the peak
function Hvsr:station_figure(station)
  local row = Stations.find(self.stations, station)
  local hz, mean, own = self.ratio:axis(2).values, self.ratio[row], self.stations:row(row)
  local factor = self.sigma_ln[row]:map(math.exp)
  local layers = {
    { style = "line", x = hz, y = self.examples[row], colour = "#b4b9c0", width = 0.5 },
    { style = "band", x = hz, low = mean / factor, high = mean * factor, colour = 1,
      opacity = 0.3 },
    { style = "line", x = hz, y = mean, colour = 1, width = 2.2 } }
  if own.f0_hz == own.f0_hz then
    layers[4] = { style = "points", x = { own.f0_hz }, y = { own.a0 }, colour = 2, size = 1.2 }
  end
  return { title = own.station, x = FREQUENCY, y = { label = "H/V", log = true }, layers = layers }
end

---@param options {station: string|integer?}? for that station alone
---@return table
function Hvsr:figure(options)
  errors.check_names(options or {}, { "station" }, "a figure of H/V ratios")
  if options and options.station then return self:station_figure(options.station) end
  local layers, few = {}, #self.stations <= MOST_NAMED
  for s, name in ipairs(self.stations.station) do
    layers[s] = { style = "line", x = self.ratio:axis(2).values, y = self.ratio[s], width = 1.4,
      label = few and name or nil, colour = not few and 1 or nil, opacity = not few and 0.4 or nil }
  end
  return { x = FREQUENCY, y = { label = "H/V", log = true }, legend = "above", layers = layers }
end

return Hvsr
