-- Where channels point, and the weights that make up, north and east of them.
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local text = require "thrum.text"

---@alias thrum.Direction {Z: number, N: number, E: number} a unit vector

local orientation = {}

local USUAL_AZIMUTH = { N = 0, E = 90 }
local AFTER_FIRST = { N = 0, E = 90, ["1"] = 0, ["2"] = 90 }
local ANY_AZIMUTH = { ["1"] = 0, ["2"] = 90, X = 0, Y = 90 }
local UP = { Z = 1, N = 0, E = 0 }

-- A dip this near to level or plumb, in degrees, is not worth reading a further channel for.
local SLIGHT_TILT = 1

-- Of the box that three unit vectors span: less means axes within 30 degrees of each other.
local LEAST_VOLUME = 0.5

---@param value number
---@return number
local function cleaned(value) return math.abs(value) < 1e-6 and 0 or value end

---@param azimuth number degrees clockwise from north
---@param dip number degrees down from level
---@return thrum.Direction
local function direction(azimuth, dip)
  local square = 90 * math.floor(dip / 90 + 0.5)
  local down, round = math.rad(math.abs(dip - square) <= SLIGHT_TILT and square or dip),
    math.rad(azimuth)
  return { Z = cleaned(-math.sin(down)), N = cleaned(math.cos(down) * math.cos(round)),
           E = cleaned(math.cos(down) * math.sin(round)) }
end

