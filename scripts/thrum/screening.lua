-- Quality control: the user's own corrections, then an inspection, then what its evidence
-- justifies. docs/quality.md describes it.
local Table = require "thrum.class.table"
local classes = require "thrum.classes"
local core = require "thrum.core"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local text = require "thrum.text"

---@class thrum.Finding see include/thrum/kinds/inspect.h
---@field station string
---@field fault string
---@field action "leave out"|"reverse"|"shift"|"omit"|"keep"
---@field shift_s number
---@field start_ns integer
---@field end_ns integer
---@field evidence string
---@field component string? those that show it, of a recording that has several
---@field applied boolean

---@class thrum.Screening
---@field mode "correct"|"report"|"off"
---@field findings thrum.Finding[]
---@field stations thrum.Table? what the inspection measured

local screening = {}

-- More stations than this with one fault share a warning.
local MOST_WARNINGS = 4

---@type thrum.Option[]
screening.options = {
  { name = "qc", type = "choice", choices = "correct|report|off",
    meaning = "what to do about dead, clipped, reversed and mistimed stations; by default " ..
      "correct, but only report in das, psd and hvsr" },
  { name = "inspect", type = "method", kind = "inspect",
    meaning = "how they are found; see thrum methods inspect" },
  { name = "exclude", type = "text", meaning = "stations not to use, as A,B or FIRST:LAST" },
  { name = "reverse", type = "text", meaning = "stations that are wired backwards, likewise" },
  { name = "shift", type = "text",
    meaning = "seconds to add to the time stamps of stations, as A=-18,B=0.25" },
}

