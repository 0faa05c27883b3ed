-- `thrum new plugin`, as an author would use it.
local support = require "support"

local PROGRAM = (support.build:find "^/" and "" or support.core.folder() .. "/") .. support.build
  .. "/bin/thrum"

-- Runs a command in `home`, which is also the user's home.
local function at(home, ...)
  return support.command { "env", "-C", home, "-u", "XDG_DATA_HOME", "-u", "MAKEFLAGS",
                           "HOME=" .. home, ... }
end

local function succeeds(...)
  local run = at(...)
  assert.are.equal(0, run.status, run.stdout .. run.stderr)
  return run.stdout
end

describe("a new plugin", function()
  for _, kind in ipairs { "stack", "condition", "pick", "optimizer", "image", "denoise", "curve",
                          "direct", "read", "write", "forward", "line", "own" } do
    it("of kind " .. kind .. " builds without a warning, and passes its test", function()
      local home = support.folder()
      succeeds(home, PROGRAM, "new", "plugin", "mine", "--kind", kind,
               "--new-kind=" .. tostring(kind == "own"))
      local printed =
        succeeds(home, "make", "-C", "mine", "test", "CFLAGS=-O1 -Wall -Wextra -Werror")
      support.contains(printed, "The method conforms.")
      assert.is_nil(printed:find "skipped")
    end)
  end

  it("is found once installed, by methods, a workflow's help and compare", function()
    local home = support.folder() .. "/it's a $home"
    require("thrum.files").make_folder(home)
    succeeds(home, PROGRAM, "new", "plugin", "quiet", "--kind", "stack")
    succeeds(home, "make", "-C", "quiet", "install", "CFLAGS=-O0")
    support.contains(succeeds(home, PROGRAM, "methods", "stack"), "quiet")
    support.contains(succeeds(home, PROGRAM, "correlate", "--help"), "quiet")
    local thrum = require "thrum"
    local site = thrum.simulate_files(home, { model = "examples/ground.csv",
      stations = thrum.stations "examples/line.csv":take { 1, 5 } }, { duration = 30 }, "sac")
    support.contains(succeeds(home, PROGRAM, "compare", "correlate", site.noise, "--stations",
      site.stations, "--vary", "stack=linear,quiet:power=2"), "quiet")
    succeeds(home, "make", "-C", "quiet", "uninstall")
    assert.is_nil(succeeds(home, PROGRAM, "methods", "stack"):find "quiet")
  end)

  it("is refused with the cause, and overwrites nothing", function()
    local home = support.folder()
    local function new(...) return at(home, PROGRAM, "new", "plugin", ...) end
    support.refused(new "mine", 2, "needs --kind, one of:", "stack")
    support.refused(new("mine", "--kind", "stak"), 2, "did you mean 'stack'?", "--new-kind")
    support.refused(new("pws", "--kind", "stack"), 2, "a stack method 'pws' already")
    support.refused(new("mine", "--kind", "open", "--new-kind"), 2, "thrum.open exists already")
    assert.are.same({}, support.core.list(home))
    assert.are.equal(0, new("mine", "--kind", "stack").status)
    support.refused(new("mine", "--kind", "pick"), 2, "exists already")
  end)
end)
