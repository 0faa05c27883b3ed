-- StationXML, from what kinds/inventory.h gives to entries and to the responses of response.h.
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local units = require "thrum.inventory.units"

local SENSITIVITY_SLACK = 0.05

---@param real thrum.Array?
---@param imaginary thrum.Array?
---@param place string
---@return number[] # in turn
local function roots(real, imaginary, place)
  local all = {}
  if #(real or {}) ~= #(imaginary or {}) then
    errors.bad_input("%s: a pole or a zero lacks its Real or Imaginary part", place)
  end
  for i = 1, #(real or {}) do all[2 * i - 1], all[2 * i] = real[i], imaginary[i] end
  return all
end

---@param given table a stage
---@param place string
---@return table # with the variable of its transfer function
local function domain(given, place)
  local kind = given.filter == "FIR" and "DIGITAL" or (given.type or ""):upper()
  if kind:find "HERTZ" or kind:find "RADIANS" then return { hertz = kind:find "HERTZ" ~= nil } end
  if not kind:find "DIGITAL" then
    errors.bad_input("%s: its transfer function type '%s' is unknown", place, given.type or "")
  elseif (given.rate_hz or 0) <= 0 then
    errors.bad_input("%s: a digital stage needs its Decimation's InputSampleRate", place)
  end
  return { rate_hz = given.rate_hz, advance_s = given.correction_s }
end

---@type table<string, fun(given: table, place: string, sensitivity_hz: number?): table>
local FILTERS = {}

---As in evalresp, the normalisation factor is trusted only where it, the gain and the sensitivity
---are stated at one frequency. Otherwise it is worked out anew.
function FILTERS.PolesZeros(given, place, sensitivity_hz)
  local factor = given.factor or 1
  if not (given.zero_re or given.pole_re) then return { gain = factor < 0 and -1 or 1 } end
  local stage = domain(given, place)
  stage.zeros = roots(given.zero_re, given.zero_im, place)
  stage.poles = roots(given.pole_re, given.pole_im, place)
  local alike = given.factor_hz == given.gain_hz
    and given.gain_hz == (sensitivity_hz or given.gain_hz)
  if factor ~= 0 and alike or (given.gain_hz or 0) == 0 then
    stage.gain = factor
  else
    stage.gain, stage.gain_hz = factor < 0 and -1 or 1, given.gain_hz
  end
  return stage
end

