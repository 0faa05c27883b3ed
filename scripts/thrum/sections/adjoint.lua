-- Saves and reports adjoint tomography: the sources, the misfit and the waveforms. It stops the run
-- if the data are not explained.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local forecast = require "thrum.adjoint.forecast"
local options = require "thrum.options"
local text = require "thrum.text"

local MEASURED, MODEL, STATIONS = "#222222", "#D55E00", "#e8112d"
local MOST_TRACES = 24

local section = {}

---Prints and records what was derived, and what the run will take.
---@param job thrum.Job
---@param inversion thrum.Inversion
function section.announce(job, inversion)
  local plan, expected, words = inversion.plan, inversion.forecast, {}
  for i, name in ipairs(plan.derived) do
    local option = options.find(job.declared, name)
    words[i] = ("%s %s%s"):format(name, text.typed(plan.chosen[name], option.type == "range"),
      option.unit and " " .. option.unit or "")
  end
  io.stderr:write("ant3d: derived ", table.concat(words, ", "), "\n")
  job.results.settings, job.results.derived = plan.chosen, plan.derived
  job.results.forecast = expected
  job:say("%s: at most %d simulations, about %s and %.2g GiB", inversion.resumed
    and "Resuming from the checkpoint" or "Expected",
          expected.simulations, forecast.duration(expected.seconds), expected.bytes / 2 ^ 30)
  io.stdout:flush()
end

---@param entry table of the history
function section.progress(entry)
  io.stderr:write(("%-10s to %.3g Hz: misfit %.4f after %d simulations\n"):format(entry.stage,
    entry.top_hz, entry.misfit, entry.simulations))
end

---@param result thrum.Tomography
---@return table
local function source_figure(result)
  local plan = result.plan
  return { equal = true, legend = false, height = 560,
    z = { label = "Source power", range = { 0, 1 } },
    x = { label = "East", unit = "m", range = plan.chosen.x }, y = { label = "North", unit = "m",
      range = plan.chosen.y },
    layers = { { style = "image", z = plan.sources:image(result.state.best.power) },
      { style = "points", x = plan.stations.x_m, y = plan.stations.y_m, shape = "triangle",
        size = 0.6, colour = STATIONS } } }
end

---@param result thrum.Tomography
---@return thrum.Table
local function history_table(result)
  local columns = { { "iteration", {} }, { "stage", {} }, { "top_hz", {}, "Hz" }, { "misfit", {} },
    { "simulations", {} } }
  for i, entry in ipairs(result.state.history) do
    for _, column in ipairs(columns) do column[2][i] = entry[column[1]] or i end
  end
  return Table.new(columns)
end

