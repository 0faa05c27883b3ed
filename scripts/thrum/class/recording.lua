-- A recording: the channels of each station, and where in the files their samples lie. It holds no
-- samples itself. include/thrum/kinds/resample.h describes the fields.
local Table = require "thrum.class.table"
local channels = require "thrum.channels"
local classes = require "thrum.classes"
local core = require "thrum.core"
local errors = require "thrum.errors"
local fibre = require "thrum.fibre"
local methods = require "thrum.methods"
local runs = require "thrum.runs"
local text = require "thrum.text"

---@class thrum.Recording: thrum.Result
---@field stations thrum.Table
---@field files thrum.Table
---@field spans thrum.Table
---@field channels integer[]? of a fibre: each station's channel in the files
---@field gain number[]? by station: what its samples are multiplied by
---@field component string? as asked for: Z, T and so on
---@field components string? the letters of those that it gives, such as NE
---@field other_spans thrum.Table[]?
---@field sensors table[][]?
---@field responses thrum.Response[]?
---@field instruments string[]? by station: how its channels are corrected, in words
---@field unit string?
local Recording = classes.define "recording"

local MOST_NAMED = 60
local BY_STATION = { "channels", "gain", "sensors", "north_deg", "instruments" }

---@return integer # of stations
function Recording:__len() return #self.stations end

---@return integer start_ns of the earliest sample of any station
---@return integer end_ns when the sample after the latest is due
function Recording:extent()
  local start_ns, end_ns = math.maxinteger, math.mininteger
  for _, span in self.spans:rows() do
    start_ns, end_ns = math.min(start_ns, span.start_ns), math.max(end_ns, runs.end_of(span))
  end
  return start_ns, end_ns
end

