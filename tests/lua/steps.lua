-- A workflow on tests/plugins/steps.c, whose work can be counted and which can be killed at a step.
local assert = require "luassert"
local support = require "support"

local steps = {}
steps.__index = steps

local WORKFLOW = [[
local thrum = require "thrum"
return {
  summary = "A test", usage = "FILE", writes = { "result.txt" },
  options = { { name = "first", type = "text", default = "sum", meaning = "" },
              { name = "second", type = "text", default = "one", meaning = "" },
              { name = "meanwhile", type = "text", meaning = "a command" } },
  run = function(job)
    require("thrum.journal").note_input(job.paths[1])
    local total, inputs = thrum.step(10, job.options.first), {}
    for i = 1, 40 do inputs[i] = { number = i, path = job.paths[1], total = total } end
    job:save("result.txt", total .. " " .. table.concat(thrum.each("step", inputs,
                                                                   job.options.second), " "))
    if job.options.meanwhile then os.execute(job.options.meanwhile) end
    print "the script ran"
  end,
}]]

local plugins

function steps.new()
  if not plugins then
    plugins = support.folder()
    local built = support.command { "cc", "-shared", "-fPIC", "-Iinclude", "tests/plugins/steps.c",
                                    "-o", plugins .. "/steps.so" }
    assert.are.equal(0, built.status, built.stderr)
  end
  local folder = support.folder()
  return setmetatable({ script = support.file("flow.lua", WORKFLOW, folder), launcher = {},
    input = support.file("in.txt", "\1", folder), out = folder .. "/out", plugins = plugins,
    log = folder .. "/log" }, steps)
end

-- Runs it with a checkpoint at every chance. `die` names the fatal step. The run gains `work`, the
-- steps taken as "sum3@RANK", and `result`.
function steps:run(words, die)
  support.file("log", "", self.log:match "(.*)/")
  local command = { "env", "THRUM_PLUGIN_PATH=" .. self.plugins, "STEPS_LOG=" .. self.log,
                    "STEPS_DIE=" .. (die or ""), table.unpack(self.launcher) }
  for _, part in ipairs { { support.build .. "/bin/thrum", "run", self.script, self.input, "--out",
    self.out, "--threads", 1, "--checkpoint", self.interval or 1e-9 }, words or {} } do
    table.move(part, 1, #part, #command + 1, command)
  end
  local run = support.command(command)
  run.work = {}
  for step in support.read(self.log):gmatch "%S+" do table.insert(run.work, step) end
  run.result = run.status == 0 and support.read(self.out .. "/result.txt") or nil
  return run
end

-- What the workflow writes for a file that starts with that byte.
function steps.expected(scale, byte)
  local numbers = { 55.0 }
  for i = 1, 40 do numbers[i + 1] = i * scale + byte + 0.0 end
  return table.concat(numbers, " ")
end

return steps
