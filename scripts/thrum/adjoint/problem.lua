-- The simulations and comparisons that both schedules are made of.
local methods = require "thrum.methods"

---@class thrum.State all that an inversion has found so far: what a checkpoint holds
---@field done integer how many of the schedule's steps
---@field change thrum.Array of ln Vs from the start
---@field layers thrum.Array the layered change that the stage under way began from
---@field power thrum.Array of the sources
---@field search thrum.Search? of the stage under way
---@field reached number? the misfit at the end of the stage before
---@field gains thrum.Array?
---@field before thrum.Fitted? the starting model's
---@field best thrum.Fitted? the best of all pairs over the whole band
---@field history {stage: string, top_hz: number, misfit: number, simulations: integer}[]
---@field simulations integer

---@class thrum.Fitted a ground and sources, with the result of their match
---@field change thrum.Array
---@field power thrum.Array
---@field spectra thrum.Array
---@field misfit number
---@field misfits thrum.Array

---@class thrum.Problem
---@field plan thrum.Plan
---@field state thrum.State
local Problem = {}
Problem.__index = Problem

---@param plan thrum.Plan
---@param state thrum.State? of an earlier run
---@return thrum.Problem
function Problem.new(plan, state)
  local zero = plan.nodes:filled(0)
  return setmetatable({ plan = plan, state = state or { done = 0, change = zero, layers = zero,
    power = plan.sources:even(), history = {}, simulations = 0 } }, Problem)
end

---@param kind "green"|"kernel"
---@param input table which gets the stations and sources, unless it has them
---@param level thrum.Level
---@param extra table? more parameters
---@return table
function Problem:solve(kind, input, level, extra)
  local plan, state = self.plan, self.state
  local spec = plan:solver(level, state.layers)
  for name, value in pairs(extra or {}) do spec[name] = value end
  input.stations, input.sources = plan.stations, input.sources or plan.sources.points
  collectgarbage()
  local result = methods.call(kind, input, spec)
  if spec.plan then return result end
  state.simulations = state.simulations + result.simulations
  return result
end

---@param change thrum.Array
---@param level thrum.Level
---@return {green: thrum.Array, observed: thrum.Array}
function Problem:green(change, level)
  local found = self:solve("green", { ground = self.plan.nodes:ground(change) }, level)
  return { green = found.green, observed = level.observed }
end

---@param both {green: thrum.Array, observed: thrum.Array}
---@param power thrum.Array
---@param forces boolean?
---@return table
function Problem:match(both, power, forces)
  return methods.call("match", { green = both.green, observed = both.observed, power = power },
    { gains = self.plan.chosen.schedule == "paper" and "spectrum" or "stations", forces = forces })
end

---@param change thrum.Array
---@param level thrum.Level
---@param input table for the kernel: forces, or references and what goes with them
---@return thrum.Array gradient by the change
---@return number? misfit of the references
function Problem:gradient(change, level, input)
  input.ground = self.plan.nodes:ground(change)
  local kernel = self:solve("kernel", input, level, { method = input.references and "references" })
  return self.plan.nodes:gradient(input.ground, kernel), kernel.misfit
end

---@param change thrum.Array
---@param power thrum.Array
---@param match table
---@return thrum.Fitted
function Problem.fitted(change, power, match)
  return { change = change, power = power, spectra = match.spectra, misfit = match.misfit,
    misfits = match.misfits }
end

---@param stage string
---@param level thrum.Level
---@param misfit number
function Problem:note(stage, level, misfit)
  table.insert(self.state.history, { stage = stage, top_hz = level.band[2], misfit = misfit,
    simulations = self.state.simulations })
end

return Problem
