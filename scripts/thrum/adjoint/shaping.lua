-- What the data can see of the ground, from the Rayleigh mode of its layers. The covariance of Vs
-- with depth, given a phase velocity at each frequency, is nearly the inverse of the misfit's
-- Hessian. So it turns a gradient into a good step, and it tells which depths are resolved.
local shaping = {}

-- The spread of ln Vs before any data. Depths are related by the difference of their logarithms:
-- over this much in one layered ground, and over this much in a body or in what counts as resolved.
local PRIOR, LAYERS_SPAN, BODY_SPAN = 0.2, 2, 0.7
-- The variance that a misfit cannot go below, for what no model gets right; and how many times a
-- larger misfit averages out among the pairs of a frequency.
local LEAST_VARIANCE, AVERAGING = 0.03, 5
-- In the volume, the data of so many stations weigh as much as one velocity of the layers.
local STATIONS_PER_VALUE = 10
-- Of phase velocity in one column, at the shortest wavelength: far more than for the whole array.
local COLUMN_ERROR = 0.05
-- Of the shortest wavelength: the lateral smoothing at the surface.
local SMOOTHING = 0.25

---@param mode thrum.Mode
---@return number
local function wavelength(mode) return mode.phase / mode.frequency end

---@param plan thrum.Plan
---@return number[] # the logarithm of each depth, from a little above the surface
local function log_depths(plan)
  local nodes, places = plan.nodes, {}
  for k = 1, nodes.axes[1].count do
    places[k] = math.log((k - 1) * nodes.axes[1].step + plan.shortest / 4)
  end
  return places
end

---Kalman's update for one measurement.
---@param covariance number[][]
---@param kernel number[]
---@param error number
local function observe(covariance, kernel, error)
  local shared, variance = {}, error ^ 2
  for k, row in ipairs(covariance) do
    shared[k] = 0
    for l, value in ipairs(row) do shared[k] = shared[k] + value * kernel[l] end
    variance = variance + kernel[k] * shared[k]
  end
  for k, row in ipairs(covariance) do
    for l, value in ipairs(row) do row[l] = value - shared[k] * shared[l] / variance end
  end
end

---@param plan thrum.Plan
---@param modes thrum.Mode[]
---@param span number
---@param error_of fun(mode: thrum.Mode): number the relative error of its phase velocity
---@return number[][] # of ln Vs, [depth][depth]
local function posterior(plan, modes, span, error_of)
  local places, covariance = log_depths(plan), {}
  for k, here in ipairs(places) do
    covariance[k] = {}
    for l, there in ipairs(places) do
      covariance[k][l] = PRIOR ^ 2 * math.exp(-math.abs(here - there) / span)
    end
  end
  for _, mode in ipairs(modes) do observe(covariance, mode.kernel, error_of(mode)) end
  return covariance
end

---@param mode thrum.Mode
---@param variance number a share of the energy
---@param aperture number
---@return number # the relative error of phase velocity that leaves that much of it unexplained
function shaping.velocity_error(mode, variance, aperture)
  return math.sqrt(variance) * wavelength(mode) / (2 * math.pi * aperture / 4)
end

---@param plan thrum.Plan
---@param modes thrum.Mode[]
---@param error_of fun(mode: thrum.Mode): number
---@return number[] # for each depth, the share of the variance that the data remove
function shaping.knowledge(plan, modes, error_of)
  local shares, covariance = {}, posterior(plan, modes, BODY_SPAN, error_of)
  for k, row in ipairs(covariance) do shares[k] = 1 - row[k] / PRIOR ^ 2 end
  return shares
end

---A Gaussian along one axis of a layer, with zeros beyond the ends, which keeps it symmetric.
---@param layer number[]
---@param count integer nodes along that axis
---@param stride integer
---@param width number its standard deviation, in nodes
---@return number[]
local function smooth_along(layer, count, stride, width)
  local reach, weights, total, smoothed = math.ceil(2.5 * width), {}, 0, {}
  for d = -reach, reach do
    weights[d] = math.exp(-(d / width) ^ 2 / 2)
    total = total + weights[d]
  end
  for n = 1, #layer do
    local at, sum = (n - 1) // stride % count, 0
    for d = math.max(-reach, -at), math.min(reach, count - 1 - at) do
      sum = sum + weights[d] * layer[n + d * stride]
    end
    smoothed[n] = sum / total
  end
  return smoothed
end

