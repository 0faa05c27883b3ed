-- What the headers of SAC correlations say. The samples stay in the files.
local components = require "thrum.correlation_files.components"
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local text = require "thrum.text"

local sac = {}

local SAME_PLACE = 2e-5 -- degrees: the rounding of a header
local HEADERS_AT_ONCE = 500

---@param sites thrum.Place[] those named so far
---@param place thrum.Place
---@return string # a name for a station that is known by its coordinates alone
local function site_name(sites, place)
  for _, site in ipairs(sites) do
    if math.abs(site.latitude - place.latitude) <= SAME_PLACE
      and math.abs(site.longitude - place.longitude) <= SAME_PLACE then return site.station end
  end
  journal.warn "some headers name no stations, so those are called site1, site2... by their places"
  table.insert(sites, place)
  return "site" .. #sites
end

---@param path string
---@param listed table<string, boolean>
---@return string?, string? # the two listed stations among the words of the file's name
local function named_in(path, listed)
  local names = {}
  for word in select(2, files.split(path)):gmatch "[^-_.]+" do
    names[#names + 1] = listed[word] and word or nil
  end
  if #names == 2 then return names[1], names[2] end
end

---Names come from KEVNM and KSTNM, or from a KSTNM that reads "a-b" or "a_b", or from the file's
---name, or else from the coordinates: some programs put their own name in KSTNM.
---@param path string
---@param pair table as include/thrum/kinds/read.h describes
---@param sites thrum.Place[]
---@param listed table<string, boolean> the stations of the user's table
---@return thrum.Place
---@return thrum.Place
local function places(path, pair, sites, listed)
  local a = { station = pair.station_a, latitude = pair.latitude_a, longitude = pair.longitude_a }
  local b = { station = pair.station_b, latitude = pair.latitude_b, longitude = pair.longitude_b }
  if a.station and b.station then return a, b end
  a.station, b.station = (b.station or a.station or ""):match "^([^-_]+)[-_]([^-_]+)$"
  if not a.station then a.station, b.station = named_in(path, listed) end
  if a.station then return a, b end
  if not (a.latitude and a.longitude and b.latitude and b.longitude) then
    errors.bad_input("%s: its header names no pair of stations; a correlation needs KEVNM and "
      .. "KSTNM, or EVLA, EVLO, STLA and STLO", path)
  end
  a.station = site_name(sites, a)
  b.station = site_name(sites, b)
  return a, b
end

---@param path string
---@param span thrum.Table
---@param sites thrum.Place[]
---@param listed table<string, boolean>
---@return thrum.CorrelationFile
local function describe(path, span, sites, listed)
  if #span == 0 then errors.bad_input("%s: it has no samples", path) end
  local pair = span.pair
  local a, b = places(path, pair, sites, listed)
  return { path = path, code = span.channel[1], component = components.of(span.channel[1]),
    start_s = span.start_ns[1] / 1e9 - pair.lag_s,
    lag = { count = span.samples[1], start = pair.lag_s, step = 1 / span.rate_hz[1] },
    places = { a, b },
    sources = { { path = path, reader = "sac", id = span.id[1], offset = span.offset[1],
                  extent = span.extent[1] } },
    lanes = { { station_a = a.station, station_b = b.station, distance_m = pair.distance_m,
                azimuth_deg = pair.azimuth_deg, back_azimuth_deg = pair.back_azimuth_deg,
                picks = { { source = 1, row = 1, weight = 1 } } } } }
end

---@param found thrum.CorrelationFile[]
---@param choice thrum.FileChoice
---@return thrum.CorrelationFile[]
local function of_one_component(found, choice)
  local by_code, alike = {}, {}
  for _, file in ipairs(found) do
    by_code[file.code] = by_code[file.code] or {}
    table.insert(by_code[file.code], file)
  end
  local known = text.names(by_code)
  if #found == 0 or not choice.component and #known == 1 then return found end
  if by_code[choice.component] then return by_code[choice.component] end
  local wanted = components.of(choice.component or choice.preferred or "")
  for _, file in ipairs(found) do
    -- Files that name no component are what the user says they are.
    if not file.component and #known == 1 then file.component = wanted end
    alike[#alike + 1] = wanted and file.component == wanted and file or nil
  end
  return alike[1] and alike or errors.bad_input("the files hold the components '%s' (KCMPNM); "
    .. "choose one with --component", table.concat(known, "', '"))
end

---@param given thrum.FoundFile[]
---@param choice thrum.FileChoice
---@return thrum.CorrelationFile[]
---@return thrum.FoundFile[] those that are not SAC
function sac.read(given, choice)
  local found, others, sites, listed = {}, {}, {}, {}
  for _, name in ipairs(choice.names or {}) do listed[name] = true end
  for first = 1, #given, HEADERS_AT_ONCE do
    local batch, requests = table.move(given, first, first + HEADERS_AT_ONCE - 1, 1, {}), {}
    for i, file in ipairs(batch) do requests[i] = { path = file.path } end
    for i, outcome in ipairs(methods.attempt("read", requests, "sac")) do
      if outcome.status == errors.DECLINED then
        table.insert(others, batch[i])
      else
        outcome.warnings = {} -- of a missing reference time, which a correlation can do without
        table.insert(found, describe(batch[i].path, methods.unwrap(outcome), sites, listed))
      end
    end
  end
  return of_one_component(found, choice), others
end

return sac
