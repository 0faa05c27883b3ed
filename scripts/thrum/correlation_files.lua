-- Existing correlation files as pieces to stack: grouped by pair, and ordered by time.
local Array = require "thrum.array"
local Pieces = require "thrum.pieces"
local Stations = require "thrum.class.stations"
local complete_columns = require "thrum.correlation_files.columns"
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local plain = require "thrum.plain"
local sac = require "thrum.correlation_files.sac"
local saved = require "thrum.correlation_files.saved"
local tables = require "thrum.tables"
local selection = require "thrum.selection"
local text = require "thrum.text"

---@class thrum.Place
---@field station string
---@field x_m number?
---@field y_m number?
---@field latitude number?
---@field longitude number?

---@class thrum.CorrelationFile
---@field path string
---@field start_s number since 1970
---@field lag thrum.Axis
---@field component string? such as ZZ
---@field places thrum.Place[]
---@field sources (thrum.Array|table)[]
---@field lanes thrum.Lane[] whose picks count this file's sources

---@class thrum.FilePieces: thrum.Pieces
---@field stations thrum.Table
---@field autos thrum.Lane[] one for each station, or none
---@field files integer

local correlation_files = { stack = require "thrum.correlation_files.result" }

local LAG_SLACK = 0.01 -- of a sample
local MOVED = { latitude = 1e-4, longitude = 1e-4, x_m = 0.01, y_m = 0.01 }
local FLAT_PAIR = 1000e3 -- m; stations farther apart get no place on a flat map

---@param lag thrum.Axis
---@return number
local function last_lag(lag) return lag.start + (lag.count - 1) * lag.step end

---@param file thrum.CorrelationFile
---@return string
local function stack_name(file)
  local nonlinear = Pieces.nonlinear_stack(file.history)
  return nonlinear and nonlinear.method or "linear"
end

---@param file thrum.CorrelationFile
---@param first thrum.CorrelationFile
local function check_alike(file, first)
  local a, b = file.lag, first.lag
  local apart = math.max(math.abs(a.start - b.start), math.abs(last_lag(a) - last_lag(b)))
  if a.count ~= b.count or apart > LAG_SLACK * b.step then
    errors.bad_input("%s: its %d lags span %.9g to %.9g s, and the %d of %s span %.9g to %.9g s",
      file.path, a.count, a.start, last_lag(a), b.count, first.path, b.start, last_lag(b))
  end
  if stack_name(file) ~= stack_name(first) then
    errors.bad_input("%s: it is a %s stack, and %s is a %s stack", file.path, stack_name(file),
                     first.path, stack_name(first))
  end
  if (file.component or "ZZ") ~= (first.component or "ZZ") then
    errors.bad_input("%s: its components are %s, and those of %s are %s", file.path,
                     file.component or "ZZ", first.path, first.component or "ZZ")
  end
  if not (file.band and first.band) then return end
  if file.band[1] ~= first.band[1] or file.band[2] ~= first.band[2] then
    errors.bad_input("%s: its band is %g to %g Hz, and that of %s is %g to %g Hz", file.path,
                     file.band[1], file.band[2], first.path, first.band[1], first.band[2])
  end
end

---@param found thrum.CorrelationFile[]
---@return thrum.Place[] # in the order first met, and also by name; each knows its row
local function list_places(found)
  local places = {}
  for _, file in ipairs(found) do
    for _, place in ipairs(file.places) do
      local known = places[place.station] or place
      for name, slack in pairs(MOVED) do
        if known[name] and place[name] and math.abs(known[name] - place[name]) > slack then
          errors.bad_input("%s: the %s of %s is %.9g, and in %s it is %.9g", file.path, name,
                           place.station, place[name], known.path, known[name])
        end
      end
      if not places[place.station] then
        place.row, place.path = #places + 1, file.path
        places[place.row], places[place.station] = place, place
      end
    end
  end
  return places
end

---A pair is stored from its earlier station to its later one, if its lags can be turned round.
---@param lane thrum.Lane
---@param places thrum.Place[]
---@param lag thrum.Axis
---@return boolean # whether it was turned
local function orient(lane, places, lag)
  lane.row_a, lane.row_b = places[lane.station_a].row, places[lane.station_b].row
  if lane.row_a <= lane.row_b or math.abs(lag.start + last_lag(lag)) > LAG_SLACK * lag.step then
    return false
  end
  lane.station_a, lane.station_b = lane.station_b, lane.station_a
  lane.row_a, lane.row_b = lane.row_b, lane.row_a
  lane.azimuth_deg = lane.back_azimuth_deg or lane.azimuth_deg and (lane.azimuth_deg + 180) % 360
  return true
end

---@param a thrum.Lane
---@param b thrum.Lane
---@return boolean
local function by_rows(a, b)
  return a.row_a < b.row_a or a.row_a == b.row_a and a.row_b < b.row_b
end

