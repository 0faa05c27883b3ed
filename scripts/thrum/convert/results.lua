-- thrum convert, for tables and saved results.
local Array = require "thrum.array"
local Sheet = require "thrum.tables.sheet"
local Table = require "thrum.class.table"
local classes = require "thrum.classes"
local contents = require "thrum.convert.contents"
local correlation_files = require "thrum.correlation_files"
local errors = require "thrum.errors"
local exchange = require "thrum.exchange"
local export = require "thrum.export"
local files = require "thrum.files"
local journal = require "thrum.journal"
local places = require "thrum.tables.places"
local storage = require "thrum.storage"
local tables = require "thrum.tables"
local text = require "thrum.text"

local results = {}

local MOST_SHOWN = 12 -- inputs in the report

---@param paths string[]
---@return {path: string, stem: string}[] # stems are told apart by their endings, then by numbers
local function inputs(paths)
  local found, uses, taken = files.expand(paths), {}, {}
  for _, file in ipairs(found) do
    file.name = select(2, files.split(file.path))
    file.stem = file.name:match "^(.+)%.[^.]*$" or file.name
    uses[file.stem] = (uses[file.stem] or 0) + 1
  end
  for _, file in ipairs(found) do
    local stem = files.safe_name(uses[file.stem] == 1 and file.stem or file.name)
    taken[stem] = (taken[stem] or 0) + 1
    file.stem = taken[stem] == 1 and stem or ("%s-%d"):format(stem, taken[stem])
  end
  if #found == 0 then errors.bad_input("%s: the folder holds no file", paths[1]) end
  return found
end

---A label that the file contradicts would be lost without a word.
---@param job thrum.Job
---@param path string
---@param value any
local function check_labels(job, path, value)
  for _, key in ipairs { "wave", "type", "mode" } do
    local wanted = job.options[key]
    if wanted and classes.of(value) ~= "curve" then
      errors.bad_input("--%s has no effect on %s, which is no curve", key, path)
    end
    for i = 1, wanted and #value or 0 do
      if value[key][i] ~= wanted then
        errors.bad_input("%s: it gives the %s itself, as %s; leave out --%s", path, key,
                         value[key][i], key)
      end
    end
  end
end

---@param job thrum.Job
---@param path string
---@return any
local function read(job, path)
  local given, value = job.options
  if contents.is_hdf5(path) then
    value = storage.load(path)
  elseif places.of_inventory(path) then
    value = tables.stations(path)
  else
    local sheet = Sheet.new(path, "table", { encoding = given.encoding, decimal = given.decimal,
      wave = given.wave, type = given.type, mode = given.mode })
    value = tables.any(sheet)
  end
  check_labels(job, path, value)
  return value
end

---@param gather thrum.Gather
---@return thrum.Table # the time, and a column for each trace
local function by_trace(gather)
  local time, traces = gather.data:axis(2), gather.traces
  local wide = Table.new { { time.name .. "_s", time.values } }
  for i = 1, #gather.data do
    local name = traces.station_a and traces.station_a[i] .. "_" .. traces.station_b[i]
      or traces.station and traces.station[i] or "trace" .. i
    while wide[name] ~= nil or name == "history" do name = name .. "_" end
    wide[name], wide.columns[i + 1] = gather.data[i], name
  end
  return wide
end

---@param value any
---@return boolean
local function fits_csv(value)
  return getmetatable(value) == Array or classes.of(value) and value.columns and #value.columns > 0
end

---CSV cannot hold the origin of projected metres, which a reader would prefer to the degrees.
---@param stations thrum.Stations
---@return thrum.Table
local function in_degrees(stations)
  local kept = Table.new {}
  for _, name in ipairs(stations.columns) do
    if name ~= "x_m" and name ~= "y_m" then kept:set(name, stations[name]) end
  end
  return kept
end

---A result that is not one table becomes a folder, with a file for each of its tables and arrays.
---@param job thrum.Job
---@param file {path: string, stem: string}
---@param value any
local function write_csv(job, file, value)
  if classes.of(value) == "volume" then value = value:table() end
  if classes.of(value) == "stations" and value.origin then value = in_degrees(value) end
  if fits_csv(value) then return job:save(file.stem .. ".csv", value) end
  local before = #job.outputs.names
  for _, name in ipairs(type(value) == "table" and text.names(value) or {}) do
    local part = name == "data" and value.traces and by_trace(value) or value[name]
    if fits_csv(part) then job:save(file.stem .. "/" .. files.safe_name(name) .. ".csv", part) end
  end
  if #job.outputs.names == before then
    errors.bad_input("%s: it holds no table or array to write as CSV", file.path)
  end
