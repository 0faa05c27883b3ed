-- From a file to the columns of a sheet: a saved result, another program's format, or a text table
-- with whatever stands above and below it.
local each_line = require("thrum.exchange.lines").of
local errors = require "thrum.errors"
local exchange = require "thrum.exchange"
local journal = require "thrum.journal"
local layout = require "thrum.tables.layout"
local storage = require "thrum.storage"
local text = require "thrum.text"

---@class thrum.TextSettings
---@field encoding string?
---@field decimal "point"|"comma"|nil
---@field wave string? these three label a curve whose file does not
---@field type string?
---@field mode integer?

---@class thrum.Source
---@field table table of columns
---@field lines integer[]|thrum.Array|nil of the header, then of each row
---@field names string[]? from a text table, as are the fields below: each column's own
---@field texts string[]? each column's cells, joined
---@field numbers thrum.Array[]?
---@field headerless boolean?
---@field separator string?
---@field decimal string? "point" or "comma", if the file or the caller declares it
---@field comments {line: integer, text: string}[]? below the header
---@field title string? the text above the header, with its comments

local MOST_NOTES, LONGEST_NOTE, MOST_COMMENTS = 10, 2000, 1000
local MOST_LINES, LONGEST_LINE = 2000000, 100000
local PREVIEWED = 256 << 10
local SUMS = { total = true, totals = true, sum = true, mean = true, average = true }

---@param line string
---@return boolean # whether it is a remark or a sum under a table, and not one of its rows
local function is_note(line)
  if select(2, line:gsub('"', "")) % 2 == 1 then return false end
  for word in line:gmatch "[^,;\t|:\"]+" do
    word = word:match "^%s*(%a+)[%s%d.+-]*$" or ""
    -- SUM and MEAN could be stations' codes.
    local code = #word < 5 and word == word:upper()
    if SUMS[word:lower()] and not (code or line:find(word .. " ?%d+[,;\t|]")) then return true end
  end
  return not line:find "%d" and not line:find "\xEF\xBC"
end

---@param path string
---@param whole string with line feeds alone
---@param first integer the line at which the rows begin, which is never taken for a note
---@return integer # the last line of the table
local function last_line(path, whole, first)
  local lines, count = {}, 0
  for line in (whole:sub(-MOST_NOTES * LONGEST_NOTE) .. "\n"):gmatch "([^\n]*)\n" do
    lines[#lines + 1] = line
  end
  for number in each_line(whole) do count = number end
  local skipped, last, notes = count + (whole:sub(-1) == "\n" and 1 or 0) - #lines, count, {}
  for i = #lines, 2, -1 do
    local line, at = lines[i], skipped + i
    local void = not line:find "[^%s,;|`]" or line:find "^%s*#[^%u]"
    if at <= first or #notes == MOST_NOTES or not (void or is_note(line)) then break end
    if not void then table.insert(notes, 1, { at, line }) end
    if not line:find "^%s*#" then last = at - 1 end
  end
  for _, note in ipairs(notes) do
    journal.warn("%s: line %d is left out, as a note under the table: '%s'", path, note[1],
                 text.brief(note[2]))
  end
  return last
end

---@param whole string
---@param count integer
---@return string[] # its first lines
local function first_lines(whole, count)
  local found = {}
  for number, line in each_line(whole) do
    if number > count then break end
    found[number] = line
  end
  return found
end

---@param whole string
---@param header integer
---@return {line: integer, text: string}[] # the first comments below that line
local function comments_below(whole, header)
  local comments = {}
  for number, line in each_line(whole:find("#", 1, true) and whole or "") do
    if number > header and line:find "^%s*#" then
      comments[#comments + 1] = { line = number, text = line }
      if #comments == MOST_COMMENTS then break end
    end
  end
  return comments
end

---@param path string
---@param titles integer[]
---@param above string[]
local function warn_of_titles(path, titles, above)
  if above[titles[1]] and above[titles[1]]:find "^```" then table.remove(titles, 1) end
  if #titles == 0 then return end
  local place = #titles == 1 and ("line %d is"):format(titles[1])
    or ("lines %d to %d are"):format(titles[1], titles[#titles])
  journal.warn("%s: %s left out, as a title above the table: '%s'", path, place,
               text.brief(above[titles[1]] or ""))
end

---@param path string
---@param found thrum.Layout
---@param last integer
---@param encoding string?
---@return thrum.Source # whose columns have names that the reader accepts
local function read_rows(path, found, last, encoding)
  local names, taken = {}, {}
  for i, name in ipairs(found.names) do
    name = name:gsub("%c+", " ")
    found.names[i] = name
    while taken[name] do name = name .. "_" end
    names[i], taken[name] = name, name ~= ""
  end
  return storage.load(path, { csv = { source = true, encoding = encoding, layout = {
    names = table.concat(names, "\n"), separator = found.separator, header = found.header,
    first = found.first, last = last } } })
end

---@param path string
---@param splits table[]
---@param whole string
---@param settings thrum.TextSettings
---@return thrum.Source
local function read_table(path, splits, whole, settings)
  if whole:find "^%s*<[?!%a]" and whole:find "</%a" then
    errors.bad_input("%s: it is HTML or XML, and not a table; save the table as CSV", path)
  end
  local found = layout.find(splits) or errors.bad_input("%s: %s", path,
    #whole < PREVIEWED and "the file is empty" or "its first 256 KiB hold no table")
  local above = first_lines(whole, found.header - 1)
  warn_of_titles(path, found.titles, above)
  local source = read_rows(path, found, last_line(path, whole, found.first), settings.encoding)
  source.names, source.headerless, source.separator = found.names, found.headerless, found.separator
  source.title, source.comments = table.concat(above, "\n"), comments_below(whole, found.header)
  source.decimal = settings.decimal or source.title:lower():match "# *decimal *[:=] *(%a+)"
  if source.decimal and source.decimal ~= "point" and source.decimal ~= "comma" then
    errors.bad_input("%s: the decimal mark must be point or comma, not '%s'", path, source.decimal)
  end
  return source
end

---@param path string
---@param whole string
local function check_size(path, whole)
  local at = 1
  for number = 1, MOST_LINES + 1 do
    local past = whole:find("\n", at, true) or #whole + 1
    if past - at > LONGEST_LINE then
      errors.bad_input("%s: line %d: a table's line may have %d bytes", path, number, LONGEST_LINE)
    end
    if past >= #whole then return end
    at = past + 1
  end
  errors.bad_input("%s: a table may have %d lines", path, MOST_LINES)
end

---@param path string
---@param settings thrum.TextSettings
---@return thrum.Source
return function(path, settings)
  local loaded = storage.load(path, { csv = { preview = true, encoding = settings.encoding } })
  if type(loaded) ~= "table" or getmetatable(loaded) or not (loaded.splits and loaded.text) then
    return { table = loaded }
  end
  local whole = loaded.text:find("\r", 1, true) and loaded.text:gsub("\r\n?", "\n") or loaded.text
  check_size(path, whole)
  return exchange.read(path, whole, settings) or read_table(path, loaded.splits, whole, settings)
end
