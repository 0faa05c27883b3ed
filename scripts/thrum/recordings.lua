-- thrum.open: recording files and a station table become one recording.
local Recording = require "thrum.class.recording"
local Table = require "thrum.class.table"
local catalogue = require "thrum.catalogue"
local channels = require "thrum.channels"
local errors = require "thrum.errors"
local fibre = require "thrum.fibre"
local journal = require "thrum.journal"
local text = require "thrum.text"

local recordings = {}

---What thrum.open takes, as the options of a workflow.
---@type thrum.Option[]
recordings.options = {
  { name = "stations", type = "text",
    meaning = "the table of stations, with x_m,y_m or latitude,longitude" },
  { name = "component", type = "text", default = "Z",
    meaning = "the last letter of the channels to use, or a whole channel code" },
  table.unpack(catalogue.options),
}

---@param chosen table<string, thrum.Channel|false>
---@return thrum.Table # the recorded stations by name, without coordinates
local function unplaced_stations(chosen)
  local names = {}
  for _, name in ipairs(text.names(chosen)) do
    if chosen[name] then names[#names + 1] = name end
  end
  return Table.new { { "station", names } }
end

---@param stations thrum.Table
---@param listed table<string, boolean> its names
---@param chosen table<string, thrum.Channel|false>
---@param source string the table, for messages
---@return thrum.Table # the rows that have recordings
local function placed_stations(stations, listed, chosen, source)
  for _, name in ipairs(text.names(chosen)) do
    if chosen[name] and not listed[name] then
      errors.bad_input("station '%s', recorded in %s, has no coordinates in %s", name,
                       chosen[name].path, source)
    end
  end
  local idle = stations:where(function(row) return chosen[row.station] == nil end).station
  if #idle > 0 then
    journal.warn("%s lists stations without recordings: %s", source, catalogue.some_of(idle))
  end
  return stations:where(function(row) return chosen[row.station] end)
end

---@param spans thrum.Table
---@param stations thrum.Table
---@param chosen table<string, thrum.Channel|false>
---@return thrum.Table # the spans of the chosen channels, as a recording orders them
local function spans_of(spans, stations, chosen)
  local row_of, kept, station_row = {}, {}, {}
  for row, name in ipairs(stations.station) do row_of[chosen[name].id] = row end
  for i, id in ipairs(spans.id) do
    if row_of[id] then kept[#kept + 1], station_row[#kept + 1] = i, row_of[id] end
  end
  return spans:take(kept):set("station_row", station_row):sorted("station_row", "start_ns")
end

---@param request any
---@return table
local function checked(request)
  if type(request) == "string" then return { request } end
  if type(request) ~= "table" or #request == 0 then
    errors.bad_input 'thrum.open needs files, as in thrum.open { "site/*.mseed" }'
  end
  local names = {}
  for _, option in ipairs(recordings.options) do names[#names + 1] = option.name end
  errors.check_names(request, names, "thrum.open")
  for i = 1, #request do
    if type(request[i]) ~= "string" then
      errors.bad_input("thrum.open takes paths, and item %d is a %s", i, type(request[i]))
    end
  end
  if request.component ~= nil and type(request.component) ~= "string" then
    errors.bad_input 'the component must be a text, such as "Z" or "HHZ"'
  end
  return request
end

---@param found thrum.Catalogue
---@return thrum.Fibre # the only thing that the files hold
local function only_fibre(found)
  local one, other = found.fibres[1], found.fibres[2]
  if #found.spans > 0 then
    errors.bad_input("%s is a DAS file and %s is not; they cannot be one recording", one.path,
                     found.files.path[found.spans.file_row[1]])
  end
  if not other then return one end
  local function account(own)
    return ("%s has %d, %g m apart from %g m"):format(own.path, own.channels, own.spacing_m,
                                                     own.first_m)
  end
  errors.bad_input("the files differ in their channels: %s, and %s", account(one), account(other))
end

---@param found thrum.Catalogue
---@param range number[]?
---@param stations thrum.Stations?
---@param source string the table, for messages
---@return thrum.Recording
local function open_fibre(found, range, stations, source)
  local cable = only_fibre(found)
  local used = fibre.channels(cable, range)
  if stations then stations, used = fibre.place(cable, used, stations, source) end
  return setmetatable({ stations = stations or fibre.stations(cable, used), channels = used,
    files = found.files, spans = fibre.span_table(fibre.sequence(cable)) }, Recording)
end

---@class thrum.OpenRequest
---@field [integer] string files, folders and wildcard patterns
---@field stations (string|thrum.Table)?
---@field component string?
---@field channels (string|integer[])? this and the rest are for DAS files: docs/das-files.md
---@field dataset string?
---@field dataset_rate number?
---@field dataset_spacing number?
---@field dataset_times string?
---@field dataset_order ("time"|"channel")?

---Reads headers only: thrum.open { "site/*.mseed", stations = "site/stations.csv" }
---@param request string|thrum.OpenRequest
---@return thrum.Recording
function recordings.open(request, extra)
  if extra ~= nil then
    errors.bad_input 'thrum.open takes one table: thrum.open { "noise", stations = "s.csv" }'
  end
  request = checked(request)
  local settings = catalogue.settings(request)
  local table_path = type(request.stations) == "string" and request.stations or nil
  local stations = request.stations and require("thrum.tables").stations(request.stations)
  local listed = {}
  for _, name in ipairs(stations and stations.station or {}) do listed[name] = true end
  local found = catalogue.read(request, table_path, settings)
  local source = table_path or "the station table"
  if #found.fibres > 0 then return open_fibre(found, settings.channels, stations, source) end
  if settings.channels then
    errors.bad_input("channels are chosen by range only in DAS files, and %s is none",
                     found.files.path[1])
  end
  local chosen = channels.choose(channels.list(found), request.component or "Z", listed)
  stations = stations and placed_stations(stations, listed, chosen, source)
    or unplaced_stations(chosen)
  return setmetatable({ stations = stations, files = found.files,
                        spans = spans_of(found.spans, stations, chosen) }, Recording)
end

return recordings
