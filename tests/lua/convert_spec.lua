local Volume = require "thrum.class.volume"
local support = require "support"
local thrum = require "thrum"

local START_NS = 1700000000123000000

-- Returns the results folder and the run.
local function convert(...)
  local out = support.folder()
  return out, support.succeeds("convert", "--out", out, ...)
end

local function refused(words, ...)
  support.refused(support.thrum("convert", "--out", support.folder(), table.unpack(words)), 2, ...)
end

local function outputs(out)
  local names = support.json(out .. "/summary.json").outputs
  table.remove(names) -- the report
  table.sort(names)
  return names
end

describe("thrum convert, of tables", function()
  it("makes a clean table of each, with the labels and marks that it is given", function()
    local out = convert(support.file("picks.txt", "2 0.002\n4 0.004\n"), "--wave", "love",
                        "--mode", 1)
    assert.are.equal("frequency_hz,velocity_m_s,sigma_m_s,wave,type,mode\n2,500,0,love,phase,1\n"
                     .. "4,250,0,love,phase,1\n", support.read(out .. "/picks.csv"))
    out = convert(support.file("s.txt", "name;x;y\n\xA3\xF3d\x9F;1.500;2,5\nB;0;0\n"),
                  "--encoding", "CP1250", "--decimal", "comma")
    assert.are.equal('station,x_m,y_m\n"Łódź",1500,2.5\nB,0,0\n', support.read(out .. "/s.csv"))
  end)

  it("leaves degrees as degrees", function()
    local out = convert(support.file("s.txt", "sta lon lat\nA 10.5 50.1\nB 10.501 50.1\n"))
    assert.are.equal("station,latitude,longitude\nA,50.1,10.5\nB,50.1,10.501\n",
                     support.read(out .. "/s.csv"))
  end)

  it("writes a file for each place, and for each of Geopsy's branches", function()
    local pairs_ = support.file("p.csv", "Sta1,Sta2,f,velocity_m_s,mode\n"
      .. "A,../B,2,500,0\nA,C,2,400,0\nA,../B,3,900,1\n")
    local out = convert(pairs_, "--format", "surf96")
    assert.are.same({ "p/A_..%2FB.surf96", "p/A_C.surf96" }, outputs(out))
    assert.are.same({ 500, 900 },
                    thrum.curve_table(out .. "/p/A_..%2FB.surf96").velocity_m_s:list())
    assert.are.equal(3, #outputs(convert(pairs_, "--format", "geopsy")))
  end)

  it("tells inputs of one name apart", function()
    local curve = "f,velocity_m_s\n2,500\n"
    assert.are.same({ "c.csv-2.target", "c.csv.target", "c.txt.target" }, outputs(convert(
      support.file("c.csv", curve), support.file("c.txt", curve), support.file("c.csv", curve),
      "--format", "target")))
  end)

  it("refuses what it would have to ignore, and never overwrites an input", function()
    local path = support.file("c.csv", "f,velocity_m_s,wave\n2,500,rayleigh\n")
    refused({ path, "--wave", "love" }, "gives the wave itself")
    refused({ path, "--format", "model96" }, "holds only models")
    refused({ path, "--format", "sac" }, "not as sac")
    refused({ path, "--component", "Z" }, "--component has no effect")
    refused({ path, "new.txt" }, "new.txt", "--format")
    support.refused(support.thrum("convert", path, "--out", path:match "^.*/"), 2, "overwritten")
  end)

  it("turns a volume into CSV and VTK", function()
    local axes = { { name = "depth", values = { 5 } }, { name = "y" }, { name = "x" } }
    local path = support.folder() .. "/v.h5"
    Volume.new { vs = thrum.array({ { { 200, 300 } } }, { axes = axes }),
                 resolved = thrum.array { { { 1, 0 } } } }:save(path)
    assert.are.same({ 200, 300 }, thrum.load(convert(path) .. "/v.csv").vs_m_s:list())
    support.contains(support.read(convert(path, "--format", "vtk") .. "/v.vtk"), "RECTILINEAR_GRID")
  end)
end)

describe("thrum convert, of recordings", function()
  local folder, samples = support.folder(), {}
  math.randomseed(5)
  for trace, name in ipairs { "A", "B" } do
    samples[trace] = {}
    for i = 1, 700 do samples[trace][i] = math.random(-9999, 9999) + 0.0 end
    if name == "B" then table.move({ 0 / 0, 0 / 0 }, 1, 2, 301, samples[trace]) end
    thrum.gather({ samples[trace] }, { rate = 100, traces = thrum.table { { "station", { name } },
      { "network", { "XX" } }, { "channel", { "HHZ" } }, { "start_ns", { START_NS } } } })
      :save(("%s/%s.mseed"):format(folder, name))
  end

  local function shown(values) return (table.concat(values, " "):gsub("-nan", "nan")) end

  for _, format in ipairs { "sac", "mseed" } do
    it("keeps every sample, time and gap in " .. format, function()
      local out = convert(folder, "--format", format)
      assert.are.equal(format == "sac" and 3 or 2, #outputs(out))
      local back = thrum.open { out .. "/*." .. format }
      assert.are.equal(START_NS, (back:extent()))
      local data = back:read().data
      for trace = 1, 2 do assert.are.equal(shown(samples[trace]), shown(data[trace]:list())) end
    end)
  end

  it("copies only the component that is asked for", function()
    local north = support.folder() .. "/n.mseed"
    thrum.gather({ { 1, 2, 3 } }, { rate = 100, traces = thrum.table { { "station", { "A" } },
      { "network", { "XX" } }, { "channel", { "HHN" } }, { "start_ns", { START_NS } } } })
      :save(north)
    assert.are.same({ "XX.A..HHN.mseed" }, outputs((convert(folder, north, "--component", "n"))))
    refused({ folder, north, "--component", "T" }, "XX.A..HHN")
  end)

  it("keeps SAC's orientation, or says that it is lost, and removes no response", function()
    local path = support.folder() .. "/down.sac"
    thrum.gather({ { 1, 2, 3 } }, { rate = 100, traces = thrum.table { { "station", { "A" } },
      { "channel", { "HHZ" } }, { "start_ns", { START_NS } }, { "inclination_deg", { 180 } } } })
      :save(path)
    local back = thrum.open { convert(path, "--format", "sac") .. "/*.sac" }
    assert.are.same({ -1, -2, -3 }, back:read().data[1]:list())
    support.contains(select(2, convert(path)).stderr, "CMPINC")
    refused({ path, "--geophone", "4.5,0.7" }, "--geophone")
  end)

  it("puts the stations side by side in SEG-Y, and keeps such a record as it is", function()
    local out, run = convert(folder, "--format", "segy")
    support.contains(run.stderr, "zeros")
    for _, at in ipairs { out, (convert(out .. "/" .. outputs(out)[1], "--format", "segy")) } do
      local back = thrum.open { at .. "/*.sgy" }
      assert.are.equal(START_NS, (back:extent()))
      assert.are.same(samples[1], back:read().data[1]:list())
    end
  end)

  it("takes correlations to SAC and CSV, and back", function()
    local stations = thrum.stations { station = { "A", "B" }, x_m = { 0, 5 }, y_m = { 0, 0 } }
    local pairs_ = thrum.correlate(thrum.open { folder, stations = stations },
                                   { band = { 5, 30 }, window = 1, max_lag = 0.2 })
    local path = support.folder() .. "/c.h5"
    pairs_:save(path)
    local back = thrum.load(convert(convert(path) .. "/c") .. "/correlations.h5")
    local wide = thrum.load(convert(path, "--format", "csv") .. "/c/data.csv")
    assert.are.near(-0.2, wide.lag_s[1], 1e-9)
    for i, value in ipairs(pairs_.data[1]:list()) do
      assert.are.near(value, back.data[1][i], 1e-6)
      assert.are.near(value, wide.A_B[i], 1e-6)
    end
  end)
end)
