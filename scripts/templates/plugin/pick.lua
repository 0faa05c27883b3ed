-- An image with a clear peak at 10 Hz, and a weak one at 20 Hz.
local thrum = require "thrum"

local power = thrum.array({ { 0.1, 0.1 }, { 0.9, 0.2 }, { 0.1, 0.1 } }, { axes = {
  { name = "velocity", values = { 190, 200, 210 } },
  { name = "frequency", values = { 10, 20 } } } })
local curve = thrum.pick({ power = power, freedom = { 24, 24 }, spacing_m = 2, aperture_m = 46 },
                         "@NAME@")
assert(#curve == 1 and curve.frequency_hz[1] == 10 and curve.velocity_m_s[1] == 200,
       tostring(curve))
