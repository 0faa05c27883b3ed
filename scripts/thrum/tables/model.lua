-- thrum.model: elastic layers over a half-space.
local Sheet = require "thrum.tables.sheet"
local cells = require "thrum.tables.cells"
local headerless = require "thrum.tables.headerless"
local vocabulary = require "thrum.tables.vocabulary"

local COLUMNS = { "thickness_m", "vp_m_s", "vs_m_s", "density_kg_m3" }

-- Wider than any ground, from fresh snow and sea-floor mud to the mantle, and far from the same
-- values in km/s or g/cm3.
local VELOCITY = { low = 10, high = 20000, unit = "m/s", mistaken = "km/s" }
local DENSITY = { low = 25, high = 25000, unit = "kg/m3", mistaken = "g/cm3" }
local ENDLESS = { inf = true, infinity = true, infinite = true, ["∞"] = true, half_space = true,
                  halfspace = true }

---@param sheet thrum.Sheet
---@param key string
---@param limits {low: number, high: number, unit: string, mistaken: string}
---@return number[]
local function property(sheet, key, limits)
  local values = sheet:positive(key)
  for i, value in ipairs(values) do
    if value < limits.low then
      sheet:refuse_cell(i, key, "it must be at least %d %s; if it is in %s, call the column %s_%s",
                        limits.low, limits.unit, limits.mistaken, vocabulary.stem(key),
                        vocabulary.key_of(limits.mistaken))
    elseif value > limits.high then
      sheet:refuse_cell(i, key, "that is %.6g %s, and it must be at most %d; is the unit right?",
                        value, limits.unit, limits.high)
    end
  end
  return values
end

---@param sheet thrum.Sheet
---@param key string
---@return boolean # whether the last cell is empty, "inf" or "half-space"; it then reads as 0
local function ends_open(sheet, key)
  local word = vocabulary.key_of(sheet:texts(key)[sheet.count])
  local open = sheet:is_void(key, sheet.count) or ENDLESS[word]
  if open then cells.read(sheet, key)[sheet.count] = 0.0 end
  return open
end

---@param sheet thrum.Sheet
---@param key string of depths: the layers' tops, from 0, or their bottoms, with the last one open
---@return number[]
local function from_depths(sheet, key)
  local bottoms, values = key ~= "top_m" and ends_open(sheet, key), {}
  local depths = sheet:numbers(key)
  if bottoms then table.insert(depths, 1, 0.0) end
  if key == "bottom_m" and not bottoms then
    sheet:refuse_cell(sheet.count, key, "the last row is the half-space, so leave its bottom empty")
  elseif depths[1] ~= 0 then
    sheet:refuse_cell(1, key, "tops must start at 0, and bottoms must end with an empty cell for "
      .. "the half-space")
  end
  for i = 1, sheet.count - 1 do
    values[i] = tonumber(("%.12g"):format(depths[i + 1] - depths[i])) + 0.0
    if values[i] <= 0 then
      sheet:refuse_cell(bottoms and i or i + 1, key, "depths must rise, with one row a layer")
    end
  end
  if key == "depth_m" then
    sheet:warn("'%s' is read as each layer's %s", sheet.by_key[key].name,
               bottoms and "bottom" or "top")
  end
  values[sheet.count], sheet.by_key[key].spent = 0.0, true
  return values
end

---@param sheet thrum.Sheet
---@return number[]
local function thicknesses(sheet)
  ends_open(sheet, "thickness_m")
  local values = sheet:numbers "thickness_m"
  for i, value in ipairs(values) do
    if value < 0 then
      sheet:refuse_cell(i, "thickness_m", "a thickness cannot be negative")
    elseif value == 0 and i < #values then
      sheet:refuse_cell(i, "thickness_m", "only the last row, the half-space, has thickness 0")
    elseif value > 0 and i == #values then
      sheet:refuse_cell(i, "thickness_m", "the last row is the half-space, and needs thickness 0")
    end
  end
  return values
end

---@param sheet thrum.Sheet
---@return string # the key of the column that gives the layers' extent
local function find_columns(sheet)
  if sheet.headerless then headerless.model(sheet) end
  local extent = sheet:first_of { "thickness_m", "top_m", "bottom_m", "depth_m" }
  sheet:need({ extent, table.unpack(COLUMNS, 2) }, {}, table.concat(COLUMNS, ", "))
  local column, stem = sheet.by_key[extent], vocabulary.stem(extent)
  if column.assumed and (sheet.by_key.vs_m_s.factor or 1) ~= 1 and sheet.count > 1 then
    sheet:refuse_cell(extent == "thickness_m" and 1 or 2, extent, "with velocities that are not in "
      .. "m/s its unit is in doubt; call the column %s_m, %s_km or %s_ft", stem, stem, stem)
  end
  return extent
end

---@param given thrum.TableSource|thrum.Sheet
---@return thrum.Table # of class "model"
return function(given)
  local sheet = Sheet.new(given, "model")
  local extent = find_columns(sheet)
  local thickness = extent == "thickness_m" and thicknesses(sheet) or from_depths(sheet, extent)
  local vp, vs = property(sheet, "vp_m_s", VELOCITY), property(sheet, "vs_m_s", VELOCITY)
  for i = 1, sheet.count do
    local least = vs[i] * math.sqrt(4 / 3)
    if vp[i] <= least then
      sheet:refuse_cell(i, "vp_m_s", "with Vs %g m/s it must exceed %.5g, or the bulk modulus is "
        .. "negative%s", vs[i], least, vp[i] < vs[i] and " (are Vp and Vs swapped?)" or "")
    end
  end
  return sheet:finish("model", {
    { "thickness_m", thickness, "m" }, { "vp_m_s", vp, "m/s" }, { "vs_m_s", vs, "m/s" },
    { "density_kg_m3", property(sheet, "density_kg_m3", DENSITY), "kg/m3" } })
end
