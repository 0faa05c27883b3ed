-- Where a table lies in a text: its separator, its header, and what stands above and below it.
-- The header is the row that names the most columns that we know, and fits the rows under it.
local spelling = require "thrum.tables.spelling"
local vocabulary = require "thrum.tables.vocabulary"

---@class thrum.PreviewRow
---@field line integer
---@field next integer the line after it
---@field comment boolean
---@field cells string[]
---@field filled integer cells up to the last that is not empty
---@field numbers integer

---@alias thrum.Split {separator: string, rows: thrum.PreviewRow[]}

---@class thrum.Layout
---@field separator string
---@field names string[] empty texts if there is no header
---@field headerless boolean?
---@field header integer its line, or else that of the first row
---@field first integer the line at which the rows begin
---@field titles integer[] the lines above it that are no comments

local layout = {}

local JUDGED_ROWS, MOST_JUDGED_CELLS = 10, 60
local WIDEST_NAME, MOST_PHRASED = 5, 20 -- words
local LONGEST_HEADER = 1000 -- bytes, where blanks divide it
local PROSE = { ["and"] = true, of = true, ["for"] = true, the = true, against = true,
                versus = true }

---@param split table as the reader's preview gives it; becomes a thrum.Split
local function unpack_rows(split)
  for _, row in ipairs(split.rows) do
    local cells = {}
    row.filled, row.numbers = 0, 0
    for cell in row.cells:gmatch "([^\0]*)\0" do
      cells[#cells + 1] = cell
      if cell ~= "" then row.filled = #cells end
      if #cells <= MOST_JUDGED_CELLS and spelling.is_numeric(cell) then
        row.numbers = row.numbers + 1
      end
    end
    row.cells = cells
  end
end

---@param row thrum.PreviewRow
---@return boolean
local function is_data(row) return not row.comment and row.numbers > 0 and row.filled > 1 end

---@param names string[]
---@return integer # up to the last that is not empty
local function count_filled(names)
  local filled = #names
  while names[filled] == "" do filled = filled - 1 end
  return filled
end

---@param names string[]
---@param row thrum.PreviewRow
---@return boolean # whether a cell has moved from under a name to under none, as tabs that align do
local function is_shifted(names, row)
  local vacant, stray = false, false
  for i, cell in ipairs(row.cells) do
    vacant, stray = vacant or cell == "" and (names[i] or "") ~= "",
                    stray or cell ~= "" and names[i] == ""
  end
  return vacant and stray
end

---@param names string[]
---@param split thrum.Split
---@param from integer a line
---@return number # from 0 to 1: how well the rows from there on have a cell for each name
local function fit(names, split, from)
  local filled, score, judged = count_filled(names), 0, 0
  for _, row in ipairs(split.rows) do
    if row.line >= from and not row.comment and judged < JUDGED_ROWS then
      judged = judged + 1
      if is_data(row) and row.filled <= #names then
        score = score + (#row.cells >= filled and not is_shifted(names, row) and 1 or 0.4)
      end
    end
  end
  return score / math.max(judged, 1)
end

---@param words string[] of a row that blanks divide
---@return string[] # with a unit in brackets joined to its name
local function join_brackets(words)
  local names = {}
  for _, word in ipairs(words) do
    local open = #names > 0 and (word:find "^[(%[]" or names[#names]:find "[(%[][^)%]]*$")
    names[#names + (open and 0 or 1)] = open and names[#names] .. " " .. word or word
  end
  return names
end

---@param words string[]
---@return string[] # with the longest known phrases, such as "phase velocity", as one name each
local function join_phrases(words)
  local names, at = {}, 1
  while at <= #words do
    local last = math.min(at + WIDEST_NAME - 1, #words)
    while last > at and not vocabulary.is_known(table.concat(words, " ", at, last)) do
      last = last - 1
    end
    names[#names + 1], at = table.concat(words, " ", at, last), last + 1
  end
  return names
end

---"Velocity vs frequency" is a title, though each word could name a column.
---@param words string[]
---@return boolean
local function is_prose(words)
  local line = " " .. table.concat(words, " "):lower() .. " "
  for word in line:gmatch "%S+" do
    if PROSE[word] then return true end
  end
  return line:find " vs%.? " ~= nil and (line:find " freq" or line:find " period") ~= nil
end

---@param row thrum.PreviewRow
---@param separator string
---@return string[][] # the ways in which the row may name columns
local function namings(row, separator)
  if row.filled < 2 or 2 * row.numbers >= row.filled then return {} end
  if separator ~= " " then
    -- Geopsy rules its comments: "# | Frequency | Slowness |".
    local ruled = row.comment and separator == "|" and row.cells[1] == ""
    return { ruled and table.move(row.cells, 2, row.filled, 1, {}) or row.cells }
  end
  local too_long = row.filled > (row.comment and MOST_PHRASED or MOST_JUDGED_CELLS)
    or #table.concat(row.cells) > LONGEST_HEADER
  if too_long or is_prose(row.cells) then return {} end
  local names = join_brackets(table.move(row.cells, 1, row.filled, 1, {}))
  return { names, #names <= MOST_PHRASED and join_phrases(names) or nil }
end

---@param names string[]
---@return integer
local function count_known(names)
  local known = 0
  for i = 1, math.min(#names, MOST_JUDGED_CELLS) do
    if vocabulary.is_known(names[i]) then known = known + 1 end
  end
  return known
end

---The rows may have another separator than the header, as under a comment that NumPy wrote.
---@param splits thrum.Split[]
---@param own thrum.Split
---@param row thrum.PreviewRow
---@param names string[]
---@return table? # with a score, if it could be the header
local function candidate(splits, own, row, names)
  local known, body, best = count_known(names), own, fit(names, own, row.next)
  if known < 2 then return nil end
  for _, split in ipairs(splits) do
    local other = fit(names, split, row.next)
    if other > best then body, best = split, other end
  end
  if row.comment and best < 0.5 then return nil end
  return { row = row, names = names, split = body,
           score = (best > 0 and 1000 or 0) + known + best / 2 + (row.comment and 0 or 0.01) }
end

---@param splits thrum.Split[]
---@return table? # the best candidate
local function known_header(splits)
  local best, data_from = nil, math.huge
  for _, split in ipairs(splits) do
    for _, row in ipairs(split.rows) do
      if is_data(row) and row.numbers > 1 then data_from = math.min(data_from, row.line) end
    end
  end
  for _, split in ipairs(splits) do
    for _, row in ipairs(split.rows) do
      -- Rows of numbers above a header are its metadata, but not above a comment or a rival.
      local late = row.line > data_from and (row.comment or best and best.score > 1000
                                             and best.row.line < row.line)
      for _, names in ipairs(late and {} or namings(row, split.separator)) do
        local found = candidate(splits, split, row, names)
        if found and (not best or found.score > best.score) then best = found end
      end
    end
  end
  return best
end

---The separator that lays bare the most numbers. "1,5 2,5" has two either way, and "S 1<tab>2"
---is one name and one number.
---@param splits thrum.Split[]
---@return thrum.Split
local function likeliest_split(splits)
  local best, most = splits[1], 0
  for _, split in ipairs(splits) do
    local numbers, rows = 0, 0
    for _, row in ipairs(split.rows) do
      if is_data(row) then numbers, rows = numbers + row.numbers, rows + 1 end
    end
    local blanks = split.separator == " "
    if split.separator == "\t" and numbers >= 2 * rows then numbers = 1.6 * numbers end
    if numbers > most or blanks and numbers == most and best.separator == "," then
      best, most = split, numbers
    end
  end
  return best
end

---The row of texts above the first numbers, if it is as wide as they are; or else no header.
---@param splits thrum.Split[]
---@return table? # like a candidate; nil if the text holds no row
local function unknown_header(splits)
  local split, above = likeliest_split(splits), nil
  for _, row in ipairs(split.rows) do
    if is_data(row) then
      if above and above.filled >= row.filled then break end
      local names = {}
      for i = 1, #row.cells do names[i] = "" end
      for _, other in ipairs(split.rows) do
        for i = #names + 1, is_data(other) and other.filled or 0 do names[i] = "" end
      end
      return { row = row, names = names, split = split, headerless = true }
    end
    if not row.comment and not (above and above.filled >= row.filled and row.filled > 1) then
      above = row
    end
  end
  return above and { row = above, names = above.filled > 0 and above.cells or { "" },
                     split = split }
end

---@param row thrum.PreviewRow
---@return boolean # whether it holds nothing but units, or the dashes that rule a header
local function holds_units(row)
  for _, cell in ipairs(row.cells) do
    local blank = cell:find "^[-=:_%s]*$" or cell:find "^[(%[].*[)%]]$"
    if not (blank or vocabulary.is_unit(cell)) then return false end
  end
  return row.numbers == 0 and row.filled > 0
end

---@param found table a candidate, whose names gain the units
---@return integer # the line after the header, and after any units below it
local function take_units(found)
  local first = found.row.next
  for _, row in ipairs(found.split.rows) do
    if row.line >= first then
      -- Blanks cannot show which columns have no unit.
      local aligned = found.split.separator ~= " " or row.filled == count_filled(found.names)
      if not holds_units(row) or not aligned and table.concat(row.cells):find "%w" then break end
      for i, name in ipairs(found.names) do
        local unit = vocabulary.key_of(row.cells[i] or "")
        local stated = vocabulary.key_of(name):sub(-#unit - 1) == "_" .. unit
        if unit ~= "" and not stated then found.names[i] = name .. " " .. row.cells[i] end
      end
      first = row.next
    end
  end
  return first
end

---@param splits table[] as the reader's preview gives them
---@return thrum.Layout? # nil if the text holds no row
function layout.find(splits)
  for _, split in ipairs(splits) do unpack_rows(split) end
  local found, titles = known_header(splits) or unknown_header(splits), {}
  if not found then return nil end
  for _, row in ipairs(found.split.rows) do
    if row.line < found.row.line and not row.comment then titles[#titles + 1] = row.line end
  end
  return { separator = found.split.separator, names = found.names, headerless = found.headerless,
           header = found.row.line, titles = titles,
           first = found.headerless and found.row.line or take_units(found) }
end

return layout
