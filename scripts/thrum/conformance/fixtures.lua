-- The small, seeded inputs of the suites, each made when it is first asked for. All lie on one
-- ground, whose true curve the methods must find.
local core = require "thrum.core"
local methods = require "thrum.methods"
local thrum = require "thrum"

local fixtures = {
  BAND = { 8, 30 }, -- Hz
  RATE = 100,
  folder = nil, ---@type string? for the files
  samples = {}, ---@type string[] the user's files, for readers
}

local makers, made = {}, {}

---@param folder string for files from now on
function fixtures.move_to(folder) fixtures.folder, made = folder, {} end

---@param value any
---@return any # without what no method reads, which would only be copied and damaged in vain
local function bare(value)
  value.history, value.steps, value.power = nil, nil, nil
  return value
end

---@param rows integer
---@param samples integer
---@return number[][] # uniform, from -1 to 1
function fixtures.random(rows, samples)
  local traces = {}
  for row = 1, rows do
    traces[row] = {}
    for i = 1, samples do traces[row][i] = 2 * math.random() - 1 end
  end
  return traces
end

function makers.model()
  return thrum.model { thickness_m = { 5, 0 }, vs_m_s = { 200, 350 }, vp_m_s = { 400, 700 },
                       density_kg_m3 = { 1800, 1900 } }
end

function makers.curve()
  local curve = bare(thrum.dispersion(fixtures.model, { band = { 4, 45 }, points = 16 }))
  return curve:set("sigma_m_s", curve.velocity_m_s * 0.02)
end

function makers.fine_curve()
  local curve = thrum.dispersion(fixtures.model, { band = { 1, 50 }, points = 200 })
  return { hz = curve.frequency_hz:list(), velocity = curve.velocity_m_s:list() }
end

---@param hz number
---@return number # the ground's phase velocity
function fixtures.velocity(hz)
  local curve, at = fixtures.fine_curve, 2
  while at < #curve.hz and curve.hz[at] < hz do at = at + 1 end
  local share = (hz - curve.hz[at - 1]) / (curve.hz[at] - curve.hz[at - 1])
  return curve.velocity[at - 1] * (1 - share) + curve.velocity[at] * share
end

---@param count integer
---@param place fun(index: integer): number, number
---@return thrum.Stations
local function stations_at(count, place)
  local names, x, y = {}, {}, {}
  for i = 1, count do names[i], x[i], y[i] = "S" .. i, place(i) end
  return thrum.stations { station = names, x_m = x, y_m = y }
end

function makers.line() return stations_at(14, function(i) return 3.0 * (i - 1), 0.0 end) end

---A centre, and triangles of three sizes.
function makers.array()
  return stations_at(10, function(i)
    local ring = (i + 1) // 3
    local radius, angle = ({ [0] = 0, 3, 8, 18 })[ring], math.pi * (2 * i / 3 + ring)
    return radius * math.sin(angle), radius * math.cos(angle)
  end)
end

---@param name string
---@param stations thrum.Stations
---@param spec table of the simulation
---@return thrum.Recording
local function recorded(name, stations, spec)
  spec.band, spec.rate, spec.modes = { 5, 35 }, fixtures.RATE, 1
  local site = thrum.simulate_files(("%s/%s"):format(fixtures.folder, name),
                                    { model = fixtures.model, stations = stations }, spec, "sac")
  return thrum.open { site.noise, stations = site.stations,
                      component = spec.components and "ZNE" or nil }
end

function makers.recording()
  return recorded("short", fixtures.line:take { 1, 2, 3, 4 }, { duration = 30 })
end

---Waves from the west, on two stations 9 m apart.
function makers.eastward()
  return recorded("eastward", fixtures.line:take { 1, 4 },
                  { duration = 10, azimuth = { 265, 275 } })
end

function makers.three_components()
  return recorded("three", fixtures.line:take { 1, 2 }, { duration = 30, components = "ZNE" })
end

---@param name string
---@param stations thrum.Stations
---@param noise number of the sensors, over the waves
---@return thrum.Correlations
local function correlated(name, stations, noise)
  local recording = recorded(name, stations, { duration = 200, noise = noise, sources = 100 })
  return bare(thrum.correlate(recording, { band = fixtures.BAND, window = 2, max_lag = 0.7,
    normalize = "none", taper = 0.5, overlap = 0.5,
    parts = stations == fixtures.array and 4 or 1 }))
end

function makers.line_correlations() return correlated("line", fixtures.line, 0.05) end
function makers.line_noise() return correlated("line_noise", fixtures.line, 100) end
function makers.array_correlations() return correlated("array", fixtures.array, 0.05) end
function makers.array_noise() return correlated("array_noise", fixtures.array, 100) end

---@param traces number[][]
---@return thrum.Gather # 2 m apart, from 10 m
local function as_shot(traces)
  local offsets = {}
  for i = 1, #traces do offsets[i] = 8.0 + 2 * i end
  local shot = thrum.gather(traces, { rate = fixtures.RATE, start = -0.2,
                                      traces = thrum.table { { "offset_m", offsets, "m" } } })
  shot.band, shot.midpoint = fixtures.BAND, 33.0
  return shot
end

---Exact plane waves of the fundamental mode.
function makers.shot()
  local traces = fixtures.random(24, 100)
  for row, trace in ipairs(traces) do
    for i = 1, #trace do trace[i] = 0.01 * trace[i] end
    for hz = 4, 38 do
      local delay = 0.2 + (8 + 2 * row) / fixtures.velocity(hz)
      local size = math.sin(math.pi * (hz - 3) / 36)
      for i = 1, #trace do
        trace[i] = trace[i] + size * math.cos(2 * math.pi * hz * ((i - 1) / fixtures.RATE - delay))
      end
    end
  end
  return as_shot(traces)
end

function makers.noise_shot() return as_shot(fixtures.random(24, 100)) end

---@param gather thrum.Gather
---@return thrum.Image
local function imaged(gather)
  local image = methods.call("image", gather, { velocity = { 100, 600 }, step = 0.08 })
  image.history = nil
  return image
end

function makers.image() return imaged(fixtures.shot) end
function makers.noise_image() return imaged(fixtures.noise_shot) end

function makers.fit() return thrum.invert(fixtures.curve, { layers = 2, models = 1000 }) end

-- Each use gets a copy, and the same random numbers, whatever was made before.
local UNCOPIED = { fine_curve = true, array = true }
return setmetatable(fixtures, { __index = function(_, name)
  if not makers[name] then return nil end
  local resume = math.random(1 << 30)
  if not made[name] then
    math.randomseed(7)
    local value = makers[name]()
    made[name] = UNCOPIED[name] and value or core.pack(value)
  end
  math.randomseed(resume)
  return UNCOPIED[name] and made[name] or core.unpack(made[name])
end })
