-- A spike that moves 2 m in each sample of 0.01 s is one wave of 200 m/s.
local thrum = require "thrum"

local traces, offsets = {}, {}
for t = 1, 12 do
  traces[t], offsets[t] = {}, 2 * t
  for i = 1, 50 do traces[t][i] = i == t and 1 or 0 end
end
local gather =
  thrum.gather(traces, { rate = 100, traces = thrum.table { { "offset_m", offsets } } })
gather.band = { 10, 30 }
local power = thrum.image(gather, "@NAME@").power
assert(power:slice { velocity = { 198, 202 } }:min() > 0.99, "the wave is not explained")
assert(power:slice { velocity = { 400, 1000 } }:max() < 0.5, "a faster wave is seen")
