-- Tables without a header. Their columns are named only where the values leave one usual reading;
-- otherwise the sheet stays as it is, and its reader asks for a header.
local cells = require "thrum.tables.cells"
local geopsy = require "thrum.exchange.geopsy"
local spelling = require "thrum.tables.spelling"
local text = require "thrum.text"

local headerless = {}

local SLOWEST_CURVE, HIGHEST_MODE = 30, 9 -- m/s, and the largest number that may be a mode's

---@param sheet thrum.Sheet
---@return string # a letter for each column: n if most cells that hold anything are numbers, else t
local function shape(sheet)
  local letters = {}
  for i, column in ipairs(sheet.columns) do
    local balance = 0
    for _, cell in ipairs(sheet:texts(column.key)) do
      balance = balance + (cell == "" and 0 or spelling.is_numeric(cell) and 1 or -1)
    end
    letters[i] = balance >= 0 and "n" or "t"
  end
  return table.concat(letters)
end

---@param sheet thrum.Sheet
---@param index integer
---@return {low: number, high: number, reach: number, whole: boolean, [integer]: number|false}
local function survey(sheet, index)
  local found = { low = math.huge, high = -math.huge, whole = true }
  for i, value in ipairs((cells.read(sheet, sheet.columns[index].key))) do
    found[i] = value
    if value then
      found.low, found.high = math.min(found.low, value), math.max(found.high, value)
      found.whole = found.whole and value % 1 == 0
    end
  end
  found.reach = math.max(found.high, -found.low)
  return found
end

---@param sheet thrum.Sheet
---@param doubt string
---@param ... string the headers to choose from
local function ask(sheet, doubt, ...)
  local first = {}
  for i, column in ipairs(sheet.columns) do first[i] = sheet:texts(column.key)[1] end
  sheet:refuse(1, "the table has no header, and in '%s' %s; add a first line such as '%s'",
               text.brief(table.concat(first, " ")), doubt,
               table.concat({ ... }, "' or '"))
end

---@param sheet thrum.Sheet
---@param at integer the first of the two columns
---@return string[] # their keys
local function coordinates(sheet, at)
  local a, b = survey(sheet, at), survey(sheet, at + 1)
  local extent, reach = math.max(a.high - a.low, b.high - b.low), math.max(a.reach, b.reach)
  local first = sheet:texts(sheet.columns[at].key)[1]
  local marked = first:find "°" or first:find "[NSEW]$"
  if not marked and (reach > 360 or math.min(a.reach, b.reach) > 90 or reach < 3 * extent) then
    return { "x_m", "y_m" }
  end
  if not marked and extent < 1 and reach > 90 then
    return a.reach > 90 and { "longitude", "latitude" } or { "latitude", "longitude" }
  end
  ask(sheet, "the coordinates may be degrees, in either order", "station,latitude,longitude",
      "station,longitude,latitude", "station,x_m,y_m")
end

