-- Waves of 200 m/s from all sides: each direction puts a pulse at the lag r cos(angle) / 200.
local thrum = require "thrum"

local traces, distances = {}, {}
for pair = 1, 12 do
  traces[pair], distances[pair] = {}, 2.0 * pair
  for i = 1, 121 do
    local sum = 0
    for angle = 0.5, 40 do
      local lag = (i - 61) / 200 - distances[pair] * math.cos(angle / 40 * math.pi) / 200
      sum = sum + math.exp(-(lag / 0.01) ^ 2)
    end
    traces[pair][i] = sum
  end
end
local correlations = thrum.gather(traces, { rate = 200, start = -0.3,
                                            traces = thrum.table { { "distance_m", distances } } })
correlations.band = { 8, 30 }
local curve = thrum.curve(correlations, "@NAME@")
assert(#curve > 10 and (curve.velocity_m_s - 200):abs():max() < 2, tostring(curve))
