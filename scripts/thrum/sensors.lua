-- What turns a station's channels into ground motion: the `sensors` of kinds/resample.h.
local core = require "thrum.core"
local epochs = require "thrum.sensor_epochs"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local orientation = require "thrum.orientation"
local stored = require "thrum.convert.stored"
local text = require "thrum.text"

local sensors = {}

-- A gain above this, per m/s, is to a digitiser's counts. Counts that vary at all do so by 1.
local DIGITISER_GAIN, FAR_UNDER_A_COUNT, SAMPLES_SEEN = 1e5, 0.01, 256

---@type thrum.Option
sensors.geophone_option = { name = "geophone", type = "numbers",
  meaning = "remove a geophone's response: its natural frequency in Hz, its damping, and "
    .. "optionally its gain in counts per m/s, as in 4.5,0.7" }

---@param values (number|nil)[] frequency, damping and gain
---@param whose string
local function check_geophone(values, whose)
  local hz, damping, gain = values[1], values[2], values[3] or 1
  if not (hz and damping) or values[4] then
    errors.bad_input("%s needs a frequency, a damping and optionally a gain, as in 4.5,0.7", whose)
  elseif not (hz >= 1e-4 and hz <= 1e4) then
    errors.bad_input("%s: the natural frequency must be 0.0001 to 10000 Hz, not %g", whose, hz)
  elseif not (damping >= 0.01 and damping <= 10) then
    errors.bad_input("%s: the damping is a share of critical, such as 0.7, not %g", whose, damping)
  elseif not (math.abs(gain) >= 1e-15 and math.abs(gain) <= 1e15) then
    errors.bad_input("%s: the gain cannot be %g", whose, gain)
  end
end

---@param given any
---@return number[]? # checked
function sensors.geophone(given)
  local values = core.check(sensors.geophone_option, given, "geophone")
  if values then check_geophone(values, "the geophone") end
  return values
end

---H(s) = gain s^2 / (s^2 + 2 damping w s + w^2), with w the natural frequency in rad/s.
---@param values number[]
---@return thrum.Response
local function geophone_response(values)
  local omega, gain = 2 * math.pi * values[1], values[3] or 1
  return { name = ("a geophone of %g Hz, damping %g, gain %g"):format(values[1], values[2], gain),
    derivative = 1, relative = not values[3],
    stages = { { gain = gain, numerator = { 0, 0, 1 },
                 denominator = { omega ^ 2, 2 * values[2] * omega, 1 } } } }
end

---@param stations thrum.Table
---@param row integer
---@param column string
---@return number? # nil where the cell is empty, or the column absent
local function cell(stations, row, column)
  local value = stations:has(column) and stations[column][row] or ""
  if value == "" or value ~= value then return nil end
  local number = tonumber(value)
  if number and math.abs(number) < math.huge then return number end
  errors.bad_input("the station table gives %s the %s '%s', which is no number",
                   stations.station[row], column, value)
end

---@param stations thrum.Table
---@param row integer
---@param common number[]? fills the cells that are empty
---@return number[]? # if the table says anything of this station's geophone
local function listed_geophone(stations, row, common)
  local values, any = {}, false
  for i, column in ipairs { "geophone_hz", "geophone_damping", "geophone_gain" } do
    local value = cell(stations, row, column)
    values[i], any = value or common and common[i], any or value ~= nil
  end
  if not any then return nil end
  check_geophone(values, ("the geophone of %s in the station table"):format(stations.station[row]))
  return values
end

---@param stations thrum.Table
---@param chosen table<string, thrum.Instrument|false>
---@param described thrum.Descriptions
---@return thrum.Sensor[] # by station
local function sites_of(stations, chosen, described)
  local sites, doubted = {}, {}
  for row, name in ipairs(stations.station) do
    local own = listed_geophone(stations, row, described.geophone)
    local site = { name = name, instrument = chosen[name], doubted = doubted,
      azimuth = chosen[name].letters ~= "Z" and cell(stations, row, "azimuth_deg") or nil,
      listed = own and geophone_response(own),
      fallback = described.geophone and geophone_response(described.geophone) }
    for _, channel in ipairs(site.instrument) do
      site.has_vertical = site.has_vertical or channel.letter == "Z"
    end
    if site.instrument.letters ~= chosen[stations.station[1]].letters then
      errors.bad_input("of %s and %s, only one has its horizontals rotated already", name,
                       stations.station[1])
    end
    sites[row] = site
  end
  return sites
end