---A name (after its network, perhaps) and two coordinates, as in Geopsy's files; or the name last.
---@param sheet thrum.Sheet
function headerless.stations(sheet)
  local letters = shape(sheet)
  local numbered = letters:find "^nnnn?$" and survey(sheet, 1).whole
  if letters:find "^tnn" or numbered then
    -- A number between the name and the coordinates would shift them.
    if letters:find "^tnnn" and survey(sheet, 2).whole and not survey(sheet, 4).whole
      and not survey(sheet, 3).whole or letters:find "^tnnnn" then
      ask(sheet, "it is not clear which numbers are the coordinates", "station,x_m,y_m,...")
    end
    sheet:name_columns { "station", table.unpack(coordinates(sheet, 2)) }
  elseif letters:find "^ttnnn?$" and not sheet.columns[1].joined:find "[^\0][^\0][^\0]" then
    sheet:name_columns { "network", "station", table.unpack(coordinates(sheet, 3)) }
  elseif letters:find "^nnn?t$" then
    local keys = coordinates(sheet, 1)
    keys[3] = "elevation_m"
    keys[#letters] = "station"
    if #letters == 3 or not survey(sheet, 1).whole then sheet:name_columns(keys) end
  end
end

---@param a table a survey
---@param b table
---@return boolean # whether the second falls as the first rises, on the whole
local function falls(a, b)
  local balance = 0
  for i = 2, #a do
    if a[i] and a[i - 1] and b[i] and b[i - 1] then
      balance = balance + (b[i] - b[i - 1]) * (a[i] > a[i - 1] and 1 or -1)
    end
  end
  return balance < 0
end

---Frequency, velocity in m/s and perhaps sigma. A velocity rises with period and with wavelength,
---so one that falls is against frequency. Or Geopsy's slowness, as a spreadsheet saved it again.
---@param sheet thrum.Sheet
function headerless.curve(sheet)
  local letters = shape(sheet)
  if not letters:find "^nnn?$" then return end
  local rate, speed = survey(sheet, 1), survey(sheet, 2)
  local third = letters == "nnn" and survey(sheet, 3)
  if speed.low > 0 and speed.high <= geopsy.LARGEST_SLOWNESS and not falls(rate, speed) then
    return sheet:name_columns { "frequency_hz", "slowness_s_m", third and "sigma_s_m" or nil }
  elseif speed.low < SLOWEST_CURVE or speed.high <= rate.high or not falls(rate, speed) then
    ask(sheet, "the quantities and their units are in doubt", "frequency_hz,velocity_m_s",
        "period_s,velocity_km_s")
  end
  for i = 1, third and sheet.count or 0 do
    local value, velocity = third[i] or 0, speed[i] or math.huge
    local wavelength = math.abs(value * (rate[i] or 0) / velocity - 1) < 0.01
    if third.whole and third.high <= HIGHEST_MODE or value > velocity / 2 or wavelength and i == 1
    then
      ask(sheet, "the third column is in doubt", "frequency_hz,velocity_m_s,sigma_m_s",
          "frequency_hz,velocity_m_s,mode")
    end
  end
  sheet:name_columns { "frequency_hz", "velocity_m_s", third and "sigma_m_s" or nil }
end

---Thickness, Vp, Vs and density in SI, perhaps with two quality factors, as Geopsy orders them.
---@param sheet thrum.Sheet
function headerless.model(sheet)
  local letters = shape(sheet)
  if letters ~= "nnnn" and letters ~= "nnnnnn" then return end
  local vp, vs, density = survey(sheet, 2), survey(sheet, 3), survey(sheet, 4)
  if vs.high < 10 or density.high < 25 or vp.high < vs.high or density.high > 4000 then
    ask(sheet, "the order or the units are in doubt", "thickness_m,vp_m_s,vs_m_s,density_kg_m3",
        "thickness_km,vp_km_s,vs_km_s,density_g_cm3")
  end
  sheet:name_columns { "thickness_m", "vp_m_s", "vs_m_s", "density_kg_m3" }
end

local LOGS = { nt = { "bottom_m", "name" }, tn = { "name", "bottom_m" },
               ntn = { "bottom_m", "name", "threshold_m_s" },
               nnt = { "top_m", "bottom_m", "name" }, tnn = { "name", "top_m", "bottom_m" },
               nntn = { "top_m", "bottom_m", "name", "threshold_m_s" } }

---@param sheet thrum.Sheet
function headerless.borehole(sheet)
  local keys = LOGS[shape(sheet)]
  if keys then sheet:name_columns(keys) end
end

---@param sheet thrum.Sheet
---@return "stations"|"curve_table"|"model"|"borehole" # what it most likely is
function headerless.kind(sheet)
  local letters = shape(sheet)
  if letters:find "^nnn?$" then return "curve_table" end
  if not letters:find "t" then return "model" end
  return (letters:find "^nt" or letters == "tn") and "borehole" or "stations"
end

return headerless
