-- Times the wave solver for waves.py, on a ground whose every property varies from cell to cell.
--   thrum run waves_timer.lua THREADS ORDER CELLS_ACROSS DEPTH_CELLS STEPS
local core = require "thrum.core"
local thrum = require "thrum"

thrum.settings { threads = arg[1] }
local side, depth, steps = 2.5 * (tonumber(arg[3]) - 16), 2.5 * tonumber(arg[4]), tonumber(arg[5])

local function field(base)
  local nested = {}
  for k = 1, 2 do nested[k] = { { base * k, base * (k + 0.1) }, { base * (k + 0.2), base * k } } end
  return thrum.array(nested, { axes = { { name = "depth", step = depth },
    { name = "y", step = side }, { name = "x", step = side } } })
end

local place = thrum.table { { "x_m", { side / 2 } }, { "y_m", { side / 2 } } }
local shot = { ground = { vs = field(200), vp = field(400), density = field(1000) },
  sources = place, receivers = place }
local spec = { band = { 2, 12 }, cell = 2.5, x = { 0, side }, y = { 0, side }, depth = depth,
  order = arg[2], duration = 1e-6 }

-- A run of no steps gives the time step, and the cost of setting up, which neither side counts.
local function timed()
  local wall, cpu = core.clock(), os.clock()
  local grid = thrum.propagate(shot, spec).grid
  return core.clock() - wall, os.clock() - cpu, grid
end
local idle_wall, idle_cpu, grid = timed()
spec.duration, spec.rate = steps * grid.step_s, 1 / (20 * grid.step_s)
local wall, cpu = timed()
print(grid.cells, wall - idle_wall, cpu - idle_cpu)
