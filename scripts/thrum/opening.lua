-- How a workflow's files and options become its recording.
local recordings = require "thrum.recordings"
local selection = require "thrum.selection"

local opening = {}

---@type thrum.Option[]
opening.options = {}
for _, group in ipairs { recordings.options, selection.options } do
  table.move(group, 1, #group, #opening.options + 1, opening.options)
end

---@param job thrum.Job
---@return thrum.Recording
function opening.open(job)
  local request, given = table.move(job.paths, 1, #job.paths, 1, {}), job.options
  for _, option in ipairs(recordings.options) do request[option.name] = given[option.name] end
  local recording = recordings.open(request)
  return selection.during(recording, { from = given.from, to = given.to, hours = given.hours })
end

return opening
