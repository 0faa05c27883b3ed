-- Three components of noise -> windows -> H/V spectral ratios -> each station's peak, judged.
local errors = require "thrum.errors"
local options = require "thrum.options"
local show_ratios = require "thrum.sections.hvsr"
local show_recording = require "thrum.sections.recording"
local thrum = require "thrum"

---@param component string the vertical, as for any workflow, such as Z or 00.HHZ
---@return string # its instrument's three components
local function with_horizontals(component)
  if component:upper():find "Z$" then return component .. "XY" end
  if component:upper():find "ZNE$" or component:upper():find "ZXY$" then return component end
  errors.bad_input("H/V uses three components; name the vertical, such as HHZ, not %s", component)
end

---@type thrum.Workflow
return {
  summary = "H/V spectral ratios, and the resonant frequency under each station",
  usage = "FILES...",
  options = { options.recordings, options.of "hvsr" },
  writes = { "hvsr.csv", "peaks.csv" },
  run = function(job)
    job.options.component = with_horizontals(job.options.component)
    local noise = job:open()
    show_recording(job, noise)
    show_ratios(job, thrum.hvsr(noise, job:spec "hvsr"))
  end,
}
