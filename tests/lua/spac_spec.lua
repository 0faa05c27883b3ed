local noise = require "noise"
local support = require "support"
local thrum = require "thrum"
local waves = require "plane_waves"

local FOR_COHERENCY = { normalize = "none", taper = 0.5, overlap = 0.5, parts = 12 }
local IRREGULAR, sector, errors_of = waves.IRREGULAR, waves.sector, waves.errors_of
local exact_correlations = waves.correlations

describe("a curve from exact coherencies", function()
  local diffuse = exact_correlations(IRREGULAR, sector(0, 360, 0.7))

  for _, method in ipairs { "espac", "spac" } do
    it("is exact by " .. method .. " in a diffuse field with sensor noise", function()
      local curve = thrum.curve(diffuse, method)
      local wavelength = curve.velocity_m_s / curve.frequency_hz
      assert.is_true(errors_of(curve) < 0.005)
      assert.are.near(0.7, curve.coherent_share:mean(), 0.01)
      -- The closest pair is 7.28 m apart, and the widest 48.4 m.
      assert.is_true(wavelength:min() > 10.9 and wavelength:min() < 12)
      assert.is_true(wavelength:max() < 121 and wavelength:max() > 110)
    end)
  end

  it("is biased by noise when J0 is taken at full height", function()
    assert.is_true(errors_of(thrum.curve(diffuse, "espac:loss=0")) > 0.1)
  end)

  it("allows for noise from any one side, which defeats the plain fit", function()
    for azimuth = 0, 120, 60 do
      local one_sided = exact_correlations(IRREGULAR, sector(azimuth, azimuth + 60, 1))
      local curve, plain = thrum.curve(one_sided), thrum.curve(one_sided, "espac:harmonics=0")
      local worst, sigmas = errors_of(curve)
      assert.is_true(#curve > 30 and worst < 0.1 and sigmas < 2, #curve .. " " .. worst)
      assert.is_true(#plain < #curve * 0.8 or errors_of(plain) > worst)
    end
  end)

  it("never passes off a mixture of two modes as precise", function()
    local mixed = exact_correlations(IRREGULAR, sector(0, 360, 0.45, 1.7, sector(0, 360, 0.55)))
    local curve = thrum.curve(mixed)
    assert.is_true(select(2, errors_of(curve)) < 3)
    support.contains(table.concat(curve.dropped.reason, ";"), "two modes mix")
  end)

  it("keeps to the wavelengths asked for", function()
    local curve = thrum.curve(diffuse, { wavelength = { 20, 40 } })
    local wavelength = curve.velocity_m_s / curve.frequency_hz
    assert.is_true(#curve > 8 and wavelength:min() >= 20 and wavelength:max() <= 40)
  end)

  it("warns of stations on a line", function()
    local line = exact_correlations({ { 0, 0 }, { 5, 0 }, { 15, 0 }, { 35, 0 } }, sector(0, 360, 1))
    support.contains(support.warnings(function() thrum.curve(line) end), "lie near a line")
  end)

  it("names two stations whose coordinates were swapped, and a mistyped one", function()
    local function warnings_with(change)
      local places, ncf = { table.unpack(IRREGULAR) }, diffuse:where(function() return true end)
      change(places)
      for i, row in ncf.traces:rows() do
        local a, b = places[row.row_a], places[row.row_b]
        ncf.traces.distance_m[i] = math.sqrt((b[1] - a[1]) ^ 2 + (b[2] - a[2]) ^ 2)
      end
      ncf.parts = diffuse.parts
      return support.warnings(function() return thrum.curve(ncf) end)
    end
    assert.are.equal("", (warnings_with(function() end)))
    support.contains(warnings_with(function(places) places[2], places[5] = places[5],
      places[2] end),
                     "if S2 and S5 trade places")
    local warned, curve = warnings_with(function(places) places[3] = { -4000, 9 } end)
    support.contains(warned, "S3 lies up to")
    assert.is_true(curve.wavelengths[2] < 200)
  end)

  it("is refused if it is both narrow and faint", function()
    local narrow = { wavelength = { 25, 40 } }
    assert.is_true(#thrum.curve(diffuse, narrow) > 0)
    support.contains(thrum.curve(exact_correlations(IRREGULAR, sector(0, 360, 0.3)),
      narrow).reason, "too narrow and faint")
  end)

  it("needs parts, and three stations", function()
    local pair = exact_correlations({ { 0, 0 }, { 5, 0 } }, sector(0, 360, 1))
    support.raises(function() thrum.curve(pair) end, 2, "at least three stations")
    pair.parts = nil
    support.raises(function() thrum.curve(pair) end, 2, "parts=12")
  end)
end)

describe("a curve from simulated noise", function()
  local stations = thrum.stations "examples/array.csv"

  local function recorded(settings)
    local gather = thrum.simulate({ model = "examples/ground.csv", stations = stations }, settings)
    local traces = {}
    for i, row in stations:rows() do
      traces[i] = { name = row.station, x = row.x_m, y = row.y_m, samples = gather.data[i],
        rate = settings.rate }
    end
    return traces
  end

  local function truth(curve)
    return thrum.dispersion(thrum.model "examples/ground.csv", { like = curve }).velocity_m_s
  end

  it("is warned of after a stack that is not the plain mean", function()
    local recording = noise.open(recorded { duration = 30, rate = 50, band = { 5, 20 } })
    for stack, warns in pairs { linear = false, nth_root = true } do
      local ncf = thrum.correlate(recording,
                                  { band = { 5, 20 }, window = 1, parts = 6, stack = stack })
      local warnings = support.warnings(function() return pcall(thrum.curve, ncf) end)
      assert.are.equal(warns, warnings:find "can distort the coherencies" ~= nil, stack)
    end
  end)

  it("leaves out a reversed and a mistimed station, and stops where the signal does", function()
    local traces = recorded { duration = 200, band = { 4, 14 }, rate = 50, modes = 1, noise = 0 }
    traces[5].samples = -traces[5].samples
    traces[9].late = 20
    local warned, curve = support.warnings(function()
      return thrum.curve(thrum.correlate(noise.open(traces), FOR_COHERENCY))
    end)
    support.contains(warned, "B1 is left out of the curve: it moves against the others")
    support.contains(warned, "C2 is left out of the curve: it shares no signal")
    local worst, sigmas = errors_of(curve, truth(curve))
    assert.is_true(#curve > 30 and worst < 0.1 and sigmas < 4, worst .. " " .. sigmas)
    assert.is_true(curve.frequency_hz:max() < 18)
  end)

  it("is empty for any draw of sensor noise", function()
    for seed, other in ipairs { "spac", "fusion", "average", "capon:wavelength=9:80", "fusion" } do
      local traces = {}
      for i = 1, 3 + seed % 5 do
        traces[i] = { name = "S" .. i, x = IRREGULAR[i][1], y = IRREGULAR[i][2],
          samples = noise.white(6000, 10 * seed + i) }
      end
      local ncf = thrum.correlate(noise.open(traces), FOR_COHERENCY)
      for _, method in ipairs { "espac", other } do
        assert.are.equal(0, #thrum.curve(ncf, method), method)
      end
    end
  end)

  it("is empty where every station records the same hum", function()
    local traces = {}
    for i, place in ipairs(IRREGULAR) do
      traces[i] = { name = "S" .. i, x = place[1], y = place[2], samples = noise.white(6000, 1) }
    end
    local folder, table_path = noise.write(traces)
    local out = support.folder()
    support.refused(support.thrum("spac", folder, "--stations", table_path, "--out", out), 3,
      "no surface wave")
    assert.is_true(support.exists(out .. "/report.html") and support.exists(out .. "/summary.json"))
    assert.is_false(support.exists(out .. "/curve.csv") or support.exists(out .. "/model.csv"))
  end)

  it("leads to the true Vs30, in spite of transients", function()
    local traces = recorded { duration = 300, band = { 2.5, 20 }, rate = 50, transients = 10,
      transient_size = 1000 }
    local folder, table_path = noise.write(traces)
    local out = support.folder()
    support.succeeds("spac", folder, "--stations", table_path, "--out", out, "--models", 4000)
    local results, expected = support.json(out .. "/summary.json").results,
      thrum.model "examples/ground.csv":average_vs(30)
    assert.are.near(1, results.vs30_m_s / expected, 0.05)
    assert.is_true(results.vs30_resolved)
    assert.are.near(results.vs30_m_s, thrum.model(out .. "/model.csv"):average_vs(30), 1e-3)
    assert.is_nil(support.read(out .. "/report.html"):find "could not be drawn")
  end)
end)

describe("thrum spac", function()
  support.with_shared(it, pending, "follows the published curve", "wellington", function(data)
    local recording = thrum.open { data .. "/noise", stations = data .. "/stations.csv" }
    local correlations = thrum.correlate(recording, FOR_COHERENCY)
    local published = thrum.curve_table(data .. "/published_curve.csv")
    -- The band that each must cover, and how closely. The published points scatter by about 5%.
    for method, limits in pairs { espac = { 3.4, 9, 0.08 }, fusion = { 3, 6, 0.12 },
                                  fk = { 5, 8.5, 0.1 }, capon = { 3.7, 8.5, 0.1 } } do
      local curve = thrum.curve(correlations, method)
      for _, row in published:rows() do
        local apart, nearest = (curve.frequency_hz / row.frequency_hz - 1):abs():min()
        if row.frequency_hz > limits[1] and row.frequency_hz < limits[2] then
          assert.is_true(apart < 0.05, method)
          assert.are.near(1, curve.velocity_m_s[nearest] / row.velocity_m_s, limits[3], method)
        end
      end
    end
  end)
end)
