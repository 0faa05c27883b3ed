-- Loading, saving and drawing results, through whichever plugin knows the format.
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local plain = require "thrum.plain"

local storage = {}

-- A writer that is not installed cannot declare its endings.
local USUAL_ENDINGS = { hdf5 = ".h5", mseed = ".mseed" }

-- The formats that thrum.exchange writes, and the endings that choose them.
local EXCHANGED = { geopsy = ".model", geopsy2 = false, target = ".target", target2 = false,
                    surf96 = ".surf96", model96 = ".model96" }

local SAVE_AS_CSV = "open it and save the sheet as CSV (File, Save As), then give that file"

---@param path string of a file that no reader knows
---@return string? # what it is, and what to do
local function diagnosis(path)
  local handle <close> = assert(io.open(path, "rb"))
  local start = handle:read(4096) or ""
  if start:find "^\xD0\xCF\x11\xE0" then
    return "it is an Office file, such as an Excel workbook (.xls); " .. SAVE_AS_CSV
  elseif start:find "^PK\3\4" then
    local office = start:find "opendocument" or start:find "%[Content_Types%]" or start:find "xl/"
      or start:find "docProps/" or start:find "_rels/"
    return office and "it is a spreadsheet or an office document (.xlsx, .ods); " .. SAVE_AS_CSV
      or "it is a zip archive; unpack it first"
  elseif start:find "^\x1F\x8B" then
    return files.ending(path) == ".target" and "a Dinver target is written, but not read; save its "
      .. "curves from Dinver as text" or "it is compressed with gzip; unpack it first"
  end
  local text = start:match "^([^\0-\8\14-\26\28-\31]*\n[^\0-\8\n]*)\0"
  return text and ("line %d: a zero byte, which no text table holds; remove it"):format(
    select(2, text:gsub("\n", "")) + 1)
end

---Reads a table or a saved result. The format is found from the content.
---@param path string
---@param settings table<string, table>? parameters by reader: { csv = { encoding = "CP1252" } }
---@return any
function storage.load(path, settings)
  files.check(path)
  journal.note_input(path)
  local readers = {}
  for _, reader in ipairs(methods.list "read") do
    if not reader.needs and not methods.has_trait(reader, "waveform") then
      -- Text has no signature, so its readers come last.
      table.insert(readers, methods.has_trait(reader, "text") and #readers + 1 or 1, reader)
    end
  end
  for _, reader in ipairs(readers) do
    local spec = plain.merged({ method = reader.name }, settings and settings[reader.name])
    local outcome = methods.attempt("read", { { path = path } }, spec)[1]
    if outcome.status ~= errors.DECLINED then return methods.unwrap(outcome) end
  end
  errors.bad_input("%s: %s", path,
    diagnosis(path) or "not a table or a saved result" .. methods.remark_on_absent "read")
end

---@param path string
---@return string # the write method for the path's ending
function storage.writer_for(path)
  local ending, endings = files.ending(path), {}
  for _, writer in ipairs(methods.list "write") do
    if ending ~= "" and methods.has_trait(writer, ending) then return writer.name end
    for known in (writer.traits or ""):gmatch "%.%S+" do endings[#endings + 1] = known end
  end
  for _, writer in ipairs(methods.list "write") do
    if writer.needs and USUAL_ENDINGS[writer.name] == ending then
      errors.failed("writing %s files needs %s; install it and run make again", ending,
        writer.needs)
    end
  end
  endings[#endings + 1] = ".model .model96 .surf96 .target"
  errors.bad_input("%s: the name must end in one of %s%s", path, table.concat(endings, " "),
                   methods.remark_on_absent "write")
end

---@param spec thrum.Spec
---@param path string
---@return thrum.Spec # naming a method: the path's own, if the spec named none
local function with_writer(spec, path)
  if type(spec) == "table" and not (spec[1] or spec.method) then
    return plain.merged(spec, { method = storage.writer_for(path) })
  end
  return spec or storage.writer_for(path)
end

---@param value any a result, or a text to be written as it is
---@param path string
---@param spec thrum.Spec
---@return string draft for files.publish
function storage.draft(value, path, spec)
  for format, ending in pairs(type(value) ~= "string" and EXCHANGED or {}) do
    if spec == format or not spec and files.ending(path) == ending then
      value = require("thrum.exchange").write(value, format, path)
    end
  end
  if type(value) == "string" then
    return files.draft(path, function(draft) files.write(draft, value) end)
  end
  spec = with_writer(spec, path)
  return files.draft(path, function(draft)
    methods.call("write", { path = draft, value = value }, spec)
  end)
end

---@param value any
---@param path string its ending chooses the format, unless `spec` names a write method
---@param spec thrum.Spec
function storage.save(value, path, spec)
  if type(path) ~= "string" then errors.bad_input "save needs a path, as in result:save(path)" end
  -- A draft would replace what the file holds, so a writer that appends gets the file itself.
  local appends = type(spec) == "table" and spec.append
    or type(spec) == "string" and spec:find "[:,]append" and not spec:find "[:,]append=[fn0]"
  if appends and core.stat(path) then
    files.check(path)
    methods.call("write", { path = path, value = value }, with_writer(spec, path))
  else
    files.publish(storage.draft(value, path, spec), path)
  end
end

---@param figure table as include/thrum/kinds/plot.h describes
---@param path string ending in .svg or .png
---@param spec thrum.Spec
function storage.plot(figure, path, spec)
  local format = type(path) == "string" and files.ending(path):sub(2)
  if format ~= "svg" and format ~= "png" then
    errors.bad_input("%s: a figure's name must end in .svg or .png", path)
  end
  storage.save(methods.call("plot", { figure = figure, format = format }, spec), path)
end

return storage
