local build = require "waveform_files"
local files = require "thrum.files"
local support = require "support"
local thrum = require "thrum"

local function wave(first, count)
  return build.series(count, function(i) return (first + i) ^ 2 % 1009 // 1 | 0 end)
end

-- Samples `first` onward of one signal at 100 Hz, in either version of miniSEED.
local function piece(first, count, version)
  return (version == 3 and build.record3 or build.record)(wave(first, count), { at = first / 100 })
end

local function shuffle(list)
  for i = #list, 2, -1 do
    local other = math.random(i)
    list[i], list[other] = list[other], list[i]
  end
  return list
end

local function folder_of(contents)
  local folder = support.folder()
  for name, bytes in pairs(contents) do
    files.make_folder((files.split(folder .. "/" .. name)))
    support.file(name, bytes, folder)
  end
  return folder
end

local function opened(contents, component)
  return support.warnings(function()
    return thrum.open { folder_of(contents), component = component }
  end)
end

describe("an archive", function()
  it("in the SDS layout is joined by time, whatever the files are called", function()
    local contents = {}
    for i = 0, 299 do
      local station, day = "S" .. i % 10, i // 30
      local channel = ({ "HHZ", "HHN", "HHE" })[i // 10 % 3 + 1]
      contents[("2020/XX/%s/%s.D/XX.%s..%s.D.2020.%03d"):format(station, channel, station, channel,
                                                                 day * 7 % 10)] =
        build.record(wave(100 * day + i % 10 + (channel == "HHZ" and 0 or 50), 100),
                     { station = station, channel = channel, at = day })
    end
    local warned, recording = opened(contents)
    assert.are.equal("", warned)
    local data = recording:read().data
    for row = 1, 10 do assert.are.same(wave(row - 1, 1000), data[row]:list()) end
  end)

  it("gives the clean result from repeated, overlapping and shuffled records", function()
    for seed = 1, 12 do
      math.randomseed(seed)
      local records, total = {}, 0
      while total < 2000 do
        local count = math.random(112)
        records[#records + 1] = piece(total, count, math.random(2, 3))
        if math.random(4) == 1 then records[#records + 1] = records[#records] end
        if math.random(4) == 1 then
          records[#records + 1] = piece(math.random(0, total), count, math.random(2, 3))
        end
        total = total + count
      end
      local copy = build.sac(wave(500, 700), { channel = "HHZ", reals = { [5] = 5 } })
      local contents = { ["copy.sac"] = copy:gsub("(HHZ     )%-12345  ", "%1XX      ") }
      for _, record in ipairs(seed % 2 == 0 and shuffle(records) or records) do
        local name = seed % 3 == 0 and "all" or ("day/%d/part"):format(math.random(3))
        contents[name] = (contents[name] or "") .. record
      end
      local warned, recording = opened(contents)
      assert.are.equal("", warned)
      assert.are.same(wave(0, total), build.samples(recording))
    end
  end)

  it("tells where overlapping records differ, and uses those that start first", function()
    local warned, recording = opened { early = piece(0, 100) .. piece(100, 100),
                                       late = build.record(wave(7, 100), { at = 1.8 }) }
    for _, words in ipairs { "overlapping records differ", "XX.A..HHZ for 0.2 s", "00:00:01.8",
                             "/early and " } do
      support.contains(warned, words)
    end
    assert.are.same(table.move(wave(27, 80), 1, 80, 201, wave(0, 200)), build.samples(recording))
  end)

  it("refuses two sensors under one code, unless their channel is not used", function()
    local contents = { one = piece(0, 100), two = build.record(wave(5, 100)),
                       north = build.record(wave(0, 100), { channel = "HHN" }) }
    support.raises(function() opened(contents) end, 2, "XX.A..HHZ", "/one and ", "two sensors")
    assert.are.equal("", (opened(contents, "N")))
    contents.two = build.record(wave(0, 50), { factor = 50 })
    support.raises(function() opened(contents) end, 2, "at 100 and 50 Hz")
  end)

  it("puts mixed rates on one grid, also within a station", function()
    local function tone(station, rate, from, seconds)
      return build.record3(build.series(rate * seconds, function(i)
        return math.sin(6 * (from + i / rate))
      end), { source = ("FDSN:XX_%s__H_H_Z"):format(station), rate = rate, at = from,
              encoding = 4 })
    end
    local _, recording = opened { all = tone("A", 100, 0, 8) .. tone("B", 250, 0, 4)
      .. tone("C", 128, 0, 8) .. tone("B", 200, 4, 4) }
    local data = recording:read().data
    for row = 1, 3 do
      for i = 40, 760 do
        assert.is_near(math.sin(6 * (i - 1) / 100), data[row][i],
                       math.abs(i - 400) < 40 and 0.02 or 3e-4)
      end
    end
  end)

  it("says what compressed files are", function()
    local tar = ("c257c255"):pack("day.mseed", "ustar") .. piece(0, 100)
    for bytes, words in pairs { ["\x1F\x8B\x08\0"] = "gzip", ["PK\3\4\20\0"] = "zip archive",
                                ["BZh91AY&SY"] = "bzip2", ["\xFD7zXZ\0"] = "xz", [tar] = "tar" } do
      support.raises(function() build.open(bytes) end, 2, "/data: it is ", words, "unpack")
      support.raises(function() opened { packed = bytes } end, 2, "/packed: it is ", words)
      support.contains(opened { packed = bytes, plain = piece(0, 9) }, words)
    end
  end)
end)
