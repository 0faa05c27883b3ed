-- The schedule of Wang et al. (their equation 13): steepest descent by fixed steps on all pairs and
-- the whole band, 5 iterations on the sources in turn with 10 on Vs. Reciprocity makes the former
-- free of simulations, and the latter cost three a station.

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

---@param problem thrum.Problem
---@param level thrum.Level
---@param stage string
---@return table match
local function judge(problem, level, stage)
  local state = problem.state
  if not state.before then
    state.change = problem.plan.nodes:widened(state.change)
    state.power = state.power * 0 + SOURCE_STEP
  end
  local both = problem.held or problem:green(state.change, level)
  local match = problem:match(both, state.power, stage == "Vs")
  problem.held = stage == "sources" and both or nil
  state.best = problem:fitted(state.change, state.power / state.power:max(), match, both)
  state.before = state.before or state.best
  problem:note(stage, level, match.misfit)
  return match
end

---@param problem thrum.Problem
---@param level thrum.Level
local function move_sources(problem, level)
  local step = downhill(judge(problem, level, "sources").kernel, SOURCE_STEP)
  local power = (problem.state.power + step):map(function(value) return math.max(value, 0) end)
  problem.state.power = power / power:max()
end

---@param problem thrum.Problem
---@param level thrum.Level
local function move_vs(problem, level)
  local state, nodes, forces = problem.state, problem.plan.nodes, judge(problem, level, "Vs").forces
  local vs = nodes:ground(state.change).vs
  local by_vs = problem:gradient(state.change, level, { forces = forces }) / vs
  local step = downhill(by_vs, VS_STEP * vs:max())
  state.change = nodes:bounded(state.change + (step / vs):map(function(share)
    return math.log(math.max(1 + share, 0.5))
  end))
end

---@param plan thrum.Plan
---@return thrum.ScheduleStep[]
return function(plan)
  local stations, steps = #plan.stations, {}
  local function add(run, pulses, fields)
    table.insert(steps, { run = run, level = plan.levels[1], wide = true, tasks = stations,
      matches = 2, pulses = pulses * stations, fields = fields * stations, stores = 2 * fields })
  end
  for n = 0, plan.chosen.iterations - 1 do
    if n % (ON_SOURCES + ON_VS) < ON_SOURCES then add(move_sources, 0, 0)
    else add(move_vs, 2, 1) end
  end
  add(function(problem, level) judge(problem, level, "all pairs") end, 1, 0)
  return steps
end
