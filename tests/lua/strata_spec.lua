local support = require "support"
local thrum = require "thrum"

local function curve_of(velocity, sigma)
  local rows = {}
  for i = 1, 40 do
    local f = 30 * math.exp(-0.05 * i)
    rows[i] = { frequency_hz = f, velocity_m_s = velocity(f), sigma_m_s = sigma }
  end
  return thrum.curve_table(rows)
end

local function profile_of(depth, vs)
  return thrum.table({ { "depth_m", depth, "m" }, { "vs_m_s", vs, "m/s" } }, "profile")
end

local function is_nan(value) return value ~= value end

describe("a direct conversion", function()
  it("scales the velocity and the wavelength", function()
    local profile = thrum.direct(curve_of(function() return 200 end, 4), { fraction = 0.5 })
    assert.are.equal(40, #profile)
    for i, row in profile:rows() do
      assert.are.near(220, row.vs_m_s, 1e-9)
      assert.are.near(4.4, row.sigma_m_s, 1e-9)
      assert.are.near(100 / row.frequency_hz, row.depth_m, 1e-9)
      assert.is_true(i == 1 or row.depth_m > profile.depth_m[i - 1])
    end
  end)

  it("gives the apparent velocity of a power law, and none where it is undefined", function()
    for _, power in ipairs { 0, 0.3, -0.2 } do
      local profile = thrum.direct(curve_of(function(f) return 400 / f ^ power end), "apparent")
      assert.are.equal(40, #profile)
      for _, row in profile:rows() do
        local velocity = 400 / row.frequency_hz ^ power
        assert.are.near(velocity * (1 + 4 * power) ^ 0.25, row.vs_m_s, 1e-6)
        assert.are.near(velocity / row.frequency_hz / 2, row.depth_m, 1e-9)
      end
    end
    assert.are.equal(0, #thrum.direct(curve_of(function(f) return 90 * f ^ 0.3 end), "apparent"))
  end)

  it("carries the curve's errors into the apparent velocity", function()
    math.randomseed(1)
    local squares, stated = 0, 0
    for _ = 1, 20 do
      local curve = curve_of(function() return 200 + (math.random() - 0.5) * 12 ^ 0.5 end, 1)
      for _, row in thrum.direct(curve, "apparent"):rows() do
        squares, stated = squares + (row.vs_m_s - 200) ^ 2, stated + row.sigma_m_s ^ 2
      end
    end
    assert.are.near(1, math.sqrt(squares / stated), 0.2)
  end)

  it("uses only the fundamental Rayleigh phase velocity", function()
    local curve = thrum.curve_table { frequency_hz = { 5, 6, 7, 8 }, mode = { 0, 1, 0, 0 },
      velocity_m_s = { 300, 400, 250, 200 }, type = { "phase", "phase", "group", "phase" },
      wave = { "rayleigh", "rayleigh", "rayleigh", "love" } }
    assert.are.same({ 5 }, thrum.direct(curve).frequency_hz:list())
    assert.are.equal(0, #thrum.direct(curve, "apparent"))
    support.raises(function() thrum.direct(curve:take { 2, 3 }) end, 2, "fundamental Rayleigh")
  end)
end)

describe("strata", function()
  it("part a profile where it crosses the thresholds", function()
    local found = thrum.strata(profile_of({ 2, 12, 22 }, { 100, 300, 300 }), { 150, 250, 400 })
    assert.are.same({ { 2, 4.5, 9.5 }, { 4.5, 9.5, 22 }, { 1, 2, 3 } },
                    { found.top_m:list(), found.bottom_m:list(), found.class:list() })
  end)

  it("show a buried soft layer, and put the boundary where least ground is misplaced", function()
    local function model(stiff, soft)
      return { thickness_m = { 3, stiff, soft, 0 }, vs_m_s = { 150, 300, 150, 500 },
               vp_m_s = { 900, 900, 900, 1500 }, density_kg_m3 = { 1800, 1800, 1800, 2000 } }
    end
    local found = thrum.strata(model(1, 6), { 200, 400 })
    assert.are.same({ { 1, 2, 1, 3 }, { 3, 4, 10, math.huge } },
                    { found.class:list(), found.bottom_m:list() })
    assert.are.equal(10, thrum.boundaries(model(1, 6), { 200 }).depth_m[1])
    assert.are.equal(3, thrum.boundaries(model(6, 1), { 200 }).depth_m[1])
  end)

  it("are compared with a log by its thresholds, or else in order", function()
    local profile, thresholds = profile_of({ 2, 22 }, { 100, 300 }), { 50, 150, 250, 400 }
    local log = { bottom_m = { 3, 6, 18, 30 }, name = { "a", "b", "c", "d" } }
    assert.are.same({ 4, 6, -1 }, thrum.boundaries(profile, { 150, 200, 250 }, log).error_m:list())
    assert.is_true(is_nan(thrum.boundaries(profile, thresholds, log).error_m[2]))
    log.threshold_m_s = { 0, 0, 150, 400 }
    local found = thrum.boundaries(profile, thresholds, log)
    assert.are.same({ 1, 18 }, { found.error_m[2], found.borehole_m[4] })
    assert.is_true(is_nan(found.depth_m[1]) and is_nan(found.error_m[3])
      and is_nan(found.depth_m[4]))
  end)

  it("need rising thresholds in m/s", function()
    for _, bad in ipairs { {}, { 250, 175 }, { 0.2, 0.4 }, { "a" }, { 0 / 0 }, 175 } do
      support.raises(function() thrum.strata(profile_of({ 1 }, { 90 }), bad) end, 2, "rising")
    end
  end)
end)

describe("a borehole log", function()
  for text, words in pairs {
    ["botom_m,name\n3,a"] = "line 1: there is no column bottom_m; did you mean 'botom_m'",
    ["bottom_m,name\n3,a\n2,b"] = "line 3: bottom_m is '2'; it is a depth",
    ["bottom_m,name\n-3,a"] = "line 2: bottom_m is '-3'",
    ["top_m,bottom_m,name\n0,3,a\n4,6,b"] = "line 3: top_m is '4'; the unit above ends at 3 m",
    ["bottom_m,name,threshold_m_s\n3,a,175"] = "the first unit has none",
    ["bottom_m,name,threshold_m_s\n3,a,\n5,b,0.2"] = "threshold_km_s",
    ["bottom_m,name,threshold_m_s\n3,a,\n5,b,250\n6,c,\n9,d,175"] = "must exceed the 250 m/s",
  } do
    it("is refused: " .. words, function()
      support.raises(function() thrum.borehole(support.file("log.csv", text)) end, 2, "log.csv",
        words)
    end)
  end

  it("fills its figure when the model reaches far deeper", function()
    local curve, drawn = thrum.dispersion(thrum.model "examples/ground.csv", { band = { 2, 30 } })
    local function ignore() end
    local job = { save = ignore, say = ignore,
      options = { borehole = support.file("log.csv", "bottom_m,name\n4,fill\n20,clay\n"),
                  strata = { 205 } },
      report = { section = ignore, table = ignore, figure = function(_, made) drawn = made end } }
    require "thrum.sections.strata".prepare(job)(curve,
      thrum.invert(curve, { thickness = { 4, 8, 12, 16 }, models = 1000 }))
    assert.are.same({ 0, 25 }, drawn.panels[2].y.range)
  end)

  it("is drawn beside the profile, with each boundary's error", function()
    local model = thrum.model { thickness_m = { 8, 0 }, vs_m_s = { 150, 400 },
                                vp_m_s = { 300, 800 }, density_kg_m3 = { 1800, 2000 } }
    local out, path = support.folder(), support.folder() .. "/curve.csv"
    thrum.dispersion(model, { like = curve_of(function() return 200 end) }):save(path)
    local log = support.file("log.csv", "bottom_m,name\n7,clay <b>\n20,rock\n")
    local function invert(...)
      return support.succeeds("invert", path, "--out", out, "--models", 2000, "--layers", 2, ...)
    end
    support.contains(invert("--borehole", log, "--strata", 250).stdout, "Boundary at 250 m/s")
    local found = thrum.load(out .. "/boundaries.csv")
    assert.are.same({ "inversion", "wavelength", "apparent" }, found.method)
    assert.are.near(1, found.error_m[1], 0.8)
    assert.are.equal(thrum.load(out .. "/strata.csv").top_m[2], found.depth_m[1])
    assert.are.equal(80, #thrum.load(out .. "/direct.csv"))
    local report = support.read(out .. "/report.html")
    assert.is_nil(report:find "could not be drawn" or report:find "clay <b>")

    support.contains(invert("--borehole", log, "--direct", "apparent").stderr, "no depth errors")
    assert.are.equal(40, #thrum.load(out .. "/direct.csv"))
  end)
end)
