local noise = require "noise"
local steps = require "steps"
local support = require "support"
local thrum = require "thrum"

local core = support.core

describe("a packed value", function()
  local function sample()
    local shared = thrum.array({ { 1, 2, 3 }, { 4, 5, 0 / 0 } }, { unit = "m/s",
      axes = { { name = "depth", unit = "m", values = { 5, 10 } }, { name = "lag", step = 0.1 } } })
    return { whole = 1 << 62, real = 2.0, flag = false, text = "a\0b", empty = {},
             both = { shared, shared }, rows = thrum.table { { "name", { "x", "" } },
                                                             { "x_m", { 0.5, 2 }, "m" } } }
  end

  it("comes back with its types, axes and classes, and shares what was shared", function()
    local back = core.unpack(core.pack(sample()))
    assert.are.equal(core.digest(sample()), core.digest(back))
    assert.are.same({ "integer", "float", false, "a\0b" },
                    { math.type(back.whole), math.type(back.real), back.flag, back.text })
    assert.are.same({ 10, "m/s", "" }, { back.both[1]:axis("depth").values[2], back.both[1].unit,
                                        back.rows:row(2).name })
    back.both[1][1][1] = 9
    assert.are.equal(9, back.both[2][1][1])
  end)

  it("is refused after any cut or any changed byte", function()
    local bytes = core.pack(sample())
    for at = 1, #bytes do
      local changed = string.char(bytes:byte(at) ~ 1 << at % 8)
      local read, back = pcall(core.unpack, bytes:sub(1, at - 1) .. changed .. bytes:sub(at + 1))
      assert.is_true(not read or core.pack(back) == bytes, at)
      assert.is_false((pcall(core.unpack, bytes:sub(1, at - 1))), at)
    end
  end)
end)

