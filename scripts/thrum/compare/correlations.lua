-- Compares correlations. A nonlinear step raises the SNR by construction, so the measure that
-- counts is how well two independent halves of the record agree after the same treatment.
local common = require "thrum.compare.common"
local methods = require "thrum.methods"
local selection = require "thrum.selection"

---@param recording thrum.Recording
---@return thrum.Recording[] # the first and the second half of the time selected
local function halves(recording)
  local start_ns, end_ns = recording:extent()
  local periods = recording.periods or { start_ns = { start_ns }, end_ns = { end_ns } }
  local left = 0
  for i = 1, #periods.start_ns do left = left + (periods.end_ns[i] - periods.start_ns[i]) / 2 end
  for i = 1, #periods.start_ns do
    local length = periods.end_ns[i] - periods.start_ns[i]
    if left <= length then
      local middle = ("%.6f"):format((periods.start_ns[i] - start_ns + left) / 1e9)
      return { selection.during(recording, { to = middle }),
        selection.during(recording, { from = middle }) }
    end
    left = left - length
  end
end

---@param correlations thrum.Correlations
---@param row integer
---@return string
local function pair_name(correlations, row)
  return correlations.traces.station_a[row] .. " - " .. correlations.traces.station_b[row]
end

---@param a thrum.Correlations
---@param b thrum.Correlations
---@param windows table the parameters of thrum.quality
---@return thrum.Table? # the quality of a against b on the pairs of both; nil if their lags differ
local function against(a, b, windows)
  local first, second = a.data:axis(2), b.data:axis(2)
  if first.count ~= second.count or math.abs(first.step / second.step - 1) > 1e-9 then
    return nil
  end
  local row_of, own, other = {}, {}, {}
  for row = 1, #b do row_of[pair_name(b, row)] = row end
  for row = 1, #a do
    if row_of[pair_name(a, row)] then
      own[#own + 1], other[#own + 1] = row, row_of[pair_name(a, row)]
    end
  end
  return #own > 0
    and methods.call("quality", { gather = a:take(own), reference = b:take(other) }, windows)
    or nil
end

---Repeats the trial's steps from recording to correlations on each half, with the same settings.
---@param trial thrum.Trial
---@param windows table
---@return number
local function split_half_agreement(trial, windows)
  local chain = trial:stages_giving "correlations"
  if not (chain[1] and chain[1].kind == "correlate") then return 0 / 0 end
  local results = halves(chain[1].inputs[1])
  for i, stage in ipairs(chain) do
    local history = stage.outcomes[1].output.history
    for half = 1, (i == 1 or stage.kind ~= "correlate") and 2 or 0 do
      local outcome =
        methods.attempt(stage.kind, { results[half] }, history[#history].parameters)[1]
      if not outcome.output then return 0 / 0 end
      results[half] = outcome.output
    end
  end
  local quality = against(results[1], results[2], windows)
  return quality and common.median(quality.agreement:list()) or 0 / 0
end

---@param entries thrum.Entry[]
---@return table # a near, a middling and a far pair, with a trace for each run
local function traces_figure(entries)
  local first, panels = entries[1].value, {}
  local order = {}
  for row = 1, #first do order[row] = row end
  local distance = first.traces.distance_m
  if distance then
    table.sort(order,
      function(a, b) return distance[a] < distance[b] or distance[a] == distance[b] and a < b end)
  end
  local lag, shown = distance and first:lively_lag() or math.huge, math.min(#order, 3)
  for p = 1, shown do
    local row, layers, ticks = order[math.ceil(#order * p / (shown + 0.5))], {}, {}
    for i, entry in ipairs(entries) do
      local found, trace = pcall(entry.value.pair, entry.value, first.traces.station_a[row],
        first.traces.station_b[row])
      trace, ticks[i] = found and trace:slice { { -lag, lag } }, { i, entry.trial.label }
      layers[#layers + 1] = found and { style = "line", x = trace:axis(1).values, width = 1,
        y = i - trace * (0.48 / trace:abs():max()), colour = entry.colour } or nil
    end
    panels[p] = { title = pair_name(first, row)
      .. (distance and (", %.4g m"):format(distance[row]) or ""),
      x = { label = "Lag", unit = "s" }, layers = layers,
      y = { reverse = true, ticks = ticks, range = { 0.4, #entries + 0.6 } } }
  end
  return { width = 900, height = shown * (90 + 45 * #entries), across = 1, panels = panels }
end

---@param comparison thrum.Comparison
---@param entry table
---@param first thrum.Correlations
---@param windows table the parameters of thrum.quality
local function put_measures(comparison, entry, first, windows)
  local trial, likeness = entry.trial, against(entry.value, first, windows)
  local converged = trial.saved["convergence.csv"]
  local agreement = split_half_agreement(trial, windows)
  if agreement ~= agreement and converged then agreement = converged.agreement[#converged] end
  comparison:put(trial, "split_half_agreement", agreement)
  comparison:put(trial, "snr",
    common.median(methods.call("quality", entry.value, windows).snr:list()))
  comparison:put(trial, "likeness_to_first",
    likeness and common.median(likeness.agreement:list()))
  comparison:put(trial, "phase_shift_deg", likeness and common.median(likeness.phase_deg:list()))
end

---@param comparison thrum.Comparison
return function(comparison)
  -- The last stage, which may be a denoiser, counts before what a workflow saves.
  local entries, differ = common.entries(comparison, "correlations")
  if #entries == 0 then
    entries, differ = common.entries(comparison, "correlations", "correlations.h5")
  end
  if not differ then return end
  local first, longest = entries[1].value, math.huge
  for _, entry in ipairs(entries) do
    longest = math.min(longest, -entry.value.data:axis(2).start)
  end
  local windows = first.traces.distance_m and longest > 0
    and { signal = { 0, math.min(first:lively_lag() / 2, longest / 2) } } or {}
  for _, entry in ipairs(entries) do put_measures(comparison, entry, first, windows) end
  comparison:show("Correlations", traces_figure(entries),
    "Each trace is scaled to its own peak. Nonlinear steps raise the SNR of pure noise too, " ..
    "so judge by split_half_agreement: the median correlation between the results of the " ..
    "record's two halves. likeness_to_first and phase_shift_deg show how far a run has " ..
    "changed the waveform.")
end
