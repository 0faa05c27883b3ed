-- The report's account of denoising: the traces before and after, and how the passes converged.
local Array = require "thrum.array"
local Table = require "thrum.class.table"

local MOST_TRACES = 40

---@param correlations thrum.Correlations
---@return integer[] # the pairs of the first station that has the most
local function pairs_of_one_station(correlations)
  local by_station, best = {}, {}
  for pair, row in ipairs(correlations.traces.row_a:list()) do
    by_station[row] = by_station[row] or {}
    table.insert(by_station[row], pair)
    if #by_station[row] > #best then best = by_station[row] end
  end
  local distance = correlations.traces.distance_m
  table.sort(best, function(a, b) return distance[a] < distance[b] end)
  return { table.unpack(best, 1, math.min(#best, MOST_TRACES)) }
end

---@param raw thrum.Correlations
---@param denoised thrum.Correlations
---@return table
local function traces_figure(raw, denoised)
  local rows = pairs_of_one_station(raw)
  local before, after = raw:take(rows), denoised:take(rows)
  local lag = after:shown_lag()
  local panels = { before:figure { time = { -lag, lag } }, after:figure { time = { 0, lag } } }
  panels[1].title, panels[2].title = "Raw, from " .. before.traces.station_a[1], "Denoised"
  panels[2].layers[1].colour = "#c8321e"
  return { width = 1000, height = 480, across = 2, panels = panels }
end

---@param examples thrum.Array [pair][pass][lag]
---@return table
local function passes_figure(examples)
  local panels = {}
  for i, distance in ipairs(examples:axis(1).values:list()) do
    local lines = {}
    for pass = 1, #examples[i] do
      local trace = examples[i][pass]
      lines[pass] = trace * (0.6 / math.max(trace:abs():max(), 1e-30)) + (pass - 1)
    end
    panels[i] = { title = ("%.4g m apart"):format(distance), x = { label = "Lag", unit = "s" },
      y = { label = "Pass" }, layers = { { style = "line", x = examples:axis(3).values,
                                           y = Array.new(lines), width = 0.8, colour = 1 } } }
  end
  return { width = 1000, height = 360, across = #panels, panels = panels }
end

---@param passes thrum.Table
---@return table
local function convergence_figure(passes)
  local panels, ticks = {}, {}
  for _, pass in ipairs(passes.pass:list()) do ticks[#ticks + 1] = { pass, ("%d"):format(pass) } end
  for i, shown in ipairs { { passes.change * 100, "L1 change", "%" },
    { passes.correlation, "Correlation with the pass before" }, { passes.snr, "SNR" } } do
    panels[i] = { x = { label = "Pass", ticks = #ticks <= 12 and ticks or nil },
      y = { label = shown[2], unit = shown[3] },
      layers = { { style = "line", x = passes.pass, y = shown[1], colour = 1 },
                 { style = "points", x = passes.pass, y = shown[1], colour = 1 } } }
  end
  return { width = 1000, height = 320, across = 3, panels = panels }
end

---@param job thrum.Job
---@param denoised thrum.Correlations
local function show_passes(job, denoised)
  local passes = denoised.convergence
  local last = passes:row(#passes)
  job.results.denoising = { passes = last.pass, change = last.change,
                            correlation = last.correlation }
  job.report:figure(convergence_figure(passes), "Means over a sample of the pairs. The passes " ..
    "make any input look clean, so the SNR is no evidence of a wave.")
  job.report:table(Table.new { { "Pass", passes.pass }, { "L1 change (%)", passes.change * 100 },
    { "Correlation", passes.correlation }, { "SNR", passes.snr } }:where(
      function(row) return row.Pass > 0 end), "How the passes converged.")
end

---@param support thrum.Array [position][frequency]
---@return table
local function support_figure(support)
  local frequency = { label = "Frequency", unit = "Hz" }
  if #support == 1 then
    return { height = 260, x = frequency, y = { label = "Support", range = { -0.05, 1.05 } },
             layers = { { style = "line", x = support:axis(2).values, y = support[1] } } }
  end
  return { height = 320, x = { label = "Position", unit = "m" }, y = frequency,
           z = { label = "Support", range = { 0, 1 } },
           layers = { { style = "image", z = support:transpose() } } }
end

---@param job thrum.Job
---@param raw thrum.Correlations
---@param denoised thrum.Correlations
return function(job, raw, denoised)
  if job.options.denoise.method == "none" then return end
  local report = job.report
  report:section "Denoising"
  report:figure(traces_figure(raw, denoised),
                "The correlations of one station, each scaled to its own peak.")
  if denoised.examples then
    report:figure(passes_figure(denoised.examples), "Three pairs, folded, after each pass.")
  end
  if denoised.convergence then show_passes(job, denoised) end
  if denoised.support then
    report:figure(support_figure(denoised.support), "Where the raw correlations hold the wave " ..
      "that denoising found (1). Elsewhere (0) they are used as they are.")
  end
end
