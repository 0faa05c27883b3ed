local build = require "waveform_files"
local support = require "support"
local thrum = require "thrum"

local START, MS = build.START_NS, 1000000

local function wave(count, seed)
  math.randomseed(seed or 1)
  return build.series(count, function() return math.random(-2000, 2000) / 4 end)
end

local Z, N, E = wave(200, 1), wave(200, 2), wave(200, 3)

-- `row` takes the row's number from 0, and its three samples.
local function rows(row, count)
  return table.concat(build.series(count or #Z, function(i)
    return row(i, Z[i % #Z + 1], N[i % #Z + 1], E[i % #Z + 1]) .. "\n"
  end))
end

local function timed(format, step, count)
  return rows(function(i, ...) return format:format(i * (step or 0.01), ...) end, count)
end

local function bare(format) return rows(function(_, ...) return format:format(...) end) end

local function open(bytes, request, name)
  local own = { support.file(name or "S1.txt", bytes) }
  for key, value in pairs(request or {}) do own[key] = value end
  return thrum.open(own)
end

local function holds(recording, id, rate_hz, start_ns, values)
  local span = recording.spans:row(1)
  assert.are.same({ id, rate_hz, start_ns }, { span.id, span.rate_hz, span.start_ns })
  assert.are.same(values or Z, build.samples(recording))
end

local function refused(bytes, request, ...)
  support.raises(function() open(bytes, request) end, 2, "S1.txt", ...)
end

local function stamp(i) return ("2020-01-01T00:00:%06.3f"):format(i / 100) end

describe("SLIST and TSPAIR", function()
  local function header(form, channel, count)
    return ("TIMESERIES XX_A_00_%s_D, %d samples, 100 sps, 2020-01-01T00:00:00.000000, %s, FLOAT, "
            .. "Counts\n"):format(channel, count, form)
  end
  local pairs_of = rows(function(i, z) return stamp(i) .. "  " .. z end)

  it("give each trace, and any part of a long one", function()
    local long = wave(20000)
    local list = table.concat(long, " "):gsub(("%S+ "):rep(6), "%0\n") .. "\n"
    local bytes = header("SLIST", "HHN", #long) .. list .. header("TSPAIR", "HHZ", #Z) .. pairs_of
    holds(open(bytes), "XX.A.00.HHZ", 100, START)
    local north = open(bytes, { component = "N" })
    holds(north, "XX.A.00.HHN", 100, START, long)
    assert.are.same(table.move(long, 8190, 8209, 1, {}),
                    build.samples(north, { start = 81.89, duration = 0.2 }))
  end)

  it("are refused where they depart from their header", function()
    refused(header("SLIST", "HHZ", 4) .. "1 2 3\n", nil, "line 1", "truncated")
    refused(header("SLIST", "HHZ", 2) .. "1 2 3\n", nil, "line 2", "more than the 2")
    refused(header("SLIST", "HHZ", 1 << 49) .. "1\n", nil, "years")
    refused(header("SLIST", "HHZ", 2) .. "1 x\n", nil, "line 2", "'x' is no number")
    refused(header("TSPAIR", "HHZ", 2) .. stamp(0) .. " 1\n" .. stamp(2) .. " 1\n", nil, "line 3")
  end)
end)

describe("SAF", function()
  local function saf(more)
    return "SESAME ASCII data format (saf) v. 1   (this line must not be modified)\r\n# by a test\n"
      .. "STA_CODE = P7\nSTART_TIME = 2020  1  1  0  0  2.500\nSAMP_FREQ = 128\n" .. more
      .. "####--------\n" .. bare "  %10.3f %10.3f %10.3f"
  end

  it("has the vertical first, unless it names its channels", function()
    holds(open(saf "NDAT = 200\n"), ".P7..Z", 128, START + 2500 * MS)
    holds(open(saf "CH0_ID = S E\nCH1_ID = N\nCH2_ID = V\n"), ".P7..Z", 128, START + 2500 * MS, E)
  end)

  it("does not call turned horizontals north and east, and notices missing rows", function()
    local warned, recording = support.warnings(function()
      return open(saf "NORTH_ROT = 30\nNDAT = 300\n", { component = "1" })
    end)
    assert.are.same(N, build.samples(recording))
    support.contains(warned, "NORTH_ROT is 30")
    support.contains(warned, "NDAT is 300, and there are 200 rows")
  end)
end)

describe("alphanumeric SAC", function()
  it("gives its names, start and intended rate", function()
    local bytes = build.sac_text(Z, { [0] = 1 / 300, [5] = 1.25 })
    holds(open(bytes), "XX.A..HHZ", 300, START + 1250 * MS)
    refused(bytes:gsub("[^\n]*\n$", ""), nil, "200 samples are stated and 195 follow")
    refused(build.sac_text(Z, { [105] = 0 }), nil, "no evenly sampled")
  end)
end)

describe("plain columns", function()
  local clean = "time_s,Z,N,E\n" .. timed "%.2f,%s,%s,%s"

  it("give the same samples however they were saved", function()
    local continental = clean:gsub(",", ";"):gsub("%.", ",")
    for _, bytes in ipairs {
      clean, "\xEF\xBB\xBF" .. clean:gsub("\n", "\r\n") .. "\x1A", (clean:gsub("\n", "\r")),
      "\xFF\xFE" .. clean:gsub(".", "%0\0"), (clean:gsub(".", "\0%0")), continental,
      (continental:gsub(";", "\t")), (continental:gsub(";", "  ")), (clean:gsub(",", " , ")),
      (clean:gsub("[^,\n]+", '"%0"')), (clean:gsub("\n", ",\n")), clean:sub(1, -2),
      "Site 4, the car park\n\n" .. clean .. ",,,\n\n", (clean:gsub("%-", "\u{2212}")),
      "# Time (ms)  Vertical [counts] NS EW\n" .. timed("%4d %.18e %E %s", 10),
      "time,UD,NS,EW\nms,mV,mV,mV\n" .. timed("%d,%s,%s,%s", 10),
      "sample,time,z\n" .. rows(function(i, z) return ("%d,%g,%s"):format(i, i / 100, z) end),
      ",time,z\n" .. rows(function(i, z) return ("%d,%g,%s"):format(i, i / 100, z) end),
    } do
      holds(open(bytes), ".S1..Z", 100, 0)
    end
    holds(open(clean, { component = "E" }), ".S1..E", 100, 0, E)
  end)

  it("take dates, zones, seconds since 1970 and stated facts", function()
    for _, bytes in ipairs {
      rows(function(i, z) return stamp(i) .. "Z," .. z end),
      rows(function(i, z) return ("2020/01/01 08:00:%06.3f+08:00 %s"):format(i / 100, z) end),
      "date,time,counts\n" .. rows(function(i, z) return stamp(i):gsub("T", ",") .. "," .. z end),
      "time,counts\n"
        .. rows(function(i, z) return ("%.2f,%s"):format(1577836800 + i / 100, z) end),
      "# Sample rate: 100 Hz\n# Start time: 2020-01-01 00:00:00\n" .. bare "%s",
    } do
      holds(open(bytes), ".S1..", 100, START)
    end
    local of_day = rows(function(i, z) return ("00:00:%06.3f %s"):format(1 + i / 100, z) end)
    holds(open(of_day, { text_start = "2020-01-01" }), ".S1..", 100, START + 1000 * MS)
  end)

  it("name stations by their columns or their file", function()
    local recording = open("time,A 1,Ωmega,XX.C..HHZ\n" .. timed "%.2f,%s,%s,%s")
    assert.are.same({ "A 1", "C", "Ωmega" }, recording.stations.station)
    assert.are.same(N, build.samples(recording:select "Ωmega"))
    for name, id in pairs { ["B7_z.dat"] = ".B7..Z", ["XX.B7.00.EHZ.txt"] = "XX.B7.00.EHZ",
                            ["line_2"] = ".line_2.." } do
      holds(open(bare "%s", { text_rate = 50 }, name), id, 50, 0)
    end
    assert.are.same({ "E" },
                    open("time,Z,N,E\n" .. timed "%.2f,%s,%s,%s", nil, "E.csv").stations.station)
  end)

  it("ask for what they do not say", function()
    refused(bare "%s", nil, "--text-rate")
    refused(timed("%d %s", 10), nil, "--text-rate")
    refused("time (min),z\n" .. timed "%.2f,%s", nil, "--text-rate")
    refused(bare "%s %s %s", { text_rate = 50 }, "3 columns", "--text-columns")
    refused(bare "%s", { text_rate = 50, text_start = "noon" }, "--text-start")
    holds(open(timed("%d %s", 10), { text_rate = 50 }), ".S1..", 50, 0)
    holds(open(bare("%s"):gsub("%.", ","), { text_rate = 50, text_columns = "Z" }), ".S1..Z", 50, 0)
    holds(open(bare "%s %s %s", { text_rate = 50, text_columns = "E,-,Z",
                                  text_start = "2020-01-01T00:00:01" }),
          ".S1..Z", 50, START + 1000 * MS, E)
    support.contains(support.warnings(function() open(timed "%.2f %s") end), "taken for seconds")
  end)

  it("begin together only if the user says so", function()
    local folder = support.folder()
    for _, name in ipairs { "A.csv", "B.csv" } do support.file(name, clean, folder) end
    support.raises(function() thrum.open { folder } end, 2, "A.csv", "--text-start")
    assert.are.equal(2, #thrum.open { folder, text_start = "2020-01-01" })
  end)

  it("find the rate behind rounded times", function()
    for _, rate in ipairs { 128, 400, 250, 512 / 3, 1 / 0.003, 0.1 } do
      local spans = open("time_s z\n" .. timed("%.3f %s", 1 / rate, 9000)).spans
      assert.is_true(math.abs(spans.rate_hz[1] / rate - 1) < (rate == 512 / 3 and 2e-5 or 1e-15))
      assert.is_true(math.abs(spans.start_ns[2] - 8192e9 / spans.rate_hz[1]) < 1)
    end
  end)

  it("keep gaps and missing samples in place", function()
    local recording = open "time,z,n\n0.0,1,1\n0.1,,1\n0.2,3,1\n0.3,NaN,1\n0.6,7,1\n0.7,8,1\n"
    assert.are.equal("1 - 3 - - - 7 8", (table.concat(build.samples(recording), " ")
      :gsub("%-?nan", "-"):gsub("%.0", "")))
  end)

  it("name the line of any flaw", function()
    refused(clean .. "2.00,1\n", nil, "line 202", "2 of 4 cells")
    refused(clean .. "2.00,1,2,x\n", nil, "line 202", "'x' is no number")
    refused(clean .. "1.00,1,2,3\n", nil, "line 202", "moves by -0.99 s")
    refused(clean .. "\0\0\0", nil, "line 202", "zero byte")
    refused(clean .. ("1"):rep(1 << 19), nil, "line 202", "longer than")
    local slowing = rows(function(i, z) return i / 100 + math.max(i - 100, 0) / 400 .. "," .. z end)
    refused("time,z\n" .. slowing, nil, "line 2", "do not keep to")
    refused(clean:gsub("0.00", "n/a", 1), nil, "line 2", "'n/a' is no time")
    local noted = "time,z,note\n" .. timed "%.2f,%.2f,calm"
    refused(noted, nil, "line 2", "'calm' is no number")
    holds(open(noted, { text_columns = "time_s,Z,-" }), ".S1..Z", 100, 0)
    refused("fs=1\nz;n\n1;2\n;\n3;4\n", nil, "line 4", "empty row")
    refused("fs=1\nz;n\n1.234;987\n", nil, "decimals or thousands")
    refused("fs=1\nz;n\n1.5;2,5\n", nil, "both points and commas")
    refused("time,z\n01/02/2024 00:00:00,1\n", nil, "line 2", "year first")
  end)

  it("are not mistaken for tables, nor tables for them", function()
    local folder = support.folder()
    for name, bytes in pairs {
      curve = "frequency_hz,velocity_m_s\n" .. timed "%.2f,%s",
      bare_curve = rows(function(i) return ("%g %g"):format(1 + i / 10, 900 / (i + 1)) end),
      grid = rows(function(i) return ("%d,%d,%d"):format(i + 1, i % 10, i // 10) end),
      places = "x_m,y_m\n" .. bare "%s,%s", stations = "station,x,y\n" .. timed("%d,%s,%s", 1),
      model = "4 400 200 1800\n8 600 300 1900\n0 900 500 2000\n", notes = "Windy.\n12\n",
    } do
      local path = support.file(name, bytes, folder)
      support.raises(function() thrum.open { path, text_rate = 10 } end, 2, "not a recording")
    end
    support.raises(function() thrum.open { folder, text_columns = "time,Z" } end, 2, "no recorded")
    support.file("S1.csv", clean, folder)
    assert.are.same({ "S1" }, thrum.open { folder, text_rate = 10 }.stations.station)
    support.file("A.mseed", build.record { 1 }, folder)
    local warned, recording = support.warnings(function() return thrum.open { folder } end)
    assert.are.same({ "A" }, recording.stations.station)
    support.contains(warned, "S1.csv: skipped, plain columns")
  end)
end)
