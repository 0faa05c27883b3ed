-- The default schedule. It spends simulations only on what the cheaper steps could not find:
--   1. one factor for all velocities, by a scan, which no cycle can mislead;
--   2. layers, for which three simulations serve all pairs;
--   3. the volume, from batches of reference stations.
-- The last two go from low frequencies on coarse grids to the whole band. Before each batch and at
-- the end, all stations are simulated to fit the sources and gains, and to judge all pairs.
local Nodes = require "thrum.adjoint.ground"
local descent = require "thrum.adjoint.descent"
local shaping = require "thrum.adjoint.shaping"

---@class thrum.ScheduleStep
---@field run fun(problem: thrum.Problem, level: thrum.Level)
---@field level thrum.Level
---@field wide boolean? whether it simulates a 3D ground
---@field ends_layers boolean?
---@field tasks integer? how many of its simulations can run side by side; by default one
---@field pulses integer? the most simulations of one station that it needs
---@field fields integer? and of many forces
---@field matches integer? and comparisons of all pairs
---@field stores integer? the wavefields that a thread keeps

local SCAN_STEP, SCAN_COUNT = 0.09, 6
local LAYER_ITERATIONS, PATIENCE = 8, 2
-- Of the sources: in the scan, beside each change of the layers, and on their own.
local ROUGH_FIT, QUICK_FIT, FULL_FIT = 15, 12, 60
-- Of ln Vs in one step.
local LONGEST_STEP = 0.15
-- A step is worth another if it removes this share of the misfit, and this much besides.
local WORTHWHILE, LEAST_GAIN = 0.02, { layers = 1e-3, references = 4e-4 }
-- The grid's own errors let a volume fit layered ground better by up to half of this.
local LEAST_LATERAL = 2e-3
-- A search whose last step removed this share of the misfit has not converged.
local STILL_FALLING = 0.1

---@param problem thrum.Problem
---@param change thrum.Array
---@param level thrum.Level
---@param power thrum.Array to start from
---@param iterations integer
---@param forces boolean?
---@return table match
---@return thrum.Array power
---@return table both the Green's functions and the data
local function fit_sources(problem, change, level, power, iterations, forces)
  local both = problem:green(change, level)
  power = problem.plan:map_for(change):fit(both, power, iterations)
  return problem:match(both, power, forces), power, both
end

---@param problem thrum.Problem
---@param level thrum.Level
local function judge_start(problem, level)
  local state = problem.state
  local match, power, both = fit_sources(problem, state.change, level, state.power, ROUGH_FIT)
  state.before = problem:fitted(state.change, power, match, both)
  state.best = state.before
  problem:note("start", level, match.misfit)
end

---@param problem thrum.Problem
---@param level thrum.Level
local function scan(problem, level)
  local state, nodes, least = problem.state, problem.plan.nodes, math.huge
  for n = -SCAN_COUNT, SCAN_COUNT do
    state.layers = nodes:bounded(nodes:filled(n * SCAN_STEP))
    local match, power = fit_sources(problem, state.layers, level, problem.plan.all_sources:even(),
      ROUGH_FIT)
    if match.misfit < least then
      least, state.change, state.power = match.misfit, state.layers, power
    end
  end
  state.layers, state.reached = state.change, least
  problem:note("scan", level, least)
end

