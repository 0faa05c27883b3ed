-- Saves and reports the curves of the pairs, and stops the run if there are none.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local show_waves = require "thrum.sections.pair_waves"

local TYPES = { "group", "phase" }
local COLOURS = { group = "#D55E00", phase = "#FFFFFF" }

-- Losses that the user can mend, or should know of: the share that is worth a warning, and advice.
local ADVICE = {
  ["lags are too short"] = { 0.1, "the correlations need longer lags (--max-lag)" },
  ["outside the range"] = { 0.1, "widen --velocity" },
  ["branch is ambiguous"] = { 0.2, "lower the band's bottom, or give a --reference curve" },
  ["lags disagree"] = { 0.2, "check the clocks, and the SNR against azimuth" },
}
-- Noise is dropped for any of those reasons too, and no setting mends that.
local PERHAPS_NOISE = "noise alone does that too, but if the report's correlations show waves, "

---@param curves thrum.PairCurves
---@param example table
---@return table
local function example_panel(curves, example)
  local frequency, velocity = example.image:axis(2).values, example.image:axis(1).values
  local own, layers = curves:pair(example.station_a, example.station_b), {}
  layers[1] = { style = "image", z = example.image }
  for _, type in ipairs(TYPES) do
    local picks = own:where(function(row) return row.type == type end)
    layers[#layers + 1] = #picks > 0 and { style = "points", x = picks.frequency_hz, size = 0.6,
      y = picks.velocity_m_s, error = picks.sigma_m_s, colour = COLOURS[type],
      shape = type == "phase" and "diamond" or nil } or nil
  end
  return { title = ("%s with %s, %.4g km"):format(example.station_a, example.station_b,
                                                 example.distance_m / 1000),
    x = { label = "Frequency", unit = "Hz", log = true,
          range = { frequency:min(), (frequency:max()) } },
    y = { label = "Velocity", unit = "m/s", log = true,
          range = { velocity:min(), (velocity:max()) } },
    z = { label = "Energy", range = { 0, 1 } }, layers = layers }
end

