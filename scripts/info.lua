-- What recording files hold: each run of samples without a gap, and each channel's coverage.
local catalogue = require "thrum.catalogue"
local coverage = require "thrum.coverage"
local fibre = require "thrum.fibre"
local files = require "thrum.files"
local methods = require "thrum.methods"
local overlaps = require "thrum.overlaps"
local runs = require "thrum.runs"
local text = require "thrum.text"

local MOST_RUNS = 48 -- that are listed unasked

---@param column thrum.Array
---@param rows integer[]
---@param which "min"|"max"
---@return number # NaN if every sample is
local function extreme(column, rows, which)
  local values = column:take(1, rows)
  return values[which](values) or 0 / 0
end

---@param id string
---@param run thrum.Run
---@param extremes thrum.Table
---@param rows integer[] of `extremes`
---@return table
local function trace_of(id, run, extremes, rows)
  local trace = { id = id, start = text.time(run.start_ns), rate_hz = run.rate_hz,
                  samples = run.samples, tears = run.tears,
                  min = extreme(extremes.min, rows, "min"),
                  max = extreme(extremes.max, rows, "max") }
  trace.start_ns, trace.end_ns = run.start_ns, run.end_ns
  return trace
end

---@param traces table[] gains the runs of each station
---@param found thrum.Catalogue
local function add_stations(traces, found)
  local spans = found.spans:sorted("id", "start_ns")
  overlaps.check(found.files, spans, true)
  local extremes = methods.call("scan", { files = found.files, spans = spans }, "extremes")
  for _, run in ipairs(runs.of(spans)) do
    traces[#traces + 1] = trace_of(run.id, run, extremes, run.rows)
  end
end

---@param traces table[] gains the runs of each channel
---@param file_table thrum.Table
---@param cable thrum.Fibre
---@param channels integer[]
local function add_fibre(traces, file_table, cable, channels)
  local spans, run_of = fibre.span_table(fibre.sequence(cable)), {}
  local all = runs.of(spans)
  for i, run in ipairs(all) do
    for _, row in ipairs(run.rows) do run_of[row] = i end
  end
  local extremes = methods.call("scan", { files = file_table, spans = spans:set("run", run_of),
                                          channels = channels }, "extremes")
  for c, channel in ipairs(channels) do
    for i, run in ipairs(all) do
      local trace = trace_of(fibre.name(channel), run, extremes, { (i - 1) * #channels + c })
      trace.distance_m, trace.layout = fibre.distance(cable, channel), cable.layout
      traces[#traces + 1] = trace
    end
  end
end

---@param paths string[]
---@param settings table<string, any> of catalogue.options
---@return table[]
local function describe(paths, settings)
  local found, traces = catalogue.read(paths, nil, settings), {}
  if #found.spans > 0 then add_stations(traces, found) end
  for _, cable in ipairs(found.fibres) do
    add_fibre(traces, found.files, cable, fibre.channels(cable, settings.channels))
  end
  return traces
end

---@param traces table[]
---@return string
local function tabulate(traces)
  local rows = { { "id", "start", "rate_hz", "samples", "duration_s", "min", "max", "tears" } }
  if traces[#traces].distance_m then table.insert(rows[1], "distance_m") end
  for i, trace in ipairs(traces) do
    rows[i + 1] = { trace.id:gsub("%c", "?"), trace.start }
    for _, number in ipairs { trace.rate_hz, trace.samples, trace.samples / trace.rate_hz,
                              trace.min, trace.max, trace.tears, trace.distance_m } do
      table.insert(rows[i + 1], number == number and ("%.10g"):format(number) or "NaN")
    end
  end
  return text.columns(rows)
end

return {
  summary = "List what recording files hold: channels, coverage, rates and ranges",
  usage = "FILES...",
  options = { { name = "json", type = "flag", meaning = "print JSON instead of a table" },
              { name = "all", type = "flag",
                meaning = "a row for every run and channel, however many they are" },
              catalogue.options },
  run = function(job)
    local traces = describe(job.paths, catalogue.settings(job.options))
    if job.options.json then
      for _, trace in ipairs(traces) do trace.start_ns, trace.end_ns = nil, nil end
      return io.write(files.json { traces = traces })
    end
    job:say("%s\n", (job.options.all or #traces <= MOST_RUNS) and tabulate(traces)
      or ("%d runs without a gap; --all lists each, with its range."):format(#traces))
    job:say("%s", coverage.describe(traces, job.options.all))
  end,
}
