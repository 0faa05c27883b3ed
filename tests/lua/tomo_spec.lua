local Table = require "thrum.class.table"
local network = require "network"
local read_curves = require "thrum.tables.pair_curves"
local split_by_period = require "thrum.two_step.periods"
local support = require "support"
local thrum = require "thrum"

local FREQUENCIES = { 0.6, 1, 1.7, 3 }
local BRANCHES = { { "rayleigh", "phase" }, { "rayleigh", "group" }, { "love", "phase" } }

local function ground(factor)
  local vs = { 1500 * factor, 1800 * factor, 2200 * factor, 2700 * factor }
  return thrum.model { thickness_m = { 200, 300, 500, 0 }, vs_m_s = vs,
    vp_m_s = { 1.8 * vs[1], 1.8 * vs[2], 1.8 * vs[3], 1.8 * vs[4] },
    density_kg_m3 = { 2300, 2400, 2500, 2600 } }
end

local function curve_of(model, branch, frequencies)
  return thrum.dispersion(model, { freq = frequencies, wave = branch[1], type = branch[2] })
end

local function eastness(x) return 1 / (1 + math.exp((3000 - x) / 600)) end

-- Stations in degrees, and the curves between them over ground that is 15% faster in the east.
local function write_survey(folder)
  math.randomseed(4)
  local flat, lines = network.stations(4), { "sta1,sta2,frequency_hz,velocity_m_s,wave,type" }
  for _, branch in ipairs(BRANCHES) do
    local west, east = curve_of(ground(1), branch, FREQUENCIES).velocity_m_s,
      curve_of(ground(1.15), branch, FREQUENCIES).velocity_m_s
    for k, frequency in ipairs(FREQUENCIES) do
      local paths = network.paths(flat, function(x)
        return west[k] + eastness(x) * (east[k] - west[k])
      end, function(time) return time + 0.01 * network.normal() end)
      for _, path in paths:rows() do
        lines[#lines + 1] = ("%s,%s,%g,%.2f,%s,%s"):format(path.station_a, path.station_b,
          frequency, path.velocity_m_s, table.unpack(branch))
      end
    end
  end
  local earth = thrum.project { x_m = flat.x_m, y_m = flat.y_m,
                                origin = { latitude = 30, longitude = 120 } }
  Table.new { { "station", flat.station }, { "latitude", earth.latitude },
              { "longitude", earth.longitude } }:save(folder .. "/stations.csv")
  return support.file("curves.csv", table.concat(lines, "\n"), folder), folder .. "/stations.csv"
end

local function pairs_of(rows)
  local lines = { "station_a,station_b,frequency_hz,velocity_m_s", table.unpack(rows) }
  return read_curves(support.file("curves.csv", table.concat(lines, "\n")))
end

