-- The trace has an rms of 5, so only the two large samples are clipped.
local thrum = require "thrum"

local gather = thrum.gather({ { 1, -7, 7, -1 } }, { rate = 1 })
local trace = thrum.condition(gather, "@NAME@:level=1").data[1]
assert((trace - thrum.gather({ { 1, -5, 5, -1 } }, { rate = 1 }).data[1]):abs():max() == 0,
       tostring(trace))
