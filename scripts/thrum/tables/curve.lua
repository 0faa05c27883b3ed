-- thrum.curve_table: points of dispersion curves, in the order given.
local Sheet = require "thrum.tables.sheet"
local errors = require "thrum.errors"
local files = require "thrum.files"
local geopsy = require "thrum.exchange.geopsy"
local headerless = require "thrum.tables.headerless"
local text = require "thrum.text"
local vocabulary = require "thrum.tables.vocabulary"

local NEEDED = { "frequency_hz", "velocity_m_s" }
local KNOWN = { "frequency_hz", "velocity_m_s", "sigma_m_s", "wave", "type", "mode" }
local SLOWEST, FASTEST = 10, 20000 -- m/s
local HIGHEST_MODE = 1000

local WORDS = {
  wave = { "rayleigh", "love", r = "rayleigh", l = "love", ray = "rayleigh" },
  type = { "phase", "group", c = "phase", u = "group", ph = "phase", gr = "group", vg = "group",
           vgroup = "group", grv = "group", ["群速度"] = "group" },
}

---@param sheet thrum.Sheet
---@param key string
---@return number[] # the column's reciprocals, which replace it
local function reciprocals(sheet, key)
  local values = sheet:positive(key)
  for i, value in ipairs(values) do
    values[i] = 1 / value
    if values[i] == math.huge then sheet:refuse_cell(i, key, "that is too small") end
  end
  sheet.by_key[key].spent = true
  return values
end

---@param sheet thrum.Sheet
---@param key string velocity_m_s or slowness_s_m
---@return number[]
local function velocities(sheet, key)
  local slowness = key == "slowness_s_m"
  local values, top = slowness and reciprocals(sheet, key) or sheet:positive(key), 1
  for i, value in ipairs(values) do top = value > values[top] and i or top end
  -- A group velocity can be very low at a few points, so the fastest point tells the unit.
  if values[top] < SLOWEST then
    sheet:refuse_cell(top, key, "that looks like %s; if so, call the column %s",
      slowness and "s/km" or "km/s", slowness and "slowness_s_km" or "velocity_km_s")
  elseif values[top] > FASTEST then
    sheet:refuse_cell(top, key, "that is %.6g m/s, and it must be at most %d; is the unit right?",
                      values[top], FASTEST)
  end
  return values
end

---@param sheet thrum.Sheet
---@param velocity number[]
---@return number[]? # in m/s
local function sigmas(sheet, velocity)
  local key = sheet:has "sigma_m_s" and "sigma_m_s" or sheet:has "sigma_percent" and "sigma_percent"
    or sheet:has "sigma_s_m" and "sigma_s_m"
  if not key then return nil end
  local values = sheet:numbers(key, 0.0)
  for i, value in ipairs(values) do
    if value < 0 then sheet:refuse_cell(i, key, "it cannot be negative") end
    if key == "sigma_percent" then values[i] = value / 100 * velocity[i] end
    if key == "sigma_s_m" then
      values[i] = geopsy.sigma(velocity[i], value) or sheet:refuse_cell(i, key, geopsy.SIGMA_RULE)
    end
  end
  sheet.by_key[key].spent = true
  return values
end

---@param sheet thrum.Sheet
---@return integer[]?
local function modes(sheet)
  if not sheet:has "mode" then return nil end
  local values = sheet:numbers "mode"
  for i, value in ipairs(values) do
    if value < 0 or value > HIGHEST_MODE or value % 1 ~= 0 then
      sheet:refuse_cell(i, "mode", "it must be a whole number from 0 (the fundamental) to %d",
                        HIGHEST_MODE)
    end
    values[i] = math.tointeger(value)
  end
  return values
end

---@param key "wave"|"type"
---@param word string in lower case
---@return string?
local function choice(key, word)
  local words = WORDS[key]
  return (word == words[1] or word == words[2]) and word or words[word]
end

---@param sheet thrum.Sheet
---@param key "wave"|"type"
---@return string[]?
local function choices(sheet, key)
  if not sheet:has(key) then return nil end
  local words, known, meant = {}, WORDS[key], {}
  for i, cell in ipairs(sheet:texts(key)) do
    if not meant[cell] then
      local word = text.trimmed(cell:lower())
      meant[cell] = choice(key, word) or sheet:refuse_cell(i, key, "it must be %s or %s%s",
        known[1], known[2], errors.did_you_mean(word, { known[1], known[2] }))
    end
    words[i] = meant[cell]
  end
  return words
end

-- Words that speak against the default of a column that is absent.
local HINTS = { wave = "%f[%a]love%f[%A]", type = "%f[%a]group%f[%A]",
                mode = "%f[%a]mode[ _:=]*[1-9]%d*" }

