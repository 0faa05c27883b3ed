-- Synthetic correlations, and the source and structure kernels against finite differences.
local cases = require "wave_cases"
local support = require "support"
local thrum = require "thrum"

local STATIONS = cases.points { { 3, 2 }, { 14.2, 4.1 }, { 9, 13.7 } }:set("station",
  { "A", "B", "C" })
local SOURCES = cases.points { { 0, 20 }, { 11.3, 26.6 }, { 27, 7 }, { 22, 20 } }
local POWER = thrum.array { 1, 0.6, 0.3, 0.1 }
SOURCES:set("power", POWER)

local function settings(changes)
  local all = { band = { 4, 6 }, period = 1, settle = 1, cell = 5, x = { -10, 30 },
    y = { -10, 30 },
                depth = 10, order = "4", coarsest = 1 }
  for name, value in pairs(changes or {}) do all[name] = value end
  return all
end

local function green(ground, changes)
  return thrum.green({ ground = ground, stations = STATIONS, sources = SOURCES },
                     settings(changes)).green
end

-- Data that the grounds below fit only in part: of another ground and other sources.
local observed = thrum.cross_spectra(thrum.lags({ stations = STATIONS, spectra = thrum.match {
  green = green(thrum.model { thickness_m = { 0 }, vs_m_s = { 190 }, vp_m_s = { 400 },
    density_kg_m3 = { 1900 } }), power = { 0.5, 1, 0.1, 0.4 } }.spectra }, { taper = 0 }),
  { band = { 4, 6 }, period = 1 }).spectra

-- Checks the slopes that kernels give along a random change of one property, against a central
-- difference of the misfit. The change goes uphill at every node, so that little cancels.
-- The steepest slopes rule that sum, so `level` confines the change to one depth.
local function check_slope(ground, name, kernels, misfit_of, level)
  math.randomseed(5)
  local change = ground[name]:map(function(value) return 0.01 * value * math.random() end)
    * kernels[1][name]:map(function(slope) return slope < 0 and -1 or 1 end)
  for k = 1, level and #change or 0 do
    for j = 1, k ~= level and #change[k] or 0 do
      for i = 1, #change[k][j] do change[k][j][i] = 0 end
    end
  end
  local function moved(by)
    local other = { vs = ground.vs, vp = ground.vp, density = ground.density }
    other[name] = ground[name] + change * by
    return misfit_of(other)
  end
  local difference = (moved(1) - moved(-1)) / 2
  assert.is_true(math.abs(difference) > 1e-6)
  for _, kernel in ipairs(kernels) do
    assert.is_near(1, (kernel[name] * change):sum() / difference, 0.01)
  end
end

local function on_one_thread_and_two(make)
  local kernels = {}
  for threads = 1, 2 do
    thrum.settings { threads = threads }
    kernels[threads] = make()
  end
  assert.are.same(kernels[1].vs:list(), kernels[2].vs:list())
  return kernels
end

describe("the source kernel", function()
  local table = green(cases.rough_ground({ 2, 2, 2 }, 15, 1))
  for _, gains in ipairs { "stations", "spectrum" } do
    for threads = 1, 2 do
      it(("matches finite differences: gains for %s, %d threads"):format(gains, threads), function()
        thrum.settings { threads = threads }
        local function match(power)
          return thrum.match({ green = table, power = power, observed = observed },
            { gains = gains })
        end
        for source, slope in ipairs(match(POWER).kernel:list()) do
          local more, less = POWER * 1, POWER * 1
          more[source], less[source] = more[source] + 0.005, less[source] - 0.005
          assert.is_near(1, slope * 0.01 / (match(more).misfit - match(less).misfit), 0.01)
        end
      end)
    end
  end
end)

