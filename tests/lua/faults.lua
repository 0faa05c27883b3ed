-- Surveys with known faults, for the specs and the benchmark of quality control.
local runs = require "thrum.runs"
local thrum = require "thrum"

local faults = {}

local function places(count, place)
  local stations = { station = {}, x_m = {}, y_m = {} }
  for i = 1, count do
    stations.station[i], stations.x_m[i], stations.y_m[i] = ("S%02d"):format(i), place(i - 1)
  end
  return stations
end

local function lattice(across, rows, step, jitter)
  local function off() return (math.random() - 0.5) * (jitter or 0) end
  return places(across * rows,
                function(i) return (i % across + off()) * step, (i // across + off()) * step end)
end

-- Three layers on a half-space, scaled in depth and velocity.
local function ground(thickness, vs)
  local model = { thickness_m = {}, vp_m_s = {}, vs_m_s = {}, density_kg_m3 = {} }
  for i, factor in ipairs { 1, 1.3, 1.8, 2.6 } do
    model.vs_m_s[i] = vs * factor * (0.9 + 0.2 * math.random())
    model.thickness_m[i], model.vp_m_s[i] = i < 4 and thickness * i or 0, 2 * model.vs_m_s[i]
    model.density_kg_m3[i] = 1900
  end
  return model
end

-- Each gives a site and the settings of its noise.
faults.layouts = {
  line = function() -- over a step in the ground, with most of the noise from one end
    return { stations = lattice(20, 1, 2), models = { ground(4, 170), ground(4, 210) } },
      { band = { 5, 32 }, rate = 100, duration = 400, noise = 1, anchors = { 0, 0, 38, 0 },
        transition = 10, azimuth = { 0, 360, 255, 285 }, azimuth_power = { 1, 2 } }
  end,
  square = function()
    return { stations = lattice(3, 3, 3), model = ground(5, 160) },
      { band = { 3, 38 }, rate = 100, duration = 400, noise = 0.1, transients = 20 }
  end,
  grid = function() -- all the noise from a road beside it
    return { stations = lattice(5, 4, 5), model = ground(5, 175) },
      { band = { 3, 15 }, rate = 50, duration = 700, noise = 0.2, sources = 0,
        road = { -25, 40, 45, 40 } }
  end,
  network = function() -- sparse and uneven, over ground that varies
    return { stations = lattice(4, 4, 1400, 0.8),
             models = { ground(250, 1600), ground(250, 1850) } },
      { band = { 0.3, 3 }, rate = 10, duration = 12000, noise = 0.7, anchors = { 0, 0, 4000, 4000 },
        transition = 1500, modes = 1 }
  end,
  faint = function() -- a line whose sensors' own noise is 1.5 to 3.5 times the ground's
    return { stations = lattice(20, 1, 7.5), model = ground(15, 220) },
      { band = { 1.5, 12 }, rate = 50, duration = 700, noise = 1.5 + 2 * math.random(),
        azimuth = { 80, 100, 260, 280 } }
  end,
  nested = function() -- triangles of 4, 12 and 36 m around a centre, lit from one side
    return { model = ground(6, 180), stations = places(10, function(i)
      local radius, angle = i > 0 and 4 * 3 ^ ((i - 1) // 3) or 0, i * 2.0944 + (i - 1) // 3 * 1.05
      return radius * math.sin(angle), radius * math.cos(angle)
    end) }, { band = { 2, 25 }, rate = 100, duration = 400, noise = 0.2, azimuth = { 20, 80 } }
  end,
  pump = function() -- a machine among the stations, which reaches the nearest one first
    local fixed = { 5 * math.random(0, 3) + 0.5 + math.random(), 5 * math.random(0, 3) + 0.8 }
    return { stations = lattice(4, 4, 5), model = ground(5, 175) },
      { band = { 3, 20 }, rate = 50, duration = 700, noise = 0.2, fixed = fixed,
        fixed_power = { 0.3 * 30 ^ math.random() } }
  end,
}

---@class faults.Survey
---@field recording thrum.Recording
---@field folder string for damaged files
---@field period number seconds: roughly that of a wave eight spacings long

---@param recording thrum.Recording
---@param folder string
---@return faults.Survey
function faults.survey(recording, folder)
  local stations, nearest = recording.stations, {}
  for a = 1, #stations do
    nearest[a] = math.huge
    for b = 1, #stations do
      local x, y = stations.x_m[a] - stations.x_m[b], stations.y_m[a] - stations.y_m[b]
      if a ~= b then nearest[a] = math.min(nearest[a], math.sqrt(x * x + y * y)) end
    end
  end
  table.sort(nearest)
  local spacing = nearest[#nearest // 2]
  return { recording = recording, folder = folder,
           period = 8 * spacing / (60 * (4 * spacing) ^ 0.35) }
end

function faults.simulate(layout, seed, folder, changes)
  math.randomseed(seed)
  local site, spec = faults.layouts[layout]()
  for name, value in pairs(changes or {}) do spec[name] = value end
  local before = thrum.settings().seed
  thrum.settings { seed = seed }
  local made = thrum.simulate_files(("%s/%s%d"):format(folder, layout, seed), site, spec)
  thrum.settings { seed = before }
  return faults.survey(thrum.open { made.noise, stations = made.stations }, folder)
end

-- The recording, with one station's samples replaced by change(samples, rate).
function faults.rewrite(survey, recording, row, change)
  local own = recording:select(row)
  local gather, rate = own:read(), own.spans.rate_hz[1]
  local path = ("%s/damaged%d.sac"):format(survey.folder, row)
  thrum.gather({ change(gather.data[1]:list(), rate) }, { rate = rate, traces = gather.traces })
    :save(path)
  local damaged, spans = thrum.open(path), {}
  local files = thrum.table { { "path", { path, table.unpack(recording.files.path) } },
    { "reader", { damaged.files.reader[1], table.unpack(recording.files.reader) } } }
  for _, name in ipairs(recording.spans.columns) do
    local values = { name == "station_row" and row or damaged.spans[name][1] }
    for _, span in recording.spans:rows() do
      span.file_row = span.file_row + 1
      if span.station_row ~= row then values[#values + 1] = span[name] end
    end
    spans[#spans + 1] = { name, values }
  end
  return recording:with { files = files, spans = thrum.table(spans):sorted "station_row" }
end

-- Played backwards, a record keeps its spectrum and shares nothing with its neighbours.
local function backwards_from(share)
  return function(samples)
    local changed, first = table.move(samples, 1, #samples, 1, {}), math.floor(share * #samples) + 1
    for i = first, #samples do changed[i] = samples[#samples + first - i] end
    return changed
  end
end

local function clipped(samples)
  local sorted = {}
  for i = 1, #samples, 17 do sorted[#sorted + 1] = samples[i] end
  table.sort(sorted)
  local low, high = sorted[#sorted // 8], sorted[#sorted * 7 // 8]
  for i, value in ipairs(samples) do samples[i] = math.max(low, math.min(high, value)) end
  return samples
end

local function stuck(samples)
  for i = 2, #samples do samples[i] = samples[1] end
  return samples
end

local function jumped(samples, rate)
  local first = #samples * 3 // 5
  return table.move(samples, first, #samples - math.floor(rate), first + math.floor(rate))
end

-- As a geophone with that natural frequency and a damping of 0.7 would have recorded it.
local function through_geophone(hertz)
  return function(samples, rate)
    local k = math.tan(math.pi * math.min(hertz / rate, 0.4))
    local a0, a1, a2 = 1 + 1.4 * k + k * k, 2 * (k * k - 1), 1 - 1.4 * k + k * k
    local x1, x2, y1, y2 = samples[1], samples[1], 0, 0
    for i, x in ipairs(samples) do
      samples[i] = (x - 2 * x1 + x2 - a1 * y1 - a2 * y2) / a0
      x1, x2, y1, y2 = x, x1, samples[i], y1
    end
    return samples
  end
end

-- A clock that gains `seconds` over the record.
local function drifted(recording, row, seconds)
  local start_ns, end_ns = recording:extent()
  local stretch, starts, rates = 1 + seconds * 1e9 / (end_ns - start_ns), {}, {}
  for i, span in recording.spans:rows() do
    local own = span.station_row == row and stretch or 1
    starts[i] = start_ns + math.floor((span.start_ns - start_ns) * own)
    rates[i] = span.rate_hz / own
  end
  local spans = recording.spans:where(runs.end_of)
  return recording:with { spans = spans:set("start_ns", starts):set("rate_hz", rates) }
end

local function rewritten(change, action)
  return function(survey, rows)
    return faults.rewrite(survey, survey.recording, rows[1], change), { [rows[1]] = action }
  end
end

local function moved(count, sign, seconds_of)
  return function(survey, rows)
    local seconds, truth = seconds_of(survey.period) * (math.random(2) * 2 - 3), {}
    rows = { table.unpack(rows, 1, count) }
    for _, row in ipairs(rows) do truth[row] = { sign = sign, shift = -seconds } end
    return survey.recording:scale(rows, sign):shift(rows, seconds), truth
  end
end

local function periods(low, high)
  return function(period) return period * (low + (high - low) * math.random()) end
end

local function fixed(seconds) return function() return seconds end end

-- The first third of the table, as if on one recorder.
local function group(sign, seconds)
  return function(survey)
    local rows = {}
    for row = 1, #survey.recording // 3 do rows[row] = row end
    return moved(#rows, sign, fixed(seconds))(survey, rows)
  end
end

-- Each takes a survey and its rows in random order. It gives the damaged recording and, by row,
-- the correction or action that is right.
faults.list = {
  { name = "none", make = function(survey) return survey.recording, {} end },
  { name = "stuck", make = rewritten(stuck, "leave out") },
  { name = "self-noise", make = rewritten(backwards_from(0), "leave out") },
  { name = "dead for the last 40%", make = rewritten(backwards_from(0.6), "omit") },
  { name = "25% clipped", make = rewritten(clipped, "leave out") },
  { name = "reversed", make = moved(1, -1, fixed(0)) },
  { name = "two reversed", make = moved(2, -1, fixed(0)) },
  { name = "a third reversed", make = group(-1, 0) },
  { name = "0.1-0.2 periods off", make = moved(1, 1, periods(0.1, 0.2)) },
  { name = "0.2-3 periods off", make = moved(1, 1, periods(0.2, 3)) },
  { name = "1 s off", make = moved(1, 1, fixed(1)) },
  { name = "18 s off", make = moved(1, 1, fixed(18)) },
  { name = "reversed and 2-30 s off",
    make = moved(1, -1, function() return 2 + 28 * math.random() end) },
  { name = "a third 18 s off", make = group(1, 18) },
  { name = "jump of 1 s", make = rewritten(jumped, "omit") },
  { name = "drift of 0.5-20 periods", make = function(survey, rows)
    return drifted(survey.recording, rows[1], survey.period * 0.5 * 40 ^ math.random()),
      { [rows[1]] = "leave out" }
  end },
  { name = "another type of sensor", make = function(survey, rows)
    return rewritten(through_geophone(8 ^ math.random() / survey.period), "keep")(survey, rows)
  end },
  { name = "two places traded", make = function(survey, rows)
    local order = {}
    for row = 1, #rows do order[row] = row end
    order[rows[1]], order[rows[2]] = rows[2], rows[1]
    local stations = survey.recording.stations
    local traded = stations:take(order):set("station", stations.station)
    return survey.recording:with { stations = traded }, { [rows[1]] = "keep", [rows[2]] = "keep" }
  end },
}

local function treatments(findings, names)
  local by_row = {}
  for row, name in ipairs(names) do
    for _, finding in findings:rows() do
      if finding.station == name then
        local own = by_row[row] or { sign = 1, seconds = 0 }
        own[finding.action], own.seconds, by_row[row] = true, own.seconds + finding.shift_s, own
        own.sign = finding.action == "reverse" and -1 or own.sign
      end
    end
  end
  return by_row
end

local function outcome_of(done, truth, period)
  if not done then return "missed" end
  local corrected = done.reverse or done.shift
  if type(truth) == "string" then
    return corrected and "wrong" or done[truth] and "right" or "flagged"
  end
  if not corrected then return "flagged" end
  local exact = done.sign == truth.sign and math.abs(done.seconds - truth.shift) < period / 20
  return exact and "right" or "wrong"
end

local WORSE = { right = 1, flagged = 2, missed = 3, wrong = 4 }

-- Returns how the fault was dealt with, what was done to sound stations (by row), how many there
-- are, the findings and the truth.
function faults.try(survey, fault)
  local rows = {}
  for row = 1, #survey.recording do table.insert(rows, math.random(row), row) end
  local recording, truth = fault.make(survey, rows)
  local findings = thrum.inspect(recording).findings
  local done = treatments(findings, recording.stations.station)
  local outcome, accused, sound = "right", {}, 0
  for row = 1, #rows do
    local own = truth[row] and outcome_of(done[row], truth[row], survey.period) or "right"
    if WORSE[own] > WORSE[outcome] then outcome = own end
    if not truth[row] then
      sound, own = sound + 1, done[row]
      accused[row] = own and ((own.reverse or own.shift) and "corrected"
        or (own["leave out"] or own.omit) and "left out" or "warned")
    end
  end
  return outcome, accused, sound, findings, truth
end

return faults
