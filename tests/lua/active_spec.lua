local field_files = require "field_files"
local support = require "support"
local thrum = require "thrum"

local RATE, SAMPLES, PRE_TRIGGER, CHANNELS = 250, 250, 0.2, 16

local function soil(frequency) return 140 + 1400 / (frequency + 5) end
local function rock(frequency) return 450 + 4000 / (frequency + 5) end
local function air() return 340 end

local times, lines, hiss = {}, {}, {}
math.randomseed(3)
for i = 1, SAMPLES do times[i] = (i - 1) / RATE - PRE_TRIGGER end
for i = 1, 40 * SAMPLES do hiss[i] = math.random() - 0.5 end
for frequency = 4, 110 do
  local phase = 2 * math.pi * frequency * thrum.array(times)
  lines[#lines + 1] = { hz = frequency, cos = phase:map(math.cos), sin = phase:map(math.sin) }
end

local waves = setmetatable({}, { __index = function(all, key) all[key] = {} return all[key] end })

-- The far field of one mode, with most of its energy near `peak` Hz.
local function wave(distance, velocity, peak, late)
  local key = ("%g %g %g"):format(distance, peak, late)
  if waves[velocity][key] then return waves[velocity][key] end
  local sum = 0
  for _, line in ipairs(lines) do
    local phase = 2 * math.pi * line.hz * (distance / velocity(line.hz) + 0.04 + late)
    local size = (line.hz / peak) ^ 2 * math.exp(-(line.hz / peak) ^ 2) / math.sqrt(distance + 0.1)
    sum = sum + line.cos * (size * math.cos(phase)) + line.sin * (size * math.sin(phase))
  end
  waves[velocity][key] = sum
  return sum
end

local function noise(level)
  local from = math.random(#hiss - SAMPLES)
  return level * thrum.array(table.move(hiss, from, from + SAMPLES - 1, 1, {}))
end

-- A blow: {source, first = 0, late = 0, size = 1, ground = soil, stated = source,
-- edit = function(trace, channel, distance)}
local function traces_of(blow)
  local traces = {}
  for channel = 1, CHANNELS do
    local x = (blow.first or 0) + 2 * (channel - 1)
    local distance = math.abs(x - blow[1])
    local samples = (blow.size or 1) * wave(distance, blow.ground or soil, blow.ground and 45
      or 22, blow.late or 0) + noise(0.2)
    samples = blow.edit and blow.edit(samples, channel, distance) or samples
    traces[channel] = { samples = samples:list(), x = x }
  end
  return traces
end

-- `headers` gives the RECEIVER_LOCATION and SOURCE_LOCATION of a place.
local function survey(blows, headers, keywords)
  local folder = support.folder()
  for i, blow in ipairs(blows) do
    local file = traces_of(blow)
    for _, trace in ipairs(file) do
      trace.RECEIVER_LOCATION, trace.x = (headers or tostring)(trace.x), nil
      trace.SOURCE_LOCATION = (headers or tostring)(blow.stated or blow[1])
      trace.SAMPLE_INTERVAL, trace.DELAY = 1 / RATE, -PRE_TRIGGER
    end
    file.keywords = keywords
    support.file(i .. ".dat", field_files.seg2(file), folder)
  end
  return folder
end

local function check_curve(gather, ground, low, high)
  local curve = thrum.pick(thrum.image(gather, { front = "plane" }))
  curve = curve:where(function(row) return row.mode == 0 end)
  assert.is_true(#curve > 0 and curve.frequency_hz:min() < low
    and curve.frequency_hz:max() > high, tostring(curve))
  for _, row in curve:rows() do
    assert.are.near(1, row.velocity_m_s / ground(row.frequency_hz), 0.025)
  end
  return curve
end

local function places(gathers)
  local found = {}
  for i, gather in ipairs(gathers) do found[i] = gather:caption():match "^x = (.*)" end
  return found
end

local function blank() return "0" end

describe("active shots", function()
  it("give the ground's curve from either end and from inside, within the guards", function()
    local gathers = thrum.open_shots(survey { { 36 }, { -4 }, { 4 } }):gathers()
    assert.are.same({ "-4 m forward, 0 to 30 m", "4 m forward, 6 to 30 m",
      "36 m backward, 0 to 30 m" }, places(gathers))
    for _, gather in ipairs(gathers) do
      local curve = check_curve(gather, soil, 17, 38)
      local wavelength = curve.velocity_m_s / curve.frequency_hz
      assert.is_true(wavelength:min() >= 4 and wavelength:max() <= gather.traces.offset_m:mean())
    end
    local split = thrum.open_shots(survey { { 15 } }):gathers()
    assert.are.same({ "15 m backward, 0 to 14 m", "15 m forward, 16 to 30 m" }, places(split))
  end)

  it("are stacked with their triggers corrected, and without the odd blow", function()
    local shots = thrum.open_shots(survey { { -4 }, { -4, late = 0.02 }, { -4, size = 0 },
      { -4, size = -1 },
      { -4, late = -0.012 }, { 36, stated = -4 } })
    local blows = shots:blows()
    assert.are.same({ "stacked", "stacked", "left out", "turned over", "stacked", "left out" },
      blows.use)
    assert.are.same({ 0, 0.02, 0, 0, -0.012, 0 }, blows.shift_s:list())
    local residual = thrum.array(shots.stacks[1].data[5]:list()) - wave(12, soil, 22, 0)
    -- Four blows halve the noise.
    assert.are.near(0.5, math.sqrt((residual ^ 2):mean() / (0.2 ^ 2 / 12)), 0.07)
  end)

  it("are not taken for noise without a word", function()
    support.contains(support.warnings(function() thrum.open(survey { { -4 } }) end), "--active")
  end)

  it("ignore what came before the trigger", function()
    local function early(trace, _, distance) return trace
      + 20 * wave(distance / 10, air, 45, -0.17) end
    local gather = thrum.open_shots(survey { { -4, edit = early } }):gathers()[1]
    assert.is_true(gather.data:axis(2).start > -0.021)
    check_curve(gather, soil, 15, 38)
  end)

  it("lose their dead, clipped and noisy traces, and turn the reversed ones", function()
    local function spoil(trace, channel)
      local limit = 0.4 * trace:max()
      return channel == 1 and trace:map(function(x) return math.max(math.min(x, limit), -limit) end)
        or channel == 4 and 0 * trace or channel == 7 and noise(5)
        or (channel == 10 or channel >= 14) and -1 * trace or trace
    end
    local shots = thrum.open_shots { survey { { -4, edit = spoil }, { -4, edit = spoil } },
      exclude = "2:2" }
    local gather, found = shots:gathers()[1], {}
    for _, row in shots.faults:rows() do found[tonumber(row.station)] = row.fault end
    assert.are.same({ "clipped", "excluded", [4] = "dead", [7] = "noisy", [10] = "reversed",
                      [14] = "reversed", [15] = "reversed", [16] = "reversed" }, found)
    assert.are.equal(12, #gather)
    check_curve(gather, soil, 15, 38)
  end)

  it("do not take the sound of the blow for stiff ground", function()
    local function heard(trace, _, distance) return trace + wave(distance, air, 90, 0) end
    local gather = thrum.open_shots(survey { { -4, ground = rock, edit = heard } }):gathers()[1]
    local curve = thrum.pick(thrum.image(gather))
    assert.is_true(#curve > 10 and curve.velocity_m_s:min() > 450, tostring(curve))
    support.contains(table.concat(curve.dropped.reason, ";"), "sound")
  end)

  it("are rejected if the source is stated at the wrong end", function()
    local usable, rejected = thrum.open_shots(survey { { 36, stated = -4 } }):gathers()
    assert.are.equal(0, #usable)
    support.contains(rejected[1].reason, "wrong end")
  end)
end)

describe("the geometry of shots", function()
  local rolled = { { -4 }, { 6, first = 10 } }
  local ROLLED = { "-4 m forward, 0 to 30 m", "6 m forward, 10 to 40 m" }

  it("comes from headers in feet, or on a map", function()
    local function feet(x) return tostring(1000 + x / 0.3048) end
    local function map(x) return ("%.3f %.3f 12"):format(5e5 - 0.6 * x, 4e6 + 0.8 * x) end
    assert.are.same(ROLLED, places(thrum.open_shots(survey(rolled, feet,
      { UNITS = "FEET" })):gathers()))
    assert.are.same(ROLLED, places(thrum.open_shots { survey(rolled, feet),
      units = "ft" }:gathers()))
    assert.are.same(ROLLED, places(thrum.open_shots(survey(rolled, map)):gathers()))
  end)

  it("is refused if the source was left at zero, far from its receivers", function()
    local folder = survey({ { -4 } }, function(x) return x < 0 and "0" or tostring(1000 + x) end)
    support.raises(function() thrum.open_shots(folder) end, 2, "1.dat", "1000 m from")
  end)

  it("comes from one SEG-Y file's scalars, degrees or offsets", function()
    local function open(describe_trace)
      local file = { interval = 1e6 // RATE }
      for record, blow in ipairs(rolled) do
        for _, trace in ipairs(traces_of(blow)) do
          trace.record, trace.delay, file[#file + 1] = record, -200, trace
          describe_trace(trace, blow[1], trace.x)
        end
      end
      return thrum.open_shots(support.file("line", field_files.segy(file)))
    end
    assert.are.same(ROLLED, places(open(function(trace, source, x)
      trace.scalar, trace.source_x, trace.x = -100, 100 * source, 100 * x
    end):gathers()))
    local function at(x) return 10000000 + math.floor(x / 30.92208 * 1e4) end -- on the equator
    assert.are.near(40, open(function(trace, source, x)
      trace.scalar, trace.units, trace.source_x, trace.x = -10000, 2, at(source), at(x)
    end):gathers()[2].x_to, 0.01)
    local said, fixed = support.warnings(function()
      return open(function(trace, source, x) trace.offset, trace.x = x - source, 0 end)
    end)
    support.contains(said, "only offsets")
    assert.are.same({ ROLLED[1] }, places(fixed:gathers()))
    support.contains(support.warnings(function()
      open(function(trace, source, x)
        trace.offset, trace.source_x, trace.x = x - source, 10 * source, 10 * x
      end)
    end), "offsets 10 times")
  end)

  it("keeps the spread in place when the offsets have no sign, or the other one", function()
    for _, stored in ipairs { math.abs, function(offset) return -offset end } do
      for _, source in ipairs { -4, 9, 14, 34 } do
        local file = traces_of { source }
        for _, trace in ipairs(file) do trace.offset, trace.x = stored(trace.x - source), 0 end
        file.interval = 1e6 // RATE
        local _, shots = support.warnings(function()
          return thrum.open_shots(support.file("shot", field_files.segy(file)))
        end)
        assert.are.equal(source, shots.stacks[1].source_x)
        assert.are.equal(30, shots.stacks[1].traces.position_m[CHANNELS])
      end
    end
  end)

  it("must be given where the headers are blank, and the error says how", function()
    local folder = survey(rolled, blank)
    support.raises(function() thrum.open_shots(folder) end, 2, "1.dat", "--spacing", "--geometry")
    support.raises(function() thrum.open_shots { folder, spacing = 2 } end, 2, "--source")
    assert.are.same({ ROLLED[1] },
      places(thrum.open_shots { folder .. "/1.dat", spacing = 2, source = -4 }:gathers()))
    local sheet = support.file("shots.csv", "file,source_x_m,first_x_m\n1.DAT,-4,0\n2,6,10\n")
    assert.are.same(ROLLED, places(thrum.open_shots { folder, geometry = sheet,
      spacing = 2 }:gathers()))
    support.raises(function()
      thrum.open_shots { folder, geometry = { file = { "1.dat" }, source_x_m = { -4 } },
        spacing = 2 }
    end, 2, "no row for 2.dat")
  end)

  it("takes the receivers from a station table", function()
    local names, x, y = {}, {}, {}
    for i = 1, CHANNELS do names[i], x[i], y[i] = ("%02d"):format(i), 7, 100 + 2 * i end
    local request = { survey({ { -4 } }, blank), stations = { station = names, x_m = x, y_m = y },
      source = { 7, 98 } }
    assert.are.same({ ROLLED[1] }, places(thrum.open_shots(request):gathers()))
    request.source = 7
    support.raises(function() thrum.open_shots(request) end, 2, "needs a y")
  end)
end)

describe("masw --active", function()
  it("turns a rolled line into curves, a section, exports and a report", function()
    local out = support.folder()
    local run = support.succeeds("masw",
      survey { { -4 }, { -4, late = 0.012 }, { 6, first = 10 } }, "--active",
      "--out", out, "--thickness", "2,4", "--models", 1000, "--export", "segy")
    support.contains(run.stderr, "triggers that were off by up to 12 ms")
    local section = thrum.load(out .. "/section.csv")
    assert.are.same({ 15, 25 }, { section.x_m:min(), (section.x_m:max()) })
    for _, row in thrum.load(out .. "/curves.csv"):rows() do
      assert.are.near(soil(row.frequency_hz), row.velocity_m_s, 2 * row.sigma_m_s)
    end
    support.contains(support.read(out .. "/report.html"), "The blows that were moved")
    assert.are.same({ "-4 m forward, 0 to 30 m", "6 m forward, 10 to 40 m" },
      places(thrum.open_shots(out .. "/segy/*.sgy"):gathers()))
  end)

  it("ends with status 3 and no model on noise", function()
    local out = support.folder()
    support.refused(support.thrum("masw", survey { { -4, size = 0 }, { -4, size = 0 } },
      "--active", "--out", out), 3, "no shot stands out")
    assert.is_true(support.exists(out .. "/report.html")
      and not support.exists(out .. "/section.csv"))
  end)

  it("refuses the options of noise, as a run on noise refuses those of shots", function()
    local out = support.folder()
    support.refused(support.thrum("masw", out, "--active", "--window", 2, "--out", out), 2,
      "--window", "active shots")
    support.refused(support.thrum("masw", out, "--active", "--side", "causal", "--out", out), 2,
      "--side")
    support.refused(support.thrum("masw", out, "--spacing", 2, "--out", out), 2, "without --active")
  end)
end)
