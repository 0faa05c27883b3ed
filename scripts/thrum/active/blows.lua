-- From shot records to one stack for each place of the source and the spread.
local Table = require "thrum.class.table"
local catalogue = require "thrum.catalogue"
local errors = require "thrum.errors"
local field_records = require "thrum.field_records"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local text = require "thrum.text"

local blows = {}

local FEWEST_TRACES, MOST_VALUES = 3, 2 ^ 28

---@param record thrum.FieldRecord loses the traces of other components
---@param component string
local function choose_traces(record, component)
  local kept, seen, earliest = {}, {}, math.maxinteger
  for _, trace in ipairs(record.traces) do
    local code = trace.channel:upper()
    if code == "" or code ~= "AUX" and code:sub(-#component) == component:upper() then
      if seen[trace.station] then
        errors.bad_input("%s: station %s has several traces or pieces, so this is no shot record",
                         record.name, trace.station)
      end
      seen[trace.station] = true
      kept[#kept + 1], earliest = trace, math.min(earliest, trace.start_ns)
    end
  end
  if #kept < FEWEST_TRACES then
    errors.bad_input("%s: a shot record needs %d traces of the component %s, and this has %d",
                     record.name, FEWEST_TRACES, component, #kept)
  end
  for _, trace in ipairs(kept) do
    trace.delay_s = trace.delay_s or (trace.start_ns - earliest) / 1e9
  end
  record.traces = kept
end

---A shot needs no date, so the readers' remarks on dates and times are passed over.
---@param request thrum.ShotRequest
---@param settings table<string, any>
---@return thrum.Catalogue
local function find_files(request, settings)
  local patterns = table.move(request, 1, #request, 1, {})
  local ignored = type(request.geometry) == "string" and request.geometry
    or type(request.stations) == "string" and request.stations or nil
  local before, remarks = journal.divert, {}
  journal.divert = remarks
  local done, found = pcall(catalogue.read, patterns, ignored, settings)
  journal.divert = before
  for _, remark in ipairs(remarks) do
    if not (remark:find "1970%-01%-01 is used$" or remark:find "midnight is used$"
      or remark:find "the day first$" or remark:find "a second apart$") then
      journal.warn("%s", remark)
    end
  end
  return done and found or error(found, 0)
end

---Beside field records, any other file that some reader takes is a log or a list of picks.
---@param found thrum.Table path and reader
---@return thrum.Table
local function shot_files(found)
  local function is_record(file) return methods.has_trait(methods.find("read", file.reader),
    "records") end
  local own, others = found:where(is_record),
    found:where(function(file) return not is_record(file) end)
  if #own == 0 or #others == 0 then return found end
  journal.warn("%s: skipped, since the shots are in another format", text.some_of(others.path))
  return own
end

---@param request thrum.ShotRequest
---@return thrum.FieldRecord[]
function blows.read(request)
  local settings = catalogue.settings(request)
  local found = find_files(request, settings)
  if #found.fibres > 0 then
    errors.bad_input("%s: DAS files are no shot records", found.fibres[1].path)
  end
  local records = field_records.read(shot_files(found.files), settings)
  for _, record in ipairs(records) do
    if record.timed == false then
      errors.bad_input("%s: the headers have no sampling interval; give --dataset-rate",
        record.path)
    end
    choose_traces(record, request.component or "Z")
  end
  return records
end

---@param records thrum.Blow[]
---@return thrum.Blow[][] # those with one source and one spread, by the source's place
function blows.group(records)
  local groups, by_key = {}, {}
  for _, record in ipairs(records) do
    local words = { ("%.2f %.2f"):format(record.source[1] + 0.0, record.source[2] + 0.0) }
    for i, trace in ipairs(record.traces) do
      words[i + 1] = ("%s %.2f %.2f"):format(trace.station, trace.receiver_x + 0.0,
        trace.receiver_y + 0.0)
    end
    local key = table.concat(words, " ")
    if not by_key[key] then
      by_key[key] = { order = #groups + 1 }
      groups[#groups + 1] = by_key[key]
    end
    table.insert(by_key[key], record)
  end
  table.sort(groups, function(a, b)
    return a[1].source_x < b[1].source_x or a[1].source_x == b[1].source_x and a.order < b.order
  end)
  return groups
end

---The record as a recording whose clock reads 0 at the trigger.
---@param record thrum.Blow
---@param reversed table<string, boolean> by station
---@return table
local function recording_of(record, reversed)
  local gain = {}
  local spans, stations = {},
    { { "station", {} }, { "position_m", {}, "m" }, { "offset_m", {}, "m" } }
  for c, name in ipairs { "id", "station", "channel", "rate_hz", "samples", "offset", "extent",
                          "start_ns", "station_row", "file_row" } do
    spans[c] = { name, {} }
    for i, trace in ipairs(record.traces) do
      spans[c][2][i] = name == "start_ns" and math.floor(trace.delay_s * 1e9 + 0.5)
        or name == "station_row" and i or name == "file_row" and 1 or trace[name]
    end
  end
  for i, trace in ipairs(record.traces) do
    gain[i] = (trace.dead == 1 and 0 or trace.gain or 1) * (reversed[trace.station] and -1 or 1)
    stations[1][2][i], stations[2][2][i] = trace.station, trace.position_m
    stations[3][2][i] = math.sqrt((trace.receiver_x - record.source[1]) ^ 2
                                  + (trace.receiver_y - record.source[2]) ^ 2)
  end
  return { stations = Table.new(stations), spans = Table.new(spans), gain = gain,
           files = Table.new { { "path", { record.path } }, { "reader", { record.reader } } } }
end

---@param group thrum.Blow[]
---@return {rate: number, first: integer, samples: integer} # that of the slowest, spanning them all
local function common_axis(group)
  local rate, from, to = math.huge, math.huge, -math.huge
  for _, record in ipairs(group) do
    for _, trace in ipairs(record.traces) do
      rate, from = math.min(rate, trace.rate_hz), math.min(from, trace.delay_s)
      to = math.max(to, trace.delay_s + trace.samples / trace.rate_hz)
    end
  end
  local first, past = math.ceil(from * rate - 1e-3), math.ceil(to * rate - 1e-3)
  if (to - from) * rate * #group * #group[1].traces > MOST_VALUES then
    errors.bad_input("%s: the blows at one place may hold %d samples, and these have more; are "
      .. "they records of noise?", group[1].name, MOST_VALUES)
  end
  return { rate = rate, first = first, samples = past - first }
end

---@param group thrum.Blow[]
---@param spec thrum.Spec for the kind `blows`
---@param reversed table<string, boolean> the stations that are known to be wired backwards
---@return thrum.Shot # of the whole spread, with `blows`
function blows.stack(group, spec, reversed)
  local axis, inputs, names = common_axis(group), {}, {}
  for i, record in ipairs(group) do
    names[i] = record.name
    inputs[i] = { recording = recording_of(record, reversed), origin_ns = 0, rate = axis.rate,
                  first = axis.first, samples = axis.samples }
  end
  local gathers = methods.each("resample", inputs)
  local outcome = methods.attempt("blows", { gathers }, spec)[1]
  if outcome.status == errors.BAD_INPUT then
    errors.bad_input("%s: %s", names[1], outcome.message)
  end
  local stack = methods.unwrap(outcome)
  stack.source_x, stack.source = group[1].source_x, ("x = %.6g m"):format(group[1].source_x)
  stack.traces = Table.new { { "station", stack.traces.station }, { "fault", stack.traces.fault },
    { "position_m", stack.traces.position_m }, { "offset_m", stack.traces.offset_m } }
  stack.blows:set("record", names)
  return stack
end

return blows
