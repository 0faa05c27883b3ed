local support = require "support"
local thrum = require "thrum"
local waves = require "waves"

local METHODS = { "phase_shift", "fk", "fj" }
local UNEVEN = { 31, 4, 5.5, 9, 10, 13.7, -15, 18.2, 19, 23, 24.4, 27, 33, 36.1, 37, 41, 44.5, 46 }

local function steady() return 250 end

-- The velocity and the power of the highest cell at the frequency nearest to the one given.
local function highest(image, frequency, velocities)
  local _, column = (image.power:axis(2).values - frequency):abs():min()
  local power = image.power:slice { velocity = velocities or { 150, 500 } }
  local top, row = power:transpose()[column]:max()
  return power:axis(1).values[row], top
end

describe("an image", function()
  local plane = waves.gather(UNEVEN, { { velocity = steady } })

  for _, method in ipairs(METHODS) do
    it(method .. " finds a wave at uneven offsets in any order, and explains all of it", function()
      local front = method == "fk" and waves.plane or waves.cylindrical
      local gather = waves.gather(UNEVEN, { { velocity = steady, front = front } })
      local image = thrum.image(gather, method)
      for _, frequency in ipairs { 8, 15, 30 } do
        local velocity, power = highest(image, frequency)
        assert.near(250, velocity, 1.5)
        assert.near(1, power, 0.01)
      end
      assert.is_true(image.power:min() >= 0 and image.power:max() <= 1)
      assert.are.same({ 18, 42, 4 }, { image.channels, image.aperture_m, image.offset_m[1] })
    end)

    it(method .. " gives noise the power that its freedom promises", function()
      math.randomseed(3)
      local image = thrum.image(waves.gather(UNEVEN, {}, 1), { method, step = 0.01 })
      local columns, scaled = image.power:slice { velocity = { 60, 200 } }:transpose(), 0
      for f = 1, #columns do scaled = scaled + columns[f]:mean() * image.freedom[f] / #columns end
      assert.near(1, scaled, 0.12)
    end)
  end

  it("of a plane wave at even offsets is the Dirichlet kernel", function()
    local gather = waves.gather(waves.offsets(12, 6, 2), { { velocity = steady } })
    local image = thrum.image(gather, { "fk", band = { 20, 30 }, velocity = { 90, 900 } })
    local power = image.power
    for row, velocity in ipairs(power:axis(1).values:list()) do
      local half = 2 * math.pi * 20 * (1 / velocity - 1 / 250)
      assert.near((math.sin(12 * half) / (12 * math.sin(half))) ^ 2, power[row][1], 2e-3)
    end
  end)

  it("is biased near the source by the wrong front, in the sense that theory gives", function()
    local function found(front, assumed)
      local gather = waves.gather(waves.offsets(12, 1, 2), { { velocity = steady, front = front } })
      return (highest(thrum.image(gather, { band = { 10, 11 }, front = assumed }), 10))
    end
    assert.near(250, found(waves.cylindrical, "cylindrical"), 1.5)
    assert.near(250, found(waves.diffuse, "diffuse"), 1.5)
    assert.is_true(found(waves.cylindrical, "plane") < 246)
    assert.is_true(found(waves.diffuse, "plane") > 254)
  end)

  it("has crossed artefacts with the kernel J0, and none with the Hankel function", function()
    local gather = waves.gather(waves.offsets(16, 4, 4),
                                { { velocity = steady, front = waves.diffuse } })
    support.raises(function() thrum.image(gather, "fj:kernel=bessel") end, 2, "for correlations")
    gather.side = "folded"
    local function image(kernel)
      return thrum.image(gather, { "fj", kernel = kernel, band = { 25, 26 } })
    end
    -- The incoming wave's alias lies at 2 pi / 4 m - k, or 167 m/s, with a quarter turn of phase.
    assert.near(250, highest(image "bessel", 25), 1.5)
    assert.is_true(select(2, highest(image "bessel", 25, { 150, 185 })) > 0.3)
    assert.is_true(select(2, highest(image "hankel", 25, { 150, 185 })) < 0.05)
  end)

  it("does not depend on gains, and leaves out dead traces", function()
    local rows = {}
    for i = 1, #plane do rows[i] = plane.data[i] * (i == 5 and 0 or 10 ^ (i % 7 - 3)) end
    local gather = thrum.gather(rows, { rate = 100, traces = plane.traces })
    for _, method in ipairs { "phase_shift:front=plane", "fk" } do
      local image = thrum.image(gather, method)
      assert.are.equal(17, image.channels)
      assert.near(1, select(2, highest(image, 20)), 0.01)
    end
  end)

  it("derives its frequencies from the energy, and records its ranges", function()
    local function bell(frequency) return math.exp(-((frequency - 20) / 4) ^ 2) end
    local gather = waves.gather(UNEVEN, { { size = bell } })
    gather.band = nil
    local step = thrum.image(gather).history[1]
    assert.are.same({ "band", "front", "velocity" }, step.derived)
    assert.near(20 - 7.4, step.parameters.band[1], 1)
    assert.near(20 + 7.4, step.parameters.band[2], 1)
  end)

  it("is saved and loaded whole", function()
    local path, image = support.folder() .. "/image.h5", thrum.image(plane, "fk")
    image:save(path)
    assert.are.same(thrum.pick(image).velocity_m_s:list(),
                    thrum.pick(thrum.load(path)).velocity_m_s:list())
  end)

  it("refuses what it cannot image", function()
    local function refuses(gather, spec, status, words)
      support.raises(function() thrum.image(gather, spec) end, status, words)
    end
    refuses(plane, { band = { 5, 80 } }, 2, "Nyquist")
    refuses(plane, { band = { 5, 5.01 } }, 2, "makes 1 frequencies")
    refuses(plane, { velocity = { 1e-6, 500 } }, 2, "shortest wavelengths")
    refuses(plane:take { 1, 2 }, nil, 2, "3 to 4096 traces")
    refuses(waves.gather({ 5, -5, 5, 7 }, { {} }), nil, 2, "3 different offsets")
    refuses(waves.gather({ 2, 4, 6 }, {}), nil, 3, "0 of the 3 traces are live")
    local function undefined() return 0 / 0 end
    refuses(waves.gather({ 2, 4, 6 }, { { size = undefined } }), nil, 2, "trace 1")
    refuses(thrum.gather(plane.data, { rate = 100 }), nil, 2, "offset_m")
  end)
end)
