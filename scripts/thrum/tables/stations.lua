-- thrum.stations: named places in metres, projected from degrees where needed.
local Sheet = require "thrum.tables.sheet"
local headerless = require "thrum.tables.headerless"
local methods = require "thrum.methods"

local KNOWN = { "station", "x_m", "y_m", "latitude", "longitude" }
local SENSOR = { { "azimuth_deg", "deg" }, { "geophone_hz", "Hz" }, { "geophone_damping" },
                 { "geophone_gain" } }
local NEEDS = "station, and x_m, y_m or latitude, longitude"
local FARTHEST = 1e8 -- m; grids that put the zone before the easting reach 6e7
local FLAT_RADIUS = 500e3 -- m; within it the projection stretches no distance by over 0.1%
local EARTH_RADIUS = 6371e3

---@param sheet thrum.Sheet
---@return string[]
local function names(sheet)
  local trimmed, rows, uses = {}, {}, {}
  for _, cell in ipairs(sheet:texts "station") do uses[cell] = (uses[cell] or 0) + 1 end
  for i, cell in ipairs(sheet:texts "station") do
    local name = cell:match "%S.*%f[%s\0]"
    if not name then sheet:refuse_cell(i, "station", "every station needs a name") end
    if uses[cell] > 1 and sheet:has "network" then
      name = sheet:texts("network")[i] .. "." .. name
    end
    if rows[name] then
      sheet:refuse_cell(i, "station", "that name is also on %s", sheet:place(rows[name]))
    end
    trimmed[i], rows[name] = name, i
  end
  return trimmed
end

---@param sheet thrum.Sheet
---@param key string
---@param range number[]
---@param rule string
---@param unknown number? for empty cells, where they are allowed
---@return number[]
local function within(sheet, key, range, rule, unknown)
  local values = sheet:numbers(key, unknown)
  for i, value in ipairs(values) do
    if value < range[1] or value > range[2] then sheet:refuse_cell(i, key, "%s", rule) end
  end
  return values
end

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
local function check_not_degrees(sheet, x, y)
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
local function check_places(sheet, station, x, y)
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
local function check_not_metres(sheet, latitude, longitude)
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
local function project(sheet, station, latitude, longitude)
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

---@param sheet thrum.Sheet
---@param unknown number? for empty cells, where they are allowed
---@return number[] latitude
---@return number[] longitude
local function degrees(sheet, unknown)
  local or_metres = "; if these are metres, call the columns x_m and y_m"
  return within(sheet, "latitude", { -90, 90 },
                "it must be from -90 to 90 degrees (are the columns swapped?)" .. or_metres,
                unknown),
         within(sheet, "longitude", { -180, 360 },
                "it must be from -180 to 360 degrees" .. or_metres, unknown)
end

---@param sheet thrum.Sheet
---@return boolean # whether the places are to come from latitude and longitude
local function is_geographic(sheet)
  if sheet:has "x_m" and sheet:has "y_m" then return false end
  if sheet.by_key.latitude or sheet.by_key.longitude then return true end
  return not (sheet.by_key.x_m or sheet.by_key.y_m) and sheet:lookalike("latitude", KNOWN) ~= nil
end

---A column of distinct texts gives the names, whatever it is called, if it is the only one.
---@param sheet thrum.Sheet
local function find_names(sheet)
  local textual = {}
  for _, column in ipairs(sheet.columns) do
    local free = column.joined and not column.recognised
    if free and type(column.values) == "table" then textual[#textual + 1] = column end
  end
  if #textual ~= 1 or not (sheet.by_key.x_m or sheet.by_key.latitude) then return end
  sheet:warn("the column '%s' is read as the stations' names", textual[1].name)
  sheet:rename(textual[1].key, "station")
end

---@param sheet thrum.Sheet
---@param columns table[] gains those that describe the sensors, with NaN for empty cells
local function add_sensors(sheet, columns)
  for _, column in ipairs(SENSOR) do
    if sheet:recognise { column[1] } then
      columns[#columns + 1] = { column[1], sheet:numbers(column[1], 0 / 0), column[2] or "" }
    end
  end
end

---@param given thrum.TableSource|thrum.Sheet
---@return thrum.Stations
return function(given)
  local sheet = Sheet.new(given, "station table")
  if sheet.headerless then headerless.stations(sheet) end
  sheet:recognise { "station", "network", "latitude", "longitude", "x_m", "y_m" }
  if not sheet.by_key.station then find_names(sheet) end
  local geographic = is_geographic(sheet)
  sheet:need(geographic and { "station", "latitude", "longitude" } or { "station", "x_m", "y_m" },
             KNOWN, NEEDS)
  local station = names(sheet)
  local x, y, latitude, longitude
  if sheet.by_key.latitude and sheet.by_key.longitude then
    latitude, longitude = degrees(sheet, not geographic and 0 / 0 or nil)
  end
  if geographic then
    check_not_metres(sheet, latitude, longitude)
    x, y = project(sheet, station, latitude, longitude)
  else
    local range, rule = { -FARTHEST, FARTHEST }, "it must be in metres, and that is off the Earth"
    x, y = within(sheet, "x_m", range, rule), within(sheet, "y_m", range, rule)
    check_not_degrees(sheet, x, y)
  end
  check_places(sheet, station, x, y)
  local columns = {
    { "station", station }, { "x_m", x, "m" }, { "y_m", y, "m" },
    latitude and { "latitude", latitude, "deg" }, longitude and { "longitude", longitude, "deg" } }
  add_sensors(sheet, columns)
  return sheet:finish("stations", columns)
end
