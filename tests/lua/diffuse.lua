-- Exact correlations of a diffuse field of dispersed waves, for the specs of pair curves.
local noise = require "noise"
local text = require "thrum.text"
local thrum = require "thrum"
local waves = require "waves"

local diffuse = { BAND = { 5, 28 }, RATE = 100, LAG = 2.5, ground = waves.ground }

local LAGS, LENGTH = 250, 512 -- on each side, and of the transform
local TIME = { name = "lag", unit = "s", start = -diffuse.LAG, step = 1 / diffuse.RATE }

-- The group velocity of a phase velocity, as a function of frequency.
function diffuse.group(phase)
  return function(f) return 2e-4 / ((f + 1e-4) / phase(f + 1e-4) - (f - 1e-4) / phase(f - 1e-4)) end
end

-- The same every time, and unlike for each seed.
function diffuse.stations(count, size, seed)
  local names, x, y = {}, {}, {}
  for i = 1, count do
    local n = i + 37 * (seed or 0)
    names[i], x[i], y[i] = "S" .. i, n * 0.7548777 % 1 * size, n * n * 0.5698403 % 1 * size
  end
  return thrum.stations { station = names, x_m = x, y_m = y }
end

local function source_power(f)
  local inside = math.min((f - 2.5) / 2.5, (35 - f) / 7, 1)
  return math.sin(math.pi / 2 * inside) ^ 2
end

-- In place, from bit-reversed order: the sums of (re + i im) exp(2 pi i k n / LENGTH).
local function transform(re, im)
  for level = 0, 8 do
    local half = 1 << level
    for k = 0, half - 1 do
      local c, s = math.cos(math.pi * k / half), math.sin(math.pi * k / half)
      for a = k + 1, LENGTH, 2 * half do
        local b = a + half
        local x, y = c * re[b] - s * im[b], s * re[b] + c * im[b]
        re[a], im[a], re[b], im[b] = re[a] + x, im[a] + y, re[a] - x, im[a] - y
      end
    end
  end
end

local bin_at = { 0 }
for i = 1, LENGTH - 1 do bin_at[i + 1] = bin_at[i // 2 + 1] // 2 + i % 2 * LENGTH // 2 end

-- The mean of exp(-i x cos a) over the directions a from the path, with the weight that each has.
local function plane_waves(weight)
  local fans, cos, sin = {}, math.cos, math.sin
  local function fan(count)
    local along, share = {}, {}
    for i = 1, count do
      local angle = (i - 0.5) / count * math.pi
      along[i], share[i] = cos(angle), (weight(angle) + weight(-angle)) / 2 / count
    end
    return { along, share }
  end
  return function(x)
    local re, im, count = 0, 0, 20 + 4 * math.ceil(x / 8)
    fans[count] = fans[count] or fan(count)
    local along, share = table.unpack(fans[count])
    for i = 1, count do
      re, im = re + share[i] * cos(x * along[i]), im - share[i] * sin(x * along[i])
    end
    return re, im
  end
end

-- The same for even noise, by cubic interpolation between values that all pairs share: to 1e-6.
local STEP, exactly = 0.08, plane_waves(function() return 1 end)
local known = setmetatable({}, { __index = function(self, k)
  self[k] = exactly(math.abs(k) * STEP)
  return self[k]
end })

local function even_waves(x)
  local k = math.floor(x / STEP)
  local t = x / STEP - k
  return t * (t - 1) * ((t + 1) * known[k + 2] - (t - 2) * known[k - 1]) / 6
    + (t + 1) * (t - 2) * ((t - 1) * known[k] - t * known[k + 1]) / 2, 0
end

local function spectrum_at(f, pair, field, mean_wave)
  if f <= 2.5 or f >= 35 then return 0, 0 end
  local x = 2 * math.pi * f * pair.distance_m / (field.phase or waves.ground)(f, pair)
  local re, im = mean_wave(x)
  if field.change then re, im = field.change(re, im, f, pair) end
  return source_power(f) * re, source_power(f) * im
end

local function trace(pair, field)
  local re, im, samples = {}, {}, {}
  local mean_wave = field.weight and plane_waves(function(a) return field.weight(a, pair) end)
  for i, bin in ipairs(bin_at) do
    re[i], im[i] = spectrum_at(bin * diffuse.RATE / LENGTH, pair, field, mean_wave or even_waves)
  end
  transform(re, im)
  for lag = -LAGS, LAGS do samples[lag + LAGS + 1] = re[lag % LENGTH + 1] end
  return samples
end

local function pairs_of(stations)
  local columns = { station_a = {}, station_b = {}, row_a = {}, row_b = {}, distance_m = {},
                    azimuth_deg = {} }
  for a = 1, #stations do
    for b = a + 1, #stations do
      local distance, azimuth = stations:distance(a, b)
      for name, value in pairs { station_a = stations.station[a], station_b = stations.station[b],
        row_a = a, row_b = b, distance_m = distance, azimuth_deg = azimuth } do
        table.insert(columns[name], value)
      end
    end
  end
  local result = thrum.table {}
  for _, name in ipairs(text.names(columns)) do result:set(name, columns[name]) end
  return result
end

-- The field may have: phase(f, pair), the velocity; weight(angle, pair), the power that travels at
-- that angle to the path; and change(re, im, f, pair), which alters the spectrum.
function diffuse.correlations(stations, field)
  local traces, rows = pairs_of(stations), {}
  for i, pair in traces:rows() do rows[i] = trace(pair, field or {}) end
  return setmetatable({ traces = traces, stations = stations, band = diffuse.BAND,
    data = thrum.array(rows, { dtype = "float32", axes = { { name = "pair" }, TIME } }) },
    require "thrum.class.correlations")
end

-- A copy in which each trace is change(its samples, its row).
function diffuse.altered(correlations, change, axis)
  local rows, all = {}, {}
  for i = 1, #correlations do rows[i], all[i] = change(correlations.data[i]:list(), i), i end
  local copy = correlations:take(all)
  copy.data = thrum.array(rows, { dtype = "float32", axes = { { name = "pair" }, axis or TIME } })
  return copy
end

function diffuse.noisy(correlations, size, seed, signal)
  return diffuse.altered(correlations, function(samples, row)
    local white = noise.white(#samples, 1000 * seed + row)
    for i = 1, #samples do samples[i] = (signal or 1) * samples[i] + size * white[i] end
    return samples
  end)
end

-- For the rows of one type: their count, the median and the largest relative error, the mean error,
-- and the rms of the errors over the error bars.
function diffuse.errors(curves, type, phase)
  local sizes, sum, scores = {}, 0, 0
  for _, row in curves:rows() do
    if row.type == type then
      local function own(f) return (phase or waves.ground)(f, row) end
      local truth = (type == "phase" and own or diffuse.group(own))(row.frequency_hz)
      sizes[#sizes + 1] = math.abs(row.velocity_m_s / truth - 1)
      sum = sum + row.velocity_m_s / truth - 1
      scores = scores + ((row.velocity_m_s - truth) / row.sigma_m_s) ^ 2
    end
  end
  table.sort(sizes)
  return { count = #sizes, median = sizes[(#sizes + 1) // 2], worst = sizes[#sizes],
           bias = sum / #sizes, score = math.sqrt(scores / #sizes) }
end

return diffuse
