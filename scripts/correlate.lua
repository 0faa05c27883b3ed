-- Noise -> conditioned windows -> the stacked correlation of every pair of stations.
local correlating = require "thrum.correlating"
local errors = require "thrum.errors"
local export = require "thrum.export"
local memory = require "thrum.memory"
local options = require "thrum.options"
local pair_blocks = require "thrum.pair_blocks"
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
    memory.option,
  },
  writes = { "correlations.h5", "convergence.csv", table.unpack(export.writes) },
  run = function(job)
    -- Without HDF5 and without an export, hours of work would have nowhere to go.
    if not job.options.export then storage.writer_for "correlations.h5" end
    export.check(job)
    local bytes, converge = memory.budget(job), correlating.wants_convergence(job)
    if converge and job.options.memory then
      errors.bad_input "convergence is measured on all pairs at once, so it takes no --memory"
    end
    local noise = job:open()
    show_recording(job, noise)

    if converge then
      export.correlations(job, correlating.run(job, noise, job:spec "correlate"))
    else
      pair_blocks.run(job, noise, job:spec "correlate", bytes)
    end
    local pairs, windows = job.results.pairs, job.results.windows
    job.report:headline("Pairs", tostring(pairs), ("up to %d windows each"):format(windows))
    job:say("Pairs: %d, of up to %d windows each", pairs, windows)
  end,
}
