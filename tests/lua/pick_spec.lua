local support = require "support"
local thrum = require "thrum"
local waves = require "waves"

local LONG = waves.offsets(36, 4, 2)

local function pick(gather, image_spec, spec)
  return thrum.pick(thrum.image(gather, image_spec or "phase_shift:front=plane"), spec)
end

local function of_mode(curve, mode)
  return curve:where(function(row) return row.mode == mode end)
end

local function worst_error(curve, truth)
  local worst = 0
  for _, row in curve:rows() do
    worst = math.max(worst, math.abs(row.velocity_m_s / truth(row.frequency_hz, row.mode) - 1))
  end
  return worst
end

-- In standard deviations.
local function worst_score(curve, truth)
  return ((curve.velocity_m_s - curve.frequency_hz:map(truth)) / curve.sigma_m_s):abs():max()
end

local function span(curve) return curve.frequency_hz:max() - curve.frequency_hz:min() end

local function constant(value) return function() return value end end

local function dropped_for(curve, words)
  return #curve.dropped:where(function(row) return row.reason:find(words, 1, true) ~= nil end)
end

describe("the ridge picker", function()
  for _, method in ipairs { "phase_shift", "fk", "fj" } do
    it("follows one wave in a " .. method .. " image from limit to limit", function()
      local front = method == "fk" and waves.plane or waves.cylindrical
      local curve = pick(waves.gather(waves.offsets(16, 3, 3), { { front = front } }), method)
      assert.is_true(worst_error(curve, waves.ground) < 0.015)
      local wavelength = curve.velocity_m_s / curve.frequency_hz
      assert.are.same({ 6, 45 }, curve.wavelengths)
      assert.near(6.15, wavelength:min(), 0.15)
      assert.near(43.5, wavelength:max(), 1.5)
      assert.are.equal(0, curve.mode:max())
      assert.is_true(dropped_for(curve, "too short") > 0 and dropped_for(curve, "too long") > 0)
    end)
  end

  it("gives error bars that cover the errors, and are not idle", function()
    math.randomseed(1)
    local scores = {}
    for _ = 1, 6 do
      for _, row in pick(waves.gather(waves.offsets(16, 3, 2), { {} }, 0.9)):rows() do
        local wrong = row.velocity_m_s - waves.ground(row.frequency_hz)
        scores[#scores + 1] = math.abs(wrong) / row.sigma_m_s
      end
    end
    table.sort(scores)
    assert.is_true(#scores > 150)
    assert.near(0.6, scores[#scores // 2], 0.25)
    assert.is_true(scores[#scores * 95 // 100] < 2.3)
  end)

  it("finds nothing in noise, and says so", function()
    math.randomseed(2)
    for channels = 6, 36, 3 do
      local gather = waves.gather(waves.offsets(channels, 2, 2), {}, 1)
      for _, image in ipairs { thrum.image(gather), thrum.image(gather, "fj") } do
        assert.are.equal("no ridge stands out from the noise", thrum.pick(image).reason)
        assert.are.equal(0, #thrum.pick(image, "maximum"))
      end
    end
  end)

  it("takes neither a signal common to all channels nor an alias for a wave", function()
    assert.are.equal(0, #pick(waves.gather(LONG, { { velocity = constant(1e9) } }, 0.1)))
    local aliased = waves.gather(waves.offsets(24, 10, 10), { { velocity = constant(180) } })
    local curve = pick(aliased, { front = "plane", band = { 18.5, 27 } })
    assert.are.equal(0, #curve)
    support.contains(curve.reason, "alias")
  end)

  it("finds no curve in the side lobes of a ridge outside the image", function()
    assert.are.equal(0, #pick(waves.gather(LONG, { { velocity = constant(200) } }),
                              { front = "plane", velocity = { 230, 900 } }))
  end)

  it("passes over noise from the side, even the stronger, and its mirror image", function()
    local function oblique(frequency) return 1.7 * waves.ground(frequency) end
    for _, size in ipairs { 0.5, 1.4 } do
      local curve = pick(waves.gather(LONG, { {}, { velocity = oblique, size = constant(size) } }))
      assert.are.equal(0, curve.mode:max())
      assert.is_true(span(curve) > 25)
      assert.is_true(worst_score(curve, waves.ground) < 3)
      assert.is_true(dropped_for(curve, "parallel") > 10)
    end
  end)

  it("gives the mean slowness of ground that changes under the gather", function()
    local function stepped(frequency, offset)
      local slow, fast = math.min(offset, 39), math.max(offset - 39, 0)
      return waves.ground(frequency) * offset / (slow + fast / 1.2)
    end
    local curve = pick(waves.gather(LONG, { { velocity = stepped } }))
    assert.is_true(span(curve) > 30)
    assert.is_true(worst_error(curve, function(f) return stepped(f, 78) end) < 0.02)
  end)

  it("stops where a faster wave takes over, which the plain maximum does not", function()
    local gather = waves.gather(LONG, {
      { size = function(frequency) return frequency < 20 and 1 or 0 end },
      { size = function(frequency) return frequency < 20 and 0 or 1 end,
        velocity = constant(290) } })
    local fundamental = of_mode(pick(gather), 0)
    assert.near(19.5, fundamental.frequency_hz:max(), 1.5)
    assert.is_true(worst_error(fundamental, waves.ground) < 0.03)
    assert.near(290, pick(gather, nil, "maximum").velocity_m_s:take(1, { 60 })[1], 1)
  end)

  it("keeps to a guide", function()
    local image = thrum.image(waves.gather(LONG, { {}, { velocity = constant(110) } }), "fk")
    local guide = pick(waves.gather(LONG, { {} }))
    assert.is_true(worst_error(of_mode(thrum.pick(image), 0), constant(110)) < 0.06)
    local guided = thrum.pick(image:guided(guide))
    assert.is_true(span(guided) > 25 and worst_score(guided, waves.ground) < 2)
    assert.is_nil(image.guide)
    local faster = thrum.image(waves.gather(LONG, { { velocity = constant(600) } }))
    assert.are.equal(0, #thrum.pick(faster:guided(guide)))
    local ends, plain = guide:take { 1, #guide }, thrum.image(waves.gather(LONG, { {} }))
    assert.are.equal(#thrum.pick(plain), #thrum.pick(plain:guided(ends)))
  end)

  it("needs no more of an image than the contract requires", function()
    local image = thrum.image(waves.gather(LONG, { {} }), "fk")
    image.spectra = nil
    local curve = thrum.pick(image, { band = { 10, 20 }, wave = "love" })
    assert.near(9.5, span(curve), 0.5)
    assert.is_true(worst_error(curve, waves.ground) < 0.005)
    assert.are.equal("love", curve.wave[1])
    image.offset_m = thrum.array { 1, 1, 1 }
    support.raises(function() thrum.pick(image) end, 2, "offsets that differ")
    support.raises(function() thrum.pick(curve) end, 2, "takes an image")
  end)
end)

describe("a simulated line over a buried soft layer", function()
  local model = thrum.table {
    { "thickness_m", { 4, 6, 10, 0 } }, { "vp_m_s", { 480, 300, 640, 960 } },
    { "vs_m_s", { 240, 140, 320, 480 } }, { "density_kg_m3", { 1900, 1900, 1900, 1900 } } }
  local images, truth

  lazy_setup(function()
    local stations = { station = {}, x_m = waves.offsets(24, 0, 2), y_m = waves.offsets(24, 0, 0) }
    for i = 1, 24 do stations.station[i] = "S" .. i end
    local survey = thrum.simulate_files(support.folder(), { model = model, stations = stations },
      { duration = 120, band = { 5, 40 }, azimuth = { 260, 280 } })
    local ncf = thrum.correlate(thrum.open { survey.noise, stations = survey.stations },
                                { band = { 5, 40 } })
    images = thrum.each("image", ncf:virtual_shots { min_channels = 16 })
    truth = function(frequency, mode)
      return thrum.dispersion(model, { freq = { frequency }, modes = 3 }).velocity_m_s[mode + 1]
    end
  end)

  it("has its fundamental, and the mode 1 that takes over, under their own numbers", function()
    local with_higher = 0
    for _, curve in ipairs(thrum.each("pick", images)) do
      assert.is_true(span(of_mode(curve, 0)) > 7)
      assert.is_true(worst_error(curve, truth) < 0.08)
      if #of_mode(curve, 1) > 5 then with_higher = with_higher + 1 end
    end
    assert.is_true(with_higher >= #images // 2)
    assert.are.equal(0, thrum.pick(images[1], { modes = 1 }).mode:max())
    assert.is_true(worst_error(thrum.pick(images[1], "maximum"), truth) > 0.25)
  end)

  it("hands its place on to the curve, and draws picks and limits", function()
    local curve = thrum.pick(images[1])
    assert.are.same({ "S1", "forward", 2, 24, 46 },
                    { curve.source, curve.direction, curve.x_from, curve.midpoint, curve.x_to })
    local path = support.folder() .. "/image.svg"
    images[1]:plot(path, { picks = curve })
    for _, words in ipairs { "S1 forward, 2 to 46 m", "mode 1", "limits" } do
      support.contains(support.read(path), words)
    end
  end)

  it("is picked alike by any number of threads", function()
    local before, results = thrum.settings().threads, {}
    for i, threads in ipairs { 1, 3 } do
      thrum.settings { threads = threads }
      results[i] = thrum.each("pick", images)[#images].velocity_m_s:list()
    end
    thrum.settings { threads = before }
    assert.are.same(results[1], results[2])
  end)
end)

describe("a fibre whose noise starts far above the band's lower edge", function()
  it("is picked in spite of what leaks below it", function()
    local segments, stations = require "thrum.segments", {}
    for i = 1, 72 do stations[i] = { station = "C" .. i, x_m = 4 * (i - 1), y_m = 0 } end
    local model = thrum.model "examples/ground.csv"
    local survey = thrum.simulate_files(support.folder(), { model = model, stations = stations },
                                        { duration = 180, band = { 3, 25 }, modes = 1 })
    local noise = thrum.open { survey.noise, stations = survey.stations }
    local plan = segments.plan(noise.stations, { step = 12 })
    for _, site in ipairs(segments.measure(thrum.denoise(segments.correlate(noise, plan)), plan)) do
      assert.is_nil(site.reason)
      local picks = of_mode(site.curve, 0)
      local errors = picks.velocity_m_s / thrum.dispersion(model, { like = picks }).velocity_m_s - 1
      assert.is_true(span(picks) > 10 and errors:abs():mean() < 0.03)
    end
  end)
end)
