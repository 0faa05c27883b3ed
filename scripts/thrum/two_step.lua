-- Two-step tomography: the curves of pairs -> a map at each period -> a model at each node.
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local layers = require "thrum.two_step.layers"
local methods = require "thrum.methods"
local nodes = require "thrum.two_step.nodes"
local split_by_period = require "thrum.two_step.periods"
local tables = require "thrum.tables"

---@class thrum.Maps
---@field stations thrum.Stations those that any path uses
---@field periods thrum.Period[] those with a map
---@field dropped thrum.Period[] those with a reason instead
---@field interpolated boolean whether the curves were brought to common frequencies

---@class thrum.Ground
---@field reference thrum.Refinement of the maps' average curve
---@field nodes thrum.Node[]
---@field volume thrum.Volume

local two_step = {}

---Two names for one place have no path between them.
---@param periods thrum.Period[]
---@param stations thrum.Stations
---@return thrum.Stations # those in use
local function place_paths(periods, stations)
  local place, used = {}, {}
  for _, row in stations:rows() do place[row.station] = ("%a %a"):format(row.x_m, row.y_m) end
  for _, period in ipairs(periods) do
    local kept, second = {}, period.paths.station_b
    for i, a in ipairs(period.paths.station_a) do
      if place[a] and place[a] == place[second[i]] then
        journal.warn("%s and %s are in the same place, so their curve is not used", a, second[i])
      else
        kept[#kept + 1], used[a], used[second[i]] = i, true, true
      end
    end
    if #kept < #second then period.paths = period.paths:take(kept) end
  end
  return stations:where(function(row) return used[row.station] end)
end

---Step one. The periods run in parallel, and all their maps share one grid.
---@param curves thrum.PairCurves|thrum.PairCurves[]
---@param stations thrum.Stations
---@param spec thrum.Spec of thrum.tomography
---@param frequencies number[]? by default the curves' own if they share them
---@return thrum.Maps
function two_step.maps(curves, stations, spec, frequencies)
  local all, interpolated = split_by_period(curves.columns and { curves } or curves, frequencies)
  local maps, inputs = { stations = place_paths(all, stations), periods = {}, dropped = {},
                         interpolated = interpolated }, {}
  for i, period in ipairs(all) do inputs[i] = { stations = maps.stations, paths = period.paths } end
  for i, outcome in ipairs(#all > 0 and methods.attempt("tomography", inputs, spec) or {}) do
    if outcome.status == errors.NO_SIGNAL then
      all[i].reason = outcome.message
    else
      all[i].map = methods.unwrap(outcome)
      all[i].map.stations = maps.stations
    end
    table.insert(all[i].map and maps.periods or maps.dropped, all[i])
  end
  return maps
end

---Step two: phase and group velocities together, at every node, in parallel.
---@param maps thrum.Maps
---@param layering {thickness: number[]?, depth: number?, start: thrum.TableSource?}?
---@param spec table? the parameters of thrum.refine
---@return thrum.Ground? # nil if too few periods have a map that resolves anything
function two_step.ground(maps, layering, spec)
  layering, spec = layering or {}, spec or {}
  errors.check_names(layering, { "thickness", "depth", "start" }, "the layering")
  local average = nodes.average_curve(maps.periods)
  if not average then return nil end
  local thickness = layers.thicknesses(average, layering.thickness, layering.depth)
  local start = layering.start and tables.model(layering.start)
  local reference, all = nodes.reference(average, thickness, start, spec), nodes.of(maps.periods)
  nodes.invert(all, reference.model, spec)
  local volume = nodes.volume(all, maps.periods[1].map.velocity, reference.model, maps.stations)
  return { reference = reference, nodes = all, volume = volume }
end

return two_step
