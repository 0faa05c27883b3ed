-- Remembers method calls, so that runs which share their first steps compute them once.
local core = require "thrum.core"
local methods = require "thrum.methods"

---@class thrum.Stage one call of a method, on one input or on many
---@field kind string
---@field inputs any[]
---@field outcomes thrum.Outcome[]
---@field given table its method and parameters
---@field seconds number as it took the first time
---@field saved_seconds number of those, what an earlier run spent and the cache kept
---@field bytes integer the most memory that it added
---@field shared boolean whether it came from memory

---@class thrum.Stages
---@field trace thrum.Stage[] the calls since it was last emptied
---@field private known table<string, {stage: thrum.Stage, digest: integer}>
local Stages = {}
Stages.__index = Stages

-- These have effects, or depend on files that may have changed.
local NEVER_SHARED = { write = true, plot = true, checksum = true }

---@param stage thrum.Stage
---@return integer
local function digest_of_outputs(stage)
  local outputs = {}
  for i, outcome in ipairs(stage.outcomes) do outputs[i] = outcome.output or false end
  return select(2, pcall(core.digest, outputs))
end

---@param kind string
---@param inputs any[]
---@param spec thrum.Spec
---@param compute fun(): thrum.Run|{saved_seconds: number?}
---@return thrum.Outcome[]
function Stages:serve(kind, inputs, spec, compute)
  if NEVER_SHARED[kind] then return compute().outcomes end
  local plain =
    core.check({ name = "spec", type = "method", kind = kind, meaning = "" }, spec or {}, kind)
  local key = ("%s %d"):format(kind, core.digest { plain, inputs })
  local seeded = ("%s %d"):format(key, (select(2, core.settings())))
  local found = self.known[key] or self.known[seeded]
  -- A script may have changed a result in place since.
  if found and found.digest == digest_of_outputs(found.stage) then
    table.insert(self.trace, setmetatable({ shared = true }, { __index = found.stage }))
    return found.stage.outcomes
  end
  local before, began = core.restart_peak_memory(), core.clock()
  local run = compute()
  local stage = { kind = kind, inputs = inputs, outcomes = run.outcomes, given = run.given,
    shared = false, saved_seconds = run.saved_seconds or 0,
    seconds = core.clock() - began + (run.saved_seconds or 0),
    bytes = math.max(core.peak_memory() - before, 0) }
  self.known[run.drew and seeded or key] = { stage = stage, digest = digest_of_outputs(stage) }
  table.insert(self.trace, stage)
  return run.outcomes
end

---Every method call goes through it until it is closed: local stages <close> = Stages.open()
---@return thrum.Stages
function Stages.open()
  local self = setmetatable({ known = {}, trace = {}, outer = methods.stages }, Stages)
  methods.stages = self
  return self
end

function Stages:__close() methods.stages = self.outer end

return Stages
