-- Tiny surveys, with the files and the variables that the manual's examples take for granted.
local field_files = require "field_files"
local instruments = require "instruments"
local support = require "support"
local thrum = require "thrum"

local sites = {}

local SOIL, ROCK = thrum.model "examples/ground.csv", thrum.model "examples/limestone.csv"
local METRES_PER_DEGREE, HOUR_NS = 111000, 3600 * 1000000000

-- A1 to C3, a little out of line.
local function square(spacing)
  local rows = {}
  for n = 0, 8 do
    rows[n + 1] = { station = string.char(65 + n // 3, 49 + n % 3),
                    x_m = spacing * (n % 3 + 0.2 * math.sin(2 * n)),
                    y_m = spacing * (n // 3 + 0.2 * math.cos(3 * n)) }
  end
  return thrum.stations(rows)
end

local function line(count, spacing)
  local rows = {}
  for n = 1, count do
    rows[n] = { station = ("S%02d"):format(n), x_m = spacing * (n - 1), y_m = 0 }
  end
  return thrum.stations(rows)
end

local function simulate(folder, model, stations, settings, format)
  settings.modes = 1
  local survey = thrum.simulate_files(folder, { model = model, stations = stations }, settings,
                                      format)
  return thrum.open { survey.noise, stations = survey.stations }
end

local function write_station_xml(folder, noise, natural_hz)
  local channels, instrument = {}, noise:coverage().id[1]:match "(%u%u)Z$"
  for _, row in noise.stations:rows() do
    for letter in ("ZNE"):gmatch "." do
      channels[#channels + 1] = { station = row.station, channel = instrument .. letter,
        latitude = row.y_m / METRES_PER_DEGREE, longitude = row.x_m / METRES_PER_DEGREE,
        stages = instruments.geophone_stage(natural_hz, 0.7, 1) }
    end
  end
  support.file("stations.xml", instruments.xml(channels), folder)
end

local function write_tables(folder)
  local curve = thrum.dispersion(SOIL, { freq = { 5, 6, 8, 10, 13, 16, 20, 25 } })
  curve:set("sigma_m_s", curve.velocity_m_s * 0.02)
  for _, name in ipairs { "curve.csv", "picks.csv", "disp.surf96" } do
    curve:save(folder .. "/" .. name)
  end
  support.file("picks.txt", "5 0.003\n10 0.0045\n20 0.0055\n", folder)
  for _, name in ipairs { "model.csv", "site.model96" } do SOIL:save(folder .. "/" .. name) end
  support.file("ground.csv", "thickness_m,vp_m_s,vs_m_s,density_kg_m3\n0,450,260,1900\n", folder)
  support.file("log.csv", "bottom_m,name,threshold_m_s\n4,fill,\n12,clay,200\n", folder)
  support.file("old.csv", "station;x_m;y_m\nH\246he;0,5;0\nTal;20,5;0\n", folder)
  return curve
end

-- Three SEG-2 records of the fundamental mode, 5 m off the end of the spread.
local function write_shots(folder)
  local curve, times, record = thrum.dispersion(SOIL, { band = { 6, 60 }, points = 80 }), {}, {}
  for i = 1, 200 do times[i] = (i - 1) / 250 end
  for channel = 1, 16 do
    local sum = 0
    for _, point in curve:rows() do
      local delay = 0.05 + (3 + 2 * channel) / point.velocity_m_s
      sum = sum + (2 * math.pi * point.frequency_hz * (thrum.array(times) - delay)):map(math.cos)
    end
    record[channel] = { samples = sum:list(), SAMPLE_INTERVAL = "0.004", SOURCE_LOCATION = "-5",
                        RECEIVER_LOCATION = tostring(2 * channel - 2) }
  end
  for number = 1, 3 do
    record.keywords = { ACQUISITION_TIME = "10:00:0" .. number }
    record[1].samples[200] = number
    thrum.save(field_files.seg2(record), ("%s/shots/10%d.dat"):format(folder, number))
  end
  support.file("shots.csv", support.read "docs/active.md":match "```\n(file,.-)```", folder)
end

-- Every pair's curve is that of the rock, give or take a little.
local function pair_curves(stations, wave)
  local rows = { "station_a,station_b,frequency_hz,velocity_m_s,wave" }
  for _, point in thrum.dispersion(ROCK, { freq = { 1, 1.4, 2, 3 }, wave = wave }):rows() do
    for a = 1, #stations do
      for b = a + 1, #stations do
        rows[#rows + 1] = ("%s,%s,%g,%g,%s"):format(stations.station[a], stations.station[b],
          point.frequency_hz, point.velocity_m_s * (0.95 + 0.005 * (a + b)), wave)
      end
    end
  end
  return table.concat(rows, "\n") .. "\n"
end

-- Each of these fills a folder, and returns the variables for scripts.

function sites.empty() return {} end

function sites.array(folder)
  local noise = simulate(folder, SOIL, square(8),
                         { duration = 150, band = { 4, 20 }, rate = 100, components = "ZNE" })
  write_station_xml(folder, noise, 4.5)
  local ncf
  for day = 1, 3 do
    local part = thrum.during(noise, { from = 50 * day - 50 .. "s", to = 50 * day .. "s" })
    ncf = thrum.correlate(part, { band = { 3, 20 }, window = 4, max_lag = 1 })
    ncf:save(("%s/daily/%d.h5"):format(folder, day))
  end
  local few = thrum.correlate(noise:select { 1, 2, 4 }, { band = { 3, 20 }, window = 4 })
  return { noise = noise, gather = ncf, correlations = few, stations = few.stations, model = SOIL,
           curve = write_tables(folder), ground = thrum.model(folder .. "/ground.csv"),
           road = thrum.table { { "x_m", { 8 } }, { "y_m", { 16 } }, { "power", { 1 } } } }
end

function sites.two_shifts(folder)
  for _, hour in ipairs { 1, 12 } do
    thrum.simulate_files(folder .. "/noise/" .. hour, { model = SOIL, stations = line(2, 10),
      start_ns = hour * HOUR_NS }, { duration = 30, band = { 4, 20 }, modes = 1 })
  end
  return {}
end

function sites.line(folder)
  local noise = simulate(folder, SOIL, line(13, 3), { duration = 90, band = { 5, 30 }, rate = 100 })
  local record = {}
  for channel, trace in ipairs(noise:read().data) do
    record[channel] = { samples = trace:list(), SAMPLE_INTERVAL = "0.01",
                        RECEIVER_LOCATION = tostring(3 * channel) }
  end
  thrum.save(field_files.seg2(record), folder .. "/line/1.dat")
  write_shots(folder)
  return { ncf = thrum.correlate(noise, { band = { 5, 30 }, window = 4, max_lag = 1 }),
           curve = write_tables(folder) }
end

function sites.fibre(folder)
  local noise = simulate(folder, SOIL, line(46, 7.5), { duration = 40, band = { 2, 12 }, rate = 80,
    sources = 0, road = { -300, 3, 700, 3 } }, "prodml")
  support.command { "cp", "-r", folder .. "/noise", folder .. "/fibre" }
  support.command { "cp", "-r", folder .. "/noise", folder .. "/records" }
  return { noise = noise }
end

function sites.network(folder)
  local stations = square(3000)
  local noise = simulate(folder, ROCK, stations,
    { duration = 3600, band = { 0.5, 2.4 }, rate = 8, q = 500, components = "ZNE" })
  write_station_xml(folder, noise, 0.1)
  thrum.correlate(noise, { band = { 0.4, 3 }, window = 60, max_lag = 30 })
    :save(folder .. "/correlations/all.h5")
  for _, wave in ipairs { "rayleigh", "love" } do
    thrum.save(pair_curves(stations, wave), ("%s/%s/pair_curves.csv"):format(folder, wave))
  end
  local curves =
    thrum.load(support.file("pair_curves.csv", pair_curves(stations, "rayleigh"), folder))
  local layer = { { 1900, 2000 }, { 2000, 2100 } }
  local vs = thrum.array({ layer, layer }, { unit = "m/s", axes = {
    { name = "depth", unit = "m", start = 50, step = 300 },
    { name = "y", unit = "m", step = 5000 }, { name = "x", unit = "m", step = 5000 } } })
  return { stations = stations, vs = vs, resolved = vs:map(function() return 1 end),
           paths = curves:where(function(row) return row.frequency_hz == 1 end) }
end

return sites
