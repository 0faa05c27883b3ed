-- An inversion's state in an HDF5 file, with a digest of all that it depends on.
local cache_keys = require "thrum.cache_keys"
local core = require "thrum.core"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local storage = require "thrum.storage"

---@class thrum.Checkpoint
---@field private path string?
---@field private digest string
local Checkpoint = {}
Checkpoint.__index = Checkpoint

local FORMAT = 1

---@param path string? nil to keep none
---@param plan thrum.Plan
---@return thrum.Checkpoint
function Checkpoint.new(path, plan)
  if path and not pcall(storage.writer_for, path) then
    journal.warn "without HDF5 no checkpoint is written, so a run that is cut short starts again"
    path = nil
  end
  local digest = core.digest { FORMAT, cache_keys.build(), plan.chosen, plan.nodes.start,
                               plan.layout.x, plan.layout.y, plan.levels[#plan.levels].observed }
  return setmetatable({ path = path, digest = ("%016x"):format(digest) }, Checkpoint)
end

---It is read apart from storage.load, since it is no input of the run.
---@return thrum.State?
function Checkpoint:load()
  local facts = self.path and core.stat(self.path)
  if not facts or facts.type ~= "file" then return nil end
  local outcome = methods.attempt("read", { { path = self.path } }, "hdf5")[1]
  local saved = outcome.status == 0 and type(outcome.output) == "table" and outcome.output or {}
  if saved.digest == self.digest and saved.state
    and saved.state_digest == ("%016x"):format(core.digest(saved.state)) then
    return saved.state
  end
  journal.warn("%s is %s, so the inversion starts afresh", self.path,
               saved.digest and saved.digest ~= self.digest
                 and "of other data or options, or of another build" or "damaged")
end

---@param state thrum.State
function Checkpoint:save(state)
  if not self.path then return end
  local saved, failure = pcall(storage.save, { checkpoint_format = FORMAT, digest = self.digest,
    state = state, state_digest = ("%016x"):format(core.digest(state)) }, self.path)
  if not saved then journal.warn("a checkpoint was not kept: %s", tostring(failure)) end
end

return Checkpoint
