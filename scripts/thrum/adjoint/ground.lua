-- The ground of an inversion: a layered start on nodes, times exp(change) in Vs. A change is an
-- array [depth][y][x], of one column while the ground is still layered.
local Model = require "thrum.class.model"
local core = require "thrum.core"
local methods = require "thrum.methods"
local tables = require "thrum.tables"

---@class thrum.Nodes
---@field axes thrum.Axis[] depth, y, x
---@field start table<string, number[]> vs, vp and density at each depth
---@field fixed_vp boolean else Vp follows Vs
local Nodes = {}
Nodes.__index = Nodes

-- Vs stays within this factor of the start's, and a fixed Vp at least this many times Vs.
local MOST_FACTOR, LEAST_RATIO = 3, 1.4

---@param model thrum.Model
---@param column string
---@param from number
---@param to number
---@return number # the harmonic mean between two depths
local function mean_between(model, column, from, to)
  local function time(depth)
    return depth > 0 and depth / Model.average(model.thickness_m, model[column], depth) or 0
  end
  return (to - from) / (time(to) - time(from))
end

---@param name string
---@param range number[]
---@param cell number
---@return thrum.Axis # that covers the range
local function axis_over(name, range, cell)
  return { name = name, unit = "m", start = range[1], step = cell,
           count = math.ceil((range[2] - range[1]) / cell - 1e-6) + 1 }
end

---@param model thrum.Model
---@param box {cell: number, x: number[], y: number[], depth: number}
---@param fixed_vp boolean
---@return thrum.Nodes
function Nodes.new(model, box, fixed_vp)
  local cell, start = box.cell, { vs = {}, vp = {}, density = {} }
  local axes = { axis_over("depth", { 0, box.depth }, cell), axis_over("y", box.y, cell),
    axis_over("x", box.x, cell) }
  for name, column in pairs { vs = "vs_m_s", vp = "vp_m_s", density = "density_kg_m3" } do
    for k = 1, axes[1].count do
      start[name][k] = mean_between(model, column, math.max(k - 1.5, 0) * cell, (k - 0.5) * cell)
    end
  end
  return setmetatable({ axes = axes, start = start, fixed_vp = fixed_vp }, Nodes)
end

---@param flat number[] one for each depth, or for each node
---@return thrum.Array
function Nodes:array(flat)
  local axes = { table.unpack(self.axes) }
  for i = 2, #flat == axes[1].count and 3 or 0 do
    axes[i] = { name = axes[i].name, unit = "m", start = axes[i].start, step = axes[i].step,
      count = 1 }
  end
  return core.new_array("float64", "", axes, flat)
end

---@param value number|fun(k: integer): number of the depth's number
---@param wide boolean? for all columns, not one
---@return thrum.Array
function Nodes:filled(value, wide)
  local flat, columns = {}, wide and self.axes[2].count * self.axes[3].count or 1
  for k = 1, self.axes[1].count do
    local here = type(value) == "number" and value or value(k)
    for n = 1, columns do flat[(k - 1) * columns + n] = here end
  end
  return self:array(flat)
end

---@param change thrum.Array
---@return boolean
function Nodes.is_wide(change) return change:axis(3).count > 1 end

---@param change thrum.Array
---@return thrum.Array # for all columns
function Nodes:widened(change)
  if Nodes.is_wide(change) then return change end
  local column = change:list()
  return self:filled(function(k) return column[k] end, true)
end

---@param k integer a depth's number
---@return number least
---@return number most change there
function Nodes:bounds(k)
  local ratio = self.fixed_vp and self.start.vp[k] / self.start.vs[k] or math.huge
  return -math.log(MOST_FACTOR), math.log(math.min(MOST_FACTOR, math.max(ratio / LEAST_RATIO, 1)))
end

---@param change thrum.Array
---@return thrum.Array # within the bounds
function Nodes:bounded(change)
  local flat = change:list()
  local columns = #flat // self.axes[1].count
  for k = 1, self.axes[1].count do
    local least, most = self:bounds(k)
    for n = (k - 1) * columns + 1, k * columns do
      flat[n] = math.max(math.min(flat[n], most), least)
    end
  end
  return self:array(flat)
end

---@param change thrum.Array
---@return boolean
function Nodes:is_on_bound(change)
  for k = 1, self.axes[1].count do
    local least, most = self:bounds(k)
    if change[k]:min() < least + 1e-6 or change[k]:max() > most - 1e-6 then return true end
  end
  return false
end

---@param change thrum.Array
---@return {vs: thrum.Array, vp: thrum.Array, density: thrum.Array}
function Nodes:ground(change)
  local function start(name)
    return self:filled(function(k) return self.start[name][k] end, Nodes.is_wide(change))
  end
  local factor = change:map(math.exp)
  return { vs = start "vs" * factor, vp = start "vp" * (self.fixed_vp and 1 or factor),
    density = start "density" }
end

---@param ground table from Nodes:ground
---@param kernel {vs: thrum.Array, vp: thrum.Array}
---@return thrum.Array # the misfit's slope by the change
function Nodes:gradient(ground, kernel)
  local by_vs = kernel.vs * ground.vs
  return self.fixed_vp and by_vs or by_vs + kernel.vp * ground.vp
end

---@param column thrum.Array a layered change
---@return thrum.Model # a layer round each node
function Nodes:layers(column)
  local ground, thickness = self:ground(column), {}
  for k = 1, self.axes[1].count do thickness[k] = self.axes[1].step / (k == 1 and 2 or 1) end
  thickness[#thickness] = 0
  return tables.model { thickness_m = thickness, vs_m_s = ground.vs:list(),
    vp_m_s = ground.vp:list(), density_kg_m3 = ground.density:list() }
end

---@class thrum.Mode the fundamental Rayleigh mode at one frequency
---@field frequency number
---@field phase number m/s
---@field group number
---@field kernel number[] d ln(phase) / d ln(Vs) of each layer

---A ground that slows with depth traps no mode at some frequencies, so its half-space is raised to
---the fastest layer's. This serves only to plan, to precondition and to judge depths.
---@param model thrum.Model
---@param frequencies number[]
---@param fixed_vp boolean?
---@return thrum.Mode[]
function Nodes.modes(model, frequencies, fixed_vp)
  local vs, vp = model.vs_m_s:list(), model.vp_m_s:list()
  local fastest, modes = model.vs_m_s:max(), {}
  vs[#vs], vp[#vp] = fastest, vp[#vp] * fastest / vs[#vs]
  model = tables.model { thickness_m = model.thickness_m, vs_m_s = vs, vp_m_s = vp,
    density_kg_m3 = model.density_kg_m3 }
  local phase = methods.call("dispersion", model, { freq = frequencies, kernels = true })
  local group = methods.call("dispersion", model, { freq = frequencies, type = "group" })
  for i, point in phase:rows() do
    local kernel = phase.kernels.vs[i]:list()
    for k, by_vp in ipairs(phase.kernels.vp[i]:list()) do
      kernel[k] = (kernel[k] * vs[k] + (fixed_vp and 0 or by_vp * vp[k])) / point.velocity_m_s
    end
    modes[i] = { frequency = point.frequency_hz, phase = point.velocity_m_s, kernel = kernel,
                 group = i <= #group and group.velocity_m_s[i] or point.velocity_m_s }
  end
  return modes
end

---@param modes thrum.Mode[]
---@return number # the least group velocity
function Nodes.slowest(modes)
  local least = math.huge
  for _, mode in ipairs(modes) do least = math.min(least, mode.group) end
  return least
end

return Nodes
