local station_names = require "thrum.station_names"
local support = require "support"

-- The names that channels NET.STA.LOC.CHA get from a table, and the warnings.
local function assigned(ids, names)
  local list, found = {}, {}
  for i, id in ipairs(ids) do
    local network, station, location, channel = id:match "^(.-)%.(.-)%.(.-)%.(.*)$"
    list[i] = { network = network, station = station, location = location, channel = channel }
  end
  local warnings = support.warnings(function() station_names.assign(list, names) end)
  for i, channel in ipairs(list) do found[i] = channel.name end
  return found, warnings
end

describe("station names", function()
  it("match silently as STA, NET.STA, NET.STA.LOC or a whole id", function()
    local names = { "A", "XX.B", "XX.C.00", "XX.C.10", "XX.D..HHZ" }
    assert.are.same({ names, "" }, { assigned({ "XX.A..HHZ", "XX.B..HHZ", "XX.C.00.HHZ",
                                                "XX.C.10.HHZ", "XX.D..HHN" }, names) })
  end)

  it("match with one warning in another case or form, or without leading zeros", function()
    local names = { "UT_STN15", "stn16", "7", "UT.STN17" }
    local found, warnings = assigned({ "UT.STN15..BHZ", "UT.STN16..BHZ", "UT.007..BHZ",
                                       ".STN17..BHZ" }, names)
    assert.are.same(names, found)
    support.contains(warnings, "UT_STN15 for STN15, stn16 for STN16, 7 for 007")
  end)

  it("prefer an exact match, and never guess between two", function()
    assert.are.same({ "7", "007" }, (assigned({ "XX.7..Z", "XX.007..Z" }, { "7" })))
    assert.are.same({ "07", "007" }, (assigned({ "XX.07..Z", "XX.007..Z" }, { "7" })))
    assert.are.same({ "A" }, (assigned({ ".A..Z" }, { "XX.A", "YY.A" })))
    assert.are.same({ "A" }, (assigned({ "ZZ.A..Z" }, { "XX.A" })))
  end)
end)
