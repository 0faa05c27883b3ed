-- Files -> what each holds, checked -> the same in another format.
local contents = require "thrum.convert.contents"
local errors = require "thrum.errors"
local files = require "thrum.files"
local recordings = require "thrum.recordings"
local results = require "thrum.convert.results"
local text = require "thrum.text"
local waveforms = require "thrum.convert.waveforms"

local FOR_WAVEFORMS = { sac = true, mseed = true, segy = true }

---@type thrum.Option[]
local TABLE_OPTIONS = {
  { name = "encoding", type = "text", meaning = "of a text that is not UTF-8, such as CP1250" },
  { name = "decimal", type = "choice", choices = "point|comma",
    meaning = "the decimal mark, for a table that leaves it in doubt" },
  { name = "wave", type = "choice", choices = "rayleigh|love",
    meaning = "of a curve whose file does not say; by default rayleigh" },
  { name = "type", type = "choice", choices = "phase|group",
    meaning = "of such a curve's velocities; by default phase" },
  { name = "mode", type = "integer", min = 0, max = 1000,
    meaning = "of such a curve; by default 0, the fundamental" },
}

-- Samples are copied as stored, so no response can be removed.
local RECORDING_OPTIONS = {}
for _, option in ipairs(recordings.options) do
  if option.name ~= "response" and option.name ~= "geophone" then
    RECORDING_OPTIONS[#RECORDING_OPTIONS + 1] = option
  end
end

---@param job thrum.Job
---@param used thrum.Option[]
---@param what string
local function refuse_others(job, used, what)
  local names = { "format" }
  for _, option in ipairs(used) do names[#names + 1] = option.owner or option.name end
  job:refuse_options(names, what)
end

---"thrum convert in.txt out.csv" is a natural slip.
---@param paths string[]
local function check_inputs(paths)
  local last = paths[#paths]
  if #paths == 2 and not pcall(files.expand, { last }) then
    errors.bad_input("%s: no such file; every file named is an input, and --format and --out say "
      .. "what to write and where", last)
  end
end

---@class thrum.Conversion
---@field what string
---@field formats string those that it can write, the default first
---@field options thrum.Option[]
---@field run fun(job: thrum.Job, format: string)

---@param job thrum.Job
---@return thrum.Conversion
local function conversion_for(job)
  local of_gathers = FOR_WAVEFORMS[job.options.format or "sac"]
  if of_gathers and contents.are_gathers(job.paths) then
    return { what = "saved correlations", formats = "sac, mseed, segy", options = {},
             run = results.export }
  elseif contents.are_sac_pairs(job.paths) then
    return { what = "correlations", formats = "h5, csv, sac, mseed, segy",
             options = { { name = "component" } }, run = results.join_pairs }
  elseif not contents.are_tables(job.paths)
    and (FOR_WAVEFORMS[job.options.format] or contents.are_recordings(job)) then
    return { what = "recordings", formats = "mseed, sac, segy", options = RECORDING_OPTIONS,
             run = waveforms.convert }
  end
  return { what = "tables and results", options = TABLE_OPTIONS, run = results.convert,
           formats = "csv, h5, vtk, geopsy, geopsy2, target, target2, surf96, model96" }
end

---@type thrum.Workflow
return {
  summary = "Curves, models, tables, results and recordings in the formats of other programs",
  usage = "FILES...",
  options = {
    { name = "format", type = "choice",
      choices = "csv|h5|vtk|geopsy|geopsy2|target|target2|surf96|model96|sac|mseed|segy",
      meaning = "to write; by default csv for tables, mseed for recordings, sac or h5 for pairs" },
    TABLE_OPTIONS,
    RECORDING_OPTIONS,
  },
  writes = {},
  run = function(job)
    check_inputs(job.paths)
    local conversion = conversion_for(job)
    local format = job.options.format or conversion.formats:match "%w+"
    if not (conversion.formats .. ","):find("%f[%w]" .. format .. ",") then
      errors.bad_input("%s: %s are written as %s, and not as %s", job.paths[1], conversion.what,
                       conversion.formats, format)
    end
    refuse_others(job, conversion.options, conversion.what)
    if not job.options.format then io.stderr:write("convert: derived format ", format, "\n") end
    job.options.format = format
    conversion.run(job, format)

    local written = job.outputs.names
    job.results.files = #written
    job.report:headline("Files written", tostring(#written), format)
    job:say("Written in %s: %s", job.options.out, text.some_of(written))
  end,
}
