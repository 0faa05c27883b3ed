-- The report's and the summary's account of quality control.
local screening = require "thrum.screening"
local text = require "thrum.text"

local MOST_NAMED = 12
local SOUND, FAULTY = "#2a6fb0", "#c8321e"

---@param finding thrum.Finding
---@return table # as summary.json holds it
local function summarised(finding)
  local omits = finding.action == "omit"
  return { station = finding.station, fault = finding.fault, action = finding.action,
           applied = finding.applied, evidence = finding.evidence, component = finding.component,
           shift_s = finding.action == "shift" and finding.shift_s or nil,
           from = omits and text.time(finding.start_ns) or nil,
           to = omits and text.time(finding.end_ns) or nil }
end

---@param column thrum.Array?
---@return integer # of values that are not NaN
local function count_measured(column)
  local count = 0
  for _, value in ipairs(column and column:list() or {}) do
    if value == value then count = count + 1 end
  end
  return count
end

---@param stations thrum.Table
---@param column string
---@param faulty table<string, boolean>
---@param y table the axis
---@return table
local function panel_of(stations, column, faulty, y)
  local sound = { style = "points", x = {}, y = {}, colour = SOUND }
  local marked = { style = "points", x = {}, y = {}, colour = FAULTY, shape = "diamond" }
  local ticks, every = {}, (#stations - 1) // MOST_NAMED + 1
  for row, name in ipairs(stations.station) do
    local layer = faulty[name] and marked or sound
    layer.x[#layer.x + 1], layer.y[#layer.y + 1] = row, stations[column][row]
    if (row - 1) % every == 0 then
      ticks[#ticks + 1] = { row, name }
    end
  end
  local layers = {}
  for _, layer in ipairs { sound, marked } do
    if #layer.x > 0 then layers[#layers + 1] = layer end
  end
  return { x = { label = "Station", ticks = ticks, range = { 0.4, #stations + 0.6 } }, y = y,
           layers = layers }
end

---@param job thrum.Job
---@param stations thrum.Table
---@param faulty table<string, boolean>
local function show_measures(job, stations, faulty)
  local top = math.max(1.2, 1.1 * (stations.coherent_share:max() or 0))
  job.report:figure({ across = 1, height = 460, panels = {
    panel_of(stations, "coherent_share", faulty, { label = "Coherence", range = { -0.1, top } }),
    panel_of(stations, "fit", faulty, { label = "Fit of phase", range = { -1.15, 1.15 } }) } },
    "Each station against its neighbours, before the inspection's corrections. Above, its " ..
    "coherent power as a share of theirs: 0 if it is dead or far out of step. Below, how its " ..
    "phase fits what they predict: 1 in step, -1 reversed. Red diamonds are in the table.")
end

---@param result thrum.Screening
---@param compared integer
---@return string
local function scope_of(result, compared)
  if not result.stations then return "The stations were not inspected." end
  local all = ("A sample of each of the %d stations was searched for flat and clipped data.")
    :format(#result.stations)
  if compared == 0 then
    return all .. " None could be compared with its neighbours, so a reversed or mistimed station "
      .. "would go unnoticed."
  end
  return ("%s The phase of %d could be compared with their neighbours'."):format(all, compared)
end

---@param job thrum.Job
---@param result thrum.Screening
return function(job, result)
  local findings, faulty = {}, {}
  for i, finding in ipairs(result.findings) do
    findings[i] = summarised(finding)
    faulty[finding.station] = faulty[finding.station] or finding.fault ~= "named"
  end
  local stations = result.stations
  local compared = count_measured(stations and stations.delay_s)
  job.results.quality = { mode = result.mode, inspected = stations and #stations or 0,
                          compared = compared, findings = findings }
  if not job.report then return end
  job.report:section "Quality control"
  job.report:text("%s%s%s", scope_of(result, compared),
    stations and #findings == 0 and " No fault was found." or "",
    result.mode == "report" and #findings > 0 and " Faults are only reported." or "")
  if #findings == 0 then return end
  job.report:table(screening.tabulate(result.findings),
                   "What was found, and done. summary.json lists all of it.")
  if compared > 0 and stations.coherent_share and stations.fit then
    show_measures(job, stations, faulty)
  end
end