---@param history thrum.Table
---@return table
local function history_panel(history)
  local layers, colours, count = {}, {}, 0
  for i, row in history:rows() do
    local new = i == 1 or row.stage ~= history.stage[i - 1] or row.top_hz ~= history.top_hz[i - 1]
    if new then
      local x, y, label = {}, {}, not colours[row.stage] and row.stage or nil
      if label then count, colours[label] = count + 1, count + 1 end
      layers[#layers + 1] = { style = "line", x = x, y = y, colour = colours[row.stage] }
      layers[#layers + 1] = { style = "points", x = x, y = y, colour = colours[row.stage],
        size = 0.6, label = label }
    end
    table.insert(layers[#layers].x, i)
    table.insert(layers[#layers].y, row.misfit)
  end
  return { x = { label = "Iteration" }, y = { label = "Misfit", log = true }, layers = layers }
end

---@param frequencies thrum.Table
---@param has_halves boolean whether the coherent share was measured
---@return table
local function frequency_panel(frequencies, has_halves)
  local hertz = frequencies.frequency_hz
  return { x = { label = "Frequency", unit = "Hz" },
    y = { label = "Share of the energy", range = { 0, 1.02 } },
    legend = "bottom left", layers = {
      { style = "line", x = hertz, y = frequencies.before, colour = "#888888",
        label = "explained before" },
      { style = "line", x = hertz, y = frequencies.after, colour = MODEL, width = 2,
        label = "explained after" },
      has_halves and { style = "line", x = hertz, y = frequencies.coherent, colour = MEASURED,
        dashed = true, label = "coherent" } or nil } }
end

---@param pairs thrum.Table
---@param row integer a station's
---@return integer[] # some of its pairs, evenly through their order of distance
local function pairs_of(pairs, row)
  local own, chosen = {}, {}
  local a, b, distance = pairs.row_a:list(), pairs.row_b:list(), pairs.distance_m:list()
  for p = 1, #pairs do own[#own + 1] = (a[p] == row or b[p] == row) and p or nil end
  table.sort(own, function(p, q) return distance[p] < distance[q] or distance[p] == distance[q]
    and p < q end)
  local count = math.min(#own, MOST_TRACES)
  for i = 1, count do chosen[i] = own[(i * #own) // count] end
  return chosen
end

---@param result thrum.Tomography
---@param synthetic thrum.Correlations
---@param row integer
---@param title string
---@return table
local function waveform_panel(result, synthetic, row, title)
  local pairs, layers, ticks = result.observed.traces, {}, {}
  for i, correlations in ipairs { result.observed, synthetic } do
    local lines = {}
    for n, p in ipairs(pairs_of(pairs, row)) do
      local other = pairs[pairs.row_a[p] == row and "station_b" or "station_a"][p]
      local trace = correlations:pair(result.plan.stations.station[row], other)
      lines[n] = (trace * (0.9 / math.max(trace:abs():max(), 1e-30)) + n):list()
      ticks[#ticks + 1] = i == 1 and n % 3 == 1 and { n, ("%.3g"):format(pairs.distance_m[p]) }
        or nil
    end
    layers[i] = { style = "line", x = correlations.data:axis(2).values, y = lines, width = 1.1,
                  colour = i == 1 and MEASURED or MODEL, label = i == 1 and "measured"
                    or "synthetic" }
  end
  return { title = title, legend = "above", x = { label = "Lag", unit = "s" },
           y = { label = "Distance", unit = "m", ticks = ticks }, layers = layers }
end

---@param job thrum.Job
---@param result thrum.Tomography
local function headline(job, result)
  local plan, state, results = result.plan, result.state, job.results
  results.misfit, results.misfit_before = state.best.misfit, state.before.misfit
  results.explained, results.simulations = result.explained, state.simulations
  results.cells_per_wavelength = result.cells_per_wavelength
  local line = { "Fit", ("%.0f%% of the coherent energy"):format(100 * result.explained),
                 ("%.0f%% at the start; %d simulations"):format(100 * result.explained_before,
                   state.simulations) }
  job.report:headline(table.unpack(line))
  job:say("%s: %s (%s)", table.unpack(line))
  job.report:section "Waveform inversion"
  local axes = plan.nodes.axes
  job.report:text("The correlations of %d pairs were fitted at %d frequencies from %.3g to %.3g "
    .. "Hz, on %d x %d x %d nodes %g m apart. The shortest wavelength is %.2g cells, on which the "
    .. "grid slows a wave by up to %.1f%%. It took %d simulations; four for each station in 45 "
    .. "iterations, as published, would be %d.",
    #result.observed, #result.frequencies, plan.chosen.band[1], plan.chosen.band[2], axes[3].count,
      axes[2].count, axes[1].count, plan.chosen.cell,
    result.cells_per_wavelength, -100 * result.dispersion_error, state.simulations,
      4 * 45 * #plan.layout.rows)
end

---@param job thrum.Job
---@param result thrum.Tomography
local function show_fit(job, result)
  local history, pairs = history_table(result), result.observed.traces
  local has_halves = result.plan.levels[1].noise ~= nil
  job:save("misfit.csv", history)
  job.report:figure({ width = 1000, height = 380, across = 2,
    panels = { history_panel(history), frequency_panel(result.frequencies, has_halves) } },
    "Left: the share of the correlations' energy that is not explained. It jumps where a stage "
      .. "takes a wider band or other stations. Right: the fit at each frequency"
      .. (has_halves and ", and the share that the two halves of the record agree on." or "."))
  local row = pairs.row_a[select(2, pairs.distance_m:max())]
  job.report:figure({ width = 1000, height = 700, across = 2, panels = {
    waveform_panel(result, result.before, row, "Starting model"),
    waveform_panel(result, result.after, row, "Final model") } },
    ("The correlations with %s, which ends the longest pair, each scaled to its own peak.")
      :format(result.plan.stations.station[row]))
end

---@param job thrum.Job
---@param result thrum.Tomography
local function show_sources(job, result)
  local report, spectrum = job.report, result.spectrum
  job:save("sources.csv", result.sources)
  job:save("spectrum.csv", spectrum)
  report:section "Noise sources"
  job.results.far_share = result.state.far_share
  if result.plan.all_sources ~= result.plan.sources then
    report:text("About %.0f%% of the noise received comes from beyond the map, which shows it at "
      .. "its edge in that direction.", 100 * result.state.far_share)
  end
  report:figure(source_figure(result), "The power of the noise's sources, and the stations. "
    .. "Directions are far better determined than distances. Blank where no source was allowed.")
  report:figure({ height = 320, legend = false, x = { label = "Frequency", unit = "Hz" },
    y = { label = "Relative power of the force", log = true },
    layers = { { style = "line", x = spectrum.frequency_hz, y = spectrum.power, width = 2,
                 colour = MODEL } } },
    "The sources' spectrum, by deconvolution. It includes the sensors' response and any "
      .. "whitening; --whiten none keeps the noise's own.")
end

---@param job thrum.Job
---@param result thrum.Tomography
local function present(_, job, result)
  headline(job, result)
  show_fit(job, result)
  if not result.volume then
    errors.no_signal("the best model explains only %.0f%% of the correlations' coherent energy, "
      .. "so they are not of waves that it can carry from within its bounds; see the report",
      100 * result.explained)
  end
  show_sources(job, result)
end

return setmetatable(section, { __call = present })
