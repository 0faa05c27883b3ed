local build = require "waveform_files"
local support = require "support"
local thrum = require "thrum"

local function tone(t) return math.sin(2 * math.pi * 3 * t) end

local function two_stations()
  local folder = support.folder()
  for _, name in ipairs { "A", "B" } do
    build.gather(build.series(1000, function(n) return tone(n / 100) end), 100, 0, name)
      :save(("%s/%s.mseed"):format(folder, name))
  end
  return thrum.open { folder }
end

describe("correcting a recording", function()
  it("scales one station, through a selection, and leaves the original alone", function()
    local plain = two_stations()
    local scaled = plain:scale("B", -1):scale({ 2 }, 3):select { "B", "A" }
    local data = scaled:read().data
    assert.is_near(-3 * tone(0.1), data[1][11], 1e-6)
    assert.is_near(tone(0.1), data[2][11], 1e-6)
    assert.is_near(tone(0.1), plain:read().data[2][11], 1e-6)
    local power = thrum.psd(scaled).power
    assert.is_near(9, power[1]:max() / power[2]:max(), 1e-4)
  end)

  it("shifts a clock by a fraction of a sample or more", function()
    local plain = two_stations()
    for _, seconds in ipairs { 0.0031, 1.2468 } do
      local data = plain:shift("B", seconds):read().data
      assert.is_near(tone(5), data[1][501], 1e-6)
      assert.is_near(tone(5 - seconds), data[2][501], 2e-4)
    end
    assert.are.equal(build.START_NS, plain.spans.start_ns[2])
  end)

  it("omits a time of one station, and drops a station that has nothing left", function()
    local second = 1000000000
    local cut = two_stations():omit("B", build.START_NS + 2 * second, build.START_NS + 3 * second)
      :omit("B", build.START_NS + 5 * second, build.START_NS + 6 * second)
    local data = cut:read().data
    for n = 0, 999 do
      local omitted = n >= 200 and n < 300 or n >= 500 and n < 600
      assert.are.equal(omitted, data[2][n + 1] ~= data[1][n + 1])
    end
    assert.are.same({ 0, 2 }, cut:coverage().gaps:list())
    assert.are.same({ "A" }, cut:omit("B", 0, math.maxinteger).stations.station)
  end)

  it("refuses what is no number, and no station", function()
    support.raises(function() two_stations():scale("A", 0 / 0) end, 2, "finite")
    support.raises(function() two_stations():shift("C", 1) end, 2, "no station 'C'")
  end)
end)
