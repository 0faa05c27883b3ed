-- Noise on an array -> a dispersion curve -> a Vs profile. Change any step:
--
--     thrum run @NAME@.lua noise/ --stations stations.csv --out site
--     thrum compare @NAME@.lua noise/ --stations stations.csv --vary curve=espac,fusion
local options = require "thrum.options"
local thrum = require "thrum"

return {
  summary = "Vs averaged to a depth, from the noise on an array",
  usage = "FILES...",
  options = {
    options.recordings, -- --stations, --component and the others that job:open() takes
    -- The parameters of a kind's default method, with other defaults: these suit coherency.
    options.of("correlate", { normalize = "none", taper = "0.5", overlap = "0.5", parts = "12" }),
    options.of "invert",
    { name = "curve", type = "method", kind = "curve", default = "espac",
      meaning = "how the curve is measured" },
    { name = "depth", type = "number", default = "20", unit = "m", positive = true,
      meaning = "the depth to average over" },
  },
  writes = { "curve.csv", "model.csv" },

  ---@param job thrum.Job
  run = function(job)
    local correlations = thrum.correlate(job:open(), job:spec "correlate")
    local curve = thrum.curve(correlations, job.options.curve)
    if #curve == 0 then require("thrum.errors").no_signal("no curve: %s", curve.reason) end
    job:save("curve.csv", curve)

    local fit = thrum.invert(curve, job:spec "invert")
    job:save("model.csv", fit.model)
    job.report:figure(fit:figure(), "The curve, and the models that fit it.")

    job.results.average_m_s = fit.model:average_vs(job.options.depth)
    job:say("Vs to %g m: %.0f m/s", job.options.depth, job.results.average_m_s)
  end,
}
