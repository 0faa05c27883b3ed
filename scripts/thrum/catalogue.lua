-- What a set of recording files holds, from their headers alone.
local Table = require "thrum.class.table"
local core = require "thrum.core"
local errors = require "thrum.errors"
local fibre = require "thrum.fibre"
local files = require "thrum.files"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local text = require "thrum.text"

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

---@return string[] # their names; text has no signature, so its readers come last
local function waveform_readers()
  local binary, textual = {}, {}
  for _, reader in ipairs(methods.list "read") do
    if not reader.needs and methods.has_trait(reader, "waveform") then
      table.insert(methods.has_trait(reader, "text") and textual or binary, reader.name)
    end
  end
  return table.move(textual, 1, #textual, #binary + 1, binary)
end

---@param reader string
---@param settings table<string, any>
---@return table # with the settings that the reader declares
local function spec_for(reader, settings)
  local spec = { method = reader }
  for _, param in ipairs(methods.find("read", reader).params) do
    spec[param.name] = settings[param.name]
  end
  return spec
end

---Gives `reader` and `outcome` to each file that some reader takes.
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
      if outcome.status ~= errors.DECLINED then
        unknown[i].reader, unknown[i].outcome = reader, outcome
      end
    end
  end
end

---@param names string[]
---@return string # the first few, for a message
function catalogue.some_of(names)
  local shown = table.concat(names, ", ", 1, math.min(#names, 5))
  return #names > 5 and ("%s and %d more"):format(shown, #names - 5) or shown
end

---A bad DAS file among good ones is a gap in their sequence. In a folder it may also be any HDF5
---or TDMS file that lies beside recordings. Such files lose their reader, and gain an `excuse`.
---@param found table[] as `identify` left them
local function excuse(found)
  local any, any_fibre = false, false
  for _, file in ipairs(found) do
    local spans = file.reader and file.outcome.status == 0 and file.outcome.output
    any, any_fibre = any or spans, any_fibre or spans and spans.fibre
  end
  for _, file in ipairs(found) do
    if not file.reader then
      file.excuse = any_fibre and core.stat(file.path).bytes == 0 and "it is empty"
    elseif file.outcome.status == errors.BAD_INPUT and (any_fibre or any and not file.named)
      and methods.has_trait(methods.find("read", file.reader), "fibre") then
      file.reader, file.excuse = nil, file.outcome.message
    end
  end
end

---@param file table
---@param message string
---@return string
local function without_path(file, message)
  local prefix = file.path .. ": "
  return message:sub(1, #prefix) == prefix and message:sub(#prefix + 1) or message
end

---@param file table as `excuse` left it
---@return string[] # what there is to say of it; a file that cannot be used raises an error
local function remarks_on(file)
  if file.excuse then return { "skipped, " .. without_path(file, file.excuse) } end
  if not file.reader then
    local absent = methods.remark_on_absent "read"
    local empty = files.check(file.path).bytes == 0
    if not file.named then
      return { "skipped, "
        .. (empty and "it is empty" or "not in a known recording format" .. absent) }
    end
    if empty then errors.bad_input("%s: it is empty", file.path) end
    errors.bad_input("%s: not a recording in a known format%s", file.path, absent)
  end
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
    journal.warn("%s: %s", catalogue.some_of(paths[remark]), remark)
  end
end

---@param recordings table[] files that have spans
---@return thrum.Catalogue
local function join(recordings)
  local paths, readers, file_row, spans = {}, {}, {}, Table.new {}
  local of_stations, of_fibres = {}, {}
  for row, file in ipairs(recordings) do
    local own = file.outcome.output
    paths[row], readers[row] = file.path, file.reader
    table.insert(own.fibre and of_fibres or of_stations,
                 { path = file.path, row = row, spans = own })
    for _ = 1, own.fibre and 0 or #own do file_row[#file_row + 1] = row end
  end
  for _, name in ipairs(SPAN_COLUMNS) do
    local values = {}
    for _, file in ipairs(of_stations) do
      local column = file.spans[name]
      table.move(column, 1, #column, #values + 1, values)
    end
    spans:set(name, values)
  end
  return { files = Table.new { { "path", paths }, { "reader", readers } },
           spans = spans:set("file_row", file_row), fibres = fibre.group(of_fibres) }
end

---@param patterns string[] files, folders and wildcard patterns
---@param ignored string? a file to pass over, such as the station table
---@param settings table<string, any>? parameters, for the readers that declare them
---@return thrum.Catalogue
function catalogue.read(patterns, ignored, settings)
  local found, recordings = {}, {}
  local ignored_identity = ignored and files.check(ignored).identity
  for _, file in ipairs(files.expand(patterns)) do
    if core.stat(file.path).identity ~= ignored_identity then found[#found + 1] = file end
  end
  identify(found, settings or {})
  excuse(found)
  report(found)
  for _, file in ipairs(found) do
    if file.reader then journal.note_input(file.path) end
    if file.reader and #file.outcome.output > 0 then recordings[#recordings + 1] = file end
  end
  if #recordings == 0 then
    errors.bad_input("%s: no recorded samples were found%s", catalogue.some_of(patterns),
                     methods.remark_on_absent "read")
  end
  return join(recordings)
end

return catalogue
