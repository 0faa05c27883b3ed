-- One run of a workflow: its options, its results folder, its report and its summary.
local Cache = require "thrum.cache"
local Outputs = require "thrum.outputs"
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local hashes = require "thrum.hashes"
local help = require "thrum.help"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local options = require "thrum.options"
local storage = require "thrum.storage"
local summarise = require "thrum.summary"
local text = require "thrum.text"

---@class thrum.Workflow
---@field summary string one line
---@field usage string its files: "MODEL" for one, "FILES..." for one or more, "[MODEL]" optional
---@field options (thrum.Option|thrum.Option[])[]|fun(words: string[]): table|nil
---@field writes string[]? its files, and folders ending in /. If set, it takes --out and --seed
---@field times_methods boolean? if so, a run that went through leaves nothing in the cache
---@field script string? its path, unless it is bundled
---@field run fun(job: thrum.Job)

---@class thrum.Job
---@field name string
---@field words string[]
---@field paths string[]
---@field options table<string, any>
---@field results table<string, any> headline figures, for summary.json
---@field report thrum.Report
---@field started string
---@field script string?
---@field private declared thrum.Option[]
---@field given table<string, any> the options that the user set
---@field private outputs thrum.Outputs
local Job = {}
Job.__index = Job

---The options that belong to a kind's default method.
---@param kind string
---@return table
function Job:spec(kind)
  local spec = {}
  for _, option in ipairs(self.declared) do
    if option.owner == kind and (self.given[option.name] ~= nil or option.overridden) then
      spec[option.name] = self.options[option.name]
    end
  end
  return spec
end

---Refuses the options that a run which skips some steps would silently ignore.
---@param kinds string[] the options that still apply, or the kinds that own them
---@param what string
function Job:refuse_options(kinds, what)
  local applies = { out = true, seed = true, threads = true, checkpoint = true }
  for _, kind in ipairs(kinds) do applies[kind] = true end
  for _, option in ipairs(self.declared) do
    local is_used = applies[option.name] or applies[option.owner]
    if self.given[option.name] ~= nil and not is_used then
      errors.bad_input("%s has no effect on %s", options.flag(option), what)
    end
  end
end

---Files of an earlier run that this one builds on, and so does not clear away.
---@param names string[]
function Job:keep(names)
  for _, name in ipairs(names) do self.outputs.kept[name] = true end
end

---@return thrum.Recording
function Job:open() return require("thrum.opening").open(self) end

---@param name string relative to --out
---@param value any a result, or a text
---@param spec thrum.Spec
function Job:save(name, value, spec) self.outputs:add(name, value, spec) end

---For a result that the run is useful without, in a format whose library may be absent.
---@param name string
---@param value any
function Job:save_if_possible(name, value)
  local possible, cause = pcall(storage.writer_for, name)
  if possible then return self:save(name, value) end
  journal.warn("%s is not written: %s", name, cause.message)
end

---@param format string
---@param ... any
function Job.say(_, format, ...) print(text.printable(format:format(...))) end

---@param step thrum.Step
local function announce_derived(step)
  local chosen = {}
  for _, param in ipairs(methods.find(step.kind, step.parameters.method).params) do
    for _, name in ipairs(step.derived) do
      if name == param.name then
        local value = text.typed(step.parameters[name], param.type == "range")
        local unit = param.unit and value ~= "none" and " " .. param.unit or ""
        local varies = step.varying and step.varying[name]
        chosen[#chosen + 1] = name:gsub("_", "-") .. " " .. (varies and "(varies)" or value .. unit)
      end
    end
  end
  if #chosen > 0 then
    io.stderr:write(("%s: derived %s\n"):format(step.parameters.method, table.concat(chosen, ", ")))
  end
end

local function announce_reuse()
  local kinds = {}
  for _, entry in ipairs(journal.steps) do
    if entry.reused or entry.resumed then kinds[entry.step.kind] = true end
  end
  if next(kinds) then
    io.stderr:write("taken up from an earlier run: ", table.concat(text.names(kinds), ", "), "\n")
  end
end

---@param name string
---@param workflow thrum.Workflow
---@param paths string[]
function Job.check_paths(name, workflow, paths)
  local usage = workflow.usage or ""
  local most = usage:find "%.%.%." and math.huge or usage == "" and 0 or 1
  if #paths == 0 and usage:find "^%u" then
    errors.bad_input("%s needs %s; see thrum %s --help", name, usage, name)
  elseif #paths > most then
    errors.bad_input("%s takes %s, so '%s' is one too many", name,
                     most == 0 and "no file" or "one file", paths[most + 1])
  end
end

---Without a usable signal the diagnostics are still written.
---@param workflow thrum.Workflow
function Job:run_with_results(workflow)
  local began = core.clock()
  local outputs <close> = Outputs.new(self.options.out)
  self.outputs, self.report = outputs, require("thrum.report").new(self.name, workflow.summary)
  local interval = self.options.checkpoint
  local cache <close> = type(interval) == "number" and interval > 0
    and Cache.open(outputs:path ".cache", interval) or nil
  methods.cache, hashes.first = cache, {}
  local done, failure = xpcall(workflow.run, errors.trace, self)
  methods.cache = nil
  if not done and not (errors.is(failure) and failure.status == errors.NO_SIGNAL) then
    error(failure, 0)
  end
  local staying = outputs:review(self.name, workflow.writes)
  local summary = summarise(self, not done and failure or nil)
  summary.output_hashes = outputs:hashes()
  self:save("report.html", self.report:render(summary))
  summary.outputs = table.move(outputs.names, 1, #outputs.names, 1, {})
  summary.earlier_outputs = staying
  summary.seconds, summary.peak_memory_bytes = core.clock() - began, core.peak_memory()
  self:save("summary.json", files.json(summary))
  outputs:publish()
  if cache then cache:prune(workflow.times_methods) end
  announce_reuse()
  self:say("report: %s", outputs:path "report.html")
  if not done then error(failure, 0) end
end

---@param name string
---@param workflow thrum.Workflow
---@param words string[]
---@return thrum.Option[]
function Job.options_of(name, workflow, words)
  local own = type(workflow.options) == "function" and workflow.options(words) or workflow.options
  return options.flatten { options.flatten(own or {}),
    workflow.writes and options.for_results(name) or {}, options.always }
end

---@param name string
---@param workflow thrum.Workflow
---@param paths string[]
---@param given table<string, any> options, as typed or as a script passes them
---@param words string[]? the command line
---@return thrum.Job
function Job.new(name, workflow, paths, given, words)
  local declared = Job.options_of(name, workflow, words or {})
  Job.check_paths(name, workflow, paths)
  return setmetatable({ name = name, words = words or {}, paths = paths, given = given,
    declared = declared, options = options.check(declared, given), results = {},
    started = os.date "!%Y-%m-%dT%H:%M:%SZ" }, Job)
end

---@param name string
---@param workflow thrum.Workflow
---@param words string[]
function Job.run(name, workflow, words)
  local declared = Job.options_of(name, workflow, words)
  for _, word in ipairs(words) do
    if word == "--help" or word == "-h" then
      return print(help.workflow(name, workflow, declared))
    end
  end
  local given, paths = options.split(declared, words)
  local self = Job.new(name, workflow, paths, given, words)
  self.script = workflow.script
  if self.script then journal.note_input(self.script) end
  core.settings(self.options.threads, self.options.seed)
  journal.on_step = announce_derived
  if workflow.writes then return self:run_with_results(workflow) end
  workflow.run(self)
end

return Job
