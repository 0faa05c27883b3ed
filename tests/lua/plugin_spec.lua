local probe = require "probe"
local support = require "support"

-- Each case is run in one process; its result or its error comes back as JSON.
local function outcomes(specs)
  local run = probe.script([[
    local results = {}
    for i, source in ipairs(arg) do
      local done, result = pcall(thrum.probe, { x = 1 }, load("return " .. source)())
      results[i] = done and result or { status = result.status, message = result.message }
    end
    print(require("thrum.core").to_json(results))]], table.unpack(specs))
  assert.are.equal(0, run.status, run.stderr)
  return support.core.from_json(run.stdout), run
end

describe("a declared parameter", function()
  it("arrives the same whether it is typed or scripted", function()
    local seen = outcomes {
      '"echo:size=-2,side=RIGHT,list=4,4,8,span=-3:5,gate=none"',
      '{ "echo", size = -2, side = "right", list = { 4, 4, 8 }, span = { -3, 5 }, gate = false }',
    }
    assert.are.same(seen[1], seen[2])
    assert.are.same({ -2, 1, 8, 8, 0 },
                    { seen[1].size, seen[1].side, seen[1].last, seen[1].width, seen[1].gate })
  end)

  it("is recorded with its default or derived value, also in an inner method", function()
    local step = outcomes({ '{ inner = { "echo", count = 2 } }' })[1].history[1]
    assert.are.same({ method = "echo", size = 42, gate = 2, count = 1,
                      inner = { method = "echo", size = 42, gate = 2, count = 2 } },
                        step.parameters)
    assert.are.same({ { "size" }, "probe 7.1" }, { step.derived, step.plugin })
  end)

  it("is refused with its cause", function()
    local cases = {
      { '{ szie = 1 }', "no parameter 'szie'; did you mean 'size'?" },
      { '"ecoh"', "no probe method 'ecoh'; did you mean 'echo'?" },
      { '{ size = 101 }', "size must be at most 100 m, not 101" },
      { '{ size = -6 }', "size must be at least -5 m" },
      { '{ size = 0/0 }', "size must be finite" },
      { '{ size = "3 m" }', "size must be a number, not '3 m'" },
      { '{ count = 1.5 }', "count must be a whole number" },
      { '{ side = "up" }', "side must be one of left, right" },
      { '{ span = { 5, 3 } }', "from low to high" },
      { '{ span = 5 }', "a range low:high" },
      { '{ list = "4,-4" }', "list must be above zero, not -4" },
      { '{ list = "4,,4" }', "a list of numbers" },
      { '"echo:size"', "method:name=value" },
      { '{ inner = { size = 500 } }', "inner: echo's size must be at most" },
      { '{ size = print }', "cannot take a function" },
      { '(function() local t = {} t.inner = t return t end)()', "contains itself" },
    }
    local specs = {}
    for i, case in ipairs(cases) do specs[i] = case[1] end
    for i, result in ipairs((outcomes(specs))) do
      assert.are.equal(2, result.status, cases[i][1])
      support.contains(result.message, cases[i][2])
    end
  end)
end)

describe("a method's failure", function()
  it("passes up through its caller with its status and warnings", function()
    local seen, run = outcomes { '{ inner = { count = 3, loud = true } }' }
    assert.are.same({ status = 3, message = "three is too few" }, seen[1])
    support.contains(run.stderr, "warning: it is loud")
  end)

  it("points at the script's line, and sets the exit status", function()
    support.refused(probe.script '\n\nthrum.probe({}, { count = 3 })', 3, "script.lua:3: three")
  end)
end)

describe("the loader", function()
  it("shows a new kind in the reference", function()
    local run = probe.thrum(probe.folder(), "methods", "probe")
    support.contains(run.stdout, "a size (m; -5 to 100)")
    local listed = probe.thrum(probe.folder(), "methods", "echo", "--json").stdout
    assert.are.equal("left|right", support.core.from_json(listed)[1].params[4].choices)
  end)

  for define, words in pairs { FUTURE = "'probe' needs a newer Thrum",
    NO_ENTRY = "not a Thrum plugin",
    NAMELESS = "method 1 is wrongly declared" } do
    it("refuses a plugin built with " .. define, function()
      support.refused(probe.thrum(probe.folder(define), "methods"), 2, "probe.so", words)
    end)
  end

  it("lets a user's method take a bundled one's name, and says so", function()
    local run = probe.thrum(probe.folder "TWIN", "methods", "linear")
    support.contains(run.stderr, "its stack method 'linear' replaces the one in")
    support.contains(run.stdout, "A mean (default)")
    run = probe.thrum(probe.folder() .. ":" .. probe.folder(), "methods", "echo")
    assert.are.same({ 0, "" }, { run.status, run.stderr })
  end)

  it("refuses a file that is empty, foreign or cut short", function()
    local whole = support.read(probe.folder() .. "/probe.so")
    for bytes, words in pairs { [""] = "not a shared library", [("text"):rep(99)] = "not a shared",
      [whole:sub(1, 100)] = "truncated", [whole:sub(1, 5000)] = "truncated" } do
      local folder = support.folder()
      support.file("bad.so", bytes, folder)
      support.refused(probe.thrum(folder, "methods"), 2, folder .. "/bad.so", words)
    end
  end)

  it("names the package of a method that was not built", function()
    local folder = support.folder()
    support.file("fancy.needs", "libfancy-dev\nprobe/fancy\n", folder)
    support.contains(probe.thrum(folder, "methods", "probe").stdout, "install libfancy-dev")
    local script = support.file("use.lua", 'require("thrum").probe({}, "fancy")')
    support.refused(probe.thrum(folder, "run", script), 1, "'fancy'", "install libfancy-dev")
  end)

  it("takes the example plugin, built outside the tree", function()
    local folder = support.folder()
    assert.are.equal(0,
      support.command { "env", "PKG_CONFIG_PATH=" .. support.build .. "/lib/pkgconfig", "make",
        "-C", "examples/plugin", "OUT=" .. folder }.status)
    support.succeeds("check", folder .. "/soft_clip.so")
    local script = support.file("use.lua", [[
      local thrum = require "thrum"
      local gather = thrum.gather({ { 3, -3 } }, { rate = 1 })
      print(thrum.condition(gather, "soft_clip:level=2").data[1][1])]])
    assert.are.near(0.46211716, tonumber(probe.thrum(folder, "run", script).stdout), 1e-6)
  end)
end)

describe("a stock interpreter", function()
  if support.build:find "sanitize$" then
    return pending "cannot load a sanitized module (skipped)"
  end
  it("can require thrum", function()
    local run = support.command { "env", "LUA_CPATH=" .. support.build .. "/lib/lua/5.4/?.so",
      "lua5.4",
      "-l", "thrum", "-e", 'print(thrum.array { 1, 2 }:sum(), #thrum.methods())' }
    assert.are.equal(0, run.status, run.stderr)
    assert.is_truthy(run.stdout:find "^3.0\t[1-9]")
  end)
end)
