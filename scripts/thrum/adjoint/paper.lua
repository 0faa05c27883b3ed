-- The schedule of Wang et al. (their equation 13): steepest descent by fixed steps on all pairs and
-- the whole band, 5 iterations on the sources in turn with 10 on Vs. Reciprocity makes the former
-- free of simulations, and the latter cost three a station.
local Problem = require "thrum.adjoint.problem"

local ON_SOURCES, ON_VS = 5, 10
-- Of the greatest power, and of the greatest Vs.
local SOURCE_STEP, VS_STEP = 0.05, 0.02

---@param gradient thrum.Array
---@param length number
---@return thrum.Array
local function downhill(gradient, length)
  local steepest = gradient:abs():max()
  return gradient * (steepest > 0 and -length / steepest or 0)
end

---@param plan thrum.Plan
---@return thrum.ScheduleStep[]
return function(plan)
  local level, stations, steps, both = plan.levels[1], #plan.stations, {}, nil

  local function judge(problem, stage)
    local state = problem.state
    if not state.before then
      state.change, state.power = plan.nodes:widened(state.change), state.power * 0 + SOURCE_STEP
    end
    both = both or problem:green(state.change, level)
    local match = problem:match(both, state.power, stage == "Vs")
    state.best = Problem.fitted(state.change, state.power / state.power:max(), match)
    state.before = state.before or state.best
    problem:note(stage, level, match.misfit)
    return match
  end

  local function move_sources(problem)
    local step = downhill(judge(problem, "sources").kernel, SOURCE_STEP)
    local power = (problem.state.power + step):map(function(value) return math.max(value, 0) end)
    problem.state.power = power / power:max()
  end

  local function move_vs(problem)
    local state, forces = problem.state, judge(problem, "Vs").forces
    local vs = plan.nodes:ground(state.change).vs
    local by_vs = problem:gradient(state.change, level, { forces = forces }) / vs
    local step = downhill(by_vs, VS_STEP * vs:max())
    both = nil
    state.change = plan.nodes:bounded(state.change + (step / vs):map(function(share)
      return math.log(math.max(1 + share, 0.5))
    end))
  end

  for n = 1, plan.chosen.iterations do
    local on_vs = (n - 1) % (ON_SOURCES + ON_VS) >= ON_SOURCES
    steps[n] = { run = on_vs and move_vs or move_sources, level = level, wide = true, matches = 1,
      pulses = on_vs and 2 * stations or 0, fields = on_vs and stations or 0,
      stores = on_vs and 2 or 0 }
  end
  steps[#steps + 1] = { run = function(problem) judge(problem, "all pairs") end, level = level,
                        wide = true, pulses = stations, fields = 0, matches = 1 }
  return steps
end
