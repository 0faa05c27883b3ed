-- The cases for methods of every kind.
local core = require "thrum.core"
local damage = require "thrum.conformance.damage"
local expect = require "thrum.conformance.expect"
local thrum = require "thrum"

local general = {}

---@param trial thrum.Trial
local function check_words(trial)
  local method, traits = trial.method, { "default", "shared", "resumable", "adapter" }
  expect.that(method.summary:find "^[^\n]+$", "its summary must be one line")
  for _, param in ipairs(method.params) do
    expect.that(param.meaning ~= "", "its parameter %s has no meaning", param.name)
    expect.that(not (param.required and param.default), "%s is required, yet has a default",
                param.name)
    expect.that(not param.required or trial:spec()[param.name] ~= nil,
                "it needs a parameter: add --set %s=VALUE", param.name)
  end
  table.move(trial.suite.traits or {}, 1, #(trial.suite.traits or {}), #traits + 1, traits)
  for trait in method.traits:gmatch "%S+" do
    local nearest = core.suggest(trait, traits) or trait
    expect.that(nearest == trait, "it has the trait '%s'; did you mean '%s'?", trait, nearest)
  end
end

---Binding it checks the defaults against their own limits.
---@param trial thrum.Trial
local function check_declaration(trial)
  check_words(trial)
  local outcome = trial:drive("shapes", { kind = trial.method.kind })
  expect.that(outcome.status == 0, "%s", outcome.message)
  for _, shape in ipairs(trial.suite.shapes or trial.suite.example and { "run" } or {}) do
    expect.that(outcome.output[shape], "its kind calls `%s`, which it lacks", shape)
  end
end

---@return {[1]: string, [2]: any}[]
local function strangers()
  return { { "a number", 7.5 }, { "a text", "seven" }, { "a flag", true }, { "an empty list", {} },
           { "a list of texts", { "a", "b" } }, { "an array", thrum.array { 1, 2, 3 } },
           { "an unrelated record", { unrelated = 1 } },
           { "an unrelated table", thrum.table { { "unrelated", { 1, 2 } } } } }
end

---@param trial thrum.Trial
---@param value any
---@return any # with `value` as the part that the method checks
local function as_input(trial, value)
  if not trial.suite.field then return value end
  return damage.with(trial.suite.example(trial), trial.suite.field, value)
end

---What is right for a kind without a suite is unknown, so there anything may be accepted.
---@param trial thrum.Trial
local function check_strangers(trial)
  local judge = next(trial.suite) and expect.refusal or expect.no_fault
  for _, stranger in ipairs(strangers()) do
    trial.announce(stranger[1])
    local input = as_input(trial, stranger[2])
    local before, outcome = core.digest(input), trial:attempt(input)
    judge(outcome, stranger[1])
    expect.that(core.digest(input) == before, "it changed %s that it was given", stranger[1])
    expect.that(core.digest(trial:attempt(input)) == core.digest(outcome),
                "given %s twice, it gave two results", stranger[1])
  end
end

---@param trial thrum.Trial
---@param threads integer
---@param complaint string
local function check_same(trial, threads, complaint)
  local input, output = trial:example()
  core.settings(threads)
  expect.that(core.digest(trial:run(input)) == core.digest(output), complaint)
end

---@param trial thrum.Trial
local function check_damage(trial)
  local example, output = trial:example()
  damage.each(trial.suite.field and example[trial.suite.field] or example, function(words, copy)
    trial.announce(words)
    local outcome = trial:attempt(as_input(trial, copy))
    expect.no_fault(outcome, words)
    return outcome.status == 0 and core.digest(outcome.output) == core.digest(output)
  end)
end

---@type thrum.Case[]
general.always = {
  { "is soundly declared", check_declaration },
  { "answers input of the wrong sort with a message", check_strangers, takes_values = true },
}

---@type thrum.Case[]
general.on_example = {
  { "gives the output that its kind describes", function(trial)
    local input, output = trial:example()
    trial.suite.contract(trial, output, input)
  end },
  { "leaves its input unchanged", function(trial)
    expect.that(core.digest((trial:example())) == trial.digest_before, "it wrote into its input")
  end },
  { "gives the same again", function(trial)
    check_same(trial, 1, "a second call gave another result")
  end },
  { "gives the same on several threads", function(trial)
    check_same(trial, 3, "3 threads gave another result than 1")
  end },
  { "survives damaged input", check_damage, takes_values = true },
}

return general
