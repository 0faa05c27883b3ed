-- What an inversion works on: the band, the grid and the sources, with all that the user left out
-- derived from the array, the data and the starting model.
local Nodes = require "thrum.adjoint.ground"
local SourceMap = require "thrum.adjoint.sources"
local data = require "thrum.adjoint.data"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local methods = require "thrum.methods"

---@class thrum.Level the band up to some frequency, on a grid just fine enough for it
---@field band number[]
---@field cell number
---@field frequencies number[]
---@field observed thrum.Array cross-spectra
---@field energy number[] of each frequency
---@field noise number[]? the same of the data's noise

---@class thrum.Plan
---@field chosen table<string, any> the options, given or derived
---@field derived string[] the names of the latter
---@field correlations thrum.Correlations
---@field start thrum.Model
---@field stations thrum.Stations
---@field layout thrum.Layout
---@field nodes thrum.Nodes
---@field sources thrum.SourceMap within the model
---@field all_sources thrum.SourceMap with the far ones, which only layers can carry
---@field levels thrum.Level[] the whole band last
---@field measured thrum.Array its cross-spectra, never divided by the stations' power
---@field shortest number m, of the start's wavelengths
---@field private given table<string, any> the options
local Plan = {}
Plan.__index = Plan

-- Cells in the shortest wavelength: when the cell is derived, and the fewest that are of any use.
local AMPLE_CELLS, FEWEST_CELLS = 5, 3
local FEWEST_FREQUENCIES, LEVEL_RATIO, MOST_LEVELS, MOST_NODES = 3, 1.5, 3, 5e6
-- A frequency is used if the record's halves share this much of its energy, and more than chance.
local COHERENT, CHANCE = 0.25, 6
-- Velocities may change by this factor before the band, cell and period are derived again.
local TOLERATED = 1.25
-- In apertures: from there the longest waves that the array measures have no near field left.
local FAR = 3

---@param value number
---@param round fun(x: number): integer
---@return number # to two digits
local function tidy(value, round)
  local unit = 10 ^ (math.floor(math.log(value, 10)) - 1)
  return tonumber(("%.3g"):format(round(value / unit) * unit))
end

---@param name string
---@param derive fun(): any
---@return any
function Plan:choose(name, derive)
  if self.chosen[name] == nil then
    self.chosen[name] = derive()
    table.insert(self.derived, name)
  end
  return self.chosen[name]
end

---@param start thrum.Model
---@param band number[]
---@return thrum.Mode[]
local function sample_modes(start, band)
  local frequencies = {}
  for i = 0, 40 do frequencies[i + 1] = band[1] * (band[2] / band[1]) ^ (i / 40) end
  return Nodes.modes(start, frequencies)
end

---@param start thrum.Model
---@param band number[]
---@param shortest number m
---@param longest number
---@return number[]? # the part of the band whose wavelengths lie between those
local function band_of_wavelengths(start, band, shortest, longest)
  local low, high
  for _, mode in ipairs(sample_modes(start, band)) do
    local wavelength = mode.phase / mode.frequency
    if wavelength >= shortest and wavelength <= longest then
      low, high = low or mode.frequency, mode.frequency
    end
  end
  return low ~= high and { tidy(low, math.floor), tidy(high, math.floor) } or nil
end

function Plan:choose_band()
  local aperture, chosen, start = self.layout.aperture, self.chosen, self.start
  local lag = self.correlations.data:axis(2)
  local held = self.correlations.band or { 0.5 / lag.values:max(), 0.4 / lag.step }
  self:choose("band", function()
    local shortest = chosen.cell and AMPLE_CELLS * chosen.cell
      or math.max(math.min(2 * self.layout.spacing, aperture / 3), aperture / 10)
    return band_of_wavelengths(start, held, shortest, 3 * aperture) or errors.bad_input(
      "between %g and %g Hz the starting model has no waves of %.3g to %.3g m; give --band",
        held[1], held[2], shortest, 3 * aperture)
  end)
  local top = Nodes.modes(start, { chosen.band[2] })[1]
  if chosen.cell and top.phase / top.frequency < FEWEST_CELLS * chosen.cell then
    local asked = chosen.band
    chosen.band = band_of_wavelengths(start, asked, FEWEST_CELLS * chosen.cell, math.huge)
      or errors.bad_input("--cell %g is too coarse for any of %g to %g Hz", chosen.cell, asked[1],
        asked[2])
    journal.warn("cells of %g m cannot carry %g Hz, so the band ends at %g Hz", chosen.cell,
      asked[2], chosen.band[2])
  end
end

