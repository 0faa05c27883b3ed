-- Runs one workflow with several settings, and sets the results side by side.
local Job = require "thrum.job"
local Stages = require "thrum.stages"
local Table = require "thrum.class.table"
local Trial = require "thrum.compare.trial"
local core = require "thrum.core"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local options = require "thrum.options"
local plain = require "thrum.plain"
local tables = require "thrum.tables"
local text = require "thrum.text"
local variants = require "thrum.compare.variants"
local workflows = require "thrum.workflows"

---@class thrum.Comparison
---@field table thrum.Table a row for each run
---@field trials thrum.Trial[]
---@field figures {title: string, figure: table, caption: string}[]
---@field truth {model: thrum.Model?, curve: thrum.Curve?, section: thrum.Table?}
---@field varied table<string, string> has the name of each option that varies
---@field private cells table<string, table<thrum.Trial, any>>
---@field private order string[]
local Comparison = plain.merged(require "thrum.compare.presentation")
Comparison.__index = Comparison

local VIEWS = { "correlations", "spectra", "curves", "models", "direct", "searches", "sections" }
local STATUS_WORDS = { [0] = "done", "failed", "bad input", "no signal" }
local OPTIMIZER_SEEDS = 5

---@param trial thrum.Trial
---@param column string
---@param value number|string|nil
function Comparison:put(trial, column, value)
  if not value or value ~= value then return end
  if not self.cells[column] then self.cells[column], self.order[#self.order + 1] = {}, column end
  self.cells[column][trial] = value
end

---@param title string
---@param figure table
---@param caption string
function Comparison:show(title, figure, caption)
  table.insert(self.figures, { title = title, figure = figure, caption = caption })
end

---@param given string|table|nil a model, a curve or a section
---@return table
local function read_truth(given)
  if not given then return {} end
  local loaded = type(given) == "string" and tables.any(given) or given
  if loaded.depth_m and loaded.x_m and loaded.vs_m_s and not loaded.thickness_m then
    return { section = loaded }
  end
  if not loaded.frequency_hz then return { model = tables.model(given) } end
  return { curve = tables.curve_table(given, loaded.x_m and { "x_m" }) }
end

---@param self thrum.Comparison
---@param trial thrum.Trial
---@param variant thrum.Variant
local function put_basics(self, trial, variant)
  for _, name in ipairs(text.names(variant.typed)) do self:put(trial, name, variant.typed[name]) end
  local own, bytes = 0, 0
  for _, stage in ipairs(trial.trace) do
    own, bytes = own + (stage.everywhere and 0 or stage.seconds), math.max(bytes, stage.bytes)
  end
  self:put(trial, "status", STATUS_WORDS[trial.status])
  self:put(trial, "seconds", trial.seconds)
  self:put(trial, "own_seconds", own)
  self:put(trial, "memory_mib", bytes / 2 ^ 20)
end

---Marks the stages that every run has, whose cost says nothing of what varies.
---@param trials thrum.Trial[]
local function mark_common_stages(trials)
  local uses = {}
  for _, trial in ipairs(trials) do
    for _, stage in ipairs(trial.trace) do
      uses[stage.outcomes] = uses[stage.outcomes] or { count = 0 }
      local use = uses[stage.outcomes]
      if use.last ~= trial then use.last, use.count = trial, use.count + 1 end
    end
  end
  for _, trial in ipairs(trials) do
    for _, stage in ipairs(trial.trace) do
      stage.everywhere = uses[stage.outcomes].count == #trials
    end
  end
end

---Each warning once, with the runs that gave it.
---@param trials thrum.Trial[]
local function pass_on_warnings(trials)
  local labels, order = {}, {}
  for _, trial in ipairs(trials) do
    for _, warning in ipairs(trial.warnings) do
      if not labels[warning] then labels[warning], order[#order + 1] = {}, warning end
      if labels[warning][#labels[warning]] ~= trial.label then
        table.insert(labels[warning], trial.label)
      end
    end
  end
  for _, warning in ipairs(order) do
    local some = #labels[warning] < #trials and table.concat(labels[warning], "; ") .. ": " or ""
    journal.warn("%s%s", some, warning)
  end
end

---For a workflow that no view knows: its own headline figures.
---@param self thrum.Comparison
local function put_results(self)
  for _, trial in ipairs(self.trials) do
    for _, name in ipairs(text.names(trial.results)) do
      if type(trial.results[name]) == "number" then self:put(trial, name, trial.results[name]) end
    end
  end
end

---@param self thrum.Comparison
local function tabulate(self)
  for _, trial in ipairs(self.trials) do self:put(trial, "why", trial.message) end
  local columns = {}
  for c, name in ipairs(self.order) do
    local blank = type(select(2, next(self.cells[name]))) == "string" and "" or 0 / 0
    columns[c] = { name, {} }
    for r, trial in ipairs(self.trials) do columns[c][2][r] = self.cells[name][trial] or blank end
  end
  self.table = Table.new(columns)
end

---@param target table
---@param runs thrum.Variant[]
---@param seeds integer
---@param stages thrum.Stages
---@param on_trial fun(trial: thrum.Trial)?
---@return thrum.Trial[]
local function run_trials(target, runs, seeds, stages, on_trial)
  local trials, seed = {}, select(2, core.settings())
  local _ <close> = setmetatable({}, { __close = function() core.settings(nil, seed) end })
  for i, variant in ipairs(runs) do
    for turn = 1, seeds do
      core.settings(nil, seed + turn - 1)
      local trial = Trial.run(target, variant, stages)
      if turn == 1 then trials[i] = trial else table.insert(trials[i].repeats, trial) end
    end
    if on_trial then on_trial(trials[i]) end
  end
  return trials
end

---@class thrum.Request
---@field workflow string a workflow's name, or the path of a script that returns one
---@field paths string[]
---@field fixed table<string, any>
---@field variations thrum.Variation[]
---@field truth string|table|nil
---@field seeds integer?
---@field on_trial fun(trial: thrum.Trial)?

---@param request thrum.Request
---@return thrum.Comparison
function Comparison.run(request)
  local name, workflow = workflows.load(request.workflow)
  local runs = variants.combine(request.variations, request.fixed, Comparison.options_of(workflow))
  local self = setmetatable({ truth = read_truth(request.truth), figures = {}, cells = {},
    order = {}, varied = runs[1].typed }, Comparison)
  local seeds = request.seeds or self.varied.optimizer and OPTIMIZER_SEEDS or 1
  Job.check_paths(name, workflow, request.paths)
  local stages <close> = Stages.open()
  self.trials = run_trials({ name = name, workflow = workflow, paths = request.paths }, runs,
    seeds, stages, request.on_trial)
  mark_common_stages(self.trials)
  pass_on_warnings(self.trials)
  for i, trial in ipairs(self.trials) do put_basics(self, trial, runs[i]) end
  local basics = #self.order
  do
    local _ <close> = Trial.hush {}
    for _, view in ipairs(VIEWS) do require("thrum.compare." .. view)(self) end
  end
  if request.truth and not (self.cells.curve_error_pct or self.cells.vs_error_pct) then
    journal.warn "the truth is not used: these runs have no result of its kind to compare with it"
  end
  if #self.order == basics then put_results(self) end
  tabulate(self)
  return self
end

---@param workflow thrum.Workflow
---@return thrum.Option[] # those that can be given or varied
function Comparison.options_of(workflow)
  if type(workflow.options) == "function" then
    errors.bad_input "compare cannot be compared"
  end
  return options.flatten(workflow.options or {})
end

---thrum.compare("spac", { "noise", stations = "s.csv", vary = { curve = { "espac", "fk" } } })
---@param workflow string
---@param request table the files, any options of the workflow, and vary, truth and seeds
---@return thrum.Comparison
function Comparison.compare(workflow, request)
  local declared = Comparison.options_of(select(2, workflows.load(workflow)))
  local fixed, variations = {}, {}
  for _, name in ipairs(text.names(request)) do
    if name ~= "vary" and name ~= "truth" and name ~= "seeds" then
      fixed[options.find(declared, name).name] = request[name]
    end
  end
  for i, name in ipairs(text.names(request.vary or {})) do
    variations[i] = { name = name, values = request.vary[name] }
  end
  local seeds = core.check({ name = "seeds", type = "integer", min = 1, max = 100, meaning = "" },
    request.seeds, "seeds")
  return Comparison.run { workflow = workflow, paths = { table.unpack(request) }, fixed = fixed,
                          variations = variations, truth = request.truth, seeds = seeds }
end

---@return thrum.Trial? # if no run gave a result: one that found no signal, or else the first
function Comparison:common_failure()
  local failure = self.trials[1]
  for _, trial in ipairs(self.trials) do
    if trial.status == 0 then return nil end
    if trial.status == errors.NO_SIGNAL then failure = trial end
  end
  return failure
end

return Comparison
