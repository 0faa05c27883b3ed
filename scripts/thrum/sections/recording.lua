-- The report's account of the recordings: where the stations stood, and when each recorded.
local text = require "thrum.text"

local MOST_LISTED, MOST_MEASURED = 20, 1000

---@param nanoseconds integer
---@return string # to the second
local function time(nanoseconds) return text.time(nanoseconds):sub(1, 19) .. "Z" end

---@param job thrum.Job
---@param recording thrum.Recording
---@param coverage thrum.Table
local function describe(job, recording, coverage)
  local start_ns, end_ns = recording:extent()
  local share = coverage.recorded_s:mean() / ((end_ns - start_ns) / 1e9)
  job.report:text("From %s to %s. Stations: %d. Gaps: %d. Share of that time recorded: %.1f%%.",
                  time(start_ns), time(end_ns), #recording,
                  recording.channels and coverage.gaps[1] or coverage.gaps:sum(), 100 * share)
  local silent = {}
  for row, gain in ipairs(recording.gain or {}) do
    if gain == 0 then silent[#silent + 1] = recording.stations.station[row] end
  end
  if #silent > 0 then job.report:text("Of these, not used: %s.", text.some_of(silent)) end
  local periods = recording.periods
  if periods then
    job.report:text("Only %.4g min of it are used, in %d period%s from %s to %s.",
      (periods.end_ns - periods.start_ns):sum() / 60e9, #periods, #periods == 1 and "" or "s",
      time(periods.start_ns[1]), time(periods.end_ns[#periods]))
  end
end

---@param job thrum.Job
---@param stations thrum.Stations
local function show_map(job, stations)
  -- Coordinates in feet cannot be told from metres, but by one who knows the site.
  local size = #stations > 1 and #stations <= MOST_MEASURED and stations:spacing()
    and (", %.4g to %.4g m apart"):format(stations:spacing(), stations:aperture()) or ""
  job:say("Stations: %d%s", #stations, size)
  local map = stations:figure()
  local wide = stations.x_m:max() - stations.x_m:min()
  map.height = stations.y_m:max() - stations.y_m:min() < wide / 5 and 220 or nil
  job.report:figure(map, ("The stations%s."):format(size))
end

---@param job thrum.Job
---@param recording thrum.Recording
return function(job, recording)
  local coverage = recording:coverage()
  job.report:section "Recordings"
  describe(job, recording, coverage)
  if recording.stations:has "x_m" then show_map(job, recording.stations) end
  job.report:figure(recording:figure(), "When each station recorded. A red mark begins each gap.")
  if #recording <= MOST_LISTED then job.report:table(coverage, "The channels used.") end
  require "thrum.sections.sensors" (job, recording)
end
