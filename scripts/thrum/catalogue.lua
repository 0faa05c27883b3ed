-- What a set of recording files holds, from their headers alone.
local Table = require "thrum.class.table"
local core = require "thrum.core"
local errors = require "thrum.errors"
local fibre = require "thrum.fibre"
local field_records = require "thrum.field_records"
local files = require "thrum.files"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local text = require "thrum.text"
local unread = require "thrum.unread"

---@class thrum.Catalogue
---@field files thrum.Table path, reader
---@field spans thrum.Table the columns of include/thrum/kinds/read.h, and file_row
---@field fibres thrum.Fibre[] what DAS files hold, which is not among `spans`

local catalogue = {}

---What readers must be told of files that do not describe themselves.
---@type thrum.Option[]
catalogue.options = {
  { name = "salvage", type = "flag",
    meaning = "leave out damaged miniSEED records with a warning, instead of refusing their file" },
  { name = "text_rate", type = "number", unit = "Hz", positive = true,
    meaning = "the sampling rate of text recordings that do not give it" },
  { name = "text_start", type = "text",
    meaning = "when text recordings without a date start, as 2024-03-01T12:00:00" },
  { name = "text_columns", type = "text",
    meaning = "their columns, as time,Z,N,E or the names of stations; - passes over one" },
  table.unpack(fibre.options),
}

---@param given table<string, any> a request or a job's options
---@return table<string, any> # those of catalogue.options, checked
function catalogue.settings(given)
  local settings = {}
  for _, option in ipairs(catalogue.options) do
    settings[option.name] = core.check(option, given[option.name], option.name)
  end
  return settings
end

local SPAN_COLUMNS = { "id", "station", "channel", "start_ns", "rate_hz", "samples", "offset",
                       "extent" }

