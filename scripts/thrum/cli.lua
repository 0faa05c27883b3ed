-- The command line: finds the workflow or script, runs it, and turns errors into exit statuses.
local Job = require "thrum.job"
local cluster = require "thrum.cluster"
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local help = require "thrum.help"
local options = require "thrum.options"
local text = require "thrum.text"
local workflows = require "thrum.workflows"

---@return string
local function overview()
  local rows = {}
  for i, name in ipairs(workflows.names()) do
    rows[i] = { name, select(2, workflows.load(name)).summary }
  end
  return help.overview(rows)
end

local commands = {}

---A script that returns a workflow gets its options parsed; any other reads `arg` itself.
---@param words string[]
function commands.run(words)
  local usage = "usage: thrum run SCRIPT.lua [ARGS]"
  local path = table.remove(words, 1) or errors.bad_input(usage)
  if path == "--help" or path == "-h" then return print(usage) end
  local script, name = workflows.compile(path)
  _G.arg = table.move(words, 1, #words, 1, { [0] = path })
  local result = script(table.unpack(words))
  if workflows.is(result) then Job.run(name, result, words) end
end

---@param words string[]
function commands.methods(words)
  if words[1] == "--help" or words[1] == "-h" then
    return print "usage: thrum methods [KIND|NAME] [--json]"
  end
  local declared = { { name = "json", type = "flag", meaning = "" } }
  local given, names = options.split(declared, words)
  local values = options.check(declared, given)
  if #names > 1 then errors.bad_input "methods takes one kind or name" end
  io.write(values.json and files.json(help.select(names[1])) or help.methods(names[1]) .. "\n")
end

function commands.help(words)
  if words[1] == "run" or words[1] == "methods" then return commands[words[1]] { "--help" } end
  if words[1] and words[1] ~= "help" then return commands.workflow(words[1], { "--help" }) end
  print(overview())
end

function commands.version() print("thrum " .. core.version) end

---@param word string
---@param words string[]
function commands.workflow(word, words)
  local name, workflow = workflows.load(word, { "run", "methods", "help" })
  Job.run(name, workflow, words)
end

local BY_WORD = { run = commands.run, methods = commands.methods, help = commands.help,
                  ["--help"] = commands.help, ["-h"] = commands.help,
                  ["--version"] = commands.version }

---@param words string[]
local function dispatch(words)
  local first = table.remove(words, 1) or errors.bad_input("name a workflow\n\n%s", overview())
  if BY_WORD[first] then return BY_WORD[first](words) end
  commands.workflow(first, words)
end

---@param action function
---@param ... any
---@return integer status
local function status_of(action, ...)
  local done, thrown = xpcall(action, errors.trace, ...)
  if done then return 0 end
  io.stdout:flush()
  io.stderr:write("thrum: ", cluster.rank > 0 and ("rank %d: "):format(cluster.rank) or "",
                  text.printable(tostring(thrown)), "\n")
  return errors.is(thrown) and thrown.status or errors.FAILED
end

---A rank that cannot go on leaves without a farewell, and the launcher then ends the others.
---@param words string[] the arguments
---@return integer status
return function(words)
  local status = status_of(cluster.join)
  if status ~= 0 then return status end
  status = status_of(cluster.rank == 0 and dispatch or cluster.serve, words)
  if status ~= errors.FAILED then status_of(cluster.leave) end
  return status
end
