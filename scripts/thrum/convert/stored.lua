-- Samples as files store them: not resampled, scaled or joined across a step of the clock.
local Array = require "thrum.array"
local Table = require "thrum.class.table"
local channels = require "thrum.channels"
local errors = require "thrum.errors"
local field_records = require "thrum.field_records"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local runs = require "thrum.runs"

local stored = {}

---One channel's samples as they are stored: the grid is the spans' own.
---@param found thrum.Catalogue
---@param spans thrum.Table that follow each other without a gap
---@param first integer from 0
---@param samples integer
---@return thrum.Gather
function stored.read(found, spans, first, samples)
  local codes, ones = channels.codes(spans:row(1)), {}
  for i = 1, #spans do ones[i] = 1 end
  local recording = { stations = Table.new { { "station", { codes.station } } },
                      files = found.files, spans = spans:set("station_row", ones) }
  local gather = methods.call("resample", { recording = recording, rate = spans.rate_hz[1],
    origin_ns = spans.start_ns[1], first = first, samples = samples })
  for _, name in ipairs { "network", "location", "channel" } do
    gather.traces:set(name, { codes[name] })
  end
  return gather
end

---@param spans thrum.Table
---@return thrum.Table[] # runs without a gap; where a clock steps, each span stands alone
function stored.stretches(spans)
  local all = {}
  spans = spans:sorted("id", "start_ns")
  for _, run in ipairs(runs.of(spans)) do
    if run.tears == 0 then all[#all + 1] = spans:take(run.rows) end
    for _, row in ipairs(run.tears > 0 and run.rows or {}) do all[#all + 1] = spans:take { row } end
  end
  return all
end

---@param record thrum.FieldRecord
---@param columns table[] gains the places, as far as a line along x can hold them
---@return number? source_x
local function add_places(record, columns)
  local first, offsets, places, on_axis = record.traces[1], {}, {}, true
  for i, trace in ipairs(record.traces) do
    local east, north = trace.receiver_x - trace.source_x, trace.receiver_y - trace.source_y
    on_axis = on_axis and not (math.abs(trace.receiver_y) > 0 or math.abs(trace.source_y) > 0)
    offsets[i] = east == east and math.sqrt(east ^ 2 + (north == north and north or 0) ^ 2)
      or math.abs(trace.distance)
    places[i] = trace.receiver_x
  end
  table.insert(columns, { "offset_m", offsets, "m" })
  if on_axis and field_records.are_placed(record.traces) then
    table.insert(columns, { "position_m", places, "m" })
    return first.source_x == first.source_x and first.source_x or nil
  end
  if not on_axis then journal.warn "of the headers' map coordinates, only the offsets are kept" end
end

---@param found thrum.Catalogue
---@param record thrum.FieldRecord
---@param file_row integer
---@return thrum.Gather # with the trigger at 0 on its axis
function stored.record(found, record, file_row)
  local first, rows, names, starts = record.traces[1], {}, {}, {}
  for i, trace in ipairs(record.traces) do
    if trace.samples ~= first.samples or trace.rate_hz ~= first.rate_hz
      or trace.delay_s ~= first.delay_s then
      errors.bad_input("%s: its traces differ in length, rate or delay, and SEG-Y has one time "
        .. "axis; use --format sac or mseed", record.name)
    end
    if trace.gain ~= first.gain then
      journal.warn("%s: its traces differ in gain, and are written as stored", record.path)
    end
    local span = Table.new { { "file_row", { file_row } } }
    for _, name in ipairs(found.spans.columns) do span:set(name, { trace[name] or file_row }) end
    rows[i], names[i] = stored.read(found, span, 0, trace.samples).data[1], trace.station
    starts[i] = trace.start_ns - math.floor(trace.delay_s * 1e9 + 0.5)
  end
  local columns = { { "station", names }, { "start_ns", starts } }
  local source_x = add_places(record, columns)
  local time = { name = "time", unit = "s", start = first.delay_s, step = 1 / first.rate_hz }
  return { data = Array.new(rows, { dtype = "float32", axes = { { name = "trace" }, time } }),
           traces = Table.new(columns), source_x = source_x }
end

return stored
