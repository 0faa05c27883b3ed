-- The manual's commands and scripts, run page by page on tiny surveys.
local Job = require "thrum.job"
local commands = require "thrum.commands"
local journal = require "thrum.journal"
local manual = require "manual"
local options = require "thrum.options"
local support = require "support"
local thrum = require "thrum"
local workflows = require "thrum.workflows"

local ROOT = support.core.folder()
local BIN = (support.build:find "^/" and "" or ROOT .. "/") .. support.build .. "/bin"

-- What is only checked, by a pattern of its text: make's goals, a workflow's options, or a script's
-- syntax and the functions that it names.
local NOT_RUN = {
  "^make [^-]",          -- needs root, or is what runs this test
  "^mpirun",             -- mpi_spec runs ranks
  "thrum ant3d",         -- minutes at the least; ant3d_spec runs a tiny one
  "thrum%.adjoint",
  "thrum info odd/",     -- needs an HDF5 file that Thrum cannot write
  "thrum run .*%[",      -- a synopsis
}

-- The survey of a step goes by its workflow, else by its page, else it is the array. The tutorial
-- makes its own.
local SITES = { masw = "line", das = "fibre", ftan = "network", tomo = "network",
  psd = "two_shifts", active = "line", convert = "line", ["field-records"] = "line", lua = "line",
  picking = "line", quality = "line", ["das-files"] = "fibre", volumes = "network" }

-- Options that cut the work, for the commands that match a pattern. Each is added only if the
-- workflow has it, and the command does not give it.
local MODELS = 1000
local THRIFT = {
  { "", models = MODELS, seeds = 1 },
  { "thrum synth", modes = 1, sources = 8, duration = 120 },
  { "spac ", band = "4:20", rate = 50, window = 2 },
  { "thrum das", band = "2:12", window = 4, step = 16 },
  { "masw noise", band = "5:30", window = 4 },
  { "masw field", exclude = "S13:S23", window = 4 },
  { "thrum tomo", start = "examples/limestone.csv", cell = 1500 },
  { "tomo noise", periods = "0.5,0.6,0.7,0.8" },
}

local OTHERS_OPTIONS = "--cflags --libs --mpi --cpu-bind --mca" -- of pkg-config, srun and mpirun

local function workflow_options(name, words)
  local short_name, workflow = workflows.load(name)
  return Job.options_of(short_name, workflow, words), workflow
end