---A comment among the rows that names another branch would be lost, and the branches merged.
---@param sheet thrum.Sheet
---@param key "wave"|"type"|"mode"
local function check_comments(sheet, key)
  for _, comment in ipairs(sheet.comments or {}) do
    local among_rows = comment.line < sheet.lines[sheet.count + 1]
    local hint = among_rows and comment.text:lower():match(HINTS[key])
    if hint then
      sheet:refuse(nil, "line %d: a comment among the rows says '%s'; give each row's %s in a "
        .. "column '%s'", comment.line, hint, key, key)
    end
  end
end

---What the velocity's name says ("Love group velocity"), or a comment as swprepost writes it.
---@param sheet thrum.Sheet
---@param key "wave"|"type"|"mode"
---@param speed string the velocity's key
---@return string|integer|nil
local function stated_label(sheet, key, speed)
  local title = ("\n" .. (sheet.title or "")):lower()
  local wave, mode = title:match "\n#(rayleigh) (%d%d?)%f[%D]"
  if not wave then wave, mode = title:match "\n#(love) (%d%d?)%f[%D]" end
  if key == "mode" then return tonumber(mode) end
  for word in vocabulary.key_of(sheet.by_key[speed].name):gmatch "[^_]+" do
    if choice(key, word) then return choice(key, word) end
  end
  return key == "wave" and wave or nil
end

---For a table without that column.
---@param sheet thrum.Sheet
---@param key "wave"|"type"|"mode"
---@param speed string the velocity's key
---@return string|integer
local function label(sheet, key, speed)
  check_comments(sheet, key)
  local stated = stated_label(sheet, key, speed) or sheet.settings[key]
  if stated then return stated end
  local usual = key == "mode" and 0 or WORDS[key][1]
  local name = sheet.lines and select(2, files.split(sheet.name)) or ""
  local hint = ((sheet.title or "") .. " " .. name):lower():match(HINTS[key])
  if hint then
    sheet:warn("its name or title says '%s', but it has no column '%s', so that is taken as %s; if "
      .. "this is wrong, add the column or use thrum convert --%s", hint, key, usual, key)
  end
  return usual
end

---@param sheet thrum.Sheet
---@param key string
---@param values any[]?
---@param default any
---@return any[]
local function or_else(sheet, key, values, default)
  if values then return values end
  local near = not sheet.by_key[key] and sheet:lookalike(key, KNOWN)
  if near then sheet:warn("column '%s' is not used; did you mean '%s'?", near, key) end
  values = {}
  for i = 1, sheet.count do values[i] = default end
  return values
end

---@param sheet thrum.Sheet
---@return string rate the key of the frequency, the period or the wavelength
---@return string speed that of the velocity or the slowness
local function find_columns(sheet)
  if sheet.headerless then headerless.curve(sheet) end
  local rate = sheet:first_of { "frequency_hz", "period_s", "wavelength_m" }
  local speed = sheet:first_of { "velocity_m_s", "slowness_s_m" }
  if speed == "slowness_s_m" then sheet:recognise { "sigma_s_m" } end
  sheet:need({ rate, speed }, { table.unpack(KNOWN, 3) }, table.concat(NEEDED, ", "))
  if not sheet.by_key.sigma_m_s then sheet:recognise { "sigma_percent" } end
  if sheet:has "type" and not sheet.by_key.wave and choice("wave", sheet:texts("type")[1]:lower())
  then
    sheet:rename("type", "wave")
  end
  return rate, speed
end

---@param sheet thrum.Sheet
---@param columns table[] whose first holds the reciprocals of wavelengths, and gets frequencies
local function from_wavelengths(sheet, columns)
  for i, velocity in ipairs(columns[2][2]) do
    columns[1][2][i] = columns[1][2][i] * velocity
    if columns[5][2][i] == "group" then
      sheet:refuse_cell(i, "wavelength_m", "a group velocity needs a frequency or a period")
    end
  end
end

---@param given thrum.TableSource|thrum.Sheet
---@param lengths string[]? further columns that must hold numbers, in metres
---@return thrum.Table # of class "curve", with all six columns; sigma_m_s is 0 where unknown
return function(given, lengths)
  local sheet = Sheet.new(given, "curve")
  sheet:need(lengths or {}, { "gather" })
  local rate, speed = find_columns(sheet)
  local frequency = rate == "frequency_hz" and sheet:positive(rate) or reciprocals(sheet, rate)
  local velocity = velocities(sheet, speed)
  local columns = { { "frequency_hz", frequency, "Hz" }, { "velocity_m_s", velocity, "m/s" },
    { "sigma_m_s", or_else(sheet, "sigma_m_s", sigmas(sheet, velocity), 0.0), "m/s" } }
  for _, key in ipairs { "wave", "type", "mode" } do
    local values = key == "mode" and modes(sheet) or key ~= "mode" and choices(sheet, key)
    columns[#columns + 1] = { key, values or or_else(sheet, key, nil, label(sheet, key, speed)) }
  end
  if rate == "wavelength_m" then from_wavelengths(sheet, columns) end
  for i, name in ipairs(lengths or {}) do
    table.insert(columns, i, { name, sheet:numbers(name), "m" })
  end
  return sheet:finish("curve", columns)
end
