-- The methods that the plugins declare, and calls to them with their provenance.
local cluster = require "thrum.cluster"
local core = require "thrum.core"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local plain = require "thrum.plain"
local prototypes = require "thrum.prototypes"
local text = require "thrum.text"

---@class thrum.Param
---@field name string
---@field type "number"|"integer"|"flag"|"text"|"choice"|"range"|"numbers"|"method"|"value"
---@field meaning string
---@field unit string?
---@field default string? as one would type it
---@field min number?
---@field max number?
---@field choices string? "a|b"
---@field kind string? of a method parameter
---@field required boolean?
---@field positive boolean?
---@field or_none boolean?
---@field or_single boolean?

---@class thrum.Method
---@field name string
---@field kind string
---@field needs string? the packages to install; if set, the fields below are absent
---@field summary string
---@field citation string?
---@field traits string
---@field params thrum.Param[]
---@field plugin string
---@field version string
---@field file string the plugin's

---@alias thrum.Spec string|table|function|nil "pws:power=2", {"pws", power = 2}, nil: the default
---@alias thrum.Outcome {status: integer, output: any, message: string?, warnings: string[]}

local methods = {
  stages = nil, ---@type thrum.Stages? serves repeated calls from memory, if it is set
  cache = nil, ---@type thrum.Cache? and this from the disk
  running = 0, -- calls under way that may run Lua functions
}

---@param method thrum.Method
---@param trait string
---@return boolean
function methods.has_trait(method, trait)
  return (" " .. (method.traits or "") .. " "):find(" " .. trait .. " ", 1, true) ~= nil
end