---Fills in the sources, the lanes and the autocorrelations.
---@param self thrum.FilePieces
---@param found thrum.CorrelationFile[] in the order of time
---@param places thrum.Place[]
local function group(self, found, places)
  local by_key = {}
  for _, file in ipairs(found) do
    for _, lane in ipairs(file.lanes) do
      local reversed, picks = orient(lane, places, self.lag), lane.picks
      local key = lane.row_a * #places + lane.row_b
      if not by_key[key] then
        by_key[key], lane.picks = lane, {}
        table.insert(lane.row_a == lane.row_b and self.autos or self.lanes, lane)
      end
      for _, pick in ipairs(picks) do
        pick.source, pick.reversed, pick.file = pick.source + #self.sources, reversed, file
        table.insert(by_key[key].picks, pick)
      end
    end
    table.move(file.sources, 1, #file.sources, #self.sources + 1, self.sources)
  end
  table.sort(self.lanes, by_rows)
  table.sort(self.autos, by_rows)
  if #self.autos == #places then return end
  if #self.autos > 0 then journal.warn "autocorrelations are left out: some stations have none" end
  self.autos = {}
end

---A SAC file does not say how long a record it stands for, so the usual step between two is taken.
---Files of one time would make the halves of the record agree too well.
---@param lanes thrum.Lane[]
local function time_picks(lanes)
  local steps, twins = {}, nil
  for _, lane in ipairs(lanes) do
    for i = 2, #lane.picks do
      local earlier, later = lane.picks[i - 1], lane.picks[i]
      local step = later.file.start_s - earlier.file.start_s
      steps[#steps + 1] = step
      local overlap = step < 0.9 * (earlier.seconds or 1e-3)
      twins = twins or overlap and { earlier.file, later.file }
    end
  end
  local usual = plain.median(steps) or 0
  if twins and (usual > 0 or twins[1].start_ns) then
    journal.warn("%s and %s cover the same time, so they are not independent", twins[1].path,
                 twins[2].path)
  end
  for _, lane in ipairs(usual > 0 and lanes or {}) do
    for _, pick in ipairs(lane.picks) do pick.seconds = pick.seconds or usual end
  end
end

---Fills in what a header left out. From the origin of the map, both are those of the geodesic.
---@param lane thrum.Lane
---@param a thrum.Place
---@param b thrum.Place
local function measure_pair(lane, a, b)
  if lane.distance_m and lane.azimuth_deg then return end
  local map = methods.call("project", { latitude = { b.latitude }, longitude = { b.longitude },
    origin = { latitude = a.latitude, longitude = a.longitude } })
  lane.distance_m = lane.distance_m or math.sqrt(map.x_m[1] ^ 2 + map.y_m[1] ^ 2)
  lane.azimuth_deg = lane.azimuth_deg or math.deg(math.atan(map.x_m[1], map.y_m[1])) % 360
end

---@param places thrum.Place[]
---@param lanes thrum.Lane[]
---@return thrum.Stations # with whichever coordinates are known
local function map_stations(places, lanes)
  local stations = complete_columns(places, { { "station" }, { "x_m", "m" }, { "y_m", "m" },
                                              { "latitude", "deg" }, { "longitude", "deg" } })
  setmetatable(stations, Stations)
  local projection, farthest = methods.find "project", 0
  if stations.x_m or not (stations.latitude and stations.longitude and projection) then
    return stations
  end
  for _, lane in ipairs(lanes) do
    measure_pair(lane, places[lane.row_a], places[lane.row_b])
    farthest = math.max(farthest, lane.distance_m)
  end
  return farthest > 0 and farthest < FLAT_PAIR and tables.stations(stations) or stations
end

---@param paths string[]
---@param choice thrum.FileChoice
---@return thrum.CorrelationFile[] # in the order of time, and of their paths where that is the same
local function find(paths, choice)
  local from_sac, others = sac.read(files.expand(paths), choice)
  local from_saved, skipped = saved.read(others)
  if from_sac[1] and from_saved[1] then
    errors.bad_input("%s and %s: stack SAC files or saved correlations, not both at once",
                     from_sac[1].path, from_saved[1].path)
  end
  local found = from_sac[1] and from_sac or from_saved
  if #found == 0 then errors.bad_input("%s: no correlations found", text.some_of(paths)) end
  if #skipped > 0 then journal.warn("%s: skipped, no correlations", text.some_of(skipped)) end
  table.sort(found, function(a, b)
    return a.start_s < b.start_s or a.start_s == b.start_s and a.path < b.path
  end)
  for _, file in ipairs(found) do
    journal.note_input(file.path)
    check_alike(file, found[1])
  end
  return found
end

---@param found table[]
---@param time table
---@return table[] # the files whose record starts in the time selected
local function starting_within(found, time)
  if not next(time) then return found end
  local starts, kept = {}, {}
  for i, file in ipairs(found) do starts[i] = math.floor(file.start_s * 1e3 + 0.5) * 1000000 end
  local all = Array.new(starts, { dtype = "int64" })
  local periods = selection.periods(all:min(), all:max() + 1, time)
  for i, start in ipairs(starts) do
    local within =
      periods:where(function(row) return row.start_ns <= start and start < row.end_ns end)
    kept[#kept + 1] = #within > 0 and found[i] or nil
  end
  if #kept == 0 then errors.bad_input "no file starts in the time selected" end
  return kept
end

---@class thrum.FileChoice
---@field preferred string? the component to take, such as ZZ, if none is asked for
---@field names string[]? of stations, to look for in the names of files whose headers lack them
---@field component string? as asked for

---@param paths string[] files, folders and wildcard patterns
---@param component string? the KCMPNM to use, where SAC files have several
---@param time table? from, to and hours, as for thrum.during
---@param hints thrum.FileChoice?
---@return thrum.FilePieces
function correlation_files.read(paths, component, time, hints)
  local choice = setmetatable({ component = component }, { __index = hints })
  local found = starting_within(find(paths, choice), time or {})
  local first, places = found[1], list_places(found)
  local self = setmetatable({ lag = first.lag, band = first.band, history = first.history,
    start_ns = first.start_ns, noun = first.parts and "parts" or "files", files = #found,
    component = first.component, sources = {}, lanes = {}, autos = {} }, Pieces)
  group(self, found, places)
  if #self.lanes == 0 then errors.bad_input("%s: there is no pair of two stations", first.path) end
  if not first.parts then time_picks(self.lanes) end
  self.stations = map_stations(places, self.lanes)
  return self
end

return correlation_files
