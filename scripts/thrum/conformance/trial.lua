-- One method under test: calls to it, past the cache and the journal.
local core = require "thrum.core"
local errors = require "thrum.errors"
local expect = require "thrum.conformance.expect"
local methods = require "thrum.methods"

---@class thrum.Trial
---@field method thrum.Method
---@field suite thrum.Suite
---@field settings table<string, string> the user's parameters
---@field announce fun(doing: string) names the next input, in case the process dies of it
local Trial = {}
Trial.__index = Trial

---@param method thrum.Method
---@param suite thrum.Suite
---@param settings table<string, string>
---@return thrum.Trial
function Trial.new(method, suite, settings)
  return setmetatable({ method = method, suite = suite, settings = settings,
                        announce = function() end }, Trial)
end

---@param trait string
---@return boolean
function Trial:has(trait) return methods.has_trait(self.method, trait) end

---A method that wraps another of its kind hands the suite's parameters on to that one.
---@param method thrum.Method
---@param offered table
---@param wrapped boolean?
---@return table
local function spec_of(method, offered, wrapped)
  local spec = { method = method.name }
  for _, param in ipairs(method.params) do
    local inner = not wrapped and param.kind == method.kind and param.default
      and methods.find(method.kind, param.default)
    spec[param.name] = inner and not inner.needs and spec_of(inner, offered, true)
      or offered[param.name]
  end
  return spec
end

---@param params table? beside the suite's; those that the method does not declare are left out
---@return table
function Trial:spec(params)
  local offered = {}
  for _, source in ipairs { self.suite.params or {}, params or {} } do
    for name, value in pairs(source) do offered[name] = value end
  end
  local spec = spec_of(self.method, offered)
  for name, value in pairs(self.settings) do spec[name] = value end
  return spec
end

---@param driver string
---@param input table
---@param params table?
---@param grants table? as core.run takes them
---@return thrum.Outcome
function Trial:drive(driver, input, params, grants)
  local request = { subject = self:spec(params) }
  for name, value in pairs(input) do request[name] = value end
  return core.run("exercise", driver, { request }, grants).outcomes[1]
end

---@param input any
---@param params table?
---@return thrum.Outcome
function Trial:attempt(input, params)
  if self.suite.driver then return self:drive(self.suite.driver, input, params) end
  local outcome = core.run(self.method.kind, self:spec(params), { input }).outcomes[1]
  if outcome.status == 0 and self.suite.observe then outcome.output = self.suite.observe(input) end
  return outcome
end

---@param input any which the method must take
---@param params table?
---@return any
function Trial:run(input, params) return expect.success(self:attempt(input, params)) end

---The example is a copy, so that a method that changes its input cannot spoil the others' checks.
---@return any input
---@return any output
function Trial:example()
  if not self.input then
    local input = core.unpack(core.pack(self.suite.example(self)))
    self.digest_before = core.digest(input)
    core.settings(1)
    self.input, self.outcome = input, self:attempt(input)
  end
  return self.input, expect.success(self.outcome)
end

---@param case thrum.Case
---@return "passed"|"failed"|"skipped"
---@return string? why
function Trial:judge(case)
  core.settings(1)
  math.randomseed(1)
  local done, thrown = pcall(case[2], self)
  if done then return "passed" end
  if errors.is(thrown) then return "failed", thrown.message end
  if type(thrown) == "table" then return thrown.verdict, thrown.why end
  return "failed", ("its output cannot be used (%s)"):format(thrown:gsub("^[^:]*/", ""))
end

return Trial
