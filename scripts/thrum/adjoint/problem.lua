-- The simulations and comparisons that both schedules are made of.
local Nodes = require "thrum.adjoint.ground"
local methods = require "thrum.methods"

---@class thrum.State all that an inversion has found so far: what a checkpoint holds
---@field done integer how many of the schedule's steps
---@field change thrum.Array of ln Vs from the start
---@field layers thrum.Array the layered change that the stage under way began from
---@field power thrum.Array of the sources that go with the change
---@field far thrum.FarNoise? once a volume is sought, if there are far sources
---@field search thrum.Search? of the stage under way
---@field reached number? the misfit at the end of the stage before
---@field unfinished boolean? whether the volume's last search was cut short while it gained much
---@field revised thrum.Array? the layered change from which the inversion was planned again
---@field far_share number? of the noise that is received, over the layers
---@field gains thrum.Array?
---@field before thrum.Fitted? the starting model's
---@field best thrum.Fitted? the best of all pairs over the whole band
---@field history {stage: string, top_hz: number, misfit: number, simulations: integer}[]
---@field simulations integer

---A volume can be simulated only with the sources within it. So what those fail to reproduce of
---the layers' correlations is taken out of the data, and put back into the synthetics.
---@class thrum.FarNoise
---@field power thrum.Array of all sources, over the layers
---@field offset thrum.Array cross-spectra, added to the data of the level under way

---@class thrum.Fitted a ground and sources, with the result of their match
---@field change thrum.Array
---@field power thrum.Array of the sources within the model
---@field spectra thrum.Array
---@field misfit number
---@field misfits thrum.Array
---@field spectrum number[] of the sources, scaled to a greatest of 1

---@class thrum.Problem
---@field plan thrum.Plan
---@field state thrum.State
---@field held table? the Green's functions of the state's ground, while only the sources change
local Problem = {}
Problem.__index = Problem

-- Iterations, for a map that is only drawn.
local ROUGH_STAND_IN = 20

---@param plan thrum.Plan
---@param state thrum.State? of an earlier run
---@return thrum.Problem
function Problem.new(plan, state)
  local zero = plan.nodes:filled(0)
  return setmetatable({ plan = plan, state = state or { done = 0, change = zero, layers = zero,
    power = plan.all_sources:even(), history = {}, simulations = 0 } }, Problem)
end

---@param kind "green"|"kernel"
---@param input table which gets the stations and sources, unless it has them
---@param level thrum.Level
---@param extra table? more parameters
---@return table
function Problem:solve(kind, input, level, extra)
  local plan, state = self.plan, self.state
  local map = plan:map_for(input.ground.vs)
  local spec = plan:solver(level, state.layers, map)
  for name, value in pairs(extra or {}) do spec[name] = value end
  input.stations, input.sources = plan.stations, input.sources or map.points
  collectgarbage()
  local result = methods.call(kind, input, spec)
  if spec.plan then return result end
  state.simulations = state.simulations + result.simulations
  return result
end

---@param change thrum.Array
---@param level thrum.Level
---@return thrum.Array # the data, as the sources of such a ground can fit them
function Problem:observed(change, level)
  local far = Nodes.is_wide(change) and self.state.far
  return far and level.observed + far.offset or level.observed
end

---@param change thrum.Array
---@param level thrum.Level
---@return {green: thrum.Array, observed: thrum.Array}
function Problem:green(change, level)
  local found = self:solve("green", { ground = self.plan.nodes:ground(change) }, level)
  return { green = found.green, observed = self:observed(change, level) }
end

---The sources within the model that best stand in for all of them.
---@param both {green: thrum.Array} of layers
---@param match table of those
---@param iterations integer
---@return thrum.Array power
---@return table match with the synthetics of all sources
function Problem:stand_ins(both, match, iterations)
  local sources, near = self.plan.sources, {}
  for n = 1, #sources.points do near[n] = n end
  local input = { green = both.green:take(3, near), observed = match.spectra }
  local power = sources:fit(input, sources:even(), iterations)
  return power, self:match(input, power)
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

---@param both {green: thrum.Array}
---@param power thrum.Array
---@return number[] # what deconvolution leaves of the correlations as they were measured
function Problem:spectrum(both, power)
  local input = { green = both.green, observed = self.plan.measured, power = power }
  local spectrum = methods.call("match", input, { gains = "spectrum" }).gains:transpose()[1] ^ 2
  return (spectrum / math.max(spectrum:max(), 1e-300)):list()
end

---@param change thrum.Array
---@param power thrum.Array
---@param match table over the whole band
---@param both {green: thrum.Array, observed: thrum.Array}
---@return thrum.Fitted # against the data as they are
function Problem:fitted(change, power, match, both)
  local plan, spectra, scale = self.plan, match.spectra, 1
  local spectrum, observed = self:spectrum(both, power), plan.levels[#plan.levels].observed
  if plan:map_for(change) ~= plan.sources then
    power = self:stand_ins(both, match, ROUGH_STAND_IN)
  elseif self.state.far then
    spectra = spectra - self.state.far.offset
    scale = (both.observed:abs() ^ 2):sum() / (observed:abs() ^ 2):sum()
  end
  return { change = change, power = power, spectra = spectra, misfit = scale * match.misfit,
    misfits = match.misfits * scale, spectrum = spectrum }
end

---@param stage string
---@param level thrum.Level
---@param misfit number
function Problem:note(stage, level, misfit)
  table.insert(self.state.history, { stage = stage, top_hz = level.band[2], misfit = misfit,
    simulations = self.state.simulations })
end

return Problem
