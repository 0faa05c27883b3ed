local network = require "network"
local support = require "support"
local thrum = require "thrum"

local function basin(x, y)
  return 2000 * (1 - 0.4 * math.exp(-((x - 3000) ^ 2 + (y - 2700) ^ 2) / 1.5e6))
end

local function noise(seconds)
  return function(time) return time + seconds * network.normal() end
end

local function survey(seed, ground, spoil)
  math.randomseed(seed)
  local stations = network.stations(5)
  return { stations = stations, paths = network.paths(stations, ground, spoil) }
end

describe("a tomographic map", function()
  local input = survey(1, basin, noise(0.005))
  local map = thrum.tomography(input)

  it("recovers a basin that straight rays cannot, within its sigma", function()
    local wrong, in_sigmas = network.error_of(map, basin)
    assert.is_true(wrong < 0.012, wrong)
    assert.is_true(in_sigmas > 0.4 and in_sigmas < 1.5, in_sigmas)
    assert.is_true(map.beats_uniform and map.held_out.variance_reduction > 0.98)
    local straight = thrum.tomography(input, { traveltime = "straight", checker = false })
    assert.is_true(network.error_of(straight, basin) > 2 * wrong)
  end)

  it("gives residuals that an independent tracing of its velocities confirms", function()
    local times = thrum.traveltime { velocity = map.velocity, source = input.stations:row(1),
                                     receivers = input.stations }.arrivals.time_s
    for b = 2, #input.stations do
      local path = map.paths:row(b - 1)
      assert.are.near(input.stations:distance(1, b) / path.velocity_m_s, path.time_s, 1e-9)
      assert.are.near(1, times[b] / (path.time_s - path.residual_s), 0.015)
    end
  end)

  it("counts rays, masks where none cross, and recovers a checkerboard", function()
    assert.are.equal(0, map.rays[1][1] + map.resolved[1][1])
    assert.are.equal(1, map.resolved[8][8])
    assert.are.near(0.1, map.checkerboard.given:max(), 1e-12)
    assert.are.equal(3 * map.velocity:axis("x").step, map.checkerboard.width_m)
    assert.is_true(map.checkerboard.correlation > 0.7)
  end)

  it("trades misfit for roughness, and obeys the strengths that it is given", function()
    local own = thrum.tomography(input, { smoothing = 77, damping = 0.3, checker = false })
    assert.are.same({ 77, 0.3 }, { own.smoothing, own.damping })
    assert.is_true(own.fitted.rms_s > 5 * map.fitted.rms_s)
    local curve = own.trade_off:where(function(row) return row.varied == "smoothing" end)
    assert.are.equal(77, curve:where(function(row) return row.chosen == 1 end).smoothing[1])
    for i = 2, #curve do
      assert.is_true(curve.misfit_s[i] < curve.misfit_s[i - 1])
      assert.is_true(curve.roughness[i] > curve.roughness[i - 1])
    end
    assert.is_true(thrum.tomography(input, "subspace:choose=corner").smoothing > map.smoothing)
  end)

  it("rejects skipped cycles, and is hardly the worse for them", function()
    local function skips(a, b) return (7 * a + 3 * b) % 19 == 0 end
    local spoilt = thrum.tomography(survey(1, basin, function(time, a, b)
      return time + 0.005 * network.normal() + (skips(a, b) and 0.4 or 0)
    end), { checker = false })
    for _, path in spoilt.paths:rows() do
      if skips(tonumber(path.station_a:sub(2)), tonumber(path.station_b:sub(2))) then
        assert.are.equal(1, path.rejected)
      end
    end
    assert.is_true(spoilt.paths.rejected:mean() < 0.13)
    assert.is_true(network.error_of(spoilt, basin) < 0.02)
  end)

  it("makes nothing of noise, nor of exactly uniform ground", function()
    local function uniform() return 2000 end
    for seed, seconds in ipairs { 0.04, 0.04, 0.01, 0 } do
      local flat = thrum.tomography(survey(seed, uniform, noise(seconds)), { checker = false })
      assert.is_false(flat.beats_uniform)
      assert.is_true(network.error_of(flat, uniform) <= seconds / 8 + 1e-6)
    end
  end)

  it("trusts a path by its sigma", function()
    local uneven = survey(2, basin, function(time, a, b)
      return time + ((a + b) % 3 == 0 and 0.1 or 0.003) * network.normal()
    end)
    local spec = { outliers = false, checker = false }
    local blind, sigma = network.error_of(thrum.tomography(uneven, spec), basin), {}
    for i, path in uneven.paths:rows() do
      local a, b = tonumber(path.station_a:sub(2)), tonumber(path.station_b:sub(2))
      sigma[i] = ((a + b) % 3 == 0 and 0.1 or 0.003) * path.velocity_m_s ^ 2
        / uneven.stations:distance(a, b)
    end
    uneven.paths:set("sigma_m_s", sigma, "m/s")
    assert.is_true(network.error_of(thrum.tomography(uneven, spec), basin) < blind / 2)
  end)

  it("is tuned on a sample and made from all, on any number of threads", function()
    local spec = { tuning_paths = 150, checker = false, y = { -500, 6000 }, x = { 0, 9000 } }
    local threads, maps = thrum.settings().threads, {}
    for i, count in ipairs { 1, 3 } do
      thrum.settings { threads = count }
      maps[i] = thrum.tomography(input, spec)
    end
    thrum.settings { threads = threads }
    assert.are.same(maps[1].velocity:list(), maps[2].velocity:list())
    assert.is_true(maps[1].crossed.paths <= 150 and maps[1].fitted.paths > 270)
    assert.is_true(network.error_of(maps[1], basin) < 0.02)
  end)

  it("takes stations on the grid's corners, and names those outside or unlisted", function()
    local stations = network.stations(4)
    stations.x_m[1], stations.y_m[1], stations.x_m[16], stations.y_m[16] = 0, 0, 6000, 6000
    local tight = { stations = stations, paths = network.paths(stations, basin) }
    local made = thrum.tomography(tight, { x = { 0, 6000 }, y = { 0, 6000 }, cell = 600 })
    assert.is_true(made.fitted.variance_reduction > 0.98)
    support.raises(function() thrum.tomography(tight, { x = { 0, 5999 } }) end, 2,
                   "1 station is outside the grid", "S16 at (6000, 6000)")
    support.raises(function() thrum.tomography(tight, { cell = 1 }) end, 2, "300 x 300")
    support.raises(function() thrum.tomography(tight, { min_paths = 200 }) end, 3, "120 paths")
    tight.paths.station_b[3] = "nobody"
    support.raises(function() thrum.tomography(tight) end, 2, "station nobody is not in")
  end)
end)
