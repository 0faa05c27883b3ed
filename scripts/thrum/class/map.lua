-- A map of velocity at one period: see include/thrum/kinds/tomography.h.
local classes = require "thrum.classes"
local figures = require "thrum.volume_figures"

---@class thrum.Score
---@field paths integer
---@field rms_s number
---@field uniform_rms_s number
---@field rms_percent number
---@field variance_reduction number

---@class thrum.Checkerboard
---@field given thrum.Array
---@field recovered thrum.Array
---@field width_m number
---@field correlation number

---@class thrum.Map: thrum.Result
---@field velocity thrum.Array [y][x], as are the next three
---@field sigma thrum.Array
---@field rays thrum.Array
---@field resolved thrum.Array
---@field uniform_m_s number
---@field damping number
---@field smoothing number
---@field paths thrum.Table
---@field trade_off thrum.Table
---@field fitted thrum.Score
---@field crossed thrum.Score
---@field held_out thrum.Score?
---@field beats_uniform boolean
---@field checkerboard thrum.Checkerboard?
---@field stations thrum.Stations?
local Map = classes.define "map"

---@param values thrum.Array on the map's nodes
---@return thrum.Array # NaN where the map is unresolved
function Map:masked(values)
  return values * self.resolved:map(function(resolved) return resolved == 1 and 1 or 0 / 0 end)
end

---@return table # the velocity, blank where unresolved
function Map:figure()
  local image = self:masked(self.velocity)
  return figures.plan(image, self.stations, figures.colours({ image }, "Velocity"))
end

---@param varied "smoothing"|"damping"
---@return table # the misfit of the paths fitted and of those left out, with the point chosen
function Map:trade_off_figure(varied)
  local curve = self.trade_off:where(function(row) return row.varied == varied end)
  local chosen = curve:where(function(row) return row.chosen == 1 end)
  local across = varied == "smoothing" and "roughness" or "size"
  local layers = {}
  for i, column in ipairs { "misfit_s", "path_misfit_s", "station_misfit_s" } do
    local x, y = curve[across] * 100, curve[column] * 1000
    table.insert(layers, { style = "line", x = x, y = y, colour = i,
      label = ({ "paths fitted", "paths left out", "stations left out" })[i] })
    table.insert(layers, { style = "points", x = x, y = y, colour = i, size = 0.5 })
    table.insert(layers, { style = "points", x = chosen[across] * 100, y = chosen[column] * 1000,
      colour = "#222222", hollow = true, size = 1.6,
      label = i == 3 and ("%s %g"):format(varied, self[varied]) or nil })
  end
  return { x = { label = "Map's " .. across, unit = "%" }, y = { label = "Misfit", unit = "ms" },
           legend = "top right", layers = layers }
end

return Map