---What SAC headers declare, as epochs that last until a file says otherwise.
---@param found thrum.Catalogue
---@param wanted table<string, any> by channel id
---@return table<string, thrum.Entry[]> # by channel id
function orientation.from_headers(found, wanted)
  local rows, inputs, entries = {}, {}, {}
  for row, id in ipairs(found.spans.id) do
    local file = found.spans.file_row[row]
    if wanted[id] and found.files.reader[file] == "sac" then rows[#rows + 1] = row end
  end
  local starts = found.spans.start_ns
  table.sort(rows, function(a, b)
    return starts[a] < starts[b] or starts[a] == starts[b] and a < b
  end)
  for i, row in ipairs(rows) do
    inputs[i] = { path = found.files.path[found.spans.file_row[row]] }
  end
  for i, outcome in ipairs(#inputs > 0 and methods.attempt("read", inputs, "sac") or {}) do
    local header, id = outcome.output or {}, found.spans.id[rows[i]]
    local own, dip = entries[id] or {}, header.inclination_deg and header.inclination_deg - 90
    local last = own[#own] or {}
    if (dip or header.azimuth_deg) and (last.dip ~= dip or last.azimuth ~= header.azimuth_deg) then
      last.end_ns = starts[rows[i]]
      own[#own + 1] = { place = inputs[i].path, azimuth = header.azimuth_deg, dip = dip,
                        start_ns = own[1] and starts[rows[i]] }
    end
    entries[id] = own
  end
  return entries
end

---@param letter string the last of a channel's code
---@param declared thrum.Entry
---@return boolean # whether the letter alone says as much
function orientation.is_implied(letter, declared)
  if letter == "Z" then return (declared.dip or -90) <= 0 end
  return not declared.azimuth or declared.azimuth % 360 == USUAL_AZIMUTH[letter]
end

---Headers often hold zeros for "unknown", or a dip where an inclination belongs.
---@param letter string
---@param dip number?
---@param beside_vertical boolean whether its instrument has a channel Z
---@return boolean
local function is_credible(letter, dip, beside_vertical)
  if not dip then return true end
  if letter == "Z" then return math.abs(dip) > 45 and math.abs(dip) <= 90 + SLIGHT_TILT end
  return math.abs(dip) <= ((beside_vertical or USUAL_AZIMUTH[letter]) and 45 or 90)
end

---The station table's azimuth comes first, then what is declared, then the channel's letter.
---@param channel thrum.Channel
---@param declared thrum.Entry?
---@param station thrum.Sensor
---@return thrum.Direction?
function orientation.of(channel, declared, station)
  local letter = channel.letter
  if declared and not is_credible(letter, declared.dip, station.has_vertical) then
    station.doubted[channel.id], declared = true, nil
  end
  local azimuth, dip = declared and declared.azimuth, declared and declared.dip
  if letter == "Z" then return direction(azimuth or 0, dip or -90) end
  azimuth = station.azimuth and AFTER_FIRST[letter] and station.azimuth + AFTER_FIRST[letter]
    or azimuth or USUAL_AZIMUTH[letter] or dip and math.abs(dip) == 90 and 0
    or station.instrument.any_azimuth and station.has_vertical and ANY_AZIMUTH[letter]
  return azimuth and direction(azimuth, dip or 0) or nil
end

---@param ids string[] channels whose declared dip was passed over
function orientation.warn_of(ids)
  if #ids == 0 then return end
  journal.warn("the declared dip contradicts the channel code, so the declared orientation is "
    .. "ignored: %s", text.some_of(ids))
end

---@param a thrum.Direction
---@param b thrum.Direction
---@return thrum.Direction
local function cross(a, b)
  return { Z = a.N * b.E - a.E * b.N, N = a.E * b.Z - a.Z * b.E, E = a.Z * b.N - a.N * b.Z }
end

---The inverse of the matrix of directions, by cofactors.
---@param directions (thrum.Direction|false)[] two level ones will do for north and east
---@param letter string
---@return number[]? weights
---@return string? why not
local function solve(directions, letter)
  local known, places = {}, {}
  for i, one in ipairs(directions) do
    if one then known[#known + 1], places[#known + 1] = one, i end
  end
  if #known == 2 and letter ~= "Z" and known[1].Z == 0 and known[2].Z == 0 then known[3] = UP end
  if #known < 3 then return nil, "unknown" end
  local normals = { cross(known[2], known[3]), cross(known[3], known[1]),
                    cross(known[1], known[2]) }
  local volume = known[1].Z * normals[1].Z + known[1].N * normals[1].N + known[1].E * normals[1].E
  if math.abs(volume) < LEAST_VOLUME then return nil, "parallel" end
  local weights = {}
  for i = 1, #directions do weights[i] = 0 end
  for k, i in ipairs(places) do weights[i] = cleaned(normals[k][letter] / volume) end
  return weights
end

---@param directions (thrum.Direction|false)[] of an instrument's channels; false if unknown
---@param letter "Z"|"N"|"E"
---@param alone boolean whether that is the only component wanted
---@return number[]? weights of the channels in that component
---@return ("unknown"|"parallel"|"askew")? why not; "askew" comes with weights
function orientation.weights(directions, letter, alone)
  local nearest, size, single = nil, 0, {}
  for i, one in ipairs(directions) do
    single[i] = 0
    if one and math.abs(one[letter]) > size then nearest, size = i, math.abs(one[letter]) end
  end
  if nearest then single[nearest] = directions[nearest][letter] < 0 and -1 or 1 end
  if alone and size > 1 - 1e-12 then return single end
  local weights, why = solve(directions, letter)
  if why == "unknown" and alone and size > math.sqrt(0.5) then return single, "askew" end
  return weights, why
end

---On a projected map, north is along the y axis only on the meridian of the origin.
---@param stations thrum.Stations
---@return number[]? # by station: the azimuth of north on the map, in degrees
function orientation.north_on_map(stations)
  if not stations.origin then return nil end
  local step, latitude, north = {}, {}, {}
  for row, own in ipairs(stations.latitude) do
    step[row] = own > 0 and -1 or 1 -- towards the equator, so as to pass no pole
    latitude[row] = own + 1e-4 * step[row]
  end
  local moved = methods.call("project", { origin = stations.origin, latitude = latitude,
                                          longitude = stations.longitude })
  for row, sign in ipairs(step) do
    north[row] = math.deg(math.atan(sign * (moved.x_m[row] - stations.x_m[row]),
                                    sign * (moved.y_m[row] - stations.y_m[row])))
  end
  return north
end

return orientation
