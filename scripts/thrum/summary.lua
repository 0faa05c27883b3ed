-- summary.json: all that is needed to defend a result, or to repeat it.
local cluster = require "thrum.cluster"
local core = require "thrum.core"
local hashes = require "thrum.hashes"
local journal = require "thrum.journal"
local text = require "thrum.text"

local FORMAT_VERSION = 1

---@return table[] # path, size and hash of each file read
local function describe_inputs()
  local inputs, found, changed = {}, hashes.as_first_read(journal.inputs)
  for i, hash in ipairs(found) do
    inputs[i] = { path = journal.inputs[i], bytes = hash.bytes, xxh64 = hash.xxh64 }
  end
  if #changed > 0 then
    journal.warn("%s changed during the run, so the results may not be of what is there now",
                 text.some_of(changed))
  end
  return inputs
end

---@return table[]
local function describe_steps()
  local steps = {}
  for i, entry in ipairs(journal.steps) do
    steps[i] = { calls = entry.calls, seconds = math.floor(entry.seconds * 1e4) / 1e4,
                 reused = entry.reused, resumed = entry.resumed }
    for name, value in pairs(entry.step) do steps[i][name] = value end
  end
  return steps
end

---@param job thrum.Job
---@param failure thrum.Error? why there is no model
---@return table
return function(job, failure)
  local threads, seed, simd = core.settings()
  return {
    format_version = FORMAT_VERSION,
    versions = { thrum = core.version, lua = _VERSION },
    workflow = job.name,
    script = job.script,
    folder = core.folder(),
    arguments = job.words,
    options = job.options,
    seed = seed,
    threads = threads,
    ranks = cluster.ranks,
    simd = simd,
    started = job.started,
    status = failure and failure.status or 0,
    message = failure and failure.message,
    inputs = describe_inputs(),
    steps = describe_steps(),
    results = next(job.results) and job.results or nil,
    warnings = journal.warnings,
  }
end
