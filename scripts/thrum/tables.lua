-- The typed tables, checked and completed. docs/formats.md gives their columns and rules.
local Sheet = require "thrum.tables.sheet"
local headerless = require "thrum.tables.headerless"
local vocabulary = require "thrum.tables.vocabulary"

---A path, a thrum table, a plain table of columns, or a list of rows with named fields.
---@alias thrum.TableSource string|thrum.Table|table<string, any[]>|table<string, any>[]

local tables = {
  stations = require "thrum.tables.stations",
  model = require "thrum.tables.model",
  curve_table = require "thrum.tables.curve",
  borehole = require "thrum.tables.borehole",
}

-- A kind of table has a column from each group. Maps and sections have places, and are none.
local SIGNS = {
  { "curve_table", { "frequency_hz", "period_s", "wavelength_m" },
    { "velocity_m_s", "slowness_s_m" }, unless = "y_m" },
  { "model", { "vs_m_s" }, { "vp_m_s" }, unless = "x_m" },
  { "stations", { "station" }, { "x_m", "latitude" }, { "y_m", "longitude" } },
  { "borehole", { "bottom_m", "depth_m", "thickness_m" }, { "name" } },
}

---@param sheet thrum.Sheet
---@param keys string[]
---@return boolean
local function has_any(sheet, keys)
  for _, column in ipairs(sheet.columns) do
    for _, key in ipairs(keys) do
      if column.key == key or vocabulary.match(column.key, key) then return true end
    end
  end
  return false
end

---@param sheet thrum.Sheet
---@return "stations"|"curve_table"|"model"|"borehole"|nil # the function that reads it
function tables.kind(sheet)
  if sheet.headerless then return headerless.kind(sheet) end
  for _, sign in ipairs(SIGNS) do
    local fits = not sheet.by_key[sign.unless]
    for i = 2, #sign do fits = fits and has_any(sheet, sign[i]) end
    if fits then return sign[1] end
  end
end

---Any table: checked if its columns show it to be a typed one, and else as it is.
---@param given thrum.TableSource|thrum.Sheet
---@return thrum.Table
function tables.any(given)
  local sheet = Sheet.new(given, "table")
  local kind = tables.kind(sheet)
  if kind == "curve_table" and not sheet.headerless then
    local paired = has_any(sheet, { "station_a" }) and has_any(sheet, { "station_b" })
    if paired then sheet:recognise { "station_a", "station_b" } end
    return tables.curve_table(sheet, sheet:recognise { "x_m" } and { "x_m" } or nil)
  end
  return kind and tables[kind](sheet) or sheet:finish("table", {})
end

return tables
