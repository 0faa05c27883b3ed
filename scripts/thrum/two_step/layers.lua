-- The layers that all nodes share, and the model that they all start from.
local Model = require "thrum.class.model"
local Table = require "thrum.class.table"
local errors = require "thrum.errors"

local layers = {}

local MOST = 49
-- Shares of the shortest wavelength, of a layer's depth, and of the longest wavelength.
local TOP, GROWTH, BOTTOM = 1 / 6, 0.2, 0.6

---@param value number
---@return number # the nearest of 1, 2 and 5 times a power of ten
local function round(value)
  local unit = 10 ^ math.floor(math.log(value, 10))
  local size = value / unit
  return unit * (size < 1.42 and 1 or size < 3.17 and 2 or size < 7.08 and 5 or 10)
end

---@param top number the first thickness
---@param bottom number
---@return number[]
local function graded(top, bottom)
  local growth = math.max(GROWTH, (bottom / top) ^ (1 / 35) - 1)
  local thickness, depth = {}, 0
  while depth < bottom and #thickness < MOST do
    thickness[#thickness + 1] = top * math.max(math.floor(2 * growth * depth / top + 0.5) / 2, 1)
    depth = depth + thickness[#thickness]
  end
  return thickness
end

---@param curve thrum.Curve the average of the maps
---@param given number[]? thicknesses; the last is repeated
---@param depth number? of the half-space
---@return number[]
function layers.thicknesses(curve, given, depth)
  local wavelength = curve.velocity_m_s:list()
  for i, value in ipairs(wavelength) do wavelength[i] = value / curve.frequency_hz[i] end
  table.sort(wavelength)
  local bottom = depth or BOTTOM * wavelength[#wavelength]
  if not given then return graded(round(math.min(TOP * wavelength[1], bottom / 4)), bottom) end
  local thickness, total = {}, 0
  while #thickness < #given or total < bottom * (1 - 1e-9) do
    if #thickness == MOST then
      errors.bad_input("%d layers, the most there can be, reach only %g of %.4g m; give a " ..
                       "greater --thickness or a smaller --depth", MOST, total, bottom)
    end
    thickness[#thickness + 1] = given[#thickness + 1] or given[#given]
    total = total + thickness[#thickness]
  end
  return thickness
end

---@param model thrum.Model
---@param thickness number[]
---@return thrum.Table # the same travel times through those layers
function layers.resample(model, thickness)
  local all, vs, top, time = {}, {}, 0, 0
  for j = 1, #thickness + 1 do
    local crossed = thickness[j] or thickness[#thickness]
    local later = (top + crossed) / Model.average_vs(model, top + crossed)
    all[j], vs[j], top, time = thickness[j] or 0, crossed / (later - time), top + crossed, later
  end
  return Table.new { { "thickness_m", all, "m" }, { "vs_m_s", vs, "m/s" } }
end

return layers
