-- The report's account of how channels were rotated, and which responses were removed.
local Table = require "thrum.class.table"
local methods = require "thrum.methods"

local MOST_LISTED, MOST_DRAWN, POINTS, DECADES = 40, 12, 200, 4
local DIRECTIONS = { T = "horizontal and across each pair's line (TT), which holds Love waves",
                     R = "horizontal and along each pair's line (RR), which holds Rayleigh waves" }

---@param recording thrum.Recording
---@return table
local function response_figure(recording)
  local top, hz, sizes, phases = 0.4 * recording.spans.rate_hz:min(), {}, {}, {}
  for i = 1, POINTS do hz[i] = top * 10 ^ (DECADES * (i - POINTS) / (POINTS - 1)) end
  for i = 1, math.min(#recording.responses, MOST_DRAWN) do
    local values = methods.call("response", { response = recording.responses[i],
                                              frequency_hz = hz })
    sizes[i] = { style = "line", x = hz, y = values.amplitude }
    phases[i] = { style = "line", x = hz, y = values.phase_rad:map(math.deg) }
  end
  local x = { label = "Frequency", unit = "Hz", log = true }
  return { width = 1000, height = 360, across = 2, panels = {
    { x = x, y = { label = "Gain", unit = recording.unit and "counts per m/s", log = true },
      layers = sizes },
    { x = x, y = { label = "Phase", unit = "degrees" }, layers = phases } } }
end

---Stations that are treated alike share a row. Plain verticals leave nothing to tell.
---@param job thrum.Job
---@param recording thrum.Recording
return function(job, recording)
  local direction = DIRECTIONS[recording.component]
  if direction then job.report:text("The motion used is %s.", direction) end
  if not recording.instruments then return end
  local names, corrections, place_of = {}, {}, {}
  for row, words in ipairs(recording.instruments) do
    local place, name = place_of[words] or #names + 1, recording.stations.station[row]
    place_of[words], corrections[place] = place, words
    names[place] = names[place] and names[place] .. ", " .. name or name
  end
  local rows = Table.new { { "stations", names }, { "correction", corrections } }
  job.report:table(rows:where(function(_, i) return i <= MOST_LISTED end),
    "How ground motion is made of the channels" .. (#rows > MOST_LISTED and ", in part." or "."))
  local count = recording.responses and #recording.responses
  if not count then return end
  job:say("Responses removed: %d", count)
  job.report:figure(response_figure(recording), count > MOST_DRAWN
    and ("%d of the %d responses that are removed."):format(MOST_DRAWN, count)
    or "The responses that are removed.")
end
