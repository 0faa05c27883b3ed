-- The curves of many pairs in one table; include/thrum/kinds/pair_curves.h lists its fields.
local Table = require "thrum.class.table"
local classes = require "thrum.classes"
local errors = require "thrum.errors"

---@class thrum.PairCurves: thrum.Curve
---@field station_a string[]
---@field station_b string[]
---@field reason string? why there are no rows
---@field velocities number[]?
---@field pairs thrum.Table?
---@field average thrum.Curve?
---@field dropped thrum.Table?
---@field examples {station_a: string, station_b: string, distance_m: number, image: thrum.Array}[]?
local PairCurves = classes.define("pair_curves", Table)

local MOST_LINES = 400
local WIDEST_STEP = 1.5 -- of the usual step in ln f; a longer one is a gap, and is not drawn

---@param a string
---@param b string in either order
---@return thrum.Curve # with no rows if the pair has no curve
function PairCurves:pair(a, b)
  if type(a) ~= "string" or type(b) ~= "string" then
    errors.bad_input "a pair is named by its two stations, as in curves:pair(\"A1\", \"B2\")"
  end
  local rows, second, curve = {}, self.station_b, Table.new({}, "curve")
  for i, first in ipairs(self.station_a) do
    if first == a and second[i] == b or first == b and second[i] == a then rows[#rows + 1] = i end
  end
  local own = Table.take(self, rows)
  for _, name in ipairs(self.columns) do
    if not name:find "^station_" then curve:set(name, own[name]) end
  end
  return curve
end

---@param self thrum.PairCurves
---@param type string
---@return {first: integer, last: integer}[] # the rows of each pair's curve of that type
local function stretches(self, type)
  local found, a, b, last = {}, self.station_a, self.station_b, nil
  for i, own in ipairs(self.type) do
    if own == type and last and last.last == i - 1 and a[i] == a[i - 1] and b[i] == b[i - 1] then
      last.last = i
    elseif own == type then
      last = { first = i, last = i }
      found[#found + 1] = last
    end
  end
  return found
end

---@param self thrum.PairCurves
---@param drawn {first: integer, last: integer}[]
---@return number # the largest ratio of neighbouring frequencies that is no gap
local function widest_step(self, drawn)
  local steps = {}
  for _, stretch in ipairs(drawn) do
    for i = stretch.first + 1, stretch.last do
      steps[#steps + 1] = self.frequency_hz[i] / self.frequency_hz[i - 1]
    end
  end
  table.sort(steps)
  return (steps[math.ceil(0.9 * #steps)] or 1) ^ WIDEST_STEP
end

---@param self thrum.PairCurves
---@param type string
---@return table? # one layer of lines; of very many pairs, an even selection
local function lines(self, type)
  local all, drawn, x, y = stretches(self, type), {}, {}, {}
  for i = 1, #all, math.max(math.ceil(#all / MOST_LINES), 1) do drawn[#drawn + 1] = all[i] end
  local widest, frequency = widest_step(self, drawn), self.frequency_hz
  for _, stretch in ipairs(drawn) do
    for i = stretch.first, stretch.last do
      x[#x + 1], y[#y + 1] = frequency[i], self.velocity_m_s[i]
      if i == stretch.last or frequency[i + 1] > widest * frequency[i] then
        x[#x + 1], y[#y + 1] = 0 / 0, 0 / 0
      end
    end
  end
  return #x > 0 and { style = "line", x = x, y = y, colour = "#333333", width = 0.7,
                      opacity = #drawn > 60 and 0.35 or 0.7 } or nil
end

---@param type "phase"|"group"
---@return table? # the pairs' curves, and their median if it is known
function PairCurves:panel(type)
  local layers = { lines(self, type) }
  if #layers == 0 then return nil end
  local median = self.average and self.average:where(function(row) return row.type == type end)
  layers[2] = median and { style = "points", x = median.frequency_hz, y = median.velocity_m_s,
                           colour = "#D55E00", size = 0.8, label = "Median" }
  return { x = { label = "Frequency", unit = "Hz", log = true }, layers = layers,
           y = { label = type:gsub("^%l", string.upper) .. " velocity", unit = "m/s" } }
end

---@return table
function PairCurves:figure()
  local panels = {}
  for _, type in ipairs { "group", "phase" } do panels[#panels + 1] = self:panel(type) end
  if #panels == 0 then errors.bad_input "there is no curve to draw" end
  return { across = #panels, width = 1000, height = 440, panels = panels }
end

return PairCurves
