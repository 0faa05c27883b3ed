-- 3D adjoint noise tomography: correlations -> a map of the noise sources and a volume of Vs.
-- docs/ant3d.md describes it.
local Checkpoint = require "thrum.adjoint.checkpoint"
local Plan = require "thrum.adjoint.plan"
local Problem = require "thrum.adjoint.problem"
local appraisal = require "thrum.adjoint.appraisal"
local errors = require "thrum.errors"
local forecast = require "thrum.adjoint.forecast"
local methods = require "thrum.methods"
local options = require "thrum.options"
local tables = require "thrum.tables"

local adjoint = {}

---@type thrum.Option[]
adjoint.options = {
  { name = "cell", type = "number", unit = "m", positive = true,
    meaning = "the distance between nodes; by default a fifth of the shortest wavelength" },
  { name = "x", type = "range", unit = "m",
    meaning = "the model's extent to the east, which should hold the noise's sources; by default "
      .. "0.6 apertures beyond the stations" },
  { name = "y", type = "range", unit = "m", meaning = "the same to the north" },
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
  { name = "quality", type = "number", min = 5, max = 1e6,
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
local Inversion = {}
Inversion.__index = Inversion

---The checkpoint is all that a restart needs, and the cache would keep every match besides.
---@return table # which brings the cache back when it is closed
local function without_cache()
  local cache = methods.cache
  methods.cache = nil
  return setmetatable({}, { __close = function() methods.cache = cache end })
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
  local plan = Plan.new(correlations,
    tables.model(settings.start or errors.bad_input "adjoint tomography needs a start"), chosen)
  local checkpoint = Checkpoint.new(settings.checkpoint, plan)
  local state, steps = checkpoint:load(), require("thrum.adjoint." .. chosen.schedule)(plan)
  local problem, budget = Problem.new(plan, state), settings.memory
    or require("thrum.memory").installed()
  local expected = forecast.make(problem, steps, budget)
  if expected.bytes > budget then
    errors.bad_input("the inversion needs %.3g GiB and may use %.3g; take a larger --cell with a "
      .. "lower --band, a smaller model or fewer --threads, or raise --memory",
      expected.bytes / 2 ^ 30, budget / 2 ^ 30)
  end
  return setmetatable({ plan = plan, problem = problem, steps = steps, checkpoint = checkpoint,
                        forecast = expected, resumed = state ~= nil }, Inversion)
end

---@param on_iteration fun(entry: table)? is told of each, after its checkpoint
---@return thrum.Tomography
function Inversion:run(on_iteration)
  local _ <close>, state = without_cache(), self.problem.state
  for n = state.done + 1, #self.steps do
    local noted = #state.history
    self.steps[n].run(self.problem, self.steps[n].level)
    state.done = n
    if #state.history > noted then
      self.checkpoint:save(state)
      if on_iteration then on_iteration(state.history[#state.history]) end
    end
  end
  return appraisal.make(self.plan, state)
end

---@param correlations thrum.Correlations
---@param settings table as for adjoint.prepare
---@return thrum.Tomography
function adjoint.tomography(correlations, settings)
  return adjoint.prepare(correlations, settings):run()
end

return adjoint
