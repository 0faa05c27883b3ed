local build = require "waveform_files"
local coverage = require "thrum.coverage"
local support = require "support"

local function run(id, from, to, rate)
  return { id = id, start_ns = math.floor(from * 1e9), end_ns = math.floor(to * 1e9),
           rate_hz = rate or 100, min = 0, max = 1 }
end

local function bar(shown, label)
  return shown:match("\n" .. label:gsub("%p", "%%%0") .. " +|([^|]*)|")
end

describe("coverage", function()
  it("marks gaps however short, overlaps, and the time common to all", function()
    local shown = coverage.describe { run("A", 0, 10.5), run("A", 10.52, 40), run("B", 4, 30, 50),
                                      run("B", 28, 36, 50), run("C", 0.001, 40) }
    assert.are.equal(("="):rep(10) .. ":" .. ("="):rep(29), bar(shown, "A"))
    assert.are.equal("...." .. ("="):rep(24) .. "##======....", bar(shown, "B"))
    assert.are.equal(("="):rep(40), bar(shown, "C"))
    assert.are.equal("....======:" .. ("="):rep(25) .. "....", bar(shown, "common"))
    support.contains(shown, "Common to all: 31.98 s in 2 stretches")
    support.contains(shown, "Mixed rates: 100 Hz, but not B.")
    support.contains(shown, "99.9%")
  end)

  it("says when channels never ran together, even centuries apart", function()
    local shown = coverage.describe { run("A", -4e9, -4e9 + 10), run("B", 7e9, 7e9 + 10) }
    support.contains(shown, "No time is common")
    assert.are.equal(":" .. ("."):rep(39), bar(shown, "A"))
    assert.are.equal(("."):rep(39) .. ":", bar(shown, "B"))
  end)

  it("stays short for many channels, and still shows the odd one", function()
    local alike, unlike = {}, {}
    for i = 1, 900 do
      alike[i], unlike[i] = run("S" .. i, 0, i == 300 and 10 or 40), run("S" .. i, i % 7, 40)
    end
    local shown = coverage.describe(alike)
    assert.are.equal(("="):rep(40), bar(shown, "S1 to S299 (299)"))
    assert.are.equal(("="):rep(10) .. ("."):rep(30), bar(shown, "S300"))
    support.contains(shown, "Under half the usual length: S300.")
    assert.is_true(select(2, coverage.describe(unlike):gsub("\n", "")) < 56)
    assert.is_true(select(2, coverage.describe(unlike, true):gsub("\n", "")) > 900)
  end)

  it("is printed by thrum info", function()
    local path = support.file("a", build.record { 5, 5 } .. build.record({ 5, 5 }, { at = 0.38 }))
    local shown = support.succeeds("info", path).stdout
    assert.are.equal("==" .. ("."):rep(36) .. "==", bar(shown, "XX.A..HHZ"))
    support.contains(shown, "Flat throughout: XX.A..HHZ.")
  end)
end)
