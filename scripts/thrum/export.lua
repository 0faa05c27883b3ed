-- Gathers in the formats that other programs open: recorded traces, correlations and shots.
local Table = require "thrum.class.table"
local files = require "thrum.files"
local storage = require "thrum.storage"

---@alias thrum.ExportFormat "sac"|"mseed"|"segy"

local export = {
  ---@type thrum.Option
  option = { name = "export", type = "choice", choices = "sac|mseed|segy",
             meaning = "also write the gathers in this format, into a folder of its name" },
  writes = { "sac/", "mseed/", "segy/" },
}

local ENDINGS = { sac = ".sac", mseed = ".mseed", segy = ".sgy" }

---A_B; where that would be two pairs' name, underscores in the stations' names are escaped.
---@param traces thrum.Table
---@return string[]
local function pair_names(traces)
  local names, uses = {}, {}
  for i, first in ipairs(traces.station_a) do
    names[i] = { files.safe_name(first), files.safe_name(traces.station_b[i]) }
    local plain = table.concat(names[i], "_")
    uses[plain] = (uses[plain] or 0) + 1
  end
  for i, name in ipairs(names) do
    local plain = table.concat(name, "_")
    names[i] = uses[plain] == 1 and plain or name[1]:gsub("_", "%%5F") .. "_"
      .. name[2]:gsub("_", "%%5F")
  end
  return names
end

---@param traces thrum.Table
---@return string[] # a file name for each, without its ending
local function trace_names(traces)
  if traces.station_a then return pair_names(traces) end
  local names, uses = {}, {}
  for i, row in traces:rows() do
    local name = row.channel and ("%s.%s.%s.%s"):format(row.network or "", row.station,
      row.location or "", row.channel):match "^%.*(.-)%.*$" or tostring(row.station or i)
    uses[name] = (uses[name] or 0) + 1
    names[i] = files.safe_name(name) .. (uses[name] > 1 and "%-" .. uses[name] or "")
  end
  return names
end

---@param names string[]?
---@param count integer
---@return string[] # the names, if miniSEED can hold them and tell them apart; else numbers
local function station_codes(names, count)
  local seen, numbers, fit = {}, {}, names ~= nil
  for i = 1, count do
    local name = names and names[i] or ""
    fit, seen[name], numbers[i] = fit and #name <= 5 and name:find "^[%w_-]+$" and not seen[name],
      true, tostring(i)
  end
  return fit and names or numbers
end

---SAC and miniSEED know only recorded traces and, in SAC, correlations. Other gathers become traces
---whose axis value 0 is 1970-01-01.
---@param gather thrum.Gather
---@param writer string
---@return table # the gather as that write method takes it
function export.adapt(gather, writer)
  local traces = gather.traces
  if writer ~= "sac" and writer ~= "mseed" or traces.start_ns and traces.station
    or writer == "sac" and traces.station_a then
    return gather
  end
  local zeros, names = {}, traces.station or traces.station_b
  for i = 1, #gather.data do zeros[i] = 0 end
  local adapted = Table.new { { "start_ns", traces.start_ns or zeros },
    { "station", writer == "sac" and names or station_codes(names, #zeros) } }
  if traces.offset_m then adapted:set("offset_m", traces.offset_m) end
  return { data = gather.data, traces = adapted, source = gather.source }
end

---@param gather thrum.Gather
---@param path string
---@param spec thrum.Spec
function export.save(gather, path, spec)
  local named = type(spec) == "table" and (spec[1] or spec.method)
    or type(spec) == "string" and spec:match "^[^:]*"
  storage.save(export.adapt(gather, named or type(path) == "string" and storage.writer_for(path)),
               path, spec)
end

---@param gather thrum.Gather
---@param row integer
---@return table # one trace, without the cost of what else correlations hold
local function single(gather, row)
  local traces, stations = gather.traces:take { row }, gather.stations
  if traces.row_a then stations = stations:take { traces.row_a[1], traces.row_b[1] } end
  return { data = gather.data:take(1, { row }), traces = traces, stations = stations,
           source = gather.source, component = gather.component }
end

---Writes STEM.sgy, STEM.mseed or, as a SAC file holds one trace, STEM/NAME.sac.
---@param job thrum.Job
---@param stem string relative to --out
---@param gather thrum.Gather
---@param format thrum.ExportFormat
---@return string[] # the file of each trace
function export.gather(job, stem, gather, format)
  local by_trace = format == "sac" or format == "mseed" and gather.traces.station_a
  local written = by_trace and trace_names(gather.traces) or {}
  for i = 1, #gather.data do
    written[i] = (by_trace and stem .. "/" .. written[i] or stem) .. ENDINGS[format]
    if by_trace then job:save(written[i], export.adapt(single(gather, i), format)) end
  end
  if not by_trace then job:save(written[1], export.adapt(gather, format)) end
  return written
end

---Refuses a format whose library is absent, before the work and not after it.
---@param job thrum.Job
function export.check(job)
  if job.options.export then storage.writer_for("x" .. ENDINGS[job.options.export]) end
end

---Follows --export. The table beside miniSEED files holds what their headers cannot.
---@param job thrum.Job
---@param correlations thrum.Correlations
function export.correlations(job, correlations)
  local format = job.options.export
  if not format then return end
  local stem = format == "segy" and "segy/correlations" or format
  local written = export.gather(job, stem, correlations, format)
  if format == "sac" then return end
  local index = correlations.traces:where(function() return true end)
  job:save(format .. "/traces.csv", index:set("file", written))
end

---Follows --export. Gathers are numbered as in curves.csv, and a table lists their traces.
---@param job thrum.Job
---@param sites thrum.Site[]
function export.shots(job, sites)
  local format, columns = job.options.export, {}
  if not format then return end
  for c, name in ipairs { "file", "gather", "source", "source_x_m", "station", "code", "x_m",
                          "offset_m" } do columns[c] = { name, {} } end
  for number, site in ipairs(sites) do
    local gather = site.gather
    local written = export.gather(job, ("%s/gather%03d"):format(format, number), gather, format)
    local codes = station_codes(gather.traces.station, #gather)
    for i, row in gather.traces:rows() do
      for c, value in ipairs { written[i], number, gather.source, gather.source_x, row.station,
                               codes[i], row.position_m, row.offset_m } do
        table.insert(columns[c][2], value)
      end
    end
  end
  if format ~= "mseed" then table.remove(columns, 6) end
  job:save(format .. "/traces.csv", Table.new(columns))
end

return export
