-- The step of a workflow that correlates, reports, measures convergence if asked to, and saves.
local convergence = require "thrum.convergence"
local methods = require "thrum.methods"
local options = require "thrum.options"
local show_convergence = require "thrum.sections.convergence"
local show_correlations = require "thrum.sections.correlations"

local correlating = {
  options = options.flatten {
    options.of "correlate",
    { name = "convergence", type = "flag",
      meaning = "also measure quality against duration: how long must one record?" },
    convergence.options,
  },
}

---@param job thrum.Job
---@return boolean
function correlating.wants_convergence(job)
  for _, option in ipairs(convergence.options) do
    if job.given[option.name] ~= nil then return true end
  end
  return job.options.convergence
end

---@param job thrum.Job
---@param recording thrum.Recording
---@param spec table the parameters of thrum.correlate
---@return thrum.Correlations
function correlating.run(job, recording, spec)
  local converge = correlating.wants_convergence(job)
  local correlations, linear_parts
  if converge then
    correlations, linear_parts = convergence.correlate(recording, spec)
  else
    correlations = methods.call("correlate", recording, spec)
  end
  show_correlations(job, correlations)
  if converge then show_convergence(job, correlations, linear_parts) end
  job:save_if_possible("correlations.h5", correlations)
  return correlations
end

return correlating
