-- What StationXML and SAC's poles and zeros say of channels: place, orientation and response.
local Table = require "thrum.class.table"
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"
local read_sacpz = require "thrum.inventory.sacpz"
local read_stationxml = require "thrum.inventory.stationxml"

---@class thrum.Response see include/thrum/kinds/response.h
---@field name string
---@field derivative integer
---@field stages table[]
---@field relative boolean? if its gain is not known

---@class thrum.Entry one epoch of a channel; or of a station, if it has no `channel`
---@field place string its file and line
---@field network string?
---@field station string?
---@field location string?
---@field channel string?
---@field file_name string? in place of the codes, where the file gives none
---@field start_ns integer?
---@field end_ns integer?
---@field latitude number?
---@field longitude number?
---@field azimuth number?
---@field dip number?
---@field sensor string? equal for sensors of one type
---@field response (fun(): thrum.Response)? made on demand, since most channels are not used

---@class thrum.Inventory
---@field source string for messages
---@field paths string[]
---@field entries thrum.Entry[]
---@field private by_station table<string, thrum.Entry[]>
local Inventory = {}
Inventory.__index = Inventory

local OPENING_BYTES = 8192
local SAME_PLACE_DEG = 1e-5 -- about a metre

---@param path string
---@return string # its first bytes, as ASCII if they are UTF-8 or UTF-16
local function opening_of(path)
  files.check(path)
  local handle <close> = assert(io.open(path, "rb"))
  return ((handle:read(OPENING_BYTES) or ""):gsub("[\0\xEF\xBB\xBF\xFE\xFF]", ""))
end

