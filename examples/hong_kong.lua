-- The Hong Kong line (Chen et al. 2025), simulated, with the paper's settings: 48 nodes at 2 m
-- and 1000 Hz, most of the noise from beyond the first node. Twenty minutes stand for its 42 hours.
--
--   thrum run examples/hong_kong.lua [FOLDER]
local thrum = require "thrum"

local here, out = arg[0]:match "^(.*/)" or "", arg[1] or "hong-kong"
local grounds = { thrum.model(here .. "ground.csv"), thrum.model(here .. "stiff_ground.csv") }
local survey =
  thrum.simulate_files(out .. "/survey", { models = grounds, stations = here .. "line.csv" },
  { anchors = { 0, 0, 94, 0 }, transition = 10, rate = 1000, duration = 1200, band = { 3, 35 },
    azimuth = { 0, 360, 255, 285 }, azimuth_power = { 1, 1 }, modes = 1, noise = 0.5 })

local noise = thrum.open { survey.noise, stations = survey.stations }
thrum.psd(noise:select "S01", { band = { 1, 100 } }):plot(out .. "/spectrum.png")

local ncf = thrum.correlate(noise, { rate = 200, band = { 1, 30 }, order = 2, window = 2,
                                     max_lag = 1, normalize = "onebit",
                                     stack = { "pws", power = 1 } })
local images = thrum.each("image", ncf:virtual_shots { min_channels = 12 }, "phase_shift")

local curves, RIDGE = {}, { "ridge", band = { 7.5, 30 }, modes = 1 }
for _, curve in ipairs(thrum.each("pick", images, RIDGE)) do
  if #curve > 0 then curves[#curves + 1] = curve end
end
local fits = thrum.each("invert", curves, { thickness = { 4, 4, 4, 4, 4, 4, 4, 4 }, vp = "brocher",
                                            vs = { 100, 800 }, optimizer = "cpso", models = 4000 })
local columns = {}
for i, fit in ipairs(fits) do columns[i] = { x_m = curves[i].midpoint, fit = fit } end
local section = thrum.section(columns)
section:save(out .. "/section.csv")
section:plot(out .. "/section.png")

print(("%d of %d gathers have a curve; the section is in %s"):format(#curves, #images, out))
local vs10 = section:average_vs(10)
for i, x in ipairs { 20, 74 } do
  local _, nearest = (vs10.x_m - x):abs():min()
  print(("Vs10 at %g m: %.0f m/s (true %.0f)"):format(vs10.x_m[nearest], vs10.vs_m_s[nearest],
                                                      grounds[i]:average_vs(10)))
end
