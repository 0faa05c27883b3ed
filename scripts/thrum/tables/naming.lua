-- Methods of a sheet that find out which of its columns is which.
local cells = require "thrum.tables.cells"
local core = require "thrum.core"
local plain = require "thrum.plain"
local text = require "thrum.text"
local vocabulary = require "thrum.tables.vocabulary"

local naming = {}

---@param sheet thrum.Sheet
---@param from string the key of a column
---@param to string
function naming.rename(sheet, from, to)
  local column = sheet.by_key[from]
  sheet.by_key[from], sheet.by_key[to] = nil, column
  column.key, column.recognised = to, true
end

---@param sheet thrum.Sheet
---@param first thrum.SheetColumn
---@param second thrum.SheetColumn
---@param key string
local function refuse_rivals(sheet, first, second, key)
  sheet:refuse(0, "'%s' and '%s' name the same column, %s; keep one", text.brief(first.name),
               text.brief(second.name), key)
end

---@param sheet thrum.Sheet
---@param key string
---@return thrum.SheetColumn? # the free one whose name is the likeliest for the key
---@return number? factor
local function best_column(sheet, key)
  local best, least, best_factor, rival = nil, math.huge, nil, nil
  for _, column in ipairs(sheet.columns) do
    local rank, factor = vocabulary.match(column.key, key)
    -- Of "depth (ft)" and "depth (m)", the second.
    rank = not column.recognised and rank and rank + ((factor or 1) == 1 and 0 or 0.1)
    if rank == least then rival = column end
    if rank and rank < least then best, least, best_factor, rival = column, rank, factor, nil end
  end
  if rival then refuse_rivals(sheet, best, rival, key) end
  return best, best_factor
end

local OTHER_UNITS = { m = { "%f[%a]feet%f[%A]", "%f[%a]ft%f[^%a/]", "%f[%a]km%f[^%a/]" },
                      ["m/s"] = { "%f[%a]ft/s", "%f[%a]fps%f[%A]", "%f[%a]cm/s" } }

---A title that speaks of feet makes metres more than an assumption: a likely mistake.
---@param sheet thrum.Sheet
---@param key string
---@param unit string? the one that is assumed
local function check_title(sheet, key, unit)
  local title = sheet.title and sheet.title:lower() .. " " or ""
  for _, pattern in ipairs(OTHER_UNITS[unit] or {}) do
    local other = title:match(pattern)
    if other then
      sheet:refuse(0, "the text above the table says '%s', and no header gives the unit of %s; "
        .. "name that column %s or %s_%s", other, vocabulary.stem(key), key, vocabulary.stem(key),
        vocabulary.key_of(other))
    end
  end
end

---@param sheet thrum.Sheet
---@param key string of a column that has another name
local function settle_unit(sheet, key)
  local unit = cells.assume_unit(sheet, key)
  check_title(sheet, key, unit)
  if unit then
    sheet:warn("'%s' states no unit, and is read as %s in %s", text.brief(sheet.by_key[key].name),
               vocabulary.stem(key), unit)
  end
end

---Gives each key the column that has its name, or else another usual name or unit. Warns of the
---units that it has to assume.
---@param sheet thrum.Sheet
---@param keys string[]
---@return boolean # whether all are there
function naming.recognise(sheet, keys)
  local all, found = true, {}
  for _, key in ipairs(keys) do
    local column = sheet.by_key[key]
    if column and column.twin then refuse_rivals(sheet, column, column.twin, key) end
    if column and not column.recognised then column.recognised, column.factor = true, 1 end
  end
  for _, key in ipairs(keys) do
    local column, factor = nil, nil
    if not sheet.by_key[key] then column, factor = best_column(sheet, key) end
    -- A sigma without a unit has its velocity's, and is nothing without one.
    local leader = column and not factor and vocabulary.leader(key)
    if leader and not naming.recognise(sheet, { leader }) then column = nil end
    if column then
      naming.rename(sheet, column.key, key)
      column.factor, found[#found + 1] = factor, key
    end
    all = all and sheet.by_key[key] ~= nil
  end
  for _, key in ipairs(found) do settle_unit(sheet, key) end
  return all
end

---@param sheet thrum.Sheet
---@param keys string[] that give one quantity in different ways
---@return string # the first that the sheet has; the very first if it has none
function naming.first_of(sheet, keys)
  for _, key in ipairs(keys) do
    if naming.recognise(sheet, { key }) then return key end
  end
  return keys[1]
end

---@param sheet thrum.Sheet
---@param key string of a column that is absent
---@param known string[] the keys that mean something else
---@return string? # the name of a column that may have been meant for it
function naming.lookalike(sheet, key, known)
  local others, stem = {}, key:match "^[^_]+"
  for _, name in ipairs(known) do others[name] = true end
  for _, column in ipairs(sheet.columns) do
    local given = column.key
    local first = given:match "^[^_]*"
    local alike = first == stem or #first >= 3 and stem:sub(1, #first) == first
    local misspelt = math.abs(#given - #key) <= 2 and core.suggest(given, { key })
    if not (others[given] or column.recognised) and (alike or misspelt) then return column.name end
  end
end

---@param sheet thrum.Sheet
---@param keys string[] the columns that must be there
---@param known string[] others that the table can have
---@param needs string? the rule in words, if it is not just `keys`
function naming.need(sheet, keys, known, needs)
  naming.recognise(sheet, plain.joined(keys, known))
  for _, key in ipairs(keys) do
    if not sheet.by_key[key] then
      needs = needs or table.concat(keys, ", ")
      if sheet.headerless then
        sheet:refuse(0, "the table has no header; add a first line that names its columns "
          .. "(needed: %s)", needs)
      end
      local near = naming.lookalike(sheet, key, known)
      sheet:refuse(0, "there is no column %s%s (needed: %s)", key,
                   near and ("; did you mean '%s' for it?"):format(text.brief(near)) or "", needs)
    end
  end
end

---Names the leading columns of a table that has no header, and says so.
---@param sheet thrum.Sheet
---@param keys string[]
function naming.name_columns(sheet, keys)
  for i, key in ipairs(keys) do
    local column = sheet.columns[i]
    sheet.by_key[column.key], sheet.by_key[key] = nil, column
    column.name, column.label, column.key = key, key, key
    check_title(sheet, key, (vocabulary.dimension(key) or {}).unit)
  end
  sheet.headerless = false
  sheet:warn("it has no header, and is read as if its first line were '%s'",
             table.concat(keys, sheet.separator == ";" and ";" or ","))
end

return naming
