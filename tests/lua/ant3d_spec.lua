-- Adjoint tomography on a tiny array: from correlations or recordings to the report.
local Layout = require "thrum.adjoint.layout"
local adjoint = require "thrum.adjoint"
local cases = require "wave_cases"
local descent = require "thrum.adjoint.descent"
local doubts = require "thrum.adjoint.doubts"
local support = require "support"
local thrum = require "thrum"

local function square(across, spacing)
  local rows = {}
  for n = 0, across ^ 2 - 1 do
    rows[#rows + 1] = { station = ("S%d"):format(n + 1), x_m = n % across * spacing,
      y_m = n // across * spacing }
  end
  return thrum.stations(rows)
end

local function layers(factor)
  return thrum.model { thickness_m = { 9, 0 }, vs_m_s = { 200 * factor, 240 * factor },
    vp_m_s = { 360 * factor, 430 * factor }, density_kg_m3 = { 1800, 1800 } }
end

local STATIONS, ROAD = square(3, 12), cases.points { { -6, 42 }, { 6, 42 }, { 18, 42 }, { 30, 42 } }
local BOX = { band = "4:7.5", cell = "6", x = "-6:30", y = "-12:42", depth = "18", far = "none" }

local function soft_west()
  local vs = cases.field({ 4, 5, 5 }, 6, function(x, _, depth)
    return (depth < 9 and 200 or 240) * (x < 10 and 0.9 or x > 14 and 1.1 or 1)
  end)
  return { vs = vs, vp = vs * 1.8, density = vs * 0 + 1800 }
end

local function simulate(ground, as_recorded, far_road)
  local green = thrum.green({ ground = ground, stations = far_road or ROAD, sources = STATIONS },
    { band = { 3, 8.5 }, period = 2, cell = 5.5, depth = 18, settle = far_road and 1 or 0.6 })
    .green:transpose()
  return thrum.lags({ spectra = thrum.match { green = green, power = { 1, 1, 1, 1 } }.spectra,
    stations = STATIONS }, { flatten = not as_recorded, taper = 0.1 })
end

local function settings(changes)
  local all = { start = layers(1.15) }
  for _, more in ipairs { BOX, changes or {} } do
    for name, value in pairs(more) do all[name] = value end
  end
  return all
end

local function command(...)
  local folder = support.folder()
  layers(1.15):save(folder .. "/start.csv")
  local words = { "ant3d", "--out", folder .. "/out", "--start", folder .. "/start.csv", ... }
  for name, value in pairs(BOX) do table.move({ "--" .. name, value }, 1, 2, #words + 1, words) end
  return support.thrum(table.unpack(words)), folder .. "/out"
end

local layered = simulate(layers(1))

describe("thrum ant3d", function()
  cases.long(it, pending, "finds a soft side and the road, from a start that is too fast",
    function()
    local data, log = support.folder() .. "/pairs.h5",
      support.file("log.csv", "bottom_m,name\n9,sand\n20,gravel\n")
    simulate(soft_west()):save(data)
    local run, out = command(data, "--iterations", "3", "--threads", "1", "--references", "2",
      "--profile", "12,12",
      "--borehole", log)
    assert.are.equal(0, run.status, run.stderr)
    assert.is_truthy(run.stdout:find "Expected: at most %d+ simulations, about .* GiB")
    local at, sources = thrum.load(out .. "/volume.h5"):sampler(), thrum.load(out .. "/sources.csv")
    assert.is_near(200, at(12, 12, 6), 20)
    assert.is_true(at(24, 12, 6) > 1.08 * at(0, 12, 6))
    assert.is_true(at(12, 42, 6) ~= at(12, 42, 6), "ground outside the array is not resolved")
    local north = sources:where(function(source) return source.y_m > 24 end)
    assert.is_true(north.power:sum() > 0.8 * sources.power:sum())
    local results = support.json(out .. "/summary.json").results
    assert.is_true(results.misfit < results.misfit_before / 4
      and results.simulations <= results.forecast.simulations)
    for _, words in ipairs { "Noise sources", "Waveform inversion", "Profile" } do
      support.contains(support.read(out .. "/report.html"), words)
    end
  end)

  cases.long(it, pending, "goes from far noise to a volume, with the array's own start", function()
    local folder = support.folder()
    layers(1):save(folder .. "/ground.csv")
    STATIONS:save(folder .. "/stations.csv")
    assert.are.equal(0, support.thrum("synth", folder .. "/ground.csv", "--stations",
      folder .. "/stations.csv", "--band", "2:10", "--rate", "40", "--duration", "600", "--modes",
      "1", "--out", folder .. "/survey").status)
    local out = folder .. "/out"
    local run = support.thrum("ant3d", folder .. "/survey/noise", "--stations",
      folder .. "/stations.csv", "--band", "3:6.5", "--iterations", "1",
      "--profile", "12,12", "--log", folder .. "/ground.csv", "--out", out)
    assert.are.equal(0, run.status, run.stderr)
    assert.is_near(205, thrum.model(out .. "/start.csv"):average_vs(10), 25)
    assert.is_near(200, thrum.load(out .. "/volume.h5"):sampler()(12, 12, 5), 14)
    assert.is_true(support.json(out .. "/summary.json").results.far_share > 0.5)
  end)

  it("ends with status 3 and no volume on sensor noise alone", function()
    local folder = support.folder()
    math.randomseed(4)
    for _, name in ipairs(STATIONS.station) do
      local samples = {}
      for n = 1, 4000 do samples[n] = math.random() - 0.5 end
      local trace = thrum.gather({ samples }, { rate = 25 })
      trace.traces:set("station", { name }):set("channel", { "HHZ" })
      trace:save(("%s/noise/%s.sac"):format(folder, name))
    end
    STATIONS:save(folder .. "/stations.csv")
    local run, out = command(folder .. "/noise", "--stations", folder .. "/stations.csv")
    support.refused(run, 3, "no coherent waves")
    assert.is_true(support.exists(out .. "/report.html")
      and not support.exists(out .. "/volume.csv"))
  end)

  it("refuses a run that cannot fit, before any work", function()
    local data = support.folder() .. "/pairs.h5"
    layered:save(data)
    support.refused(command(data, "--memory", "50M"), 2, "GiB", "--cell")
  end)
end)

describe("adjoint tomography", function()
  thrum.settings { threads = 1 }

  local function coarse(changes)
    changes.cell, changes.band, changes.period, changes.clearance = 9, "3:5", 1, 9
    return settings(changes)
  end

  local function cut_short(how, after)
    local seen = 0
    assert.is_false(pcall(function()
      adjoint.prepare(layered, how):run(function()
        seen = seen + 1
        if seen == after then error "killed" end
      end)
    end))
  end

  cases.long(it, pending, "resumes inside either search to the same bits, on other threads",
    function()
      local how = coarse { iterations = 2, references = 1, hold = "vp" }
      thrum.settings { threads = 2 }
      local whole = adjoint.tomography(layered, how)
      assert.is_true(whole.state.best.misfit < whole.state.before.misfit / 2)
      thrum.settings { threads = 1 }
      how.checkpoint = support.folder() .. "/checkpoint.h5"
      cut_short(how, 4)
      cut_short(how, #whole.state.history - 6)
      local rest = adjoint.prepare(layered, how)
      assert.is_true(rest.resumed)
      local resumed = rest:run()
      assert.are.same(whole.state.history, resumed.state.history)
      assert.are.same(whole.state.change:list(), resumed.state.change:list())
      assert.are.same(whole.sources.power:list(), resumed.sources.power:list())
    end)

  cases.long(it, pending, "plans again from the layers if the start is far off, and resumes that",
    function()
    local how = coarse { iterations = 0, start = layers(1.5) }
    how.cell, how.period, how.depth = nil, nil, 30
    local first = adjoint.prepare(layered, how).plan.chosen
    local warned, whole = support.warnings(function() return adjoint.tomography(layered, how) end)
    support.contains(warned, "planned again")
    assert.is_true(whole.plan.chosen.cell < 0.8 * first.cell and whole.cells_per_wavelength > 4.5)
    assert.is_near(200, whole.volume:sampler()(12, 12, 5), 25)
    how.checkpoint = support.folder() .. "/checkpoint.h5"
    cut_short(how, #whole.state.history - 3)
    assert.are.same(whole.state.history, adjoint.tomography(layered, how).state.history)
  end)

  cases.long(it, pending, "finds a soft side under far noise too, and says it is rough", function()
    local road = cases.points { { -30, 100 }, { 0, 110 }, { 25, 110 }, { 55, 100 } }
    local data, how = simulate(soft_west(), false, road), settings { iterations = 3 }
    how.far = nil
    local warned, result = support.warnings(function() return adjoint.tomography(data, how) end)
    local at = result.volume:sampler()
    assert.is_near(200, at(12, 12, 6), 20)
    assert.is_true(at(24, 12, 6) > 1.08 * at(0, 12, 6))
    support.contains(warned, "beyond the model")
  end)

  cases.long(it, pending, "finds the sources' spectrum, and warns of each doubt", function()
    -- The second difference of white sources' correlations has the spectrum sin(pi f step)^2.
    local blue = simulate(layers(1), true)
    for p = 1, #blue do
      local was = blue.data[p]:list()
      for t = 1, #was do blue.data[p][t] = 2 * was[t] - (was[t - 1] or 0) - (was[t + 1] or 0) end
    end
    local how = settings { iterations = 0, start = layers(1), hold = "vp", clearance = 9 }
    local warned, result = support.warnings(function() return adjoint.tomography(blue, how) end)
    local plan, hertz = result.plan, result.spectrum.frequency_hz
    local expected = (hertz * (math.pi * blue.data:axis(2).step)):map(math.sin) ^ 2
    assert.is_near(0, cases.difference(result.spectrum.power, expected / expected:max()), 0.15)
    support.contains(warned, "no --parts")
    local modes = plan:modes(plan.levels[#plan.levels], result.state.layers)
    local function raised() return support.warnings(function() doubts.raise(result, modes) end) end
    local function doubted(words, owner, name, value)
      local was = owner[name]
      assert.is_nil(raised():find(words, 1, true), words)
      owner[name] = value
      support.contains(raised(), words)
      owner[name] = was
    end
    local function unlike(is_bad)
      local pairs, likeness = result.after.traces:where(function() return true end), {}
      for p, pair in pairs:rows() do likeness[p] = is_bad(pair) and 0.3 or 1 end
      return pairs:set("likeness", likeness)
    end
    doubted("only 60%", result, "explained", 0.6)
    doubted("cycles", result.after, "traces", unlike(function(p) return p.distance_m > 26 end))
    doubted("of S1 do not", result.after, "traces", unlike(function(p) return p.row_a == 1 end))
    doubted("longer than the array", plan.layout, "aperture", 10)
    doubted("under-sampled", result, "cells_per_wavelength", 3)
    doubted("--depth", plan.chosen, "depth", 6)
    doubted("--period", plan.chosen, "period", 0.2)
    doubted("heights", plan, "stations", square(3, 12):set("elevation_m", STATIONS.x_m))
    doubted("--iterations", result.state, "unfinished", true)
    doubted("bound", result.state.best, "change", plan.nodes:bounded(plan.nodes:filled(0.5)))
  end)

  it("leaves out the pairs of a station that hardly ran", function()
    local brief, windows = layered:where(function() return true end), {}
    for p, pair in brief.traces:rows() do windows[p] = pair.row_a == 1 and 10 or 100 end
    brief.traces:set("windows", windows)
    local warned, inversion = support.warnings(function()
      return adjoint.prepare(brief, coarse {})
    end)
    support.contains(warned, "8 pairs are left out")
    assert.are.equal(8, #inversion.plan.layout.rows)
  end)

  it("takes up no checkpoint of other input, nor a damaged one", function()
    local path = support.folder() .. "/checkpoint.h5"
    cut_short(settings { checkpoint = path }, 1)
    assert.is_true(adjoint.prepare(layered, settings { checkpoint = path }).resumed)
    local warned, other = support.warnings(function()
      return adjoint.prepare(layered, settings { checkpoint = path, start = layers(1.1) })
    end)
    assert.is_false(other.resumed)
    support.contains(warned, "other data or options")
    require("thrum.files").write(path, support.read(path):sub(1, 3000))
    support.contains(support.warnings(function() adjoint.prepare(layered,
      settings { checkpoint = path }) end), "damaged")
  end)

  cases.long(it, pending, "follows the paper's fixed steps: five on the sources, then Vs by 2%",
    function()
    local result = adjoint.tomography(layered, coarse { schedule = "paper", iterations = 6 })
    local history, nodes = result.state.history, result.plan.nodes
    for n = 2, 7 do assert.is_true(history[n].misfit < history[n - 1].misfit) end
    assert.are.same({ "sources", "Vs", 4 * 9 }, { history[5].stage, history[6].stage,
      result.state.simulations })
    local start = nodes:ground(result.state.before.change).vs
    assert.is_near(0.02, (nodes:ground(result.state.change).vs - start):abs():max() / start:max(),
      1e-9)
  end)

  cases.long(it, pending, "gives no volume for correlations that no waves explain", function()
    local shuffled = layered:take { 1 }
    shuffled.data, shuffled.traces = layered.data * 1, layered.traces
    math.randomseed(2)
    for p = 1, #layered do
      local from = layered.data[p]:list()
      local shift = math.random(-20, 20)
      for t = 1, #from do shuffled.data[p][t] = from[t + shift] or 0 end
    end
    assert.is_nil(adjoint.tomography(shuffled, coarse { iterations = 0 }).volume)
  end)

  it("refuses a line, a box without its stations, and a cell that is too coarse", function()
    local function refused(correlations, changes, ...)
      support.raises(function() adjoint.prepare(correlations, settings(changes)) end, 2, ...)
    end
    refused(layered, { x = "5:30" }, "--x 5:30", "from 0 to 24")
    refused(layered, { cell = 40 }, "--cell 40 is too coarse")
    refused(layered, { cell = 0.01 }, "nodes")
    refused(layered, { celll = 4 }, "did you mean 'cell'")
    refused(layered:take { 1, 2 }, nil, "at least 6 stations")
    local line = square(3, 12):set("x_m", { 0, 1, 2, 3, 4, 5, 6, 7, 80 }):set("y_m",
      { 0, 1, 0, 1, 0, 1, 0, 1, 0 })
    support.raises(function() Layout.new(line, { 1, 2, 3, 4, 5, 6, 7, 8, 9 }):check() end, 2,
      "line")
  end)
end)

describe("the descent", function()
  it("reaches the bottom of random, ill-conditioned bowls", function()
    for seed = 1, 5 do
      math.randomseed(seed)
      local steepness = thrum.array({ 1, 1, 1, 1,
        1 }):map(function() return 100 ^ math.random() end)
      local bottom = steepness:map(function() return math.random() end)
      local function at(x)
        return { x = x, misfit = (steepness * (x - bottom) ^ 2):sum(),
          gradient = steepness * (x - bottom) * 2 }
      end
      local first = at(bottom * 0)
      local search = descent.start(first.x, first.misfit, first.gradient, 1)
      for _ = 1, 40 do descent.learn(search, at(descent.propose(search)), 0) end
      assert.is_near(0, search.misfit / first.misfit, 1e-6)
    end
  end)
end)
