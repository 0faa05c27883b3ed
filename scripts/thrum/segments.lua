-- Rolling segments of a fibre: how long they are, the pairs that they need, and their curves, for
-- which longer segments are the guide.
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local line_survey = require "thrum.line_survey"
local methods = require "thrum.methods"
local plain = require "thrum.plain"

---@class thrum.SegmentPlan
---@field segment integer channels, as are the two below
---@field step integer
---@field guide integer no more than `segment` if there is no guidance
---@field reach_m number the longest pair that any segment holds
---@field derived string[] which of the first three were left out

local segments = {}

local USUAL_LENGTH_M, USUAL_CHANNELS, FEWEST_CHANNELS = 300, { 24, 64 }, 6
local SLOW_WAVE_M_S = 120

-- The picker takes each channel's noise for its own, but channels within a gauge length share
-- theirs, which makes short ridges. A curve needs as many picks as span this ratio of frequencies.
local NARROWEST_CURVE = 1.7

---@type thrum.Option[]
segments.options = {
  { name = "segment", type = "integer", min = FEWEST_CHANNELS, max = 4096, unit = "channels",
    meaning = "the length of a segment; by default 300 m, within 24 to 64 channels" },
  { name = "step", type = "integer", min = 1, unit = "channels",
    meaning = "from one segment to the next; by default an eighth of a segment" },
  { name = "guide", type = "integer", min = 0, max = 4096, unit = "channels",
    meaning = "the length of the segments that guide the picks, or 0; by default two segments" },
}

