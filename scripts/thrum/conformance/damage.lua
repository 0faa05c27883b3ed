-- Damaged copies of a sound input: parts that are missing, empty, short, NaN or of another type.
local Table = require "thrum.class.table"
local core = require "thrum.core"
local text = require "thrum.text"

local damage = {}

local DEEPEST = 2

-- A method must not be sent to write at a made-up path; and no method reads a history.
local SPARED = { path = true, history = true, columns = true }

---@param record table
---@param name string|integer
---@param value any
---@return table # a shallow copy, with that field changed
function damage.with(record, name, value)
  local copy = {}
  for key, item in next, record do copy[key] = item end
  copy[name] = value
  if value == nil and rawget(record, "columns") then
    copy.columns = {}
    for _, column in ipairs(record.columns) do
      copy.columns[#copy.columns + 1] = column ~= name and column or nil
    end
  end
  return setmetatable(copy, getmetatable(record))
end

---@param value any
---@param is_column boolean? if so, its length must stay
---@return {[1]: string, [2]: any}[] # what is wrong, and the value
local function spoilt(value, is_column)
  if getmetatable(value) == core.Array then
    local found = { { "all zero", value * 0 } }
    if value.dtype ~= "int64" then found[2] = { "all NaN", value * (0 / 0) } end
    if is_column then return found end
    found[#found + 1] = { "empty", value:take(1, {}) }
    found[#found + 1] = #value > 0 and { "cut short", value:take(value.rank, { 1 }) } or nil
    return found
  elseif type(value) == "table" and rawget(value, "columns") then
    return { { "without rows", Table.take(value, {}) },
             Table.__len(value) > 1 and { "cut to one row", Table.take(value, { 1 }) } or nil }
  elseif type(value) == "number" then
    return { { "negative", -1 }, math.type(value) == "float" and { "NaN", 0 / 0 } or nil }
  end
  return {}
end

---@param value any
---@param depth integer
---@param is_column boolean?
---@return {[1]: string, [2]: any, [3]: string}[] # what is wrong, the value, and in which part
local function variants_of(value, depth, is_column)
  local found = spoilt(value, is_column)
  if type(value) ~= "table" or depth > DEEPEST or is_column then return found end
  local names = text.names(value)
  if #names == 0 and type(value[1]) == "table" then names = { #value } end
  for _, name in ipairs(names) do
    if not SPARED[name] then
      local column = rawget(value, "columns") and Table.has(value, name)
      local inner = variants_of(value[name], depth + 1, column)
      table.insert(inner, 1, { "missing", nil })
      inner[#inner + 1] = not column and depth == 1 and { "of another type",
        type(value[name]) == "string" and 7 or "seven" } or nil
      for _, variant in ipairs(inner) do
        found[#found + 1] = { variant[1], damage.with(value, name, variant[2]),
                              name .. (variant[3] and "." .. variant[3] or "") }
      end
    end
  end
  return found
end

---Tries each damaged copy. A part whose absence changes nothing is not read, and is let be.
---@param input any
---@param try fun(words: string, copy: any): boolean whether the result is the sound input's
function damage.each(input, try)
  local unread = {}
  for _, variant in ipairs(variants_of(input, 1)) do
    local flaw, copy, part = variant[1], variant[2], variant[3] or ""
    if not (unread[part] or unread[part:match "^[^.]*"]) then
      local subject = part == "" and "that" or "whose " .. part
      unread[part] = try(("an input %s is %s"):format(subject, flaw), copy) and flaw == "missing"
    end
  end
end

return damage