-- Those with the trait "internal" serve the program's own checks, and are called by core.run alone.
local declared = {} ---@type thrum.Method[]
for _, method in ipairs(core.methods()) do
  if not methods.has_trait(method, "internal") then declared[#declared + 1] = method end
end

-- These move data without changing them, so they are no part of a result's history.
local UNRECORDED = { read = true, write = true, plot = true, checksum = true }

---@param kind string?
---@param adapters boolean? also those that do nothing without a function of the user's
---@return thrum.Method[] # in the order loaded, then those that are not installed
function methods.list(kind, adapters)
  local found = {}
  for _, method in ipairs(declared) do
    local listed = adapters or not methods.has_trait(method, "adapter")
    if listed and (not kind or method.kind == kind) then found[#found + 1] = method end
  end
  return found
end

---@return string[]
function methods.kinds()
  local kinds = {}
  for _, method in ipairs(declared) do kinds[method.kind] = true end
  return text.names(kinds)
end

---@param kind string
---@param name string? nil for the kind's default
---@return thrum.Method?
function methods.find(kind, name)
  for _, method in ipairs(methods.list(kind, true)) do
    if method.name == name or not name and methods.has_trait(method, "default") then
      return method
    end
  end
end

---@param given table a method's name and parameters
---@param derived table? what it chose itself; inner methods' choices lie under their names
---@return table parameters
---@return string[] names of those derived
local function merge_derived(given, derived)
  local parameters, inner, names = {}, {}, {}
  for name, value in pairs(given) do
    if type(value) == "table" and value.method then
      inner[value.method] = true
      value = merge_derived(value, derived and derived[value.method])
    end
    parameters[name] = value
  end
  for _, name in ipairs(text.names(derived or {})) do
    if not inner[name] then parameters[name], names[#names + 1] = derived[name], name end
  end
  return parameters, names
end

---One step for a call on many inputs. What was derived differently for them reads "auto", and
---`varying` lists its values.
---@param steps thrum.Step[]
---@return thrum.Step
local function merge_steps(steps)
  local merged, seen = plain.merged(steps[1]), {}
  merged.parameters, merged.derived = plain.merged(steps[1].parameters), {}
  for _, step in ipairs(steps) do
    for _, name in ipairs(step.derived) do seen[name] = true end
  end
  for i, name in ipairs(text.names(seen)) do
    local values, alike = {}, true
    for s, step in ipairs(steps) do
      values[s] = step.parameters[name] or false
      alike = alike and core.to_json(values[s]) == core.to_json(values[1])
    end
    merged.derived[i] = name
    if not alike then
      merged.varying = merged.varying or {}
      merged.parameters[name], merged.varying[name] = "auto", values
    end
  end
  return merged
end

---@param kind string
---@param given table
---@param outcome thrum.Outcome its output gains a history
---@param input any
---@return thrum.Step
local function record(kind, given, outcome, input)
  local method = methods.find(kind, given.method)
  local parameters, derived = merge_derived(given, outcome.derived)
  local step = { kind = kind, parameters = parameters, derived = derived,
                 plugin = method.plugin .. " " .. method.version, citation = method.citation }
  if type(outcome.output) == "table" and getmetatable(outcome.output) then
    local history = { table.unpack(type(input) == "table" and input.history or {}) }
    history[#history + 1] = step
    outcome.output.history = history
  end
  return step
end

---@return table # to be closed when the call is over
local function while_running()
  methods.running = methods.running + 1
  return setmetatable({}, { __close = function() methods.running = methods.running - 1 end })
end

---@param kind string
---@param inputs any[]
---@param spec thrum.Spec
---@return thrum.Run|{reused: integer?, saved_seconds: number?}
local function execute(kind, inputs, spec)
  -- A cache's key and a message to other ranks need the parameters checked before the run.
  local travels = methods.running == 0 and (methods.cache or cluster.ranks > 1)
  local given = travels and core.run(kind, spec, {}).given
  -- A Lua function lives in this process alone, and may depend on anything.
  if not given or prototypes.used_in(given) then
    local _ <close> = while_running()
    return core.run(kind, spec, inputs)
  end
  local method = methods.find(kind, given.method)
  if methods.cache then return methods.cache:run(method, given, inputs) end
  return cluster.run(method, given, inputs)
end

---@param kind string
---@param inputs any[]
---@param spec thrum.Spec
---@return thrum.Run|{saved_seconds: number?}
local function compute(kind, inputs, spec)
  local began = core.clock()
  local run = execute(kind, inputs, spec)
  local seconds, steps = core.clock() - began, {}
  for i, outcome in ipairs(UNRECORDED[kind] and {} or run.outcomes) do
    steps[i] = record(kind, run.given, outcome, inputs[i])
  end
  if #steps > 0 then journal.note_step(merge_steps(steps), seconds, #steps, run) end
  return run
end

---Runs one method on every input, in parallel. Failures and warnings are the caller's to handle.
---@param kind string
---@param inputs any[]
---@param spec thrum.Spec
---@return thrum.Outcome[]
function methods.attempt(kind, inputs, spec)
  spec = prototypes.as_data(spec, kind)
  if not methods.stages or methods.running > 0 then
    return compute(kind, inputs, spec).outcomes
  end
  return methods.stages:serve(kind, inputs, spec, function() return compute(kind, inputs, spec) end)
end

---Passes on an outcome's warnings, and raises its failure or returns its output.
---@param outcome thrum.Outcome
---@return any
function methods.unwrap(outcome)
  for _, warning in ipairs(outcome.warnings) do journal.warn("%s", warning) end
  if outcome.status ~= 0 then errors.raise(outcome.status, outcome.message or "out of memory") end
  return outcome.output
end

---@param kind string
---@param inputs any[]
---@param spec thrum.Spec
---@return any[] outputs
function methods.each(kind, inputs, spec)
  local outputs = {}
  for i, outcome in ipairs(methods.attempt(kind, inputs, spec)) do
    outputs[i] = methods.unwrap(outcome)
  end
  return outputs
end

---@param kind string
---@param input any
---@param spec thrum.Spec
---@return any
function methods.call(kind, input, spec)
  if input == nil then errors.bad_input("thrum.%s was given nil for its input", kind) end
  return methods.each(kind, { input }, spec)[1]
end

---Prints and records a value that a workflow chose for a parameter of a kind's default method.
---@param kind string
---@param name string
---@param value any
---@param source string what it follows from
---@return any value
function methods.derive(kind, name, value, source)
  journal.note_step({ kind = kind, derived = { name }, plugin = source,
                      parameters = { method = methods.find(kind).name, [name] = value } }, 0)
  return value
end

---@param kind string
---@return string # a remark on the kind's methods that lack their library, or ""
function methods.remark_on_absent(kind)
  local remarks = {}
  for _, method in ipairs(methods.list(kind)) do
    if method.needs then remarks[#remarks + 1] = method.name .. " needs " .. method.needs end
  end
  return #remarks == 0 and "" or (" (not installed: %s)"):format(table.concat(remarks, "; "))
end

return methods
