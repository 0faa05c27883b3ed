-- The child process of `thrum check`: runs the cases, and tells supervisor.lua before and after
-- each. Its argument is a file with the packed request.
local Trial = require "thrum.conformance.trial"
local conformance = require "thrum.conformance"
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local fixtures = require "thrum.conformance.fixtures"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local text = require "thrum.text"

local request = core.unpack(nil, arg[1]) ---@type thrum.CheckRequest
local events = assert(io.open("/dev/fd/3", "w"))
local printed = request.folder .. "/printed"

---@param event table
local function tell(event)
  events:write(files.json(event):gsub("\n", "\1"), "\n")
  events:flush()
  core.run("exercise", "watchdog", { { seconds = event.over and 0 or request.limit } })
end

---@param method thrum.Method
---@param word string a name, or a plugin's path
---@return boolean
local function answers_to(method, word)
  if word == method.kind or word == method.name or word == method.kind .. "/" .. method.name then
    return true
  end
  local facts = not word:find "^[%w_/]+$" and core.stat(word)
  return facts and facts.identity == (core.stat(method.file) or {}).identity or false
end

---@return thrum.Method[] # by kind, then as loaded
local function chosen_methods()
  local words = table.move(request.names, 1, #request.names, #request.plugins + 1,
                           { table.unpack(request.plugins) })
  local chosen, used, known = {}, {}, methods.kinds()
  for _, kind in ipairs(methods.kinds()) do
    for _, method in ipairs(methods.list(kind)) do
      local wanted = #words == 0 and not method.needs
      for _, word in ipairs(method.needs and {} or words) do
        if answers_to(method, word) then wanted, used[word] = true, true end
      end
      chosen[#chosen + 1], known[#known + 1] = wanted and method or nil, method.name
    end
  end
  for _, word in ipairs(words) do
    if not used[word] then
      io.stderr:write(("thrum: %s: no plugin, kind or installed method to check%s\n"):format(
        word, errors.did_you_mean(word, known)))
      os.exit(errors.BAD_INPUT, true)
    end
  end
  return chosen
end

---@param trial thrum.Trial
---@param case thrum.Case
---@return string verdict
---@return string? why
local function judge(trial, case)
  local before = core.stat(printed).bytes
  local verdict, why = trial:judge(case)
  io.stdout:flush()
  if verdict == "failed" or core.stat(printed).bytes == before then return verdict, why end
  return "failed", "a method must not print, and it wrote: " ..
    text.brief(files.read(printed):sub(before + 1))
end

journal.on_warning = function() end
fixtures.folder, fixtures.samples = request.folder, request.samples
for place, method in ipairs(chosen_methods()) do
  if place >= request.first then
    local suite = conformance.suite(method.kind)
    local trial = Trial.new(method, suite or {}, request.settings)
    trial.announce = function(doing) tell { doing = doing } end
    tell { label = method.kind .. "/" .. method.name, place = place, generic = not suite }
    for _, case in ipairs(conformance.cases(trial)) do
      tell { case = case[1] }
      local verdict, why = judge(trial, case)
      tell { verdict = verdict, why = why }
    end
    tell { done = true }
  end
end
tell { over = true }
