-- Recording files built byte by byte, so that the readers are not tested by their own writers.
local support = require "support"
local thrum = require "thrum"

local build = { START_NS = 1577836800 * 1000000000 } -- 2020-01-01

function build.series(count, sample)
  local values = {}
  for i = 1, count do values[i] = sample(i - 1) end
  return values
end

local function packed(format, values)
  return table.concat(build.series(#values, function(i)
    return string.pack(format, values[i + 1])
  end))
end

local FORMATS = { [1] = "i2", [2] = "i3", [3] = "i4", [4] = "f", [5] = "d", [12] = "i3",
                  [32] = "i2" }

-- One miniSEED 2 record. `at` is in seconds from START_NS, within that day.
function build.record(values, options)
  local o = setmetatable(options or {}, { __index = {
    station = "A", network = "XX", location = "", channel = "HHZ", at = 0, factor = 100,
    multiplier = 1, encoding = 3, power = 9, order = ">", flags = 0, correction = 0 } })
  local ticks = math.floor(o.at * 1e4 + 0.5)
  local header = ("000001D %-5s%-2s%-3s%-2s"):format(o.station, o.location, o.channel, o.network)
    .. string.pack(o.order .. "HHBBBxHHhhBxxBi4HH", 2020, 1, ticks // 36000000,
                   ticks // 600000 % 60, ticks // 10000 % 60, ticks % 10000, o.count or #values,
                   o.factor, o.multiplier, o.flags, o.bare and 0 or 1, o.correction, 64,
                   o.bare and 0 or 48)
    .. string.pack(o.order .. "HHBBBx", 1000, o.blockette and 56 or 0, o.encoding,
                   o.order == ">" and 1 or 0, o.power)
    .. string.pack("c8", o.blockette or "")
  local data = o.data or packed(o.order .. FORMATS[o.encoding], values)
  return string.pack("c" .. (1 << o.power), header .. data)
end

local CRC_STEPS = build.series(256, function(crc)
  for _ = 1, 8 do crc = crc >> 1 ~ (crc & 1) * 0x82F63B78 end
  return crc
end)

function build.crc32c(bytes)
  local crc, byte = 0xFFFFFFFF, string.byte
  for i = 1, #bytes do crc = crc >> 8 ~ CRC_STEPS[((crc ~ byte(bytes, i)) & 255) + 1] end
  return crc ~ 0xFFFFFFFF
end

-- One miniSEED 3 record. `at` is as above, and `nanosecond` is added to it.
function build.record3(values, options)
  local o = setmetatable(options or {}, { __index = {
    source = "FDSN:XX_A__H_H_Z", at = 0, nanosecond = 0, rate = 100, encoding = 3, extra = "",
    flags = 0, year = 2020, day = 1 } })
  local ns = math.floor(o.at * 1e9 + 0.5) + o.nanosecond
  local seconds, data = ns // 1000000000, o.data or packed("<" .. FORMATS[o.encoding], values)
  local before = "MS\3" .. string.pack("<BI4HHBBBBdI4", o.flags, ns % 1000000000, o.year, o.day,
    seconds // 3600, seconds // 60 % 60, seconds % 60, o.encoding, o.rate, o.count or #values)
  local after = string.pack("<BBHI4", 1, #o.source, #o.extra, o.data_bytes or #data)
    .. o.source .. o.extra .. data
  return before .. string.pack("<I4", build.crc32c(before .. "\0\0\0\0" .. after)) .. after
end

-- A control or blank record of full SEED.
function build.text_record(text) return text .. (" "):rep(256 - #text) end

build.VOLUME_HEADER = build.text_record "000001V 0100018 2.408~~~~~"

-- One Steim-1 frame: the first value, and four differences of 8 bits, two of 16 and one of 32.
function build.steim1(order)
  return { 5, 7, 4, 104, 1104, -896, 99104 },
         string.pack(order .. "I4i4i4bbbbi2i2i4", 0x01B00000, 5, 99104, 0, 2, -3, 100, 1000, -2000,
                     100000)
end

-- A SAC file. `reals` and `integers` replace header words, numbered from 0.
function build.sac(values, options)
  local o, order = options or {}, options and options.order or "<"
  local reals = build.series(70, function() return -12345 end)
  local integers = build.series(40, function() return -12345 end)
  for word, value in pairs { [0] = 0.01, [5] = 0 } do reals[word + 1] = value end
  for word, value in pairs { [0] = 2020, 1, 0, 0, 0, 0, 6, [9] = #values, [15] = 1, [35] = 1 } do
    integers[word + 1] = value
  end
  for word, value in pairs(o.reals or {}) do reals[word + 1] = value end
  for word, value in pairs(o.integers or {}) do integers[word + 1] = value end
  local names = ("%-8s"):format(o.station or "A") .. ("-12345  "):rep(19)
    .. ("%-8s"):format(o.channel or "-12345") .. ("-12345  "):rep(3)
  return packed(order .. "f", reals) .. packed(order .. "i4", integers) .. names
    .. packed(order .. "f", values) .. packed(order .. "d", o.footer or {})
end

-- An alphanumeric SAC file. `words` replace those of the header, numbered from 0.
function build.sac_text(values, words)
  local usual = { [0] = 0.01, [5] = 0, [70] = 2020, [71] = 1, [72] = 0, [73] = 0, [74] = 0,
                  [75] = 0, [76] = 6, [79] = #values, [85] = 1, [105] = 1 }
  local header = build.series(110, function(i)
    return (i < 70 and "%#15.7g" or "%10d"):format(words[i] or usual[i] or -12345)
      .. (i % 5 == 4 and "\n" or "")
  end)
  local data = build.series(#values, function(i)
    return ("%#15.7g"):format(values[i + 1]) .. (i % 5 == 4 and "\n" or "")
  end)
  return table.concat(header) .. "A       -12345\n" .. ("-12345  -12345  -12345  \n"):rep(4)
    .. "\n-12345  -12345  HHZ\nXX      -12345  -12345\n" .. table.concat(data)
end

-- A gather of one recorded trace, ready for the writers.
function build.gather(values, rate, start, station)
  return thrum.gather({ values }, { rate = rate, start = start, traces = thrum.table {
    { "station", { station or "A" } }, { "start_ns", { build.START_NS } } } })
end

function build.open(bytes, component)
  return thrum.open { support.file("data", bytes), component = component }
end

-- The first station's samples.
function build.samples(recording, options) return recording:read(options).data[1]:list() end

return build
