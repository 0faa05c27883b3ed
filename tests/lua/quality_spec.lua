local faults = require "faults"
local noise = require "noise"
local screening = require "thrum.screening"
local support = require "support"
local thrum = require "thrum"

local function survey_of(layout, seed, changes)
  return faults.simulate(layout, seed, support.folder(), changes)
end

local function found(recording, spec)
  local words = {}
  for i, row in thrum.inspect(recording, spec).findings:rows() do
    words[i] = ("%s %s: %s"):format(row.station, row.fault, row.action)
  end
  return words
end

local function screen(recording, wanted)
  return support.warnings(function() return screening.screen(recording, wanted) end)
end

local function likeness(a, b) return (a * b):sum() / math.sqrt((a * a):sum() * (b * b):sum()) end

describe("an inspection", function()
  local square = survey_of("square", 1, { duration = 330 })

  it("deals with every fault on a small array, and accuses no sound station", function()
    math.randomseed(1)
    for _, fault in ipairs(faults.list) do
      local outcome, accused = faults.try(square, fault)
      assert.are.same({}, accused, fault.name)
      assert.are_not.equal("wrong", outcome, fault.name)
      if fault.name ~= "two places traded" then assert.are.equal("right", outcome, fault.name) end
    end
  end)

  it("takes neither one-sided noise nor a machine among the stations for a clock", function()
    local grid = survey_of("grid", 1, { duration = 330 }).recording
    assert.are.same({}, found(grid))
    local inspection = thrum.inspect(grid:shift("S01", 0.0437))
    assert.are.same({ "S01" }, inspection.findings.station)
    assert.are.near(-0.0437, inspection.findings.shift_s[1], 0.003)
    support.contains(inspection.findings.evidence[1], "Wrong coordinates")
    local pump = thrum.inspect(survey_of("pump", 2).recording)
    assert.is_true(pump.stations.fit:min() < 0.9)
    for _, action in ipairs(pump.findings.action) do assert.are.equal("keep", action) end
  end)

  it("does not take two traded places for two clocks", function()
    local line = survey_of("line", 8).recording
    local order = { 2, 1 }
    for row = 3, #line do order[row] = row end
    local traded = line.stations:take(order):set("station", line.stations.station)
    assert.are.same({ "S01 mismatched: keep", "S02 mismatched: keep" },
                    found(line:with { stations = traded }))
  end)

  it("does not take the negative lobes of J0 for a reversal", function()
    -- Every nearest pair is beyond J0's first zero throughout this band.
    local short = survey_of("square", 2, { band = { 24, 36 }, duration = 330, transients = 0 })
    assert.are.same({}, found(short.recording))
  end)

  it("blames neither of two stations, and nobody where nothing is coherent", function()
    assert.are.same({}, found(square.recording:select { 1, 2 }:scale(1, -1):shift(1, 1)))
    local silent = survey_of("square", 3, { sources = 0, duration = 170, transients = 0 })
    assert.are.same({}, found(silent.recording))
  end)

  it("searches for a clock only as far as it is told", function()
    local late = square.recording:shift("S05", 55)
    assert.are.same({ "S05 incoherent: leave out" }, found(late))
    assert.are.same({ "S05 mistimed: shift" }, found(late, { max_clock_error = 60 }))
  end)

  it("looks only at the time selected", function()
    local broken = faults.rewrite(square, square.recording, 4, function(samples)
      for i = #samples // 2, #samples do samples[i] = 0 end
      return samples
    end)
    assert.are.same({ "S04 flat: keep" }, found(broken))
    assert.are.same({}, found(thrum.during(broken, { to = 160 })))
    assert.are.same({ "S04 flat: leave out" }, found(thrum.during(broken, { from = 170 })))
  end)

  it("gives the same bits on any number of threads", function()
    local damaged, digests = square.recording:scale(2, -1):shift(7, 3.21), {}
    local before = thrum.settings().threads
    for i, threads in ipairs { 1, 3 } do
      thrum.settings { threads = threads }
      digests[i] = support.core.digest(thrum.inspect(damaged))
    end
    thrum.settings { threads = before }
    assert.are.equal(digests[1], digests[2])
  end)

  it("refuses what is no recording", function()
    support.raises(function() thrum.inspect { 1, 2 } end, 2, "takes a recording")
    support.raises(function() screening.screen "noise/" end, 2, "takes a recording")
    support.raises(function() thrum.inspect(square.recording, { rate = 500 }) end, 2, "500 Hz")
  end)

  support.with_shared(it, pending, "passes field data, and restores their clocks", "wellington",
    function(folder)
      local request = { folder .. "/noise", stations = folder .. "/stations.csv" }
      local damaged = thrum.open(request):shift("STN12", 18):scale("STN16", -1)
      assert.are.same({ "STN16 reversed: reverse", "STN12 mistimed: shift" }, found(damaged))
      assert.are.equal(-18, thrum.inspect(damaged).findings.shift_s:min())
      request.component = "E" -- one sensor settles from a knock 100 times the size of the noise
      assert.are.same({}, found(thrum.open(request), "waveform"))
    end)
end)

