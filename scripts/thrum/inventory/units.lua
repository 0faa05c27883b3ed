-- The units and the times that response files write.
local errors = require "thrum.errors"
local selection = require "thrum.selection"

local units = {}

local METRES = { M = 1, CM = 1e-2, MM = 1e-3, UM = 1e-6, NM = 1e-9 }
local DERIVATIVES = { [""] = 0, ["/S"] = 1, ["/S2"] = 2, ["/S/S"] = 2 }

---@param name string? such as M/S, nm/s or M/S**2
---@param place string for messages
---@return integer derivative of displacement
---@return number metres in its unit of length
function units.motion(name, place)
  local plain = (name or ""):upper():gsub("SEC", "S"):gsub("[%s*^()]", "")
  local length, time = plain:match "^(%u+)(.*)$"
  if not (METRES[length] and DERIVATIVES[time]) then
    errors.bad_input("%s: its input unit is '%s', and not one of ground motion such as M/S", place,
                     name or "")
  end
  return DERIVATIVES[time], METRES[length]
end

---@param typed string?
---@param place string
---@return integer? nanoseconds; nil if it is absent, or so far off that it stands for no limit
function units.time(typed, place)
  local year = tonumber((typed or ""):match "^%s*(%d%d%d%d)%-")
  if not typed or not typed:find "%d" or year and (year < 1900 or year > 2200) then return nil end
  local read, time_ns = pcall(selection.time, typed, 0, "")
  if year and read then return time_ns end
  errors.bad_input("%s: '%s' is not a time such as 2025-03-22T18:00:00", place, typed)
end

return units
