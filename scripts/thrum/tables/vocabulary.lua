-- What people call the columns of a table, and the units that they give them in.
local vocabulary = {}

local FOOT = 0.3048

---@class thrum.Dimension
---@field ending string of the keys that have it
---@field unit string? as printed, if leaving it out makes the reader assume something
---@field factors table<string, number> to SI, for each way to write a unit
---@field small {below: number, unit: string, factor: number}? the unit that small values betray

---@type thrum.Dimension[]
local DIMENSIONS = {
  { ending = "_m_s", unit = "m/s", small = { below = 10, unit = "km/s", factor = 1000 },
    factors = { m_s = 1, m_sec = 1, mps = 1, ms = 1, m_per_s = 1, m_s_1 = 1, ms_1 = 1, km_s = 1000,
                km_sec = 1000, kmps = 1000, kms = 1000, km_per_s = 1000, km_s_1 = 1000,
                kms_1 = 1000, cm_s = 0.01, ft_s = FOOT, ft_sec = FOOT, fps = FOOT } },
  { ending = "_s_m", unit = "s/m", factors = { s_m = 1, s_km = 1e-3, ms_m = 1e-3 } },
  { ending = "_kg_m3", unit = "kg/m3", small = { below = 5, unit = "g/cm3", factor = 1000 },
    factors = { kg_m3 = 1, kg_m_3 = 1, kgm3 = 1, g_cm3 = 1000, g_cm_3 = 1000, gcm3 = 1000,
                g_cc = 1000, gm_cc = 1000, gcc = 1000, t_m3 = 1000, t_m_3 = 1000 } },
  { ending = "_m", unit = "m",
    factors = { m = 1, metre = 1, metres = 1, meter = 1, meters = 1, km = 1000, cm = 0.01,
                mm = 1e-3, ft = FOOT, feet = FOOT } },
  { ending = "_hz", factors = { hz = 1, hertz = 1, cps = 1 } },
  { ending = "_s", factors = { s = 1, sec = 1, seconds = 1, ms = 1e-3 } },
  { ending = "_percent", factors = { percent = 1, pct = 1 } },
  { ending = "_deg", factors = { deg = 1, degree = 1, degrees = 1, dd = 1, deg_n = 1, deg_e = 1,
                                 degrees_north = 1, degrees_east = 1, deg_s = -1, deg_w = -1 } },
}
local ANGLE = DIMENSIONS[#DIMENSIONS]

local DEVIATION = "sigma std stddev stdev std_dev sd standard_deviation deviation error err "
  .. "uncertainty velstd dv dc σ 误差 标准差"
local OF_WAVE = "wave velocity vel speed"
local OF_PLACE = "coord coordinate utm local grid gps wgs84 decimal station 坐标"

-- Each key's other names, the likeliest first; `spare` words may stand beside any of them. A key
-- is also known by its own name without the unit, unless it is `strict` and needs a unit.
local ENTRIES = {
  station = { "sta stn stnm receiver sensor geophone node name code id site point label number "
              .. "no nr 台站 台站名 点号 测点 站名", spare = "station name code id no number" },
  network = { "net", spare = "code" },
  x_m = { "easting east eastings e xcoord rechtswert x坐标", spare = OF_PLACE .. " x" },
  y_m = { "northing north northings n ycoord hochwert y坐标", spare = OF_PLACE .. " y" },
  latitude = { "lat stla latitud breite 纬度 y_deg", spare = OF_PLACE .. " n" },
  longitude = { "lon long lng stlo longitud länge 经度 x_deg", spare = OF_PLACE .. " e" },
  azimuth_deg = { "orientation" },
  station_a = { "station1 station_1 sta1 sta_1 sta_a station_i source" },
  station_b = { "station2 station_2 sta2 sta_2 sta_b station_j receiver" },

  frequency_hz = { "freq f frequenz fréquence frecuencia 频率" },
  period_s = { "per t periode période periodo 周期" },
  wavelength_m = { "lambda λ 波长" },
  velocity_m_s = { "vel v c speed u vr vph vphase cph phv phvel vg vgroup grv velocidad vitesse "
                   .. "速度 相速度 群速度",
                   spare = "phase group rayleigh love wave mean measured observed obs" },
  slowness_s_m = { "", spare = "phase group rayleigh love wave mean" },
  sigma_m_s = { DEVIATION, spare = "velocity vel v phase group", follows = "velocity_m_s" },
  sigma_s_m = { DEVIATION, spare = "slowness", follows = "slowness_s_m" },
  sigma_percent = { DEVIATION .. " cov", spare = "velocity vel v relative", strict = true },
  wave = { "wave_type wavetype polarization polarisation" },
  type = { "velocity_type" },
  mode = { "overtone 阶数", spare = "number no index" },

  thickness_m = { "thick thk h dz mächtigkeit épaisseur espesor 厚度 层厚", spare = "layer" },
  vp_m_s = { "p v_p pwave compressional alpha 纵波速度", spare = OF_WAVE },
  vs_m_s = { "s v_s swave shear beta 横波速度 剪切波速", spare = OF_WAVE },
  density_kg_m3 = { "rho dens den ρ dichte densité densidad 密度", spare = "mass bulk" },
  depth_m = { "z tiefe profondeur profundidad 深度" },
  top_m = { "from 层顶深度", spare = "depth to of layer" },
  bottom_m = { "base to 层底深度", spare = "depth to of layer" },
  name = { "lithology soil material stratum formation description unit layer 岩性 名称",
           spare = "name type soil" },
  threshold_m_s = { "", spare = "vs" },

  file = { "filename path", spare = "file name shot" },
  record = { "ffid shot", spare = "field number no" },
  source_x_m = { "source sx shot_x shot_location shot_position",
                 spare = "location position" },
  source_y_m = { "sy shot_y" },
  first_x_m = { "first_geophone first_receiver x0", spare = "location position x" },
  spacing_m = { "dx", spare = "geophone receiver" },
  delay_s = { "" },
}

local SIGNS = { ["³"] = "3", ["¹"] = "1", ["⁻"] = "-", ["°"] = " deg ", ["º"] = " deg ",
                ["（"] = "(", ["）"] = ")", ["·"] = " ", ["\u{A0}"] = " ", ["%"] = " percent " }

---@param name string
---@return string # "Vs (m/s)" is vs_m_s
function vocabulary.key_of(name)
  name = name:gsub("[%%\xC2-\xF4][\x80-\xBF]*", SIGNS):gsub("(%l%l)(%u%l)", "%1_%2")
  return (name:lower():gsub("[%s%p]+", "_"):gsub("^_", ""):gsub("_$", ""))
end

---@param key string
---@return thrum.Dimension?
function vocabulary.dimension(key)
  if key == "latitude" or key == "longitude" then return ANGLE end
  for _, dimension in ipairs(DIMENSIONS) do
    if key:sub(-#dimension.ending) == dimension.ending then return dimension end
  end
end

---@param key string
---@return string # without its unit
function vocabulary.stem(key)
  local dimension = vocabulary.dimension(key)
  return dimension and key:match("^(.*)" .. dimension.ending .. "$") or key
end

---@param key string
---@return string? # the key whose unit it shares, if it states none
function vocabulary.leader(key) return ENTRIES[key] and ENTRIES[key].follows end

local senses = {}

---@param key string
---@return {ranks: table<string, integer>, spare: table<string, true>, strict: boolean?}
local function sense_of(key)
  if senses[key] then return senses[key] end
  local entry, rank = ENTRIES[key] or { "" }, 1
  local sense = { ranks = { [vocabulary.stem(key)] = 1 }, spare = {}, strict = entry.strict }
  for stem in entry[1]:gmatch "[^ ]+" do rank, sense.ranks[stem] = rank + 1, rank + 1 end
  for word in (entry.spare or ""):gmatch "[^ ]+" do sense.spare[word] = true end
  senses[key] = sense
  return sense
end

---@param sense table
---@param stem string
---@return number?
local function rank_of(sense, stem)
  if sense.ranks[stem] then return sense.ranks[stem] end
  local kept, best = {}, math.huge
  for word in stem:gmatch "[^_]+" do
    if not sense.spare[word] then kept[#kept + 1] = word end
    best = math.min(best, sense.ranks[word] or best)
  end
  local rank = sense.ranks[table.concat(kept, "_")] or #kept == 0 and best < math.huge and best
  return rank and rank + 0.5 or nil
end

---Whether a column's name can stand for a key.
---@param given string as key_of gives it
---@param key string
---@return number? rank lower for a likelier name
---@return number? factor to SI, if the name states a unit
function vocabulary.match(given, key)
  if #given > 80 then return nil end
  local sense, dimension = sense_of(key), vocabulary.dimension(key)
  for at in given:gmatch "()_" do
    local factor = dimension and dimension.factors[given:sub(at + 1)]
    local rank = factor and rank_of(sense, (given:sub(1, at - 1):gsub("_in$", "")))
    if rank then return rank, factor end
  end
  local rank = not sense.strict and rank_of(sense, given)
  return rank and rank + 0.25 or nil
end

local first_words = {} -- with which a known name can begin

local function list_first_words()
  for key in pairs(ENTRIES) do
    for stem in pairs(sense_of(key).ranks) do first_words[stem:match "^[^_]*"] = true end
    for word in pairs(sense_of(key).spare) do first_words[word] = true end
  end
end

---@param name string
---@return boolean # whether it names a column of any typed table
function vocabulary.is_known(name)
  local given = vocabulary.key_of(name)
  if not next(first_words) then list_first_words() end
  if not first_words[given:match "^[^_]*"] then return false end
  for key in pairs(ENTRIES) do
    if vocabulary.match(given, key) then return true end
  end
  return false
end

---@param words string
---@return boolean
function vocabulary.is_unit(words)
  local given = vocabulary.key_of(words)
  for _, dimension in ipairs(DIMENSIONS) do
    if dimension.factors[given] then return true end
  end
  return false
end

return vocabulary
