local resolution = require "thrum.resolution"
local segments = require "thrum.segments"
local support = require "support"
local survey = require "fibre_survey"
local thrum = require "thrum"
local waves = require "waves"

local files = survey.files(48, { duration = 120, noise = 1.5, azimuth = survey.ALONG })
local noise = thrum.open { files.noise, stations = files.stations }

describe("rolling segments", function()
  local plan = segments.plan(noise.stations, { segment = 16, step = 8 })
  local raw = segments.correlate(noise, plan, { band = survey.BAND })

  it("follow from the geometry", function()
    local usual = segments.plan(thrum.stations(survey.stations(200)))
    assert.are.same({ 40, 5, 80, 79 * 7.5 },
      { usual.segment, usual.step, usual.guide, usual.reach_m })
    assert.are.equal(32, segments.plan(noise.stations).segment)
    assert.are.equal(15 * 7.5, segments.plan(noise.stations, { segment = 16, guide = 0 }).reach_m)
    support.raises(function() segments.plan(noise.stations, { segment = 49 }) end, 2, "line's 48")
    support.raises(function() segments.plan(noise.stations, { guide = 20 }) end, 2, "no longer")
  end)

  it("need only near pairs", function() assert.are.equal(48 * 31 - 31 * 32 // 2, #raw) end)

  it("keep their places where channels are dead", function()
    local dead = { [9] = true, [20] = true }
    for row = 38, 48 do dead[row] = true end
    local live = raw:where(function(pair) return not (dead[pair.row_a] or dead[pair.row_b]) end)
    local warnings, gathers = support.warnings(function()
      return live:virtual_shots { "rolling", segment = 16, step = 8 }
    end)
    support.contains(warnings, "1 of 5 segments")
    local found = {}
    for i, gather in ipairs(gathers) do found[i] = { gather.source, #gather, gather.x_to / 7.5 } end
    assert.are.same({ { "C1", 14, 15 }, { "C10", 13, 23 }, { "C17", 14, 31 }, { "C25", 12, 36 } },
                    found)
  end)

  it("are guided by a longer one that covers them", function()
    local sites = segments.measure(thrum.denoise(raw), plan)
    assert.are.equal(5, #sites)
    for _, site in ipairs(sites) do
      assert.are.equal(31, #site.guide.gather)
      assert.are.equal(site.guide.curve, site.image.guide)
      assert.is_true(site.guide.x_from_m <= site.x_from_m and site.x_to_m <= site.guide.x_to_m)
      assert.is_true(survey.errors(site.curve):abs():mean() < 0.02)
    end
  end)

  it("have no curve from the noise that a gauge length shares among channels", function()
    local shared = survey.gauge_noise(6, 1)
    if not shared then return end
    local rolling = segments.plan(shared.stations, { segment = 32, step = 2, guide = 0 })
    for _, site in ipairs(segments.measure(shared, rolling)) do assert.is_string(site.reason) end
  end)

  it("do not take a ridge of a few points for a curve", function()
    local function few() return { frequency_hz = { 6, 6.1 }, velocity_m_s = { 300, 299 } } end
    local alone = segments.plan(noise.stations, { segment = 16, step = 8, guide = 0 })
    support.contains(segments.measure(raw, alone, { pick = few })[1].reason, "too short to tell")
  end)

  it("keep the short curve of a narrow band", function()
    local narrow = { pick = { "ridge", band = { 6, 8 } } }
    assert.is_nil(segments.measure(thrum.denoise(raw), plan, narrow)[1].reason)
  end)

  it("warn of lags that end before the wave has crossed", function()
    local brief = segments.correlate(noise, plan, { band = survey.BAND, max_lag = 0.5 })
    support.contains(support.warnings(function() segments.measure(brief, plan) end), "--max-lag")
  end)
end)

describe("the resolution of an image", function()
  it("is 0.356 / (f L) for one clean wave", function()
    for _, channels in ipairs { 20, 40 } do
      local image = thrum.image(waves.gather(waves.offsets(channels, 2, 2), { {} }),
                                { front = "plane" })
      local widths = resolution.measure(image, thrum.pick(image))
      local product = widths.width_s_m * widths.frequency_hz * (2 * channels)
      assert.is_true(#widths > 30 and (product / 0.3562 - 1):abs():max() < 0.05)
      assert.is_true((widths.width_s_m / widths.ideal_s_m - 1):abs():max() < 0.05)
    end
  end)
end)

describe("thrum das", function()
  local function run(workflow, from, out, ...)
    return support.thrum(workflow, from.noise, "--stations", from.stations, "--band", "2:10",
                         "--models", 600, "--thickness", "15,20", "--out", out, ...)
  end

  it("recovers the ground under a fibre, and draws the paper's figures", function()
    local out = support.folder()
    local done = run("das", files, out, "--step", 16)
    assert.are.equal(0, done.status, done.stderr)
    local vs30 = thrum.table({}, "section").average_vs(thrum.load(out .. "/section.csv"), 30).vs_m_s
    assert.are.equal(2, #vs30)
    assert.is_true((vs30 / survey.ground:average_vs(30) - 1):abs():max() < 0.07)
    local report = support.read(out .. "/report.html")
    for _, words in ipairs { "How the passes converged", "without denoising", "width of the peak",
      "mirror image" } do support.contains(report, words) end
    assert.is_nil(report:find "could not be drawn")
    assert.are.equal(32, support.json(out .. "/summary.json").results.segment)
    support.succeeds("das", out .. "/curves.csv", "--out", out, "--models", 600,
                     "--thickness", "15,20")
  end)

  it("gives no section for noise, and nor does masw with denoising", function()
    local silence = survey.files(24, { duration = 60, sources = 0 })
    for _, words in ipairs { { "das" }, { "das", "--denoise", "none" },
      { "masw", "--denoise", "three_station" } } do
      local out = support.folder()
      support.refused(run(words[1], silence, out, table.unpack(words, 2)), 3)
      assert.is_true(support.exists(out .. "/report.html"))
      assert.is_false(support.exists(out .. "/section.csv"))
    end
  end)
end)
