local build = require "waveform_files"
local instruments = require "instruments"
local noise = require "noise"
local support = require "support"
local thrum = require "thrum"

local COUNT, RESONANCE_HZ, RADIUS = 40000, 4, 0.97
local COUPLING, SPEC = 0.05, { window = 10, band = { 1, 30 } }
local A1, A2 = -2 * RADIUS * math.cos(2 * math.pi * RESONANCE_HZ / 100), RADIUS ^ 2

-- The signal, plus some of it through a resonator.
local function resonating(signal)
  local last, before = 0, 0
  return build.series(#signal, function(n)
    last, before = signal[n + 1] - A1 * last - A2 * before, last
    return signal[n + 1] + COUPLING * last
  end)
end

local function resonance(hz)
  local angle = 2 * math.pi * hz / 100
  local real = 1 + A1 * math.cos(angle) + A2 * math.cos(2 * angle)
  local imaginary = A1 * math.sin(angle) + A2 * math.sin(2 * angle)
  return math.sqrt(((real + COUPLING) ^ 2 + imaginary ^ 2) / (real ^ 2 + imaginary ^ 2))
end

local function times(signal, factor)
  return build.series(#signal, function(n) return factor * signal[n + 1] end)
end

local function written(z, first, second, station, at, folder)
  return instruments.write({ { station = station, at = at, channel = "HHZ", samples = z },
    { station = station, at = at, channel = "HH1", samples = first },
    { station = station, at = at, channel = "HH2", samples = second } }, folder)
end

local function opened(...) return thrum.open { written(...), component = "ZXY" } end

describe("H/V", function()
  local Z = noise.white(COUNT, 1)
  local RINGING = resonating(Z)

  it("is the geometric or the quadratic mean of the horizontals over the vertical", function()
    local recording = opened(Z, times(Z, 2), times(Z, -8))
    for mean, expected in pairs { geometric = 4, quadratic = math.sqrt(34) } do
      local found = thrum.hvsr(recording, { horizontal = mean })
      assert.is_true((found.ratio - expected):abs():max() < 1e-3)
      assert.is_true(found.sigma_ln:max() < 1e-3)
    end
  end)

  it("follows a known resonance, and finds its peak reliable and clear", function()
    local found = thrum.hvsr(opened(Z, RINGING, RINGING), SPEC)
    local hz, best = found.ratio:axis(2).values:list(), 1
    for i, value in ipairs(found.ratio[1]:list()) do
      assert.is_near(1, value / resonance(hz[i]), 0.15)
      best = resonance(hz[i]) > resonance(hz[best]) and i or best
    end
    local peak = found:peaks():row(1)
    assert.is_near(1, peak.f0_hz / hz[best], 0.02)
    assert.is_near(1, peak.f0_median_hz / hz[best], 0.02)
    assert.are.same({ 40, "clear", "" }, { peak.windows, peak.verdict, peak.criteria_failed })
  end)

  it("calls nothing clear in white noise, in too little time, or at the band's end", function()
    local white = opened(Z, noise.white(COUNT, 2), noise.white(COUNT, 3))
    assert.are.equal("unclear", thrum.hvsr(white, { window = 10, band = { 1, 30 },
                                                    search = { 3, 10 } }):peaks().verdict[1])
    local ringing = opened(Z, RINGING, RINGING)
    local brief = thrum.hvsr(thrum.during(ringing, { to = 40 }), SPEC):peaks():row(1)
    assert.are.same({ 4, "unreliable", "reliability ii" },
                    { brief.windows, brief.verdict, brief.criteria_failed:match "^[^;]*" })
    assert.are.equal("at the band's end",
                     thrum.hvsr(ringing, { window = 10, band = { 3.5, 30 } }):peaks().verdict[1])
  end)

  it("leaves out windows with a transient, a gap or a dead channel", function()
    local struck, dead = times(RINGING, 1), times(RINGING, 1)
    for i = 5200, 5220 do struck[i] = 100 * Z[i] end
    for i = 20001, 22000 do dead[i] = 3 end
    local recording = opened(Z, struck, table.move(dead, 1, COUNT - 10, 1, {}))
    local counts = thrum.hvsr(recording, SPEC).stations:row(1)
    assert.are.same({ 36, 1, 2, 1 },
                    { counts.windows, counts.transients, counts.flat, counts.gaps })
  end)

  it("refuses one component, and settings that cannot work", function()
    local folder = written(Z, Z, Z)
    support.raises(function() thrum.hvsr(thrum.open { folder }) end, 2, "three components")
    for words, spec in pairs { ["end by 40 Hz"] = { band = { 1, 45 } },
      ["too short"] = { band = { 0.1, 5 }, window = 5 }, outside = { search = { 60, 70 } } } do
      support.raises(function() thrum.hvsr(thrum.open { folder, component = "ZXY" }, spec) end, 2,
                     words)
    end
  end)

  it("is a workflow for stations that recorded at different times", function()
    local folder, out = written(Z, RINGING, RINGING, "<b>A"), support.folder()
    written(Z, RINGING, RINGING, "B", 90000, folder)
    support.succeeds("hvsr", folder, "--out", out, "--points", 100)
    local peaks = thrum.load(out .. "/peaks.csv")
    assert.are.same({ "clear", "clear" }, peaks.verdict)
    assert.is_near(peaks.a0[1], peaks.a0[2], 1e-6)
    assert.are.equal(200, #thrum.load(out .. "/hvsr.csv"))
    assert.is_nil(support.read(out .. "/report.html"):find("<b>A", 1, true))
    support.refused(support.thrum("hvsr", written(times(Z, 0), Z, Z), "--out", out), 3, "no whole")
  end)
end)
