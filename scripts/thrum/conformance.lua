-- What `thrum check` asks of a method: the general cases, and those of its kind's suite. The suites
-- are in conformance/suites, several kinds to a file.
local Trial = require "thrum.conformance.trial"
local core = require "thrum.core"
local errors = require "thrum.errors"
local fixtures = require "thrum.conformance.fixtures"
local general = require "thrum.conformance.general"
local methods = require "thrum.methods"
local scratch = require "thrum.conformance.scratch"

---A promise in words, and its test. With `trait`, it is only for the methods that have that.
---With `takes_values`, it is not for those whose whole input the caller vouches for.
---@alias thrum.Case {[1]: string, [2]: fun(t: thrum.Trial), trait: string?, takes_values: true?}

---@class thrum.Suite: {[integer]: thrum.Case}
---@field example? fun(trial: thrum.Trial): any a small, sound input
---@field contract? fun(trial: thrum.Trial, output: any, input: any) checks the example's output
---@field params table? given to each method that declares them
---@field shapes string[]? the functions that the kind calls; by default only `run`
---@field traits string[]? that the kind defines
---@field driver string? the method of kind "exercise" that makes the calls
---@field field string? the one part of the driver's input that a method must check
---@field observe? fun(input: any): any what stands for the output, where that is a file

local conformance = {}

local suites ---@type table<string, thrum.Suite>?

---@param kind string
---@return thrum.Suite?
function conformance.suite(kind)
  if not suites then
    suites = {}
    for _, file in ipairs(assert(core.list(core.scripts .. "/thrum/conformance/suites"))) do
      local name = file:match "^([%l_]+)%.lua$"
      for owner, suite in pairs(name and require("thrum.conformance.suites." .. name) or {}) do
        suites[owner] = suite
      end
    end
  end
  return suites[kind]
end

---@param trial thrum.Trial
---@return thrum.Case[]
function conformance.cases(trial)
  local cases, takes_values = {}, not trial.suite.driver or trial.suite.field
  for _, group in ipairs { general.always, trial.suite.example and general.on_example or {},
                           trial.suite } do
    for _, case in ipairs(group) do
      local applies = (takes_values or not case.takes_values)
        and (not case.trait or trial:has(case.trait))
      cases[#cases + 1] = applies and case or nil
    end
  end
  return cases
end

---For a plugin's own test, in this process: whether two methods answer their kind's example alike,
---or, where there is none, an empty input.
---@param kind string
---@param ... string the two names
---@return boolean
---@return string? why not
function conformance.alike(kind, ...)
  local folder <close> = scratch.folder()
  local suite, digests = conformance.suite(kind) or {}, {}
  fixtures.move_to(folder.path)
  for i, name in ipairs { ... } do
    local method = methods.find(kind, name)
      or errors.bad_input("no %s method '%s' is loaded", kind, name)
    local trial = Trial.new(method, suite, {})
    math.randomseed(1)
    local outcome = trial:attempt(suite.example and suite.example(trial) or {})
    if suite.example and outcome.status ~= 0 then return false, outcome.message end
    digests[i] = core.digest { outcome.status, outcome.output or outcome.message }
  end
  if digests[1] == digests[2] then return true end
  return false, ("%s and %s give different results"):format(...)
end

return conformance
