-- Pieces: each pair's correlations over consecutive stretches of time, ready to be stacked.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local methods = require "thrum.methods"
local plain = require "thrum.plain"

---@class thrum.Pick a trace, as include/thrum/kinds/restack.h finds it
---@field source integer
---@field row integer
---@field weight integer the windows in it; 1 if that is unknown
---@field seconds number? of record in it
---@field reversed boolean?

---@class thrum.Lane
---@field station_a string
---@field station_b string
---@field distance_m number?
---@field picks thrum.Pick[] in the order of time

---@class thrum.Pieces
---@field lag thrum.Axis
---@field band number[]?
---@field sources (thrum.Array|table)[]
---@field lanes thrum.Lane[]
---@field noun "parts"|"files"
---@field history thrum.Step[]?
local Pieces = {}
Pieces.__index = Pieces

---@param history thrum.Step[]?
---@return table? # the name and parameters of the last stack in it that was not linear
function Pieces.nonlinear_stack(history)
  for i = #(history or {}), 1, -1 do
    local stack = history[i].parameters.stack
    local method = stack and methods.find("stack", stack.method)
    if stack and not (method and methods.has_trait(method, "linear")) then return stack end
  end
end

---@param source integer
---@param windows thrum.Array [part][row]
---@param seconds thrum.Array [part]
---@return thrum.Pick[][] # for each row, the parts in which it has any window
function Pieces.picks_of_parts(source, windows, seconds)
  local picks, rows = {}, windows:axis(2).count
  for at, count in ipairs(windows:list()) do
    local row = (at - 1) % rows + 1
    picks[row] = picks[row] or {}
    if count > 0 then
      table.insert(picks[row], { source = source, row = at, weight = count,
                                 seconds = seconds[(at - 1) // rows + 1] })
    end
  end
  return picks
end

---@param correlations thrum.Correlations with parts
---@return thrum.Pieces
function Pieces.of_parts(correlations)
  local parts, lanes = correlations.parts, {}
  for i, picks in ipairs(Pieces.picks_of_parts(1, parts.windows, parts.seconds)) do
    lanes[i] = correlations.traces:row(i)
    lanes[i].picks = picks
  end
  return setmetatable({ lag = parts.data:axis(3), band = correlations.band, lanes = lanes,
    sources = { parts.data }, noun = "parts", history = correlations.history }, Pieces)
end

---@param lanes thrum.Lane[]
---@return thrum.Pieces
function Pieces:with(lanes) return plain.copy(self, { lanes = lanes }) end

---@param lanes thrum.Lane[]
---@param from integer
---@param to integer?
---@return thrum.Table
local function pick_table(lanes, from, to)
  local lane, source, row, weight, reversed = {}, {}, {}, {}, {}
  for number, one in ipairs(lanes) do
    for i = from, to or #one.picks do
      local pick, at = one.picks[i], #lane + 1
      lane[at], source[at], row[at], weight[at] = number, pick.source, pick.row, pick.weight
      reversed[at] = pick.reversed and 1 or 0
    end
  end
  return Table.new { { "lane", lane }, { "source", source }, { "row", row }, { "weight", weight },
                     { "reversed", reversed } }
end

---Stacks each lane's pieces `from` to `to`; by default all. Warnings are the caller's to pass on.
---@param spec thrum.Spec
---@param from integer?
---@param to integer?
---@return thrum.Gather
---@return string[] warnings
function Pieces:stack(spec, from, to)
  local names, distances = {}, {}
  for i, lane in ipairs(self.lanes) do
    names[i] = ("%s with %s"):format(lane.station_a, lane.station_b)
    distances = lane.distance_m and distances or nil
    if distances then distances[i] = lane.distance_m end
  end
  local outcome = methods.attempt("restack", { {
    lanes = #self.lanes, samples = self.lag.count, start = self.lag.start, step = self.lag.step,
    band = self.band, names = names, distance_m = distances, sources = self.sources,
    picks = pick_table(self.lanes, from or 1, to), history = self.history } }, { stack = spec })[1]
  if outcome.status ~= 0 then methods.unwrap(outcome) end
  outcome.output.band = self.band
  if distances then outcome.output.traces:set("distance_m", distances, "m") end
  return outcome.output, outcome.warnings
end

---@param traces thrum.Table
---@return thrum.Table # one row, of the columns that are the same in every row
local function common_columns(traces)
  local common = Table.new {}
  for _, name in ipairs(traces.columns) do
    local column, same = traces[name], name ~= "windows"
    for i = 2, #column do same = same and column[i] == column[1] end
    if same then
      common:set(name, type(column) == "table" and { column[1] } or column:take(1, { 1 }))
    end
  end
  return common
end

---@param gather thrum.Gather
---@param spec thrum.Spec
---@return thrum.Gather # of one trace
function Pieces.stack_gather(gather, spec)
  local data = type(gather) == "table" and gather.traces and gather.data
  if type(data) ~= "userdata" or data.rank ~= 2 then
    errors.bad_input "thrum.stack takes a gather, such as thrum.gather(traces, { rate = 100 })"
  end
  local time, traces = data:axis(2), common_columns(gather.traces)
  local result = methods.call("restack", {
    lanes = 1, samples = time.count, start = time.start, step = time.step, band = gather.band,
    distance_m = traces.distance_m, sources = { data }, history = gather.history,
  }, { stack = spec })
  result.traces, result.band = traces:set("stacked", result.traces.stacked), gather.band
  return result
end

return Pieces
