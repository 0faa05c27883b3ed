-- The first half of two-step tomography: recordings or correlations -> a curve for every pair.
local correlating = require "thrum.correlating"
local errors = require "thrum.errors"
local geometry = require "thrum.pair_survey.geometry"
local inputs = require "thrum.pair_survey.inputs"
local methods = require "thrum.methods"
local options = require "thrum.options"
local plain = require "thrum.plain"
local show_pair_curves = require "thrum.sections.pair_curves"
local show_recording = require "thrum.sections.recording"
local tables = require "thrum.tables"

local pair_survey = {
  options = options.flatten {
    options.recordings,
    inputs.options,
    correlating.options,
    { name = "pair_curves", type = "method", kind = "pair_curves", default = "ftan",
      meaning = "how the pairs are measured; see thrum methods pair_curves" },
    options.of("pair_curves", { band = false }),
    { name = "reference", type = "text",
      meaning = "a curve table of phase velocities that settles the 2 pi branch; by default the " ..
                "array settles it" },
  },
  writes = { "pair_curves.csv", "pairs.csv", "array_curve.csv", "correlations.h5",
             "convergence.csv" },
}

-- The lags hold the slowest arrival, half as much again, and these periods for the noise.
local ARRIVAL_SHARE, NOISE_PERIODS = 1.5, 8
local FEWEST_LAGS = 8 -- in the record

---@param aperture number m
---@return number # m/s: a quarter of the velocity that is typical of arrays of that size
local function slowest(aperture) return 15 * aperture ^ 0.35 end

---The method, with those of the workflow's options that are its parameters.
---@param job thrum.Job
---@return table
local function method_spec(job)
  local spec, own, takes = plain.merged(job.options.pair_curves), job:spec "pair_curves", {}
  for _, param in ipairs(methods.find("pair_curves", spec.method).params) do
    takes[param.name] = true
  end
  own.reference = job.options.reference and tables.curve_table(job.options.reference)
  for name, value in pairs(own) do
    if not takes[name] then
      errors.bad_input("%s is no parameter of %s", options.flag { name = name }, spec.method)
    end
    spec[name] = value
  end
  spec.band = spec.band or takes.band and job.options.band or nil
  return spec
end

---@param measuring table the method's parameters
---@return number? # Hz, if the user named any frequency
local function lowest_frequency(measuring)
  local lowest = measuring.band and measuring.band[1] or math.huge
  for _, value in ipairs(measuring.frequencies or {}) do lowest = math.min(lowest, value) end
  for _, value in ipairs(measuring.periods or {}) do lowest = math.min(lowest, 1 / value) end
  return lowest < math.huge and lowest or nil
end

---The correlation's own lags end soon after the arrivals, or know nothing of the velocities asked
---for. With no frequency and no velocity given, its band is so wide that they are ample.
---@param job thrum.Job
---@param noise thrum.Recording
---@param measuring table the method's parameters
---@return table
local function correlation_spec(job, noise, measuring)
  local spec, lowest = job:spec "correlate", lowest_frequency(measuring)
  if spec.max_lag or spec.window or not (noise.stations.x_m and (measuring.velocity or lowest)) then
    return spec
  end
  local farthest = math.min(noise.stations:aperture(), spec.max_distance or math.huge)
  if farthest == 0 then return spec end
  local latest = farthest / (measuring.velocity and measuring.velocity[1] or slowest(farthest))
  local first_ns, last_ns = noise:extent()
  local lag = math.min(ARRIVAL_SHARE * latest + (lowest and NOISE_PERIODS / lowest or latest),
                       (last_ns - first_ns) / 1e9 / FEWEST_LAGS)
  spec.max_lag =
    methods.derive("correlate", "max_lag", tonumber(("%.2g"):format(lag)), "the slowest arrival")
  return spec
end

---@param job thrum.Job
---@param measuring table the method's parameters
---@return thrum.Correlations
local function correlations_of(job, measuring)
  if inputs.are_correlations(job) then return inputs.read(job) end
  if measuring.waveform and measuring.waveform ~= "correlation" then
    errors.bad_input "--waveform describes correlation files, and these are recordings"
  end
  local noise = job:open()
  show_recording(job, noise)
  return geometry.on_the_ellipsoid(
    correlating.run(job, noise, correlation_spec(job, noise, measuring)))
end

---Measures, reports and saves. Without any curve it ends the run, with status 3.
---@param job thrum.Job whose paths are recordings or correlation files
---@return thrum.PairCurves
---@return thrum.Stations # without x_m and y_m if the files give distances and no places
function pair_survey.measure(job)
  local measuring = method_spec(job)
  local correlations = correlations_of(job, measuring)
  local curves = methods.call("pair_curves", correlations, measuring)
  show_pair_curves(job, curves, correlations)
  return curves, correlations.stations
end

return pair_survey
