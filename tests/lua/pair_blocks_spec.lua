local noise = require "noise"
local support = require "support"
local thrum = require "thrum"

describe("correlate within a memory budget", function()
  local traces = {}
  for i = 1, 9 do
    traces[i] = { name = "S" .. i, samples = noise.white(9000, i),
                  x = 7 * i % 5, y = i }
  end
  for i = 1, 9000 do traces[4].samples[i] = 3 end
  traces[9].name = "longname"
  local folder, stations = noise.write(traces)

  local function run(...)
    local out = support.folder()
    return support.thrum("correlate", folder, "--stations", stations, "--band", "5:30", "--window",
                         20, "--parts", 2, "--qc", "off", "--out", out, ...), out
  end

  for _, stack in ipairs { "linear", "pws" } do
    it("gives in blocks what it gives at once, with the stack " .. stack, function()
      local whole = thrum.load(select(2, run("--stack", stack)) .. "/correlations.h5")
      local done, out = run("--stack", stack, "--memory", stack == "pws" and "201M" or "193.9M")
      assert.are.equal(0, done.status, done.stderr)
      assert.is_true(support.json(out .. "/summary.json").results.blocks > 1)
      local blocks = thrum.load(out .. "/correlations.h5")
      assert.are.equal(28, #blocks)
      for _, name in ipairs { "traces", "stations", "power" } do
        assert.are.equal(support.core.digest(whole[name]), support.core.digest(blocks[name]), name)
      end
      assert.is_true((whole.data - blocks.data):abs():max() < 1e-5 * whole.data:max())
      assert.is_true((whole.parts.data - blocks.parts.data):abs():max() < 1e-5 * whole.data:max())
      assert.are.same(whole.parts.windows:list(), blocks.parts.windows:list())
    end)
  end

  it("refuses a budget that is too small, or no size", function()
    support.refused(run("--memory", "50M"), 2, "too little", "a single station need")
    support.refused(run("--memory", "lots"), 2, "a size such as 4G")
    support.refused(run("--memory", 1e6), 2, "write 1000000.0M for MiB")
  end)
end)

describe("appending to HDF5", function()
  local function gather(names, value)
    local rows = {}
    for i = 1, #names do rows[i] = { value, i } end
    return thrum.gather(rows, { rate = 10, traces = thrum.table { { "station", names } } })
  end

  it("refuses a file that was not begun so, and names that do not fit", function()
    local path = support.folder() .. "/g.h5"
    gather({ "a" }, 1):save(path)
    support.raises(function() gather({ "b" }, 2):save(path, { append = true }) end, 2, "not begun")
    os.remove(path)
    gather({ "ab" }, 1):save(path, { append = true })
    gather({ "c", "de" }, 2):save(path, { append = true })
    local both = thrum.load(path)
    assert.are.same({ { "ab", "c", "de" }, { 1, 1, 2, 1, 2, 2 } },
                    { both.traces.station, both.data:list() })
    support.raises(function() gather({ "fgh" }, 3):save(path, { append = true }) end, 2, "station")
  end)
end)
