-- The command line: finds the workflow or script, runs it, and turns errors into exit statuses.
local Job = require "thrum.job"
local cluster = require "thrum.cluster"
local commands = require "thrum.commands"
local core = require "thrum.core"
local errors = require "thrum.errors"
local help = require "thrum.help"
local text = require "thrum.text"
local workflows = require "thrum.workflows"

local ASKS_FOR_HELP = { help = true, ["--help"] = true, ["-h"] = true }

---@return string
local function overview()
  local flows, others = {}, {}
  for i, name in ipairs(workflows.names()) do
    flows[i] = { name, select(2, workflows.load(name)).summary }
  end
  for i, name in ipairs(commands.names()) do others[i] = { name, commands.load(name).summary } end
  return help.overview(flows, others)
end

---@param words string[]
local function dispatch(words)
  local first = table.remove(words, 1) or errors.bad_input("name a workflow\n\n%s", overview())
  if first == "--version" then return print("thrum " .. core.version) end
  if ASKS_FOR_HELP[first] then
    if not words[1] or ASKS_FOR_HELP[words[1]] then return print(overview()) end
    first, words = words[1], { "--help" }
  end
  local command = commands.load(first)
  if not command then
    local name, workflow = workflows.load(first, { "help", table.unpack(commands.names()) })
    Job.run(name, workflow, words)
  elseif words[1] == "--help" or words[1] == "-h" then
    print(("usage: thrum %s\n\n%s"):format(command.usage, command.summary))
  else
    command.run(words)
  end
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
