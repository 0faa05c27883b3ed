-- thrum convert, for recordings. SAC and miniSEED get every channel's stored samples at their own
-- times. SEG-Y has one time axis a file, so it gets field records, or else blocks of a recording.
local Array = require "thrum.array"
local Table = require "thrum.class.table"
local catalogue = require "thrum.catalogue"
local channels = require "thrum.channels"
local errors = require "thrum.errors"
local export = require "thrum.export"
local field_records = require "thrum.field_records"
local files = require "thrum.files"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local orientation = require "thrum.orientation"
local recordings = require "thrum.recordings"
local stored = require "thrum.convert.stored"
local text = require "thrum.text"

local waveforms = {}

local BLOCK = 1 << 25 -- samples in memory at once
local SEGY_SAMPLES = 32767 -- many readers take the count for a signed number
local EXACT_FLOAT = 1 << 24

---@param nanoseconds integer
---@return string # for a file's name
local function stamp(nanoseconds)
  return (text.time(nanoseconds):gsub("[-:]", ""):gsub("%.0+Z", "Z"))
end

---@class thrum.Written
---@field job thrum.Job
---@field uses table<string, integer> of each stem
---@field columns table[] of the list of what was written

---@param written thrum.Written
---@param stem string
---@return string # with a number, if it was used before
local function fresh(written, stem)
  written.uses[stem] = (written.uses[stem] or 0) + 1
  return written.uses[stem] == 1 and stem or ("%s%%-%d"):format(stem, written.uses[stem])
end

