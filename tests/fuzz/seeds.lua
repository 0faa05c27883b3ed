-- thrum run tests/fuzz/seeds.lua TARGET FOLDER: writes the target's first inputs, with the
-- product's writers and those of the tests.
package.path = "tests/lua/?.lua;" .. package.path
local build = require "waveform_files"
local exchange = require "thrum.exchange"
local field_files = require "field_files"
local files = require "thrum.files"
local instruments = require "instruments"
local tables = require "thrum.tables"
local tdms = require("tdms_files").segment

local target, folder = table.unpack(arg)
local seeds = {} ---@type table<string, fun(): string[]>

math.randomseed(1)

---@return integer[] # whose steps take every width of Steim's differences
local function noise(count)
  return build.series(count, function(i) return math.random(0, 1 << i // 16 % 22) end)
end

---@return string # the bytes of a result, as the product saves it
local function saved(value, ending, spec)
  local path = ("%s/draft%s"):format(folder, ending)
  value:save(path, spec)
  local bytes = files.read(path)
  os.remove(path)
  return bytes
end

local function rows(count, row)
  return table.concat(build.series(count, function(i) return row(i) .. "\n" end))
end

local function steim2() return saved(build.gather(noise(400), 100), ".mseed") end

function seeds.mseed()
  local record, values, data = build.record, build.steim1 "<"
  local list = { steim2(), saved(build.gather(noise(3000), 800 / 7), ".mseed"),
    record(values, { encoding = 10, order = "<", data = data, power = 7 }),
    record(values, { bare = true, order = "<", data = data, power = 7 }):rep(2),
    build.VOLUME_HEADER .. build.text_record "000002S*x" .. record({ 1 }, { power = 8 }),
    table.concat(build.series(24, function(i)
      return build.record3(noise(100), { at = i })
    end)),
    table.concat(build.series(40, function(i)
      return record(noise(10), { at = i // 2 / 10, channel = "HH" .. i % 2 })
    end)) }
  for _, encoding in ipairs { 1, 2, 4, 5, 12, 13, 14, 16, 30, 32 } do
    list[#list + 1] = record(values, { encoding = encoding, data = data, power = 7 })
  end
  return list
end

function seeds.mseed3()
  local record3, values, data = build.record3, build.steim1 ">"
  return { record3(values, { encoding = 10, data = ("c64"):pack(data), extra = '{"a":1}' }),
           record3(noise(400), { encoding = 11, data = steim2():sub(65, 1344) }),
           record3({ 1, 2 }, { encoding = 1, rate = -10, source = "node" }),
           record3({ 1 }, { encoding = 5 }) .. record3({}, { encoding = 0, data = "log" })
             .. record3({ 2 }, { encoding = 4, at = 0.01 }) .. build.record({ 3 }, { power = 7 }) }
end

function seeds.sac()
  return { saved(build.gather(noise(20), 250), ".sac"), build.sac(noise(5), { order = ">" }),
           build.sac(noise(5), { integers = { [6] = 7 }, footer = build.series(22, function()
             return 0.01
           end) }) }
end

function seeds.tdms()
  return { tdms(0, 10), tdms(0, 10, { chunk = 4 }),
           tdms(0, 4, { chunk = 2 }) .. tdms(4, 4, { chunk = 2, bare = true }) .. tdms(8, 2) }
end

function seeds.seg2()
  return build.series(10, function(i)
    return field_files.seg2 { order = i < 5 and "<" or ">", format = i % 5 + 1,
      { samples = noise(8), DELAY = "-0.1", RECEIVER_LOCATION = "1 2 3", SOURCE_LOCATION = "-5",
        DESCALING_FACTOR = "0.5", STACK = "2" }, { samples = noise(8) } }
  end)
end

function seeds.segy()
  local list = { saved(build.gather(noise(20), 250), ".sgy"),
                 saved(build.gather(noise(20), 250), ".su") }
  for i, format in ipairs { 1, 2, 3, 5, 6, 7, 8, 5, 5 } do
    list[#list + 1] = field_files.segy { format = format, order = i % 2 == 0 and "<" or ">",
      su = i > 7, { samples = { 1, 2, 3 }, x = 10, scalar = -10 }, { samples = { 4, 5, 6 } } }
  end
  return list
end

function seeds.ascii()
  local header = "TIMESERIES XX_A__HHZ_D, 2 samples, 100 sps, 2020-01-01T00:00:00, %s, FLOAT\n"
  return { build.sac_text(noise(10), {}),
           header:format "SLIST" .. "1 -2.5e3\n" .. header:format "TSPAIR"
             .. "2020-01-01T00:00:00.000000 1\n2020-01-01T00:00:00.010000 2\n",
           "SESAME ASCII data format (saf) v. 1\nSTA_CODE = A\nSTART_TIME = 2020 1 1 0 0 0.5\n"
             .. "SAMP_FREQ = 50\nNDAT = 2\nNORTH_ROT = 5\nCH0_ID = V\n####-----\n1 2 3\n4 5 6\n" }
end

function seeds.columns()
  local timed = "time_ms,A_Z,XX.B..HHN\n" .. rows(20, function(i) return 5 * i .. ",1.5,NaN" end)
  return { timed, "\xFF\xFE" .. timed:gsub(".", "%0\0"), (timed:gsub(",", ";"):gsub("1%.", "1,")),
    table.concat(noise(120), "\n"), "# dt = 4 ms\n# station: A\n# start: 2020-01-01\nz\nmV\n1\n2\n",
    "date time z\n" .. rows(12, function(i) return "2020-01-01 08:00:0" .. i / 4 .. "+08:00 1" end),
    rows(12, function(i) return ("10:00:%.3f\t1\t2"):format(i / 128) end),
    "time z\n" .. rows(40, function(i) return i + i // 30 .. "e-1 1" end) }
end

local function curve()
  return tables.curve_table { frequency_hz = { 2, 5, 9 }, velocity_m_s = { 500, 300, 200 },
                              sigma_m_s = { 20, 10, 5 } }
end

local function model() return tables.model "examples/ground.csv" end

function seeds.csv()
  local plain = saved(curve(), ".csv")
  return { plain, saved(model(), ".csv"), files.read "examples/array.csv",
           "\xFF\xFE" .. plain:gsub(".", "%0\0"), (plain:gsub(",", ";"):gsub("%.", ",")),
           'Site\n\nName\tLat\tLon\n"A ""1"""\t45.1\t7.2\nK\xF6ln\t45.2\t7.3\nTotal\n',
           "depth (m)  Vs (km/s)\n0 0.2\n5 0.3\n" }
end

seeds.tables = seeds.csv

function seeds.exchange()
  return { exchange.write(curve(), "geopsy", ""), exchange.write(curve(), "geopsy2", ""),
           exchange.write(curve(), "surf96", ""), exchange.write(model(), "geopsy", ""),
           exchange.write(model(), "model96", "") }
end

function seeds.stationxml()
  local geophone = instruments.geophone_stage(4.5, 0.7, 30)
  return {
    instruments.xml { { stages = geophone, azimuth = 10, dip = -90, from = "2020-01-01T00:00:00",
                        to = "2021-01-01T00:00:00.5Z" }, { station = "B" } },
    instruments.xml { { stages = geophone .. instruments.fir({ 0.25, 0.5 }, "ODD", 100, 0.01) } },
    instruments.xml { { stages = instruments.poles {
      type = "DIGITAL (Z-TRANSFORM)", unit = "M/S**2", poles = { { 0.5, 0 } }, rate = 100 } } },
  }
end

function seeds.sacpz()
  local roots = "ZEROS 3\nPOLES 2\n-19.8 20.2\n-19.8 -20.2\nCONSTANT 3.0e+01\n"
  return { roots, ("* NETWORK   (KNETWK): XX\n* STATION    (KSTNM): A\n* LOCATION   (KHOLE): 00\n"
    .. "* CHANNEL   (KCMPNM): HHZ\n* START : 2020-01-01T00:00:00\n* END : 2599-12-31T23:59:59\n"
    .. "* LATITUDE : 10\n* LONGITUDE : 20\n* DIP : 0\n* AZIMUTH : 0\n* INPUT UNIT : M\n"
    .. roots):rep(2) }
end

for i, bytes in ipairs(seeds[target]()) do files.write(("%s/seed-%d"):format(folder, i), bytes) end
