-- The slowest wave needs 1 s for this pair, so lags to 1.5 s stay, and those from 2 s are muted.
local thrum = require "thrum"

local pair = thrum.gather({ { 1, 1, 1, 1, 1, 1, 1 } }, { rate = 1, start = -3,
  traces = thrum.table { { "distance_m", { 80 } } } })
local trace = thrum.denoise(pair, "@NAME@:velocity=80,fade=0.5").data[1]
assert(trace:sum() == 3 and trace[3] == 1 and trace[5] == 1, tostring(trace))
