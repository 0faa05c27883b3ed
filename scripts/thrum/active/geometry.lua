-- Where each shot's source and receivers were: from what the user gives, or else from the headers.
local Sheet = require "thrum.tables.sheet"
local errors = require "thrum.errors"
local field_records = require "thrum.field_records"
local files = require "thrum.files"
local journal = require "thrum.journal"
local tables = require "thrum.tables"

---@class thrum.Blow: thrum.FieldRecord
---@field source number[] x and y, m
---@field traces table[] with receiver_x, receiver_y and position_m
---@field source_x number along the line

local geometry = {}

local NAN = 0 / 0
local NUMBERS = { "source_x_m", "source_y_m", "first_x_m", "spacing_m", "delay_s", "record" }
local LARGEST = { delay_s = 1000, spacing_m = 1e4, record = 2 ^ 53 }
local CROOKED, NO_LINE = 0.05, 0.25 -- the receivers' width across the line, over its length
local FAR, FAR_IF_BLANK = 20, 3 -- spreads, from a source to its nearest receiver

---@param given thrum.TableSource
---@return table[] # its rows, without their empty cells
local function read_table(given)
  local sheet, rows = Sheet.new(given, "geometry table"), {}
  sheet:need({ "source_x_m" }, { "file", table.unpack(NUMBERS) })
  if not (sheet:has "file" or sheet:has "record") then
    sheet:refuse(0, "a column file or record must say which shot each row is for")
  end
  for i = 1, sheet.count do rows[i] = { sheet = sheet, row = i } end
  for _, key in ipairs(NUMBERS) do
    local cells = sheet.by_key[key] and sheet:numbers(key, key ~= "source_x_m" and NAN or nil)
    for i, value in ipairs(cells or {}) do
      local most = LARGEST[key] or 1e8
      if math.abs(value) > most then
        sheet:refuse_cell(i, key, "it must be within %g of 0", most)
      end
      rows[i][key] = value == value and value or nil
    end
  end
  for i, name in ipairs(sheet:has "file" and sheet:texts "file" or {}) do
    rows[i].file = name ~= "" and name:gsub("\\", "/"):gsub("^%./", "") or nil
  end
  return rows
end

