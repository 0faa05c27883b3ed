-- From maps to a volume: a curve at every node, and a model for each curve.
local Table = require "thrum.class.table"
local Volume = require "thrum.class.volume"
local core = require "thrum.core"
local errors = require "thrum.errors"
local layers = require "thrum.two_step.layers"
local methods = require "thrum.methods"

---@class thrum.Node
---@field x_m number
---@field y_m number
---@field curve thrum.Curve? of the maps that resolve it
---@field rays number in all those maps
---@field fit thrum.Refinement?
---@field reason string? why it has no model

local nodes = {}

local FEWEST_FREQUENCIES, NARROWEST_BAND, REFERENCE_MODELS = 4, 1.3, 8000
-- A start may be this far from the ground, and any node's Vs this factor from the reference's.
local START_DEPARTURE, VS_FREEDOM = 0.5, 3
local NODE_ONLY = { departure = true, coherence = true, optimizer = true }

---@param points {[1]: thrum.Period, [2]: number, [3]: number}[] with a velocity and its sigma
---@return thrum.Curve? # nil if they cannot tell one depth from another
local function curve_of(points)
  local frequency, velocity, sigma, wave, type, mode, seen, count = {}, {}, {}, {}, {}, {}, {}, 0
  for i, point in ipairs(points) do
    local period = point[1]
    frequency[i], wave[i], type[i], mode[i] =
      period.frequency_hz, period.wave, period.type, period.mode
    velocity[i], sigma[i] = point[2], point[3]
    count, seen[frequency[i]] = count + (seen[frequency[i]] and 0 or 1), true
  end
  if count < FEWEST_FREQUENCIES or math.max(table.unpack(frequency))
    < NARROWEST_BAND * math.min(table.unpack(frequency)) then
    return nil
  end
  return Table.new({ { "frequency_hz", frequency, "Hz" }, { "velocity_m_s", velocity, "m/s" },
    { "sigma_m_s", sigma, "m/s" }, { "wave", wave }, { "type", type }, { "mode", mode } }, "curve")
end

---@param periods thrum.Period[] with maps
---@return thrum.Curve? # each map's uniform velocity; nil if too few maps resolve anything
function nodes.average_curve(periods)
  local points = {}
  for _, period in ipairs(periods) do
    local map = period.map
    local sigma = map:masked(map.sigma):min()
    points[#points + 1] = sigma and { period, map.uniform_m_s, sigma } or nil
  end
  return curve_of(points)
end

---@param spec table the parameters of thrum.refine
---@param changes table
---@param without table<string, boolean>?
---@return table
local function changed(spec, changes, without)
  for name, value in pairs(spec) do
    if changes[name] == nil and not (without and without[name]) then changes[name] = value end
  end
  return changes
end

---The warnings of a first guess say nothing of the result, so they are dropped.
---@param curve thrum.Curve
---@param thickness number[]
---@param spec table
---@return thrum.Model
local function search(curve, thickness, spec)
  local outcome = methods.attempt("invert", { curve },
    changed(spec, { thickness = thickness, models = REFERENCE_MODELS }, NODE_ONLY))[1]
  return (outcome.output or methods.unwrap(outcome)).model
end

---The model of the average curve, from which every node starts.
---@param curve thrum.Curve
---@param thickness number[]
---@param start thrum.Model? by default a global search finds one
---@param spec table the parameters of thrum.refine
---@return thrum.Refinement
function nodes.reference(curve, thickness, start, spec)
  start = start and layers.resample(start, thickness) or search(curve, thickness, spec)
  local outcome = methods.attempt("refine", { { curve = curve, start = start } },
                                  changed(spec, { departure = START_DEPARTURE }))[1]
  for i, warning in ipairs(outcome.warnings) do
    outcome.warnings[i] = "for the average of the maps: " .. warning
  end
  return methods.unwrap(outcome)
end

---@param periods thrum.Period[] with maps
---@return thrum.Node[] # row by row from the south-west
function nodes.of(periods)
  local all, xs, grid = {}, periods[1].map.velocity:axis("x").values:list(), periods[1].map.velocity
  for _, y in ipairs(grid:axis("y").values:list()) do
    for _, x in ipairs(xs) do all[#all + 1] = { x_m = x, y_m = y, rays = 0, points = {} } end
  end
  for _, period in ipairs(periods) do
    local map = period.map
    local velocity, sigma, rays = map.velocity:list(), map.sigma:list(), map.rays:list()
    for k, resolved in ipairs(map.resolved:list()) do
      if resolved == 1 then
        table.insert(all[k].points, { period, velocity[k], sigma[k] })
        all[k].rays = all[k].rays + rays[k]
      end
    end
  end
  for _, node in ipairs(all) do
    node.curve = curve_of(node.points)
    if not node.curve then node.reason = node.points[1] and "too few periods" or "too few rays" end
    node.points = nil
  end
  return all
end

---Inverts every node's curve, in parallel. A node whose model does not fit is left out.
---@param all thrum.Node[]
---@param start thrum.Model
---@param spec table the parameters of thrum.refine
function nodes.invert(all, start, spec)
  local active, inputs = {}, {}
  for _, node in ipairs(all) do
    if node.curve then
      active[#active + 1], inputs[#active + 1] = node, { curve = node.curve, start = start }
    end
  end
  local vs = spec.vs or { math.max(math.floor(start.vs_m_s:min() / VS_FREEDOM), 5),
                          math.min(math.ceil(start.vs_m_s:max() * VS_FREEDOM), 15000) }
  local outcomes = #inputs > 0 and methods.attempt("refine", inputs, changed(spec, { vs = vs }))
  for i, outcome in ipairs(outcomes or {}) do
    if outcome.status == errors.FAILED then methods.unwrap(outcome) end
    local node, fit = active[i], outcome.output
    node.fit = fit
    node.reason = not fit and outcome.message or not fit.fits and "no model fits its curve" or nil
  end
end

---A node without a model holds the reference's Vs, unresolved.
---@param all thrum.Node[] inverted
---@param grid thrum.Array any map's
---@param reference thrum.Model
---@param stations thrum.Stations
---@return thrum.Volume # at the middle of each layer above the half-space
function nodes.volume(all, grid, reference, stations)
  local depths, vs, sigma, resolved = {}, {}, {}, {}
  for j = 1, #reference - 1 do
    depths[j] = reference.depth_m[j] + reference.thickness_m[j] / 2
    for _, node in ipairs(all) do
      local model, at = not node.reason and node.fit.model, #vs + 1
      vs[at], sigma[at] = (model or reference).vs_m_s[j], model and model.vs_sigma_m_s[j] or 0 / 0
      resolved[at] = model and model.resolved[j] or 0
    end
  end
  local axes = { { name = "depth", unit = "m", count = #depths, start = 0, step = 0,
                   values = depths }, grid:axis "y", grid:axis "x" }
  return Volume.new { vs = core.new_array("float64", "m/s", axes, vs), stations = stations,
                      sigma = core.new_array("float64", "m/s", axes, sigma),
                      resolved = core.new_array("float64", "", axes, resolved) }
end

return nodes