---@param report thrum.Report
---@param curves thrum.PairCurves
local function show_examples(report, curves)
  local panels = {}
  for i, example in ipairs(curves.examples or {}) do panels[i] = example_panel(curves, example) end
  if #panels == 0 then return end
  report:figure({ across = math.min(#panels, 2), width = 1000, height = #panels > 2 and 720 or 420,
                  panels = panels },
    "The energy of each filtered correlation, scaled to its peak, for pairs from near to far. " ..
    "Orange circles are the group velocities kept, which should follow the ridge, and white " ..
    "diamonds the phase velocities. Bars are one standard deviation.")
end

---@param curves thrum.PairCurves
---@param type string
---@return table # how many pairs were kept at each frequency, and how many lost for each reason
local function count_panel(curves, type)
  local function of_type(row) return row.type == type end
  local kept, lost = curves.average:where(of_type), curves.dropped:where(of_type)
  local layers, order, colour_of = {}, {}, {}
  for _, reason in ipairs(curves.dropped.reason) do
    if not colour_of[reason] then order[#order + 1], colour_of[reason] = reason, #order + 1 end
  end
  for _, reason in ipairs(order) do
    local own = lost:where(function(row) return row.reason == reason end)
    layers[#layers + 1] = #own > 0 and { style = "points", x = own.frequency_hz, y = own.pairs,
      colour = colour_of[reason], hollow = colour_of[reason] > 6, size = 0.7,
      label = reason } or nil
  end
  layers[#layers + 1] = #kept > 0 and { style = "line", x = kept.frequency_hz, y = kept.pairs,
                                        colour = "#222222", width = 2.5, label = "kept" } or nil
  return { x = { label = "Frequency", unit = "Hz", log = true }, layers = layers, legend = "above",
           y = { label = ("Pairs, %s velocity"):format(type), range = { 0, 0 / 0 } } }
end

---@param dropped thrum.Table
---@return {reason: string, group: integer, phase: integer}[] # the commonest first
local function losses(dropped)
  local list, by_reason = {}, {}
  for _, row in dropped:rows() do
    if not by_reason[row.reason] then
      by_reason[row.reason] = { reason = row.reason, group = 0, phase = 0 }
      table.insert(list, by_reason[row.reason])
    end
    by_reason[row.reason][row.type] = by_reason[row.reason][row.type] + row.pairs
  end
  table.sort(list, function(a, b)
    return a.phase > b.phase or a.phase == b.phase and a.reason < b.reason
  end)
  return list
end

---@param loss {reason: string, group: integer, phase: integer}
---@param kept integer points of both types
---@param all integer those dropped as well
local function advise(loss, kept, all)
  for words, advice in pairs(ADVICE) do
    local lost = loss.group + loss.phase
    if loss.reason:find(words, 1, true) and lost > advice[1] * (kept > 0 and kept or all) then
      journal.warn("%d points are dropped and %d kept: %s; %s%s", lost, kept, loss.reason,
                   kept == 0 and PERHAPS_NOISE or "", advice[2])
    end
  end
end

---@param report thrum.Report
---@param curves thrum.PairCurves
local function show_losses(report, curves)
  report:figure({ across = 2, width = 1000, height = 500,
                  panels = { count_panel(curves, "group"), count_panel(curves, "phase") } },
                "How many pairs give a velocity at each frequency, and why the others do not.")
  local reasons, group, phase = {}, {}, {}
  for i, loss in ipairs(losses(curves.dropped)) do
    reasons[i], group[i], phase[i] = loss.reason, loss.group, loss.phase
    advise(loss, #curves, #curves + curves.dropped.pairs:sum())
  end
  if #reasons == 0 then return end
  report:table(Table.new { { "Why a point was dropped", reasons }, { "Group", group },
                           { "Phase", phase } },
               "The points dropped, over all pairs and frequencies.")
end

---@param curves thrum.PairCurves
---@param type string
---@return integer pairs
---@return integer points
local function count(curves, type)
  local a, b, types, curve_count, points = curves.station_a, curves.station_b, curves.type, 0, 0
  for i, own in ipairs(types) do
    if own == type then
      local continues = types[i - 1] == type and a[i - 1] == a[i] and b[i - 1] == b[i]
      curve_count, points = curve_count + (continues and 0 or 1), points + 1
    end
  end
  return curve_count, points
end

---@param job thrum.Job
---@param curves thrum.PairCurves
---@param total integer pairs
local function announce(job, curves, total)
  for _, type in ipairs(TYPES) do
    local measured, points = count(curves, type)
    local label = type:gsub("^%l", string.upper) .. " curves"
    job.results[type .. "_pairs"], job.results[type .. "_points"] = measured, points
    job.report:headline(label, ("%d of %d pairs"):format(measured, total), points .. " points")
    job:say("%s: %d of %d pairs (%d points)", label, measured, total, points)
  end
  local frequency = curves.average and curves.average.frequency_hz or curves.frequency_hz
  job.results.curve_band_hz = { frequency:min(), (frequency:max()) }
end

---@param job thrum.Job
---@param curves thrum.PairCurves
---@param correlations thrum.Correlations
return function(job, curves, correlations)
  local report = job.report
  job.results.pairs = #correlations
  show_waves(job, curves, correlations)
  -- Noise has ridges too, which must not open the page.
  report[#curves > 0 and "result_section" or "section"](report, "Pair curves")
  show_examples(report, curves)
  if #curves > 0 then
    report:figure(curves:figure(), ("The pairs' curves, taken to be the fundamental %s mode. A " ..
      "wrong 2 pi branch would show as a phase curve that leaves the others towards low " ..
      "frequencies."):format((curves.wave[1]:gsub("^%l", string.upper))))
  end
  if curves.dropped and curves.average then show_losses(report, curves) end
  if curves.pairs then job:save("pairs.csv", curves.pairs) end
  if #curves == 0 then
    errors.no_signal("no pair holds a surface wave that can be measured: either the records hold "
      .. "none, or %s", curves.reason or "the method gives no reason")
  end
  job:save("pair_curves.csv", curves)
  if curves.average then job:save("array_curve.csv", curves.average) end
  announce(job, curves, #correlations)
end
