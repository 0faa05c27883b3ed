-- Wavelengths of 60 m and 10 m come out by rising depth.
local thrum = require "thrum"

local curve = thrum.curve_table { frequency_hz = { 5, 20 }, velocity_m_s = { 300, 200 } }
local profile = thrum.direct(curve, "@NAME@:fraction=0.5,factor=1.25")
assert(profile.depth_m[1] == 5 and profile.vs_m_s[1] == 250 and profile.depth_m[2] == 30,
       tostring(profile))
