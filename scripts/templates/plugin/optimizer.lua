-- An inversion with this optimizer explains the curve of a known ground.
local thrum = require "thrum"

local ground = thrum.model { thickness_m = { 5, 0 }, vs_m_s = { 200, 350 }, vp_m_s = { 400, 700 },
                             density_kg_m3 = { 1800, 1900 } }
local curve = thrum.dispersion(ground, { band = { 4, 45 }, points = 12 })
local fit = thrum.invert(curve, { layers = 2, models = 4000, optimizer = "@NAME@" })
assert(fit.rms_percent < 2, ("the curves differ by %.1f%%"):format(fit.rms_percent))
