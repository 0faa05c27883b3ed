-- Adjoint tomography on a tiny array: from correlations or recordings to the report.
local Layout = require "thrum.adjoint.layout"
local adjoint = require "thrum.adjoint"
local cases = require "wave_cases"
local descent = require "thrum.adjoint.descent"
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
local BOX = { band = "4:7.5", cell = "6", x = "-6:30", y = "-12:42", depth = "18" }

local function simulate(ground)
  local green = thrum.green({ ground = ground, stations = ROAD, sources = STATIONS },
    { band = { 3, 8.5 }, period = 2, cell = 5.5, depth = 18, settle = 0.6 }).green:transpose()
  return thrum.lags({ spectra = thrum.match { green = green, power = { 1, 1, 1, 1 } }.spectra,
    stations = STATIONS }, { flatten = true, taper = 0.1 })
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
    local vs = cases.field({ 4, 5, 5 }, 6, function(x, _, depth)
      return (depth < 9 and 200 or 240) * (x < 10 and 0.9 or x > 14 and 1.1 or 1)
    end)
    local data, log = support.folder() .. "/pairs.h5",
      support.file("log.csv", "bottom_m,name\n9,sand\n20,gravel\n")
    simulate({ vs = vs, vp = vs * 1.8, density = vs * 0 + 1800 }):save(data)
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