describe("a model near a start", function()
  local start = ground(1.2)

  it("fits phase and group velocities together, and knows how deep it sees", function()
    local rows = {}
    for b = 1, 2 do
      local curve = curve_of(ground(1), BRANCHES[b], FREQUENCIES)
      for _, row in curve:rows() do rows[#rows + 1] = row end
    end
    local fit = thrum.refine({ curve = thrum.curve_table(rows), start = start }, { vp_ratio = 1.8 })
    assert.is_true(fit.fits and fit.rms_percent < 0.5)
    for j = 1, 4 do
      assert.are.near(ground(1).vs_m_s[j], fit.model.vs_m_s[j], 2 * fit.model.vs_sigma_m_s[j])
      assert.is_true(fit.model.vs_sigma_m_s[j] < 0.05 * fit.model.vs_m_s[j])
    end
    local short = thrum.refine { curve = curve_of(ground(1), BRANCHES[1], { 3, 4, 5, 6 }),
                                 start = start }
    assert.are.same({ 1, 0, 0 }, short.model.resolved:take(1, { 1, 3, 4 }):list())
  end)

  it("has the kernels of finite differences", function()
    local fit = thrum.refine { curve = curve_of(start, BRANCHES[2], FREQUENCIES), start = start }
    local kernels, before = fit:kernels(), curve_of(fit.model, BRANCHES[2], FREQUENCIES)
    fit.model.vs_m_s[2] = fit.model.vs_m_s[2] + 0.1
    local change = curve_of(fit.model, BRANCHES[2], FREQUENCIES).velocity_m_s - before.velocity_m_s
    for k = 1, #FREQUENCIES do
      assert.are.equal(350, kernels.depth_m[3 * k - 1])
      assert.are.near(change[k] / 0.1, 300 * kernels.kernel_per_m[3 * k - 1], 2e-3)
    end
  end)
end)

describe("the periods of pair curves", function()
  it("are their own if they share them, and a deleted point stays so", function()
    local periods, interpolated = split_by_period { pairs_of {
      "A,B,1,900", "A,B,2,800", "A,B,3,700", "A,C,1.0004,910", "A,C,3,710", "C,B,1,920" } }
    assert.is_false(interpolated)
    assert.are.same({ 3, 1, 2 }, { #periods[1].paths, #periods[2].paths, #periods[3].paths })
    assert.are.equal(1, periods[1].frequency_hz)
  end)

  it("are common ones otherwise, within each curve's ends and outside its gaps", function()
    local rows = {}
    for pair = 1, 6 do
      for k = 0, 20 do
        local f = (1 + pair / 97) * 1.1 ^ k
        rows[#rows + 1] = (pair > 1 or k < 8 or k > 13)
          and ("A,B%d,%.9f,%.9f"):format(pair, f, 1 / (1e-3 + 1e-4 * math.log(f))) or nil
      end
    end
    local periods, interpolated = split_by_period { pairs_of(rows) }
    assert.is_true(interpolated and #periods > 15)
    for _, period in ipairs(periods) do
      local f = period.frequency_hz
      assert.is_true(f > 1.01 and f < 7.15)
      assert.are.near(1 / (1e-3 + 1e-4 * math.log(f)), period.paths.velocity_m_s:mean(), 0.1)
      if f > 2 and f < 3.8 then assert.are.equal(5, #period.paths) end
    end
  end)

  it("hold each pair once", function()
    local warned, periods = support.warnings(function()
      return split_by_period { pairs_of { "A,B,1,1000", "B,A,1,500" } }
    end)
    support.contains(warned, "repeat a pair")
    assert.are.near(2000 / 3, periods[1].paths.velocity_m_s[1], 1e-9)
    support.raises(function() pairs_of { "A,B,1,900", "B,B,1,900" } end, 2, "line 3", "different")
    support.raises(function() pairs_of { "A,B,1,900", "A,C,1,0.9" } end, 2, "line 3", "km/s")
  end)
end)

describe("thrum tomo", function()
  local curves, stations
  setup(function() curves, stations = write_survey(support.folder()) end)

  it("turns Rayleigh and Love curves into maps and a volume, with degrees", function()
    local out = support.folder()
    support.succeeds("tomo", curves, "--stations", stations, "--out", out, "--depth", 1400,
      "--thickness", "100,100,150", "--slices", 300,
      "--section-degrees", "30.01,120.01,30.04,120.05")
    local volume = thrum.load(out .. "/volume.h5")
    for _, x in ipairs { -1500, 1500 } do
      local true_vs = 1800 * (1 + 0.15 * eastness(x + 3000))
      assert.are.near(1, volume:sampler()(x, 0, 350) / true_vs, 0.04)
    end
    assert.are.equal(0, volume.resolved[1][1][1])
    for _, name in ipairs { "maps", "volume", "nodes", "checkerboards" } do
      local rows = thrum.load(("%s/%s.csv"):format(out, name))
      assert.are.near(30.027, rows.latitude:mean(), 0.005)
      assert.are.near(120.031, rows.longitude:mean(), 0.005)
    end
    local results = support.json(out .. "/summary.json").results
    assert.are.same({ 12, 144 }, { results.maps, results.held_out.paths })
    assert.is_true(results.held_out.variance_reduction > 0.9)
    support.contains(support.read(out .. "/report.html"), "Every map predicts left-out paths")
  end)

  local function scattered(size)
    local lines = { "station_a,station_b,frequency_hz,velocity_m_s" }
    math.randomseed(6)
    for a = 1, 16 do
      for b = a + 1, 16 do
        lines[#lines + 1] = ("S%02d,S%02d,2,%.1f"):format(a, b, 1000 + size * network.normal())
      end
    end
    return support.file("noise.csv", table.concat(lines, "\n"))
  end

  it("resolves nothing with picks that are random", function()
    local listed = thrum.stations(stations)
    local map = require("thrum.two_step").maps(read_curves(scattered(200)), listed,
                                               { checker = false }).periods[1].map
    assert.is_true(map.crossed.rms_percent < 25 and not map.beats_uniform)
    assert.are.equal(0, map.resolved:max())
  end)

  it("finds stations however the curves spell them, unless two names fit one", function()
    local function read(rows)
      return read_curves(support.file("c.csv", "sta1,sta2,frequency_hz,velocity_m_s\n" .. rows),
                         thrum.stations(stations))
    end
    local warned, found =
      support.warnings(function() return read "XX.S01,s02,1,900\ns02,S03,1,900" end)
    assert.are.same({ { "S01", "S02" }, { "S02", "S03" } }, { found.station_a, found.station_b })
    support.contains(warned, "S01 for XX.S01")
    support.raises(function() read "XX.S01,YY.S01,1,900" end, 2, "'XX.S01' is not in the station")
    support.raises(function() read "S01,s01,1,900" end, 2, "'s01' is not in the station")
  end)

  it("says when a map is no better than a uniform one, and needs periods for a volume", function()
    local out = support.folder()
    local run = support.succeeds("tomo", scattered(30), "--stations", stations, "--out", out,
                                 "--checker", "none")
    support.contains(run.stderr, "there is no volume")
    support.contains(support.read(out .. "/report.html"), "no better than a uniform one")
    assert.is_true(support.exists(out .. "/maps.csv") and not support.exists(out .. "/volume.csv"))
  end)

  it("names the stations that it cannot place, and refuses idle options", function()
    local function run(...) return support.thrum("tomo", curves, "--out", support.folder(), ...) end
    local fewer = support.file("few.csv", (support.read(stations):gsub("S0[37][^\n]*\n", "")))
    support.refused(run("--stations", fewer), 2, "line 3", "'S03' is not in the station", "S07")
    support.refused(run("--stations", stations, "--x", "-9000:1500"), 2, "outside the grid", "S04")
    support.refused(run(), 2, "--stations")
    support.refused(run("--stations", stations, "--min-snr", 5), 2, "--min-snr has no effect")
    support.refused(run("--stations", stations, "--min-paths", 500), 3, "no period has enough")
  end)

  support.with_shared(it, pending, "predicts left-out paths in Taipei", "taipei", function(folder)
    local two_step, listed = require "thrum.two_step", thrum.stations(folder .. "/stations.csv")
    local maps = two_step.maps(read_curves(folder .. "/pair_curves.csv"), listed,
                               { checker = false }, { 1 / 1.2, 1 / 1.4, 1 / 1.6, 1 / 1.8, 1 / 2 })
    local score = require("thrum.two_step.results").pooled(maps.periods, "crossed")
    assert.is_true(score.variance_reduction > 0.25 and score.variance_reduction < 0.6)
  end)
end)
