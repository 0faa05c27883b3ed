-- Noise -> conditioned windows -> the stacked correlation of every pair of stations.
local correlating = require "thrum.correlating"
local export = require "thrum.export"
local options = require "thrum.options"
local show_recording = require "thrum.sections.recording"
local storage = require "thrum.storage"

---@type thrum.Workflow
return {
  summary = "The noise correlation of every pair of stations",
  usage = "FILES...",
  options = {
    options.recordings,
    correlating.options,
    export.option,
  },
  writes = { "correlations.h5", "convergence.csv", table.unpack(export.writes) },
  run = function(job)
    -- Without HDF5 and without an export, hours of work would have nowhere to go.
    if not job.options.export then storage.writer_for "correlations.h5" end
    export.check(job)
    local noise = job:open()
    show_recording(job, noise)

    local correlations = correlating.run(job, noise, job:spec "correlate")
    export.correlations(job, correlations)
    job.report:headline("Pairs", tostring(#correlations),
                        ("up to %d windows each"):format(job.results.windows))
    job:say("Pairs: %d, of up to %d windows each", #correlations, job.results.windows)
  end,
}