---@param row table
---@param record thrum.FieldRecord
---@return boolean # a file may be named with or without its folders and its ending
local function names(row, record)
  if row.record and row.record ~= record.number then return false end
  if not row.file then return row.record ~= nil end
  local path, tail = ("/" .. record.path):lower(), ("/" .. row.file):lower():gsub("^//", "/")
  return path:sub(-#tail) == tail or path:sub(1, #path - #files.ending(path)):sub(-#tail) == tail
end

---@param rows table[]?
---@param record thrum.FieldRecord
---@return table # empty without a table
local function row_for(rows, record)
  local found
  for _, row in ipairs(rows or {}) do
    if names(row, record) then
      if found then
        row.sheet:refuse(row.row, "%s is also on %s", record.name, row.sheet:place(found.row))
      end
      found = row
    end
  end
  if rows and not found then
    errors.bad_input("%s: there is no row for %s", rows[1].sheet.name, record.name)
  end
  return found or {}
end

---@param record thrum.FieldRecord
---@param stations thrum.Stations
local function place_by_table(record, stations)
  local row_of = {}
  for i, name in ipairs(stations.station) do row_of[tonumber(name) or name] = i end
  for _, trace in ipairs(record.traces) do
    local row = row_of[tonumber(trace.station) or trace.station]
      or errors.bad_input("%s: channel '%s' is not in the station table", record.path,
        trace.station)
    trace.receiver_x, trace.receiver_y = stations.x_m[row], stations.y_m[row]
  end
end

---@param record thrum.FieldRecord
---@param first number m
---@param spacing number m
local function place_evenly(record, first, spacing)
  local lowest = math.huge
  for i, trace in ipairs(record.traces) do
    lowest = math.min(lowest, tonumber(trace.station) or i)
  end
  for i, trace in ipairs(record.traces) do
    trace.receiver_x = first + ((tonumber(trace.station) or i) - lowest) * spacing
    trace.receiver_y = 0
  end
end

---Many programs store offsets without a sign. The receivers up to the nearest one then lie before
---the source; that one does too if its other neighbour is the nearer.
---@param traces table[]
---@return number[] # m from the source, growing along the channels
local function signed_offsets(traces)
  local offsets, nearest, last = {}, 1, #traces
  for i, trace in ipairs(traces) do
    offsets[i] = trace.distance
    if offsets[i] < offsets[nearest] then nearest = i end
  end
  if offsets[nearest] >= 0 then
    local is_before = nearest == last
      or nearest > 1 and offsets[nearest + 1] < offsets[nearest - 1]
    for i = 1, is_before and nearest or nearest - 1 do offsets[i] = -offsets[i] end
  elseif offsets[last] < offsets[1] then
    for i = 1, last do offsets[i] = -offsets[i] end
  end
  return offsets
end

---@param record thrum.FieldRecord
---@return boolean # whether the headers' offsets could place it, with the first receiver at 0
local function place_by_offsets(record)
  local trial, offsets = {}, signed_offsets(record.traces)
  local first = offsets[1]
  for i, trace in ipairs(record.traces) do
    trial[i] = { station = trace.station, receiver_x = offsets[i] - first, receiver_y = 0 }
  end
  if not field_records.are_placed(trial) then return false end
  for i, trace in ipairs(record.traces) do
    trace.receiver_x, trace.receiver_y = trial[i].receiver_x, 0
    trace.source_x, trace.source_y = -first, 0
  end
  journal.warn("the headers hold only offsets, in whole units, so the spread is taken never to "
    .. "have moved; give --geometry if it did, or if its spacing was no whole number")
  return true
end

---@param record thrum.FieldRecord
---@param given table
---@return boolean # whether the headers served
local function place_receivers(record, given)
  if given.stations and not given.spacing_m then
    place_by_table(record, given.stations)
  elseif given.spacing_m then
    place_evenly(record, given.first_x_m or 0, given.spacing_m)
  elseif given.first_x_m then
    errors.bad_input("%s: first_x_m needs spacing_m or --spacing", record.name)
  elseif field_records.are_placed(record.traces) then
    field_records.check_scale(record)
    return true
  elseif not given.source_x_m and place_by_offsets(record) then
    return true
  end
  if field_records.are_placed(record.traces) then return false end
  errors.bad_input("%s: the receivers have no places; give --spacing and --source, or --geometry "
    .. "with the columns file,source_x_m,first_x_m,spacing_m, or --stations", record.path)
end

---@param record thrum.FieldRecord
---@param headers_placed boolean whether its own headers place the receivers
---@return number[]
local function header_source(record, headers_placed)
  local x, y = record.traces[1].source_x, record.traces[1].source_y
  if x ~= x or y ~= y or x == 0 and y == 0 and not headers_placed then
    errors.bad_input("%s: the source has no place; give --source, or --geometry with the columns "
      .. "file,source_x_m", record.path)
  end
  for _, trace in ipairs(record.traces) do
    if trace.source_x ~= x or trace.source_y ~= y then
      errors.bad_input("%s: its traces have different sources, so it is no shot record; if it is, "
        .. "give --source or --geometry", record.name)
    end
  end
  return { x, y }
end

---@param record thrum.FieldRecord
---@param given table a row of the geometry table, with the options behind it
local function place(record, given)
  local headers_placed = field_records.are_placed(record.traces)
  local from_headers = place_receivers(record, given)
  record.source = given.source_x_m and { given.source_x_m, given.source_y_m }
    or header_source(record, headers_placed or from_headers)
  if not (given.source_x_m or from_headers) then
    journal.warn "the sources' places come from the headers, and the receivers' do not"
  end
  if (from_headers or not given.source_x_m) and record.length_unit == "" and not record.degrees
    and not given.units then
    journal.warn "the headers state no unit of length, so metres are assumed; see --units"
  end
  for _, trace in ipairs(record.traces) do trace.delay_s = given.delay_s or trace.delay_s end
end

---@param traces table[]
---@param from table
---@return table
local function farthest(traces, from)
  local best, most = from, 0
  for _, trace in ipairs(traces) do
    local squared = (trace.receiver_x - from.receiver_x) ^ 2
      + (trace.receiver_y - from.receiver_y) ^ 2
    if squared > most then best, most = trace, squared end
  end
  return best
end

---@param traces table[] they gain position_m, from the end that is nearer to the first of them
---@return fun(x: number, y: number): number, number # the distances along and across the line
---@return number[] # the x and y of its start
local function fit_line(traces)
  local finish = farthest(traces, traces[1])
  local start = farthest(traces, finish)
  local east, north = finish.receiver_x - start.receiver_x, finish.receiver_y - start.receiver_y
  local length, width = math.sqrt(east ^ 2 + north ^ 2), 0
  local function along(x, y)
    x, y = x - start.receiver_x, y - start.receiver_y
    return math.floor((x * east + y * north) / length * 1e3 + 0.5) / 1e3,
           math.abs(x * north - y * east) / length
  end
  for _, trace in ipairs(traces) do
    local position, across = along(trace.receiver_x, trace.receiver_y)
    trace.position_m, width = position, math.max(width, across)
  end
  if width > NO_LINE * length then
    errors.bad_input("the receivers do not lie along one line: it is %.4g m long, and one is %.4g "
      .. "m beside it; take one line at a time", length, width)
  elseif width > CROOKED * length then
    journal.warn("the line is not straight: a receiver lies %.3g m beside it", width)
  end
  return along, { start.receiver_x, start.receiver_y }
end

---A source given by one number lies on the receivers' own line, which must then run along x.
---@param record thrum.FieldRecord
local function complete_source(record)
  local first, last = record.traces[1], farthest(record.traces, record.traces[1])
  if math.abs(last.receiver_y - first.receiver_y)
    > CROOKED * math.abs(last.receiver_x - first.receiver_x) then
    errors.bad_input("%s: the receivers do not lie along x, so the source needs a y too",
      record.name)
  end
  record.source[2] = first.receiver_y
end

---A source that was never typed in lies at 0, 0, which on a map is nowhere near.
---@param record thrum.Blow
---@param across number m, from the source to the line
local function check_source(record, across)
  local low, high, nearest = math.huge, -math.huge, math.huge
  for _, trace in ipairs(record.traces) do
    low, high = math.min(low, trace.position_m), math.max(high, trace.position_m)
    nearest = math.min(nearest, math.sqrt((trace.position_m - record.source_x) ^ 2 + across ^ 2))
  end
  local blank = record.source[1] == 0 and record.source[2] == 0
  if nearest > (blank and FAR_IF_BLANK or FAR) * (high - low) then
    errors.bad_input("%s: its source, at %.10g, %.10g, is %.4g m from a spread %.4g m long; give "
      .. "the right place with --source or --geometry", record.name, record.source[1],
      record.source[2], nearest, high - low)
  elseif across > NO_LINE * (high - low) then
    journal.warn("a source lies %.3g m beside the line, so its velocities depend on that distance "
      .. "being right", across)
  end
end

---Places every record, in metres and along the line.
---@param records thrum.FieldRecord[]
---@param request thrum.ShotRequest
---@return number[] # the x and y from which the line is measured
function geometry.place(records, request)
  local rows, all = request.geometry and read_table(request.geometry), {}
  local source = request.source or {}
  local options = { source_x_m = source[1], source_y_m = source[2], spacing_m = request.spacing,
    delay_s = request.delay, units = request.units,
    stations = request.stations and tables.stations(request.stations) }
  field_records.measure(records, request.units)
  for _, record in ipairs(records) do
    place(record, setmetatable(row_for(rows, record), { __index = options }))
    if not record.source[2] then complete_source(record) end
    table.move(record.traces, 1, #record.traces, #all + 1, all)
  end
  local along, origin = fit_line(all)
  for _, record in ipairs(records) do
    local position, across = along(table.unpack(record.source))
    record.source_x = position
    check_source(record, across)
  end
  return origin
end

return geometry
