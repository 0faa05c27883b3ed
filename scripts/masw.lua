-- Noise on a line -> correlations -> virtual shots -> images -> curves -> models -> a Vs section.
-- With --active, stacked hammer shots take the place of the virtual ones. Given a curves.csv,
-- perhaps edited, it starts from there.
local active = require "thrum.active"
local correlating = require "thrum.correlating"
local cross_checks = require "thrum.line_survey.cross_checks"
local denoising = require "thrum.denoising"
local export = require "thrum.export"
local line_survey = require "thrum.line_survey"
local options = require "thrum.options"
local saved_curves = require "thrum.line_survey.saved_curves"
local show_curves = require "thrum.sections.line_curves"
local show_recording = require "thrum.sections.recording"
local show_section = require "thrum.sections.line_section"
local show_shots = require "thrum.sections.line_shots"

---@param job thrum.Job
---@return thrum.Site[]
local function measure_noise(job)
  active.refuse_options(job)
  local noise = job:open()
  show_recording(job, noise)

  local spec = line_survey.limit_lag(noise.stations, job:spec "correlate")
  local raw = correlating.run(job, noise, spec)
  local correlations = denoising.run(job, raw)

  local function picked(side)
    local shots = job:spec "shots"
    shots.side = side
    local sites = line_survey.image(correlations:virtual_shots(shots), job.options)
    line_survey.pick(sites, job.options.pick, raw:wave())
    return sites
  end
  if job.options.side ~= "folded" then return picked(job.options.side) end
  return cross_checks.slower_direction(picked "causal", picked "acausal") or picked "folded"
end

---@param job thrum.Job
---@return thrum.Site[]
local function measure_shots(job)
  local survey, gathers = active.measure(job)
  local sites = line_survey.image(gathers, job.options)
  line_survey.pick(sites, job.options.pick, survey.wave)
  cross_checks.compare_shots(sites)
  show_shots(job, survey, sites)
  return sites
end

---@type thrum.Workflow
return {
  summary = "A Vs section from the noise or the shots on a line",
  usage = "FILES...|curves.csv",
  options = {
    options.recordings,
    correlating.options,
    denoising.option "none",
    options.of "shots",
    active.options,
    export.option,
    line_survey.picking_options,
    line_survey.inversion_options(),
  },
  writes = { "correlations.h5", "convergence.csv", "curves.csv", "blows.csv", "faults.csv",
    "sac/", "mseed/", "segy/", table.unpack(show_section.writes) },
  run = function(job)
    export.check(job)
    local sites = saved_curves(job) or (job.options.active and measure_shots or measure_noise)(job)
    export.shots(job, sites)
    show_curves(job, sites, job.options.active)

    line_survey.invert(sites, job:spec "invert")
    show_section(job, sites, line_survey.section(sites, job:spec "section"))
  end,
}
