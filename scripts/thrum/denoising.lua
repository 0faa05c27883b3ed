-- The step of a line workflow that cleans its correlations, and reports what that changed.
local methods = require "thrum.methods"
local show_denoising = require "thrum.sections.denoising"

local denoising = {}

---@param default string a method
---@return thrum.Option
function denoising.option(default)
  return { name = "denoise", type = "method", kind = "denoise", default = default,
           meaning = "how the correlations are cleaned" }
end

---@param job thrum.Job
---@param raw thrum.Correlations
---@return thrum.Correlations
function denoising.run(job, raw)
  local denoised = methods.call("denoise", raw, job.options.denoise)
  show_denoising(job, raw, denoised)
  return denoised
end

return denoising
