-- Existing correlations -> grouped by pair, in the order of time -> one stack for each pair.
local convergence = require "thrum.convergence"
local correlation_files = require "thrum.correlation_files"
local export = require "thrum.export"
local options = require "thrum.options"
local selection = require "thrum.selection"
local show_convergence = require "thrum.sections.convergence"
local show_stacks = require "thrum.sections.stacks"
local storage = require "thrum.storage"

---@type thrum.Workflow
return {
  summary = "Stacks existing correlations, SAC or correlations.h5, and shows how they converge",
  usage = "FILES...",
  options = {
    options.of "restack",
    { name = "component", type = "text", meaning = "the KCMPNM to use, if SAC files have several" },
    selection.options,
    export.option,
    { name = "no_convergence", type = "flag",
      meaning = "skip the convergence curve, which costs several stacks more" },
    convergence.options,
  },
  writes = { "correlations.h5", "convergence.csv", table.unpack(export.writes) },
  run = function(job)
    if not job.options.export then storage.writer_for "correlations.h5" end
    export.check(job)
    local pieces = correlation_files.read(job.paths, job.options.component,
      { from = job.options.from, to = job.options.to, hours = job.options.hours })

    local correlations = correlation_files.stack(pieces, job.options.stack)
    show_stacks(job, correlations, pieces)
    if not job.options.no_convergence then show_convergence(job, correlations, pieces) end

    job:save_if_possible("correlations.h5", correlations)
    export.correlations(job, correlations)
  end,
}
