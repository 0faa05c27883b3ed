-- One workflow, run with several settings -> one table and one report.
local Comparison = require "thrum.comparison"
local errors = require "thrum.errors"
local text = require "thrum.text"
local variants = require "thrum.compare.variants"
local workflows = require "thrum.workflows"

---@type thrum.Option[]
local OWN = {
  { name = "vary", type = "text", repeatable = true, required = true,
    meaning = "an option of the workflow and its values, as in stack=linear,pws; repeatable" },
  { name = "truth", type = "text",
    meaning = "a model, curve or section to measure errors by" },
  { name = "seeds", type = "integer", min = 1, max = 100,
    meaning = "the seeds to run each with; by default 5 if the optimizer varies, else 1" },
}

---@param word string?
---@return thrum.Option[]
local function options_of(word)
  if not word or word:find "^%-" then return {} end
  return Comparison.options_of(select(2, workflows.load(word)))
end

---@param trial thrum.Trial
local function announce(trial)
  io.stderr:write(text.printable(("%s: %s\n"):format(trial.label, trial.message or "done")))
end

---@type thrum.Workflow
return {
  summary = "Runs a workflow with several methods or settings, side by side",
  usage = "WORKFLOW FILES...",
  options = function(words) return { OWN, options_of(words[1]) } end,
  writes = { "comparison.csv" },
  times_methods = true,
  run = function(job)
    if job.paths[1] ~= job.words[1] then
      errors.bad_input "name the workflow first: compare spac ..."
    end
    local declared, fixed, variations = options_of(job.paths[1]), {}, {}
    for _, option in ipairs(declared) do fixed[option.name] = job.given[option.name] end
    for i, typed in ipairs(job.options.vary) do variations[i] = variants.parse(typed, declared) end

    local comparison =
      Comparison.run { workflow = job.paths[1], paths = { table.unpack(job.paths, 2) },
      fixed = fixed, variations = variations, truth = job.options.truth, seeds = job.options.seeds,
      on_trial = announce }

    local failure = comparison:common_failure()
    if failure and failure.status ~= errors.NO_SIGNAL then
      errors.raise(failure.status, failure.message)
    end
    job:save("comparison.csv", comparison.table)
    comparison:describe(job.report)
    job:say("%s", comparison)
    if failure then errors.no_signal("no run gave a result") end
  end,
}
