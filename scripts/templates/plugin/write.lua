-- The bytes of a small table.
local thrum = require "thrum"

local path = os.tmpname()
thrum.table { { "station", { "A", "B" } }, { "x_m", { 0, 2.5 } } }:save(path, "@NAME@")
local file = assert(io.open(path))
local text = file:read "a"
file:close()
os.remove(path)
assert(text == "station\tx_m\nA\t0\nB\t2.5\n", text)
