-- The distance and azimuth of each pair, from the places of its stations.
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local station_names = require "thrum.station_names"
local text = require "thrum.text"

local geometry = {}

-- A header's degrees are rounded to about a metre, so below this its DIST is the more exact.
local HEADER_EXACT = 5000 -- m
local HEADER_SLACK_M, HEADER_SLACK = 3, 0.01

---@param stations thrum.Stations
---@return fun(a: integer, b: integer): number, number # east and north from one row to another
local function flat_offsets(stations)
  local x, y = stations.x_m:list(), stations.y_m:list()
  return function(a, b) return x[b] - x[a], y[b] - y[a] end
end

---On a map centred on the first station, both length and direction are the geodesic's.
---@param stations thrum.Stations
---@return fun(a: integer, b: integer): number, number
local function geodesic_offsets(stations)
  local requests = {}
  for i = 1, #stations do
    requests[i] = { latitude = stations.latitude, longitude = stations.longitude,
      origin = { latitude = stations.latitude[i], longitude = stations.longitude[i] } }
  end
  local maps = methods.each("project", requests)
  return function(a, b) return maps[a].x_m[b], maps[a].y_m[b] end
end

---@param correlations thrum.Correlations
---@return number[] metres
---@return number[] degrees
local function measure(correlations)
  local stations, traces = correlations.stations, correlations.traces
  local curved = stations.origin or not stations.x_m
  local offset = curved and geodesic_offsets(stations) or flat_offsets(stations)
  local rows_b, distances, azimuths = traces.row_b:list(), {}, {}
  for i, row_a in ipairs(traces.row_a:list()) do
    local east, north = offset(row_a, rows_b[i])
    distances[i] = math.sqrt(east ^ 2 + north ^ 2)
    azimuths[i] = math.deg(math.atan(east, north)) % 360
  end
  return distances, azimuths
end

---@param correlations thrum.Correlations
---@return thrum.Correlations # the same, with its distances and azimuths replaced
local function remeasure(correlations)
  local distances, azimuths = measure(correlations)
  correlations.traces:set("distance_m", distances, "m"):set("azimuth_deg", azimuths, "degree")
  return correlations
end

---Replaces distances on a projected map by geodesic ones.
---@param correlations thrum.Correlations
---@return thrum.Correlations
function geometry.on_the_ellipsoid(correlations)
  return correlations.stations.origin and remeasure(correlations) or correlations
end

---@param correlations thrum.Correlations
---@param stations thrum.Stations which replace the files' own
---@param source string the table, for messages
---@return thrum.Correlations
function geometry.from_table(correlations, stations, source)
  local row_of, rows, missing = {}, {}, {}
  for row, name in ipairs(stations.station) do row_of[name] = row end
  local found = station_names.find(correlations.stations.station, stations.station,
                                   "the correlations")
  for _, name in ipairs(correlations.stations.station) do
    table.insert(found[name] and rows or missing, row_of[found[name]] or name)
  end
  if #missing > 0 then
    errors.bad_input("%s has no coordinates for %s, named in the correlations", source,
                     text.some_of(missing))
  end
  correlations.stations = stations:take(rows)
  for _, column in ipairs { "station_a", "station_b" } do
    local names = {}
    for i, name in ipairs(correlations.traces[column]) do names[i] = found[name] end
    correlations.traces:set(column, names)
  end
  return remeasure(correlations)
end

---Some programs take the Earth for a sphere, and some write DIST in metres or degrees.
---@param correlations thrum.Correlations from SAC files
---@return thrum.Correlations
function geometry.from_headers(correlations)
  local stations, traces = correlations.stations, correlations.traces
  if not (stations.latitude and stations.longitude) then
    if traces.distance_m then return correlations end
    errors.bad_input("the headers give neither coordinates (EVLA, EVLO, STLA, STLO) nor distances "
      .. "(DIST) for every pair: give a table with --stations")
  end
  local stated, warned = traces.distance_m and traces.distance_m:list() or {}, false
  local distances = remeasure(correlations).traces.distance_m:list()
  for i, metres in ipairs(stated) do
    local differs = math.abs(metres - distances[i]) > HEADER_SLACK_M + HEADER_SLACK * distances[i]
    if differs and not warned then
      warned = true
      journal.warn("%s with %s: DIST is %.6g km, but the coordinates are %.6g km apart; the " ..
                   "coordinates are used", traces.station_a[i], traces.station_b[i], metres / 1000,
                   distances[i] / 1000)
    end
    if not differs and metres < HEADER_EXACT then distances[i] = metres end
  end
  traces:set("distance_m", distances, "m")
  return correlations
end

return geometry
