-- Stacked correlations of pairs of stations; include/thrum/kinds/correlate.h lists their fields.
local Gather = require "thrum.class.gather"
local Spectra = require "thrum.class.spectra"
local classes = require "thrum.classes"
local errors = require "thrum.errors"
local methods = require "thrum.methods"

---@class thrum.Correlations: thrum.Gather
---@field stations thrum.Stations
---@field auto thrum.Array? [station][lag]; stacked files may lack this, the power and the band
---@field power thrum.Array [station][frequency]: the spectral density of the windows used
---@field band number[]
---@field parts table?
---@field component string? such as ZZ, RR or TT
local Correlations = classes.define("correlations", Gather)

local FEWEST_SHOWN, ABOVE_NOISE = 20, 3 -- samples; times the median energy

---@param indices integer[]
---@return thrum.Correlations
function Correlations:take(indices)
  local result, parts = Gather.take(self, indices), self.parts
  result.parts = parts and { data = parts.data:take(2, indices), auto = parts.auto,
    windows = parts.windows:take(2, indices), auto_windows = parts.auto_windows,
    seconds = parts.seconds }
  return result
end

---The correlation in which a wave from `from` to `to` has a positive lag.
---@param from string
---@param to string
---@return thrum.Array
function Correlations:pair(from, to)
  if from == to then return self.auto[self.stations:find(from)] end
  for i, first in ipairs(self.traces.station_a) do
    local second = self.traces.station_b[i]
    if first == from and second == to then return self.data[i] end
    if first == to and second == from then
      local trace, reversed = self.data[i]:list(), self.data[i] * 1
      for sample, value in ipairs(trace) do reversed[#trace + 1 - sample] = value end
      return reversed
    end
  end
  errors.bad_input("there is no correlation of %s with %s", self.stations.station[
    self.stations:find(from)], self.stations.station[self.stations:find(to)])
end

---@return "rayleigh"|"love" # the surface wave that these correlations hold
function Correlations:wave() return self.component == "TT" and "love" or "rayleigh" end

---The gathers of a line of stations, each station in turn being the source.
---@param spec thrum.Spec for the `shots` kind, such as { min_channels = 12, side = "folded" }
---@return thrum.Shot[]
function Correlations:virtual_shots(spec) return methods.call("shots", self, spec) end

---@param correlations thrum.Correlations
---@return number[] # of the ten farthest pairs, at 0, 1, 2... samples from the middle
local function far_energy(correlations)
  local far, order, energy = correlations.traces.distance_m:list(), {}, {}
  for i = 1, #correlations do order[i] = i end
  table.sort(order, function(a, b) return far[a] > far[b] end)
  local middle = (correlations.data:axis(2).count + 1) // 2
  for i = 1, math.min(#order, 10) do
    for sample, value in ipairs(correlations.data[order[i]]:list()) do
      local place = math.abs(sample - middle) + 1
      energy[place] = (energy[place] or 0) + (value == value and value ^ 2 or 0)
    end
  end
  return energy
end

---@param energy number[]
---@param floor number what counts for nothing
---@return number? # samples: well past those that hold most of the rest, if there is any
local function reach(energy, floor)
  local total, within = 0, 0
  for _, value in ipairs(energy) do total = total + math.max(value - floor, 0) end
  for place, value in ipairs(total > 0 and energy or {}) do
    within = within + math.max(value - floor, 0)
    if within >= 0.8 * total then return math.max(2.5 * (place - 1), FEWEST_SHOWN) end
  end
end

---@return number # seconds: well past the lag within which the far pairs have most of their energy
function Correlations:lively_lag()
  return (reach(far_energy(self), 0) or FEWEST_SHOWN) * self.data:axis(2).step
end

---As lively_lag, for the energy that stands above the noise, which long lags are full of.
---@return number
function Correlations:shown_lag()
  local energy = far_energy(self)
  local sorted = table.move(energy, 1, #energy, 1, {})
  table.sort(sorted)
  local samples = reach(energy, ABOVE_NOISE * (sorted[(#sorted + 1) // 2] or 0))
  return samples and samples * self.data:axis(2).step or self:lively_lag()
end

---@param options {time: number[]?}? the lags to show; by default those that hold the waves
---@return table
function Correlations:figure(options)
  local lag = not (options and options.time) and self:shown_lag()
  return Gather.figure(self, lag and { time = { -lag, lag } } or options)
end

---@return table
function Correlations:power_figure()
  local lines = Spectra.in_bands(self.power:slice { frequency = self.band })
  return Spectra.panel(lines, self.stations.station)
end

---@return table # one window at each step of its conditioning
function Correlations:steps_figure()
  local steps, panels = self.steps, {}
  for _, step in ipairs { { "raw", "As recorded" }, { "filtered", "Detrended and band-passed" },
    { "normalized", "Normalised" }, { "final", "As correlated" },
    { "spectrum", "Amplitude spectrum, band-passed" },
    { "final_spectrum", "Amplitude spectrum, as correlated" } } do
    local values = steps[step[1]]
    local axis = values and values:axis(1)
    panels[#panels + 1] = values and { title = step[2], y = { label = "Amplitude" },
      x = { label = axis.name:gsub("^%l", string.upper), unit = axis.unit },
      layers = { { style = "line", x = axis.values, y = values, width = 0.9 } } }
  end
  return { width = 1000, height = 640, across = 2, panels = panels }
end

return Correlations
