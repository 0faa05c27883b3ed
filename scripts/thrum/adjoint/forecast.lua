-- The memory and time that a schedule will take, if no search ends early.
local cluster = require "thrum.cluster"
local core = require "thrum.core"
local methods = require "thrum.methods"

---@class thrum.Forecast
---@field bytes number
---@field seconds number
---@field simulations integer

local forecast = {}

-- A term of a match's matrix products takes as long as this many updates of a cell.
local UPDATES_PER_TERM = 0.03
-- How many are held at once, with those not yet collected; and the program's own memory.
local GROUND_COPIES, GREEN_COPIES, SPECTRA_COPIES, BASE_BYTES = 60, 4, 16, 150e6
local PROBE_UPDATES = 2e7

---The processor time of a short shot on one thread, which other programs disturb little.
---@param problem thrum.Problem
---@param grid table
---@return number # cell updates a second
local function measure_speed(problem, grid)
  local plan = problem.plan
  local spec = plan:solver(plan.levels[#plan.levels], problem.state.layers, plan.sources)
  local first = plan.stations:take { 1 }
  local steps = math.min(math.max(PROBE_UPDATES // grid.cells, 4), grid.station_steps // 4)
  spec.period, spec.settle = nil, nil
  spec.duration, spec.rate = steps * grid.step_s, 1 / grid.step_s
  local shot = { ground = plan.nodes:ground(problem.state.layers), sources = first,
    receivers = first }
  local threads, began = core.settings(), os.clock()
  core.settings(1)
  methods.attempt("propagate", { shot }, spec)
  core.settings(threads)
  return steps * grid.cells / math.max(os.clock() - began, 1e-6)
end

---@param problem thrum.Problem
---@return fun(step: thrum.ScheduleStep): table # the solver's description of a step's grid
local function grids(problem)
  local nodes, layers, known = problem.plan.nodes, problem.state.layers, {}
  return function(step)
    local key = step.level.cell .. (step.wide and " wide" or "")
    if not known[key] then
      local ground = nodes:ground(step.wide and nodes:widened(layers) or layers)
      known[key] = problem:solve("green", { ground = ground }, step.level, { plan = true }).grid
    end
    return known[key]
  end
end

---@param plan thrum.Plan
---@param step thrum.ScheduleStep
---@param grid table
---@param nodes integer
---@return number updates of cells, or as much other work
---@return number bytes
local function cost_of(plan, step, grid, nodes)
  local stations, frequencies = #plan.stations, #step.level.frequencies
  local green = 1.0 * frequencies * stations * #plan.all_sources.points
  local steps = (step.pulses or 0) * grid.station_steps + (step.fields or 0) * grid.field_steps
  local tasks = step.tasks or 1
  local each = 2 * grid.bytes + (step.stores or 0) * grid.store_bytes
  return 1.0 * grid.cells * steps + (step.matches or 0) * green * stations * UPDATES_PER_TERM,
    math.min(tasks, (core.settings())) * each + (step.stores and 8 * tasks * nodes or 0)
      + 8 * (GREEN_COPIES * green + SPECTRA_COPIES * frequencies * stations ^ 2)
end

---Threads share a layered simulation, but each takes a whole one of a 3D ground.
---@param step thrum.ScheduleStep
---@return number # how many times faster than one thread
local function speed_up(step)
  local threads = core.settings()
  if not step.wide then return threads end
  return step.tasks / math.ceil(step.tasks / (threads * cluster.ranks))
end

---@param problem thrum.Problem
---@param steps thrum.ScheduleStep[]
---@param budget number bytes; beyond it no time is measured
---@return thrum.Forecast # of the steps that are left
function forecast.make(problem, steps, budget)
  local axes, grid_of = problem.plan.nodes.axes, grids(problem)
  local nodes = axes[1].count * axes[2].count * axes[3].count
  local updates, bytes, simulations = 0, 0, 0
  for n = problem.state.done + 1, #steps do
    local work, held = cost_of(problem.plan, steps[n], grid_of(steps[n]), nodes)
    updates, bytes = updates + work / speed_up(steps[n]), math.max(bytes, held)
    simulations = simulations + (steps[n].pulses or 0) + (steps[n].fields or 0)
  end
  bytes = bytes + BASE_BYTES + 8 * GROUND_COPIES * nodes
  local finest = { level = problem.plan.levels[#problem.plan.levels], wide = true }
  local timed = updates > 0 and bytes <= budget
  return { bytes = bytes, simulations = simulations,
           seconds = timed and updates / measure_speed(problem, grid_of(finest)) or 0 }
end

---@param seconds number
---@return string
function forecast.duration(seconds)
  if seconds < 90 then return ("%.0f s"):format(seconds) end
  return seconds < 5400 and ("%.0f min"):format(seconds / 60) or ("%.1f h"):format(seconds / 3600)
end

return forecast
