-- thrum repeat: runs again what a summary.json records, and says whether the results are the same.
local Job = require "thrum.job"
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local hashes = require "thrum.hashes"
local journal = require "thrum.journal"
local options = require "thrum.options"
local text = require "thrum.text"
local workflows = require "thrum.workflows"

local OPTIONS = { { name = "out", type = "text", meaning = "" }, options.always[1] }

---@param list any
---@param field string? which each item must have as a text; by default the items are texts
---@return boolean
local function is_list(list, field)
  for _, item in ipairs(type(list) == "table" and list or { false }) do
    if field then item = type(item) == "table" and item[field] end
    if type(item) ~= "string" then return false end
  end
  return true
end

---@param path string
---@return table
local function read_summary(path)
  local bytes = files.read(path)
  local sound, summary = pcall(core.from_json, bytes)
  if not (sound and type(summary) == "table" and type(summary.workflow) == "string"
    and is_list(summary.arguments) and is_list(summary.inputs, "path")
    and is_list(summary.output_hashes or {}, "name") and type(summary.options) == "table") then
    errors.bad_input("%s: this is not the summary.json of a run", path)
  elseif summary.format_version ~= 1 then
    errors.bad_input("%s: it has format version %s, and needs a newer Thrum", path,
                     summary.format_version)
  end
  return summary
end

---@param inputs {path: string, xxh64: string}[]
---@return string? # what is amiss with the first that is not as recorded
local function changed_input(inputs)
  local paths = {}
  for i, input in ipairs(inputs) do
    if not core.stat(input.path) then return input.path .. " is missing" end
    paths[i] = input.path
  end
  for i, hash in ipairs(hashes.of(paths)) do
    if hash.xxh64 ~= inputs[i].xxh64 then return paths[i] .. " has changed" end
  end
end

---Relative paths are tried from here first, so that a project may be moved or sent to someone.
---@param summary table
local function go_to_inputs(summary)
  local amiss = changed_input(summary.inputs)
  if amiss and type(summary.folder) == "string" and core.enter(summary.folder) then
    amiss = changed_input(summary.inputs)
  end
  if amiss then errors.bad_input("the run cannot be repeated: %s", amiss) end
end

---@param summary table
local function match_settings(summary)
  if select(3, core.settings(nil, nil, tostring(summary.simd))) ~= summary.simd then
    journal.warn("the run used %s instructions, which are not available; last digits may differ",
                 summary.simd)
  end
  local version = type(summary.versions) == "table" and summary.versions.thrum
  if version ~= core.version then
    journal.warn("the run was made by Thrum %s, and this is %s", version, core.version)
  end
end

---@param recorded string[]
---@param replacements table<string, any> options by name
---@return string[]
local function with_options(recorded, replacements)
  local words, at = {}, 1
  for _, name in ipairs(text.names(replacements)) do
    words[#words + 1] = ("--%s=%s"):format(name, replacements[name])
  end
  while recorded[at] and recorded[at] ~= "--" do
    local name, joined = recorded[at]:match "^%-%-?([^=]+)(=?)"
    local replaced = name == "out" or name == "threads" or name == "checkpoint"
    if not replaced then words[#words + 1] = recorded[at] end
    at = at + (replaced and joined == "" and 2 or 1)
  end
  return table.move(recorded, at, #recorded, #words + 1, words)
end

---@param earlier table
---@param now table
---@return string[]
local function differences(earlier, now)
  local found, known, written = {}, {}, {}
  for _, input in ipairs(earlier.inputs) do known[input.path] = true end
  for _, input in ipairs(now.inputs) do
    if not known[input.path] then found[#found + 1] = input.path .. " is a new input" end
  end
  for _, output in ipairs(now.output_hashes) do written[output.name] = output.xxh64 end
  for _, output in ipairs(earlier.output_hashes or {}) do
    if written[output.name] ~= output.xxh64 then
      found[#found + 1] = output.name .. (written[output.name] and " differs" or " is missing")
    end
  end
  return found
end

---@param path string
---@return string
local function absolute(path) return path:find "^/" and path or core.folder() .. "/" .. path end

return {
  usage = "repeat SUMMARY.json [--out DIR] [--threads N]",
  summary = "Runs a recorded run again, and checks that its results are the same",
  run = function(words)
    local given, paths = options.split(OPTIONS, words)
    if #paths ~= 1 then errors.bad_input "repeat takes one summary.json, or its folder" end
    local is_folder = (core.stat(paths[1]) or {}).type == "folder"
    local path = is_folder and paths[1]:gsub("/*$", "/summary.json", 1) or paths[1]
    local earlier, chosen = read_summary(path), options.check(OPTIONS, given)
    chosen.out = absolute(chosen.out or "repeated")
    chosen.checkpoint = "none" -- what an earlier run left in the folder would prove nothing
    go_to_inputs(earlier)
    match_settings(earlier)

    local name, workflow = workflows.load(earlier.script or earlier.workflow)
    local done, thrown =
      xpcall(Job.run, errors.trace, name, workflow, with_options(earlier.arguments, chosen))
    if not done and not (errors.is(thrown) and thrown.status == errors.NO_SIGNAL) then
      error(thrown, 0)
    end
    local found = differences(earlier, read_summary(chosen.out .. "/summary.json"))
    if #found > 0 then
      errors.failed("the repeat is not exact: %s",
                    table.concat(found, "; ", 1, math.min(#found, 8)))
    end
    print(("The same, byte for byte: %d result files."):format(#(earlier.output_hashes or {})))
    if not done then error(thrown, 0) end
  end,
}
