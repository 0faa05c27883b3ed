-- The Binchuan fibre (Song et al. 2022), simulated, with the paper's settings: channels at 7.5 m
-- under a street, poorly coupled, beside two crossings, with slower ground to the east. To run in
-- seconds, 120 channels stand for its 385, and ten minutes at 100 Hz for four hours at 500 Hz.
-- The fibre's own noise is 1.5 times the ground's, which in four hours would be 3.5 times.
--
--   thrum run examples/binchuan.lua [FOLDER]
local line_survey = require "thrum.line_survey"
local resolution = require "thrum.resolution"
local segments = require "thrum.segments"
local thrum = require "thrum"

local out, LAYERS, BOUNDARY_M = arg[1] or "binchuan", { 20, 20, 30, 30 }, 450
local function ground(vs)
  return thrum.model { thickness_m = { 20, 20, 30, 30, 0 }, vs_m_s = vs,
    vp_m_s = { 1420, 1520, 1640, 1740, 1850 }, density_kg_m3 = { 1900, 1930, 1970, 2000, 2030 } }
end
local west, east = ground { 250, 330, 420, 500, 580 }, ground { 250, 290, 340, 400, 480 }
local fibre = { station = {}, x_m = {}, y_m = {} }
for i = 1, 120 do fibre.station[i], fibre.x_m[i], fibre.y_m[i] = "C" .. i, 7.5 * (i - 1), 0 end
local survey = thrum.simulate_files(out .. "/survey", { models = { west, east }, stations = fibre },
  { anchors = { 0, 0, 2 * BOUNDARY_M, 0 }, transition = 30, rate = 100, duration = 600,
    band = { 1, 30 }, modes = 1, sources = 0, road = { -400, 4, 1300, 4 }, noise = 1.5,
    fixed = { 200, 150, 680, -120 }, fixed_power = { 0.15, 0.15 } })

local noise = thrum.open { survey.noise, stations = survey.stations }
local plan = segments.plan(noise.stations, { segment = 40, step = 5, guide = 100 })
local CORRELATE = { rate = 100, band = { 1, 30 }, window = 30 }
local DENOISE = { "three_station", velocity = { 100, 800 }, passes = 5, tolerance = false }

-- Picks are judged on the segments that lie on one ground.
local function measure(name, correlations)
  local sites = segments.measure(correlations, plan, { pick = { "ridge", modes = 1 } })
  local picks, good, low, high = 0, 0, math.huge, 0
  for _, site in ipairs(line_survey.kept(sites)) do
    local model = site.x_to_m < BOUNDARY_M and west or site.x_from_m > BOUNDARY_M and east
    local truth = model and thrum.dispersion(model, { like = site.curve }).velocity_m_s
    for i = 1, truth and #truth or 0 do
      picks = picks + 1
      good = good + (math.abs(site.curve.velocity_m_s[i] / truth[i] - 1) < 0.03 and 1 or 0)
    end
    low = math.min(low, (site.curve.frequency_hz:min()))
    high = math.max(high, (site.curve.frequency_hz:max()))
  end
  print(("%-18s %2d of %d segments have a curve%s"):format(name, #line_survey.kept(sites), #sites,
    picks == 0 and "" or (", %.1f to %.1f Hz; %d picks, %.0f%% within 3%%"):format(
      low, high, picks, 100 * good / picks)))
  return sites
end

local raw = segments.correlate(noise, plan, CORRELATE)
local denoised = thrum.denoise(raw, DENOISE)
print(denoised.convergence)
local plain, sites = measure("10min, raw", raw), measure("10min, denoised", denoised)
for _, duration in ipairs { "1min", "30s" } do
  local brief = segments.correlate(thrum.during(noise, { to = duration }), plan, CORRELATE)
  measure(duration .. ", raw", brief)
  measure(duration .. ", denoised", thrum.denoise(brief, DENOISE))
end

local first = sites[1]
local function panel(title, site)
  local figure = site.image:figure { picks = site.curve, velocity = { 100, 800 } }
  figure.title = title .. ": " .. figure.title
  return figure
end
thrum.plot({ width = 1000, height = 420, across = 2,
             panels = { panel("Raw", plain[1]), panel("Denoised", first) } }, out .. "/images.png")
for _, site in ipairs { first, first.guide } do
  local widths = resolution.measure(site.image, site.curve)
  local _, row = (widths.frequency_hz - 3):abs():min()
  print(("On %.0f m, the peak at 3 Hz is %.0f m/s wide"):format(site.image.aperture_m,
                                                                widths.width_m_s[row]))
end

local map = thrum.intensity(raw:where(function(pair) return pair.row_b <= 60 end),
                            { velocity = 220, window = 0.2, x = { -80, 520 }, y = { -300, 300 } })
map:plot(out .. "/noise.png")
print(("The noise peaks at %.0f m along the fibre, %.0f m to one side (a crossing: 200, 150)")
  :format(map.peak[1], math.abs(map.peak[2])))

line_survey.invert(sites, { thickness = LAYERS, vs = { 100, 900 }, vp = "brocher",
                            optimizer = "na", models = 4000 })
local section = line_survey.section(sites)
section:save(out .. "/section.csv")
section:plot(out .. "/section.png")
local vs100 = section:average_vs(100)
for _, row in ipairs { 1, #vs100 } do
  local model = row == 1 and west or east
  print(("Vs100 at %g m: %.0f m/s (true %.0f)"):format(vs100.x_m[row], vs100.vs_m_s[row],
                                                       model:average_vs(100)))
end