---@param found thrum.Catalogue
---@param sites thrum.Sensor[]
---@param described thrum.Descriptions
---@return thrum.Sources
local function sources_of(found, sites, described)
  local ids, removing = {}, described.responses or described.geophone
  for _, site in ipairs(sites) do
    for _, channel in ipairs(site.instrument) do ids[channel.id] = true end
    removing = removing or site.listed
  end
  return { responses = described.responses, inventory = described.inventory, list = {}, places = {},
           headers = orientation.from_headers(found, ids), removing = removing and true or false }
end

---Unlike sensors shift the phase of a pair's correlation, and so its velocity.
---@param sites thrum.Sensor[]
---@param inventory thrum.Inventory
local function warn_of_unlike(sites, inventory)
  local first = nil
  for _, site in ipairs(sites) do
    local entry = inventory:place_of(site.instrument[1])
    first = first or entry and entry.sensor and { site.name, entry.sensor }
    if first and entry and entry.sensor and entry.sensor ~= first[2] then
      return journal.warn("%s and %s have different sensors, whose responses are not removed; the "
        .. "workflows that read noise remove them with --response %s",
        first[1], site.name, inventory.source)
    end
  end
end

---@param responses thrum.Response[]
---@return boolean
local function give_counts(responses)
  for _, response in ipairs(responses) do
    local gains = methods.call("response", { response = response, frequency_hz = { 1, 10 } })
    if gains.amplitude:max() < DIGITISER_GAIN then return false end
  end
  return true
end

---Files are often passed on with their response removed, and no header says so.
---@param found thrum.Catalogue
---@param sites thrum.Sensor[]
local function warn_of_corrected(found, sites)
  local row_of, names = {}, {}
  for row, id in ipairs(found.spans.id) do row_of[id] = row_of[id] or row end
  for _, site in ipairs(sites) do
    local span = found.spans:take { row_of[site.instrument[1].id] }
    local count = math.min(span.samples[1], SAMPLES_SEEN)
    local samples = stored.read(found, span, (span.samples[1] - count) // 2, count).data
    local range = (samples:max() or 0) - (samples:min() or 0)
    if range > 0 and range < FAR_UNDER_A_COUNT then names[#names + 1] = site.name end
  end
  if #names == 0 then return end
  journal.warn("the samples are far smaller than a count, so the response may have been removed "
    .. "already, and is now removed again: %s", text.some_of(names))
end

---@param sites thrum.Sensor[] after epochs.of
local function refuse_or_warn(sites)
  for _, why in ipairs { "response", "unknown", "parallel" } do
    local failed = {}
    for _, site in ipairs(sites) do
      if #site.epochs == 0 and site.trouble.why == why then failed[#failed + 1] = site end
    end
    if #failed > 0 then
      local names = {}
      for i = 2, #failed do names[i - 1] = failed[i].name end
      errors.bad_input("%s%s", failed[1].trouble.message,
                       #names > 0 and "; likewise " .. text.some_of(names) or "")
    end
  end
  orientation.warn_of(text.names(sites[1].doubted))
end

---@param sites thrum.Sensor[]
---@return number[]? # by station, if a sign is all that any of them needs
local function mere_signs(sites)
  local signs = {}
  for row, site in ipairs(sites) do
    local epoch = site.epochs[1]
    if #site.epochs > 1 or #site.used > 1 or epoch.responses or epoch.start_ns or epoch.end_ns
      or site.used[1].letter ~= site.instrument.letters and site.instrument.letters ~= "*" then
      return nil
    end
    signs[row] = epoch[site.instrument.letters][1] + 0.0
  end
  return signs
end

---@param found thrum.Catalogue
---@param stations thrum.Table
---@param chosen table<string, thrum.Instrument|false>
---@param described thrum.Descriptions
---@return table fields of a recording
---@return thrum.Channel[][] used by station: the channels that its epochs count
function sensors.describe(found, stations, chosen, described)
  local sites = sites_of(stations, chosen, described)
  local sources, used, all, words = sources_of(found, sites, described), {}, {}, {}
  for row, site in ipairs(sites) do
    epochs.of(site, sources)
    used[row], all[row], words[row] = site.used, site.epochs, site.words
  end
  refuse_or_warn(sites)
  if described.inventory and not sources.removing then
    warn_of_unlike(sites, described.inventory)
  end
  local signs, letters = mere_signs(sites), sites[1].instrument.letters
  if signs and not table.concat(signs):find "-" then return {}, used end
  if signs then return { gain = signs, instruments = words }, used end
  local unit = sources.list[1] and "m/s"
  for _, response in ipairs(sources.list) do unit = not response.relative and unit or nil end
  if unit and give_counts(sources.list) then warn_of_corrected(found, sites) end
  return { sensors = all, instruments = words, components = letters ~= "Z" and letters or nil,
    responses = sources.list[1] and sources.list, unit = unit }, used
end

return sensors
