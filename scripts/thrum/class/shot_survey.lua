-- The stacked shots of a line, as thrum.open_shots gives them.
local Table = require "thrum.class.table"
local classes = require "thrum.classes"
local core = require "thrum.core"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local plain = require "thrum.plain"
local text = require "thrum.text"

---@class thrum.ShotSurvey: thrum.Result
---@field stacks thrum.Shot[] whole spreads, by the place of their source (kinds/active.h)
---@field origin number[] the x and y from which the line is measured
---@field wave "rayleigh"|"love"
---@field faults thrum.Table? source_x_m, station, fault and action, once `gathers` has been called
local Survey = classes.define "shot_survey"

---@type thrum.Option
Survey.near_field = { name = "near_field", type = "number", default = "1", positive = true,
  meaning = "with --active: the wavelengths that must fit between the source and mid-spread" }

local SETTINGS = {
  { name = "min_channels", type = "integer", min = 3, max = 4096, meaning = "" },
  { name = "max_channels", type = "integer", min = 3, max = 4096, meaning = "" },
  { name = "min_offset", type = "number", positive = true, meaning = "" },
  { name = "max_offset", type = "number", positive = true, meaning = "" },
  Survey.near_field,
}
local USUAL_FEWEST, FEWEST = 12, 6

---@return integer # of stacks
function Survey:__len() return #self.stacks end

---@return thrum.Table # record, source_x_m, shift_s, likeness and use, for every blow
function Survey:blows()
  local columns = { { "record", {} }, { "source_x_m", {}, "m" }, { "shift_s", {}, "s" },
                    { "likeness", {} }, { "use", {} } }
  for _, stack in ipairs(self.stacks) do
    for _, blow in stack.blows:rows() do
      local use = blow.sign == 0 and "left out" or blow.sign < 0 and "turned over" or "stacked"
      for c, value in ipairs { blow.record, stack.source_x, blow.shift_s, blow.likeness, use } do
        table.insert(columns[c][2], value)
      end
    end
  end
  return Table.new(columns)
end

