local catalogue = require "thrum.catalogue"
local field_files = require "field_files"
local field_records = require "thrum.field_records"
local support = require "support"
local thrum = require "thrum"

local seg2, segy = field_files.seg2, field_files.segy
local STAMP_NS = 1497027309 * 1000000000 -- 2017-06-09T16:55:09
local VALUES = { 0, 1, -1, 100, -127, 5, 6, 7 }

local function spans_of(bytes, reader)
  return thrum.read({ path = support.file("record", bytes) }, reader)
end

local function samples_of(bytes, options)
  return thrum.open(support.file("record", bytes)):read(options).data
end

local function ramp(count)
  local values = {}
  for i = 1, count do values[i] = i % 1000 end
  return values
end

local function refuses(bytes, ...)
  local path = support.file("record", bytes)
  support.raises(function() catalogue.read { path } end, 2, path, ...)
end

local function patched(bytes, at, code, value)
  local packed = string.pack(code, value)
  return bytes:sub(1, at - 1) .. packed .. bytes:sub(at + #packed)
end

describe("the SEG-2 reader", function()
  it("decodes every format in either byte order, from any sample", function()
    for _, order in ipairs { "<", ">" } do
      for format = 1, 5 do
        local values = format == 1 and VALUES or { 0, -1, 32767 << 9, -(12345 << 4), 5, 6, -7, 8 }
        local bytes = seg2 { order = order, format = format, { samples = VALUES },
          { samples = values } }
        assert.are.same(values, samples_of(bytes)[2]:list())
        assert.are.same({ table.unpack(values, 4, 6) },
                        samples_of(bytes, { start = 0.003, duration = 0.003 })[2]:list())
      end
    end
  end)

  it("warns of a skew or a polarity only where the traces differ in it", function()
    local function said(skew, polarity)
      return (support.warnings(function()
        spans_of(seg2 { { samples = VALUES, SKEW = -0.000625, POLARITY = 1 },
                        { samples = VALUES, SKEW = skew, POLARITY = polarity } }, "seg2")
      end))
    end
    assert.are.equal("", said(-0.000625, 1))
    support.contains(said(0, -1), "SKEW differs", "POLARITY differs")
  end)

  it("reads dates as vendors write them, and adds the delay", function()
    for _, case in ipairs {
      { "9/JUN/2017", "16:55:09" }, { "Jun 09, 2017", "4:55:09 PM" }, { "2017-06-09", "16:55:09" },
      { "09.06.17", "16.55.09" }, { "20170609", " 16:55:09" },
        { "06/13/2017", "16:55:09", 4 * 86400 },
      { "09/Jun/2017", "16:55:09.25", 0.25 }, { "09/Jun/2017", false, -60909 } } do
      local spans = spans_of(seg2 { keywords = { ACQUISITION_DATE = case[1],
        ACQUISITION_TIME = case[2] },
                                    { samples = VALUES, DELAY = "-0.5" } }, "seg2")
      assert.are.equal(math.floor(((case[3] or 0) - 0.5) * 1e9), spans.start_ns[1] - STAMP_NS,
        case[1])
    end
  end)

  it("warns of a date that is missing, impossible or ambiguous", function()
    for date, words in pairs { [false] = "missing", ["31/FEB/2017"] = "no date",
      ["09/06/2017"] = "day first" } do
      support.contains(support.warnings(function()
        return spans_of(seg2 { keywords = { ACQUISITION_DATE = date }, { samples = VALUES } },
          "seg2")
      end), words)
    end
  end)

  it("recovers a rounded interval, and leaves a deliberate one alone", function()
    for interval, rate in pairs { ["0.000021"] = 48000, ["0.000063"] = 16000, ["6.2E-005"] = 16000,
      ["0.00003125"] = 32000, ["0.001953"] = 512, ["0.00333"] = 300, ["0,002"] = 500,
      ["0.003"] = 1 / 0.003, ["0.000075"] = 1 / 0.000075, ["0.000030"] = 1 / 0.00003 } do
      local spans = spans_of(seg2 { { samples = VALUES, SAMPLE_INTERVAL = interval } }, "seg2")
      assert.are.near(rate, spans.rate_hz[1], 1e-9 * rate, interval)
    end
  end)

  it("names stations by their channels, or by their order if those repeat", function()
    local function names(a, b)
      return spans_of(seg2 { { samples = VALUES, CHANNEL_NUMBER = a },
                             { samples = VALUES, CHANNEL_NUMBER = b } }, "seg2").station
    end
    assert.are.same({ "25", "26" }, names(25, 26))
    assert.are.same({ "1", "2" }, names(7, 7))
  end)

  it("refuses damage and huge claims, naming the place", function()
    local whole = seg2 { { samples = VALUES }, { samples = ramp(400) } }
    local first, second = string.unpack("<I4I4", whole, 33)
    refuses(whole:sub(1, -2), "truncated", "byte " .. second)
    refuses(patched(whole, first + 9, "<I4", 0xFFFFFFFF), "truncated", "4294967295 samples")
    refuses(patched(whole, 7, "<I2", 65535), "more traces than pointers")
    refuses(patched(whole, 33, "<I4", second), "overlaps")
    refuses(patched(whole, first + 13, "B", 9), "format code")
    refuses(seg2 { { samples = VALUES, SAMPLE_INTERVAL = false } }, "SAMPLE_INTERVAL")
    refuses(seg2 { { samples = VALUES, DELAY = "soon" } }, "DELAY")
  end)
end)

describe("the SEG-Y and SU readers", function()
  it("decode every format in either byte order", function()
    for _, order in ipairs { "<", ">" } do
      for _, format in ipairs { 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16 } do
        local values = format < 10 and VALUES or { 0, 1, 255, 128, 4, 5, 6, 7 }
        local bytes = segy { order = order, format = format, { samples = values },
          { samples = values } }
        assert.are.same(values, samples_of(bytes)[2]:list())
      end
      -- The last is 1, not normalised.
      local ibm = segy { order = order, format = 1,
        { samples = { 0xC276A000, 0x40280000, 0, 0x44000100 } } }
      assert.are.same({ -118.625, 0.15625, 0, 1 }, samples_of(ibm)[1]:list())
    end
  end)

  it("tell SU's byte order where either count of samples fills the file", function()
    for _, order in ipairs { "<", ">" } do
      for _, count in ipairs { 2048, 257 } do
        local data = samples_of(segy { su = true, order = order, { samples = ramp(count) },
          { samples = ramp(count) } })
        assert.are.same(ramp(count), data[2]:list())
      end
    end
  end)

  it("do not take constant samples without a header for SU", function()
    for _, pattern in ipairs { "\0\1", "\1\0", "\0\0\0\1", "\0\2\0\1" } do
      for _, bytes in ipairs { 244 * 4, 4096 } do
        local path = support.file("record", pattern:rep(bytes // #pattern))
        local outcome = require("thrum.methods").attempt("read", { { path = path } }, "su")[1]
        assert.are.equal(require("thrum.errors").DECLINED, outcome.status, outcome.message)
      end
    end
  end)

  it("read counts above 32767, counts that overflowed, and traces of several lengths", function()
    for _, count in ipairs { 40000, 70000 } do
      local trace = { samples = ramp(count) }
      assert.are.same({ count, count },
        spans_of(segy { format = 3, trace, trace }, "segy").samples:list())
    end
    local uneven = segy { { samples = ramp(8) }, { samples = ramp(13) } }
    assert.are.same({ 8, 13 }, spans_of(uneven, "segy").samples:list())
  end)

  it("follow the further headers and the exact interval of revision 2", function()
    local bytes = segy { revision = 2, texts = 2, extra_headers = 1, exact_interval = 1e6 / 777,
                         { samples = VALUES }, { samples = VALUES } }
    assert.are.near(777, spans_of(bytes, "segy").rate_hz[1], 1e-9)
    assert.are.same(VALUES, samples_of(bytes)[2]:list())
  end)

  it("apply the scalars of places and of times", function()
    for scalar, x in pairs { [0] = 250, [-100] = 2.5, [10] = 2500 } do
      local spans = spans_of(segy { revision = 1, { samples = VALUES, x = 250, scalar = scalar,
                                                    delay = -205, time_scalar = -10 } }, "segy")
      assert.are.same({ x, STAMP_NS - 20500000 }, { spans.receiver_x[1], spans.start_ns[1] })
    end
  end)

  it("find records by their numbers, or by channels or receivers that start over", function()
    for _, field in ipairs { "channel", "x" } do
      local file = {}
      for i = 1, 6 do file[i] = { samples = VALUES, [field] = (i - 1) % 3 + 1 } end
      local spans = spans_of(segy(file), "segy")
      assert.are.same({ 1, 1, 1, 2, 2, 2 }, spans.record:list())
      assert.are.same({ "1", "2", "3", "1", "2", "3" }, spans.station)
    end
  end)

  it("take the rate from the user where the headers have none", function()
    local path = support.file("bare", segy { su = true, interval = 0, { samples = VALUES } })
    support.contains(support.warnings(function() return thrum.open(path) end), "--dataset-rate")
    assert.are.equal(250, thrum.open { path, dataset_rate = 250 }.spans.rate_hz[1])
  end)

  it("refuse truncation, huge claims and the obsolete format", function()
    local trace = { samples = ramp(100) }
    refuses(segy { trace, trace }:sub(1, -5), "truncated", "byte 4240")
    refuses(segy { su = true, trace, trace, trace }:sub(1, -5), "truncated", "byte 1280")
    refuses(patched(segy { revision = 1, trace }, 3505, ">i2", 30000), "truncated")
    refuses(segy { format = 4, trace }, "format code 4")
    assert.are.same({ 100 }, spans_of(segy { revision = 2, long_count = 0x7FFFFFFF, trace },
      "segy").samples:list())
  end)
end)

describe("field records", function()
  it("never crash a reader, whichever bytes are changed", function()
    local trace, read, refused = { samples = ramp(16) }, 0, 0
    local path = support.file("mutant", "")
    math.randomseed(8)
    for reader, whole in pairs { seg2 = seg2 { format = 3, trace, trace },
      segy = segy { revision = 2, trace, trace },
                                 su = segy { su = true, trace, trace, trace } } do
      for _ = 1, 150 do
        local bytes = whole
        for _ = 1, 12 do
          bytes = patched(bytes, math.random(reader == "segy" and 3201 or 1, #whole), "B",
            math.random(0, 255))
        end
        require("thrum.files").write(path, bytes)
        local outcome = require("thrum.methods").attempt("read", { { path = path } }, reader)[1]
        assert.are_not.equal(1, outcome.status, outcome.message)
        if outcome.status == 0 then assert.is_true((outcome.output.samples:sum() or 0) < #whole) end
        read, refused = read + (outcome.status == 0 and 1 or 0), refused
          + (outcome.status == 2 and 1 or 0)
      end
    end
    assert.is_true(read > 50 and refused > 50)
  end)

  it("that have no time of their own are all used", function()
    local folder = support.folder()
    for i = 1, 3 do
      support.file(i .. ".dat", seg2 { keywords = { ACQUISITION_TIME = false },
        { samples = ramp(500) } }, folder)
    end
    local said, recording = support.warnings(function() return thrum.open(folder) end)
    support.contains(said, "one after another")
    assert.are.same({ 1.5, 2 },
      { recording:coverage().recorded_s[1], recording:coverage().gaps[1] })
  end)

  it("place their stations, in metres, unless the headers are blank or the spread moved", function()
    local function stations(...)
      local folder = support.folder()
      for i, places in ipairs { ... } do
        support.file(i .. ".dat", seg2 { keywords = { UNITS = "FEET" },
          { samples = VALUES, RECEIVER_LOCATION = places[1] },
            { samples = VALUES, RECEIVER_LOCATION = places[2] } }, folder)
      end
      return field_records.stations(catalogue.read { folder })
    end
    local placed = stations { "0", "10,0 20,0 3,0" }
    assert.are.near(3.048, placed.x_m[2], 1e-12)
    assert.are.near(6.096, placed.y_m[2], 1e-12)
    assert.is_nil(stations { "0", "0" })
    support.raises(function() stations({ "0", "10" }, { "10", "20" }) end, 2, "2.dat", "channel 1")
  end)

  support.with_shared(it, pending, "hold the published samples",
    "formats/seg2/20180307_031245000.0.seg2", function(path)
    local text = support.command { "gzip", "-dc", (path:gsub("seg2$", "DAT.gz")) }.stdout
    local samples, gain, count = thrum.open(path):read().data[1],
      thrum.read({ path = path }, "seg2").gain[1], 0
    for value in text:gmatch "%S+" do
      count = count + 1
      assert.are.near(tonumber(value), gain * samples[count], 1e-6)
    end
    assert.are.equal(2048, count)
  end)
end)

describe("a saved gather", function()
  local function shot(rate, start)
    local gather = thrum.gather({ VALUES, ramp(8) },
      { rate = rate, start = start, traces = thrum.table {
      { "station", { "far away", "B" } }, { "position_m", { 2.25, 0.5 } },
        { "offset_m", { 7.75, 9.5 } } } })
    gather.source, gather.source_x = "S", 10
    return gather
  end

  it("keeps its samples, places and delay in SEG-Y and SU", function()
    for ending, reader in pairs { sgy = "segy", su = "su" } do
      local path = support.folder() .. "/shot." .. ending
      shot(500, -0.02):save(path)
      local spans = thrum.read({ path = path }, reader)
      assert.are.same({ { 2.25, 0.5 }, { 10, 10 }, { -8, -10 }, { -0.02, -0.02 }, { 500, 500 } },
        { spans.receiver_x:list(), spans.source_x:list(), spans.distance:list(),
          spans.delay_s:list(), spans.rate_hz:list() })
      assert.are.same(VALUES, thrum.open(path):read().data[1]:list())
    end
  end)

  it("keeps in SEG-Y an interval and a delay that are no whole units, or says why it cannot",
    function()
    local path = support.folder() .. "/shot.sgy"
    support.contains(support.warnings(function() shot(777, -0.0205):save(path) end), "revision 2")
    local spans = thrum.read({ path = path }, "segy")
    assert.are.near(777, spans.rate_hz[1], 1e-9)
    assert.are.near(-0.0205, spans.delay_s[1], 1e-12)
    support.raises(function() shot(10, 0):save(path) end, 2, "15.3 Hz", "SAC")
  end)

  it("keeps a recorded trace's time in SEG-Y", function()
    local path = support.folder() .. "/noise.sgy"
    thrum.open(support.file("a", seg2 { { samples = VALUES, DELAY = "-0.125" } })):read():save(path)
    assert.are.equal(STAMP_NS - 125000000, thrum.open(path).spans.start_ns[1])
  end)

  it("starts at 1970 in miniSEED and SAC, with numbers for names that miniSEED cannot hold",
    function()
    local folder = support.folder()
    shot(500, -0.02):save(folder .. "/shot.mseed")
    local recording = thrum.open(folder .. "/shot.mseed")
    assert.are.same({ { "1", "2" }, -20000000, VALUES },
      { recording.stations.station, recording.spans.start_ns[1], recording:read().data[1]:list() })
    shot(500, -0.02):take { 1 }:save(folder .. "/one.sac")
    local pair = thrum.read({ path = folder .. "/one.sac" }, "sac").pair
    assert.are.same({ "S", "far away", 7.75, -0.02 },
      { pair.station_a, pair.station_b, pair.distance_m, pair.lag_s })
  end)
end)
