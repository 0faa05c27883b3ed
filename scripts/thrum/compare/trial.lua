-- One run of a workflow inside a comparison. It writes and prints nothing, and keeps its results.
local Job = require "thrum.job"
local classes = require "thrum.classes"
local core = require "thrum.core"
local errors = require "thrum.errors"
local journal = require "thrum.journal"

---@class thrum.Trial
---@field label string
---@field status integer
---@field message string?
---@field warnings string[]
---@field results table the workflow's headline figures
---@field saved table<string, any> by file name
---@field trace thrum.Stage[]
---@field seconds number as if it had run alone
---@field repeats thrum.Trial[] itself, and the same with other seeds
local Trial = {}
Trial.__index = Trial

---Until it is closed, what a workflow prints is dropped and its warnings are collected.
---@param warnings string[]
---@return table
function Trial.hush(warnings)
  local printer, output, divert, on_step = _G.print, io.output(), journal.divert, journal.on_step
  local sink = assert(io.tmpfile())
  io.output(sink)
  _G.print, journal.divert, journal.on_step = function() end, warnings, nil
  return setmetatable({}, { __close = function()
    io.output(output)
    sink:close()
    _G.print, journal.divert, journal.on_step = printer, divert, on_step
  end })
end

---@param target {name: string, workflow: thrum.Workflow, paths: string[]}
---@param variant thrum.Variant
---@param stages thrum.Stages
---@return thrum.Trial
function Trial.run(target, variant, stages)
  local self = setmetatable({ label = variant.label, warnings = {}, saved = {}, results = {} },
    Trial)
  local _ <close> = Trial.hush(self.warnings)
  stages.trace = {}
  local began = core.clock()
  local done, thrown = pcall(function()
    local job = Job.new(target.name, target.workflow, target.paths, variant.given)
    job.report, job.results = require("thrum.report").new(target.name, ""), self.results
    job.outputs = { kept = {}, add = function(_, name, value) self.saved[name] = value end }
    target.workflow.run(job)
  end)
  self.status = done and 0 or errors.is(thrown) and thrown.status or errors.FAILED
  self.message = not done and (errors.is(thrown) and thrown.message or tostring(thrown)) or nil
  self.trace, self.seconds, stages.trace = stages.trace, core.clock() - began, {}
  for _, stage in ipairs(self.trace) do
    self.seconds = self.seconds + (stage.shared and stage.seconds or stage.saved_seconds)
  end
  self.repeats = { self }
  return self
end

---@param class string
---@return thrum.Stage[] # the calls on one input that gave a result of that class, in order
function Trial:stages_giving(class)
  local found = {}
  for _, stage in ipairs(self.trace) do
    if #stage.outcomes == 1 and classes.of(stage.outcomes[1].output) == class then
      found[#found + 1] = stage
    end
  end
  return found
end

---@param class string
---@param name string? the file that the workflow saves it as, which comes first
---@return any # its last result of that class, or nil
function Trial:product(class, name)
  if classes.of(self.saved[name]) == class then return self.saved[name] end
  local stages = self:stages_giving(class)
  return #stages > 0 and stages[#stages].outcomes[1].output or nil
end

return Trial