---@param recording thrum.Recording
---@return {id: string, rate_hz: number, [integer]: integer[]}[] # by station, from and to in ns
local function covered_times(recording)
  local stations = {}
  for _, run in ipairs(runs.of(recording.spans)) do
    local row = recording.spans.station_row[run.rows[1]]
    local times = stations[row] or { id = run.id, rate_hz = run.rate_hz }
    local last = times[#times]
    if last and (run.start_ns - last[2]) * 1e-9 * run.rate_hz <= 0.5 then
      last[2] = math.max(last[2], run.end_ns)
    else
      times[#times + 1] = { run.start_ns, run.end_ns }
    end
    stations[row], times.rate_hz = times, math.min(times.rate_hz, run.rate_hz)
  end
  for row = 1, recording.channels and #recording or 0 do stations[row] = stations[0] end
  return stations
end

---@return thrum.Table # station, id, rate_hz (its lowest), start, recorded_s and gaps
function Recording:coverage()
  local id, rate_hz, start, recorded_s, gaps = {}, {}, {}, {}, {}
  for row, times in ipairs(covered_times(self)) do
    local total_ns = 0
    for _, time in ipairs(times) do total_ns = total_ns + (time[2] - time[1]) end
    id[row], rate_hz[row], start[row] = times.id, times.rate_hz, text.time(times[1][1])
    if self.channels then id[row] = fibre.name(self.channels[row]) end
    recorded_s[row], gaps[row] = total_ns / 1e9, #times - 1
  end
  return Table.new { { "station", self.stations.station }, { "id", id },
    { "rate_hz", rate_hz, "Hz" }, { "start", start }, { "recorded_s", recorded_s, "s" },
    { "gaps", gaps } }
end

---@return string
function Recording:__tostring()
  local start_ns, end_ns = self:extent()
  return ("recording of %d station%s, %g s from %s\n%s"):format(#self,
    #self == 1 and "" or "s", (end_ns - start_ns) / 1e9, text.time(start_ns), self:coverage())
end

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
function Recording:with(fields)
  local copy = {}
  for name, value in pairs(self) do copy[name] = value end
  for name, value in pairs(fields) do copy[name] = value end
  return setmetatable(copy, Recording)
end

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
  for row = 1, #self do gain[row] = self.gain and self.gain[row] or 1.0 end
  for _, row in ipairs(chosen_rows(self.stations, wanted)) do
    gain[row] = gain[row] * finite(factor, "the factor")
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

---@param recording thrum.Recording
---@param start_ns thrum.Array by trace
---@return thrum.Table # a row for each component of each station
local function describe_traces(recording, start_ns)
  local spans, codes, rows = recording.spans, {}, {}
  for i, row in ipairs(spans.station_row) do
    codes[row] = codes[row] or channels.codes(spans:row(i))
  end
  local letters = recording.component == "ZXY" and "ZXY" or recording.components or "?"
  local columns = { network = {}, location = {}, channel = {} }
  for row, own in ipairs(codes) do
    for letter in letters:gmatch "." do
      local at, renamed = #rows + 1, own.channel:sub(1, -2) .. (letter == "?" and "Z" or letter)
      rows[at], columns.network[at], columns.location[at] = row, own.network, own.location
      columns.channel[at] = recording.sensors and own.channel ~= "" and letter ~= "*" and renamed
        or own.channel
    end
  end
  local traces, stations = Table.new {}, recording.stations:take(rows)
  for _, name in ipairs(stations.columns) do traces:set(name, stations[name]) end
  return traces:set("start_ns", start_ns):set("network", columns.network)
    :set("location", columns.location):set("channel", columns.channel)
end

---@param options table
---@param name string
---@return number?
local function number_option(options, name)
  return core.check({ name = name, type = "number", meaning = "", positive = name ~= "start" },
                    options[name], name)
end

---The samples on one time axis, in seconds from the recording's start, with NaN in the gaps. By
---default all of them, at the lowest rate of any station. `band` is where responses are removed.
---@param options {start: number?, duration: number?, rate: number?, band: number[]?}? s and Hz
---@return thrum.Gather
function Recording:read(options)
  options = options or {}
  errors.check_names(options, { "start", "duration", "rate", "band" }, "recording:read")
  local start_ns, end_ns = self:extent()
  local length, start = (end_ns - start_ns) / 1e9, number_option(options, "start") or 0
  local rate = number_option(options, "rate") or self.spans.rate_hz:min()
  local duration = number_option(options, "duration") or length - start
  -- The slack keeps a station that starts a microsecond late from adding a sample.
  local first = math.tointeger(math.ceil(start * rate - 1e-3))
  local past = math.tointeger(math.ceil((start + duration) * rate - 1e-3))
  if start >= length or start + duration <= 0 or not (first and past and past > first) then
    errors.bad_input("no samples can be read from %g s at %g Hz; the recording lasts %g s", start,
                     rate, length)
  end
  if options.band and not self.responses then
    errors.bad_input "the band is where responses are removed, and this recording has none"
  end
  local gather = methods.call("resample", { recording = self, rate = rate, origin_ns = start_ns,
    first = first, samples = past - first, band = options.band })
  if not self.channels then gather.traces = describe_traces(self, gather.traces.start_ns) end
  gather.unit = self.unit
  return gather
end

---@param seconds number
---@return string unit that suits so long a time
---@return number nanoseconds in it
local function time_unit(seconds)
  if seconds > 3 * 86400 then return "days", 86400e9 end
  if seconds > 3 * 3600 then return "h", 3600e9 end
  if seconds > 180 then return "min", 60e9 end
  return "s", 1e9
end

---The coverage: a bar for each station, with a mark where a gap begins, however short it is.
---@return table
function Recording:figure()
  local start_ns, end_ns = self:extent()
  local unit, unit_ns = time_unit((end_ns - start_ns) / 1e9)
  local rows = self.channels and 1 or #self -- the channels of a fibre share their times
  local height = math.min(math.max(110 + 20 * rows, 220), 900)
  local bars = { style = "line", x = {}, y = {}, colour = "#2a6fb0",
                 width = math.max(1, math.min(6, 200 / rows)) }
  local gaps = { style = "points", x = {}, y = {}, colour = "#c8321e" }
  local ticks, covered = {}, covered_times(self)
  for row = 1, rows do
    local times = covered[row]
    ticks[row] = { row, self.channels and "all" or self.stations.station[row] }
    for i, time in ipairs(times) do
      local from, to = (time[1] - start_ns) / unit_ns, (time[2] - start_ns) / unit_ns
      table.move({ from, to, 0 / 0 }, 1, 3, #bars.x + 1, bars.x)
      table.move({ row, row, 0 / 0 }, 1, 3, #bars.y + 1, bars.y)
      if i < #times then gaps.x[#gaps.x + 1], gaps.y[#gaps.y + 1] = to, row end
    end
  end
  return { height = height, layers = { bars, #gaps.x > 0 and gaps or nil },
    x = { label = "Time from " .. text.time(start_ns), unit = unit,
          range = { 0, (end_ns - start_ns) / unit_ns } },
    y = { label = "Station", reverse = true, range = { 0.4, rows + 0.6 },
          ticks = rows <= MOST_NAMED and ticks or nil } }
end

return Recording
