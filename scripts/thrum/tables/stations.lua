-- thrum.stations: named places in metres, projected from degrees where needed.
local Sheet = require "thrum.tables.sheet"
local headerless = require "thrum.tables.headerless"
local places = require "thrum.tables.places"
local text = require "thrum.text"

local KNOWN = { "station", "x_m", "y_m", "latitude", "longitude" }
local SENSOR = { { "azimuth_deg", "deg" }, { "geophone_hz", "Hz" }, { "geophone_damping" },
                 { "geophone_gain" } }
local NEEDS = "station, and x_m, y_m or latitude, longitude"
local FARTHEST = 1e8 -- m; grids that put the zone before the easting reach 6e7

---@param sheet thrum.Sheet
---@return string[]
local function names(sheet)
  local trimmed, rows, uses = {}, {}, {}
  for _, cell in ipairs(sheet:texts "station") do uses[cell] = (uses[cell] or 0) + 1 end
  for i, cell in ipairs(sheet:texts "station") do
    local name = text.trimmed(cell)
    if name == "" then sheet:refuse_cell(i, "station", "every station needs a name") end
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

---@param sheet thrum.Sheet
---@param station string[]
---@param geographic boolean whether the degrees decide the places
---@return number[] x
---@return number[] y
---@return number[]? latitude
---@return number[]? longitude
local function coordinates(sheet, station, geographic)
  local x, y, latitude, longitude
  if sheet.by_key.latitude and sheet.by_key.longitude then
    latitude, longitude = degrees(sheet, not geographic and 0 / 0 or nil)
  end
  if geographic then
    places.check_not_metres(sheet, latitude, longitude)
    x, y = places.project(sheet, station, latitude, longitude)
  else
    local range, rule = { -FARTHEST, FARTHEST }, "it must be in metres, and that is off the Earth"
    x, y = within(sheet, "x_m", range, rule), within(sheet, "y_m", range, rule)
    places.check_not_degrees(sheet, x, y)
    if latitude then places.check_scale(sheet, { x, y, latitude, longitude }) end
  end
  return x, y, latitude, longitude
end

---@param given thrum.TableSource|thrum.Sheet
---@return thrum.Stations
return function(given)
  given = places.of_inventory(given) or given
  local sheet = Sheet.new(given, "station table")
  if sheet.headerless then headerless.stations(sheet) end
  sheet:recognise { "station", "network", "latitude", "longitude", "x_m", "y_m" }
  if not sheet.by_key.station then find_names(sheet) end
  local geographic = is_geographic(sheet)
  sheet:need(geographic and { "station", "latitude", "longitude" } or { "station", "x_m", "y_m" },
             KNOWN, NEEDS)
  local station = names(sheet)
  local x, y, latitude, longitude = coordinates(sheet, station, geographic)
  places.check_distinct(sheet, station, x, y)
  local columns = {
    { "station", station }, { "x_m", x, "m" }, { "y_m", y, "m" },
    latitude and { "latitude", latitude, "deg" }, longitude and { "longitude", longitude, "deg" } }
  add_sensors(sheet, columns)
  return sheet:finish("stations", columns)
end
