-- Copying and ranking plain Lua tables, which the standard library leaves to its users.
local plain = {}

---@param ... table?
---@return table # a new one with the fields of all; a later one's win
function plain.merged(...)
  local merged = {}
  for i = 1, select("#", ...) do
    for name, value in pairs(select(i, ...) or {}) do merged[name] = value end
  end
  return merged
end

---@generic T: table
---@param object T
---@param changes table?
---@return T # a shallow copy of the same class, with those fields replaced
function plain.copy(object, changes)
  return setmetatable(plain.merged(object, changes), getmetatable(object))
end

---@param ... any[]
---@return any[] # a new list of their items, in order
function plain.joined(...)
  local joined = {}
  for _, list in ipairs { ... } do table.move(list, 1, #list, #joined + 1, joined) end
  return joined
end

---@param values number[]
---@return number[] # a copy, rising and without NaN
local function sorted(values)
  local kept = {}
  for _, value in ipairs(values) do kept[#kept + 1] = value == value and value or nil end
  table.sort(kept)
  return kept
end

---@param values number[]
---@return number? # always one of them: of two in the middle, the lower. Nil if there is none
function plain.median(values)
  local kept = sorted(values)
  return kept[(#kept + 1) // 2]
end

---@param values number[]
---@param share number
---@return number # interpolated between two; NaN if every value is
function plain.quantile(values, share)
  local kept = sorted(values)
  if #kept == 0 then return 0 / 0 end
  local at = 1 + share * (#kept - 1)
  local below, above = kept[math.floor(at)], kept[math.ceil(at)]
  return below == above and below or below + (above - below) * (at % 1)
end

---@param values number[]
---@return number[] # from each to the next
function plain.steps(values)
  local steps = {}
  for i = 2, #values do steps[i - 1] = values[i] - values[i - 1] end
  return steps
end

return plain