describe("the structure kernel", function()
  local ground = cases.rough_ground({ 3, 4, 4 }, 6, 2)

  local function match(of, changes)
    return thrum.match({ green = green(of, changes), power = POWER, observed = observed },
                       { gains = "spectrum", forces = true })
  end

  local function reciprocal(of, forces, changes)
    return thrum.kernel({ ground = of, stations = STATIONS, sources = SOURCES, forces = forces },
                        settings(changes))
  end

  local function references(of)
    local gains = thrum.array { { 1, 2, 1 }, { 1, 1, 3 }, { 2, 1, 1 } }
    return thrum.kernel({ ground = of, stations = STATIONS, sources = SOURCES, observed = observed,
      references = { 2, 3 }, gains = gains }, settings { method = "references", order = "6",
                                                         q = 40 })
  end

  cases.long(it, pending, "of all pairs matches finite differences, with attenuation", function()
    local lossy = { q = 20 }
    local forces = match(ground, lossy).forces
    local kernels = on_one_thread_and_two(function() return reciprocal(ground, forces, lossy) end)
    for _, name in ipairs { "vs", "vp" } do
      check_slope(ground, name, kernels, function(other) return match(other, lossy).misfit end)
    end
  end)

  it("of a reference is the same for any scale of the sources' power", function()
    local function misfit(scale)
      local sources = SOURCES:take({ 1, 2, 3, 4 }):set("power", POWER * scale)
      return thrum.kernel({ ground = ground, stations = STATIONS, sources = sources,
        observed = observed, references = { 1 } },
        settings { method = "references", cell = 10, absorbing = 6, settle = 0.3 }).misfit
    end
    assert.is_near(misfit(1), misfit(1e-30), 1e-5)
  end)

  cases.long(it, pending, "of references matches finite differences, at depth too", function()
    local kernels = on_one_thread_and_two(function() return references(ground) end)
    local function misfit(other) return references(other).misfit end
    check_slope(ground, "vs", kernels, misfit, 3)
    check_slope(ground, "vp", kernels, misfit)
  end)

  it("of layers, from one simulation along a ray, matches finite differences", function()
    local layers, sixth = cases.rough_ground({ 4, 1, 1 }, 4, 3), { order = "6" }
    local kernel = reciprocal(layers, match(layers, sixth).forces, sixth)
    assert.are.equal(2, kernel.simulations)
    check_slope(layers, "vs", { kernel }, function(other) return match(other, sixth).misfit end)
  end)

  it("of a reference that is no station is refused", function()
    support.raises(function()
      thrum.kernel({ ground = ground, stations = STATIONS, sources = SOURCES, observed = observed,
                     references = { 4 } }, settings { method = "references" })
    end, 2, "reference 1 is no row")
  end)
end)

describe("synthetic correlations", function()
  local uniform = thrum.model { thickness_m = { 0 }, vs_m_s = { 200 }, vp_m_s = { 200 * 3 ^ 0.5 },
                                density_kg_m3 = { 1800 } }

  cases.long(it, pending, "peak at the positive lag of a Rayleigh wave from A to B", function()
    local stations = cases.points { { 60, 0 }, { 90, 0 } }:set("station", { "A", "B" })
    local found = thrum.green({ ground = uniform, stations = stations,
      sources = cases.points { { 0, 0 } } },
      { band = { 4, 14 }, period = 1, depth = 25, settle = 0.7 })
    local pair = thrum.lags({ spectra = thrum.match { green = found.green, power = { 1 } }.spectra,
                              stations = stations }, { rate = 2000 }):pair("A", "B")
    assert.is_near(30 / (0.9194 * 200), pair:axis(1).values[select(2, pair:max())], 0.002)
  end)

  cases.long(it, pending, "are the same by distance as station by station", function()
    local function constant(value)
      return cases.field({ 1, 2, 2 }, 20, function() return value end)
    end
    local wide = { vs = constant(200), vp = constant(200 * 3 ^ 0.5), density = constant(1800) }
    local fine = { order = "6", cell = 4 }
    assert.is_near(0, cases.difference(green(uniform, fine), green(wide, fine)), 0.05)
  end)

  it("fit themselves whatever the stations' gains and the sources' spectrum", function()
    local table = green(uniform)
    local made = thrum.lags { stations = STATIONS, spectra = thrum.match { green = table,
      power = POWER }.spectra }
    for p, gain in ipairs { 2 * 3, 2 * 0.5, 3 * 0.5 } do
      for t = 1, #made.data[p] do made.data[p][t] = made.data[p][t] * gain end
    end
    local measured = thrum.cross_spectra(made, { band = { 4, 6 }, period = 1, coherency = false })
    local input = { green = table, power = POWER, observed = measured.spectra }
    assert.is_near(0, thrum.match(input).misfit, 1e-4)
    assert.is_true(thrum.match(input, { gains = "spectrum" }).misfit > 0.1)
  end)

  it("refuse a negative power, and data of other frequencies", function()
    local table = green(uniform, { band = { 4, 5 } })
    support.raises(function() thrum.match { green = table, power = { 1, -1, 0, 0 } } end, 2,
      "power of source 2")
    support.raises(function() thrum.match { green = table, power = POWER, observed = observed } end,
      2, "the same frequencies")
  end)
end)
