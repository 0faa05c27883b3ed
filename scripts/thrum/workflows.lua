-- The workflows in the scripts folder.
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"

local workflows = {}

---@return string[]
function workflows.names()
  local names = {}
  for _, file in ipairs(assert(core.list(core.scripts))) do
    names[#names + 1] = file:match "^([%l%d_]+)%.lua$"
  end
  return names
end

---@param path string
---@return function
---@return string name
function workflows.compile(path)
  files.check(path)
  local script, cause = loadfile(path, "t")
  if not script then errors.bad_input("%s", cause) end
  return script, (select(2, files.split(path)):gsub("%.lua$", ""))
end

---@param value any
---@return boolean
function workflows.is(value)
  return type(value) == "table" and type(rawget(value, "run")) == "function"
end

---@param word string a workflow's name, or the path of a script that returns one
---@param others string[]? more words to suggest
---@return string name
---@return thrum.Workflow
function workflows.load(word, others)
  local names, path = workflows.names(), files.ending(word) == ".lua" and word
  for _, name in ipairs(names) do
    if name == word then path = ("%s/%s.lua"):format(core.scripts, name) end
  end
  if not path then
    local hint = errors.did_you_mean(word,
      table.move(others or {}, 1, #(others or {}), #names + 1, names))
    errors.bad_input("there is no workflow '%s'%s", word,
      hint ~= "" and hint or "; see thrum --help")
  end
  local script, name = workflows.compile(path)
  local workflow = script()
  if not workflows.is(workflow) then errors.bad_input("%s does not return a workflow", path) end
  workflow.script = path == word and path or nil
  return name, workflow
end

return workflows
