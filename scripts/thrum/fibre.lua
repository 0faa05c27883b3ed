-- DAS files as one fibre: its channels, where they lie, and its files in the order of time.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local runs = require "thrum.runs"
local text = require "thrum.text"

---@class thrum.Fibre the fields of thrum_fibre in include/thrum/kinds/fibre.h, and these
---@field path string its first file
---@field spans table[] rows of a span table, with `path` and `jitter_ns`, in the order of time

local fibre = {}

---What thrum.open takes for DAS files, as the options of a workflow.
---@type thrum.Option[]
fibre.options = {
  { name = "channels", type = "range", or_single = true, min = 0, max = 1e6,
    meaning = "the first and last channel to use of DAS files, counted from 0" },
  { name = "dataset", type = "text",
    meaning = "the array to read from HDF5 files of an unknown DAS layout" },
  { name = "dataset_rate", type = "number", unit = "Hz", positive = true,
    meaning = "the sampling rate of that array, or of SEG-Y and SU files that state none" },
  { name = "dataset_spacing", type = "number", unit = "m", positive = true,
    meaning = "the distance between its channels" },
  { name = "dataset_times", type = "text",
    meaning = "the dataset that holds the time of each of its samples" },
  { name = "dataset_order", type = "choice", choices = "time|channel",
    meaning = "the first axis of that array" },
}

---@param self thrum.Fibre
---@param channel integer
---@return number # metres along the fibre
function fibre.distance(self, channel)
  return self.distance_m and self.distance_m[channel + 1] or self.first_m + channel * self.spacing_m
end

---@param channel integer
---@return string
function fibre.name(channel) return ("%04d"):format(channel) end

---Distances may differ by the rounding of a header.
---@param a thrum.Fibre
---@param b thrum.Fibre
---@return boolean
local function same_channels(a, b)
  if a.channels ~= b.channels then return false end
  local step = (a.distance_m or b.distance_m) and 1 or math.max(a.channels - 1, 1)
  for channel = 0, a.channels - 1, step do
    local apart = math.abs(fibre.distance(a, channel) - fibre.distance(b, channel))
    if apart > a.spacing_m / 2 then return false end
  end
  return true
end

