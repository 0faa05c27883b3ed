-- Love waves from simulated noise to curves, against the forward model that made them.
local instruments = require "instruments"
local support = require "support"
local thrum = require "thrum"

local GROUND = { thickness_m = { 10, 0 }, vp_m_s = { 500, 1200 }, vs_m_s = { 200, 420 },
                 density_kg_m3 = { 1800, 2000 } }
local PLACES = { station = { "A", "B", "C", "D" }, x_m = { 0, 110, 30, 125 },
                 y_m = { 0, 25, 120, 140 }, azimuth_deg = { 17, 141, 233, 305 } }

-- Every sensor is turned by its own azimuth, and calls its horizontals 1 and 2.
local function turned_survey()
  local gather = thrum.simulate({ model = GROUND, stations = PLACES }, { components = "ZNE",
    band = { 2, 14 }, rate = 100, duration = 500, modes = 1, q = 200, distance = { 500, 900 } })
  local channels = {}
  for s, name in ipairs(PLACES.station) do
    local motion = { N = gather.data[3 * s - 1]:list(), E = gather.data[3 * s]:list() }
    for axis = 1, 2 do
      channels[#channels + 1] = { station = name, channel = "HH" .. axis,
        samples = instruments.along(motion, PLACES.azimuth_deg[s] + 90 * (axis - 1)) }
    end
  end
  local stations = support.folder() .. "/stations.csv"
  thrum.stations(PLACES):save(stations)
  return instruments.write(channels), stations
end

-- The fundamental Love mode of one layer over a half-space, by bisection of its period equation.
local function love_velocity(hz)
  local slow, fast = GROUND.vs_m_s[1], GROUND.vs_m_s[2]
  local contrast = GROUND.density_kg_m3[2] * fast ^ 2 / (GROUND.density_kg_m3[1] * slow ^ 2)
  local low, high = slow, fast
  for _ = 1, 40 do
    local c = (low + high) / 2
    local above, below = math.sqrt(slow ^ -2 - c ^ -2), math.sqrt(c ^ -2 - fast ^ -2)
    local beyond = 2 * math.pi * hz * GROUND.thickness_m[1] * above
      > math.atan(contrast * below, above)
    low, high = beyond and low or c, beyond and c or high
  end
  return low
end

describe("Love waves", function()
  it("are measured from turned sensors by --component T, and stay labelled", function()
    local folder, stations = turned_survey()
    local pairs_out, curves_out = support.folder(), support.folder()
    support.succeeds("correlate", folder, "--stations", stations, "--component", "T", "--band",
                     "2:14", "--window", 8, "--out", pairs_out)
    local correlations = thrum.load(pairs_out .. "/correlations.h5")
    assert.are.equal("love", correlations:take { 1, 2 }:wave())
    support.raises(function() thrum.curve(correlations) end, 2, "needs vertical", "TT")
    support.succeeds("ftan", pairs_out .. "/correlations.h5", "--out", curves_out)
    local misses = {}
    for _, row in thrum.load(curves_out .. "/pair_curves.csv"):rows() do
      assert.are.equal("love", row.wave)
      if row.type == "phase" then
        misses[#misses + 1] = math.abs(row.velocity_m_s / love_velocity(row.frequency_hz) - 1)
      end
    end
    table.sort(misses)
    assert.is_true(#misses > 30 and misses[#misses * 9 // 10] < 0.015)
  end)

  it("give the images of a line their own velocity, also after denoising", function()
    local line = { station = {}, x_m = {}, y_m = {} }
    for s = 1, 16 do line.station[s], line.x_m[s], line.y_m[s] = "S" .. s, 2.4 * s, 3.2 * s end
    local survey = thrum.simulate_files(support.folder(), { model = GROUND, stations = line },
      { components = "ZNE", band = { 8, 25 }, duration = 60, modes = 1, azimuth = { 32, 42 } })
    local cleaned = thrum.denoise(thrum.correlate(thrum.open { survey.noise, component = "T",
      stations = survey.stations }, { band = { 8, 25 }, window = 2 }))
    assert.are.equal("love", cleaned:wave())
    local shot = cleaned:virtual_shots { min_channels = 15 }[1]
    local curve = thrum.pick(thrum.image(shot, { velocity = { 120, 600 } }))
    assert.is_true(#curve > 10)
    for _, row in curve:rows() do
      assert.is_near(1, row.velocity_m_s / love_velocity(row.frequency_hz), 0.05)
    end

    local segments = require "thrum.segments"
    local plan = segments.plan(cleaned.stations, { segment = 16, guide = 0 })
    assert.are.equal("love", segments.measure(cleaned, plan)[1].curve.wave[1])
  end)
end)