---@return number
function Plan:derive_period()
  local band = self.chosen.band
  local crossing = self.layout.aperture / Nodes.slowest(sample_modes(self.start, band))
  return tidy(2.1 * crossing + (FEWEST_FREQUENCIES + 0.5) / (band[2] - band[1]), math.ceil)
end

---@param band number[]
---@param cell number?
---@return thrum.Level
function Plan:level(band, cell)
  local found = methods.call("cross_spectra", self.correlations,
    { band = band, period = self.chosen.period, coherency = self.chosen.schedule ~= "paper" })
  return { band = band, cell = cell, observed = found.spectra, energy = found.energy:list(),
           frequencies = found.energy:axis(1).values:list(), noise = found.noise
             and found.noise:list() }
end

---Cuts the band to its longest run of frequencies with a signal.
function Plan:keep_coherent()
  local all, first, best = self:level(self.chosen.band), 1, { 1, 0 }
  local needed = math.min(math.max(COHERENT, CHANCE / math.sqrt(#self.correlations)), 0.9)
  for i, energy in ipairs(all.energy) do
    if not (energy > 0 and 1 - (all.noise and all.noise[i] or 0) / energy >= needed) then
      first = i + 1
    elseif i - first > best[2] - best[1] then
      best = { first, i }
    end
  end
  local band, count = self.chosen.band, #all.frequencies
  if count < FEWEST_FREQUENCIES then
    errors.bad_input("--period %g leaves fewer than %d frequencies in the band", self.chosen.period,
      FEWEST_FREQUENCIES)
  elseif best[2] - best[1] + 1 < FEWEST_FREQUENCIES then
    errors.no_signal("between %g and %g Hz the halves of the record have no correlations in "
      .. "common, so they hold no coherent waves", band[1], band[2])
  elseif best[1] > 1 or best[2] < count then
    self.chosen.band = { all.frequencies[best[1]], all.frequencies[best[2]] }
    journal.warn("of %g to %g Hz only %.3g to %.3g Hz is used: the rest is mostly incoherent",
      band[1], band[2], table.unpack(self.chosen.band))
  end
end

---@param name "x"|"y"
function Plan:choose_side(name)
  local low, high, cell = math.huge, -math.huge, self.chosen.cell
  for _, at in ipairs(self.layout[name]) do low, high = math.min(low, at), math.max(high, at) end
  local side = self:choose(name, function()
    local margin = math.max(0.6 * self.layout.aperture, self.chosen.clearance + 2 * cell)
    return { cell * math.floor((low - margin) / cell), cell * math.ceil((high + margin) / cell) }
  end)
  if low < side[1] or high > side[2] then
    errors.bad_input("--%s %g:%g leaves out stations, which reach from %g to %g m", name, side[1],
      side[2], low, high)
  end
end

function Plan:choose_grid()
  local chosen, modes = self.chosen, Nodes.modes(self.start, self.chosen.band)
  local shortest, longest = modes[2].phase / modes[2].frequency, modes[1].phase / modes[1].frequency
  local cell = self:choose("cell", function() return tidy(shortest / AMPLE_CELLS, math.floor) end)
  self:choose("clearance", function() return 2 * cell end)
  self:choose_side "x"
  self:choose_side "y"
  self:choose("depth", function()
    return cell * math.max(math.ceil(math.min(longest, 1.4 * self.layout.aperture) / 2 / cell), 4)
  end)
  local nodes = ((chosen.x[2] - chosen.x[1]) / cell + 1) * ((chosen.y[2] - chosen.y[1]) / cell + 1)
    * (chosen.depth / cell + 1)
  if nodes > MOST_NODES then
    errors.bad_input("cells of %g m make %.3g nodes; the limit is %g", cell, nodes, MOST_NODES)
  elseif chosen.depth < 2 * cell then
    errors.bad_input("--depth %g must be at least two cells of %g m", chosen.depth, cell)
  end
  self.shortest, self.nodes = shortest, Nodes.new(self.start, chosen, chosen.hold == "vp")
end

function Plan:place_sources()
  local chosen = self.chosen
  self.sources = SourceMap.new(self.nodes, self.layout,
    math.max(math.floor(self.shortest / chosen.cell / 2 + 0.1), 1), chosen.clearance)
  local far = chosen.schedule == "fast"
    and self:choose("far", function() return tidy(FAR * self.layout.aperture, math.ceil) end)
  self.all_sources = tonumber(far) and self.sources:with_rings(self.layout, far, self.shortest)
    or self.sources
end

---Lower bands come first, as long as their shortest waves fit into the array.
function Plan:make_levels()
  local band, cell = self.chosen.band, self.chosen.cell
  self.levels = { self:level(band, cell) }
  self.measured = methods.call("cross_spectra", self.correlations,
    { band = band, period = self.chosen.period, coherency = false }).spectra
  for n = 1, self.chosen.schedule == "paper" and 0 or MOST_LEVELS - 1 do
    local top = band[2] / LEVEL_RATIO ^ n
    if (top - band[1]) * self.chosen.period < FEWEST_FREQUENCIES
      or Nodes.modes(self.start, { top })[1].phase / top > self.layout.aperture then return end
    table.insert(self.levels, 1, self:level({ band[1], top }, cell * LEVEL_RATIO ^ n))
  end
end

---@param correlations thrum.Correlations
---@param start thrum.Model
---@param options table<string, any> those of thrum.adjoint
---@return thrum.Plan
function Plan.new(correlations, start, options)
  correlations = data.usable(correlations)
  local self = setmetatable({ given = options, chosen = {}, derived = {}, start = start,
    correlations = correlations, stations = correlations.stations,
    layout = data.layout(correlations) }, Plan)
  for name, value in pairs(options) do self.chosen[name] = value end
  self.layout:check()
  self:choose_band()
  self:choose("period", function() return self:derive_period() end)
  self:keep_coherent()
  self:choose_grid()
  self:place_sources()
  self:make_levels()
  if options.schedule == "fast" then
    self:choose("references",
      function() return 2 * math.ceil(math.sqrt(#self.layout.rows) / 3.5) end)
  end
  self:choose("iterations", function() return options.schedule == "paper" and 45 or 8 end)
  return self
end

---@param layers thrum.Array a layered change
---@return boolean # whether what was derived from the start will do for them
function Plan:suits(layers)
  local given, level = self.given, self.levels[#self.levels]
  local was, now = self:modes(level, layers * 0), self:modes(level, layers)
  local shrunk = was[#was].phase / now[#now].phase
  local sampled = given.band and given.cell or shrunk < TOLERATED and shrunk > 1 / TOLERATED
  return sampled and (given.period ~= nil or Nodes.slowest(was) < TOLERATED * Nodes.slowest(now))
end

---@param layers thrum.Array
---@return thrum.Plan # that starts from them
function Plan:revised(layers)
  journal.warn("the start is far from the layers that fit the data, so the inversion was planned "
    .. "again from those; they are the report's starting model")
  return Plan.new(self.correlations, self.nodes:layers(layers), self.given)
end

---@param change thrum.Array
---@return thrum.SourceMap # that such a ground is simulated with
function Plan:map_for(change) return Nodes.is_wide(change) and self.sources or self.all_sources end

---@param level thrum.Level
---@param layers thrum.Array a layered change
---@return thrum.Mode[]
function Plan:modes(level, layers)
  return Nodes.modes(self.nodes:layers(layers), level.frequencies, self.nodes.fixed_vp)
end

---@param change thrum.Array
---@return thrum.Array # a layered change: the mean of the columns nearest to the stations
function Plan:mean_column(change)
  if not Nodes.is_wide(change) then return change end
  local axes, layout = self.nodes.axes, self.layout
  local function node(axis, at) return math.floor((at - axis.start) / axis.step + 1.5) end
  return self.nodes:filled(function(k)
    local sum = 0
    for _, row in ipairs(layout.rows) do
      sum = sum + change[k][node(axes[2], layout.y[row])][node(axes[3], layout.x[row])]
    end
    return sum / #layout.rows
  end)
end

---The solver's parameters. They stay the same through a search, so that its misfit is smooth.
---@param level thrum.Level
---@param layers thrum.Array the layered change that the search began from
---@param map thrum.SourceMap
---@return table
function Plan:solver(level, layers, map)
  local chosen, axes = self.chosen, self.nodes.axes
  local slowest = Nodes.slowest(self:modes(level, layers))
  local vs = self.nodes:ground(layers).vs:list()
  local function side(axis, at)
    local last = axis.start + (axis.count - 1) * axis.step
    return { math.min(axis.start, (at:min())), math.max(last, (at:max())) }
  end
  return { band = level.band, period = chosen.period, cell = level.cell, q = chosen.q,
    x = side(axes[3], map.points.x_m), y = side(axes[2], map.points.y_m), depth = chosen.depth,
    coarsest = vs[#vs] >= 1.5 * vs[1] and 2 or 1.25,
    settle = tidy(map.farthest / slowest + 1 / level.band[2], math.ceil) }
end

return Plan
