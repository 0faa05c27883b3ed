-- The memory and time that a schedule will take, if no search ends early.
local core = require "thrum.core"
local methods = require "thrum.methods"

---@class thrum.Forecast
---@field bytes number
---@field seconds number
---@field simulations integer

local forecast = {}

-- One thread does about this many operations of a matrix product while it updates one cell.
local OPERATIONS_PER_UPDATE = 400
-- Copies of the ground that a search and its Lua lists hold, and the program's own memory.
local GROUND_COPIES, BASE_BYTES = 60, 150e6
local PROBE_UPDATES = 2e7

---A short shot, which runs on all threads as the real ones will.
---@param problem thrum.Problem
---@param grid table
---@return number # cell updates a second
local function measure_speed(problem, grid)
  local plan = problem.plan
  local spec, first = plan:solver(plan.levels[#plan.levels], problem.state.layers),
    plan.stations:take { 1 }
  local steps = math.min(math.max(PROBE_UPDATES // grid.cells, 4), grid.station_steps // 4)
  spec.period, spec.settle, spec.duration, spec.rate = nil, nil, steps * grid.step_s,
    1 / grid.step_s
  local shot = { ground = plan.nodes:ground(problem.state.layers), sources = first,
    receivers = first }
  local began = core.clock()
  local outcomes = methods.attempt("propagate", { shot }, spec)
  return outcomes[1].status == 0 and steps * grid.cells / (core.clock() - began) or 1e8
end

---@param problem thrum.Problem
---@return fun(step: thrum.ScheduleStep): table
local function grids(problem)
  local nodes, known = problem.plan.nodes, {}
  return function(step)
    local key = step.level.cell .. tostring(step.wide == true)
    known[key] = known[key] or problem:solve("green", { ground = nodes:ground(
      step.wide and nodes:widened(problem.state.layers) or problem.state.layers) }, step.level,
        { plan = true }).grid
    return known[key]
  end
end

---@param problem thrum.Problem
---@param steps thrum.ScheduleStep[]
---@param budget number? bytes; beyond it no time is measured
---@return thrum.Forecast # of the steps that are left
function forecast.make(problem, steps, budget)
  local plan, threads, grid_of = problem.plan, core.settings(), grids(problem)
  local stations, axes = #plan.stations, plan.nodes.axes
  local nodes = axes[1].count * axes[2].count * axes[3].count
  local updates, bytes, simulations = 0, 0, 0
  for n = problem.state.done + 1, #steps do
    local step, grid = steps[n], grid_of(steps[n])
    local table_size = #step.level.frequencies * stations * #plan.sources.points
    local tasks = step.wide and math.max(step.stores == 3 and step.pulses or stations, 1) or 1
    updates = updates + 1.0 * grid.cells * (step.pulses * grid.station_steps
      + step.fields * grid.field_steps)
      + step.matches * 12 * table_size * stations / OPERATIONS_PER_UPDATE
    bytes = math.max(bytes,
      math.min(tasks, threads) * (2 * grid.bytes + (step.stores or 0) * grid.store_bytes)
      + 3 * 8 * table_size + (step.stores and 8 * tasks * nodes or 0)
        + 8 * 8 * #step.level.frequencies * stations ^ 2)
    simulations = simulations + step.pulses + step.fields
  end
  bytes = bytes + BASE_BYTES + 8 * GROUND_COPIES * nodes
  local timed = updates > 0 and bytes <= (budget or math.huge)
  return { bytes = bytes, simulations = simulations,
           seconds = timed and updates / measure_speed(problem, grid_of(steps[#steps])) or 0 }
end

---@param seconds number
---@return string
function forecast.duration(seconds)
  if seconds < 90 then return ("%.0f s"):format(seconds) end
  return seconds < 5400 and ("%.0f min"):format(seconds / 60) or ("%.1f h"):format(seconds / 3600)
end

return forecast
