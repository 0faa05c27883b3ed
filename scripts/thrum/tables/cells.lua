-- The numbers in a sheet's column: which mark is the decimal one, and which unit they are in.
local spelling = require "thrum.tables.spelling"
local vocabulary = require "thrum.tables.vocabulary"

local cells = {}

local HEMISPHERES = { latitude = "NS", longitude = "EW" }

---@param sheet thrum.Sheet
---@param mark string
---@return boolean # whether a number anywhere in the sheet can only have that decimal mark
local function is_attested(sheet, mark)
  for _, column in ipairs(sheet.columns) do
    local joined = column.key ~= "station" and column.joined or ""
    local worth = joined:find(mark, 1, true) or joined:find "[.,]%d%d%d[.,]%d"
    for cell in (worth and joined or ""):gmatch "([^\0]*)\0" do
      local point, comma = spelling.readings(cell)
      if (mark == "." and point or mark == "," and comma) and not (point and comma) then
        return true
      end
    end
  end
  return false
end

---Whether the mark in 1.500 or 1,500 is decimal: as the file declares, or as its other numbers
---show, or else if it is the separator's usual one. It groups digits only if others are grouped.
---@param sheet thrum.Sheet
---@param mark string
---@return "point"|"comma"|nil
local function decimal_mark(sheet, mark)
  if sheet.decimal then return sheet.decimal end
  sheet.attested = sheet.attested
    or { ["."] = is_attested(sheet, "."), [","] = is_attested(sheet, ",") }
  local own, other = sheet.attested[mark], sheet.attested[mark == "." and "," or "."]
  local usual = (sheet.separator == ";") == (mark == ",")
  if not other and (own or usual) then return mark == "." and "point" or "comma" end
  for _, column in ipairs(other and not own and sheet.columns or {}) do
    if (column.joined or ""):find("%d%" .. mark .. "%d%d%d[.,]%d") then
      sheet.decimal = mark == "." and "comma" or "point"
    end
  end
  return sheet.decimal
end

---@param sheet thrum.Sheet
---@param key string
---@param row integer
---@param point number the cell's value if the decimal mark is a point
---@param comma number
---@return number
local function settle(sheet, key, row, point, comma)
  local mark, column = sheet:texts(key)[row]:match "[.,]" or ".", sheet.by_key[key]
  local decimal = HEMISPHERES[key] and (mark == "." and "point" or "comma")
    or decimal_mark(sheet, mark)
  if decimal then return decimal == "point" and point or comma end
  -- No ground has a velocity of 1.5 m/s, or a density of 1.9 kg/m3.
  local small = column.factor == 1 and not vocabulary.leader(key)
    and (vocabulary.dimension(key) or {}).small
  if not small or math.min(point, comma) >= small.below then
    sheet:refuse_cell(row, key, "that may be %.15g or %.15g; start the file with the line "
      .. "'# decimal: point' or '# decimal: comma'", point, comma)
  end
  sheet:warn("in %s, the %s is read as a mark of thousands", column.name,
             mark == "." and "point" or "comma")
  return math.max(point, comma)
end

---@param sheet thrum.Sheet
---@param key string
---@param row integer
---@return number|false
---@return number? factor to SI, if the cell states its own unit
local function read_cell(sheet, key, row)
  local cell = sheet:texts(key)[row]
  local point, comma, unit = spelling.readings(cell)
  if HEMISPHERES[key] and (unit or not (point or comma) or cell:find " ") then
    return spelling.angle(cell, HEMISPHERES[key]) or false
  end
  if point and comma and point ~= comma then point = settle(sheet, key, row, point, comma) end
  local dimension = unit and vocabulary.dimension(key)
  local factor = dimension and dimension.factors[vocabulary.key_of(unit)]
  return (factor or not unit) and (point or comma) or false, factor
end

---The reader has taken every mark for a decimal one.
---@param sheet thrum.Sheet
---@param joined string a column's cells
---@return string? # the pattern of the cells in which it may be wrong
local function doubted_form(sheet, joined)
  local marks = ""
  for mark, name in pairs { ["."] = "point", [","] = "comma" } do
    if joined:find("%" .. mark .. "%d%d%d\0") and decimal_mark(sheet, mark) ~= name then
      marks = marks .. mark
    end
  end
  return marks ~= "" and "^%D*%d%d?%d?[" .. marks .. "]%d%d%d$" or nil
end

---@param sheet thrum.Sheet
---@param key string
---@return (number|false)[] values as written; false where a cell is no finite number
---@return table<integer, number> factors of the cells that state their own unit
function cells.read(sheet, key)
  local column = sheet.by_key[key]
  if column.parsed then return column.parsed, column.own_factors end
  local given, factors = column.numbers or column.values, {}
  local values = type(given) == "table" and table.move(given, 1, sheet.count, 1, {}) or given:list()
  local doubted = column.joined and doubted_form(sheet, column.joined)
  local texts = doubted and sheet:texts(key)
  for i = 1, sheet.count do
    local value = tonumber(values[i])
    if column.joined and (value ~= value or doubted and texts[i]:find(doubted)) then
      value, factors[i] = read_cell(sheet, key, i)
    end
    values[i] = value and math.abs(value) < math.huge and value + 0.0 or false
  end
  column.parsed, column.own_factors = values, factors
  return values, factors
end

---@param value number
---@param factor number?
---@return number # so that 0.3127 km/s is exactly what 312.7 m/s is
function cells.scaled(value, factor)
  if not factor or factor == 1 then return value end
  return (tonumber(("%.15g"):format(value * factor)) or math.huge) + 0.0
end

---Gives a unit to a column whose name states none.
---@param sheet thrum.Sheet
---@param key string
---@return string? # the unit, if that is an assumption worth a warning
function cells.assume_unit(sheet, key)
  local column, dimension = sheet.by_key[key], vocabulary.dimension(key)
  if column.factor or not (dimension and dimension.unit) then return nil end
  local values, factors = cells.read(sheet, key)
  local largest, leader = nil, sheet.by_key[vocabulary.leader(key)]
  for i, value in ipairs(values) do
    if value and not factors[i] then largest = math.max(largest or 0, math.abs(value)) end
  end
  column.assumed = largest ~= nil
  if not largest then return nil end
  if leader then
    column.factor = leader.factor or leader.own_factors and leader.own_factors[1]
    return ("the unit of '%s'"):format(leader.name)
  end
  local small = dimension.small and largest < dimension.small.below and dimension.small
  column.factor = small and small.factor or 1
  return (small or dimension).unit
end

return cells
