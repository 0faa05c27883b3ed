-- Silixa TDMS files, built byte by byte.
local START_S, RATE = 1700000000, 100

-- Sample t of channel c, both from 0: noise-like, and within int16.
local function sample(t, c) return ((t + 3 * c + 7) ^ 2 * 7919 + t * c) % 20011 // 1 - 10000 end

local function number(name, value) return ("<s4I4d"):pack(name, 10, value) end

local function stamp(name, seconds)
  local fraction = math.floor(seconds % 1 * 2 ^ 32 + 0.5) << 32
  return ("<s4I4I8i8"):pack(name, 0x44, fraction, seconds // 1 + 2082844800)
end

local function tdms_metadata(first, channels, chunk, late_s)
  local parts = { ("<I4s4I4I4"):pack(channels + 1, "/", 0xFFFFFFFF, 5),
    number("SamplingFrequency[Hz]", RATE), number("SpatialResolution[m]", 2),
    number("Start Distance (m)", -4), stamp("GPSTimeStamp", -2082844800),
    stamp("CPUTimeStamp", START_S + first / RATE + late_s) }
  for c = 0, channels - 1 do
    parts[#parts + 1] = ("<s4I4I4I4I8I4"):pack("/'M'/'" .. c .. "'", 20, 2, 1, chunk, 0)
  end
  return table.concat(parts)
end

-- A TDMS segment of int16: interleaved, or in chunks; `bare` leaves the metadata out.
local function tdms(first, count, options)
  options = options or {}
  local channels, chunk, data = options.channels or 4, options.chunk or 1, {}
  for from = first, first + count - 1, chunk do
    for c = 0, channels - 1 do
      for t = from, math.min(from + chunk, first + count) - 1 do
        data[#data + 1] = ("<i2"):pack(sample(t, c))
      end
    end
  end
  local metadata = options.bare and "" or tdms_metadata(first, channels, chunk, options.late_s or 0)
  local contents = 8 | (options.bare and 0 or 6) | (options.chunk and 0 or 32)
  return ("<c4I4I4I8I8"):pack("TDSm", contents, 4713, #metadata + 2 * #data, #metadata)
    .. metadata .. table.concat(data)
end

return { START_S = START_S, RATE = RATE, sample = sample, segment = tdms }
