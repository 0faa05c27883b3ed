-- Compares direct conversions, which leave the curve and the inversion of all runs alike.
local Model = require "thrum.class.model"
local common = require "thrum.compare.common"

local SAMPLES = 100

---@param entry thrum.Entry
---@return fun(depth: number): number
local function vs_of(entry)
  local depths, vs = entry.value.depth_m:list(), entry.value.vs_m_s:list()
  return function(depth) return common.interpolate(depths, vs, depth) end
end

---@param vs fun(depth: number): number
---@param reference fun(depth: number): number
---@param top number
---@param bottom number
---@return number # percent; NaN if there is no depth between the two
local function rms_off(vs, reference, top, bottom)
  local off = {}
  for i = 1, top <= bottom and SAMPLES or 0 do
    local depth = top + (bottom - top) * (i - 0.5) / SAMPLES
    off[i] = 100 * (vs(depth) / reference(depth) - 1)
  end
  return common.rms(off)
end

---@param entries table[]
---@param truth thrum.Model?
---@return table
local function figure(entries, truth)
  local layers, deepest = {}, 0
  for i, entry in ipairs(entries) do
    layers[i] = { style = "line", x = entry.value.vs_m_s, y = entry.value.depth_m,
                  colour = entry.colour, label = entry.trial.label }
    deepest = math.max(deepest, (entry.value.depth_m:max()))
  end
  if truth then
    local x, y = Model.staircase(truth.thickness_m, truth.vs_m_s, deepest)
    layers[#layers + 1] =
      { style = "line", x = x, y = y, colour = common.TRUTH, dashed = true, label = "truth" }
  end
  return { legend = "above", layers = layers, x = { label = "Vs", unit = "m/s" },
           y = { label = "Depth", unit = "m", reverse = true, range = { 0, deepest } } }
end

---@param comparison thrum.Comparison
return function(comparison)
  local entries, top, bottom, truth = {}, 0, math.huge, comparison.truth.model
  for colour, trial in ipairs(comparison.varied.direct and comparison.trials or {}) do
    local profile = trial.saved["direct.csv"]
    if profile then
      entries[#entries + 1] = { trial = trial, value = profile, colour = colour }
      local from, to = profile.depth_m:min(), profile.depth_m:max()
      top, bottom = math.max(top, from), math.min(bottom, to)
    end
  end
  if #entries == 0 then return end
  for _, entry in ipairs(entries) do
    local vs = vs_of(entry)
    comparison:put(entry.trial, "direct_vs_first_pct", rms_off(vs, vs_of(entries[1]), top, bottom))
    comparison:put(entry.trial, "direct_error_pct",
      truth and rms_off(vs, function(depth) return common.vs_at(truth, depth) end, top, bottom))
  end
  comparison:show("Direct conversions", figure(entries, truth),
    "The approximate profiles. The table's direct_ rows compare their Vs over the depths that " ..
    "all of them span; its other rows describe the inversion.")
end