-- The word after "thrum", and those that follow it.
local function thrum_words(command)
  local words = {}
  for word in (command:match "%f[%w]thrum (.*)" or ""):gmatch "%S+" do words[#words + 1] = word end
  return table.remove(words, 1), words
end

local function check_command(command)
  local name, words = thrum_words(command)
  if not name then
    local run = support.command { "env", "-u", "MAKEFLAGS", "sh", "-c", command .. " --dry-run" }
    return assert.are.equal(0, run.status, run.stderr)
  elseif name == "run" then
    return assert.is_true(words[1]:find "NAME" ~= nil or support.exists(words[1]), words[1])
  end
  local declared, workflow = workflow_options(name, words)
  local given, paths = options.split(declared, words)
  Job.new(name, workflow, paths, given, words)
end

local function check_script(source)
  assert(load(source))
  for module in source:gmatch 'require[ (]"(.-)"' do require(module) end
  for module, name in source:gmatch 'require%("(.-)"%)%.([%w_]+)' do
    assert.is_not_nil(require(module)[name], name)
  end
  for name in source:gmatch "[%s(]thrum%.([%w_]+)" do assert.is_not_nil(thrum[name], name) end
end

local masters = {}

-- A page's own copy of a survey: its folder, and the variables of its scripts.
local function visit(places, name)
  if not masters[name] then
    local folder = support.folder()
    masters[name] = { folder = folder, variables = require "manual_sites"[name](folder) }
  end
  if not places[name] then
    places[name] = { folder = support.folder(), variables = masters[name].variables }
    support.command { "cp", "-r", masters[name].folder .. "/.", ROOT .. "/examples",
                      places[name].folder }
  end
  return places[name]
end

-- Reports are made without gnuplot, which would take most of the time.
local function thrifty(command)
  local name, words = thrum_words(command)
  if not command:find "^[%w/]*thrum " then return command end
  local parts = { "PATH=" .. support.quote(BIN), command:match "thrum .*" }
  for _, option in ipairs(commands.load(name) and {} or workflow_options(name, words)) do
    for _, rule in ipairs(THRIFT) do
      local flag, value = options.flag(option), command:find(rule[1]) and rule[option.name]
      if value and not command:find(flag, 1, true) then parts[#parts + 1] = flag .. "=" .. value end
    end
  end
  return table.concat(parts, " ")
end

local function run_command(command, place)
  local run = support.command { "env", "-C", place.folder, "-u", "XDG_DATA_HOME", "-u", "MAKEFLAGS",
    "HOME=" .. place.folder, "CFLAGS=-O0", "PATH=" .. BIN .. ":" .. os.getenv "PATH",
    "bash", "-ec", thrifty(command) }
  assert.are.equal(0, run.status, run.stderr)
end

-- The library, with short inversions.
local library = setmetatable({}, { __index = thrum })

function library.invert(curve, spec)
  spec = spec or {}
  spec.models = MODELS
  return thrum.invert(curve, spec)
end

function library.compare(workflow, request)
  request.models, request.band, request.window = MODELS, "4:20", 2
  return thrum.compare(workflow, request)
end

-- A field that has gone would print as nil, and a variable that nothing defines is an error.
local function environment(place)
  local globals = { thrum = library }
  function globals.require(name) return name == "thrum" and library or require(name) end
  function globals.print(...)
    for i = 1, select("#", ...) do
      assert.is_not_nil((select(i, ...)), ("argument %d of print is nil"):format(i))
      tostring((select(i, ...)))
    end
  end
  return setmetatable(globals, { __index = function(_, name)
    return place.variables[name] or _G[name] or error(name .. " is not defined", 2)
  end })
end

-- A script's outer locals stay for the page's later ones. A workflow is run as one.
local function run_script(source, place)
  place.environment = place.environment or environment(place)
  local chunk = assert(load(("\n" .. source):gsub("\nlocal ", "\n"):sub(2), "=script", "t",
                            place.environment))
  journal.clear()
  support.core.enter(place.folder)
  local _ <close> = setmetatable({}, { __close = function() support.core.enter(ROOT) end })
  if workflows.is(chunk()) then
    support.file("own.lua", source, place.folder)
    run_command("thrum run own.lua curve.csv --models " .. MODELS, place)
  end
end

local function take_step(step, page, places)
  local text = step.command or step.script
  for _, pattern in ipairs(NOT_RUN) do
    if text:find(pattern) then return (step.command and check_command or check_script)(text) end
  end
  local topic = page:match "([^/]*)%.md"
  local site = topic == "tutorial" and "empty" or step.command and SITES[thrum_words(text)]
    or SITES[topic] or "array"
  return (step.command and run_command or run_script)(text, visit(places, site))
end

describe("the manual", function()
  if support.build:find "sanitize$" then
    return pending "is run (skipped: too slow under the sanitizers)"
  end
  for _, method in ipairs(thrum.methods()) do
    if method.needs then return pending(("is run (skipped: it needs %s)"):format(method.needs)) end
  end

  for _, page in ipairs(manual.pages()) do
    local places = {}
    for _, step in ipairs(manual.steps(page)) do
      it(("holds at %s:%d"):format(page, step.line), function() take_step(step, page, places) end)
    end
  end

  it("has the method reference as it is now; `make docs` rewrites it", function()
    local now = support.succeeds("reference", "markdown").stdout
    assert.is_true(now == support.read "docs/methods.md")
  end)

  it("names only options that exist", function()
    local known, unknown = { "--help --version", OTHERS_OPTIONS }, {}
    for _, name in ipairs(commands.names()) do known[#known + 1] = commands.load(name).usage end
    for _, name in ipairs(workflows.names()) do
      for _, option in ipairs((workflow_options(name, { "spac" }))) do
        known[#known + 1] = options.flag(option)
      end
    end
    known = table.concat(known, " "):gsub("[%[%]]", " ") .. " "
    for _, page in ipairs(manual.pages()) do
      for flag in manual.prose(page):gmatch "[`%s](%-%-%l[%l%d-]*)" do
        unknown[#unknown + 1] = not known:find(flag .. " ", 1, true) and page .. " " .. flag or nil
      end
    end
    assert.are.same({}, unknown)
  end)

  it("links to files and headings that exist, and the README to every page", function()
    local broken, readme = {}, support.read "README.md"
    for _, page in ipairs(manual.pages()) do
      for path, anchor in manual.prose(page):gmatch "%]%(([^):#]*)#?([^):]*)%)" do
        local target = path == "" and page or (page:match ".*/" or "") .. path
        if not (support.exists(target) and (anchor == "" or manual.anchors(target)[anchor])) then
          broken[#broken + 1] = ("%s: %s#%s"):format(page, path, anchor)
        end
      end
      if page ~= "README.md" then support.contains(readme, "(" .. page) end
    end
    assert.are.same({}, broken)
  end)

  it("has examples that name only functions that exist", function()
    for _, name in ipairs(support.core.list "examples") do
      if name:find "%.lua$" then check_script(support.read("examples/" .. name)) end
    end
  end)
end)
