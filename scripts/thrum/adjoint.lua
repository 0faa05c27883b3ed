-- 3D adjoint noise tomography: correlations -> a map of the noise sources and a volume of Vs.
-- docs/ant3d.md describes it.
local Checkpoint = require "thrum.adjoint.checkpoint"
local Plan = require "thrum.adjoint.plan"
local Problem = require "thrum.adjoint.problem"
local appraisal = require "thrum.adjoint.appraisal"
local errors = require "thrum.errors"
local forecast = require "thrum.adjoint.forecast"
local memory = require "thrum.memory"
local methods = require "thrum.methods"
local options = require "thrum.options"
local tables = require "thrum.tables"

local adjoint = {}

---@type thrum.Option[]
adjoint.options = {
  { name = "cell", type = "number", unit = "m", positive = true,
    meaning = "the distance between nodes; by default a fifth of the shortest wavelength" },
  { name = "x", type = "range", unit = "m",
    meaning = "the model's extent to the east, which should hold the near sources; by default "
      .. "0.6 apertures beyond the stations" },
  { name = "y", type = "range", unit = "m", meaning = "the same to the north" },
  { name = "far", type = "number", unit = "m", positive = true, or_none = true,
    meaning = "noise from beyond the model is taken to come from this far from the array's "
      .. "middle; by default three apertures, and none on the paper's schedule" },
  { name = "depth", type = "number", unit = "m", positive = true,
    meaning = "the model's depth; by default half the longest wavelength that the array measures" },
  { name = "schedule", type = "choice", choices = "fast|paper", default = "fast",
    meaning = "layers and then batches of stations, or the paper's fixed steps on all pairs" },
  { name = "iterations", type = "integer", min = 0, max = 1000,
    meaning = "the most on the volume in each band (8; 0 leaves it layered), or all of the "
      .. "paper's schedule (45)" },
  { name = "references", type = "integer", min = 1, max = 20000,
    meaning = "the stations in a batch; by default about 0.6 times the root of their number" },
  { name = "hold", type = "choice", choices = "ratio|vp", default = "ratio",
    meaning = "what keeps the start's value as Vs changes: Vp/Vs, or Vp, as below a water table" },
  { name = "q", type = "number", min = 5, max = 1e6,
    meaning = "the ground's Q; by default it does not attenuate" },
  { name = "period", type = "number", unit = "s", positive = true,
    meaning = "the span of lags that are fitted; by default as the slowest wave crosses the array "
      .. "both ways" },
  { name = "clearance", type = "number", unit = "m", min = 0, max = math.huge,
    meaning = "no noise source is put nearer to a station; by default two cells" },
}

local BAND = { name = "band", type = "range", unit = "Hz", positive = true, meaning = "" }

---@class thrum.Inversion
---@field plan thrum.Plan
---@field forecast thrum.Forecast of what is left to do
---@field resumed boolean
---@field private problem thrum.Problem
---@field private steps thrum.ScheduleStep[]
---@field private checkpoint thrum.Checkpoint
---@field private budget number bytes
local Inversion = {}
Inversion.__index = Inversion

---The checkpoint is all that a restart needs, and the cache would keep every match besides.
---@return table # which brings the cache back when it is closed
local function without_cache()
  local cache = methods.cache
  methods.cache = nil
  return setmetatable({}, { __close = function() methods.cache = cache end })
end

---@param plan thrum.Plan
---@param state thrum.State?
function Inversion:adopt(plan, state)
  self.plan, self.problem = plan, Problem.new(plan, state)
  self.steps = require("thrum.adjoint." .. plan.chosen.schedule)(plan)
  self.forecast = forecast.make(self.problem, self.steps, self.budget)
  if self.forecast.bytes > self.budget then
    errors.bad_input("the inversion needs %.3g GiB and may use %.3g; take a larger --cell with a "
      .. "lower --band, a smaller model or fewer --threads, or raise --memory",
      self.forecast.bytes / 2 ^ 30, self.budget / 2 ^ 30)
  end
end

---Plans an inversion, takes up its checkpoint, and refuses it if it cannot fit.
---@param correlations thrum.Correlations
---@param settings table start (a model or its path); optionally band, adjoint.options, checkpoint
---  (a path) and memory (bytes)
---@return thrum.Inversion
function adjoint.prepare(correlations, settings)
  local declared = options.flatten { BAND, adjoint.options }
  local names = { "start", "checkpoint", "memory" }
  for _, option in ipairs(declared) do names[#names + 1] = option.name end
  errors.check_names(settings, names, "adjoint tomography")
  local _ <close>, chosen = without_cache(), options.check(declared, settings)
  if chosen.schedule == "paper" and chosen.references then
    errors.bad_input "--references has no effect on the paper's schedule, which uses all stations"
  end
  if chosen.schedule == "paper" and tonumber(chosen.far) then
    errors.bad_input "the paper's schedule has no --far sources; widen --x and --y"
  end
  local plan = Plan.new(correlations,
    tables.model(settings.start or errors.bad_input "adjoint tomography needs a start"), chosen)
  local self = setmetatable({ checkpoint = Checkpoint.new(settings.checkpoint, plan),
                              budget = settings.memory or memory.installed() }, Inversion)
  local state = self.checkpoint:load()
  self.resumed = state ~= nil
  self:adopt(state and state.revised and plan:revised(state.revised) or plan, state)
  return self
end

---Begins again from the layers, once, if what was derived from the start does not suit them.
---@return boolean
function Inversion:revise()
  local old = self.problem.state
  if old.revised or self.plan:suits(old.layers) then return false end
  self:adopt(self.plan:revised(old.layers))
  local new = self.problem.state
  new.revised, new.history, new.simulations = old.layers, old.history, old.simulations
  return true
end

---@param on_iteration fun(entry: table)? is told of each, after its checkpoint
---@param on_plan fun(inversion: thrum.Inversion)? is told if the plan changes
---@return thrum.Tomography
function Inversion:run(on_iteration, on_plan)
  local _ <close> = without_cache()
  while self.problem.state.done < #self.steps do
    local state = self.problem.state
    local step, noted = self.steps[state.done + 1], #state.history
    step.run(self.problem, step.level)
    state.done = state.done + 1
    local revised = step.ends_layers and self:revise()
    if #state.history > noted then
      self.checkpoint:save(self.problem.state)
      if on_iteration then on_iteration(state.history[#state.history]) end
    end
    if revised and on_plan then on_plan(self) end
  end
  return appraisal.make(self.plan, self.problem.state)
end

---@param correlations thrum.Correlations
---@param settings table as for adjoint.prepare
---@return thrum.Tomography
function adjoint.tomography(correlations, settings)
  return adjoint.prepare(correlations, settings):run()
end

return adjoint
