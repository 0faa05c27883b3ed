-- The West Lake network (Chen et al. 2021), simulated, with the paper's settings: 28 stations over
-- 7 x 8 km, fast rock in the south-west and slow in the north-east. Eight hours at 50 Hz stand for
-- its 17 days at 200 Hz.
--
--   thrum run examples/west_lake.lua [FOLDER [HOURS]]
local figures = require "thrum.two_step.figures"
local results = require "thrum.two_step.results"
local thrum = require "thrum"
local two_step = require "thrum.two_step"

local here, out = arg[0]:match "^(.*/)" or "", arg[1] or "west-lake"
local grounds = { thrum.model(here .. "limestone.csv"), thrum.model(here .. "tuff.csv") }
local survey =
  thrum.simulate_files(out .. "/survey", { models = grounds, stations = here .. "network.csv" },
  { anchors = { -2000, -2000, 2000, 2000 }, transition = 1500, band = { 0.3, 4 }, rate = 50,
    duration = 3600 * tonumber(arg[2] or 8), modes = 1, q = 200, noise = 0.5 })

local noise = thrum.open { survey.noise, stations = here .. "network.csv" }
local ncf = thrum.correlate(noise, { rate = 50, band = { 0.2, 5 }, window = 3600, max_lag = 30,
                                     whiten = 0.1, normalize = "ram", stack = "tfpws" })
local curves = thrum.pair_curves(ncf, { min_snr = 10, min_wavelengths = 1.5,
  periods = { 0.35, 0.4, 0.46, 0.5, 0.6, 0.75, 0.85, 0.95, 1.1, 1.3, 1.6, 2 } })
curves:plot(out .. "/curves.png")

-- 0.003 degrees is about 300 m.
local maps = two_step.maps(curves, noise.stations, { cell = 300, outliers = 2.5, checker = 3,
                                                     checker_contrast = 0.1, checker_noise = 0.01 })
local branches = figures.branches(maps.periods)
results.maps(maps):save(out .. "/maps.csv")
thrum.plot(figures.velocities(figures.some(branches[1], 4)), out .. "/phase_maps.png")
thrum.plot(figures.velocities(figures.some(branches[2], 4)), out .. "/group_maps.png")
thrum.plot(figures.checkerboards(figures.some(branches[1], 3)), out .. "/checkerboards.png")

local ground = two_step.ground(maps, { thickness = { 100 }, depth = 2000 }, { vp = "brocher" })
local volume = ground.volume
thrum.plot(figures.kernels(ground.reference:kernels(), branches), out .. "/kernels.png")
volume:save(out .. "/volume.vtk")
volume:plot(out .. "/slices.png", { slices = { 150, 350, 550, 950 } })
volume:plot(out .. "/sections.png",
            { sections = { { -2500, -3000, 2500, 3000 }, { -2500, 3000, 2500, -3000 } } })

local hidden = results.pooled(maps.periods, "held_out")
print(("%d maps explain %.0f +- %.0f%% of the variance of %d hidden travel times; see %s")
  :format(#maps.periods, 100 * hidden.variance_reduction, 100 * hidden.sigma, hidden.paths, out))
for i, at in ipairs { -1800, 1800 } do
  local time = 0
  for depth = 50, 950, 100 do time = time + 100 / volume:sampler()(at, at, depth) end
  print(("Vs1000 at %g, %g m: %.0f m/s (true %.0f)"):format(at, at, 1000 / time,
                                                            grounds[i]:average_vs(1000)))
end
