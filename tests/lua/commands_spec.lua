local files = require "thrum.files"
local methods = require "thrum.methods"
local support = require "support"
local thrum = require "thrum"
local workflows = require "thrum.workflows"

local program = support.build:find "^/" and support.build .. "/bin/thrum"
  or ("%s/%s/bin/thrum"):format(support.core.folder(), support.build)

local function thrum_in(folder, ...)
  return support.command { "env", "-C", folder, program, ... }
end

local function prompt(lines)
  return support.command { "sh", "-c", 'exec "$0" prompt <"$1"', program,
                           support.file("lines", lines) }
end

describe("a new workflow", function()
  local folder = support.folder()
  local ground = { thickness_m = { 8, 0 }, vp_m_s = { 400, 800 }, vs_m_s = { 200, 400 },
                   density_kg_m3 = { 1800, 2000 } }

  setup(function()
    thrum.simulate_files(folder, { models = { thrum.model(ground) }, stations = thrum.stations {
      station = { "A", "B", "C", "D", "E", "F" }, x_m = { 0, 5, 0, -12, 20, 3 },
      y_m = { 0, 0, 7, -3, 9, -21 } } }, { band = { 4, 30 }, duration = 300 })
    assert.are.equal(0, thrum_in(folder, "new", "workflow", "mine").status)
    local run = thrum_in(folder, "run", "mine.lua", "noise", "--stations", "stations.csv",
                         "--depth", 8, "--models", 1500, "--out", "site", "--threads=2",
                         "--checkpoint", 0.001)
    assert.are.equal(0, run.status, run.stderr)
  end)

  it("finds the ground as it stands, and is never written over", function()
    assert.is_near(200, support.json(folder .. "/site/summary.json").results.average_m_s, 15)
    support.refused(thrum_in(folder, "new", "workflow", "mine"), 2, "mine.lua exists already")
    support.refused(thrum_in(folder, "new", "workflow", "../x"), 2, "a name is")
  end)

  it("is repeated exactly from its summary, anywhere, on other threads and anew", function()
    local elsewhere = support.folder()
    support.command { "cp", "-r", folder .. "/site", elsewhere .. "/repeated" }
    assert.is_true(support.exists(elsewhere .. "/repeated/.cache"))
    local run = thrum_in(elsewhere, "repeat", folder .. "/site", "--threads", 1)
    support.contains(run.stdout .. run.stderr, "The same, byte for byte: 2 result files")
    assert.are.equal(support.read(folder .. "/site/model.csv"),
                     support.read(elsewhere .. "/repeated/model.csv"))
    for _, step in ipairs(support.json(elsewhere .. "/repeated/summary.json").steps) do
      assert.is_nil(step.reused, step.kind)
    end
  end)

  it("is not repeated from changed inputs, and tells of other results", function()
    local summary = support.read(folder .. "/site/summary.json")
    local hash = support.json(folder .. "/site/summary.json").output_hashes[2].xxh64
    support.file("other.json", summary:gsub(hash, "0"), folder)
    support.refused(thrum_in(folder, "repeat", "other.json"), 1, "model.csv differs")
    support.file("mine.lua", support.read(folder .. "/mine.lua") .. "\n", folder)
    support.refused(thrum_in(folder, "repeat", "site"), 2, "mine.lua has changed")
    support.refused(thrum_in(folder, "repeat", "stations.csv"), 2, "not the summary.json of a run")
  end)
end)

describe("the prompt", function()
  it("prints values, keeps locals, joins lines and goes on after an error", function()
    local run = prompt "local a = thrum.array { 1,\n 2 }\nthrum.stack(5)\n(a * 4):sum()\n_ + 1\n"
    assert.are.same({ 1, "12.0\n13.0\n" }, { run.status, run.stdout })
    support.contains(run.stderr, "thrum.stack takes a gather")
  end)

  it("explains methods, kinds, functions and values", function()
    local run =
      prompt "?pws\nhelp 'optimizer'\n?open\nt = thrum.table { { 'x', { 1 } } }\n?t\n?pwz\n"
    for _, words in ipairs { "power=X", "cpso (optimizer)", "Reads headers only", "sorted" } do
      support.contains(run.stdout, words)
    end
    support.contains(run.stderr, "did you mean 'pws'?")
  end)
end)

describe("the reference", function()
  it("for editors is Lua that declares every method and parameter", function()
    local source = support.succeeds("reference", "lua").stdout
    local declared = assert(load(source))()
    assert.are.same({ "function", "function" }, { type(declared.open), type(declared.invert) })
    for _, method in ipairs(methods.list()) do
      local class = source:match(("@class thrum.params.%s.%s\n(.-\n)\n"):format(method.kind,
                                                                                method.name))
      for _, param in ipairs(method.params or {}) do
        support.contains(class, "---@field " .. param.name)
      end
    end
  end)

  it("as a man page has every workflow", function()
    local page = support.succeeds("reference", "man").stdout
    for _, name in ipairs(workflows.names()) do support.contains(page, "\\&thrum " .. name) end
    assert.is_nil(page:find "@%u+@")
  end)

  it("completes in bash", function()
    local function offers(...)
      return support.command { "bash", "-c", '. scripts/templates/completion.bash; ' ..
        'COMP_WORDS=("$0" "$@") COMP_CWORD=$#; _thrum "$0"; echo "${COMPREPLY[@]}"', program,
        ... }.stdout
    end
    assert.are.same({ "masw\n", "--stations\n", "tfpws tspws\n", "\n" },
      { offers "mas", offers("masw", "--stat"), offers("masw", "--stack", "t"),
        offers("masw", "") })
  end)
end)

describe("make install", function()
  if support.build:find "sanitize" then return end

  it("gives a tree that runs wherever it lies, and make uninstall takes it away", function()
    local root = support.folder() .. "/a b"
    local function make(goal)
      local run = support.command { "env", "-u", "MAKEFLAGS", "make", goal, "PREFIX=/opt/x",
                                    "DESTDIR=" .. root, "BUILD=" .. support.build }
      assert.are.equal(0, run.status, run.stderr)
    end
    make "install"
    local own = support.file("mine", "", root .. "/opt/x/lib/thrum/plugins")
    local run = support.command { "env", "-C", "/", root .. "/opt/x/bin/thrum", "dispersion",
      root .. "/opt/x/share/doc/thrum/examples/ground.csv", "--freq", 10 }
    assert.are.equal(support.succeeds("dispersion", "examples/ground.csv", "--freq", 10).stdout,
                     run.stdout)
    make "uninstall"
    assert.are.same({ { path = own, named = false } }, files.expand { root })
  end)
end)
