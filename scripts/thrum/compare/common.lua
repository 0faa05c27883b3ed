-- What the views of a comparison share. A view is function(comparison): it looks for its kind of
-- result in the trials, and adds columns to the table and figures to the report.
local core = require "thrum.core"
local plain = require "thrum.plain"

local common = { TRUTH = "#000000" }

---@alias thrum.Entry {trial: thrum.Trial, value: any, colour: integer}

---@param comparison thrum.Comparison
---@param class string
---@param name string?
---@return thrum.Entry[] # the trials that have such a result
---@return boolean # whether any two of the results differ
function common.entries(comparison, class, name)
  local entries, differ, first = {}, false, nil
  for i, trial in ipairs(comparison.trials) do
    local value = trial:product(class, name)
    if value and not (getmetatable(value).__len and #value == 0) then
      entries[#entries + 1] = { trial = trial, value = value, colour = i }
      local content = {}
      for field, item in pairs(value) do content[field] = field ~= "history" and item or nil end
      first = first or core.digest(content)
      differ = differ or core.digest(content) ~= first
    end
  end
  return entries, differ
end

---@param values number[]
---@return number # of those that are not NaN; NaN if there are none
function common.median(values) return plain.quantile(values, 0.5) end

---@param values number[]
---@return number # of those that are not NaN; NaN if there are none
function common.rms(values)
  local sum, count = 0, 0
  for _, value in ipairs(values) do
    if value == value then sum, count = sum + value ^ 2, count + 1 end
  end
  return math.sqrt(sum / count)
end

---@param xs number[] rising
---@param ys number[]
---@param x number
---@return number # linear between the points; NaN outside them
function common.interpolate(xs, ys, x)
  for i = 1, #xs do
    if math.abs(xs[i] - x) <= 1e-9 * math.abs(x) then return ys[i] end
    if i > 1 and xs[i - 1] < x and x < xs[i] then
      return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])
    end
  end
  return 0 / 0
end

---@param model thrum.Model
---@param depth number
---@return number
function common.vs_at(model, depth)
  for layer = 1, #model - 1 do
    depth = depth - model.thickness_m[layer]
    if depth < 0 then return model.vs_m_s[layer] end
  end
  return model.vs_m_s[#model]
end

return common
