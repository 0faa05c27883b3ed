-- Tells correlation files from recordings, and reads them.
local Pieces = require "thrum.pieces"
local classes = require "thrum.classes"
local components = require "thrum.correlation_files.components"
local correlating = require "thrum.correlating"
local correlation_files = require "thrum.correlation_files"
local errors = require "thrum.errors"
local files = require "thrum.files"
local geometry = require "thrum.pair_survey.geometry"
local methods = require "thrum.methods"
local options = require "thrum.options"
local plain = require "thrum.plain"
local storage = require "thrum.storage"
local tables = require "thrum.tables"

local inputs = {}

---@type thrum.Option[]
inputs.options = {
  { name = "input", type = "choice", choices = "recordings|correlations",
    meaning = "what the files hold; by default their headers tell" },
}

local FILES_TO_TRY = 20

-- Of the options for recordings, these also apply to correlation files.
local FOR_FILES = { stations = true, component = true, band = true, stack = true, from = true,
                    to = true, hours = true, max_distance = true }

---A correlation has lags on both sides of zero, or else its header speaks of two places.
---@param span thrum.Table as the SAC reader gives it
---@return boolean
local function is_sac_correlation(span)
  local pair, seconds = span.pair, span.samples[1] / span.rate_hz[1]
  if math.abs(pair.lag_s + seconds / 2) < 0.2 * seconds then return true end
  local two_places = pair.station_a or pair.latitude_a or (pair.distance_m or 0) > 0
    or (pair.station_b or ""):find "^[^-_]+[-_][^-_]+$" or span.channel[1]:find "^([ZRT])%1$"
  return math.abs(pair.lag_s) < 0.1 * seconds and two_places and true or false
end

---@param path string
---@return boolean? # nil for a file that is neither SAC nor HDF5
local function holds_correlations(path)
  local outcome = methods.attempt("read", { { path = path } }, "sac")[1]
  if outcome.status == 0 and #outcome.output > 0 then return is_sac_correlation(outcome.output) end
  if files.ending(path) ~= ".h5" then return nil end
  local loaded, result = pcall(storage.load, path)
  return loaded and classes.of(result) == "correlations"
end

---@param job thrum.Job
---@return boolean
function inputs.are_correlations(job)
  if job.options.input then return job.options.input == "correlations" end
  local found = files.expand(job.paths)
  for i = 1, math.min(#found, FILES_TO_TRY) do
    local verdict = holds_correlations(found[i].path)
    if verdict ~= nil then return verdict end
  end
  return false
end

---One saved result needs no regrouping, which takes long for many pairs.
---@param job thrum.Job
---@return thrum.Correlations?
local function load_alone(job)
  local given = job.given
  if given.stack or given.from or given.to or given.hours then return nil end
  local path = job.paths[1]
  if #job.paths > 1 or files.ending(path) ~= ".h5" or path:find "[*?[]" then return nil end
  local result = storage.load(path)
  return classes.of(result) == "correlations" and result or nil
end

---@param job thrum.Job
---@param stations thrum.Stations?
---@return thrum.Correlations
---@return boolean # whether they came from SAC files
local function stack_files(job, stations)
  local given = job.options
  local pieces = correlation_files.read(job.paths, job.given.component and given.component,
    { from = given.from, to = given.to, hours = given.hours },
    { preferred = "ZZ", names = stations and stations.station })
  local correlations = correlation_files.stack(pieces, given.stack)
  local nonlinear = Pieces.nonlinear_stack(correlations.history)
  correlations.nonlinear = nonlinear and nonlinear.method
  return correlations, pieces.history == nil
end

---@param job thrum.Job
---@param correlations thrum.Correlations
local function check_component(job, correlations)
  local asked, held = job.given.component and job.options.component, correlations.component or "ZZ"
  if not asked or (components.of(asked) or held) == held then return end
  errors.bad_input("--component %s was asked for, and the correlations are %s", asked, held)
end

---@param job thrum.Job
---@return thrum.Correlations # with geodesic distances, where the places are in degrees
function inputs.read(job)
  options.refuse(job, plain.joined(options.recordings, correlating.options),
                 "on files that are correlations already", FOR_FILES)
  local stations = job.options.stations and tables.stations(job.options.stations)
  local correlations, from_sac = load_alone(job), false
  if not correlations then correlations, from_sac = stack_files(job, stations) end
  check_component(job, correlations)
  if stations then
    geometry.from_table(correlations, stations, job.options.stations)
  else
    geometry[from_sac and "from_headers" or "on_the_ellipsoid"](correlations)
  end
  local farthest = job.options.max_distance
  if not farthest then return correlations end
  correlations = correlations:where(function(pair) return pair.distance_m <= farthest end)
  if #correlations == 0 then errors.bad_input("no pair is within %g m", farthest) end
  return correlations
end

return inputs
