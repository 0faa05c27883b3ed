-- thrum.open: recording files and a station table become one recording.
local Inventory = require "thrum.inventory"
local Recording = require "thrum.class.recording"
local Table = require "thrum.class.table"
local catalogue = require "thrum.catalogue"
local channels = require "thrum.channels"
local errors = require "thrum.errors"
local fibre = require "thrum.fibre"
local field_records = require "thrum.field_records"
local journal = require "thrum.journal"
local orientation = require "thrum.orientation"
local overlaps = require "thrum.overlaps"
local sensors = require "thrum.sensors"
local station_names = require "thrum.station_names"
local text = require "thrum.text"

local recordings = {}

---What thrum.open takes, as the options of a workflow.
---@type thrum.Option[]
recordings.options = {
  { name = "stations", type = "text",
    meaning = "the table of stations, with x_m,y_m or latitude,longitude; or StationXML" },
  { name = "component", type = "text", default = "Z",
    meaning = "the last letter of the channels to use, or a whole channel code; T (Love waves) "
      .. "and R are made of the two horizontals" },
  { name = "response", type = "text",
    meaning = "remove the responses in this StationXML or SAC poles-and-zeros file, or folder" },
  sensors.geophone_option,
  table.unpack(catalogue.options),
}

---@param chosen table<string, thrum.Instrument|false>
---@return thrum.Table # the recorded stations by name, without coordinates
local function unplaced_stations(chosen)
  local names = {}
  for _, name in ipairs(text.names(chosen)) do
    if chosen[name] then names[#names + 1] = name end
  end
  return Table.new { { "station", names } }
end

---@param stations thrum.Table
---@param chosen table<string, thrum.Instrument|false>
---@param source string the table, for messages
---@return thrum.Table # the rows that have recordings
local function placed_stations(stations, chosen, source)
  local listed = {}
  for _, name in ipairs(stations.station) do listed[name] = true end
  for _, name in ipairs(text.names(chosen)) do
    if chosen[name] and not listed[name] then
      errors.bad_input("station '%s', recorded in %s, has no coordinates in %s", name,
                       chosen[name][1].path, source)
    end
  end
  local idle = stations:where(function(row) return chosen[row.station] == nil end).station
  if #idle > 0 then
    journal.warn("%s lists stations without recordings: %s", source, text.some_of(idle))
  end
  return stations:where(function(row) return chosen[row.station] end)
end

---@param inventory thrum.Inventory
---@param chosen table<string, thrum.Instrument|false>
---@param required boolean
---@return thrum.Stations? # of those that recorded, so that the map is centred on them
local function stations_from(inventory, chosen, required)
  local names, latitude, longitude = unplaced_stations(chosen).station, {}, {}
  for i, name in ipairs(names) do
    local place = inventory:place_of(chosen[name][1])
    if not place and not required then return nil end
    if not place then
      errors.bad_input("station '%s', recorded in %s, has no coordinates for that time in %s", name,
                       chosen[name][1].path, inventory.source)
    end
    latitude[i], longitude[i] = place.latitude, place.longitude
  end
  local places = { station = names, latitude = latitude, longitude = longitude }
  local read, stations = pcall(require("thrum.tables").stations, places)
  if read or not required then return read and stations or nil end
  errors.bad_input("%s: %s", inventory.source, errors.is(stations) and stations.message or stations)
end

---@param list thrum.Channel[]
---@return string[] # NET.STA of the stations whose code two networks use
local function namesakes(list)
  local network_of, names = {}, {}
  for _, channel in ipairs(list) do
    local other = network_of[channel.station] or channel.network
    network_of[channel.station] = other
    for _, network in ipairs(other ~= channel.network and { other, channel.network } or {}) do
      names[#names + 1] = network .. "." .. channel.station
    end
  end
  return names
end

---@param found thrum.Catalogue
---@param instruments thrum.Channel[][] by station
---@param axis integer
---@return thrum.Table? # the spans of that channel of each, as a recording orders them
local function spans_of(found, instruments, axis)
  local spans, row_of, kept, station_row = found.spans, {}, {}, {}
  for row, used in ipairs(instruments) do
    if used[axis] then row_of[used[axis].id] = row end
  end
  for i, id in ipairs(spans.id) do
    if row_of[id] then kept[#kept + 1], station_row[#kept + 1] = i, row_of[id] end
  end
  if #kept == 0 then return nil end
  spans = spans:take(kept):set("station_row", station_row):sorted("station_row", "start_ns")
  overlaps.check(found.files, spans)
  return spans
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
  local response = request.response
  for _, path in ipairs(type(response) == "table" and response or { response }) do
    if type(path) ~= "string" then errors.bad_input "the response must be one path or several" end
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

---@class thrum.Descriptions what is known of the stations beside their recordings
---@field stations thrum.Stations?
---@field table_path string?
---@field inventory thrum.Inventory? given in place of a station table
---@field responses thrum.Inventory?
---@field geophone number[]?

---@param request thrum.OpenRequest
---@return thrum.Descriptions
local function read_descriptions(request)
  local given, described = request.stations, { geophone = sensors.geophone(request.geophone) }
  described.responses = request.response and Inventory.read(request.response)
  if Inventory.is_named_by(given) then
    described.inventory = given == request.response and described.responses or Inventory.read(given)
  elseif given then
    described.stations = require("thrum.tables").stations(given)
    described.table_path = type(given) == "string" and given or nil
  end
  return described
end

---@param found thrum.Catalogue
---@param component string
---@param described thrum.Descriptions
---@param source string the table, for messages
---@return thrum.Recording
local function open_stations(found, component, described, source)
  local inventory, list = described.inventory, channels.list(found)
  local stations = described.stations or not inventory and field_records.stations(found) or nil
  station_names.assign(list, stations and stations.station or inventory and namesakes(list) or {})
  local chosen = channels.choose(list, component)
  stations = stations and placed_stations(stations, chosen, source)
    or (inventory or described.responses)
      and stations_from(inventory or described.responses, chosen, inventory ~= nil)
    or unplaced_stations(chosen)
  local recording, used = sensors.describe(found, stations, chosen, described)
  recording.stations, recording.files = stations, found.files
  recording.spans = spans_of(found, used, 1)
  local others = { spans_of(found, used, 2) }
  others[2] = spans_of(found, used, 3)
  recording.other_spans = others[1] and others
  recording.component = channels.parse(component):match "^%w+$"
  if recording.components == "NE" then recording.north_deg = orientation.north_on_map(stations) end
  return setmetatable(recording, Recording)
end

---@param described table as read_descriptions gives it
---@return string[] # the files that it was read from
local function paths_of(described)
  local paths = { described.table_path }
  for _, inventory in pairs { described.responses, described.inventory } do
    for _, path in ipairs(inventory and inventory.paths or {}) do paths[#paths + 1] = path end
  end
  return paths
end

---@class thrum.OpenRequest
---@field [integer] string files, folders and wildcard patterns
---@field stations (string|thrum.Table)?
---@field component string?
---@field response (string|string[])? this and the next: docs/sensors.md
---@field geophone number[]?
---@field salvage boolean? this and the next three: docs/recordings.md
---@field text_rate number?
---@field text_start string?
---@field text_columns string?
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
  local described = read_descriptions(request)
  local found = catalogue.read(request, paths_of(described), settings)
  local source = described.table_path or "the station table"
  if #found.fibres > 0 then
    if request.response or request.geophone or described.inventory then
      errors.bad_input "a fibre has no response to remove, and takes no StationXML"
    end
    return open_fibre(found, settings.channels, described.stations, source)
  end
  if settings.channels then
    errors.bad_input("channels are chosen by range only in DAS files, and %s is none",
                     found.files.path[1])
  end
  return open_stations(found, request.component or "Z", described, source)
end

return recordings
