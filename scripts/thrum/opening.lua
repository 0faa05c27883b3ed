-- How a workflow's files and options become its recording.
local plain = require "thrum.plain"
local recordings = require "thrum.recordings"
local screening = require "thrum.screening"
local selection = require "thrum.selection"

local opening = {}

-- Spectra are drawn to see what each station did, faults and all. The channels of a fibre share a
-- clock and a wire in any format, and denoising is there for those that are badly coupled.
local SCREENING_DEFAULTS = { psd = { qc = "report" }, hvsr = { qc = "report" },
                             das = { qc = "report", inspect = "waveform" } }

---@type thrum.Option[]
opening.options = plain.joined(recordings.options, selection.options, screening.options)

---@param job thrum.Job
---@param recording thrum.Recording
---@return thrum.Recording
local function screened(job, recording)
  local wanted, defaults = {}, SCREENING_DEFAULTS[job.name] or {}
  for _, option in ipairs(screening.options) do
    wanted[option.name] = job.options[option.name] or defaults[option.name]
  end
  local sound, result = screening.screen(recording, wanted)
  require "thrum.sections.quality" (job, result)
  return sound
end

---@param job thrum.Job
---@return thrum.Recording
function opening.open(job)
  local request, given = table.move(job.paths, 1, #job.paths, 1, {}), job.options
  for _, option in ipairs(recordings.options) do request[option.name] = given[option.name] end
  local recording = recordings.open(request)
  recording = selection.during(recording, { from = given.from, to = given.to, hours = given.hours })
  return screened(job, recording)
end

return opening
