-- Adjoint noise tomography after Wang et al., on simulated correlations: a soft body lies buried
-- under a square array, and all the noise comes from a road to the north.
--   thrum run examples/garner_valley.lua [FOLDER [small|far|paper [SCHEDULE]]]
-- `small` has 49 stations, and `far` the same with the road 80 m beyond the model. `paper` has the
-- paper's 196, its grid, its band and its starting model.
local Job = require "thrum.job"
local plain = require "thrum.plain"
local thrum = require "thrum"
local workflows = require "thrum.workflows"

local folder = arg[1] or "garner-valley-results"
local sites = {
  small = { across = 7, first = { 15, 10 }, size = 60, depth = 20, road = 55, band = { 4, 14 },
    body = { 31, 24, 5, 8, 3 } },
  paper = { across = 14, first = { 45, 35 }, size = 160, depth = 45, road = 135, band = { 2, 15 },
    body = { 85, 60, 7, 12, 4 } },
}
sites.far = plain.merged(sites.small, { road = 140 })
local site = sites[arg[2] or "small"] or error "the site is small, far or paper"
local CELL, SPACING, SOFTER = 2.5, 5, 0.25

-- The start rises from 175 m/s to 500 m/s at 50 m. The true ground is slower at depth, and holds
-- the body.
local function start_vs(depth) return 175 + 6.5 * depth end
local function true_vs(x, y, depth)
  local east, north, down, radius, half_height = table.unpack(site.body)
  local away = ((x - east) ^ 2 + (y - north) ^ 2) / radius ^ 2 + (depth - down) ^ 2
    / half_height ^ 2
  return (185 + 4.5 * depth) * (1 - SOFTER * math.exp(-away ^ 2))
end

local function true_ground()
  local nested, step, axes = {}, CELL / 2, {}
  for k = 0, site.depth // step do
    nested[k + 1] = {}
    for j = 0, site.size // step do
      local row = {}
      for i = 0, site.size // step do row[i + 1] = true_vs(i * step, j * step, k * step) end
      nested[k + 1][j + 1] = row
    end
  end
  for i, name in ipairs { "depth", "y", "x" } do axes[i] = { name = name, step = step } end
  local vs = thrum.array(nested, { axes = axes })
  return { vs = vs, vp = vs * 2, density = vs * 0 + 1800 }
end

-- On another grid than the inversion's, with attenuation that it is not told of, and with noise.
local function simulate()
  local stations, road, power = {}, { {}, {} }, {}
  for n = 0, site.across ^ 2 - 1 do
    stations[#stations + 1] = { station = ("S%03d"):format(n + 1), x_m = site.first[1]
      + n % site.across * SPACING, y_m = site.first[2] + n // site.across * SPACING }
  end
  for n = 1, site.size // 5 do
    road[1][n], road[2][n], power[n] = 5 * n - 2, site.road - 0.05 * (5 * n - site.size / 2), 1
  end
  stations = thrum.stations(stations)
  -- The road has fewer points than the array, and by reciprocity either may be simulated.
  local green = thrum.green({ ground = true_ground(), sources = stations,
    stations = thrum.table { { "x_m", road[1] }, { "y_m", road[2] } } },
    { band = { site.band[1] - 1.5, site.band[2] + 1.5 }, period = site.across / 4, cell = 2.3,
      q = 60, depth = site.depth,
      x = { 0, site.size }, y = { site.first[2] - 10, site.road + 5 },
      settle = math.max(site.size, site.road) / 120 + 0.2 }).green:transpose()
  local correlations = thrum.lags({ spectra = thrum.match { green = green, power = power }.spectra,
    stations = stations }, { flatten = true, taper = 0.1 })
  local level = 0.02 * correlations.data:abs():max()
  math.randomseed(1)
  for p = 1, #correlations do
    local trace = correlations.data[p]
    for t = 1, #trace do trace[t] = trace[t] + level * (2 * math.random() - 1) * 3 ^ 0.5 end
  end
  return correlations
end

local function column(vs_at)
  local thickness, vs, vp, density = {}, {}, {}, {}
  for n = 1, site.depth + 1 do
    thickness[n], vs[n], density[n] = n <= site.depth and 1 or 0, vs_at(n - 0.5), 1800
    vp[n] = 2 * vs[n]
  end
  return thrum.model { thickness_m = thickness, vs_m_s = vs, vp_m_s = vp, density_kg_m3 = density }
end

local east, north, down = table.unpack(site.body)
local data = ("%s/%s.h5"):format(folder, arg[2] or "small")
if not io.open(data) then simulate():save(data) end
column(start_vs):save(folder .. "/start.csv")
column(function(depth) return true_vs(east, north, depth) end):save(folder .. "/log.csv")

local side, name, workflow = "0:" .. site.size, workflows.load "ant3d"
Job.run(name, workflow, { data, "--out", folder .. "/site", "--start", folder .. "/start.csv",
  "--band", table.concat(site.band, ":"), "--cell", tostring(CELL), "--x", side, "--y", side,
  "--depth", tostring(site.depth), "--far", site.road > site.size and "130" or "none",
  "--schedule", arg[3] or "fast", "--profile", east .. "," .. north, "--log", folder .. "/log.csv",
  "--section", ("0,%g,%g,%g"):format(north, site.size, north) })

local volume, squares, count = thrum.load(folder .. "/site/volume.h5"), { 0, 0 }, 0
for _, node in volume:table():where(function(node) return node.resolved == 1 end):rows() do
  local truth = true_vs(node.x_m, node.y_m, node.depth_m)
  squares = { squares[1] + (start_vs(node.depth_m) / truth - 1) ^ 2,
    squares[2] + (node.vs_m_s / truth - 1) ^ 2 }
  count = count + 1
end
print(("Vs error over the resolved nodes: %.1f%% rms at the start, %.1f%% at the end"):format(100
  * (squares[1] / count) ^ 0.5, 100 * (squares[2] / count) ^ 0.5))
print(("Vs in the body: %.0f m/s; it is %.0f, in ground of %.0f"):format(volume:sampler()(east,
  north, down), true_vs(east, north, down), true_vs(0, 0, down)))
