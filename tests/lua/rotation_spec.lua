local build = require "waveform_files"
local instruments = require "instruments"
local noise = require "noise"
local support = require "support"
local thrum = require "thrum"

local along, worst = instruments.along, instruments.worst

local function motion(count, seed)
  return { Z = noise.white(count, seed), N = noise.white(count, seed + 1),
           E = noise.white(count, seed + 2) }
end

local GROUND = motion(400, 1)

local function recorded(axes, declare)
  local channels = {}
  for code, axis in pairs(axes) do
    channels[#channels + 1] = { channel = code, samples = along(GROUND, axis[1], axis[2]),
      azimuth = declare and axis[1], inclination = declare and axis[2] + 90 }
  end
  return instruments.write(channels)
end

local function assert_ground(recording, letters)
  local gather = recording:read()
  assert.are.equal(#letters, #gather)
  for i = 1, #letters do
    assert.are.equal("HH" .. letters:sub(i, i), gather.traces.channel[i])
    assert.is_true(worst(gather.data[i], GROUND[letters:sub(i, i)]) < 1e-5, letters)
  end
end

describe("orientation", function()
  local TURNED = { HHZ = { 0, 90 }, HH1 = { 200, 0 }, HH2 = { 110, 0 } }

  it("is taken from SAC headers: downward, left-handed, and three slanting axes", function()
    local slanting = { HHU = { 10, -35.3 }, HHV = { 130, -35.3 }, HHW = { 250, -35.3 } }
    local tilted = { HHZ = { 40, -80 }, HHN = { 5, 3 }, HHE = { 92, -6 } }
    for _, axes in ipairs { TURNED, slanting, tilted } do
      local folder = recorded(axes, true)
      for component, letters in pairs { Z = "Z", N = "N", E = "E", T = "NE", ZNE = "ZNE" } do
        assert_ground(thrum.open { folder, component = component }, letters)
      end
      local all = thrum.open { folder, component = "HHZNE" }
      for letter in ("ZNE"):gmatch "." do assert_ground(all:part(letter), letter) end
    end
  end)

  it("is taken from StationXML, which also gives the places", function()
    local described = {}
    for code, axis in pairs(TURNED) do
      described[#described + 1] = { channel = code, azimuth = axis[1], dip = axis[2] }
    end
    local recording = thrum.open { recorded(TURNED), stations = instruments.xml_file(described),
                                   component = "ZNE" }
    assert_ground(recording, "ZNE")
    assert.are.same({ 10, 20 }, { recording.stations.latitude[1], recording.stations.longitude[1] })
  end)

  it("leaves the places of StationXML open to any reader of station tables", function()
    local path = instruments.xml_file { { station = "A" }, { station = "B", latitude = 10.001 } }
    assert.is_near(110.6, thrum.stations(path):distance("A", "B"), 0.1)
  end)

  it("is taken from the station table, or from the letters N and E", function()
    local stations = { station = { "A" }, x_m = { 0 }, y_m = { 0 }, azimuth_deg = { 33 } }
    for _, codes in ipairs { { "HH1", "HH2" }, { "HHN", "HHE" } } do
      local folder = recorded { [codes[1]] = { 33, 0 }, [codes[2]] = { 123, 0 } }
      assert_ground(thrum.open { folder, stations = stations, component = "T" }, "NE")
    end
    local usual = recorded { HHN = { 0, 0 }, HHE = { 90, 0 } }
    assert_ground(thrum.open { usual, component = "R" }, "NE")
  end)

  it("follows a sensor that was turned while it recorded", function()
    local channels = {}
    for at, azimuth in pairs { [0] = 20, [4] = 75 } do
      for code, after in pairs { HH1 = 0, HH2 = 90 } do
        channels[#channels + 1] = { channel = code, at = at, azimuth = azimuth + after,
                                    inclination = 90, samples = along(GROUND, azimuth + after) }
      end
    end
    local north = thrum.open { instruments.write(channels), component = "N" }:read().data[1]
    local twice = table.move(GROUND.N, 1, 400, 401, { table.unpack(GROUND.N) })
    assert.is_true(worst(north, twice) < 1e-5)
  end)

  it("says what to give where it is unknown or impossible", function()
    local folder = recorded(TURNED)
    support.raises(function() thrum.open { folder, component = "T" } end, 2, "A (HH1, HH2",
                   "not known", "azimuth_deg", "StationXML", "CMPAZ")
    assert.are.equal("HH1", thrum.open { folder, component = "1" }:read().traces.channel[1])
    folder = recorded({ HH1 = { 0, 0 }, HH2 = { 0, 0 } }, true)
    support.raises(function() thrum.open { folder, component = "T" } end, 2, "parallel")
    support.raises(function() thrum.open { recorded { HHZ = { 0, -90 } }, component = "T" } end, 2,
                   "two horizontals")
  end)

  it("passes over a dip that contradicts the channel's code", function()
    local folder = instruments.write { { channel = "HHZ", samples = GROUND.Z, inclination = -90 } }
    local warnings, recording = support.warnings(function() return thrum.open { folder } end)
    support.contains(warnings, "contradicts")
    assert_ground(recording, "Z")
  end)

  it("lets no dead channel pass for motion, and makes a gap in one a gap in both", function()
    local folder = instruments.write {
      { channel = "HH1", azimuth = 30, samples = noise.white(900, 1) },
      { channel = "HH2", azimuth = 120, samples = build.series(800, function(n)
        return n < 300 and 7 or math.random()
      end) } }
    local data = thrum.open { folder, component = "T" }:read().data
    for i = 1, 2 do
      assert.are.equal(0, data[i][150])
      assert.is_true(math.abs(data[i][500]) > 0)
      assert.is_true(data[i][850] ~= data[i][850])
    end
  end)
end)

describe("correlating horizontals", function()
  local PLACES = { station = { "A", "B", "C" }, x_m = { 0, 30, -20 }, y_m = { 0, 40, 5 } }
  local PLAIN = { band = { 5, 30 }, window = 2, max_lag = 0.5, normalize = "none", whiten = false,
                  reject = false }
  local motions = { motion(2000, 10), motion(2000, 20), motion(2000, 30) }

  local function with(changes)
    local all = changes or {}
    for name, value in pairs(PLAIN) do
      if all[name] == nil then all[name] = value end
    end
    return all
  end

  -- Channels of the given codes, the first at `azimuth` and the next 90 degrees further.
  local function opened(codes, azimuth, component, stations)
    local channels = {}
    for s, name in ipairs(PLACES.station) do
      for i, code in ipairs(codes) do
        channels[#channels + 1] = { station = name, channel = code,
                                    samples = along(motions[s], azimuth + 90 * (i - 1)) }
      end
    end
    return thrum.open { instruments.write(channels), component = component,
                        stations = stations or PLACES }
  end

  local function difference(a, b) return (a - b):abs():max() / a:abs():max() end

  it("equals correlating records that were rotated first, for any stack", function()
    for component, turn in pairs { R = 0, T = 90 } do
      local both = opened({ "HHN", "HHE" }, 0, component)
      for _, stack in ipairs { "linear", "pws" } do
        local ncf = thrum.correlate(both, with { stack = stack })
        assert.are.equal(component:rep(2), ncf.component)
        assert.are.equal(component == "T" and "love" or "rayleigh", ncf:wave())
        for i, pair in ncf.traces:rows() do
          local rotated = opened({ "HH" .. component }, pair.azimuth_deg + turn, component)
          local direct = thrum.correlate(rotated, with { stack = stack })
          assert.is_true(difference(direct.data[i], ncf.data[i]) < 1e-4)
        end
      end
    end
  end)

  it("normalises and whitens in a way that no turn of the whole survey changes", function()
    local turned, angle = { station = PLACES.station, x_m = {}, y_m = {} }, math.rad(37)
    for s = 1, 3 do
      turned.x_m[s] = PLACES.x_m[s] * math.cos(angle) - PLACES.y_m[s] * math.sin(angle)
      turned.y_m[s] = PLACES.y_m[s] * math.cos(angle) + PLACES.x_m[s] * math.sin(angle)
    end
    local one, other = opened({ "HHN", "HHE" }, 0, "T"), opened({ "HHN", "HHE" }, 37, "T", turned)
    for _, normalize in ipairs { "ram", "onebit" } do
      local how = with { normalize = normalize, whiten = 2, reject = 5, parts = 2 }
      local a, b = thrum.correlate(one, how), thrum.correlate(other, how)
      assert.is_true(difference(a.data, b.data) < 1e-3)
      assert.is_true(difference(a.auto, b.auto) < 1e-3)
      assert.is_near(1, a.auto[1]:max(), 0.1)
    end
    support.raises(function()
      thrum.correlate(one, with { normalize = { "whiten", band = { 5, 30 } } })
    end, 2, "each horizontal by itself")
  end)

  it("gives the same pairs when many stations are cut into tiles", function()
    local channels, places = {}, { station = {}, x_m = {}, y_m = {} }
    for s = 1, 40 do
      local own = motion(400, 3 * s)
      places.station[s], places.x_m[s], places.y_m[s] = "S" .. s, (s * 7) % 40 * 10, s % 3 * 4
      for _, letter in ipairs { "N", "E" } do
        channels[#channels + 1] = { station = "S" .. s, channel = letter, samples = own[letter] }
      end
    end
    local recording = thrum.open { instruments.write(channels), stations = places, component = "T" }
    local near = thrum.correlate(recording, with { max_distance = 25 })
    local streamed = thrum.correlate(recording, with { max_distance = 25, stack = "pws:power=0" })
    assert.is_true(difference(streamed.data, near.data) < 1e-4)
  end)

  it("uses the azimuth of the geodesic at each end, where meridians converge", function()
    local far = { station = PLACES.station, latitude = { 70, 70, 71 }, longitude = { 0, 8, 4 } }
    -- Along a parallel, the great circle leaves and arrives this far from due east.
    local bend = math.deg(math.atan(math.sin(math.rad(70)) * math.tan(math.rad(4))))
    local direct = thrum.open { stations = far, component = "T", instruments.write {
      { station = "A", channel = "HHT", samples = along(motions[1], 180 - bend) },
      { station = "B", channel = "HHT", samples = along(motions[2], 180 + bend) } } }
    local ncf = thrum.correlate(opened({ "HHN", "HHE" }, 0, "T", far), with())
    assert.is_true(difference(thrum.correlate(direct, with()).data[1], ncf.data[1]) < 1e-3)
  end)

  it("averages the spectra of the two, and keeps both through a selection", function()
    local both = opened({ "HHN", "HHE" }, 0, "T"):select { "C", "A" }:scale("A", 2)
    local north, east = thrum.psd(both:part "N").power, thrum.psd(both:part "E").power
    assert.is_true(difference((north + east) / 2, thrum.psd(both).power) < 1e-5)
    assert.is_near(2 * motions[1].E[9], both:read().data[4][9], 1e-6)
  end)
end)
