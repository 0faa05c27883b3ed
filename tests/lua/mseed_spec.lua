local build = require "waveform_files"
local support = require "support"
local thrum = require "thrum"

local record, samples = build.record, build.samples

local function ramp(first, count) return build.series(count, function(i) return first + i end) end

-- Consecutive records of 100 samples that count up from 0.
local function records(count, channel)
  return build.series(count, function(i)
    return record(ramp(100 * i, 100), { at = i, channel = channel })
  end)
end

local function refused(bytes, ...)
  support.raises(function() build.open(bytes):read() end, 2, "/data", ...)
end

-- Noise whose size sweeps through every width of Steim-2 difference.
local function every_width(count)
  math.randomseed(5)
  return build.series(count, function(i)
    local size = 1 << (i // 40 % 24)
    return math.random(-size, size)
  end)
end

describe("the miniSEED reader", function()
  it("decodes each plain encoding in both byte orders", function()
    local values = { 0, -3, 32767, -32768, 12 }
    for _, encoding in ipairs { 1, 2, 3, 4, 5, 12, 32 } do
      for _, order in ipairs(encoding == 12 and { ">" } or { ">", "<" }) do
        assert.are.same(values, samples(build.open(record(values, { encoding = encoding,
                                                                    order = order }))))
      end
    end
  end)

  it("decodes Steim-1 in both byte orders, and without blockette 1000", function()
    for _, order in ipairs { ">", "<" } do
      local values, data = build.steim1(order)
      local one = record(values, { encoding = 10, order = order, data = data })
      assert.are.same(values, samples(build.open(one)))
      local bare = record(values, { bare = true, order = order, data = data })
        .. record(values, { bare = true, order = order, data = data, at = 0.07 })
      assert.are.same(table.move(values, 1, 7, 8, { table.unpack(values) }),
                      samples(build.open(bare)))
    end
  end)

  it("applies a time correction once, and takes microseconds and odd rates", function()
    local function span(options) return build.open(record({ 1 }, options)).spans:row(1) end
    assert.are.equal(build.START_NS + 12300000, span { correction = 123 }.start_ns)
    assert.are.equal(build.START_NS, span { correction = 123, flags = 2 }.start_ns)
    assert.are.equal(build.START_NS - 7000,
                     span { blockette = string.pack(">HHBb", 1001, 0, 0, -7) }.start_ns)
    assert.are.equal(800 / 7, span { factor = 800, multiplier = -7 }.rate_hz)
    assert.are.equal(0.1, span { factor = -10 }.rate_hz)
    assert.are.equal(99.5, span { blockette = string.pack(">HHf", 100, 0, 99.5) }.rate_hz)
  end)

  it("reads any part of interleaved channels, in spans of bounded size", function()
    local z, n, mixed = records(1500), records(1500, "HHN"), {}
    for i = 1, #z do mixed[i] = z[i] .. (i % 3 == 0 and n[i // 3] .. n[500 + i // 3] or "") end
    local recording = build.open(table.concat(mixed))
    assert.are.equal(2, #recording.spans)
    assert.is_true(recording.spans.extent:max() <= 1 << 20)
    math.randomseed(1)
    for _ = 1, 60 do
      local first, count = math.random(0, 149000), math.random(1000)
      assert.are.same(ramp(first, count),
                      samples(recording, { start = first / 100, duration = count / 100 }))
    end
    assert.are.same(ramp(0, 150000), samples(recording))
  end)

  it("joins records of mixed lengths and order, and passes over those without samples", function()
    local volume = build.VOLUME_HEADER .. build.text_record "000002S*x"
    local log = record({}, { encoding = 0, data = "hello", count = 5, factor = 0 })
    local bytes = volume .. record(ramp(110, 200), { at = 1.1, power = 10 }) .. log
      .. record(ramp(0, 10), { power = 7 }) .. build.text_record "000009"
      .. record(ramp(10, 50), { at = 0.1 }) .. log .. record(ramp(60, 50), { at = 0.6 })
    assert.are.same(ramp(0, 310), samples(build.open(bytes)))
  end)

  it("starts a new span at a tear, also one that builds up slowly", function()
    local torn = build.open(record(ramp(0, 100)) .. record(ramp(100, 100), { at = 1.003 }))
    assert.are.same({ build.START_NS, build.START_NS + 1003000000 }, torn.spans.start_ns:list())
    local drifting = build.series(10, function(i)
      return record(ramp(0, 100), { at = i * 1.0001 })
    end)
    assert.are.equal(5, #build.open(table.concat(drifting)).spans)
  end)

  it("names the byte of any damage", function()
    local good = records(3)
    refused(table.concat(good):sub(1, 1300), "byte 1024", "truncated")
    refused(table.concat(good):sub(1, 1030), "byte 1024", "truncated")
    refused(good[1] .. ("junk"):rep(128) .. good[2], "byte 512", "damaged")
    refused(good[1] .. ("\0"):rep(512) .. good[2], "byte 512", "damaged")
    refused(good[1] .. record({ 1 }, { count = 113 }), "byte 512", "more samples")
    refused(record({ 1 }, { encoding = 77, data = "" }), "unknown encoding")
  end)

  it("salvages the intact records of a damaged file on request", function()
    local good, values, data = records(4), build.steim1 ">"
    local torn = record(values, { encoding = 10, data = data:gsub("\100", "\101"), at = 2 })
    local bytes = good[1] .. "junk" .. good[2] .. torn .. good[3] .. good[4]:sub(1, 300)
    refused(bytes, "--salvage")
    local warned, recording = support.warnings(function()
      return thrum.open { support.file("data", bytes), salvage = true }
    end)
    support.contains(warned, "816 bytes are left out; the record at byte 512 is not miniSEED")
    assert.are.same(ramp(0, 300), samples(recording))
  end)

  it("warns of zeros after the last record", function()
    local warned, recording = support.warnings(function()
      return build.open(records(1)[1] .. ("\0"):rep(700))
    end)
    support.contains(warned, "only zeros follow byte 512")
    assert.are.same(ramp(0, 100), samples(recording))
  end)

  it("checks Steim's last sample, but decodes only the records that are asked for", function()
    local values, data = build.steim1 ">"
    local bytes = record(values, { encoding = 10, data = data:gsub("\100", "\101") })
      .. record(values, { encoding = 10, data = data, at = 0.07 })
    refused(bytes, "byte 0", "Steim integrity")
    assert.are.same(values, samples(build.open(bytes), { start = 0.07 }))
    local run = support.thrum("info", support.file("bad", bytes))
    support.refused(run, 2, "Steim integrity")
    assert.are.equal(1, select(2, run.stderr:gsub("\n", "")))
  end)

  it("notices a file that changed after it was opened", function()
    local folder, good = support.folder(), records(3)
    local recording = thrum.open { support.file("data", table.concat(good), folder) }
    support.file("data", good[1] .. good[3] .. good[2], folder)
    support.raises(function() recording:read() end, 2, "has changed")
  end)

  support.with_shared(it, pending, "finds one signal in libmseed's encodings", "formats/miniseed",
    function(folder)
      local function read(name)
        local path = ("%s/reference-testdata-%s.mseed2"):format(folder, name)
        return samples(thrum.open { path }, { duration = 499 / 40 })
      end
      for _, name in ipairs { "steim1", "steim1-LE", "steim2", "steim2-LE" } do
        assert.are.same(read "int32", read(name))
      end
    end)
end)

describe("the miniSEED 3 reader", function()
  local record3 = build.record3

  it("decodes every encoding, at any alignment", function()
    local values = { 0, -3, 32767, -32768, 12 }
    for _, encoding in ipairs { 1, 3, 4, 5 } do
      local one = record3(values, { encoding = encoding, extra = '{"a":1}' })
      assert.are.same(values, samples(build.open(one)))
    end
    local steps, data = build.steim1 ">"
    local framed = record3(steps, { encoding = 10, data = string.pack("c64", data), extra = "{ }" })
    assert.are.same(steps, samples(build.open(framed)))
  end)

  it("keeps nanoseconds, and takes a negative rate for a period", function()
    local function span(options) return build.open(record3({ 1 }, options)).spans:row(1) end
    assert.are.equal(build.START_NS + 3723000000007, span { at = 3723, nanosecond = 7 }.start_ns)
    assert.are.equal(build.START_NS + 365 * 86400 * 1000000000, span { day = 366 }.start_ns)
    assert.are.equal(-2208988800 * 1000000000, span { year = 1900 }.start_ns)
    assert.are.equal(0.1, span { rate = -10 }.rate_hz)
  end)

  it("names channels by their source identifiers", function()
    for source, id in pairs { ["FDSN:SEIS2018_LONGER_01-02_H_H_Z"] = "SEIS2018.LONGER.01-02.HHZ",
                              ["FDSN:XX_A__H_GEO_Z"] = "XX.A..H_GEO_Z", ["node 7"] = ".node 7..",
                              ["FDSN:XX_A"] = ".FDSN:XX_A..",
                              [("n"):rep(255)] = "." .. ("n"):rep(255) .. ".." } do
      local recording = build.open(record3({ 4 }, { source = source }))
      assert.are.same({ id }, recording.spans.id)
      assert.are.same({ 4 }, samples(recording))
    end
  end)

  it("reads any part of records of any length, among others and those of version 2", function()
    math.randomseed(2)
    local parts, total = {}, 0
    while total < 30000 do
      local count, kind = math.random(112), math.random(100)
      local values = ramp(total, count)
      parts[#parts + 1] = kind == 1 and record(values, { at = total / 100 })
        or record3(values, { at = total / 100, encoding = kind % 2 == 0 and 1 or 5 })
      if kind > 70 then
        parts[#parts + 1] = record3({}, { encoding = kind > 90 and 100 or 0, data = "MS\3 log" })
          .. record3({ 1 }, { source = "FDSN:XX_A__H_H_ZN", at = total / 100 })
      end
      total = total + count
    end
    local recording = build.open(table.concat(parts), "HHZ")
    assert.is_true(#recording.spans < 30)
    assert.are.same(ramp(0, total), samples(recording))
    for _ = 1, 100 do
      local first, count = math.random(0, 29000), math.random(300)
      assert.are.same(ramp(first, count),
                      samples(recording, { start = first / 100, duration = count / 100 }))
    end
  end)

  it("notices any changed byte, with every instruction set", function()
    assert.are.equal(0xE3069283, build.crc32c "123456789")
    local first, second = record3 { 1, 2, 3 }, record3({ 4, 5, 6 }, { at = 0.03, extra = "{ }" })
    for at = 1, #second do
      refused(first .. second:sub(1, at - 1) .. string.char(second:byte(at) ~ 4)
              .. second:sub(at + 1), "byte " .. #first)
    end
    local function portably(bytes)
      return support.command { "env", "THRUM_SIMD=portable", support.build .. "/bin/thrum", "info",
                               support.file("data", bytes) }
    end
    assert.are.equal(0, portably(first .. second).status)
    support.refused(portably(first .. second:sub(1, -2) .. "x"), 2, "CRC")
  end)

  it("refuses impossible claims", function()
    refused(record3({ 1 }, { data_bytes = 0xFFFFFFFF }), "beyond 16 MiB")
    refused(record3({ 1 }, { data_bytes = 1 << 20 }), "truncated")
    refused(record3({ 1 }, { count = 0xFFFFFFFF }), "more samples")
    refused(record3({ 1 }, { rate = 0 / 0 }), "impossible sampling rate")
    refused(record3({ 1 }, { year = 65535 }), "1900 to 2100")
    refused(record3({ 1 }, { encoding = 19, data = "data" }), "Steim-3")
    refused(record3({ 1 }, { encoding = 32 }), "unknown encoding")
  end)

  it("passes on the recorder's doubts", function()
    local warned = support.warnings(function() build.open(record3({ 1 }, { flags = 3 })) end)
    support.contains(warned, "times as questionable")
    support.contains(warned, "calibration signal")
  end)

  support.with_shared(it, pending, "agrees with the twins in version 2", "formats/miniseed",
    function(folder)
      for _, name in ipairs { "int16", "int32", "float32", "float64", "steim1", "steim2" } do
        local path = ("%s/reference-testdata-%s.mseed"):format(folder, name)
        assert.are.same(samples(thrum.open { path .. 2 }), samples(thrum.open { path .. 3 }))
      end
    end)
end)

describe("the miniSEED writer", function()
  local function written(gather, spec)
    local path = support.folder() .. "/out.mseed"
    gather:save(path, spec)
    return thrum.open { path }, support.read(path):byte(53), path
  end

  it("keeps samples, rate and start in every encoding", function()
    local values = every_width(5000)
    for encoding, code in pairs { steim2 = 11, int32 = 3, float32 = 4 } do
      local recording, stored = written(build.gather(values, 800 / 7, 0.123456),
                                        { encoding = encoding })
      assert.are.equal(code, stored)
      assert.are.same(values, samples(recording))
      assert.are.same({ build.START_NS + 123456000 }, recording.spans.start_ns:list())
      assert.are.equal(800 / 7, recording.spans.rate_hz[1])
    end
  end)

  it("writes Steim-2 that every instruction set decodes", function()
    local values = every_width(20000)
    local _, _, path = written(build.gather(values, 100))
    local script = support.file("dump.lua", [[
      io.write(table.concat(require("thrum").open { arg[1] }:read().data[1]:list(), " "))]])
    for _, simd in ipairs { "portable", "avx2" } do
      assert.are.equal(table.concat(values, ".0 ") .. ".0", support.command {
        "env", "THRUM_SIMD=" .. simd, support.build .. "/bin/thrum", "run", script, path }.stdout)
    end
  end)

  it("takes Steim-2 by default only where it loses nothing", function()
    assert.are.equal(11, (select(2, written(build.gather({ 1, 2 }, 100)))))
    assert.are.equal(4, (select(2, written(build.gather({ 1, 2.5 }, 100)))))
    assert.are.equal(4, (select(2, written(build.gather({ 0, 2 ^ 30 }, 100)))))
    support.raises(function() written(build.gather({ 0.5 }, 100), { encoding = "int32" }) end, 2,
                   "not whole numbers")
  end)

  it("turns NaN into gaps", function()
    local recording = written(build.gather({ 1, 2, 0 / 0, 0 / 0, 5 }, 100))
    assert.are.same({ 2, 1 }, recording.spans.samples:list())
    assert.are.equal(build.START_NS + 40000000, recording.spans.start_ns[2])
  end)

  it("appends block by block, and leaves the file alone after a refusal", function()
    local path = support.folder() .. "/long.mseed"
    for i = 0, 2 do build.gather(ramp(500 * i, 500), 250, 2 * i):save(path, { append = true }) end
    local misnamed = build.gather({ 1 }, 250, 6, "TOOLONG")
    support.raises(function() misnamed:save(path, { append = true }) end, 2, "'TOOLONG' does not")
    assert.are.same(ramp(0, 1500), samples(thrum.open { path }))
  end)
end)
