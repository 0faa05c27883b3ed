-- Tables: each column is a field, an array or a list of texts, and `columns` gives their order.
-- Other fields are attributes. #t counts the rows.
-- A column may have a method's name, so the methods call each other through the class.
local Array = require "thrum.array"
local classes = require "thrum.classes"
local errors = require "thrum.errors"
local plain = require "thrum.plain"
local text = require "thrum.text"

---@class thrum.Table: thrum.Result
---@field columns string[]
local Table = classes.define "table"

local PRINTED_ROWS = 40

---@return integer
function Table:__len() return self.columns[1] and #self[self.columns[1]] or 0 end

---Adds or replaces a column. A list of numbers becomes an array.
---@param name string
---@param values thrum.Array|number[]|string[]
---@param unit string?
---@return self
function Table:set(name, values, unit)
  if #self.columns > 0 and #values ~= #self then
    errors.bad_input("column %s has %d rows, and its table has %d", name, #values, #self)
  end
  if name == "columns" then errors.bad_input "a column cannot be called 'columns'" end
  if type(values) == "table" and type(values[1]) == "number" then
    local whole = not unit
    for _, value in ipairs(values) do whole = whole and math.type(value) == "integer" end
    values = Array.new(values, { unit = unit, dtype = whole and "int64" or "float64",
                                 axes = { { name = "row" } } })
  end
  if not Table.has(self, name) then table.insert(self.columns, name) end
  self[name] = values
  return self
end

---Table.new { { "station", { "A", "B" } }, { "x_m", { 0, 5 }, "m" } }
---@param columns {[1]: string, [2]: any, [3]: string?}[] name, values and unit
---@param class string?
---@return thrum.Table
function Table.new(columns, class)
  local self = setmetatable({ columns = {} }, classes.get(class or "table", true))
  for _, column in ipairs(columns) do Table.set(self, column[1], column[2], column[3]) end
  return self
end

---@param name string
---@return boolean
function Table:has(name)
  for _, column in ipairs(self.columns) do
    if column == name then return true end
  end
  return false
end

---@param index integer
---@return table<string, any> # a copy
function Table:row(index)
  local row = {}
  for _, name in ipairs(self.columns) do row[name] = self[name][index] end
  return row
end

---for i, row in t:rows() do ... end
---@return fun(): integer?, table?
function Table:rows()
  local index = 0
  return function()
    index = index + 1
    if index <= #self then return index, Table.row(self, index) end
  end
end

---@param indices integer[]
---@return self # those rows, with the same class and attributes
function Table:take(indices)
  local result = plain.copy(self, { columns = plain.joined(self.columns) })
  for _, name in ipairs(self.columns) do
    local column = self[name]
    result[name] = type(column) == "table" and {} or column:take(1, indices)
    for i, index in ipairs(type(column) == "table" and indices or {}) do
      result[name][i] = column[index] or errors.bad_input("the table has no row %d", index)
    end
  end
  return result
end

---@param keep fun(row: table, index: integer): boolean
---@return integer[]
function Table:indices(keep)
  local indices = {}
  for i, row in Table.rows(self) do
    if keep(row, i) then indices[#indices + 1] = i end
  end
  return indices
end

---@param keep fun(row: table, index: integer): boolean
---@return self
function Table:where(keep) return Table.take(self, Table.indices(self, keep)) end

---@param ... string the columns to sort by; rows that tie keep their order
---@return self
function Table:sorted(...)
  local order, keys = {}, {}
  for i = 1, #self do order[i] = i end
  for i, name in ipairs { ... } do
    local column = self[name] or errors.bad_input("the table has no column %s", name)
    keys[i] = type(column) == "table" and column or column:list()
  end
  table.sort(order, function(a, b)
    for _, key in ipairs(keys) do
      if key[a] ~= key[b] then return key[a] < key[b] end
    end
    return a < b
  end)
  return Table.take(self, order)
end

---@return string
function Table:__tostring()
  local rows = { self.columns }
  for i = 1, math.min(#self, PRINTED_ROWS) do
    rows[i + 1] = {}
    for c, name in ipairs(self.columns) do rows[i + 1][c] = text.number(self[name][i]) end
  end
  local more = #self > PRINTED_ROWS and ("\n... %d rows in all"):format(#self) or ""
  return text.columns(rows) .. more
end

---@param options {x: string?, y: string?}? columns; by default the first two that hold numbers
---@return table
function Table:figure(options)
  local numeric = {}
  for _, name in ipairs(self.columns) do
    if type(self[name]) ~= "table" then numeric[#numeric + 1] = name end
  end
  local x, y = options and options.x or numeric[1], options and options.y or numeric[2]
  if not (self:has(x) and self:has(y)) then errors.bad_input "a plot needs two numeric columns" end
  return { x = { label = x }, y = { label = y },
           layers = { { style = "points", x = self[x], y = self[y] } } }
end

return Table
