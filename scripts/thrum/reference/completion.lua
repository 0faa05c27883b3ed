-- What a shell may offer for the last of a command line's words. With nothing, it offers files.
local Job = require "thrum.job"
local commands = require "thrum.commands"
local methods = require "thrum.methods"
local options = require "thrum.options"
local workflows = require "thrum.workflows"

---@param kind string?
---@return string[]
local function method_names(kind)
  local names = {}
  for i, method in ipairs(methods.list(kind, true)) do names[i] = method.name end
  return names
end

---@param first string[]
---@param second string[]
---@return string[]
local function joined(first, second) return table.move(second, 1, #second, #first + 1, first) end

---@param words string[]
---@return string[]
local function for_workflow(words)
  local name, workflow = workflows.load(words[1])
  local flags = {}
  for i, option in ipairs(Job.options_of(name, workflow, { table.unpack(words, 2, #words - 1) })) do
    flags[i] = options.flag(option)
    if words[#words - 1] == flags[i] and option.type ~= "flag" then
      local choices = option.kind and method_names(option.kind) or {}
      for choice in (option.choices or ""):gmatch "[^|]+" do choices[#choices + 1] = choice end
      return choices
    end
  end
  return words[#words]:find "^%-" and joined(flags, { "--help" }) or {}
end

---@param words string[]
---@return string[]
local function candidates(words)
  local first = words[1]
  if #words < 2 then return joined(joined(workflows.names(), commands.names()), { "--version" }) end
  if #words == 2 and (first == "compare" or first == "help") then return workflows.names() end
  if first == "methods" then return joined(methods.kinds(), method_names()) end
  if first == "reference" then return { "markdown", "lua", "man" } end
  if first == "new" then
    return #words == 2 and { "plugin", "workflow" }
      or words[#words - 1] == "--kind" and methods.kinds() or #words > 3 and { "--kind" } or {}
  end
  -- A script is never run only to complete its options.
  for _, word in ipairs(words) do
    if word:find "%.[lL][uU][aA]$" then return {} end
  end
  return commands.load(first) and {} or for_workflow(words)
end

---@param words string[]
---@return string
return function(words)
  local start, lines = words[#words] or "", {}
  for _, candidate in ipairs(candidates(words)) do
    if candidate:sub(1, #start) == start then lines[#lines + 1] = candidate .. "\n" end
  end
  return table.concat(lines)
end
