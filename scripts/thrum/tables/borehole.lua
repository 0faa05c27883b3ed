-- thrum.borehole: the units of a drilling log, from the top down.
local Sheet = require "thrum.tables.sheet"
local headerless = require "thrum.tables.headerless"

local KNOWN = { "top_m", "bottom_m", "name", "threshold_m_s" }
local MOST_UNITS, SAME_DEPTH_M, LEAST_VS = 1000, 0.005, 10

---@param sheet thrum.Sheet
---@param bottom number[]
---@return number[]
local function tops(sheet, bottom)
  local top = sheet:has "top_m" and sheet:numbers "top_m" or { 0.0, table.unpack(bottom) }
  if top[1] < 0 then sheet:refuse_cell(1, "top_m", "depths count down from the surface") end
  for i = 1, sheet.count do
    if i > 1 and math.abs(top[i] - bottom[i - 1]) > SAME_DEPTH_M then
      sheet:refuse_cell(i, "top_m", "the unit above ends at %g m", bottom[i - 1])
    elseif bottom[i] <= top[i] then
      sheet:refuse_cell(i, "bottom_m", "it is a depth, and must be below the unit's top at %g m",
                        top[i])
    end
  end
  return table.move(top, 1, sheet.count, 1, {})
end

---@param sheet thrum.Sheet
---@return number[] # 0 where a unit has none
local function thresholds(sheet)
  local values, above = sheet:has "threshold_m_s" and sheet:numbers("threshold_m_s", 0.0) or {}, 0
  for i = 1, sheet.count do
    values[i] = values[i] or 0.0
    if values[i] ~= 0 and i == 1 then
      sheet:refuse_cell(i, "threshold_m_s", "it marks a unit's top, so the first unit has none")
    elseif values[i] ~= 0 and values[i] < LEAST_VS then
      sheet:refuse_cell(i, "threshold_m_s", "it must be at least %d m/s; if it is in km/s, call "
        .. "the column threshold_km_s", LEAST_VS)
    elseif values[i] ~= 0 and values[i] <= above then
      sheet:refuse_cell(i, "threshold_m_s", "it must exceed the %g m/s of a unit above", above)
    end
    above = math.max(above, values[i])
  end
  return values
end

---@param sheet thrum.Sheet
---@return number[] # as given, or from a column of depths or of thicknesses
local function bottoms(sheet)
  if sheet.headerless then headerless.borehole(sheet) end
  local key = sheet:first_of { "bottom_m", "thickness_m", "depth_m" }
  local summed = key == "thickness_m"
  if key == "depth_m" then
    sheet:warn("'%s' is read as each unit's bottom", sheet.by_key.depth_m.name)
    sheet:rename("depth_m", "bottom_m")
  end
  sheet:need({ summed and "thickness_m" or "bottom_m", "name" }, KNOWN)
  if not summed then return sheet:positive "bottom_m" end
  local depths = sheet:positive "thickness_m"
  sheet:rename("thickness_m", "bottom_m")
  for i, thickness in ipairs(depths) do
    local top = depths[i - 1] or sheet:has "top_m" and sheet:numbers("top_m")[1] or 0
    depths[i] = tonumber(("%.12g"):format(top + thickness)) or math.huge
  end
  return depths
end

---@param given thrum.TableSource|thrum.Sheet
---@return thrum.Borehole
return function(given)
  local sheet = Sheet.new(given, "borehole")
  local bottom = bottoms(sheet)
  if sheet.count > MOST_UNITS then
    sheet:refuse(nil, "a log has at most %d units, and this has %d", MOST_UNITS, sheet.count)
  end
  local near = not sheet.by_key.threshold_m_s and sheet:lookalike("threshold_m_s", KNOWN)
  if near then sheet:warn("the column '%s' is not used; did you mean threshold_m_s?", near) end
  return sheet:finish("borehole", {
    { "top_m", tops(sheet, bottom), "m" }, { "bottom_m", bottom, "m" },
    { "name", sheet:texts "name" }, { "threshold_m_s", thresholds(sheet), "m/s" } })
end
