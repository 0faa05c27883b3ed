-- thrum run: a script that returns a workflow gets its options parsed; any other reads `arg`.
local Job = require "thrum.job"
local errors = require "thrum.errors"
local workflows = require "thrum.workflows"

local USAGE = "run SCRIPT.lua [ARGS]"

return {
  usage = USAGE,
  summary = "Runs a Lua script, or a workflow of your own",
  run = function(words)
    local path = table.remove(words, 1) or errors.bad_input("usage: thrum %s", USAGE)
    local script, name = workflows.compile(path)
    _G.arg = table.move(words, 1, #words, 1, { [0] = path })
    local result = script(table.unpack(words))
    if not workflows.is(result) then return end
    result.script = path
    Job.run(name, result, words)
  end,
}
