local diffuse = require "diffuse"
local support = require "support"
local thrum = require "thrum"

local STATIONS = diffuse.stations(6, 100)
local EXACT = diffuse.correlations(STATIONS)

local function station_table(stations)
  local path = support.folder() .. "/stations.csv"
  stations:save(path)
  return path
end

-- Writes a SAC file for each pair. `fields(pair)` gives header bytes by their offset.
local function write_sac(correlations, fields, folder, suffix)
  folder = folder or support.folder()
  for i, pair in correlations.traces:rows() do
    local path = ("%s/cor_%s_%s%s.sac"):format(folder, pair.station_a, pair.station_b, suffix or "")
    correlations:take { i }:save(path)
    local file <close> = assert(io.open(path, "r+b"))
    for offset, bytes in pairs(fields and fields(pair) or {}) do
      file:seek("set", offset)
      file:write(bytes)
    end
  end
  return folder
end

local STLA, EVLA, DIST, KEVNM, KCMPNM = 124, 140, 200, 448, 600
local UNSET = string.pack("=f", -12345)

local function measured(...)
  local out = support.folder()
  local run = support.succeeds("ftan", "--out", out, ...)
  return thrum.load(out .. "/pair_curves.csv"), out, run
end

local function right(curves, fewest)
  local found = diffuse.errors(curves, "phase")
  assert.is_true(found.count > fewest and found.worst < 0.01, found.count .. " " .. found.worst)
end

describe("thrum ftan", function()
  it("measures saved correlations, and reports them", function()
    local path = support.folder() .. "/correlations.h5"
    EXACT:save(path)
    local curves, out, run = measured(path, "--frequencies", "10,20")
    assert.are.same({ "station_a", "station_b", "frequency_hz", "velocity_m_s", "sigma_m_s", "wave",
                      "type", "mode", "distance_m", "snr" }, curves.columns)
    right(curves, 20)
    assert.is_nil(run.stderr:find "warning")
    support.contains(run.stderr, "derived band")
    assert.are.equal(#EXACT, #thrum.load(out .. "/pairs.csv"))
    assert.are.equal(4, #thrum.curve_table(out .. "/array_curve.csv"))
    assert.are.equal(5, select(2, support.read(out .. "/report.html"):gsub("<img ", "")))
    support.refused(support.thrum("ftan", path, "--out", out, "--whiten", "2"), 2, "--whiten")
    support.refused(support.thrum("ftan", path, "--out", out, "--component", "T"), 2, "are ZZ")
  end)

  it("finds a pair in its file's name, and the component that is asked for", function()
    local function header(component)
      return function() return { [KEVNM] = "-12345  ", [DIST] = UNSET, [KCMPNM] = component } end
    end
    local folder = write_sac(diffuse.noisy(EXACT, 1, 1, 0), header "BHZ     ")
    local love = diffuse.correlations(STATIONS, { weight = function(a) return math.cos(a) ^ 2 end })
    write_sac(love, header "T-T     ", folder, ".tt")
    local stations, out = station_table(STATIONS), support.folder()
    local curves = measured(folder, "--stations", stations, "--component", "T")
    right(curves, 150)
    assert.are.equal("love", curves.wave[1])

    local silent = support.thrum("ftan", folder, "--stations", stations, "--out", out)
    support.refused(silent, 3, "no pair holds a surface wave")
    assert.is_false(support.exists(out .. "/pair_curves.csv"))
    support.contains(support.read(out .. "/report.html"), "the SNR is too low")
  end)

  it("names a station that the table lacks", function()
    support.refused(support.thrum("ftan", write_sac(EXACT), "--out", support.folder(), "--stations",
                                  station_table(STATIONS:take { 1, 2, 3, 4, 6 })), 2, "S5")
  end)

  it("finds stations that the table spells otherwise", function()
    local listed = thrum.stations { station = { "s1", "s2", "s3", "s4", "s5", "XX.S6" },
                                    x_m = STATIONS.x_m, y_m = STATIONS.y_m }
    local warned, placed = support.warnings(function()
      return require("thrum.pair_survey.geometry").from_table(EXACT:take { 1, 5 }, listed, "t.csv")
    end)
    assert.are.same({ "s2", "XX.S6" }, placed.traces.station_b)
    assert.are.near(EXACT.traces.distance_m[5], placed.traces.distance_m[2], 1e-9)
    support.contains(warned, "s1 for S1")
  end)

  it("takes geodesic distances from degrees, whatever DIST says", function()
    -- Along the equator, a degree is the ellipsoid's radius times pi / 180.
    local degrees = { 0, 3, 8 }
    local function place(row) return string.pack("=ff", 0, degrees[row]) end
    local folder = write_sac(diffuse.correlations(diffuse.stations(3, 100)), function(pair)
      return { [EVLA] = place(pair.row_a), [STLA] = place(pair.row_b) }
    end)
    local out = support.folder()
    support.contains(support.thrum("ftan", folder, "--out", out).stderr, "coordinates are used")
    for i, span in ipairs { 3, 8, 5 } do
      assert.is_near(6378137 * math.rad(span), thrum.load(out .. "/pairs.csv").distance_m[i], 0.1)
    end
  end)

  it("goes from simulated noise to Rayleigh and Love curves", function()
    local survey, stations = support.folder(), station_table(diffuse.stations(7, 90))
    support.succeeds("synth", "examples/ground.csv", "--stations", stations, "--out", survey,
      "--band", "8:20", "--duration", "1200", "--modes", "1", "--components", "ZNE",
      "--distance", "600:900")
    local model = thrum.model "examples/ground.csv"
    local _, out = measured(survey .. "/noise", "--stations", stations, "--band", "8:20",
                            "--component", "T", "--frequencies", "11,14,17")
    local vertical = thrum.correlate(thrum.open { survey .. "/noise", stations = stations },
                                     { band = { 8, 20 }, max_lag = 3 })
    for wave, median in pairs { love = thrum.curve_table(out .. "/array_curve.csv"),
      rayleigh = thrum.pair_curves(vertical, { frequencies = { 11, 14, 17 } }).average } do
      assert.are.equal(6, #median)
      for _, row in median:rows() do
        local truth = thrum.dispersion(model, { freq = { row.frequency_hz }, wave = wave,
                                                type = row.type })
        assert.are.equal(wave, row.wave)
        assert.is_near(1, row.velocity_m_s / truth.velocity_m_s[1],
                       row.type == "phase" and 0.01 or 0.04)
      end
    end
  end)

  support.with_shared(it, pending, "agrees with the picks published for Sweden", "sweden",
    function(folder)
      local published = thrum.load(folder .. "/published_curves.csv")
      local curves = measured(folder .. "/correlations", "--periods", "5,7,10,16")
      local by_key, near, count = {}, 0, 0
      local function key(row)
        return ("%s %s %.3f"):format(row.station_a, row.station_b, row.frequency_hz)
      end
      for _, row in published:rows() do by_key[key(row)] = row.velocity_m_s end
      for _, row in curves:rows() do
        local theirs = row.type == "phase" and by_key[key(row)]
        count = count + (theirs and 1 or 0)
        near = near + (theirs and math.abs(row.velocity_m_s / theirs - 1) < 0.015 and 1 or 0)
      end
      assert.is_true(count > 100 and near > 0.9 * count, near .. " of " .. count)
    end)
end)
