-- Where thrum tomo gets its curves: from tables of them, or by measuring them.
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"
local options = require "thrum.options"
local pair_survey = require "thrum.pair_survey"
local read_curves = require "thrum.tables.pair_curves"
local tables = require "thrum.tables"

local inputs = {}

local TEXT = { [".csv"] = true, [".tsv"] = true, [".txt"] = true, [".dat"] = true }
-- Of the options for measuring, these also apply to tables.
local FOR_TABLES = { stations = true, periods = true, frequencies = true, band = true,
                     velocity = true }

---Recordings may be text too, and they come as many files that speak of no velocity.
---@param job thrum.Job
---@return boolean
local function are_tables(job)
  if job.options.input then return false end
  for _, path in ipairs(job.paths) do
    if not TEXT[files.ending(path)] or not core.stat(path) then return false end
  end
  if #job.paths == 1 then return true end
  files.check(job.paths[1])
  local file <close> = io.open(job.paths[1], "rb")
  return (file and file:read(4096) or ""):gsub("%z", ""):lower():find "velocity" ~= nil
end

---@param curves thrum.PairCurves
---@param column string
---@param range number[]?
---@return thrum.PairCurves
local function within(curves, column, range)
  if not range then return curves end
  local rows = {}
  for i, value in ipairs(curves[column]:list()) do
    rows[#rows + 1] = value >= range[1] and value <= range[2] and i or nil
  end
  if #rows == 0 then
    errors.bad_input("no point has a %s from %g to %g", column, range[1], range[2])
  elseif #rows < #curves and column == "velocity_m_s" then
    journal.warn("%d of %d points lie outside --velocity and are unused", #curves - #rows, #curves)
  end
  return curves:take(rows)
end

---@param job thrum.Job
---@return number[]?
local function frequencies_of(job)
  local given, values = job.options, {}
  if given.periods and given.frequencies then
    errors.bad_input "give --periods or --frequencies, not both"
  end
  for i, period in ipairs(given.periods or {}) do values[i] = 1 / period end
  return given.periods and values or given.frequencies
end

---@param job thrum.Job
---@param curves thrum.PairCurves
---@param path string
local function show_table(job, curves, path)
  local sorted = curves:sorted("wave", "mode", "type", "station_a", "station_b", "frequency_hz")
  job.report:figure(sorted:figure(), ("The %d points of %s."):format(#curves, path))
end

---@param job thrum.Job
---@return thrum.PairCurves[]
---@return thrum.Stations
local function read_tables(job)
  options.refuse(job, pair_survey.options, "on a run from curves", FOR_TABLES)
  if not job.options.stations then
    errors.bad_input "a table of curves holds no coordinates; give them with --stations"
  end
  job:keep(pair_survey.writes)
  job.report:section "Pair curves"
  local stations, all = tables.stations(job.options.stations), {}
  for i, path in ipairs(job.paths) do
    all[i] = within(within(read_curves(path, stations), "frequency_hz", job.options.band),
                    "velocity_m_s", job.options.velocity)
    show_table(job, all[i], path)
  end
  return all, stations
end

---@param job thrum.Job
---@return thrum.PairCurves[]
---@return thrum.Stations
---@return number[]? frequencies at which to make maps, if not at the curves' own
function inputs.curves(job)
  if are_tables(job) then
    local all, stations = read_tables(job)
    return all, stations, frequencies_of(job)
  end
  local curves, stations = pair_survey.measure(job)
  if not stations.x_m then
    errors.bad_input "a map needs the stations' places on one flat grid; give them with --stations"
  end
  return { curves }, stations
end

return inputs