---@param given table
---@return number[] taps all of them
---@return boolean symmetric
local function unfolded(given)
  local taps, symmetry = given.numerator and given.numerator:list() or {}, given.symmetry
  for i = #taps - (symmetry == "ODD" and 1 or 0), 1, -1 do
    if symmetry == "ODD" or symmetry == "EVEN" then taps[#taps + 1] = taps[i] end
  end
  for i = 1, #taps // 2 do
    if taps[i] ~= taps[#taps + 1 - i] then return taps, false end
  end
  return taps, true
end

---Recorders take the delay of a symmetric filter out of their time stamps, whatever the file says.
function FILTERS.Coefficients(given, place)
  if not (given.numerator or given.denominator) then return {} end
  local stage, taps, symmetric = domain(given, place), unfolded(given)
  stage.numerator, stage.denominator = taps, given.denominator and given.denominator:list()
  if stage.rate_hz and symmetric and not given.denominator then
    stage.advance_s = (#taps - 1) / 2 / stage.rate_hz
  end
  local at_zero = stage.rate_hz and 0 or taps[1]
  for _, tap in ipairs(stage.rate_hz and taps or {}) do at_zero = at_zero + tap end
  if given.gain_hz ~= 0 or math.abs(at_zero or 1) > 1e-6 then stage.gain_hz = given.gain_hz end
  return stage
end

FILTERS.FIR = FILTERS.Coefficients

function FILTERS.ResponseList(given, place)
  local hz = given.frequency_hz or {}
  if #hz < 2 or #hz ~= #(given.amplitude or {}) or #hz ~= #(given.phase_deg or {}) then
    errors.bad_input("%s: its list needs two or more frequencies, amplitudes and phases", place)
  end
  for i = 2, #hz do
    if hz[i] < hz[i - 1] then errors.bad_input("%s: its frequencies must rise", place) end
  end
  local inside = given.gain_hz and given.gain_hz >= hz[1] and given.gain_hz <= hz[#hz]
  return { frequency_hz = hz:list(), amplitude = given.amplitude:list(),
           phase_deg = given.phase_deg:list(), gain_hz = inside and given.gain_hz or nil }
end

function FILTERS.Polynomial(_, place)
  errors.bad_input("%s: a polynomial stage is not linear, and cannot be removed", place)
end

---@param response thrum.Response
---@param channel table
local function check_sensitivity(response, channel)
  if not channel.sensitivity or (channel.sensitivity_hz or 0) <= 0 then return end
  local derivative, metres = units.motion(channel.unit or channel.stages[1].unit, response.name)
  local hz, sign = channel.sensitivity_hz, 1
  local stated = channel.sensitivity / metres * (2 * math.pi * hz) ^ (derivative - 1)
  local made = methods.call("response", { response = response, frequency_hz = { hz } }).amplitude[1]
  for _, stage in ipairs(response.stages) do sign = stage.gain < 0 and -sign or sign end
  if math.abs(sign * made / stated - 1) > SENSITIVITY_SLACK then
    journal.warn("%s: its stages give %.3g times its stated sensitivity; the stages are used",
                 response.name, sign * made / stated)
  end
end

---@param channel table
---@param path string
---@param name string the channel's place, for messages
---@return thrum.Response
local function response_of(channel, path, name)
  local stages, unit = {}, nil
  for i, given in ipairs(channel.stages or {}) do
    local place = ("%s, line %d"):format(path, given.line)
    stages[i] = given.filter and FILTERS[given.filter](given, place, channel.sensitivity_hz) or {}
    unit = unit or given.unit
    if (given.gain or 0) == 0 then errors.bad_input("%s: the stage has no gain", place) end
    stages[i].gain = given.gain * (stages[i].gain or 1)
  end
  local derivative, metres = units.motion(unit or channel.unit, name)
  table.insert(stages, { gain = (channel.stages and 1 or channel.sensitivity) / metres })
  local response = { name = name, stages = stages, derivative = derivative }
  if channel.stages then
    check_sensitivity(response, channel)
  else
    journal.warn("%s gives some channels only a sensitivity, so their phase is not corrected", path)
  end
  return response
end

---@param path string
---@param network table
---@param station table
---@param channel table? nil for the station itself
---@return thrum.Entry
local function entry_of(path, network, station, channel)
  local own = channel or station
  local place = ("%s, line %d"):format(path, own.line)
  local entry = { place = place, network = network.code or "", station = station.code or "",
    start_ns = units.time(own.start or station.start, place),
    end_ns = units.time(own["end"] or station["end"], place),
    latitude = own.latitude or station.latitude, longitude = own.longitude or station.longitude }
  if not channel then return entry end
  entry.location, entry.channel = channel.location or "", channel.code or ""
  entry.azimuth, entry.dip = channel.azimuth, channel.dip
  if channel.stages or channel.sensitivity then
    entry.response = function() return response_of(channel, path, place) end
    local sensor = channel.stages and channel.stages[1].pole_re
    entry.sensor = sensor and table.concat(sensor:list(), " ")
  end
  return entry
end

---@param path string
---@return thrum.Entry[]? # nil for a file of another format
return function(path)
  local outcome = methods.attempt("inventory", { { path = path } })[1]
  if outcome.status == errors.DECLINED then return nil end
  local entries = {}
  for _, network in ipairs(methods.unwrap(outcome).networks or {}) do
    for _, station in ipairs(network.stations or {}) do
      entries[#entries + 1] = entry_of(path, network, station)
      for _, channel in ipairs(station.channels or {}) do
        entries[#entries + 1] = entry_of(path, network, station, channel)
      end
    end
  end
  return entries
end