---@param written thrum.Written
---@param file string
---@param gather thrum.Gather
local function note(written, file, gather)
  local time = gather.data:axis(2)
  local start = gather.traces.start_ns[1] + math.floor(time.start * 1e9 + 0.5)
  for c, value in ipairs { file, #gather.data, text.time(start), 1 / time.step, time.count } do
    table.insert(written.columns[c][2], value)
  end
  if math.max(gather.data:max() or 0, -(gather.data:min() or 0)) > EXACT_FLOAT then
    journal.warn("some samples exceed %d, and keep only the 7 digits of a float32", EXACT_FLOAT)
  end
end

---@param job thrum.Job
---@return fun(gather: thrum.Gather) # gives SAC's header the station's latitude and longitude
local function placer(job)
  local stations = job.options.stations and require("thrum.tables").stations(job.options.stations)
  if stations and not stations.latitude then
    journal.warn("%s has no latitudes, and SAC's header holds no metres", job.options.stations)
  end
  return function(gather)
    local trace = gather.traces:row(1)
    for _, row in (stations and stations.latitude and stations or Table.new {}):rows() do
      if row.station == trace.station or row.station == trace.network .. "." .. trace.station then
        gather.traces:set("latitude", { row.latitude }):set("longitude", { row.longitude })
      end
    end
    if stations and stations.latitude and not gather.traces.latitude then
      journal.warn("%s has no station %s, whose files get no coordinates", job.options.stations,
                   trace.station)
    end
  end
end

---@param found thrum.Catalogue
---@param format "sac"|"mseed"
---@return fun(gather: thrum.Gather, id: string, start_ns: integer) # passes on SAC's orientation
local function orienter(found, format)
  local ids = {}
  for _, id in ipairs(found.spans.id) do ids[id] = true end
  local declared = orientation.from_headers(found, ids)
  return function(gather, id, start_ns)
    local entry
    for _, epoch in ipairs(declared[id] or {}) do
      if (epoch.start_ns or start_ns) <= start_ns then entry = epoch end
    end
    if entry and format == "sac" then
      gather.traces:set("azimuth_deg", { entry.azimuth or 0 / 0 })
        :set("inclination_deg", { (entry.dip or 0 / 0) + 90 })
    elseif entry and not orientation.is_implied(id:sub(-1), entry) then
      journal.warn("%s: miniSEED cannot hold its CMPAZ and CMPINC, which its code does not imply",
                   id)
    end
  end
end

---@param job thrum.Job
---@param found thrum.Catalogue
---@return thrum.Table # all spans, or those of the component that was asked for
local function wanted_spans(job, found)
  if not job.given.component then return found.spans end
  local ids = channels.coded(channels.list(found), job.options.component)
  return found.spans:where(function(span) return ids[span.id] end)
end

---A miniSEED file for each channel, or a SAC file for each run.
---@param written thrum.Written
---@param found thrum.Catalogue
---@param format "sac"|"mseed"
local function by_channel(written, found, format)
  local job = written.job
  if format == "mseed" and job.given.stations then
    errors.bad_input "--stations has no effect on miniSEED, which holds no coordinates"
  end
  local place, orient = placer(job), orienter(found, format)
  for _, spans in ipairs(stored.stretches(wanted_spans(job, found))) do
    local total, id = math.tointeger(spans.samples:sum()), spans.id[1]:match "^%.*(.-)%.*$"
    for first = 0, total - 1, BLOCK do
      local gather = stored.read(found, spans, first, math.min(BLOCK, total - first))
      local name = files.safe_name(id)
      local start = spans.start_ns[1] + math.floor(first / spans.rate_hz[1] * 1e9 + 0.5)
      orient(gather, spans.id[1], start)
      if format == "sac" then
        name = fresh(written, name .. "." .. stamp(start))
        place(gather)
      end
      name = name .. "." .. format
      job:save(name, gather, format == "mseed" and { method = "mseed", append = true } or nil)
      note(written, name, gather)
    end
  end
end

---A SEG-Y file for each field record, with its trigger and its places.
---@param written thrum.Written
---@param found thrum.Catalogue
local function by_record(written, found)
  for row = 1, #found.files do
    local records = field_records.read(found.files:take { row }, written.job.options)
    field_records.measure(records)
    for _, record in ipairs(records) do
      local stem = select(2, files.split(record.path)):gsub("(.)%.[^.]*$", "%1")
      stem = files.safe_name(stem) .. (#records > 1 and "_" .. record.number or "")
      local gather = stored.record(found, record, row)
      note(written, export.gather(written.job, fresh(written, stem), gather, "segy")[1], gather)
    end
  end
end

---The grid starts with the middle one of the spans' starts, so that one station that is off the
---others' clock does not have them all interpolated.
---@param recording thrum.Recording
---@return integer
local function origin_of(recording)
  local spans, starts = recording.spans, {}
  for i = 1, #spans do
    local is_first = i == 1 or spans.station_row[i] ~= spans.station_row[i - 1]
    starts[#starts + 1] = is_first and spans.start_ns[i] or nil
  end
  table.sort(starts)
  return starts[(#starts + 1) // 2]
end

---@param spans thrum.Table
---@param origin integer
---@param rate number
---@param length integer samples in a block
---@return {first: integer, last: integer}[] # on the grid: the part of each block that has samples
local function occupied_blocks(spans, origin, rate, length)
  local blocks, by_number = {}, {}
  for _, span in spans:rows() do
    local from = (span.start_ns - origin) / 1e9 * rate
    local first = math.ceil(from - 0.01)
    local last = math.floor(from + (span.samples - 1) * rate / span.rate_hz + 0.01)
    for number = first // length, first <= last and last // length or -math.huge do
      local block = by_number[number] or { first = math.maxinteger, last = math.mininteger }
      if not by_number[number] then by_number[number], blocks[#blocks + 1] = block, block end
      block.first = math.min(block.first, math.max(first, number * length))
      block.last = math.max(block.last, math.min(last, (number + 1) * length - 1))
    end
  end
  table.sort(blocks, function(a, b) return a.first < b.first end)
  return blocks
end

---@param gather thrum.Gather whose first sample becomes its time 0, as SEG-Y's delay is short
---@return integer start_ns
local function restart_axis(gather)
  local time, starts = gather.data:axis(2), gather.traces.start_ns:list()
  for i, start in ipairs(starts) do starts[i] = start + math.floor(time.start * 1e9 + 0.5) end
  gather.data = Array.new(gather.data, { dtype = "float32",
    axes = { { name = "trace" }, { name = "time", unit = "s", start = 0, step = time.step } } })
  gather.traces:set("start_ns", starts)
  return starts[1]
end

---All stations, or all of a fibre's channels, on one time axis.
---@param written thrum.Written
---@param format thrum.ExportFormat
local function by_block(written, format)
  local job, request = written.job, { table.unpack(written.job.paths) }
  for _, option in ipairs(recordings.options) do request[option.name] = job.options[option.name] end
  local recording = recordings.open(request)
  local rate, origin = recording.spans.rate_hz:min(), origin_of(recording)
  if recording.spans.rate_hz:max() > rate * 1.0001 then
    journal.warn("the stations' rates differ, so all are resampled to %g Hz", rate)
  end
  local length = math.min(format == "segy" and SEGY_SAMPLES or BLOCK, BLOCK // #recording)
  -- SEG-Y's clock counts whole seconds.
  if length > rate and rate % 1 == 0 then length = math.tointeger(length // rate * rate) end
  for _, block in ipairs(occupied_blocks(recording.spans, origin, rate, length)) do
    local gather = methods.call("resample", { recording = recording, rate = rate,
      origin_ns = origin, first = block.first, samples = block.last - block.first + 1 })
    local stem = stamp(restart_axis(gather))
    local names = export.gather(job, stem, gather, format)
    note(written, format == "sac" and stem .. "/" or names[1], gather)
  end
end

---@param job thrum.Job
---@param found thrum.Catalogue
---@return boolean # whether they can be written record by record
local function are_records(job, found)
  for _, reader in ipairs(found.files.reader) do
    if not methods.has_trait(methods.find("read", reader), "records") then return false end
  end
  return not (job.given.stations or job.given.component)
end

---@param job thrum.Job
---@param format thrum.ExportFormat
function waveforms.convert(job, format)
  local found = catalogue.read(job.paths, job.options.stations, catalogue.settings(job.options))
  local written = { job = job, uses = {}, columns = { { "file", {} }, { "traces", {} },
    { "start", {} }, { "rate_hz", {}, "Hz" }, { "samples", {} } } }
  if format == "segy" and are_records(job, found) then
    by_record(written, found)
  elseif format == "segy" or #found.fibres > 0 then
    by_block(written, format)
  else
    by_channel(written, found, format)
  end
  job.report:section "What was written"
  job.report:table(Table.new(written.columns), "A row for each stretch of samples.")
end

return waveforms