---@param spans table[] without times, to be laid end to end with numbers in names in order
local function order_by_name(spans)
  local function pad(digits) return ("0"):rep(20 - #digits) .. digits end
  for _, span in ipairs(spans) do span.key = span.path:gsub("%d+", pad) .. span.path end
  table.sort(spans, function(a, b) return a.key < b.key end)
  for i = 2, #spans do spans[i].start_ns = runs.end_of(spans[i - 1]) end
  if #spans == 1 then return end
  journal.warn("without --dataset-times the files are joined in the order of their names, from %s,"
               .. " and a missing one cannot be noticed", spans[1].path)
end

---@param spans table[] a start within the jitter of the last one's end is moved there
local function order_by_time(spans)
  table.sort(spans, function(a, b)
    if a.start_ns ~= b.start_ns then return a.start_ns < b.start_ns end
    if a.samples ~= b.samples then return a.samples > b.samples end
    return a.file_row < b.file_row or a.file_row == b.file_row and a.offset < b.offset
  end)
  local due = spans[1].start_ns
  for _, span in ipairs(spans) do
    if math.abs(span.start_ns - due) <= span.jitter_ns then span.start_ns = due end
    due = math.max(due, runs.end_of(span))
  end
end

---@param recordings {path: string, row: integer, spans: thrum.Table}[] DAS files
---@return thrum.Fibre[] # one for each set of channels
function fibre.group(recordings)
  local fibres = {}
  for _, file in ipairs(recordings) do
    local own, found = file.spans.fibre, nil
    for _, known in ipairs(fibres) do found = found or same_channels(known, own) and known end
    if not found then
      found, own.path, own.spans = own, file.path, {}
      fibres[#fibres + 1] = own
    end
    for _, span in file.spans:rows() do
      span.path, span.file_row, span.jitter_ns = file.path, file.row, own.jitter_ns
      table.insert(found.spans, span)
    end
  end
  for _, one in ipairs(fibres) do (one.untimed and order_by_name or order_by_time)(one.spans) end
  return fibres
end

---@param spans table[]
---@return thrum.Table # as a recording holds them
function fibre.span_table(spans)
  local result = Table.new {}
  for _, name in ipairs { "id", "station", "channel", "start_ns", "rate_hz", "samples", "offset",
                          "extent", "file_row", "station_row" } do
    local column = {}
    for i, span in ipairs(spans) do column[i] = name == "station_row" and 0 or span[name] end
    result:set(name, column)
  end
  return result
end

---Files that overlap disagree about the time, so no window may reach across their joint: the
---earlier is cut two samples short of the later. One that adds nothing is left out.
---@param self thrum.Fibre
---@return table[] # its spans, none overlapping; each flaw of the sequence is warned of
function fibre.sequence(self)
  local kept, gaps, overlaps, repeats = {}, {}, {}, {}
  for _, span in ipairs(self.spans) do
    local last, half = kept[#kept], 0.5e9 / span.rate_hz
    local late = last and span.start_ns - runs.end_of(last) or 0
    if last and runs.end_of(span) < runs.end_of(last) + half then
      repeats[#repeats + 1] = span.path
    else
      if late > half then
        local place = span.path == last.path and "within" or "after"
        gaps[#gaps + 1] = ("%g s %s %s"):format(late / 1e9, place, last.path)
      elseif late < -half then
        overlaps[#overlaps + 1] = ("%s by %g s"):format(span.path, -late / 1e9)
        last.samples = math.floor((span.start_ns - last.start_ns) * 1e-9 * last.rate_hz + 0.5) - 2
        if last.samples < 1 then kept[#kept] = nil end
      end
      kept[#kept + 1] = span
    end
  end
  for _, flaw in ipairs { { gaps, "a missing or short file leaves a gap: %s" },
                          { overlaps, "an overlap with the file before is made a gap: %s" },
                          { repeats, "left out, since other files cover the same time: %s" } } do
    if #flaw[1] > 0 then journal.warn(flaw[2], text.some_of(flaw[1])) end
  end
  return kept
end

---@param self thrum.Fibre
---@param range number[]? both ends are included
---@return integer[]
function fibre.channels(self, range)
  local first, last = 0, self.channels - 1
  if range then first, last = math.tointeger(range[1]), math.tointeger(range[2]) end
  if not (first and last and last < self.channels) then
    errors.bad_input("%s has the channels 0 to %d, so %g:%g cannot be chosen", self.path,
                     self.channels - 1, range[1], range[2])
  end
  local channels = {}
  for channel = first, last do channels[#channels + 1] = channel end
  return channels
end

---@param self thrum.Fibre
---@param channels integer[]
---@return thrum.Stations # on the x axis, at their distances along the fibre
function fibre.stations(self, channels)
  local names, x, y = {}, {}, {}
  for i, channel in ipairs(channels) do
    names[i], x[i], y[i] = fibre.name(channel), fibre.distance(self, channel), 0.0
  end
  return Table.new({ { "station", names }, { "x_m", x, "m" }, { "y_m", y, "m" } }, "stations")
end

---@param self thrum.Fibre
---@param channels integer[] a range
---@param stations thrum.Stations named by their channels' numbers
---@param source string the table, for messages
---@return thrum.Stations # those in the range
---@return integer[] channels theirs
function fibre.place(self, channels, stations, source)
  local rows, placed, seen, absent = {}, {}, {}, {}
  for row, name in ipairs(stations.station) do
    local channel = name:find "^%d+$" and tonumber(name) or errors.bad_input(
      "%s: the stations of DAS files are named by channel number, from 0, and '%s' is none",
      source, name)
    if seen[channel] then errors.bad_input("%s lists channel %s twice", source, name) end
    seen[channel] = true
    if channel >= self.channels then absent[#absent + 1] = name end
    if channel >= channels[1] and channel <= channels[#channels] then
      rows[#rows + 1], placed[#rows + 1] = row, channel
    end
  end
  if #rows == 0 then
    errors.bad_input("%s places none of the channels %d to %d", source, channels[1],
                     channels[#channels])
  end
  if #absent > 0 then
    journal.warn("%s lists channels that the files lack: %s", source, text.some_of(absent))
  end
  return stations:take(rows), placed
end

return fibre
