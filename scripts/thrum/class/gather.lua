-- Gathers: traces on one time axis, with a table that describes them.
local Array = require "thrum.array"
local Table = require "thrum.class.table"
local classes = require "thrum.classes"
local plain = require "thrum.plain"

---@class thrum.Gather: thrum.Result
---@field data thrum.Array float32 [trace][sample]
---@field traces thrum.Table a row for each trace
local Gather = classes.define "gather"

local MOST_WIGGLES = 60

---@param traces number[][]|thrum.Array
---@param options {rate: number, start: number?, traces: thrum.Table?} Hz and seconds
---@return thrum.Gather
function Gather.new(traces, options)
  local time = { name = "time", unit = "s", start = options.start or 0, step = 1 / options.rate }
  local data = Array.new(traces, { dtype = "float32", axes = { { name = "trace" }, time } })
  return setmetatable({ data = data, traces = options.traces or Table.new {} }, Gather)
end

---@return integer
function Gather:__len() return #self.data end

---@param indices integer[]
---@return self
function Gather:take(indices)
  return plain.copy(self, { data = self.data:take(1, indices), traces = self.traces:take(indices) })
end

---@param keep fun(row: table, index: integer): boolean
---@return self
function Gather:where(keep) return self:take(self.traces:indices(keep)) end

---All the traces as one, by any stack method. Columns on which they agree are kept.
---@param spec thrum.Spec
---@return thrum.Gather
function Gather:stack(spec) return require("thrum.pieces").stack_gather(self, spec) end

---@param path string its ending chooses the format: .h5, .sgy, .su, .mseed or, for one trace, .sac
---@param spec thrum.Spec
function Gather:save(path, spec) require("thrum.export").save(self, path, spec) end

---@return string
function Gather:__tostring()
  local time = self.data:axis(2)
  return ("%s of %d traces, %d samples at %g Hz from %g s\n%s"):format(
    classes.of(self), #self, time.count, 1 / time.step, time.start, self.traces)
end

---@param gather thrum.Gather
---@return number[] places of the traces
---@return table axis
local function trace_places(gather)
  for _, name in ipairs { "offset", "distance" } do
    local column = gather.traces[name .. "_m"]
    if column then return column:list(), { label = name:gsub("^.", string.upper), unit = "m" } end
  end
  local ticks = {}
  for i, station in ipairs(gather.traces.station or {}) do ticks[i] = { i, station } end
  return gather.data:axis(1).values:list(),
         { label = "Trace", ticks = #ticks > 0 and #ticks <= MOST_WIGGLES and ticks or nil }
end

---Wiggles, each scaled to its own peak and placed at its offset or distance. Of a large gather,
---an even selection is drawn.
---@param options {time: number[]?}? the span to show, in seconds
---@return table
function Gather:figure(options)
  local data = options and options.time and self.data:slice { [2] = options.time } or self.data
  local places, y = trace_places(self)
  local order, lines = {}, {}
  for i = 1, #places do order[i] = i end
  table.sort(order, function(a, b) return places[a] < places[b] end)
  local stride = math.ceil(#order / MOST_WIGGLES)
  local spread = #order > 1 and places[order[#order]] - places[order[1]] or 0
  local height = spread > 0 and spread / math.min(#order, 30) * 0.8 or 1
  for i = 1, #order, math.max(stride, 1) do
    local trace = data[order[i]]
    local peak = trace:abs():max() or 0
    lines[#lines + 1] = trace * (peak > 0 and height / peak or 0) + places[order[i]]
  end
  local time = data:axis(2)
  return { x = { label = time.name:gsub("^.", string.upper), unit = time.unit }, y = y,
           layers = { { style = "line", x = time.values, y = Array.new(lines),
                        colour = "#222222", width = 0.7 } } }
end

return Gather
