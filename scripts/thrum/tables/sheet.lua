-- The cells of a table that is yet to be checked, whether they came from a file or from a script.
-- A sheet knows where each came from, so that a refusal names the file, the line and the value.
local Array = require "thrum.array"
local Table = require "thrum.class.table"
local cells = require "thrum.tables.cells"
local classes = require "thrum.classes"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local naming = require "thrum.tables.naming"
local read_source = require "thrum.tables.source"
local text = require "thrum.text"
local vocabulary = require "thrum.tables.vocabulary"

---@class thrum.SheetColumn
---@field name string as it was given
---@field key string what it stands for
---@field factor number? to SI
---@field spent boolean? whether another column was derived from it, and replaces it
---@field recognised boolean? whether a key has claimed it
---@field label string? the name under which it is kept, if no key claims it
---@field assumed boolean? whether its unit is our assumption
---@field values thrum.Array|any[]
---@field numbers thrum.Array? from a text file: NaN where a cell is no number
---@field joined string? from a text file: the cells' texts, each ended by a zero byte

---@class thrum.Sheet
---@field name string the path, or words such as "the model"
---@field count integer of rows
---@field lines thrum.Array? of the header and then each row, if it came from a text file
---@field columns thrum.SheetColumn[]
---@field by_key table<string, thrum.SheetColumn>
---@field attributes table<string, any>
---@field settings thrum.TextSettings
---@field headerless boolean?
---@field comments {line: integer, text: string}[]? below the header
---@field title string? the text above the header, with its comments
local Sheet = {}
Sheet.__index = Sheet

---@param value any
---@return boolean
local function is_list(value)
  if getmetatable(value) == Array then return value.rank == 1 end
  return type(value) == "table" and not getmetatable(value) and (value[1] ~= nil or not next(value))
end

---@param rows table[] each with named fields
---@param name string
---@return table # of columns, in which a missing field is an empty cell
local function from_rows(rows, name)
  local columns = {}
  for i, row in ipairs(rows) do
    if type(row) ~= "table" or row[1] ~= nil then
      errors.bad_input("%s: row %d must name its fields, as in { column = value, ... }", name, i)
    end
    for _, field in ipairs(text.names(row)) do columns[field] = {} end
  end
  for field, column in pairs(columns) do
    for i, row in ipairs(rows) do column[i] = row[field] == nil and "" or row[field] end
  end
  return columns
end

---@param given table a thrum table, or a plain one whose lists are its columns
function Sheet:adopt(given)
  local listed = {}
  for _, name in ipairs(given.columns or text.names(given)) do
    if is_list(given[name]) then
      listed[name] = true
      table.insert(self.columns, { name = name, values = given[name] })
    end
  end
  for _, name in ipairs(text.names(given)) do
    if not listed[name] and name ~= "columns" then self.attributes[name] = given[name] end
  end
end

---@param source thrum.Source
function Sheet:adopt_text(source)
  for _, field in ipairs { "lines", "headerless", "separator", "decimal", "title", "comments" } do
    self[field] = source[field]
  end
  for i = #(source.texts or {}), 1, -1 do
    local column = self.columns[i]
    column.joined, column.numbers, column.label = source.texts[i], source.numbers[i], column.name
    if source.names[i] ~= "" then
      column.name = source.names[i]
    elseif not column.joined:find "[^\0]" then
      table.remove(self.columns, i)
    end
  end
end

function Sheet:index_columns()
  self.count = self.columns[1] and #self.columns[1].values or 0
  for _, column in ipairs(self.columns) do
    column.key = vocabulary.key_of(column.name)
    if #column.values ~= self.count then
      self:refuse(nil, "column %s has %d rows, and %s has %d", column.name, #column.values,
                  self.columns[1].name, self.count)
    end
    local first = self.by_key[column.key]
    if first then first.twin = column else self.by_key[column.key] = column end
  end
end

---@param given thrum.TableSource|thrum.Sheet a sheet is returned as it is
---@param what string such as "model"
---@param settings thrum.TextSettings?
---@return thrum.Sheet # with at least one row
function Sheet.new(given, what, settings)
  if getmetatable(given) == Sheet then return given end
  local self = setmetatable({ name = "the " .. what, columns = {}, by_key = {}, attributes = {},
                              settings = settings or {} }, Sheet)
  local source = { table = given }
  if type(given) == "string" then self.name, source = given, read_source(given, self.settings) end
  given = source.table
  if type(given) ~= "table" or classes.of(given) and not given.columns then
    self:refuse(nil, "a %s is needed, and this is %s", what,
                given == nil and "nil" or "of type " .. (classes.of(given) or type(given)))
  end
  self:adopt(given[1] ~= nil and from_rows(given, self.name) or given)
  self:adopt_text(source)
  self:index_columns()
  if self.count == 0 then self:refuse(nil, "the table has no rows") end
  return self
end