end

---@param curve thrum.Curve
---@param by_branch boolean
---@return {name: string, rows: integer[]}[] # one for each place or pair, and perhaps each branch
local function parts_of(curve, by_branch)
  local parts, by_key = {}, {}
  for i, row in curve:rows() do
    local words = { row.station_a and ("%s_%s"):format(row.station_a, row.station_b)
      or row.gather and "gather" .. text.number(row.gather)
      or row.x_m and ("x%.9g"):format(row.x_m) }
    if by_branch then words[#words + 1] = ("%s_%s_%d"):format(row.wave, row.type, row.mode) end
    local name = table.concat(words, "_")
    local key = ("%s\0%s\0%s"):format(name, row.station_a, row.x_m)
    if not by_key[key] then
      by_key[key] = { name = name, rows = {} }
      parts[#parts + 1] = by_key[key]
    end
    table.insert(by_key[key].rows, i)
  end
  return parts
end

---Dinver loads one curve from a text file, and every format holds one place.
---@param job thrum.Job
---@param file {path: string, stem: string}
---@param value any
---@param format string
local function write_exchanged(job, file, value, format)
  local class = classes.of(value)
  if class == "fit" then value, class = value.model, "model" end
  local writer = exchange.writer(format, class, file.path)
  if class == "curve" then value = tables.curve_table(value) end
  local parts, taken = class == "curve" and parts_of(value, writer.ending == ".txt") or {}, {}
  if #parts < 2 then return job:save(file.stem .. writer.ending, value, format) end
  for _, part in ipairs(parts) do
    local name = files.safe_name(part.name)
    taken[name] = (taken[name] or 0) + 1
    job:save(("%s/%s%s%s"):format(file.stem, name, taken[name] > 1 and "%-" .. taken[name] or "",
                                  writer.ending), value:take(part.rows), format)
  end
end

---What was read, so that a wrong unit or column shows at a glance.
---@param job thrum.Job
---@param path string
---@param value any
local function show(job, path, value)
  local class = classes.of(value)
  job.report:section(path)
  if class == "curve" or class == "model" or class == "stations" or class == "borehole" then
    job.report:figure(value:figure(), ("The %s, as read."):format(class))
  end
  if class and value.columns then
    job.report:table(value, "The rows, as read.")
  else
    job.report:text("A saved result: %s.", class or type(value))
  end
end

---@param job thrum.Job
---@param format string
function results.convert(job, format)
  for i, file in ipairs(inputs(job.paths)) do
    local value = read(job, file.path)
    if format == "csv" then
      write_csv(job, file, value)
    elseif exchange.formats[format] then
      write_exchanged(job, file, value, format)
    elseif format == "vtk" and classes.of(value) ~= "volume" then
      errors.bad_input("%s: VTK holds only volumes, such as the volume.h5 of thrum tomo", file.path)
    else
      job:save(file.stem .. "." .. format, value)
    end
    if i <= MOST_SHOWN then show(job, file.path, value) end
  end
end

---@param job thrum.Job
---@param stem string
---@param gather thrum.Gather
---@param format thrum.ExportFormat
---@return thrum.Table # its traces and their files, which say what the headers cannot
local function write_gather(job, stem, gather, format)
  local written = export.gather(job, stem, gather, format)
  local index = gather.traces:where(function() return true end):set("file", written)
  job:save(stem .. "_traces.csv", index)
  return index
end

---Saved correlations, and other gathers.
---@param job thrum.Job
---@param format thrum.ExportFormat
function results.export(job, format)
  for i, file in ipairs(inputs(job.paths)) do
    local gather = contents.is_hdf5(file.path) and storage.load(file.path)
    if type(gather) ~= "table" or not (gather.data and gather.traces) then
      errors.bad_input("%s: it holds no saved correlations; convert it in a run of its own",
                       file.path)
    end
    local index = write_gather(job, file.stem, gather, format)
    if i <= MOST_SHOWN then show(job, file.path, index) end
  end
end

---Correlations in SAC files, which become one gather.
---@param job thrum.Job
---@param format string
function results.join_pairs(job, format)
  local pieces = correlation_files.read(job.paths, job.given.component)
  local correlations = correlation_files.stack(pieces, "linear")
  if correlations.traces.windows:max() > 1 then
    journal.warn "some pairs have several files, which are averaged; thrum stack has other ways"
  end
  if format == "csv" then
    write_csv(job, { stem = "correlations" }, correlations)
  elseif format == "h5" then
    job:save("correlations.h5", correlations)
  else
    write_gather(job, "correlations", correlations, format)
  end
  show(job, "Pairs", correlations.traces)
end

return results
