-- Noise on a 2D array -> correlations -> a starting model -> the noise's sources and a volume of Vs
-- whose synthetic correlations fit them.
local adjoint = require "thrum.adjoint"
local array_curve = require "thrum.sections.array_curve"
local correlating = require "thrum.correlating"
local errors = require "thrum.errors"
local inputs = require "thrum.pair_survey.inputs"
local memory = require "thrum.memory"
local options = require "thrum.options"
local profile = require "thrum.sections.adjoint_profile"
local show_fit = require "thrum.sections.adjoint"
local show_recording = require "thrum.sections.recording"
local show_volume = require "thrum.sections.volume"
local thrum = require "thrum"

-- Waveforms need spectra that do not leak, and parts to tell signal from noise.
local FOR_WAVEFORMS = { normalize = "none", taper = "0.5", overlap = "0.5", parts = "8",
  memory = false }

---@param job thrum.Job
---@return thrum.Correlations
local function correlate(job)
  array_curve.check_component(job)
  if inputs.are_correlations(job) then return inputs.read(job) end
  local noise = job:open()
  show_recording(job, noise)
  return correlating.run(job, noise, job:spec "correlate")
end

---@param job thrum.Job
---@param correlations thrum.Correlations
---@return thrum.Model
local function start_from_spac(job, correlations)
  if not correlations.parts then
    errors.bad_input "these correlations have no parts, which SPAC needs; give --start MODEL"
  end
  local curve = thrum.curve(correlations, "espac")
  array_curve(job, curve)
  local fit = thrum.invert(curve)
  job.report:figure(fit:figure(), "The starting model, fitted to that curve.")
  job:save("start.csv", fit.model)
  return fit.model
end

---@type thrum.Workflow
return {
  summary = "A map of the noise's sources and a volume of Vs, from the waveforms of correlations",
  usage = "FILES...",
  options = {
    options.recordings, inputs.options, options.of("correlate", FOR_WAVEFORMS),
    { name = "start", type = "text",
      meaning = "a layered model; by default the array's own, by SPAC" },
    adjoint.options, memory.option, show_volume.options, profile.options,
  },
  writes = { "correlations.h5", "curve.csv", "start.csv", "sources.csv", "spectrum.csv",
    "misfit.csv", "profile.csv", table.unpack(show_volume.writes) },
  run = function(job)
    local given, show_profile = job.options, profile.prepare(job)
    local settings = { start = given.start and thrum.model(given.start), band = given.band,
      memory = memory.budget(job),
      checkpoint = given.checkpoint ~= "none" and given.out .. "/checkpoint.h5" or nil }
    for _, option in ipairs(adjoint.options) do settings[option.name] = given[option.name] end

    local correlations = correlate(job)
    settings.start = settings.start or start_from_spac(job, correlations)

    local inversion = adjoint.prepare(correlations, settings)
    local function announce() show_fit.announce(job, inversion) end
    announce()
    local result = inversion:run(show_fit.progress, announce)

    show_fit(job, result)
    show_volume(job, result.volume)
    show_profile(result.volume, result.plan.start)
  end,
}
