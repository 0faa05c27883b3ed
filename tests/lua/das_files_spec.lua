local Table = require "thrum.class.table"
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local methods = require "thrum.methods"
local support = require "support"
local tdms_files = require "tdms_files"
local thrum = require "thrum"

local START_S, RATE = tdms_files.START_S, tdms_files.RATE
local sample, tdms = tdms_files.sample, tdms_files.segment

local function with_hdf5(name, test)
  local writer = methods.find("write", "prodml")
  if writer and not writer.needs then return it(name, test) end
  pending(name .. " (needs libhdf5-dev)")
end

-- A folder of files, each given as { first, count, options }, whose names do not tell their order.
local function sequence(parts)
  local folder = support.folder()
  for i, part in ipairs(parts) do
    support.file(("%d.tdms"):format(100 - i), tdms(table.unpack(part)), folder)
  end
  return folder
end

local function expected(channels, count)
  local values = {}
  for _, c in ipairs(channels) do
    for t = 0, count - 1 do values[#values + 1] = sample(t, c) end
  end
  return values
end

local function refused(request, ...) support.raises(function() thrum.open(request) end, 2, ...) end

local function opened(request)
  return support.warnings(function() return thrum.open(request) end)
end

local function traces_of(...)
  return core.from_json(support.succeeds("info", "--json", ...).stdout).traces
end

describe("a TDMS file", function()
  it("is read interleaved, in chunks with a short last one, and in segments", function()
    for _, bytes in ipairs { tdms(0, 50), tdms(0, 50, { chunk = 16 }),
        tdms(0, 20, { chunk = 10 }) .. tdms(20, 20, { chunk = 10, bare = true })
          .. tdms(40, 10, { chunk = 5 }) } do
      local fibre = thrum.open(support.file("a", bytes))
      assert.are.same(expected({ 0, 1, 2, 3 }, 50), fibre:read().data:list())
      assert.are.same(expected({ 3, 1 }, 50), fibre:select { "0003", "0001" }:read().data:list())
      assert.are.same({ -4, -2, 0, 2 }, fibre.stations.x_m:list())
      assert.are.equal(START_S * 1000000000, (fibre:extent()))
    end
  end)

  it("gives its whole samples when it is cut short", function()
    for chunk, count in pairs { [false] = 49, [10] = 40 } do
      local warned,
        fibre = opened(support.file("a", tdms(0, 50, { chunk = chunk or nil }):sub(1, -4)))
      support.contains(warned, "cut short")
      assert.are.same(expected({ 0, 1, 2, 3 }, count), fibre:read().data:list())
    end
  end)

  it("is read or refused as bad input, whatever byte is changed", function()
    local bytes, path = tdms(0, 8, { chunk = 4, channels = 2 }), support.folder() .. "/a"
    for at = 1, #bytes do
      files.write(path,
        bytes:sub(1, at - 1) .. string.char(~bytes:byte(at) & 255) .. bytes:sub(at + 1))
      local done, thrown = pcall(function() return thrum.open(path):read() end)
      assert.is_true(done or errors.is(thrown) and thrown.status == 2, tostring(thrown))
    end
  end)
end)

describe("a sequence of DAS files", function()
  local PARTS = { { 0, 700 }, { 700, 3 }, { 703, 297, { late_s = 0.0008 } }, { 1000, 2000 } }

  it("is resampled as one file is, however the channels are grouped", function()
    local warned, fibre = opened(sequence(PARTS))
    assert.are.equal("", warned)
    assert.are.equal(#PARTS, #fibre.spans)
    local whole = thrum.open(sequence { { 0, 3000 } })
    for _, rate in ipairs { 100, 25, 40, 31.4159, 170 } do
      local joined, single = fibre:read { rate = rate }, whole:read { rate = rate }
      assert.is_true((joined.data - single.data):abs():max() < 0.05)
      assert.are.same(joined:take { 3 }.data:list(),
        fibre:select(3):read { rate = rate }.data:list())
    end
  end)

  it("correlates as the same samples in SAC files do, on any number of threads", function()
    local fibre, folder = thrum.open(sequence(PARTS)), support.folder()
    local gather, threads = fibre:read(), core.settings()
    for c = 1, #gather do gather:take { c }:save(("%s/%d.sac"):format(folder, c)) end
    local spec = { band = { 2, 8 }, window = 4, rate = 25 }
    local stations = thrum.open { folder, stations = fibre.stations }
    local reference, first = thrum.correlate(stations, spec).data, nil
    for _, count in ipairs { 1, 3, threads } do
      thrum.settings { threads = count }
      local got = thrum.correlate(fibre, spec).data
      first = first or got
      assert.are.equal(0, (got - first):abs():max())
    end
    assert.is_true((first - reference):abs():max() < 1e-5) -- rounded otherwise at each joint
    assert.are.equal(0, (thrum.psd(stations).power - thrum.psd(fibre).power):abs():max())
  end)

  it("is cut into tasks without a seam, however long or wide it is", function()
    local head, count = tdms(0, 0, { channels = 2 }), 997 * 300
    local data = tdms(0, 997, { channels = 2 }):sub(#head + 1):rep(300)
    local path = support.file("long", head:sub(1, 12) .. ("<I8"):pack(#head - 28 + #data)
                                      .. head:sub(21) .. data)
    local long, single = thrum.open(path), support.folder() .. "/a.sac"
    local second = long:read():take { 2 }
    assert.are.equal(sample(996, 1), second.data[1][count])
    second:save(single)
    for _, rate in ipairs { 10, 3.14159 } do
      local own = long:read { rate = rate }:take { 2 }.data
      assert.are.equal(0, (own - thrum.open(single):read { rate = rate }.data):abs():max())
    end
    local wide = thrum.open(sequence { { 0, 5, { channels = 1100 } } }):read()
    assert.are.same(expected({ 0, 549, 550, 1099 }, 5), wide:take { 1, 550, 551, 1100 }.data:list())
  end)

  it("has a gap and a warning for a missing, short, empty or broken file", function()
    local folder = sequence { { 0, 100 }, { 200, 60 }, { 300, 100 } }
    support.file("empty.tdms", "", folder)
    support.file("broken.tdms", tdms(100, 100):sub(1, 60), folder)
    local warned, fibre = opened(folder .. "/*.tdms")
    for _, words in ipairs { "1 s after " .. folder .. "/99.tdms", "0.4 s after",
      "broken.tdms: skipped",
                             "empty.tdms: skipped" } do
      support.contains(warned, words)
    end
    for t, value in ipairs(fibre:select(2):read().data:list()) do
      local lost = t > 100 and t <= 200 or t > 260 and t <= 300
      assert.is_true(lost and value ~= value or not lost and value == sample(t - 1, 1))
    end
    assert.are.same({ 2, 2, 2, 2 }, fibre:coverage().gaps:list())
  end)

  it("makes an overlap a gap, and leaves a copy out", function()
    local warned, fibre = opened(sequence { { 0, 100 }, { 0, 50 }, { 80, 100 } })
    support.contains(warned, "97.tdms by 0.2 s")
    support.contains(warned, "98.tdms")
    assert.are.same({ 78, 100 }, fibre.spans.samples:list())
    assert.are.equal(1, fibre:coverage().gaps[1])
  end)

  it("takes channels by range, and places them by a table", function()
    local folder = sequence { { 0, 10, { channels = 6 } } }
    local some = thrum.open { folder, channels = "2:4" }
    assert.are.same({ "0002", "0003", "0004" }, some.stations.station)
    assert.are.same({ 0, 2, 4 }, some.stations.x_m:list())
    local places = support.file("s.csv", "station,x_m,y_m\n5,10,20\n0,0,0\n02,30,40\n9,50,60\n")
    local warned, placed = opened { folder, stations = places, channels = { 1, 5 } }
    support.contains(warned, "the files lack: 9")
    assert.are.same({ 20, 40 }, placed.stations.y_m:list())
    assert.are.same(expected({ 5, 2 }, 10), placed:read().data:list())
    refused({ folder, channels = "2:6" }, "channels 0 to 5")
    refused({ folder, channels = "1.5:3" }, "channels 0 to 5")
    refused({ folder, stations = support.file("s.csv", "station,x_m,y_m\nA1,0,0\n") },
      "channel number")
    refused({ folder, sequence { { 10, 10 } } }, "differ in their channels")
  end)

  it("is listed by channel and run, and goes through a workflow without stations", function()
    local folder = sequence { { 0, 700 }, { 700, 800 }, { 1600, 900 } }
    local traces = traces_of(folder, "--channels", "1:2")
    assert.are.equal(4, #traces)
    local values = expected({ 2 }, 1500)
    assert.are.same({ id = "0002", start = traces[1].start, rate_hz = RATE, samples = 1500,
      tears = 0,
      min = math.min(table.unpack(values)), max = math.max(table.unpack(values)), distance_m = 0,
      layout = "Silixa TDMS" }, traces[3])
    support.succeeds("correlate", folder, "--channels", "0:2", "--band", "2:8", "--window", "4",
                     "--out", support.folder())
  end)
end)

describe("PRODML", function()
  local function gather(x)
    local rows, y, start_ns = {}, {}, {}
    for c = 1, #x do
      rows[c], y[c], start_ns[c] = expected({ c - 1 }, 30), 0, START_S * 1000000000
    end
    local traces = Table.new { { "x_m", x }, { "y_m", y }, { "start_ns", start_ns } }
    return thrum.gather(rows, { rate = RATE, traces = traces })
  end

  with_hdf5("gives back what was written, and refuses what it cannot hold", function()
    local path = support.folder() .. "/a.h5"
    for _, encoding in ipairs { "float32", "int16" } do
      gather { 10, 15, 20 }:save(path, { "prodml", encoding = encoding })
      assert.are.same(expected({ 0, 1, 2 }, 30), thrum.open(path):read().data:list())
      assert.are.same({ 10, 15, 20 }, thrum.open(path).stations.x_m:list())
    end
    support.raises(function() gather { 0, 1, 3 }:save(path, "prodml") end, 2, "evenly spaced")
    support.raises(function() gather { 0, 1 }:save(path, "prodml:encoding=int16,gain=9") end, 2,
      "int16")
  end)

  with_hdf5("is what the simulator can write", function()
    local model = support.file("m.csv",
      "thickness_m,vp_m_s,vs_m_s,density_kg_m3\n10,500,200,1800\n0,900,400,2000\n")
    local site = { model = model,
      stations = support.file("s.csv", "station,x_m,y_m\nA,0,0\nB,3,4\nC,6,8\n") }
    local spec = { duration = 10, rate = 50, modes = 1, sources = 4 }
    local made = thrum.simulate_files(support.folder(), site, spec, "prodml")
    local fibre = thrum.open { made.noise, stations = made.stations }
    assert.are.same(thrum.simulate(site, spec).data:list(), fibre:read().data:list())
    assert.are.same({ 0, 4, 8 }, fibre.stations.y_m:list())
    assert.are.same({ 0, 5, 10 }, thrum.open(made.noise).stations.x_m:list())
  end)

  with_hdf5("files that have no times are joined by name", function()
    local folder = support.folder()
    for _, name in ipairs { "9", "10" } do gather { 0, 1 }:save(folder .. "/" .. name, "prodml") end
    for _, name in ipairs { "9", "10" } do
      local path = folder .. "/" .. name
      files.write(path, (files.read(path):gsub("SpatialSampling", "SpecialSampling")))
    end
    support.refused(support.thrum("info", folder), 2, "/Acquisition/Raw[0]/RawData (30 x 2)",
      "--dataset")
    local warned,
      fibre = opened { folder, dataset = "Acquisition/Raw[0]/RawData", dataset_rate = 10,
                                   dataset_spacing = 2 }
    support.contains(warned, "order of their names, from " .. folder .. "/9")
    assert.are.same({ 0, 3000000000 }, fibre.spans.start_ns:list())
  end)

  with_hdf5("is refused in one line when cut, and a saved result is no recording", function()
    local path = support.folder() .. "/a.h5"
    gather { 0, 1 }:save(path)
    refused(path, "not a recording")
    gather { 0, 1 }:save(path, "prodml")
    local run = support.thrum("info", support.file("cut.h5", files.read(path):sub(1, -100)))
    support.refused(run, 2, "truncated")
    assert.is_nil(run.stderr:find "\n.")
  end)
end)

-- Channels, samples, rate, start and last distance, as the files' own headers give them.
for name, facts in pairs {
  ["decimated_optodas.hdf5"] = { 51, 5000, 500, "2023-10-27T14:23:37.02", 35745.507 },
  ["gdr_1.h5"] = { 10, 10000, 1000, "2016-03-08T17:40:30.195", 9.189 },
  ["iDAS005_hdf5_example.626.h5"] = { 1152, 1000, 1000, "2019-05-31T08:38:50.62692", 1054.643 },
  ["iDAS005_tdms_example.626.tdms"] = { 1152, 1000, 1000, "2019-05-31T08:38:50.62692", 1055.095 },
  ["prodml_2.0.h5"] = { 512, 2500, 200, "1970-01-01T00:00:00", 256.259 },
  ["silixa_h5_1.hdf5"] = { 3840, 100, 500, "2023-09-22T18:29:26.158", 7839.635 },
  ["terra15_v5_test_file.hdf5"] = { 43, 2060, 3215.848, "2022-08-23T23:09:54.373836", 98.828 },
  ["valencia_febus_example.h5"] = { 100, 2500, 250, "2020-09-02T07:21:46.165666", 1663.2 },
} do
  support.with_shared(it, pending, "reads " .. name, "formats/das/" .. name, function(path)
    local traces = traces_of(path)
    assert.are.same({ facts[1], facts[2] }, { #traces, traces[1].samples })
    assert.is_near(facts[3], traces[1].rate_hz, 1e-3)
    support.contains(traces[1].start, facts[4])
    assert.is_near(facts[5], traces[#traces].distance_m, 1e-3)
  end)
end
