-- The records of multichannel seismographs (include/thrum/kinds/records.h): their times, and the
-- places that their headers give.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local runs = require "thrum.runs"

---@class thrum.FieldRecord
---@field path string
---@field reader string
---@field name string the file's, with the record's number if the file holds several
---@field number integer in the header, or else its place in the file
---@field traces table[] rows of the reader's table; `measure` puts their places in metres
---@field length_unit string
---@field degrees boolean?
---@field timed boolean?

local field_records = {}

local METRES = { m = 1, ft = 0.3048, ["in"] = 0.0254, cm = 0.01, [""] = 1 }
local LENGTHS = { "source_x", "source_y", "receiver_x", "receiver_y", "distance" }
local GAP_NS, SAME_PLACE_M, FARTHEST_M = 1000000000, 0.01, 1e8
local LONGEST_SHOT_S = 5
local OFFSET_SLACK = 0.25 -- a share, besides the metre to which an offset is rounded

---@param spans thrum.Table
---@param next_free table<string, {number: integer, at_ns: integer}> by channel and stated start
---@return integer[]? # new start times, if a record has to move
local function moved_starts(spans, next_free)
  local starts, shift, moved = spans.start_ns:list(), 0, false
  for i, start_ns in ipairs(starts) do
    if i == 1 or spans.record[i] ~= spans.record[i - 1] then
      local span = spans:row(i)
      local key = ("%s %d"):format(span.id, start_ns)
      local before = next_free[key]
      local copy = before and spans.dated and span.number ~= 0 and span.number == before.number
      shift = before and not copy and before.at_ns - start_ns or 0
      if not copy then
        next_free[key] = { number = span.number, at_ns = runs.end_of(span) + shift + GAP_NS }
      end
    end
    starts[i], moved = start_ns + shift, moved or shift ~= 0
  end
  return moved and starts or nil
end

---Records without a time of their own would lie on top of each other, and only one would be used.
---@param recordings {outcome: thrum.Outcome}[] whose spans are replaced where records move
function field_records.lay_apart(recordings)
  local next_free = {}
  for _, file in ipairs(recordings) do
    local spans = file.outcome.output
    local starts = spans.record and spans.delay_s and moved_starts(spans, next_free)
    if starts then
      file.outcome = { status = 0, warnings = {},
                       output = spans:where(function() return true end):set("start_ns", starts) }
      journal.warn "records with the same start time are put one after another, a second apart"
    end
  end
end

