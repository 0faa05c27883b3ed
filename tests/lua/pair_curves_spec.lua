local diffuse = require "diffuse"
local support = require "support"
local thrum = require "thrum"

local STATIONS = diffuse.stations(9, 100)
local EXACT = diffuse.correlations(STATIONS)

local function measure(correlations, spec)
  local warnings, curves =
    support.warnings(function() return thrum.pair_curves(correlations, spec) end)
  return curves, warnings
end

local function below(limit, value)
  assert.is_true(value and math.abs(value) < limit, ("%s is not below %g"):format(value, limit))
end

local function above(limit, value)
  assert.is_true(value > limit, ("%s is not above %g"):format(value, limit))
end

-- No point is on a wrong branch, and the usual one is close.
local function right(curves, fewest, phase, worst)
  local found = diffuse.errors(curves, "phase", phase)
  above(fewest, found.count)
  below(worst or 0.01, found.worst)
  return found
end

local function dropped(curves, words)
  local lost = curves.dropped:where(function(row) return row.reason:find(words, 1, true) end)
  return #lost > 0 and lost.pairs:sum() or 0
end

local function two_stations(metres)
  return diffuse.correlations(thrum.stations { station = { "A", "B" }, x_m = { 0, metres },
                                               y_m = { 0, 0 } })
end

