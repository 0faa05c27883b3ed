-- The man page: the template, with the commands, and each workflow's options.
local Job = require "thrum.job"
local commands = require "thrum.commands"
local core = require "thrum.core"
local help = require "thrum.help"
local options = require "thrum.options"
local templates = require "thrum.templates"
local workflows = require "thrum.workflows"

---@param words string
---@return string
local function roff(words) return "\\&" .. words:gsub("\\", "\\e"):gsub("%-", "\\-") end

---@param head string
---@param body string
---@return string
local function item(head, body) return (".TP\n.B %s\n%s\n"):format(roff(head), roff(body)) end

---An option that an earlier workflow has explained alike is only named.
---@param name string
---@param explained table<string, boolean>
---@return string
local function workflow_part(name, explained)
  local workflow, items, repeated = select(2, workflows.load(name)), {}, {}
  for _, option in ipairs(Job.options_of(name, workflow, {})) do
    local head = options.flag(option) .. " " .. help.placeholder(option)
    local entry = item(head, help.explain(option))
    table.insert(explained[entry] and repeated or items,
                 explained[entry] and options.flag(option) or entry)
    explained[entry] = true
  end
  return ('.SS "%s"\n%s.\n%s%s'):format(roff(("thrum %s %s"):format(name, workflow.usage or "")),
    roff(workflow.summary), table.concat(items),
    #repeated > 0 and ".PP\nAs above:\n" .. roff(table.concat(repeated, ", ")) .. ".\n" or "")
end

---@return string
return function()
  local parts, items, explained = {}, {}, {}
  for i, name in ipairs(workflows.names()) do parts[i] = workflow_part(name, explained) end
  for i, name in ipairs(commands.names()) do
    local command = commands.load(name)
    items[i] = item("thrum " .. command.usage, command.summary .. ".")
  end
  return templates.fill("thrum.1", { VERSION = core.version,
    WORKFLOWS = table.concat(parts):sub(1, -2), COMMANDS = table.concat(items):sub(1, -2) })
end
