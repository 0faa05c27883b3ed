-- A model near a starting one: see include/thrum/kinds/refine.h.
local Model = require "thrum.class.model"
local classes = require "thrum.classes"
local methods = require "thrum.methods"

---@class thrum.Refinement: thrum.Result
---@field model thrum.Model
---@field data thrum.Curve
---@field predicted thrum.Curve
---@field misfit number
---@field rms_percent number
---@field fits boolean
---@field resolved_depth_m number
local Refinement = classes.define "refinement"

local MODEL = "#c0392b"

---@return thrum.Table # for each point and layer: d velocity / d Vs, per metre of depth
function Refinement:kernels()
  local curve = methods.call("dispersion", self.model, { like = self.data, kernels = true })
  local rows, thickness, depth, kernel = {}, {}, {}, {}
  for row = 1, #curve do
    for j = 1, #self.model - 1 do
      local at = #rows + 1
      rows[at], thickness[at] = row, self.model.thickness_m[j]
      depth[at] = self.model.depth_m[j] + thickness[at] / 2
      kernel[at] = curve.kernels.vs[row][j] / thickness[at]
    end
  end
  local all = curve:take(rows)
  return require("thrum.class.table").new { { "frequency_hz", all.frequency_hz },
    { "wave", all.wave }, { "type", all.type }, { "mode", all.mode }, { "depth_m", depth, "m" },
    { "thickness_m", thickness, "m" }, { "kernel_per_m", kernel, "1/m" } }
end

---@param start thrum.Model?
---@return table
function Refinement:profile_figure(start)
  local model = self.model
  local bottom = 1.1 * model.thickness_m:sum()
  local function steps(values) return Model.staircase(model.thickness_m, values, bottom) end
  local vs, depth = steps(model.vs_m_s)
  local layers = {
    { style = "shade", y = { math.min(self.resolved_depth_m, bottom), 2 * bottom },
      label = "beyond half a wavelength" },
    { style = "band", y = depth, low = steps(model.vs_m_s - model.vs_sigma_m_s),
      high = steps(model.vs_m_s + model.vs_sigma_m_s), colour = "#2e86c1", opacity = 0.25,
      label = "one sigma" },
    { style = "line", x = vs, y = depth, colour = MODEL, width = 2, label = "model" },
    start and { style = "line", x = steps(start.vs_m_s), y = depth, colour = "#555555",
                dashed = true, label = "start" } or nil }
  return { x = { label = "Vs", unit = "m/s" }, layers = layers, legend = "bottom left",
           y = { label = "Depth", unit = "m", reverse = true, range = { 0, bottom } } }
end

---@param options {start: thrum.Model?}? a model of the same layers, to draw beside it
---@return table
function Refinement:figure(options)
  local curve = self.data:figure()
  for i, branch in ipairs(self.data:branches()) do
    local part = self.predicted:take(branch.rows)
    table.insert(curve.layers, { style = "line", x = part.frequency_hz, y = part.velocity_m_s,
                                 colour = MODEL, width = 2, label = i == 1 and "model" or nil })
  end
  return { width = 1000, height = 460, across = 2,
           panels = { curve, self:profile_figure(options and options.start) } }
end

return Refinement