---@return string
function Survey:__tostring() return ("%d stacked shots\n%s"):format(#self, self:blows()) end

---@param options {stack: integer?, time: number[]?}? which to draw; by default the first
---@return table
function Survey:figure(options)
  return self.stacks[options and options.stack or 1]:figure { time = options and options.time }
end

---@param stack thrum.Shot
---@return number # the usual distance between its receivers
local function spacing_of(stack)
  local places = stack.traces.position_m:list()
  table.sort(places)
  return plain.median(plain.steps(places))
end

---A receiver beside the plate records the blow itself, and no wave.
---@param stack thrum.Shot
---@param way 1|-1
---@param settings table
---@return integer[] # the rows on that side of the source, by rising offset
local function side_rows(stack, way, settings)
  local nearest, offset = settings.min_offset or 0.45 * spacing_of(stack), stack.traces.offset_m
  local rows = stack.traces:indices(function(row)
    return way * (row.position_m - stack.source_x) > 0 and row.offset_m >= nearest
      and row.offset_m <= (settings.max_offset or math.huge)
  end)
  table.sort(rows, function(a, b) return offset[a] < offset[b] or offset[a] == offset[b]
    and a < b end)
  return table.move(rows, 1, math.min(#rows, settings.max_channels or #rows), 1, {})
end

---@param faults table[] gains a row for each trace of the gather that has a fault
---@param gather thrum.Shot
---@param actions table<string, string> what is done about a fault, if it is not left out
---@return thrum.Shot # without those that are left out
local function weed(faults, gather, actions)
  return gather:where(function(row)
    if row.fault == "" then return true end
    faults[#faults + 1] = { gather.source_x, row.station, row.fault, actions[row.fault]
      or "left out" }
    return actions[row.fault]
  end)
end

---Clipping keeps most of a wave's phase, so such traces serve where too few others are left.
---@param faults table[]
---@param gather thrum.Shot
---@param fewest integer
---@return thrum.Shot
local function weed_stack(faults, gather, fewest)
  local sound = #gather.traces:indices(function(row) return row.fault == "" end)
  return weed(faults, gather,
    { clipped = (sound < fewest or 2 * sound < #gather) and "kept" or nil })
end

---@param survey thrum.ShotSurvey
---@param settings table
---@param faults table[]
---@return thrum.Shot[]
local function split(survey, settings, faults)
  local sides, most = {}, 0
  for _, stack in ipairs(survey.stacks) do
    for _, way in ipairs { -1, 1 } do
      local rows = side_rows(stack, way, settings)
      sides[#sides + 1], most = { stack = stack, way = way, rows = rows }, math.max(most, #rows)
    end
  end
  local fewest = settings.min_channels or math.max(math.min(USUAL_FEWEST, 3 * most // 4), FEWEST)
  if most < fewest then
    errors.bad_input("no shot has %d receivers on one side (the most is %d); see min-channels",
                     fewest, most)
  end
  local gathers = {}
  for _, side in ipairs(sides) do
    if #side.rows >= fewest then
      local whole = side.stack:take(side.rows)
      whole.direction = side.way > 0 and "forward" or "backward"
      local gather = weed_stack(faults, whole, fewest)
      -- A few faulty traces do not cost a gather its place.
      if #gather < math.max(2 * fewest // 3, 3) then
        whole.reason = ("only %d of its traces are usable"):format(#gather)
      end
      gathers[#gathers + 1] = whole.reason and whole or gather
    end
  end
  return gathers
end

---@param settings table
---@return table
local function prepare_spec(settings)
  local spec = { band = settings.band, keep_polarity = settings.keep_polarity }
  local given = settings.prepare
  for name, value in pairs(type(given) == "table" and given or { given }) do
    spec[name] = spec[name] or value
  end
  return spec
end

---@param faults table[]
---@return thrum.Table
local function tabulate_faults(faults)
  local columns = { { "source_x_m", {}, "m" }, { "station", {} }, { "fault", {} },
    { "action", {} } }
  local stations, order, seen = {}, {}, {}
  for i, fault in ipairs(faults) do
    for c, value in ipairs(fault) do columns[c][2][i] = value end
    local key = ("%s and %s"):format(fault[3], fault[4])
    if not stations[key] and fault[3] ~= "excluded" then
      stations[key], order[#order + 1] = {}, key
    end
    if stations[key] and not seen[key .. fault[2]] then table.insert(stations[key], fault[2]) end
    seen[key .. fault[2]] = true
  end
  for _, key in ipairs(order) do
    journal.warn("channels found %s in some shots or all: %s", key,
      text.some_of(stations[key]))
  end
  return Table.new(columns)
end

---A gather for each side of each stack that has receivers enough, ready for thrum.image.
---@param given table? min_channels, max_channels, min_offset, max_offset, near_field, band,
---keep_polarity and prepare, as the options of `masw --active`
---@return thrum.Shot[] usable
---@return thrum.Shot[] rejected each with its `reason`
function Survey:gathers(given)
  given = given or {}
  local names, settings, faults = { "band", "keep_polarity", "prepare" }, {}, {}
  for _, option in ipairs(SETTINGS) do
    names[#names + 1], settings[option.name] = option.name,
      core.check(option, given[option.name], option.name)
  end
  errors.check_names(given, names, "a survey's gathers")
  local candidates, usable, rejected = {}, {}, {}
  for _, gather in ipairs(split(self, settings, faults)) do
    table.insert(gather.reason and rejected or candidates, gather)
  end
  for i, outcome in ipairs(#candidates > 0
    and methods.attempt("prepare", candidates, prepare_spec(given)) or {}) do
    if outcome.status == errors.NO_SIGNAL then
      rejected[#rejected + 1], candidates[i].reason = candidates[i], outcome.message
    else
      local gather = weed(faults, methods.unwrap(outcome), { reversed = "turned" })
      gather.near_field_m = gather.traces.offset_m:mean() / settings.near_field
      usable[#usable + 1] = gather
    end
  end
  self.faults = tabulate_faults(faults)
  return usable, rejected
end

return Survey
