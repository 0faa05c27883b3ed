-- A workflow's options: declared like a method's parameters, and read from the command line.
local core = require "thrum.core"
local errors = require "thrum.errors"
local methods = require "thrum.methods"
local plain = require "thrum.plain"
local prototypes = require "thrum.prototypes"

---@class thrum.Option: thrum.Param
---@field repeatable boolean? if so, its value is the list of all that were given
---@field count integer? of the numbers in a list
---@field owner string? the kind of method that it is passed to

local options = {}

---@type thrum.Option[]
options.always = {
  { name = "threads", type = "integer", min = 1, max = 1024,
    meaning = "worker threads; by default one for each core" },
}

---@param workflow_name string
---@return thrum.Option[]
function options.for_results(workflow_name)
  return {
    { name = "out", type = "text", default = workflow_name .. "-results",
      meaning = "the folder for the results" },
    { name = "seed", type = "integer", default = "1", min = 0, max = 2 ^ 53,
      meaning = "fixes every random choice" },
    { name = "checkpoint", type = "number", default = "10", unit = "s", positive = true,
      or_none = true, meaning = "the time between checkpoints; none keeps and uses no cache" },
  }
end

---@type thrum.Option[]
options.recordings = require("thrum.opening").options

---The parameters of a kind's default method, as options that job:spec(kind) collects.
---@param kind string
---@param changes table<string, string|false>? another default for each, or false to leave it out
---@return thrum.Option[]
function options.of(kind, changes)
  local method, found = methods.find(kind), {}
  for _, param in ipairs(method and method.params or {}) do
    local change = changes and changes[param.name]
    if change ~= false and param.type ~= "value" then
      found[#found + 1] =
        plain.merged(param, { owner = kind, overridden = change ~= nil, default = change })
    end
  end
  return found
end

---@param groups (thrum.Option|thrum.Option[])[]
---@return thrum.Option[]
function options.flatten(groups)
  local flat, seen = {}, {}
  for _, group in ipairs(groups) do
    for _, option in ipairs(group.name and { group } or group) do
      if seen[option.name] then errors.failed("the option %s is declared twice", option.name) end
      flat[#flat + 1], seen[option.name] = option, true
    end
  end
  return flat
end

---@param option thrum.Option
---@return string
function options.flag(option) return "--" .. option.name:gsub("_", "-") end

---Refuses options that this run would silently ignore.
---@param job thrum.Job
---@param idle thrum.Option[]
---@param when string such as "on a run from curves"
---@param except table<string, boolean>? by name
function options.refuse(job, idle, when, except)
  for _, option in ipairs(idle) do
    if job.given[option.name] ~= nil and not (except and except[option.name]) then
      errors.bad_input("%s has no effect %s", options.flag(option), when)
    end
  end
end

---@param declared thrum.Option[]
---@param name string
---@return thrum.Option
function options.find(declared, name)
  local names = {}
  for i, option in ipairs(declared) do
    if option.name == name:gsub("-", "_") then return option end
    names[i] = options.flag(option):sub(3)
  end
  local hint = errors.did_you_mean(name, names, "--")
  errors.bad_input("unknown option --%s%s", name, hint ~= "" and hint or "; see --help")
end

---@param declared thrum.Option[]
---@param words string[]
---@return table<string, string> typed
---@return string[] paths
function options.split(declared, words)
  local typed, paths, at = {}, {}, 1
  while at <= #words and words[at] ~= "--" do
    local name, value = words[at]:match "^%-%-?([^=]+)=(.*)$"
    name = name or words[at]:match "^%-%-?(.+)$"
    if name then
      local option = options.find(declared, name)
      if not value and option.type ~= "flag" then at, value = at + 1, words[at + 1] or "" end
      if value == "" or value and value:find "^%-%-" then
        errors.bad_input("%s needs a value", options.flag(option))
      end
      if option.repeatable then
        typed[option.name] = typed[option.name] or {}
        table.insert(typed[option.name], value)
      elseif typed[option.name] then
        errors.bad_input("%s is given twice", options.flag(option))
      else
        typed[option.name] = value or "true"
      end
    else
      paths[#paths + 1] = words[at]
    end
    at = at + 1
  end
  return typed, table.move(words, at + 1, #words, #paths + 1, paths)
end

---@param option thrum.Option
---@param given any
---@return any
local function checked(option, given)
  local value = core.check(option, prototypes.as_data(given, option.kind), options.flag(option))
  if option.count and value and #value ~= option.count then
    errors.bad_input("%s takes %d numbers, not %d", options.flag(option), option.count, #value)
  end
  return value
end

---@param declared thrum.Option[]
---@param given table<string, any> as typed, or as a script passes them
---@return table<string, any> # checked, with the defaults filled in
function options.check(declared, given)
  local values = {}
  for _, option in ipairs(declared) do
    local value = given[option.name]
    if option.repeatable and value then
      values[option.name] = {}
      for i, item in ipairs(value) do values[option.name][i] = checked(option, item) end
    else
      values[option.name] = checked(option, value)
    end
  end
  return values
end

return options
