-- A roll-along hammer survey over ground that stiffens along the line: 24 geophones at 2 m, moved
-- on by 12 m after every three blows. The records are simulated and written as SEG-Y.
--
--   thrum run examples/hammer.lua [FOLDER]
--   thrum masw FOLDER/shots --active --out FOLDER/site
local thrum = require "thrum"

local here, out = arg[0]:match "^(.*/)" or "", arg[1] or "hammer"
local RATE, PRE_TRIGGER, CHANGE_M = 500, 0.2, 70
local frequencies, times = {}, {}
for i = 1, 72 do frequencies[i] = 3 + 0.8 * i end
for i = 1, 600 do times[i] = (i - 1) / RATE - PRE_TRIGGER end
times = thrum.array(times)

local function velocities(name)
  return thrum.dispersion(thrum.model(here .. name), { freq = frequencies }).velocity_m_s
end
local soft, stiff, cosines, sines = velocities "ground.csv", velocities "stiff_ground.csv", {}, {}
for i, frequency in ipairs(frequencies) do
  local phase = 2 * math.pi * frequency * times
  cosines[i], sines[i] = phase:map(math.cos), phase:map(math.sin)
end

---The fundamental Rayleigh mode, in its far field.
local function wave(source, receiver)
  local sum, distance = 0, receiver - source
  local in_stiff = math.min(math.max(receiver - CHANGE_M, 0), distance)
  for i, frequency in ipairs(frequencies) do
    local travel = (distance - in_stiff) / soft[i] + in_stiff / stiff[i]
    local phase = 2 * math.pi * frequency * (travel + 0.03)
    local size = (frequency / 22) ^ 2 * math.exp(-(frequency / 22) ^ 2 - 0.1 * frequency * travel)
    sum = sum + size / math.sqrt(distance) * (cosines[i] * math.cos(phase)
      + sines[i] * math.sin(phase))
  end
  return sum:list()
end

---With noise, and a trigger that is off by a few samples.
local function recorded(samples, late)
  local trace = {}
  for i = 1, #samples do trace[i] = (samples[i - late] or 0) + 0.2 * (math.random() - 0.5) end
  return trace
end

math.randomseed(1)
for first = 0, 96, 12 do
  local places, waves = {}, {}
  for channel = 1, 24 do
    places[channel] = first + 2 * (channel - 1)
    waves[channel] = wave(first - 8, places[channel])
  end
  for blow = 1, 3 do
    local traces, late = {}, math.random(-3, 3)
    for channel, samples in ipairs(waves) do traces[channel] = recorded(samples, late) end
    local record = thrum.gather(traces, { rate = RATE, start = -PRE_TRIGGER,
                                          traces = thrum.table { { "x_m", places, "m" } } })
    record.source_x = first - 8
    record:save(("%s/shots/%03d_%d.sgy"):format(out, first, blow))
  end
end

for _, gather in ipairs(thrum.open_shots { out .. "/shots" }:gathers()) do
  local fit = thrum.invert(thrum.pick(thrum.image(gather)), { models = 8000 })
  print(("%-32s Vs10 %.0f m/s"):format(gather:caption(), fit.model:average_vs(10)))
end