describe("a waveform", function()
  local function findings(change)
    local traces = {}
    for i, name in ipairs { "A", "B", "C" } do
      traces[i] = { name = name, samples = noise.white(9000, i) }
    end
    for i, value in ipairs(traces[2].samples) do traces[2].samples[i] = change(value, i) end
    return thrum.inspect(noise.open(traces), "waveform")
  end

  it("is clipped by the share of its samples at a limit", function()
    -- A sum of three uniform numbers lies beyond x with the chance (1.5 - x)^3 / 3.
    for limit, action in pairs { [0.6] = "leave out", [1] = "keep" } do
      local inspection = findings(function(x) return math.max(-limit, math.min(limit, x)) end)
      assert.are.same({ action }, inspection.findings.action)
      assert.are.near((1.5 - limit) ^ 3 / 3, inspection.stations.clipped_share[2], 0.015)
    end
  end)

  it("is not clipped by a tone, a few levels, a fill value or a slow recovery", function()
    for name, change in pairs {
      tone = function(x, i) return math.sin(i * 0.37) + x / 1000 end,
      levels = function(x) return math.floor(x * 1.2 + 0.5) + 0.0 end,
      fill = function(x, i) return i % 500 < 90 and 0 or x + 100 end,
      recovery = function(x, i) return x + 1e4 * math.exp(-i / 900) end,
    } do
      assert.are.equal(0, #findings(change).findings, name)
    end
  end)

  it("is flat if it is stuck but for glitches, or holds no numbers", function()
    for _, change in ipairs { function(_, i) return i % 1500 == 0 and 9 or 7.0 end,
                              function() return 0 / 0 end } do
      assert.are.same({ "flat" }, findings(change).findings.fault)
    end
  end)
end)

describe("screening", function()
  local survey = survey_of("square", 4, { duration = 330, transients = 0 })
  local sound = survey.recording
  local function correlated(recording, a, b)
    return thrum.correlate(recording, { band = { 4, 30 }, window = 4, max_lag = 1 }):pair(a, b)
  end

  it("restores the correlations, and keeps the row of a station that it leaves out", function()
    local damaged = sound:scale("S02", -1):shift("S09", 0.3141):shift("S01", 200)
    local warnings, mended = screen(damaged)
    support.contains(warnings, "S02 moves against its neighbours")
    local truth = correlated(sound, "S02", "S09")
    assert.is_true(likeness(truth, correlated(mended, "S02", "S09")) > 0.99)
    assert.are.same(sound.stations.station, mended.stations.station)
    assert.are.same({ 0, 1, 1 }, { table.unpack(mended.gain, 1, 3) })
  end)

  it("cuts out the time after a clock has jumped, and only reports if told to", function()
    local damaged = faults.rewrite(survey, sound, 5, function(samples)
      return table.move(samples, 24000, #samples - 100, 24100)
    end)
    local warnings, mended = screen(damaged)
    support.contains(warnings, "S05 is out of step")
    local kept = mended:coverage().recorded_s[5]
    assert.is_true(kept > 120 and kept <= 240, tostring(kept))
    warnings, mended = screen(damaged, { qc = "report" })
    support.contains(warnings, "it is used as it is")
    assert.are.equal(damaged, mended)
    assert.are.same({ "", damaged }, { table.unpack({ screen(damaged, { qc = "off" }) }, 1, 2) })
  end)

  it("obeys the user first, and checks the outcome", function()
    local damaged = sound:scale({ 1, 2, 3 }, -1):shift("S07", 3600)
    local warnings, mended, result =
      screen(damaged, { reverse = "S01:S03", shift = "S07 = -3600", exclude = "S04, S05" })
    assert.are.equal("", warnings)
    assert.are.same({ "S01", "S02", "S03", "S06", "S07", "S08", "S09" }, mended.stations.station)
    assert.are.same({ sound:extent() }, { mended:extent() })
    assert.are.equal(6, #result.findings)
    support.contains(screen(sound, { reverse = "S06" }), "S06 moves against")
  end)

  it("refuses orders that it cannot follow", function()
    for message, wanted in pairs { ["--exclude names 'S1O'"] = { exclude = "S01,S1O" },
      ["STATION=SECONDS"] = { shift = "S01" }, ["leaves no station"] = { exclude = "S01:S09" },
      ["exclud"] = { exclud = "S01" }, ["correct"] = { qc = "on" } } do
      support.raises(function() screening.screen(sound, wanted) end, 2, message)
    end
  end)

  it("turns two horizontals only together", function()
    math.randomseed(5)
    local site, spec = faults.layouts.square()
    spec.components, spec.duration, spec.transients = "ZNE", 170, 0
    local made = thrum.simulate_files(support.folder(), site, spec)
    local both = thrum.open { made.noise, stations = made.stations, component = "T" }
    local _, mended, result = screen(both:scale("S03", -1))
    assert.are.same({ 1, "reverse", "NE", 1 },
      { #result.findings, result.findings[1].action, result.findings[1].component, mended.gain[3] })
  end)

  it("only lists the flat channels of a fibre", function()
    local rows, names = {}, {}
    for i = 1, 6 do rows[i], names[i] = noise.white(3000, i), "C" .. i end
    for i = 1, 3000 do rows[3][i] = 0 end
    local path = support.folder() .. "/fibre.h5"
    local starts, x = {}, {}
    for i = 1, 6 do starts[i], x[i] = noise.START_NS, 5.0 * i end
    thrum.gather(rows, { rate = 100, traces = thrum.table { { "station", names }, { "x_m", x },
      { "y_m", x }, { "start_ns", starts } } }):save(path, "prodml")
    assert.are.same({ "0002 flat: leave out" }, found(thrum.open(path)))
    local warnings, mended = screen(thrum.open(path), { exclude = "1:2" })
    assert.are.same({ "", { 1, 0, 0, 1, 1, 1 } }, { warnings, mended.gain })
  end)

  it("is in a workflow's report and summary, once", function()
    local folder, out = sound.files.path[1]:match "^(.*)/", support.folder()
    local run = support.succeeds("correlate", folder, "--stations", folder .. "/../stations.csv",
      "--shift", "S08=1", "--exclude", "S01", "--window", 4, "--out", out)
    local summary = support.json(out .. "/summary.json")
    local quality = summary.results.quality
    assert.are.same({ "correct", 8, 28 },
                    { quality.mode, quality.inspected, summary.results.pairs })
    local last = quality.findings[3]
    assert.are.same({ "S08", "mistimed", "shift", -1, true },
                    { last.station, last.fault, last.action, last.shift_s, last.applied })
    support.contains(support.read(out .. "/report.html"), "has a clock that is 1 s ahead")
    assert.are.equal(1, select(2, run.stderr:gsub("S08", "")))
  end)
end)
