-- Active shots: records -> a stack for each place of the source -> a gather to either side of it.
local blows = require "thrum.active.blows"
local core = require "thrum.core"
local errors = require "thrum.errors"
local geometry = require "thrum.active.geometry"
local options = require "thrum.options"
local plain = require "thrum.plain"
local survey_class = require "thrum.class.shot_survey"

---@class thrum.ShotRequest
---@field [integer] string files, folders and wildcard patterns
---@field geometry thrum.TableSource? this and the rest are the options of `masw --active`
---@field stations thrum.TableSource?
---@field source number[]|number|nil
---@field spacing number?
---@field delay number?
---@field units ("m"|"ft")?
---@field component string?
---@field exclude (string|integer)[]|string|nil
---@field reverse (string|integer)[]|string|nil
---@field blows thrum.Spec

local active = {}

---@type thrum.Option[]
local PLACING = {
  { name = "source", type = "numbers", unit = "m", min = -1e8, max = 1e8,
    meaning = "with --active: the x, or x,y, of every shot; by default the headers'" },
  { name = "spacing", type = "number", unit = "m", min = 0.01, max = 1e4,
    meaning = "with --active: puts the receivers this far apart, the first at x = 0" },
  { name = "delay", type = "number", unit = "s", min = -1000, max = 1000,
    meaning = "with --active: from the trigger to the first sample; by default the headers'" },
  { name = "units", type = "choice", choices = "m|ft",
    meaning = "with --active: the unit of the places in the headers, whatever they say" },
}

---@type thrum.Option[]
active.options = options.flatten {
  { name = "active", type = "flag", meaning = "the files are records of shots, not of noise" },
  { name = "geometry", type = "text",
    meaning = "with --active: a table of file,source_x_m and perhaps first_x_m,spacing_m" },
  PLACING,
  { name = "blows", type = "method", kind = "blows", default = "aligned",
    meaning = "with --active: how repeated blows are stacked" },
  { name = "prepare", type = "method", kind = "prepare", default = "outward",
    meaning = "with --active: how a shot's duration and band are chosen and its traces checked" },
  survey_class.near_field,
}

local OPENING = { "geometry", "stations", "source", "spacing", "delay", "units", "component",
                  "exclude", "reverse", "blows", "dataset_rate" }
local SHARED = { "min_channels", "max_channels", "min_offset", "max_offset", "band",
  "keep_polarity" }

---@param given any channels, as a list, or as typed: 3,7:9
---@param records thrum.FieldRecord[]
---@param what string the option
---@return table<string, boolean>
local function channel_set(given, records, what)
  local known, set, typed = {}, {}, type(given) == "table" and table.concat(given, ",") or given
  for _, record in ipairs(records) do
    for _, trace in ipairs(record.traces) do known[trace.station] = true end
  end
  for item in tostring(typed or ""):gmatch "[^,%s]+" do
    local first, last = item:match "^(%d+):(%d+)$"
    for _, name in ipairs { first or item, last } do
      set[name] = known[name] or errors.bad_input("%s: there is no channel '%s'", what, name)
    end
    for name in pairs(first and known or {}) do
      local number = tonumber(name) or 0 / 0
      set[name] = set[name] or (number - tonumber(first)) * (number - tonumber(last)) <= 0
    end
  end
  return set
end

---@param request any
---@return thrum.ShotRequest
local function checked(request)
  request = type(request) == "string" and { request } or request
  if type(request) ~= "table" or type(request[1]) ~= "string" then
    errors.bad_input 'thrum.open_shots needs files, as in thrum.open_shots { "shots/*.dat" }'
  end
  errors.check_names(request, OPENING, "thrum.open_shots")
  local copy = plain.merged(request)
  for _, option in ipairs(PLACING) do
    copy[option.name] = core.check(option, request[option.name], option.name)
  end
  if copy.source and #copy.source > 2 then
    errors.bad_input "the source is given as x, or as x,y"
  end
  if copy.spacing and copy.stations then
    errors.bad_input "give either the spacing or the station table, not both"
  end
  return copy
end

---Reads shot records, places them, and stacks the blows that share their source and their spread.
---@param request string|thrum.ShotRequest
---@return thrum.ShotSurvey
function active.open_shots(request)
  request = checked(request)
  local records = blows.read(request)
  local origin, stacks = geometry.place(records, request), {}
  local excluded = channel_set(request.exclude, records, "exclude")
  local reversed = channel_set(request.reverse, records, "reverse")
  for i, group in ipairs(blows.group(records)) do
    stacks[i] = blows.stack(group, request.blows, reversed)
    for row, station in ipairs(stacks[i].traces.station) do
      if excluded[station] then stacks[i].traces.fault[row] = "excluded" end
    end
  end
  local wave = (request.component or "Z"):upper():sub(-1) == "T" and "love" or "rayleigh"
  return setmetatable({ stacks = stacks, origin = origin, wave = wave }, survey_class)
end

---Refuses the options of shots in a run on noise.
---@param job thrum.Job
function active.refuse_options(job)
  options.refuse(job, active.options, "without --active", { active = true })
end

---@param job thrum.Job
local function refuse_noise_options(job)
  local applies = { "invert", "section", "image", "velocity", "pick", "export", "active", "prepare",
                    "near_field", table.unpack(OPENING) }
  job:refuse_options(plain.joined(applies, SHARED), "active shots")
end

---@param job thrum.Job
---@return thrum.ShotSurvey
---@return thrum.Shot[] # all the gathers; those that cannot be used have a `reason`
function active.measure(job)
  refuse_noise_options(job)
  local request, settings = table.move(job.paths, 1, #job.paths, 1, {}), {}
  for _, name in ipairs(OPENING) do request[name] = job.options[name] end
  for _, name in ipairs { "prepare", "near_field", table.unpack(SHARED) } do
    if job.given[name] ~= nil then settings[name] = job.options[name] end
  end
  local survey = active.open_shots(request)
  local gathers, rejected = survey:gathers(settings)
  return survey, table.move(rejected, 1, #rejected, #gathers + 1, gathers)
end

return active