---@param records thrum.FieldRecord[] gains those of the file
---@param file {path: string, reader: string}
---@param spans thrum.Table
local function split(records, file, spans)
  local first, several = #records + 1, spans.record and spans.record[#spans] > 1
  for i, span in spans:rows() do
    if i == 1 or span.record and span.record ~= spans.record[i - 1] then
      local number = (span.number or 0) ~= 0 and span.number or #records + 2 - first
      local name = select(2, files.split(file.path))
      records[#records + 1] = { path = file.path, reader = file.reader, number = number,
        name = several and ("%s, record %d"):format(name, number) or name, traces = {},
        length_unit = spans.length_unit or "", degrees = spans.degrees, timed = spans.timed }
    end
    table.insert(records[#records].traces, span)
  end
end

---A file of another format is one record, without places.
---@param file_table thrum.Table path and reader, as in a catalogue
---@param settings table<string, any>? parameters, for the readers that declare them
---@return thrum.FieldRecord[]
function field_records.read(file_table, settings)
  local records = {}
  for _, file in file_table:rows() do
    local spec = { method = file.reader }
    for _, param in ipairs(methods.find("read", file.reader).params) do
      spec[param.name] = settings and settings[param.name]
    end
    local outcome = methods.attempt("read", { { path = file.path } }, spec)[1]
    split(records, file, outcome.status == 0 and outcome.output or methods.unwrap(outcome))
  end
  return records
end

---@param traces table[] whose x and y are longitudes and latitudes, and become metres
local function project(traces)
  local latitude, longitude, points = {}, {}, {}
  for _, trace in ipairs(traces) do
    for _, whose in ipairs { "source", "receiver" } do
      local x, y = trace[whose .. "_x"], trace[whose .. "_y"]
      if x == 0 and y == 0 or not (math.abs(x) <= 360 and math.abs(y) <= 90) then
        trace[whose .. "_x"], trace[whose .. "_y"] = 0 / 0, 0 / 0
      else
        local n = #points + 1
        points[n], longitude[n], latitude[n] = { trace, whose }, x, y
      end
    end
  end
  if #points == 0 then return end
  local flat = methods.call("project", { latitude = latitude, longitude = longitude })
  for i, point in ipairs(points) do
    point[1][point[2] .. "_x"], point[1][point[2] .. "_y"] = flat.x_m[i], flat.y_m[i]
  end
end

---Puts the headers' places in metres, with NaN for those that are unknown.
---@param records thrum.FieldRecord[]
---@param unit ("m"|"ft")? of every header, whatever it says
function field_records.measure(records, unit)
  local geographic = {}
  for _, record in ipairs(records) do
    local scale = METRES[unit or record.length_unit]
    for _, trace in ipairs(record.traces) do
      for _, name in ipairs(LENGTHS) do
        local angle = record.degrees and name ~= "distance"
        local value = (trace[name] or 0 / 0) * (angle and 1 or scale)
        trace[name] = math.abs(value) < FARTHEST_M and value or 0 / 0
      end
      if record.degrees then geographic[#geographic + 1] = trace end
    end
  end
  project(geographic)
end

---@param traces table[]
---@return boolean # whether every receiver has a place, and few share one, as zeros would
function field_records.are_placed(traces)
  local places, count, stations, station_count = {}, 0, {}, 0
  for _, trace in ipairs(traces) do
    local sum = trace.receiver_x + trace.receiver_y
    if sum ~= sum then return false end
    local key = ("%.3f %.3f"):format(trace.receiver_x + 0.0, trace.receiver_y + 0.0)
    count, places[key] = count + (places[key] and 0 or 1), true
    station_count, stations[trace.station] = station_count + (stations[trace.station] and 0 or 1), 1
  end
  return count > 1 and 3 * count >= station_count
end

---A lost coordinate scalar multiplies every velocity. The offsets, which have none, can show it.
---@param record thrum.FieldRecord in metres
function field_records.check_scale(record)
  local stated, implied = 0, 0
  for _, trace in ipairs(record.traces) do
    stated = stated + math.abs(trace.distance)
    implied = implied + math.sqrt((trace.receiver_x - trace.source_x) ^ 2
                                  + (trace.receiver_y - trace.source_y) ^ 2)
  end
  if stated > 0 and math.abs(implied - stated) > #record.traces + OFFSET_SLACK * stated then
    journal.warn("the headers' coordinates give offsets %s times those that the headers state. "
      .. "The coordinates are used; if they are wrong, so is every velocity: give the places "
      .. "yourself", ("%g"):format(tonumber(("%.2g"):format(implied / stated))))
  end
end

---@param records thrum.FieldRecord[]
---@return table[] # the first trace of each station
local function fixed_receivers(records)
  local first, list = {}, {}
  for _, record in ipairs(records) do
    for _, trace in ipairs(record.traces) do
      local known = first[trace.station]
      if known and math.abs(known.receiver_x - trace.receiver_x)
        + math.abs(known.receiver_y - trace.receiver_y) > SAME_PLACE_M then
        errors.bad_input("%s: channel %s is not where it was in %s; take one spread at a time, or "
          .. "give --stations if the headers are wrong", record.path, trace.station, known.path)
      elseif not known and trace.channel ~= "AUX" then
        trace.path, first[trace.station], list[#list + 1] = record.path, trace, trace
      end
    end
  end
  return list
end

---@param trace table
---@return boolean # whether it is as short as a shot, and has a pre-trigger or a source
local function looks_like_shot(trace)
  return trace.samples / trace.rate_hz <= LONGEST_SHOT_S
    and (trace.delay_s < 0 or math.abs(trace.source_x) > 0)
end

---The stations as the headers place them.
---@param found thrum.Catalogue
---@return thrum.Stations? # nil unless all the files are field records that place their receivers
function field_records.stations(found)
  for _, reader in ipairs(found.files.reader) do
    if not methods.has_trait(methods.find("read", reader), "records") then return nil end
  end
  local records = field_records.read(found.files)
  field_records.measure(records)
  local receivers, station, x, y = fixed_receivers(records), {}, {}, {}
  if not field_records.are_placed(receivers) then return nil end
  field_records.check_scale(records[1])
  if looks_like_shot(receivers[1]) then
    journal.warn "these look like records of shots, but are read as noise; see thrum masw --active"
  end
  for i, trace in ipairs(receivers) do
    station[i], x[i], y[i] = trace.station, trace.receiver_x, trace.receiver_y
  end
  if records[1].length_unit == "" and not records[1].degrees then
    journal.warn "the headers state no unit for the receivers' places, so metres are assumed"
  end
  return require("thrum.tables").stations(
    Table.new { { "station", station }, { "x_m", x, "m" }, { "y_m", y, "m" } })
end

return field_records
