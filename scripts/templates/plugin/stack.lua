-- The traces have an rms of 1 and 3, so their weights are 1 and 1/3.
local thrum = require "thrum"

local traces = thrum.gather({ { 1, -1 }, { 3, 3 } }, { rate = 1 })
local stack = traces:stack "@NAME@:power=1".data[1]
assert(math.abs(stack[1] - 1.5) < 1e-6 and math.abs(stack[2]) < 1e-6, tostring(stack))
