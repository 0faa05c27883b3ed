-- The kind has become a function of the library.
local thrum = require "thrum"

local mean = thrum["@KIND@"]({ 1, 2, 6 }, "@NAME@:scale=2").mean
assert(mean == 6, mean)
