-- The coordinates of a station table: whether they are what they claim to be, and their map.
local core = require "thrum.core"
local methods = require "thrum.methods"

local places = {}

local FLAT_RADIUS = 500e3 -- m; within it the projection stretches no distance by over 0.1%
local EARTH_RADIUS, GPS_ERROR = 6371e3, 20 -- m

---@param values number[]
---@return number extent
---@return number reach the largest magnitude
local function spread(values)
  local low, high = math.huge, -math.huge
  for _, value in ipairs(values) do low, high = math.min(low, value), math.max(high, value) end
  return high - low, math.max(high, -low)
end

---Degrees under x_m and y_m make a tiny array that lies well away from its own origin.
---@param sheet thrum.Sheet
---@param x number[]
---@param y number[]
function places.check_not_degrees(sheet, x, y)
  local width, x_reach = spread(x)
  local height, y_reach = spread(y)
  local extent, reach = math.max(width, height), math.max(x_reach, y_reach)
  if extent == 0 or reach > 360 or math.min(x_reach, y_reach) > 90 or reach < 3 * extent then
    return
  end
  local message = ("%s and %s look like degrees, since the stations span only %.3g m around "
    .. "(%g, %g); if so, call the columns longitude and latitude"):format(sheet.by_key.x_m.name,
    sheet.by_key.y_m.name, extent, x[1], y[1])
  if sheet.by_key.x_m.assumed then
    sheet:refuse(0, "%s, and if not, x_m and y_m", message)
  elseif extent < 1 then
    sheet:refuse(nil, "%s", message)
  end
  for i = 1, #x do
    -- Nobody surveys to a fraction of a millimetre.
    if math.abs((x[i] * 1000 + 0.5) % 1 - 0.5) > 1e-3 then return sheet:warn("%s", message) end
  end
end

---@param sheet thrum.Sheet
---@param station string[]
---@param x number[]
---@param y number[]
function places.check_distinct(sheet, station, x, y)
  local first_at, shared = {}, {}
  for i, name in ipairs(station) do
    local place = ("%a %a"):format(x[i] + 0.0, y[i] + 0.0)
    if first_at[place] then table.insert(shared, { first_at[place], name }) end
    first_at[place] = first_at[place] or name
  end
  if #shared == 0 then return end
  if #shared == #station - 1 then sheet:refuse(nil, "all stations have the same coordinates") end
  sheet:warn("%s and %s have the same coordinates%s", shared[1][1], shared[1][2],
             #shared > 1 and (", and %d more stations repeat a place"):format(#shared - 1) or "")
end

---Metres under latitude and longitude make a vast array that has a station on (0, 0), or lies
---along an axis, or is laid out in round numbers.
---@param sheet thrum.Sheet
---@param latitude number[]
---@param longitude number[]
function places.check_not_metres(sheet, latitude, longitude)
  local height, north_reach = spread(latitude)
  local width, east_reach = spread(longitude)
  local round, odd_row = #latitude > 2, (north_reach == 0 or east_reach == 0) and #latitude
  for i, north in ipairs(latitude) do
    round = round and north % 0.5 == 0 and longitude[i] % 0.5 == 0
    if north == 0 and longitude[i] == 0 then odd_row = i end
  end
  if sheet.lines and math.max(width, height) >= 1 and (round or odd_row) then
    local row = odd_row or #latitude
    sheet:refuse(row, "(%g, %g) is hardly a latitude and longitude, in an array that spans %.3g "
      .. "degrees; if they are metres, call the columns y_m and x_m", latitude[row], longitude[row],
      math.max(width, height))
  end
end

---@param sheet thrum.Sheet
---@param station string[]
---@param latitude number[]
---@param longitude number[]
---@return number[] x
---@return number[] y
function places.project(sheet, station, latitude, longitude)
  local flat = methods.call("project", { latitude = latitude, longitude = longitude })
  local x, y, radius, farthest = flat.x_m:list(), flat.y_m:list(), 0, 1
  for i = 1, #x do
    local distance = math.sqrt(x[i] ^ 2 + y[i] ^ 2)
    if distance > radius then radius, farthest = distance, i end
  end
  if radius > FLAT_RADIUS then
    local arc = radius / EARTH_RADIUS
    sheet:warn("%s lies %.0f km from the centre of the array, where a flat map stretches distances "
      .. "by up to %.2g%%; if the coordinates are metres, call the columns x_m and y_m",
      station[farthest], radius / 1000, 100 * (arc / math.sin(arc) - 1))
  end
  sheet.attributes.origin = flat.origin
  return x, y
end

---Where a table has both, its degrees show whether its metres are feet, or a stretched map's.
---@param sheet thrum.Sheet
---@param both table x, y, latitude and longitude
function places.check_scale(sheet, both)
  local x, y, latitude, longitude = table.unpack(both)
  local far, flat = 1, 0
  for i = 2, #x do
    local distance = math.sqrt((x[i] - x[1]) ^ 2 + (y[i] - y[1]) ^ 2)
    if distance > flat then far, flat = i, distance end
  end
  local east = ((longitude[far] - longitude[1] + 180) % 360 - 180)
    * math.cos(math.rad(latitude[far] + latitude[1]) / 2)
  local round = EARTH_RADIUS * math.rad(math.sqrt(east ^ 2 + (latitude[far] - latitude[1]) ^ 2))
  if sheet.lines and round > 0 and math.abs(flat - round) > GPS_ERROR + 0.03 * round then
    sheet:warn("the stations on %s and %s are %.5g m apart by x and y, which are used, but %.5g m "
      .. "by latitude and longitude", sheet:place(1), sheet:place(far), flat, round)
  end
end

---Other markup is left to the reader of tables, which says what to do with it.
---@param given any
---@return thrum.Table? # its stations, if it is the path of StationXML
function places.of_inventory(given)
  local facts = type(given) == "string" and core.stat(given)
  local handle <close> = facts and facts.type == "file" and io.open(given, "rb")
  if handle and not (handle:read(4096) or ""):gsub("\0", ""):find "FDSNStationXML" then
    return nil
  end
  return require("thrum.inventory").places(given)
end

return places