---One evaluation of a search, its first or the next trial, unless the search has ended.
---@param problem thrum.Problem
---@param level thrum.Level
---@param stage "layers"|"references"
---@param evaluate fun(change: thrum.Array): thrum.Array, number its gradient and misfit
---@return boolean # whether it was the best so far
local function iterate(problem, level, stage, evaluate)
  local plan, state, search = problem.plan, problem.state, problem.state.search
  if search and search.stalls >= PATIENCE then return false end
  local guide = shaping[stage == "layers" and "for_layers" or "for_volume"](
    plan, plan:modes(level, state.layers), state.reached, state.layers)
  local change = not search and state.change
    or plan.nodes:bounded(descent.propose(search, guide.shape, guide.is_newton))
  local gradient, misfit = evaluate(change)
  local penalty, pull = guide.penalty(change)
  local trial = { x = change, misfit = misfit + penalty, gradient = gradient + pull }
  local better = not search or descent.learn(search, trial, WORTHWHILE * misfit + LEAST_GAIN[stage])
  state.search = search or descent.start(change, trial.misfit, trial.gradient, LONGEST_STEP)
  state.change = state.search.x
  problem:note(stage, level, better and misfit or state.history[#state.history].misfit)
  return better
end

---@param problem thrum.Problem
---@param level thrum.Level
local function move_layers(problem, level)
  local state, match, power = problem.state, nil, nil
  local better = iterate(problem, level, "layers", function(change)
    local from = state.search and state.power or problem.plan.all_sources:even()
    local iterations = state.search and QUICK_FIT or FULL_FIT
    match, power = fit_sources(problem, change, level, from, iterations, true)
    return problem:gradient(change, level, { forces = match.forces }), match.misfit
  end)
  if better then state.power = power end
end

---@param problem thrum.Problem
---@param level thrum.Level
local function judge_all(problem, level)
  local state, levels = problem.state, problem.plan.levels
  local match, power, both = fit_sources(problem, state.change, level, state.power, FULL_FIT)
  state.power, state.gains = power, match.gains
  if level == levels[#levels] then
    local found = problem:fitted(state.change, power, match, both)
    local margin = Nodes.is_wide(state.change) and LEAST_LATERAL or 0
    if found.misfit < state.best.misfit - margin then state.best = found end
  end
  if not Nodes.is_wide(state.change) then
    state.far_share = problem.plan.all_sources:share_on_rings(power)
  end
  problem:note("all pairs", level, match.misfit)
end

---Readies a level's data for a volume. The first also takes over from the layers.
---@param problem thrum.Problem
---@param level thrum.Level
local function remove_far_noise(problem, level)
  local state, first = problem.state, not problem.state.far
  local match, power, both = fit_sources(problem, state.layers, level, (state.far or state).power,
    FULL_FIT)
  local near_power, near = problem:stand_ins(both, match, FULL_FIT)
  state.far = { power = power, offset = near.spectra - match.spectra }
  if not first then return end
  state.power, state.gains = near_power, near.gains
  state.change = problem.plan.nodes:widened(state.change)
  problem:note("all pairs", level, match.misfit)
end

---@param problem thrum.Problem
---@return integer[] # the stations that the synthetics resemble at all
local function live_stations(problem)
  local rows, gains = {}, problem.state.gains:transpose()
  for _, row in ipairs(problem.plan.layout.rows) do
    rows[#rows + 1] = gains[row]:max() > 0 and row or nil
  end
  return #rows > 0 and rows or problem.plan.layout.rows
end

---@param problem thrum.Problem
---@param level thrum.Level
---@param batch integer
local function move_volume(problem, level, batch)
  local plan, state = problem.plan, problem.state
  state.change = plan.nodes:widened(state.change)
  iterate(problem, level, "references", function(change)
    return problem:gradient(change, level, { observed = problem:observed(change, level),
      gains = state.gains, sources = plan.sources:table(state.power),
      references = plan.layout:spread(plan.chosen.references, batch, live_stations(problem)) })
  end)
end

---@param problem thrum.Problem
local function end_search(problem)
  local state, history = problem.state, problem.state.history
  state.unfinished = state.search.stalls == 0 and history[#history].stage == "references"
    and history[#history].misfit < (1 - STILL_FALLING) * history[#history - 1].misfit
  state.search, state.reached = nil, history[#history].misfit
  if not Nodes.is_wide(state.change) then state.layers = state.change end
end

---@param steps thrum.ScheduleStep[]
---@param count integer trials, after the first evaluation
---@param step thrum.ScheduleStep
local function add_search(steps, count, step)
  for _ = 0, count do table.insert(steps, step) end
  table.insert(steps, { run = end_search, level = step.level })
end

---@param steps thrum.ScheduleStep[]
---@param plan thrum.Plan
local function add_volume(steps, plan)
  local references = math.min(plan.chosen.references, #plan.layout.rows)
  local has_far = plan.all_sources ~= plan.sources
  local function add_judgement(level, wide)
    local pulses = wide and #plan.stations or 1
    table.insert(steps, { run = judge_all, level = level, wide = wide, matches = FULL_FIT,
                          pulses = pulses, tasks = pulses })
  end
  for batch, level in ipairs(plan.levels) do
    if has_far then
      table.insert(steps, { run = remove_far_noise, level = level, pulses = 1,
                            matches = 2 * FULL_FIT })
    end
    if batch > 1 or not has_far then add_judgement(level, batch > 1) end
    add_search(steps, plan.chosen.iterations, { level = level, wide = true, stores = 3,
      run = function(problem) move_volume(problem, level, batch) end,
      tasks = references, pulses = references, fields = 3 * references })
  end
  add_judgement(plan.levels[#plan.levels], true)
end

---@param plan thrum.Plan
---@return thrum.ScheduleStep[]
return function(plan)
  local whole, scans = plan.levels[#plan.levels], 2 * SCAN_COUNT + 1
  local steps = { { run = judge_start, level = whole, pulses = 1, matches = ROUGH_FIT },
    { run = scan, level = plan.levels[1], pulses = scans, matches = scans * ROUGH_FIT } }
  for _, level in ipairs(plan.levels) do
    add_search(steps, LAYER_ITERATIONS, { run = move_layers, level = level, stores = 2,
                                          pulses = 2, fields = 1, matches = QUICK_FIT })
  end
  table.insert(steps, { run = judge_all, level = whole, pulses = 1, matches = FULL_FIT,
                        ends_layers = true })
  if plan.chosen.iterations > 0 then add_volume(steps, plan) end
  return steps
end
