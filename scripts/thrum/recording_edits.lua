-- The methods of a recording that make another: selecting, scaling, shifting and omitting.
local errors = require "thrum.errors"
local plain = require "thrum.plain"
local runs = require "thrum.runs"

---@class thrum.Recording
local Recording = {}

local BY_STATION = { "channels", "gain", "sensors", "north_deg", "instruments" }

---@param stations thrum.Table
---@param wanted any
---@return integer[]
local function chosen_rows(stations, wanted)
  if type(wanted) == "function" then return stations:indices(wanted) end
  local row_of, rows = {}, {}
  for row, name in ipairs(stations.station) do row_of[name], row_of[row] = row, row end
  for i, name in ipairs(type(wanted) == "table" and wanted or { wanted }) do
    rows[i] = row_of[name] or errors.bad_input("the recording has no station '%s'%s", name,
      errors.did_you_mean(tostring(name), stations.station))
  end
  return rows
end

---@param fields table
---@return thrum.Recording # a copy with those fields replaced
function Recording:with(fields) return plain.copy(self, fields) end

---@param recording thrum.Recording
---@param change fun(spans: thrum.Table): thrum.Table
---@return thrum.Recording
local function with_spans(recording, change)
  local others = recording.other_spans and {}
  for i, spans in ipairs(recording.other_spans or {}) do others[i] = change(spans) end
  return recording:with { spans = change(recording.spans), other_spans = others }
end

---@alias thrum.StationChoice string|integer|(string|integer)[]|fun(row: table, i: integer): boolean

---Some of the stations: those named or numbered, in that order, or those whose row passes a test.
---@param wanted thrum.StationChoice
---@return thrum.Recording
function Recording:select(wanted)
  local rows, new_row = chosen_rows(self.stations, wanted), {}
  if #rows == 0 then errors.bad_input "the selection holds no station" end
  for i, row in ipairs(rows) do
    if new_row[row] then errors.bad_input("%s is selected twice", self.stations.station[row]) end
    new_row[row] = i
  end
  local selected = self:with { stations = self.stations:take(rows) }
  for _, name in ipairs(BY_STATION) do
    for i, row in ipairs(self[name] and rows or {}) do
      if i == 1 then selected[name] = {} end
      selected[name][i] = self[name][row]
    end
  end
  if self.channels then return selected end
  return with_spans(selected, function(spans)
    spans = spans:where(function(span) return new_row[span.station_row] end)
    local station_row = spans.station_row:list()
    for i, row in ipairs(station_row) do station_row[i] = new_row[row] end
    return #spans > 0 and spans:set("station_row", station_row):sorted "station_row" or spans
  end)
end

---@param value any
---@param name string
---@return number
local function finite(value, name)
  if type(value) == "number" and math.abs(value) < 1e30 then return value end
  errors.bad_input("%s must be a finite number, not %s", name, tostring(value))
end

---The same recording, with the samples of some stations multiplied: -1 turns a reversed one.
---@param wanted thrum.StationChoice
---@param factor number
---@return thrum.Recording
function Recording:scale(wanted, factor)
  local gain = {}
  finite(factor, "the factor")
  for row = 1, #self do gain[row] = self.gain and self.gain[row] or 1.0 end
  for _, row in ipairs(chosen_rows(self.stations, wanted)) do
    gain[row] = gain[row] * factor
  end
  return self:with { gain = gain }
end

---The same recording, with a time added to the stamps of some stations. It may be a fraction of a
---sample. A station whose clock is 0.2 s fast, so that waves seem to reach it late, needs -0.2.
---@param wanted thrum.StationChoice
---@param seconds number
---@return thrum.Recording
function Recording:shift(wanted, seconds)
  if self.channels then errors.bad_input "the channels of a fibre share one clock" end
  if math.abs(finite(seconds, "the shift")) > 1e9 then
    errors.bad_input("a shift of %g s is more than 30 years", seconds)
  end
  local shift_ns = {}
  for _, row in ipairs(chosen_rows(self.stations, wanted)) do
    shift_ns[row] = math.floor(seconds * 1e9 + 0.5)
  end
  return with_spans(self, function(spans)
    local start_ns, all = spans.start_ns:list(), {}
    for i, row in ipairs(spans.station_row) do
      start_ns[i], all[i] = start_ns[i] + (shift_ns[row] or 0), i
    end
    return #spans > 0 and spans:take(all):set("start_ns", start_ns) or spans
  end)
end

---@param spans thrum.Table
---@param left_out fun(span: table): integer?, integer? the samples to cut: from, and up to
---@return thrum.Table
local function cut_spans(spans, left_out)
  local rows, start_ns, samples, skip = {}, {}, {}, {}
  local function keep(row, span, from, to)
    if to <= from then return end
    local at = #rows + 1
    rows[at], samples[at], skip[at] = row, to - from, (span.skip or 0) + from
    start_ns[at] = span.start_ns + math.floor(from / span.rate_hz * 1e9 + 0.5)
  end
  for row, span in spans:rows() do
    local from, to = left_out(span)
    keep(row, span, 0, from or span.samples)
    keep(row, span, to or span.samples, span.samples)
  end
  if #rows == 0 then return spans:take(rows) end
  return spans:take(rows):set("start_ns", start_ns):set("samples", samples):set("skip", skip)
    :sorted("station_row", "start_ns")
end

---The same recording, in which some stations have a gap.
---@param wanted thrum.StationChoice
---@param from_ns integer
---@param to_ns integer
---@return thrum.Recording
function Recording:omit(wanted, from_ns, to_ns)
  if self.channels then errors.bad_input "the channels of a fibre share their times" end
  local chosen, left = {}, {}
  for _, row in ipairs(chosen_rows(self.stations, wanted)) do chosen[row] = true end
  finite(from_ns, "the start of the gap")
  finite(to_ns, "the end of the gap")
  local function sample_at(span, time_ns)
    local after_ns = math.min(math.max(time_ns, span.start_ns), runs.end_of(span)) - span.start_ns
    return math.min(math.ceil(after_ns * 1e-9 * span.rate_hz - 1e-3), span.samples)
  end
  local cut = with_spans(self, function(spans)
    return cut_spans(spans, function(span)
      local from, to = sample_at(span, from_ns), sample_at(span, to_ns)
      if chosen[span.station_row] and to > from then return from, to end
    end)
  end)
  for _, row in ipairs(cut.spans.station_row) do left[row] = true end
  return cut:select(function(_, row) return left[row] end)
end

---One component of several. The channel that is named after it comes first, as `spans`.
---@param letter string
---@return thrum.Recording
function Recording:part(letter)
  local letters = self.components or self.component or "Z"
  local place = type(letter) == "string" and #letter == 1 and letters:find(letter, 1, true)
  if not place then errors.bad_input("the recording holds %s, and not %s", letters, letter) end
  if #letters == 1 then return self end
  local function swapped(list)
    local copy = list and { table.unpack(list) }
    if copy then copy[1], copy[place] = list[place], list[1] end
    return copy
  end
  local spans, sensors = swapped { self.spans, table.unpack(self.other_spans) }, {}
  for row, epochs in ipairs(self.sensors) do
    sensors[row] = {}
    for i, epoch in ipairs(epochs) do
      sensors[row][i] = { start_ns = epoch.start_ns, end_ns = epoch.end_ns,
        responses = swapped(epoch.responses), [letter] = swapped(epoch[letter]) }
    end
  end
  return self:with { component = letter, components = letter, sensors = sensors,
                     spans = table.remove(spans, 1), other_spans = spans }
end

return Recording
