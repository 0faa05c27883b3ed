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
for name, method in pairs(require "thrum.recording_edits") do Recording[name] = method end

local MOST_NAMED = 60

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

---@param covered integer[][][] by station
---@return boolean # whether all recorded at the same times
local function are_alike(covered)
  for _, times in ipairs(covered) do
    if #times ~= #covered[1] then return false end
    for i, time in ipairs(times) do
      if time[1] ~= covered[1][i][1] or time[2] ~= covered[1][i][2] then return false end
    end
  end
  return true
end

---The coverage: a bar for each station, with a mark where a gap begins, however short it is.
---@return table
function Recording:figure()
  local start_ns, end_ns = self:extent()
  local unit, unit_ns = time_unit((end_ns - start_ns) / 1e9)
  local ticks, covered = {}, covered_times(self)
  local shared = self.channels or #self > 1 and are_alike(covered)
  local rows = shared and 1 or #self
  local height = math.min(110 + 20 * rows, 900)
  local bars = { style = "line", x = {}, y = {}, colour = "#2a6fb0",
                 width = math.max(1, math.min(6, 200 / rows)) }
  local gaps = { style = "points", x = {}, y = {}, colour = "#c8321e" }
  for row = 1, rows do
    local times = covered[row]
    ticks[row] = { row, shared and "all" or self.stations.station[row] }
    for i, time in ipairs(times) do
      local from, to = (time[1] - start_ns) / unit_ns, (time[2] - start_ns) / unit_ns
      table.move({ from, to, 0 / 0 }, 1, 3, #bars.x + 1, bars.x)
      table.move({ row, row, 0 / 0 }, 1, 3, #bars.y + 1, bars.y)
      if i < #times then gaps.x[#gaps.x + 1], gaps.y[#gaps.y + 1] = to, row end
    end
  end
  return { height = height, layers = { bars, #gaps.x > 0 and gaps or nil },
    x = { label = "Time from " .. text.time(start_ns):gsub("%.0+Z", "Z"), unit = unit,
          range = { 0, (end_ns - start_ns) / unit_ns } },
    y = { label = "Station", reverse = true, range = { 0.4, rows + 0.6 },
          ticks = rows <= MOST_NAMED and ticks or nil } }
end

return Recording
