-- What a run has done: the files it read, the methods it called and what they warned of.
local core = require "thrum.core"
local text = require "thrum.text"

---@class thrum.Step
---@field kind string
---@field parameters table the method's name and every parameter, given or derived
---@field derived string[] the parameters that the method chose itself
---@field varying table<string, any[]>? what it chose for each input, where they differ
---@field plugin string its name and version
---@field citation string?

---@class thrum.Cost
---@field calls integer
---@field seconds number
---@field reused integer? the calls that were served from the cache
---@field resumed boolean? whether one went on from a checkpoint

local journal = {
  inputs = {}, ---@type string[]
  warnings = {}, ---@type string[]
  steps = {}, ---@type (thrum.Cost|{step: thrum.Step})[]
  divert = nil, ---@type string[]? takes the warnings, if it is set
  on_step = nil, ---@type fun(step: thrum.Step)?
}

local seen = { inputs = {}, warnings = {}, steps = {} }

---@param message string
function journal.on_warning(message)
  io.stderr:write("thrum: warning: ", text.printable(message), "\n")
end

---@param format string
---@param ... any
function journal.warn(format, ...)
  local message = format:format(...)
  if journal.divert then return table.insert(journal.divert, message) end
  if seen.warnings[message] then return end
  seen.warnings[message] = true
  table.insert(journal.warnings, message)
  journal.on_warning(message)
end

---@param path string
function journal.note_input(path)
  if not seen.inputs[path] then table.insert(journal.inputs, path) end
  seen.inputs[path] = true
end

---Calls with equal parameters share an entry.
---@param step thrum.Step
---@param seconds number
---@param calls integer?
---@param earlier {reused: integer?, resumed: boolean?}? what came from an earlier run
function journal.note_step(step, seconds, calls, earlier)
  local key = core.to_json(step)
  local entry = seen.steps[key]
  if not entry then
    entry = { step = step, calls = 0, seconds = 0 }
    seen.steps[key] = entry
    table.insert(journal.steps, entry)
    if journal.on_step then journal.on_step(step) end
  end
  entry.calls, entry.seconds = entry.calls + (calls or 1), entry.seconds + seconds
  earlier = earlier or {}
  if (earlier.reused or 0) > 0 then entry.reused = (entry.reused or 0) + earlier.reused end
  entry.resumed = entry.resumed or earlier.resumed or nil
end

function journal.clear()
  journal.inputs, journal.warnings, journal.steps = {}, {}, {}
  seen = { inputs = {}, warnings = {}, steps = {} }
end

return journal
