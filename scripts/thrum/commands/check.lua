-- thrum check: the conformance suites of the kinds, on a plugin's methods or on those loaded.
local errors = require "thrum.errors"
local files = require "thrum.files"
local options = require "thrum.options"
local text = require "thrum.text"

local USAGE = "check PLUGIN.so|KIND|NAME|KIND/NAME...|--all [--set NAME=VALUE] [--sample FILE] " ..
  "[--limit SECONDS] [--verbose]"

---@type thrum.Option[]
local OPTIONS = {
  { name = "all", type = "flag", meaning = "every method that is loaded" },
  { name = "set", type = "text", repeatable = true, meaning = "a parameter of the methods" },
  { name = "sample", type = "text", repeatable = true, meaning = "a file that a reader takes" },
  { name = "limit", type = "integer", default = "120", min = 1, max = 86400, unit = "s",
    meaning = "after which a call counts as hanging" },
  { name = "verbose", type = "flag", meaning = "list the checks that pass too" },
}

local MARKS = { passed = "ok", failed = "FAILED", skipped = "skipped" }

---@param words string[]
---@param chosen table
---@return thrum.CheckRequest
local function request_for(words, chosen)
  local request = { plugins = {}, names = {}, settings = {}, samples = chosen.sample or {},
                    limit = chosen.limit }
  for _, word in ipairs(words) do
    local is_name = word:find "^[%w_]+$" or word:find "^[%w_]+/[%w_]+$"
    if not is_name then files.check(word) end
    if not is_name and word:find ":" then
      errors.bad_input("%s: the path of a plugin cannot hold a colon", word)
    end
    table.insert(is_name and request.names or request.plugins, word)
  end
  for _, setting in ipairs(chosen.set or {}) do
    local name, value = setting:match "^([%w_]+)=(.+)$"
    if not name then errors.bad_input("--set takes NAME=VALUE, not '%s'", setting) end
    request.settings[name] = value
  end
  for _, path in ipairs(request.samples) do files.check(path) end
  return request
end

---@param checked thrum.CheckedMethod
---@param verbose boolean
local function show(checked, verbose)
  local counts = { passed = 0, failed = 0, skipped = 0 }
  for _, case in ipairs(checked.cases) do counts[case.verdict] = counts[case.verdict] + 1 end
  print(("%-7s %s: %d of %d checks passed%s"):format(checked.failed and "FAILED" or "ok",
    checked.label, counts.passed, #checked.cases,
    checked.generic and "; its kind has no suite, so these are only the general ones" or ""))
  local last
  for _, case in ipairs(checked.cases) do
    if verbose or case.verdict ~= "passed" then
      local why = case.why and ": " .. case.why:gsub("\n", "\n            ") or ""
      why, last = case.why and case.why == last and ": likewise" or why, case.why
      print(text.printable(("  %-7s %s%s"):format(MARKS[case.verdict], case.name, why)))
    end
  end
  io.stdout:flush()
end

return {
  usage = USAGE,
  summary = "Checks that methods keep the contract of their kind",
  run = function(words)
    local given, targets = options.split(OPTIONS, words)
    local chosen = options.check(OPTIONS, given)
    if (#targets == 0) == not chosen.all then errors.bad_input("usage: thrum %s", USAGE) end
    local request, count, failed = request_for(targets, chosen), 0, {}
    require "thrum.conformance.supervisor"(request, function(checked)
      show(checked, chosen.verbose or #request.plugins > 0)
      count = count + 1
      failed[#failed + 1] = checked.failed and checked.label or nil
    end)
    if #failed > 0 then
      errors.failed("%d of %d methods failed: %s", #failed, count, table.concat(failed, ", "))
    end
    print(count == 1 and "The method conforms." or ("All %d methods conform."):format(count))
  end,
}
