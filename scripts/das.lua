-- Noise on a fibre -> correlations of near channels -> three-station interferometry -> rolling
-- segments -> curves -> models -> a Vs section. Given a curves.csv, it starts from there.
local correlating = require "thrum.correlating"
local denoising = require "thrum.denoising"
local line_survey = require "thrum.line_survey"
local options = require "thrum.options"
local saved_curves = require "thrum.line_survey.saved_curves"
local segments = require "thrum.segments"
local show_curves = require "thrum.sections.line_curves"
local show_recording = require "thrum.sections.recording"
local show_section = require "thrum.sections.line_section"
local show_segments = require "thrum.sections.segments"

---@param job thrum.Job
---@return thrum.Site[]
---@return thrum.Correlations raw
local function measure(job)
  local noise = job:open()
  show_recording(job, noise)
  local plan = segments.plan(noise.stations, job.options)
  show_segments.plan(job, plan)

  local spec = segments.correlation_spec(noise, plan, job:spec "correlate")
  local raw = correlating.run(job, noise, spec)
  return segments.measure(denoising.run(job, raw), plan, job.options), raw
end

---@type thrum.Workflow
return {
  summary = "A Vs section from the noise on a fibre",
  usage = "FILES...|curves.csv",
  options = {
    options.recordings,
    options.of("correlate", { max_distance = false, parts = false }),
    denoising.option "three_station",
    segments.options,
    line_survey.picking_options,
    line_survey.inversion_options { optimizer = "na" },
  },
  writes = { "correlations.h5", "curves.csv", table.unpack(show_section.writes) },
  run = function(job)
    local sites, raw = saved_curves(job), nil
    if not sites then sites, raw = measure(job) end
    show_curves(job, sites)
    if raw then show_segments.diagnose(job, sites, raw) end

    line_survey.invert(sites, job:spec "invert")
    show_section(job, sites, line_survey.section(sites, job:spec "section"))
  end,
}