describe("multiple filter analysis", function()
  it("finds both velocities of exact waves, with every setting derived", function()
    local curves, warnings = measure(EXACT)
    assert.are.equal("", warnings)
    below(1e-4, right(curves, 400).median)
    local group = diffuse.errors(curves, "group")
    below(0.002, group.median)
    below(0.002, group.bias)
    below(1, group.score)
    assert.are.same({ "rayleigh", 0 }, { curves.wave[1], curves.mode[1] })
  end)

  it("loses most of the filters' bias by phase matching", function()
    local plain = diffuse.errors(measure(EXACT, { match = "none", alpha = 12 }), "group")
    local matched = diffuse.errors(measure(EXACT, { alpha = 12 }), "group")
    below(plain.median / 2, matched.median)
    below(1.5, plain.score)
  end)

  it("is not drawn uphill by a steep spectrum", function()
    local steep = diffuse.correlations(diffuse.stations(6, 100), {
      change = function(re, _, f) return re * (f / 10) ^ -4, 0 end })
    local curves = measure(steep, { band = diffuse.BAND })
    right(curves, 150)
    below(0.003, diffuse.errors(curves, "group").bias)
  end)

  it("takes the near field of vertical and of horizontal motion into account", function()
    local function steady() return 200 end
    local function near(component, weight)
      local correlations = diffuse.correlations(diffuse.stations(6, 40), { phase = steady,
                                                                          weight = weight })
      correlations.component = component
      local curves = measure(correlations)
      return diffuse.errors(curves:where(function(row)
        return row.distance_m * row.frequency_hz < 2.2 * 200
      end), "phase", steady), curves.wave[1]
    end
    local function along(angle) return 2 * math.cos(angle) ^ 2 end
    below(4e-4, near("ZZ").bias)
    local love, wave = near("TT", along)
    below(8e-4, love.bias)
    assert.are.equal("love", wave)
    above(0.005, math.abs(near("ZZ", along).bias))
  end)

  it("gives error bars that match the errors, whatever the noise", function()
    for seed, size in ipairs { 0.7, 1.1, 1.5 } do
      local curves = measure(diffuse.noisy(EXACT, size, seed))
      for _, type in ipairs { "phase", "group" } do
        local found = diffuse.errors(curves, type)
        above(100, found.count)
        below(0.35, found.score - 0.9)
      end
      right(curves, 100, nil, 0.05)
    end
  end)

  it("keeps to the rules of distance and SNR, and counts every point that it drops", function()
    local curves = measure(diffuse.noisy(EXACT, 1, 1),
                           { min_snr = 15, min_wavelengths = 3, periods = { 0.1, 0.05, 0.0625 } })
    local seen = {}
    for _, row in curves:rows() do
      above(14.94, row.snr)
      above(2.98, row.distance_m * row.frequency_hz / diffuse.ground(row.frequency_hz))
      seen[row.frequency_hz] = true
    end
    assert.are.same({ [10.0] = true, [16.0] = true, [20.0] = true }, seen)
    above(0, dropped(curves, "SNR") * dropped(curves, "wavelengths"))
    assert.are.equal(#EXACT * 3 * 2, #curves + curves.dropped.pairs:sum())
  end)

  it("follows the phase through a sharp minimum of the group velocity", function()
    local function soft(f) return 190 + 300 / (1 + (f / 10) ^ 7) end
    local curves = measure(diffuse.correlations(diffuse.stations(9, 130), { phase = soft }))
    right(curves, 350, soft, 0.03)
    below(1.3, diffuse.errors(curves, "group", soft).score)
  end)

  it("sees through a pulse at lag zero", function()
    local spiked = diffuse.correlations(STATIONS, { change = function(re) return re + 1, 0 end })
    below(0.001, right(measure(spiked), 350, nil, 0.06).median)
  end)

  it("finds nothing in noise", function()
    for seed = 1, 4 do
      local curves = measure(diffuse.noisy(EXACT, 1, seed, 0))
      assert.are.equal(0, #curves)
      assert.is_string(curves.reason)
    end
    assert.are.equal(0, #measure(diffuse.noisy(EXACT, 0, 1, 0)))
  end)

  it("gives the same on any number of threads", function()
    local noisy, before = diffuse.noisy(EXACT, 0.4, 1), thrum.settings().threads
    local function on(threads)
      thrum.settings { threads = threads }
      local curves = measure(noisy)
      return { curves.velocity_m_s:list(), curves.sigma_m_s:list() }
    end
    assert.are.same(on(1), on(3))
    thrum.settings { threads = before }
  end)

  it("refuses what it cannot measure", function()
    local function refuses(correlations, spec, ...)
      support.raises(function() thrum.pair_curves(correlations, spec) end, 2, ...)
    end
    refuses(EXACT, { band = { 5, 60 } }, "Nyquist")
    refuses(EXACT, { band = { 5, 20 }, periods = { 1 } }, "outside the band")
    refuses(EXACT, { frequencies = { 8 }, periods = { 0.1 } }, "not both")
    refuses(EXACT, { reference = 3 }, "curve table")
    refuses(diffuse.altered(EXACT, function(samples, row)
      samples[7] = row == 2 and 0 / 0 or samples[7]
      return samples
    end), nil, "S1 with S3", "not finite")
    local mixed = EXACT:take { 1 }
    mixed.component = "ZR"
    refuses(mixed, nil, "ZR")
  end)
end)

describe("the 2 pi branch", function()
  it("is settled in uneven ground, from near pairs to far ones", function()
    local stations = diffuse.stations(16, 130, 1)
    local function east(name) return stations.x_m[stations:find(name)] / 130 - 0.5 end
    local function uneven(f, pair)
      return diffuse.ground(f) * (1 + 0.1 * (east(pair.station_a) + east(pair.station_b)))
    end
    local correlations = diffuse.correlations(stations, { phase = uneven })
    local curves = measure(correlations, { band = { 18, 28 } })
    right(curves, 450, uneven)
    above(2, #curves.pairs:where(function(row) return row.branch == "neighbours" end))
  end)

  it("is left open for one far pair, until a reference curve settles it", function()
    local far = two_stations(180)
    local alone = measure(far, { band = { 8, 28 } })
    assert.are.equal(0, diffuse.errors(alone, "phase").count)
    below(0.002, diffuse.errors(alone, "group").median)
    above(10, dropped(alone, "ambiguous"))
    local guided = measure(far, { band = { 8, 28 }, reference = thrum.curve_table {
      frequency_hz = { 28, 5, 10 }, velocity_m_s = { 200, 380, 280 } } })
    right(guided, 10)
    assert.are.equal("reference", guided.pairs.branch[1])
  end)

  it("is never wrong for a single pair, and is flagged where limits settle it", function()
    local settled = 0
    for metres = 30, 200, 17 do
      local curves, warnings = measure(two_stations(metres), { velocity = { 140, 450 } })
      if diffuse.errors(curves, "phase").count > 0 then
        right(curves, 3, nil, 0.02)
        support.contains(warnings, "rests on the limits")
        settled = settled + 1
      end
    end
    above(2, settled)
  end)

  it("is not taken from a reference curve that the array disproves", function()
    local curves, warnings = measure(EXACT, { reference = thrum.curve_table {
      frequency_hz = { 5, 28 }, velocity_m_s = { 600, 400 } } })
    support.contains(warnings, "reference curve is not used")
    right(curves, 400)
  end)
end)

describe("faults in an array", function()
  local function ends_at(pair, name) return pair.station_a == name or pair.station_b == name end

  it("turns a station that is wired backwards", function()
    local curves, warnings = measure(diffuse.altered(EXACT, function(samples, row)
      return (thrum.array(samples) * (ends_at(EXACT.traces:row(row), "S4") and -1 or 1)):list()
    end))
    support.contains(warnings, "S4 is half a cycle off")
    assert.are.equal(right(measure(EXACT), 400).count, right(curves, 400).count)
  end)

  it("leaves out a station whose clock is wrong", function()
    local curves, warnings = measure(diffuse.altered(EXACT, function(samples, row)
      local pair = EXACT.traces:row(row)
      local late = not ends_at(pair, "S4") and 0 or pair.station_b == "S4" and 2 or -2
      return table.move(samples, 3, #samples - 2, 3 + late)
    end))
    support.contains(warnings, "S4 is left out")
    assert.are.equal(0, #curves:where(function(row) return ends_at(row, "S4") end))
    right(curves, 300)
  end)

  it("does not pass off a stronger overtone as the fundamental", function()
    local fast = diffuse.correlations(STATIONS, {
      phase = function(f) return 1.7 * diffuse.ground(f) end,
      change = function(re, _, f) return re * math.max(0, math.min(f - 15, 2)), 0 end })
    local curves, warnings = measure(diffuse.altered(EXACT, function(samples, row)
      return (fast.data[row] + EXACT.data[row]):list(), samples
    end))
    support.contains(warnings, "higher mode")
    right(curves, 80, nil, 0.04)
    below(16, curves.frequency_hz:max())
  end)

  it("leaves out the paths across a beam of noise", function()
    local function beam(angle, pair)
      return 0.2 + 10 * math.exp(30 * (math.cos(angle + math.rad(pair.azimuth_deg)) - 1))
    end
    local beamed = diffuse.correlations(diffuse.stations(12, 70), { weight = beam })
    local curves, warnings = measure(diffuse.noisy(beamed, 0.3, 1))
    support.contains(warnings, "across the strongest noise")
    below(0.02, right(curves, 200, nil, 0.2).bias) -- a wrong branch is further off at these lengths
    right(curves:where(function(row) return row.sigma_m_s < 0.03 * row.velocity_m_s end), 200, nil,
          0.07)
    local north = curves.pairs:where(function(row) return row.azimuth_deg % 360 < 20 end)
    above(3 * north.snr_negative:mean(), north.snr_positive:mean())
  end)
end)

describe("other waveforms", function()
  local GREEN = diffuse.correlations(STATIONS, {
    change = function(re, _, f) return 0, -2 * math.pi * f * re end })
  local MIDDLE = GREEN.data:axis(2).count // 2 + 1

  local function one_sided(correlations)
    return diffuse.altered(correlations, function(samples)
      return table.move(samples, MIDDLE, #samples, 1, {})
    end, { name = "lag", unit = "s", start = 0, step = 1 / diffuse.RATE })
  end

  it("measures one side as it does both", function()
    local folded = measure(one_sided(EXACT))
    right(folded, 400)
    assert.is_nil(folded.pairs.snr_negative:max())
    right(measure(EXACT, { side = "negative" }), 400)
    support.raises(function() measure(one_sided(EXACT), { side = "negative" }) end, 2, "lags span")
  end)

  it("measures Green's functions, whether odd, even or one-sided", function()
    local even = diffuse.altered(GREEN, function(samples)
      for i = 1, MIDDLE - 1 do samples[i] = -samples[i] end
      return samples
    end)
    for _, correlations in ipairs { GREEN, even, one_sided(GREEN) } do
      right(measure(correlations, { waveform = "green" }), 400)
    end
    right(measure(diffuse.noisy(GREEN, 0, 1, -1), { waveform = "derivative" }), 400)
  end)

  it("gives no phase velocity for Green's functions that pass for correlations", function()
    local curves, warnings = measure(one_sided(GREEN))
    support.contains(warnings, "waveform green")
    assert.are.equal(0, diffuse.errors(curves, "phase").count)
    below(0.005, diffuse.errors(curves, "group").median)
  end)

  it("honours lags that fall between samples", function()
    local step = 1 / diffuse.RATE
    local early = diffuse.correlations(diffuse.stations(7, 100), { change = function(re, _, f)
      return re * math.cos(math.pi * f * step), re * math.sin(math.pi * f * step)
    end })
    local shifted = diffuse.altered(early, function(samples) return samples end,
      { name = "lag", unit = "s", start = step / 2 - diffuse.LAG, step = step })
    below(2e-4, right(measure(shifted, { side = "positive" }), 200).median)
  end)
end)