---@param position number[] along the line
---@return integer
local function usual_segment(position)
  local channels = USUAL_LENGTH_M / plain.median(plain.steps(position)) + 0.5
  channels = math.min(math.max(channels, USUAL_CHANNELS[1]), USUAL_CHANNELS[2], #position * 2 / 3)
  return math.max(math.floor(channels), FEWEST_CHANNELS)
end

---@param stations thrum.Stations
---@param given {segment: integer?, step: integer?, guide: integer?}? such as job.options
---@return thrum.SegmentPlan
function segments.plan(stations, given)
  given = given or {}
  local needed = given.segment or FEWEST_CHANNELS
  if #stations < needed then
    errors.bad_input("a segment of %d channels exceeds the line's %d", needed, #stations)
  end
  local position = methods.call("line", stations).position_m:list()
  local segment = given.segment or usual_segment(position)
  if given.guide and given.guide > 0 and given.guide <= segment then
    errors.bad_input("a guide of %d channels is no longer than a segment of %d; 0 turns it off",
                     given.guide, segment)
  end
  local plan = { segment = segment, step = given.step or math.max(segment // 8, 1), reach_m = 0,
                 guide = math.min(given.guide or 2 * segment, #position), derived = {} }
  for _, name in ipairs { "segment", "step", "guide" } do
    if not given[name] then table.insert(plan.derived, name) end
  end
  local span = math.max(segment, plan.guide) - 1
  for i = 1, #position - span do
    plan.reach_m = math.max(plan.reach_m, position[i + span] - position[i])
  end
  return plan
end

---Asks only for the pairs that the segments need. Unless it is given, the largest lag is the time
---that a slow wave takes to cross the longest of them, and a period more.
---@param recording thrum.Recording
---@param plan thrum.SegmentPlan
---@param spec table? the parameters of thrum.correlate
---@return table
function segments.correlation_spec(recording, plan, spec)
  local near = plain.merged({ max_distance = plan.reach_m }, spec)
  if near.max_lag then return near end
  local start_ns, end_ns = recording:extent()
  local needed = math.ceil(plan.reach_m / SLOW_WAVE_M_S + 1 / (near.band and near.band[1] or 1))
  local lag = math.min(needed, (near.window or (end_ns - start_ns) / 2e9) / 2)
  near.max_lag = methods.derive("correlate", "max_lag", lag, "the segments' length")
  return near
end

---@param recording thrum.Recording
---@param plan thrum.SegmentPlan
---@param spec table? the parameters of thrum.correlate
---@return thrum.Correlations
function segments.correlate(recording, plan, spec)
  return methods.call("correlate", recording, segments.correlation_spec(recording, plan, spec))
end

---@param correlations thrum.Correlations
---@param length integer
---@param step integer
---@param settings table
---@return thrum.Site[]
local function image(correlations, length, step, settings)
  local gathers = correlations:virtual_shots { "rolling", segment = length, step = step }
  return line_survey.image(gathers, settings)
end

---@param site thrum.Site with a curve
---@param band number[] of a narrow one, half is enough
---@return boolean
local function is_scant(site, band)
  local frequency = site.image.power:axis(2).values
  local step = math.log(frequency[#frequency] / frequency[1]) / (#frequency - 1)
  local picks = #site.curve:where(function(row) return row.mode == 0 end)
  local low, high = math.max(band[1], frequency[1]), math.min(band[2], frequency[#frequency])
  return picks * step < math.min(math.log(NARROWEST_CURVE), math.log(high / low) / 2)
end

---@param sites thrum.Site[]
---@param spec thrum.Spec
---@param wave "rayleigh"|"love"
local function pick(sites, spec, wave)
  line_survey.pick(sites, spec, wave)
  local band = type(spec) == "table" and spec.band
  for _, site in ipairs(line_survey.kept(sites)) do
    if is_scant(site, type(band) == "table" and band or site.gather.band) then
      site.reason = "a ridge too short to tell from noise"
    end
  end
end

---@param sites thrum.Site[]
---@param correlations thrum.Correlations
local function warn_of_short_lags(sites, correlations)
  local last, needed = correlations.data:axis(2).values:max(), 0
  for _, site in ipairs(line_survey.kept(sites)) do
    needed = math.max(needed, site.image.aperture_m / site.curve.velocity_m_s:min())
  end
  if needed <= last then return end
  journal.warn("the lags end at %.3g s, and the slowest wave picked takes %.3g s to cross a " ..
    "segment, so the picks may be wrong; raise --max-lag, and --window with it", last, needed)
end

---@param correlations thrum.Correlations
---@param plan thrum.SegmentPlan
---@param settings table
---@return thrum.Site[] # the long segments that have a curve
local function pick_guides(correlations, plan, settings)
  if plan.guide <= plan.segment then return {} end
  local step = math.max(plan.step, (plan.guide - plan.segment) // 2)
  local made, guides = pcall(image, correlations, plan.guide, step, settings)
  if not made then
    if not (errors.is(guides) and guides.status == errors.NO_SIGNAL) then error(guides, 0) end
    journal.warn("the picks have no guide: %s", guides.message)
    return {}
  end
  pick(guides, settings.pick, correlations:wave())
  return line_survey.kept(guides)
end

---@param site thrum.Site
---@param guides thrum.Site[]
---@return thrum.Site? # the nearest of those that cover the site's midpoint
local function guide_of(site, guides)
  local best
  for _, guide in ipairs(guides) do
    local nearer = not best or math.abs(guide.x_m - site.x_m) < math.abs(best.x_m - site.x_m)
    if nearer and guide.x_from_m <= site.x_m and site.x_m <= guide.x_to_m then best = guide end
  end
  return best
end

---Images and picks every segment. A site's field `guide` is the long site that guided it.
---@param correlations thrum.Correlations
---@param plan thrum.SegmentPlan
---@param settings {image: thrum.Spec, velocity: number[]?, pick: thrum.Spec}? such as job.options
---@return thrum.Site[]
function segments.measure(correlations, plan, settings)
  settings = settings or {}
  local sites = image(correlations, plan.segment, plan.step, settings)
  local guides = pick_guides(correlations, plan, settings)
  for _, site in ipairs(sites) do
    site.guide = site.image and guide_of(site, guides)
    if site.guide then site.image = site.image:guided(site.guide.curve) end
  end
  pick(sites, settings.pick, correlations:wave())
  warn_of_short_lags(sites, correlations)
  return sites
end

return segments
