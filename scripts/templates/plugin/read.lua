-- Writes a file of the format, and opens it as a workflow would. `make test` also gives all the
-- files in samples/ to the conformance suite, so put real ones there.
local thrum = require "thrum"

assert(os.execute "mkdir -p samples")
local file = assert(io.open("samples/ramp.bin", "wb"))
file:write(string.pack("c8 c8 i8 i8 d", "MYTRACE", "A1", 1600000000000000000, 500, 100))
for i = 1, 500 do file:write(string.pack("f", i)) end
file:close()

local recording = thrum.open { "samples/ramp.bin" }
assert(recording.stations.station[1] == "A1" and recording.spans.samples[1] == 500)
local trace = thrum.resample { recording = recording, rate = 100, first = 249, samples = 1,
                               origin_ns = recording.spans.start_ns[1] }.data[1]
assert(math.abs(trace[1] - 250) < 1e-3, tostring(trace))
