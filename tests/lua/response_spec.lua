local Inventory = require "thrum.inventory"
local build = require "waveform_files"
local instruments = require "instruments"
local support = require "support"
local thrum = require "thrum"

local TONES = { 0.9, 2.3, 4.5, 11, 37 }

-- Tones of ground velocity, as a geophone {frequency, damping, gain} gives them; or as they are.
local function tones(count, geophone, from)
  return build.series(count, function(n)
    local sum = geophone and 1000 or 0
    for i, hz in ipairs(TONES) do
      local size, phase = 1, 0
      if geophone then size, phase = instruments.geophone(hz, geophone[1], geophone[2]) end
      sum = sum + size * (geophone and geophone[3] or 1)
        * math.cos(2 * math.pi * hz * (n / 100 + (from or 0)) + i + phase)
    end
    return sum
  end)
end

local function at(path, hz)
  local entries = Inventory.read(path).entries
  return thrum.response { response = entries[#entries].response(), frequency_hz = { hz } }:row(1)
end

local function of_stages(stages, hz) return at(instruments.xml_file { { stages = stages } }, hz) end

local function assert_is(amplitude, phase, found)
  assert.is_near(1, found.amplitude / amplitude, 1e-9)
  assert.is_near(0, math.sin((found.phase_rad - phase) / 2), 1e-9)
end

describe("a response", function()
  it("is the same from poles in rad/s and in Hz, normalised at the gain's frequency", function()
    local radians = instruments.poles { poles = { { -2 * math.pi * 3, 0 } }, gain = -50, hz = 3,
                                        factor = 99, factor_hz = 0 }
    local hertz = instruments.poles { poles = { { -3, 0 } }, gain = -50, hz = 3, factor_hz = 3,
                                      factor = 3 * math.sqrt(2), type = "LAPLACE (HERTZ)" }
    for _, stage in ipairs { radians, hertz } do
      assert_is(50 * math.sqrt(2) * 3 / 5, math.pi - math.atan(4, 3), of_stages(stage, 4))
    end
  end)

  it("is of velocity, whatever the input unit", function()
    local omega = 2 * math.pi * 4
    assert_is(7 / omega, -math.pi / 2, of_stages(instruments.poles { gain = 7, unit = "m" }, 4))
    assert_is(7e9, 0, of_stages(instruments.poles { gain = 7, unit = "nm/s" }, 4))
    assert_is(7 * omega, math.pi / 2, of_stages(instruments.poles { gain = 7, unit = "M/S**2" }, 4))
    support.raises(function() of_stages(instruments.poles { unit = "PA" }, 4) end, 2, "site.xml",
                   "line 5", "'PA'")
  end)

  it("has no delay from a symmetric FIR, and from another what was not corrected", function()
    local sensor, angle = instruments.poles {}, 2 * math.pi * 10 / 200
    local function fir(...) return of_stages(sensor .. instruments.fir(...), 10) end
    assert_is(math.cos(angle / 2) ^ 2, 0, fir({ 1, 2 }, "ODD", 200))
    assert_is(math.cos(angle / 2) ^ 2, 0, fir({ 1, 2, 1 }, "NONE", 200))
    assert_is(math.cos(angle / 2), 0, fir({ 0.5 }, "EVEN", 200))
    assert_is(1, -2 * angle, fir({ 0, 0, 1 }, "NONE", 200))
    assert_is(1, -angle, fir({ 0, 0, 1 }, "NONE", 200, 0.005))
    local recursive = instruments.poles { type = "DIGITAL (Z-TRANSFORM)", rate = 200,
                                          factor_hz = 0, zeros = { { 0, 0 } },
                                          poles = { { 0.5, 0 } } }
    local real, imaginary = 1 - 0.5 * math.cos(angle), 0.5 * math.sin(angle)
    local at_gain = 1.25 - math.cos(angle / 10)
    assert_is(math.sqrt(at_gain / (real ^ 2 + imaginary ^ 2)), -math.atan(imaginary, real),
              of_stages(sensor .. recursive, 10))
  end)

  it("is read from SAC poles and zeros, whose unlisted zeros lie at the origin", function()
    local omega = 2 * math.pi * 4.5
    local path = support.file("pz", ("* none\r\nZEROS 3\r\nPOLES 2\r\n"
      .. "%.17g %.17g\r\n%.17g %.17g\r\nCONSTANT 2.5D+01")
      :format(-0.6 * omega, 0.8 * omega, -0.6 * omega, -0.8 * omega))
    local amplitude, phase = instruments.geophone(3, 4.5, 0.6)
    assert_is(25 * amplitude, phase, at(path, 3))
  end)

  support.with_shared(it, pending, "agrees between the two formats of one real channel",
                      "formats/response", function(folder)
    for _, hz in ipairs { 0.01, 0.1 } do
      local full = at(folder .. "/IU_ANMO_00_BHZ.xml", hz)
      local analogue = at(folder .. "/IU_ANMO_00_BHZ.sacpz", hz)
      assert.is_near(1, full.amplitude / analogue.amplitude, 0.01)
      assert.is_near(full.phase_rad, analogue.phase_rad, 0.01)
    end
  end)
end)

describe("a file of responses", function()
  local function refused(content, ...)
    local path = support.file("given", content)
    support.raises(function() at(path, 1) end, 2, "given", ...)
  end
  local GOOD = instruments.xml { { stages = instruments.geophone_stage(4.5, 0.7, 30) } }

  it("is refused with its line and the cause", function()
    refused(GOOD:sub(1, GOOD:find "</Network>" - 1), "truncated")
    refused(GOOD:gsub("<Value>30", "<Value>3,0"), "line 5", "Value is not a number")
    refused(GOOD:gsub("<Value>30", "<Value>0"), "line 5", "no gain")
    refused(GOOD:gsub("PolesZeros", "Polynomial"), "polynomial")
    refused(GOOD:gsub("LAPLACE %b()", "OTHER"), "'OTHER'")
    refused(GOOD:gsub('code="HHZ"', '%0 startDate="1 May"'), "not a time")
    refused(GOOD:gsub("<Network", ("<a>"):rep(100) .. "%0"), "nested")
    refused("<html></html>", "neither StationXML nor")
    refused("ZEROS 1\n0 0\n0 0\nCONSTANT 1", "line 3", "more roots")
    refused("ZEROS 2\nPOLES 0\n", "CONSTANT is missing")
    refused("POLES 99999999999\n", "count")
  end)

  it("may be in UTF-16, in a Windows code page, or have old line ends", function()
    local text = "ZEROS 1\rPOLES 0\rCONSTANT 7\r"
    assert_is(7, 0, at(support.file("pz", "\xFF\xFE" .. text:gsub(".", "%0\0")), 1))
    local coded = GOOD:gsub("%?>", ' encoding="windows-1252"?><!-- Z\xFCrich -->')
    assert.are.same(at(support.file("a.xml", GOOD), 3), at(support.file("b.xml", coded), 3))
  end)

  it("reads a list of amplitudes and phases, across the turn of the phase", function()
    local point = "<ResponseListElement><Frequency>%g</Frequency><Amplitude>%g</Amplitude>"
      .. "<Phase>%g</Phase></ResponseListElement>"
    local listed = instruments.poles { gain = 5 }:gsub("PolesZeros", "ResponseList")
      :gsub("</InputUnits>", "%0" .. point:format(1, 2, 170) .. point:format(5, 6, -150))
    assert_is(10, math.rad(190), of_stages(listed, 3))
  end)

  it("may not declare entities", function()
    refused(GOOD:gsub("<FDSN", '<!DOCTYPE FDSNStationXML [<!ENTITY a "HHZ">]>%0', 1), "DOCTYPE")
  end)

  it("is read or refused as bad input, however it is damaged", function()
    math.randomseed(5)
    for _ = 1, 150 do
      local from, put = math.random(#GOOD), ("09-.e<x"):sub(math.random(7)):sub(1, 1)
      local path = support.file("bad", GOOD:sub(1, from) .. put .. GOOD:sub(from + math.random(3)))
      local read, thrown = pcall(function()
        for _, entry in ipairs(Inventory.read(path).entries) do
          if entry.response then
            thrum.response { response = entry.response(), frequency_hz = { 1 } }
          end
        end
      end)
      assert.is_true(read or thrown.status == 2, tostring(thrown))
    end
  end)
end)

describe("removing responses", function()
  local SOFT, STIFF, BAND = { 4.5, 0.7, 3000 }, { 10, 0.4, -800 }, { 0.8, 40 }
  local GROUND = tones(12000)
  local folder = instruments.write {
    { station = "A", channel = "HHZ", samples = tones(12000, SOFT) },
    { station = "B", channel = "HHZ", samples = tones(12000, STIFF) } }
  local DESCRIBED = {
    { station = "A", stages = instruments.geophone_stage(table.unpack(SOFT)) },
    { station = "B", stages = instruments.geophone_stage(table.unpack(STIFF)), latitude = 10.001 } }

  it("gives ground velocity, from StationXML, the station table or one geophone", function()
    local stations = { station = { "A", "B" }, x_m = { 0, 9 }, y_m = { 0, 0 },
      geophone_hz = { 0 / 0, 10 }, geophone_damping = { 0 / 0, 0.4 },
      geophone_gain = { 0 / 0, -800 } }
    for _, request in ipairs { { folder, response = instruments.xml_file(DESCRIBED) },
                               { folder, stations = stations, geophone = SOFT } } do
      local gather = thrum.open(request):read { band = BAND }
      assert.are.equal("m/s", gather.unit)
      for s = 1, 2 do
        assert.is_true(instruments.worst(gather.data[s], GROUND, 1500, 10500) < 2e-3)
      end
    end
  end)

  it("gives a sample that does not depend on what else is read", function()
    local recording = thrum.open { folder, geophone = SOFT }
    local whole = recording:read { band = BAND }.data[1]:list()
    assert.are.same(table.move(whole, 5124, 5323, 1, {}),
                    recording:read { band = BAND, start = 51.23, duration = 2 }.data[1]:list())
  end)

  it("is honoured by psd and by correlate", function()
    local recording = thrum.open { folder, response = instruments.xml_file(DESCRIBED) }
    local power = thrum.psd(recording, { band = BAND, window = 10, per_octave = 1e6 }).power
    assert.are.equal("(m/s)^2/Hz", power.unit)
    for s = 1, 2 do assert.is_near(#TONES / 2, power[s]:sum() / 10, 0.03) end
    local ncf = thrum.correlate(recording, { band = BAND, window = 10, normalize = "none",
                                             whiten = false })
    assert.is_true((ncf.data[1] - ncf.auto[1]):abs():max() < 0.01 * ncf.auto[1]:max())
  end)

  it("stays bounded outside the band, and beside a gap", function()
    local slow = build.series(12000, function(n) return 3000 * math.sin(2 * math.pi * n / 1000) end)
    local drift = thrum.open { instruments.write { { channel = "HHZ", samples = slow } },
                               geophone = SOFT }:read { band = BAND, start = 20, duration = 80 }
    assert.is_true(drift.data:abs():max() < 0.01)
    local cut = thrum.open { folder, geophone = SOFT }
      :omit("A", build.START_NS + 60e9 // 1, build.START_NS + 62e9 // 1)
      :read { band = BAND }.data[1]
    assert.is_true(cut[6100] ~= cut[6100])
    assert.is_true(instruments.worst(cut, GROUND, 1, 6000) < 4)
    assert.is_true(instruments.worst(cut, GROUND, 6700, 11000) < 0.03)
  end)

  it("changes with the epoch, and leaves out a time that has none", function()
    local changed = instruments.write { { channel = "HHZ", samples = tones(6000, SOFT) },
      { channel = "HHZ", at = 60, samples = tones(7000, STIFF, 60) } }
    local xml = instruments.xml_file {
      { from = "2001-01-01T00:00:00", to = "2020-01-01T00:00:59", stages = DESCRIBED[1].stages },
      { from = "2020-01-01T01:01:00+01:00", to = "2020-01-01T00:01:59.000000Z",
        stages = DESCRIBED[2].stages } }
    local warnings, recording = support.warnings(function()
      return thrum.open { changed, response = xml }
    end)
    support.contains(warnings, "has no response for 2020-01-01T00:02:00")
    local trace = recording:read { band = BAND }.data[1]
    assert.is_true(instruments.worst(trace, GROUND, 1500, 4500) < 2e-3)
    assert.is_true(instruments.worst(trace, GROUND, 7500, 10500) < 2e-3)
    assert.is_true(trace[6000] == trace[6000] and trace[12001] ~= trace[12001])
  end)

  it("finds poles and zeros by their heading or by their file's name", function()
    local pz, body = support.folder(), "ZEROS 1\nPOLES 0\nCONSTANT %d\n"
    support.file("SAC_PZs_XX_A_HHZ", body:format(2), pz)
    support.file("SAC_PZs_XX_A_HHN", body:format(3), pz)
    support.file("all.pz", "* STATION (KSTNM): B\n* CHANNEL: HHE\n" .. body:format(4)
      .. "* STATION (KSTNM): B\n* CHANNEL: HHZ\n* END: 2599-12-31T23:59:59\n" .. body:format(5), pz)
    local responses = thrum.open { folder, response = pz }.responses
    assert.are.same({ 2, 5 }, { responses[1].stages[1].gain, responses[2].stages[1].gain })
    local lone = support.file("one", body:format(2))
    assert.are.equal(1, #thrum.open { folder, response = lone }.responses)
  end)

  it("names a station without one, and one with two", function()
    local function open(described)
      return function() thrum.open { folder, response = instruments.xml_file(described) } end
    end
    support.raises(open { DESCRIBED[1] }, 2, "B (.B..HHZ) has no response", "site.xml")
    support.raises(open { DESCRIBED[1], DESCRIBED[2], { stages = DESCRIBED[2].stages } }, 2,
                   "two responses")
    support.raises(function() thrum.open { folder, geophone = { 4.5, 70 } } end, 2, "damping")
  end)

  it("is doubted where the samples are too small to be counts", function()
    local function said(size, gain)
      local path = support.folder() .. "/A.sac"
      thrum.gather({ (size * thrum.array(tones(300))):list() }, { rate = 100,
        traces = thrum.table { { "station", { "A" } }, { "start_ns", { 0 } } } }):save(path)
      return (support.warnings(function() thrum.open { path, geophone = { 4.5, 0.7, gain } } end))
    end
    support.contains(said(1e-6, 1e8), "removed already")
    assert.are.equal("", said(100, 1e8) .. said(1e-6, 28.8))
  end)

  it("is suggested where StationXML shows unlike sensors", function()
    support.contains(support.warnings(function()
      thrum.open { folder, stations = instruments.xml_file(DESCRIBED) }
    end), "A and B have different sensors")
  end)
end)