describe("a run", function()
  local flow

  before_each(function() flow = steps.new() end)

  local function listing(folder) return table.concat(core.list(folder), " ") end

  local function starts_afresh()
    local run = flow:run()
    assert.are.same({ steps.expected(1, 1), 50 }, { run.result, #run.work })
    support.contains(run.stderr, "so that step starts afresh")
  end

  it("that is killed inside a method goes on from there, with the warnings so far", function()
    assert.are_not.equal(0, flow:run({}, "sum7").status)
    assert.are.equal(".cache .thrum-lock", listing(flow.out))
    local run = flow:run()
    assert.are.same({ steps.expected(1, 1), "sum7@0", 44 }, { run.result, run.work[1], #run.work })
    support.contains(run.stderr, "the first term is small")
    assert.is_true(support.json(flow.out .. "/summary.json").steps[1].resumed)
  end)

  it("that is killed among many inputs keeps the batches that it finished", function()
    flow:run({}, "one22")
    local run = flow:run()
    assert.are.same({ steps.expected(1, 1), "one21@0", 20 }, { run.result, run.work[1], #run.work })
    assert.are.equal(20, support.json(flow.out .. "/summary.json").steps[2].reused)
  end)

  it("recomputes only what depends on a changed option or seed", function()
    flow:run()
    assert.are.equal(0, #flow:run { "--seed", 5 }.work)
    local run = flow:run { "--second", "one:scale=2" }
    assert.are.same({ steps.expected(2, 1), 40 }, { run.result, #run.work })
    assert.are.equal(50, #flow:run { "--first", "sum:scale=3", "--second", "one:scale=2" }.work)
    local noisy = flow:run { "--second", "one:noisy=true" }.result
    assert.are.equal(0, #flow:run { "--second", "one:noisy=true" }.work)
    assert.are_not.equal(noisy, flow:run { "--second", "one:noisy=true", "--seed", 2 }.result)
  end)

  it("sees a changed file, though its size and date are as before", function()
    flow:run()
    local dated = support.file("date", "")
    support.command { "touch", "-r", flow.input, dated }
    support.file("in.txt", "\2", (flow.input:match "(.*)/"))
    support.command { "touch", "-r", dated, flow.input }
    assert.are.equal(steps.expected(1, 2), flow:run().result)
    support.command { "touch", flow.input }
    assert.are.equal(0, #flow:run().work)
  end)

  it("records the input that it read, if that has changed or gone by its end", function()
    flow:run()
    local read = support.json(flow.out .. "/summary.json").inputs
    for _, command in ipairs { "echo more >>", "rm" } do
      support.file("in.txt", "\1", (flow.input:match "(.*)/"))
      local run = flow:run { "--meanwhile", command .. " " .. flow.input }
      support.contains(run.stderr, "in.txt changed during the run")
      assert.are.same(read, support.json(flow.out .. "/summary.json").inputs)
    end
  end)

  it("recomputes after a plugin has changed, or with --checkpoint none", function()
    flow:run()
    support.command { "touch", flow.plugins .. "/steps.so" }
    assert.are.equal(50, #flow:run().work)
    flow.interval = "none"
    assert.are.equal(50, #flow:run().work)
  end)

  it("takes nothing from a damaged cache", function()
    flow:run({}, "one22")
    for _, name in ipairs(core.list(flow.out .. "/.cache")) do
      local bytes = support.read(flow.out .. "/.cache/" .. name)
      support.file(name, bytes:gsub(string.pack("d", 55), string.pack("d", 56)):sub(1, -2),
                   flow.out .. "/.cache")
    end
    local run = flow:run()
    assert.are.same({ steps.expected(1, 1), 50 }, { run.result, #run.work })
  end)

  it("starts a step afresh if its checkpoint is damaged", function()
    flow:run({}, "sum7")
    local name = core.list(flow.out .. "/.cache")[1]
    local bytes = support.read(flow.out .. "/.cache/" .. name)
    support.file(name, (bytes:gsub(string.pack("d", 21), string.pack("d", 22))),
                 flow.out .. "/.cache")
    starts_afresh()
  end)

  it("starts a step afresh if the parts of its checkpoint are of different moments", function()
    local function checkpoint_before(step)
      flow:run({}, step)
      local name = core.list(flow.out .. "/.cache")[1]
      return support.read(flow.out .. "/.cache/" .. name), name
    end
    local early, late, name = checkpoint_before "sum4", checkpoint_before "sum7"
    local last_region = 3 * 8 -- its size, the sum and a digest
    support.file(name, early:sub(1, -last_region - 1) .. late:sub(-last_region),
                 flow.out .. "/.cache")
    starts_afresh()
  end)

  it("that cannot write its results leaves the earlier ones, and resumes", function()
    flow:run()
    local before = support.read(flow.out .. "/report.html")
    flow.launcher = { "sh", "-c", 'ulimit -f 3 && exec "$@"', "sh" }
    support.refused(flow:run { "--second", "one:scale=2" }, 1, "report.html", "File too large")
    assert.are.equal(".cache report.html result.txt summary.json", listing(flow.out))
    assert.are.same({ before, steps.expected(1, 1) },
      { support.read(flow.out .. "/report.html"), support.read(flow.out .. "/result.txt") })
    flow.launcher = {}
    local run = flow:run { "--second", "one:scale=2" }
    assert.are.same({ steps.expected(2, 1), 0 }, { run.result, #run.work })
  end)

  it("that is stopped shows no result, and the next clears its drafts away", function()
    assert.are_not.equal(0, flow:run { "--meanwhile", "kill $PPID" }.status)
    assert.is_truthy(listing(flow.out):find "^%.cache %.thrum%-%d+%-%d+%.part %.thrum%-lock$")
    assert.are.equal(steps.expected(1, 1), flow:run().result)
    assert.are.equal(".cache report.html result.txt summary.json", listing(flow.out))
  end)

  it("clears away drafts whatever their process, but not those of a run in a subfolder", function()
    local draft = (".thrum-%d-1.part"):format(core.process_id())
    for _, name in ipairs { draft, "sac/" .. draft, "other/" .. draft, "other/.thrum-lock" } do
      require("thrum.storage").save("", flow.out .. "/" .. name)
    end
    flow:run()
    assert.are.same({ ".cache other report.html result.txt sac summary.json", "", 2 },
      { listing(flow.out), listing(flow.out .. "/sac"), #core.list(flow.out .. "/other") })
  end)

  it("keeps a second run out of its folder", function()
    local second = ("%s/bin/thrum run %s %s --out %s"):format(support.build, flow.script,
                                                              flow.input, flow.out)
    local run = flow:run { "--meanwhile", second .. "; echo status $?" }
    support.contains(run.stderr, "is in use by another run")
    support.contains(run.stdout, "status 2")
    assert.are.equal(steps.expected(1, 1), run.result)
  end)
end)

describe("batches", function()
  it("cover the inputs, and grow only so fast when the first are quick", function()
    local pace, sizes, from = require("thrum.pace").new(1000, 2, 1e6), {}, 1
    repeat
      local last, progress = pace:batch(from)
      assert.are.same({ (from - 1) / 1000, last / 1000 }, { progress.from, progress.to })
      sizes[#sizes + 1], from = last - from + 1, last + 1
    until from > 1000
    assert.are.same({ 8, 64, 576, 352 }, sizes)
  end)
end)

describe("correlating", function()
  it("gives the same bytes however often it is cut short, with every stack", function()
    local folder, stations = noise.eventful()
    local script = support.file("resume.lua", [[
      local core, methods, thrum = require "thrum.core", require "thrum.methods", require "thrum"
      local recording = thrum.open { arg[1], stations = arg[2] }
      for _, stack in ipairs(thrum.methods "stack") do
        local spec = { band = { 5, 30 }, window = 0.5, max_lag = 0.1, stack = stack.name, parts = 2,
                       normalize = "fuse" }
        if stack.name:find "^t.pws$" then spec.stack = stack.name .. ":groups=4" end
        methods.cache = nil
        local whole, tries, done, resumed = thrum.correlate(recording, spec), 0, false, nil
        methods.cache, spec.normalize = require("thrum.cache").open(arg[3], 1e-9), "fuse:refuse=9"
        while not done and tries < 9 do
          tries, done, resumed = tries + 1, pcall(thrum.correlate, recording, spec)
        end
        whole.history, resumed.history = nil, nil
        print(stack.name, tries > 2 and done and core.digest(whole) == core.digest(resumed))
      end ]])
    local run = support.command { "env", "THRUM_PLUGIN_PATH=" .. steps.new().plugins,
      support.build .. "/bin/thrum", "run", script, folder, stations, support.folder() }
    assert.are.equal(#thrum.methods "stack", select(2, run.stdout:gsub("true", "")),
                     run.stdout .. run.stderr)
  end)
end)
