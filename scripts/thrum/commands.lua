-- The commands that are no workflows: a file each in thrum/commands.
local core = require "thrum.core"

---@class thrum.Command
---@field usage string what follows "thrum"
---@field summary string
---@field run fun(words: string[])

local commands = {}

---@return string[]
function commands.names()
  local names = {}
  for _, file in ipairs(assert(core.list(core.scripts .. "/thrum/commands"))) do
    names[#names + 1] = file:match "^(%l+)%.lua$"
  end
  return names
end

---@param word string
---@return thrum.Command?
function commands.load(word)
  for _, name in ipairs(commands.names()) do
    if name == word then return (require("thrum.commands." .. name)) end
  end
end

return commands