---miniSEED comes first, since that is what archives of many files hold. Then the weaker a reader's
---evidence, the later it comes: a line of text is a surer sign than a few binary words.
---@return thrum.Method[]
local function waveform_readers()
  local ranks, readers = { {}, {}, {}, {} }, {}
  for _, reader in ipairs(methods.list "read") do
    if not reader.needs and methods.has_trait(reader, "waveform") then
      table.insert(ranks[methods.has_trait(reader, "unsigned") and 4
                         or methods.has_trait(reader, "text") and 2
                         or reader.name == "mseed" and 1 or 3], reader)
    end
  end
  for _, rank in ipairs(ranks) do table.move(rank, 1, #rank, #readers + 1, readers) end
  return readers
end

---@param reader thrum.Method
---@param settings table<string, any>
---@return table # with the settings that the reader declares
local function spec_for(reader, settings)
  local spec = { method = reader.name }
  for _, param in ipairs(reader.params) do spec[param.name] = settings[param.name] end
  return spec
end

---@param file table
---@param message string
---@return string
local function without_path(file, message)
  local prefix = file.path .. ": "
  return message:sub(1, #prefix) == prefix and message:sub(#prefix + 1) or message
end

---Gives `reader` and `outcome` to each file that some reader takes, and a `doubt` to one that a
---reader declined for a reason.
---@param found thrum.FoundFile[]
---@param settings table<string, any>
local function identify(found, settings)
  for _, reader in ipairs(waveform_readers()) do
    local unknown, inputs = {}, {}
    for _, file in ipairs(found) do
      if not file.reader then
        table.insert(unknown, file)
        table.insert(inputs, { path = file.path })
      end
    end
    if #inputs == 0 then return end
    for i, outcome in ipairs(methods.attempt("read", inputs, spec_for(reader, settings))) do
      local file = unknown[i]
      if outcome.status ~= errors.DECLINED then
        file.reader, file.outcome = reader, outcome
      elseif outcome.message and without_path(file, outcome.message) ~= outcome.message then
        file.doubt = ("as %s, %s"):format(reader.name, without_path(file, outcome.message))
      end
    end
  end
end

---@param file table as `identify` left it
---@return thrum.Table? # its spans, if a reader with a signature gave them
local function sure_spans(file)
  return file.reader and file.outcome.status == 0 and not methods.has_trait(file.reader, "unsigned")
    and file.outcome.output
end

---A bad DAS file among good ones is a gap in their sequence. In a folder it may also be any HDF5
---or TDMS file that lies beside recordings, and columns of numbers there may be any log. Such files
---lose their reader, and gain an `excuse`.
---@param found table[] as `identify` left them
---@param wants_text boolean whether the user has described text files
local function excuse(found, wants_text)
  local any, any_fibre = false, false
  for _, file in ipairs(found) do
    local spans = sure_spans(file)
    any, any_fibre = any or spans, any_fibre or spans and spans.fibre
    if any_fibre then break end
  end
  for _, file in ipairs(found) do
    local beside = any and not file.named
    if not file.reader then
      file.excuse = any_fibre and core.stat(file.path).bytes == 0 and "it is empty"
    elseif file.outcome.status == errors.BAD_INPUT and (any_fibre or beside)
      and methods.has_trait(file.reader, "fibre") then
      file.reader, file.excuse = nil, file.outcome.message
    elseif beside and not wants_text and methods.has_trait(file.reader, "unsigned") then
      file.reader = nil
      file.excuse = "plain columns beside other recordings are read only if the file is named"
    end
  end
end

---@param file table that no reader takes
---@return string # a remark; a file that was named raises an error
local function remark_on_unknown(file)
  local absent = methods.remark_on_absent "read"
  local what = files.check(file.path).bytes == 0 and "it is empty" or unread.describe(file.path)
  if not file.named then
    return "skipped, " .. (what or "not in a known recording format" .. absent)
  end
  errors.bad_input("%s: %s", file.path, what or "not a recording in a known format" .. absent
                   .. (file.doubt and "; " .. file.doubt or ""))
end

---@param file table as `excuse` left it
---@return string[] # what there is to say of it; a file that cannot be used raises an error
local function remarks_on(file)
  if file.excuse then return { "skipped, " .. without_path(file, file.excuse) } end
  if file.reader and file.outcome.status ~= 0 and unread.describe(file.path) then
    file.reader = nil
  end
  if not file.reader then return { remark_on_unknown(file) } end
  if file.outcome.status ~= 0 then methods.unwrap(file.outcome) end
  local remarks = {}
  for i, warning in ipairs(file.outcome.warnings) do remarks[i] = without_path(file, warning) end
  if #file.outcome.output == 0 then remarks[#remarks + 1] = "skipped, no samples inside" end
  return remarks
end

---Files with the same remark share one warning.
---@param found table[]
local function report(found)
  local paths = {}
  for _, file in ipairs(found) do
    for _, remark in ipairs(remarks_on(file)) do
      paths[remark] = paths[remark] or {}
      table.insert(paths[remark], file.path)
    end
  end
  for _, remark in ipairs(text.names(paths)) do
    journal.warn("%s: %s", text.some_of(paths[remark]), remark)
  end
end

---That files without a date begin together is for the user to say.
---@param recordings table[] files that have spans
local function check_dated(recordings)
  for _, file in ipairs(recordings) do
    if file.outcome.output.untimed and #recordings > 1 then
      errors.bad_input("%s: it has no date to place it among the other files; give --text-start, "
                       .. "which then holds for all such files", file.path)
    elseif file.outcome.output.untimed then
      journal.warn("%s: it has no date, so it is put on 1970-01-01; --text-start sets one",
                   file.path)
    end
  end
end

---@param found table[] of which none has samples
---@return string # what is known of the first that is more than a stranger, for a message
local function first_cause(found)
  for _, file in ipairs(found) do
    local cause = not file.reader and (unread.describe(file.path) or file.doubt)
    if cause then return (" (%s: %s)"):format(file.path, cause) end
  end
  return ""
end

---@param recordings table[] files that have spans
---@return thrum.Catalogue
local function join(recordings)
  local paths, readers, file_row, spans = {}, {}, {}, Table.new {}
  local of_stations, of_fibres = {}, {}
  for row, file in ipairs(recordings) do
    local own = file.outcome.output
    paths[row], readers[row] = file.path, file.reader.name
    table.insert(own.fibre and of_fibres or of_stations,
                 { path = file.path, row = row, spans = own })
    for _ = 1, own.fibre and 0 or #own do file_row[#file_row + 1] = row end
  end
  for _, name in ipairs(SPAN_COLUMNS) do
    local values = {}
    for _, file in ipairs(of_stations) do
      local column = file.spans[name]
      if type(column) ~= "table" then column = column:list() end
      table.move(column, 1, #column, #values + 1, values)
    end
    spans:set(name, values)
  end
  return { files = Table.new { { "path", paths }, { "reader", readers } },
           spans = spans:set("file_row", file_row), fibres = fibre.group(of_fibres) }
end

---@param patterns string[] files, folders and wildcard patterns
---@param ignored string|string[]|nil files to pass over, such as the station table
---@param settings table<string, any>? parameters, for the readers that declare them
---@return thrum.Catalogue
function catalogue.read(patterns, ignored, settings)
  local found, recordings = {}, {}
  local passed = {}
  for _, path in ipairs(type(ignored) == "table" and ignored or { ignored }) do
    passed[files.check(path).identity] = true
  end
  for _, file in ipairs(files.expand(patterns)) do
    if not (next(passed) and passed[core.stat(file.path).identity]) then
      found[#found + 1] = file
    end
  end
  settings = settings or {}
  identify(found, settings)
  excuse(found, (settings.text_rate or settings.text_start or settings.text_columns) ~= nil)
  report(found)
  for _, file in ipairs(found) do
    if file.reader then journal.note_input(file.path) end
    if file.reader and #file.outcome.output > 0 then recordings[#recordings + 1] = file end
  end
  if #recordings == 0 then
    errors.bad_input("%s: no recorded samples were found%s%s", text.some_of(patterns),
                     first_cause(found), methods.remark_on_absent "read")
  end
  check_dated(recordings)
  field_records.lay_apart(recordings)
  return join(recordings)
end

return catalogue
