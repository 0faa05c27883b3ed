local noise = require "noise"
local selection = require "thrum.selection"
local support = require "support"
local thrum = require "thrum"

local SECOND = 1000000000

describe("a typed time", function()
  it("is the instant that the system's calendar gives", function()
    math.randomseed(3)
    for _ = 1, 200 do
      local seconds = math.random(-2000000000, 7000000000)
      assert.are.equal(seconds * SECOND,
        selection.time(os.date("!%Y-%m-%dT%H:%M:%SZ", seconds), 0, ""))
    end
  end)

  it("may be relative, partial or local", function()
    local midnight = 1742601600 * SECOND
    for typed, seconds in pairs { ["2025-03-22"] = 0, ["2025-03-22 18:00"] = 64800, ["1.5h"] = 5407,
      ["2025-03-22T18:00:00.25+08:00"] = 36000.25, ["90 min"] = 5407, [30] = 37 } do
      assert.are.equal(midnight + math.floor(seconds * SECOND),
        selection.time(typed, midnight + 7 * SECOND, ""))
    end
  end)

  it("is refused if it is no date or ambiguous", function()
    for _, typed in ipairs { "2025-02-29", "22/03/2025", "18:00", "5m", "20240101",
      "2025-03-22T25:00",
      "-5" } do
      support.raises(function() selection.time(typed, 0, "from") end, 2, "from must be", typed)
    end
  end)
end)

describe("a time selection", function()
  -- Two minutes from 22:13:20; in the second, B's delay behind A is 9 samples and not 3.
  local a, b = noise.white(12000, 1), {}
  for i = 1, 12000 do b[i] = a[i - (i <= 6000 and 3 or 9)] or 0 end
  local recording = noise.open { { name = "A", samples = a }, { name = "B", samples = b } }

  local function correlate(wanted)
    local ncf = thrum.correlate(thrum.during(recording, wanted), { band = { 5, 30 }, window = 2 })
    return { ncf.traces.windows[1], select(2, ncf.data[1]:max()) - 101 }
  end

  it("limits the windows that are correlated", function()
    assert.are.same({ 30, 3 }, correlate { to = "1min" })
    assert.are.same({ 20, 9 }, correlate { from = "2023-11-14T22:14:40" })
    assert.are.same({ 10, 9 }, correlate { hours = { 22.25, 3 } })
    assert.are.same({ 45, 3 }, correlate { hours = "23:22.25", from = 10 })
  end)

  it("says when it holds nothing", function()
    support.raises(function() correlate { hours = "1:5" } end, 2, "none of the record", "22:13:20")
    support.raises(function() correlate { hours = "9:25" } end, 2, "hours must be")
  end)
end)

describe("a power spectrum", function()
  -- White noise of variance 1/4, and from 60 s on a sine of variance 2 at 12.5 Hz.
  local samples = noise.white(12000, 2)
  for i = 6001, 12000 do samples[i] = samples[i] + 2 * math.sin(2 * math.pi * 12.5 * i / 100) end
  local folder = noise.write { { name = "A", samples = samples } }
  local recording = thrum.open { folder }

  it("has the level of white noise, and the power of a sine", function()
    local quiet = thrum.psd(thrum.during(recording, { to = 60 }), { window = 2 })
    assert.are.same({ 59 }, quiet.stations.windows:list())
    assert.are.near(0.25 / 50, quiet.power:mean(), 2e-4)
    local loud = thrum.psd(thrum.during(recording, { from = 60 }),
      { window = 2, per_octave = 1000 })
    assert.are.near(2, loud.power:slice { frequency = { 11, 14 } }:sum() * 0.5, 0.05)
  end)

  it("shows in the spectrogram when the sine began", function()
    local line = thrum.psd(recording,
      { window = 2, times = 20 }).spectrogram[1]:slice { frequency = { 12.4, 12.6 } }
    assert.is_true(line:slice { time = { 0, 55 } }:max() < 0.02)
    assert.is_true(line:slice { time = { 65, 120 } }:min() > 2)
  end)

  it("is compared between periods by thrum psd", function()
    local out = support.folder()
    support.succeeds("psd", folder, "--during", "still=22:00/22:14,1min/2min", "--out", out)
    local function peak(label)
      return thrum.load(out
        .. "/psd.csv"):where(function(row) return row.period == label end).psd_counts2_hz:max()
    end
    assert.is_true(peak "1min/2min" > 100 * peak "still")
    assert.is_nil(support.read(out .. "/report.html"):find "could not be drawn")
    support.refused(support.thrum("psd", folder, "--during", "noon", "--out", out), 2, "FROM/TO")
  end)
end)