---@param entry thrum.Entry
---@return string[] # the stations that it may be of
local function stations_of(entry)
  local names = { entry.station and entry.station:upper() }
  for word in (entry.file_name or ""):upper():gmatch "[^._]+" do names[#names + 1] = word end
  return names
end

---@param patterns string|string[] files, folders and wildcard patterns
---@return thrum.Inventory
function Inventory.read(patterns)
  patterns = type(patterns) == "table" and patterns or { patterns }
  local self = { source = table.concat(patterns, ", "), paths = {}, entries = {}, by_station = {} }
  for _, file in ipairs(files.expand(patterns)) do
    local read = opening_of(file.path):find "^%s*<" and read_stationxml or read_sacpz
    local entries = read(file.path)
    if entries then
      journal.note_input(file.path)
      table.insert(self.paths, file.path)
      table.move(entries, 1, #entries, #self.entries + 1, self.entries)
    elseif file.named then
      errors.bad_input("%s: it is neither StationXML nor SAC poles and zeros", file.path)
    end
  end
  if #self.entries == 0 then errors.bad_input("%s describes no station", self.source) end
  for _, entry in ipairs(self.entries) do
    for _, name in ipairs(stations_of(entry)) do
      self.by_station[name] = self.by_station[name] or {}
      table.insert(self.by_station[name], entry)
    end
  end
  return setmetatable(self, Inventory)
end

---@param given any what was given for a station table
---@return boolean # whether it names StationXML: a file, or a folder or pattern of them
function Inventory.is_named_by(given)
  if type(given) ~= "string" then return false end
  local facts = core.stat(given)
  local paths = facts and facts.type ~= "folder" and { given }
    or core.glob(facts and given .. "/*.xml" or given)
  for _, path in ipairs(paths) do
    local is_file = (core.stat(path) or {}).type == "file"
    if is_file and opening_of(path):find "^%s*<.*FDSNStationXML" then return true end
  end
  return false
end

---@param code string?
---@return string
local function plain(code) return ((code or ""):upper():gsub("^[%s%-]*$", "")) end

---@param entry thrum.Entry
---@param channel thrum.Channel
---@return boolean # whether the file's name, which holds the station's, names no other channel
local function fits_by_name(entry, channel)
  local other = false
  for _, word in ipairs(stations_of(entry)) do
    if word == plain(channel.channel) then return true end
    other = other or word ~= plain(channel.station) and word:find "^%u%u[ZNE123]$" ~= nil
  end
  return not other
end

---@param entry thrum.Entry
---@param channel thrum.Channel
---@return integer? # 1 if all codes agree, 2 if the recording or the entry leaves some out
local function closeness(entry, channel)
  if entry.file_name then return fits_by_name(entry, channel) and 2 or nil end
  local rank = entry.channel == "*" and 2 or 1
  if not entry.channel or rank == 1 and plain(entry.channel) ~= plain(channel.channel) then
    return nil
  end
  for _, code in ipairs { "network", "location" } do
    local listed, recorded = plain(entry[code]), plain(channel[code])
    if listed ~= recorded and recorded ~= "" and (listed ~= "" or code == "location") then
      return nil
    end
    rank = listed ~= recorded and 2 or rank
  end
  return rank
end

---A lone file of poles and zeros that names no station serves every channel.
---@param channel thrum.Channel
---@return thrum.Entry[] # its epochs
function Inventory:epochs_of(channel)
  local lone = #self.entries == 1 and self.entries[1].file_name
  if lone and not lone:upper():find "^SAC_?PZS?[._].*[._]" then return self.entries end
  local found = { {}, {} }
  for _, entry in ipairs(self.by_station[plain(channel.station)] or {}) do
    table.insert(found[closeness(entry, channel)] or {}, entry)
  end
  return #found[1] > 0 and found[1] or found[2]
end

---@param entries thrum.Entry[]
---@param channel thrum.Channel
---@return thrum.Entry[] # those with coordinates that held while it recorded
local function placed_during(entries, channel)
  local found, from_ns, to_ns = {}, channel.start_ns, channel.end_ns
  for _, entry in ipairs(entries) do
    if entry.latitude and entry.longitude and (entry.start_ns or from_ns) < to_ns
      and (entry.end_ns or to_ns) > from_ns then
      found[#found + 1] = entry
    end
  end
  return found
end

---Where a channel was while it recorded; failing that, where its station was.
---@param channel thrum.Channel
---@return thrum.Entry?
function Inventory:place_of(channel)
  local found, stations = placed_during(self:epochs_of(channel), channel), {}
  for _, entry in ipairs(self.by_station[plain(channel.station)] or {}) do
    local same_network = channel.network == "" or plain(entry.network) == plain(channel.network)
    if same_network and not entry.channel then stations[#stations + 1] = entry end
  end
  found = #found > 0 and found or placed_during(stations, channel)
  local first = found[1]
  for _, other in ipairs(found) do
    if math.abs(other.latitude - first.latitude) > SAME_PLACE_DEG
      or math.abs(other.longitude - first.longitude) > SAME_PLACE_DEG then
      errors.bad_input("%s has two places while it recorded (%s and %s); open the files of one "
        .. "time, or give a station table", channel.id, first.place, other.place)
    end
  end
  return first
end

---The stations of StationXML as a table, each at its latest place.
---@param given any
---@return thrum.Table? # station, latitude, longitude; nil unless `given` names StationXML
function Inventory.places(given)
  if not Inventory.is_named_by(given) then return nil end
  local latest, order, networks = {}, {}, {}
  for _, entry in ipairs(Inventory.read(given).entries) do
    local key = not entry.channel and entry.latitude and entry.station
      and entry.network .. "." .. entry.station
    if key and not latest[key] then
      order[#order + 1], networks[entry.station] = key, (networks[entry.station] or 0) + 1
    end
    if key and (entry.end_ns or math.huge) >= (latest[key] and (latest[key].end_ns or math.huge)
                                               or -math.huge) then latest[key] = entry end
  end
  local names, latitude, longitude = {}, {}, {}
  for i, key in ipairs(order) do
    local entry = latest[key]
    names[i] = networks[entry.station] > 1 and key or entry.station
    latitude[i], longitude[i] = entry.latitude, entry.longitude or 0 / 0
  end
  return Table.new { { "station", names }, { "latitude", latitude }, { "longitude", longitude } }
end

return Inventory
