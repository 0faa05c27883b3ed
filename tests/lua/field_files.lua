-- Writes SEG-2, SEG-Y and SU byte by byte, independently of the plugins.
local field_files = {}

local function pack_all(order, code, values)
  local parts = {}
  for i, value in ipairs(values) do parts[i] = string.pack(order .. code, value) end
  return table.concat(parts)
end

local function strings(order, keywords)
  local names, parts = {}, {}
  for name, value in pairs(keywords) do names[#names + 1] = value and name or nil end
  table.sort(names)
  for i, name in ipairs(names) do
    local line = name .. " " .. keywords[name] .. "\0"
    parts[i] = string.pack(order .. "I2", #line + 2) .. line
  end
  local bytes = table.concat(parts) .. "\0\0"
  return bytes .. ("\0"):rep(-#bytes % 4)
end

-- Each value must be a mantissa of 15 bits times a power of two.
local function pack20(order, values)
  local parts = {}
  for first = 1, #values, 4 do
    local exponents, mantissas = 0, {}
    for i = 0, 3 do
      local value, exponent = values[first + i] or 0, 0
      while math.abs(value) > 32767 do value, exponent = value // 2, exponent + 1 end
      exponents, mantissas[i + 1] = exponents | exponent << 4 * i, value < 0 and value - 1 or value
    end
    parts[#parts + 1] = string.pack(order .. "I2i2i2i2i2", exponents, table.unpack(mantissas))
  end
  return table.concat(parts)
end

-- file: {order = "<", format = 4, keywords = {}, {samples = {...}, KEYWORD = value, ...}, ...}.
-- A keyword set to false is left out.
function field_files.seg2(file)
  local order, format = file.order or "<", file.format or 4
  local keywords = { ACQUISITION_DATE = "09/Jun/2017", ACQUISITION_TIME = "16:55:09",
                     UNITS = "METERS" }
  for name, value in pairs(file.keywords or {}) do keywords[name] = value end
  local text, pointers, blocks = strings(order, keywords), {}, {}
  local at = 32 + 4 * #file + #text
  for i, trace in ipairs(file) do
    local own = { CHANNEL_NUMBER = i, SAMPLE_INTERVAL = "0.001" }
    for name, value in pairs(trace) do own[name] = name ~= "samples" and value end
    local data = format == 3 and pack20(order, trace.samples)
      or pack_all(order, ({ "i2", "i4", nil, "f", "d" })[format], trace.samples)
    own = strings(order, own)
    blocks[i] = string.pack(order .. "I2I2I4I4Bc19", 0x4422, 32 + #own, #data, #trace.samples,
                            format, "") .. own .. data
    pointers[i], at = at, at + #blocks[i]
  end
  return string.pack(order .. "I2I2I2I2c24", 0x3A55, 1, 4 * #file, #file, "\1\0\0\1\n")
    .. pack_all(order, "I4", pointers) .. text .. table.concat(blocks)
end

-- The first byte and the type of each field, as the standard numbers them.
local TRACE = { sequence = { 1, "i4" }, record = { 9, "i4" }, channel = { 13, "i4" },
  identity = { 29, "i2" }, offset = { 37, "i4" }, scalar = { 71, "i2" }, source_x = { 73, "i4" },
  source_y = { 77, "i4" }, x = { 81, "i4" }, y = { 85, "i4" }, units = { 89, "i2" },
  delay = { 109, "i2" }, count = { 115, "I2" }, interval = { 117, "I2" }, year = { 157, "i2" },
  day = { 159, "i2" }, hour = { 161, "i2" }, minute = { 163, "i2" }, second = { 165, "i2" },
  time_scalar = { 215, "i2" } }
local BINARY = { interval = { 17, "I2" }, count = { 21, "I2" }, format = { 25, "i2" },
  system = { 55, "i2" }, long_count = { 69, "i4" }, exact_interval = { 73, "d" },
  revision = { 301, "B" }, texts = { 305, "i2" }, extra_headers = { 307, "i4" } }
local SAMPLES = { "I4", "i4", "i2", "i4", "f", "d", "i3", "i1", "i8", "I4", "I2", "I8",
                  [15] = "I3", [16] = "I1" }

local function header(size, layout, order, defaults, given)
  local bytes = ("\0"):rep(size)
  for name, field in pairs(layout) do
    local value = given[name] or defaults[name]
    local packed = value and string.pack(order .. field[2], value) or ""
    bytes = bytes:sub(1, field[1] - 1) .. packed .. bytes:sub(field[1] + #packed)
  end
  return bytes
end

-- file: {order = ">", format = 5, su = false, any of BINARY, {samples = {...}, any of TRACE}, ...}.
-- The samples of format 1 are the words themselves.
function field_files.segy(file)
  local order, format, parts = file.order or ">", file.format or 5, {}
  if not file.su then
    parts[1] = ("C 1 A TEST"):rep(320) .. header(400, BINARY, order,
      { interval = 1000, count = #file[1].samples % 65536, format = format, system = 1 }, file)
      .. (" "):rep(3200 * (file.texts or 0))
  end
  for i, trace in ipairs(file) do
    parts[#parts + 1] = header(240 * (1 + (file.extra_headers or 0)), TRACE, order,
      { sequence = i, count = #trace.samples % 65536, interval = file.interval or 1000,
        year = 2017, day = 160, hour = 16, minute = 55, second = 9 }, trace)
      .. pack_all(order, SAMPLES[format], trace.samples)
  end
  return table.concat(parts)
end

return field_files