---@param typed string|string[]
---@return string[]
local function items_of(typed)
  if type(typed) == "table" then return typed end
  local items = {}
  for item in tostring(typed):gmatch "[^,]+" do items[#items + 1] = item:match "^%s*(.-)%s*$" end
  return items
end

---@param recording thrum.Recording
---@param typed string|string[] names, and ranges in the order of the table
---@param label string
---@return integer[] # each row once
local function rows_named(recording, typed, label)
  local names, row_of, rows, seen = recording.stations.station, {}, {}, {}
  for row, name in ipairs(names) do row_of[name] = row end
  for row, channel in ipairs(recording.channels or {}) do
    row_of[tostring(channel)] = row_of[tostring(channel)] or row
  end
  local function find(name)
    return row_of[name] or errors.bad_input("%s names '%s', which is no recorded station%s", label,
                                            name, errors.did_you_mean(name, names))
  end
  for _, item in ipairs(row_of[typed] and { typed } or items_of(typed)) do
    item = tostring(item)
    local from, to = item:match "^(.+):(.+)$"
    if row_of[item] or not from then from, to = item, item end
    for row = math.min(find(from), find(to)), math.max(find(from), find(to)) do
      if not seen[row] then rows[#rows + 1], seen[row] = row, true end
    end
  end
  return rows
end

---@param recording thrum.Recording
---@param wanted table
---@return thrum.Finding[] # what the user asked for
local function orders_of(recording, wanted)
  local orders = {}
  local function order(typed, label, action, seconds)
    for _, row in ipairs(typed and rows_named(recording, typed, label) or {}) do
      orders[#orders + 1] = { station = recording.stations.station[row], fault = "named",
        action = action, shift_s = seconds or 0.0, evidence = "is named by " .. label,
        applied = true }
    end
  end
  order(wanted.reverse, "--reverse", "reverse")
  for _, item in ipairs(items_of(wanted.shift or {})) do
    local names, seconds = tostring(item):match "^(.-)%s*=%s*([^=]*)$"
    order(names or "", "--shift", "shift", tonumber(seconds or "")
      or errors.bad_input("--shift takes STATION=SECONDS, not '%s'", item))
  end
  order(wanted.exclude, "--exclude", "leave out")
  return orders
end

---@param findings thrum.Finding[]
---@param action string
---@return table<number, string[]> # the stations that it is applied to, by their shift
local function stations_to(findings, action)
  local by_shift = {}
  for _, finding in ipairs(findings) do
    if finding.applied and finding.action == action then
      by_shift[finding.shift_s] = by_shift[finding.shift_s] or {}
      table.insert(by_shift[finding.shift_s], finding.station)
    end
  end
  return by_shift
end

---A station that is left out keeps its row and falls silent, so that the positions along a line
---and the segments of a fibre stay as they were.
---@param recording thrum.Recording
---@param findings thrum.Finding[]
---@return thrum.Recording
local function apply(recording, findings)
  for action, factor in pairs { reverse = -1, ["leave out"] = 0 } do
    local names = stations_to(findings, action)[0]
    if names then recording = recording:scale(names, factor) end
  end
  for seconds, names in pairs(stations_to(findings, "shift")) do
    recording = recording:shift(names, seconds)
  end
  for _, finding in ipairs(findings) do
    if finding.applied and finding.action == "omit" then
      recording = recording:omit(finding.station, finding.start_ns, finding.end_ns)
    end
  end
  return recording
end

---Excluded stations go as if their files had not been given, whatever their rate or place.
---@param recording thrum.Recording
---@param orders thrum.Finding[]
---@return thrum.Recording
local function obey(recording, orders)
  local excluded, left = {}, #recording
  for _, name in ipairs(stations_to(orders, "leave out")[0] or {}) do
    excluded[name], left = true, left - 1
  end
  if left == 0 then errors.bad_input "--exclude leaves no station" end
  recording = apply(recording, orders)
  if recording.channels or left == #recording then return recording end
  return recording:select(function(row) return not excluded[row.station] end)
end

---@param a thrum.Finding
---@param b thrum.Finding
---@return boolean
local function agree(a, b)
  return a.station == b.station and a.fault == b.fault and a.action == b.action
    and a.start_ns == b.start_ns and a.end_ns == b.end_ns
    and math.abs(a.shift_s - b.shift_s) <= 0.2 * math.abs(a.shift_s)
end

---A turn or a shift acts on all components, so all must ask for it. If only some do, they cannot
---be used together.
---@param findings thrum.Finding[] each of one component
---@param components string
---@return thrum.Finding[]
local function merge_components(findings, components)
  local merged = {}
  for _, finding in ipairs(findings) do
    local same
    for _, other in ipairs(merged) do same = same or agree(other, finding) and other end
    if same then same.component = same.component .. finding.component end
    merged[#merged + 1] = not same and finding or nil
  end
  for _, finding in ipairs(merged) do
    if finding.component ~= components then
      finding.evidence = ("%s (on %s alone)"):format(finding.evidence, finding.component)
      if finding.action == "reverse" or finding.action == "shift" then
        finding.action, finding.shift_s = "leave out", 0.0
      end
    end
  end
  return merged
end

---@param recording thrum.Recording
---@param spec thrum.Spec
---@return thrum.Finding[]
---@return thrum.Table stations as their first component was measured
local function inspect(recording, spec)
  local findings, stations, components = {}, nil, recording.components or ""
  local function add(part, component)
    local inspection = methods.call("inspect", part, spec)
    for _, row in inspection.findings:rows() do
      findings[#findings + 1], row.component = row, component
    end
    stations = stations or inspection.stations
  end
  if #components < 2 then
    add(recording)
    return findings, stations
  end
  for letter in components:gmatch "." do add(recording:part(letter), letter) end
  return merge_components(findings, components), stations
end

---@param finding thrum.Finding
---@return string # what was done, or would be
function screening.outcome(finding)
  local done = finding.action == "reverse" and "its sign is turned"
    or finding.action == "shift" and ("%.6g s is added to its times"):format(finding.shift_s)
    or finding.action == "leave out" and "it is left out"
    or finding.action == "omit" and ("it is left out from %s to %s"):format(
      text.time(finding.start_ns):sub(1, 19), text.time(finding.end_ns):sub(1, 19))
  return done and finding.applied and done or "it is used as it is"
end

---@param findings thrum.Finding[]
local function warn_of(findings)
  local groups, order = {}, {}
  for _, finding in ipairs(findings) do
    local key = finding.fault .. " " .. finding.action
    if not groups[key] then groups[key], order[#order + 1] = {}, key end
    table.insert(groups[key], finding)
  end
  for _, key in ipairs(order) do
    local group, others = groups[key], {}
    for i = 2, #group > MOST_WARNINGS and #group or 0 do others[i - 1] = group[i].station end
    for i = 1, #others > 0 and 1 or #group do
      journal.warn("%s %s; %s%s", group[i].station, group[i].evidence, screening.outcome(group[i]),
        #others > 0 and ("; also %s: %s"):format(group[i].fault, text.some_of(others)) or "")
    end
  end
end

---@param findings thrum.Finding[]
---@return thrum.Table # station, fault, outcome and evidence
function screening.tabulate(findings)
  local station, fault, outcome, evidence = {}, {}, {}, {}
  for i, finding in ipairs(findings) do
    station[i], fault[i], evidence[i] = finding.station, finding.fault, finding.evidence
    outcome[i] = screening.outcome(finding)
  end
  return Table.new { { "station", station }, { "fault", fault }, { "outcome", outcome },
                     { "evidence", evidence } }
end

---thrum.screen(recording, { exclude = "S07" }) gives the recording that a workflow would use.
---@param recording thrum.Recording
---@param wanted {qc: string?, inspect: thrum.Spec, exclude: any, reverse: any, shift: any}?
---@return thrum.Recording
---@return thrum.Screening
function screening.screen(recording, wanted)
  wanted = wanted or {}
  if classes.of(recording) ~= "recording" then
    errors.bad_input "thrum.screen takes a recording from thrum.open"
  end
  errors.check_names(wanted, { "qc", "inspect", "exclude", "reverse", "shift" }, "thrum.screen")
  local mode = core.check(screening.options[1], wanted.qc, "qc") or "correct"
  local orders = orders_of(recording, wanted)
  recording = obey(recording, orders)
  if mode == "off" then return recording, { mode = mode, findings = orders } end
  local named, findings = {}, {}
  for _, name in ipairs(stations_to(orders, "leave out")[0] or {}) do named[name] = true end
  local found, stations = inspect(recording, wanted.inspect)
  for _, finding in ipairs(found) do
    finding.applied = mode == "correct" and finding.action ~= "keep"
    if not named[finding.station] then findings[#findings + 1] = finding end
  end
  warn_of(findings)
  return apply(recording, findings), { mode = mode, stations = stations,
    findings = table.move(findings, 1, #findings, #orders + 1, orders) }
end

return screening