---@param row integer 0 is the header
---@return string # "line 7" of a file, or else "row 6"
function Sheet:place(row)
  if self.lines then return "line " .. self.lines[row + 1] end
  return row > 0 and "row " .. row or "the header"
end

---@param row integer? 0 for the header, nil for the whole table
---@param format string
---@param ... any
function Sheet:refuse(row, format, ...)
  local place = row and (row > 0 or self.lines) and self:place(row) .. ": " or ""
  errors.bad_input("%s: %s%s", self.name, place, format:format(...))
end

---@param format string
---@param ... any
function Sheet:warn(format, ...) journal.warn("%s: %s", self.name, format:format(...)) end

---@param key string
---@return string[] # the cells as they were written
function Sheet:texts(key)
  local column = self.by_key[key]
  if column.texts then return column.texts end
  column.texts = {}
  for cell in (column.joined or ""):gmatch "([^\0]*)\0" do table.insert(column.texts, cell) end
  for i = 1, column.joined and 0 or self.count do
    local value = column.values[i]
    column.texts[i] = math.type(value) == "float" and ("%.15g"):format(value) or tostring(value)
  end
  return column.texts
end

---Refuses a cell: "line 3: vs_m_s is '-5'; it must be above zero".
---@param row integer
---@param key string
---@param format string
---@param ... any
function Sheet:refuse_cell(row, key, format, ...)
  if not self.by_key[key] then self:refuse(row, "%s: %s", key, format:format(...)) end
  local cell, name = self:texts(key)[row], self.by_key[key].name
  local shown = cell == "" and "empty" or ("'%s'"):format(text.brief(cell))
  self:refuse(row, "%s is %s; %s", text.brief(name), shown, format:format(...))
end

local VOIDS = { [""] = true, nan = true, ["-nan"] = true, ["-"] = true, na = true, ["n/a"] = true }

---@param key string
---@param row integer
---@return boolean # whether the cell is empty, or says that it has no value
function Sheet:is_void(key, row) return VOIDS[self:texts(key)[row]:lower()] == true end

---@param key string
---@return boolean # whether the column is there and holds anything
function Sheet:has(key)
  if not self.by_key[key] then return false end
  for row = 1, self.count do
    if not self:is_void(key, row) then return true end
  end
  return false
end

Sheet.recognise, Sheet.need, Sheet.lookalike = naming.recognise, naming.need, naming.lookalike
Sheet.first_of, Sheet.rename = naming.first_of, naming.rename
Sheet.name_columns = naming.name_columns

---@param key string
---@param unknown number? what an empty cell or NaN stands for, where those are allowed
---@return number[] # finite floats, in the key's unit
function Sheet:numbers(key, unknown)
  local values, factors = cells.read(self, key)
  local numbers, factor = {}, self.by_key[key].factor
  for i, value in ipairs(values) do
    numbers[i] = value and cells.scaled(value, factors[i] or factor)
    if not value and unknown and self:is_void(key, i) then
      numbers[i] = unknown
    elseif not value or math.abs(numbers[i]) == math.huge then
      self:refuse_cell(i, key, "it must be a finite number")
    end
  end
  return numbers
end

---@param key string
---@return number[]
function Sheet:positive(key)
  local numbers = self:numbers(key)
  for i, number in ipairs(numbers) do
    if number <= 0 then self:refuse_cell(i, key, "it must be above zero") end
  end
  return numbers
end

---@param key string
---@return thrum.Array|any[] # an array if the cells are numbers or empty, else texts
function Sheet:as_given(key)
  local values, numbers = self.by_key[key].values, {}
  -- Under "# decimal: comma", 1.500 is not what the reader made of it.
  local grouping = ({ point = "%d,%d", comma = "%d%.%d" })[self.decimal]
  if grouping and (self.by_key[key].joined or ""):find(grouping) then return self:texts(key) end
  if getmetatable(values) == Array then return values end
  for i, value in ipairs(values) do
    if type(value) ~= "number" and (value ~= "" or self.lines) then return self:texts(key) end
    numbers[i] = value == "" and 0 / 0 or value
  end
  return numbers
end

---The checked table: those columns, then the sheet's other columns and its attributes.
---@param class string
---@param columns {[1]: string, [2]: any, [3]: string?}[] name, values and unit
---@return thrum.Table
function Sheet:finish(class, columns)
  local result, checked = Table.new(columns, class), {}
  for _, column in ipairs(columns) do checked[column[1]] = true end
  for _, column in ipairs(self.columns) do
    local key, name = column.key, column.label or column.name
    if column.recognised and (column.factor or 1) == 1 then name = key end
    if not (checked[key] or column.spent) then
      -- A column called "row" would hide the method of that name.
      while result[name] ~= nil do name = name .. "_" end
      self.by_key[key] = column
      result:set(name, self:as_given(key))
    end
  end
  for name, value in pairs(self.attributes) do
    if checked[vocabulary.key_of(name)] then
      self:refuse(nil, "%s must be a list, one item a row", name)
    end
    if result[name] == nil then result[name] = value end
  end
  return result
end

return Sheet