---@param layers number[][]
---@param covariance number[][]
---@return number[][]
local function mix(layers, covariance)
  local mixed = {}
  for k, row in ipairs(covariance) do
    local sums = {}
    for n = 1, #layers[1] do
      local sum = 0
      for l = 1, #row do sum = sum + row[l] * layers[l][n] end
      sums[n] = sum
    end
    mixed[k] = sums
  end
  return mixed
end

---@class thrum.Shaping
---@field shape fun(gradient: thrum.Array): thrum.Array the preconditioner
---@field penalty fun(change: thrum.Array): number, thrum.Array to add to the misfit, and its
---  gradient
---@field is_newton boolean? whether `shape` gives the step's length too

---Left free, layers fit the last thousandth of the misfit with wild swings, such as a stiff crust.
---So their change from the start is kept smooth, though not small.
---@param plan thrum.Plan
---@param modes thrum.Mode[]
---@param misfit number about what can be reached
---@return thrum.Shaping
function shaping.for_layers(plan, modes, misfit)
  local nodes, variance = plan.nodes, math.max(LEAST_VARIANCE, misfit / AVERAGING)
  local places, weight = log_depths(plan), variance / #modes
  local covariance = posterior(plan, modes, LAYERS_SPAN, function(mode)
    return shaping.velocity_error(mode, variance, plan.layout.aperture)
  end)
  local function shape(gradient)
    local layers, flat = {}, {}
    for k, value in ipairs(gradient:list()) do layers[k] = { value } end
    for k, layer in ipairs(mix(layers, covariance)) do flat[k] = layer[1] / (2 * weight) end
    return nodes:array(flat)
  end
  local function penalty(change)
    local values, sum, slopes = change:list(), 0, { 0 }
    for k = 2, #values do
      local rise = values[k] - values[k - 1]
      local pull = weight * rise * LAYERS_SPAN / (2 * PRIOR ^ 2 * (places[k] - places[k - 1]))
      sum, slopes[k - 1], slopes[k] = sum + pull * rise, slopes[k - 1] - 2 * pull, 2 * pull
    end
    return sum, nodes:array(slopes)
  end
  return { shape = shape, penalty = penalty, is_newton = true }
end

---@param k integer a depth's number
---@param cells number in the shortest wavelength
---@return number # in cells
local function smoothing_width(k, cells) return math.max(SMOOTHING * cells, (k - 1) / 3) end

---A node weighs as its share of the smallest body that the whole band sees there.
---@param plan thrum.Plan
---@param weight number of such a body
---@return thrum.Array
local function node_damping(plan, weight)
  local cell = plan.nodes.axes[1].step
  return plan.nodes:filled(function(k)
    local thickness = cell / ((k - 1) * cell + plan.shortest / 4)
    local area = 2 * math.pi * smoothing_width(k, plan.shortest / cell) ^ 2
    return weight / PRIOR ^ 2 * thickness / (2 * BODY_SPAN) / area
  end, true)
end

---Steps are smoothed sideways, more widely with depth, and departures from the layers are damped.
---@param plan thrum.Plan
---@param modes thrum.Mode[]
---@param misfit number
---@param layers thrum.Array the layered change
---@return thrum.Shaping
function shaping.for_volume(plan, modes, misfit, layers)
  local nodes, shortest = plan.nodes, wavelength(modes[#modes])
  local cell, ny, nx = nodes.axes[1].step, nodes.axes[2].count, nodes.axes[3].count
  local covariance = posterior(plan, modes, BODY_SPAN, function(mode)
    return COLUMN_ERROR * wavelength(mode) / shortest
  end)
  local function smooth(layer, k)
    local share = smoothing_width(k, shortest / cell) / math.sqrt(2)
    return smooth_along(smooth_along(layer, nx, 1, share), ny, nx, share)
  end
  local function shape(gradient)
    local smoothed, flat = {}, {}
    for k = 1, #covariance do smoothed[k] = smooth(gradient[k]:list(), k) end
    for k, layer in ipairs(mix(smoothed, covariance)) do
      table.move(smooth(layer, k), 1, #layer, #flat + 1, flat)
    end
    return nodes:array(flat)
  end
  local weight = math.max(LEAST_VARIANCE, misfit / AVERAGING) / #modes
  local damping = node_damping(plan, weight * STATIONS_PER_VALUE / #plan.layout.rows)
  return { shape = shape, penalty = function(change)
    local departure = change - nodes:widened(layers)
    return (damping * departure ^ 2):sum(), damping * departure * 2
  end }
end

return shaping
