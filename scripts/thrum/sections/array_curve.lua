-- Saves and reports the curve of a whole array, and stops the run if there is none.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local show_beams = require "thrum.sections.beams"
local show_spacings = require "thrum.sections.spacings"

local MEASURED, MODEL, FAINT = "#D55E00", "#222222", "#606060"
local PANELS = 6

---@param x number
---@return number # J0(x), by the midpoint rule on its integral, which converges geometrically
local function bessel(x)
  local steps, sum = 16 + math.ceil(x), 0
  for i = 1, steps do sum = sum + math.cos(x * math.sin((i - 0.5) * math.pi / steps)) end
  return sum / steps
end

---@param curve thrum.Curve
---@return table
local function support_figure(curve)
  local frequency, velocity = curve.image:axis(2).values, curve.image:axis(1).values
  local layers = { { style = "image", z = curve.image } }
  for i, wavelength in ipairs(curve.wavelengths or {}) do
    layers[i + 1] = { style = "line", x = frequency, y = frequency * wavelength, dashed = true,
                      colour = "#bbbbbb", label = i == 1 and "Limits of the array" or nil }
  end
  if curve.dropped then
    table.insert(layers, { style = "points", x = curve.dropped.frequency_hz, hollow = true,
      y = curve.dropped.velocity_m_s, colour = FAINT, size = 0.7, label = "Dropped" })
  end
  table.insert(layers, { style = "points", x = curve.frequency_hz, y = curve.velocity_m_s,
    error = curve.sigma_m_s, colour = MEASURED, size = 0.8, label = "Kept" })
  return { height = 520, legend = "above", layers = layers,
    x = { label = "Frequency", unit = "Hz", log = true,
          range = { frequency:min(), (frequency:max()) } },
    y = { label = "Phase velocity", unit = "m/s", log = true,
          range = { velocity:min(), (velocity:max()) } },
    z = { label = curve.response and "Relative beam power" or "Share explained",
          range = { 0, 1 } } }
end

---@param coherency thrum.Array [frequency][distance]
---@param point table a row of the curve
---@return table
local function coherency_panel(coherency, point)
  local distance = coherency:axis(2).values
  local _, nearest = (coherency:axis(1).values - point.frequency_hz):abs():min()
  local wavenumber, x, y = 2 * math.pi * point.frequency_hz / point.velocity_m_s, {}, {}
  for i = 1, 200 do
    x[i] = distance:max() * 1.05 * (i - 1) / 199
    y[i] = (point.coherent_share or 1) * bessel(wavenumber * x[i])
  end
  return { title = ("%.3g Hz, %.0f m/s"):format(point.frequency_hz, point.velocity_m_s),
    x = { label = "Distance", unit = "m" }, y = { label = "Coherency", range = { -0.8, 1.05 } },
    layers = { { style = "line", x = x, y = y, colour = MODEL },
               { style = "points", x = distance, y = coherency[nearest], colour = MEASURED,
                 size = 0.6 } } }
end

---@param curve thrum.Curve
---@return table
local function coherency_figure(curve)
  local panels = {}
  for i = 1, PANELS do
    panels[i] = coherency_panel(curve.coherency,
      curve:row(1 + (#curve - 1) * (i - 1) // (PANELS - 1)))
  end
  return { across = 3, height = 540, panels = panels }
end

---@param curve thrum.Curve
---@return thrum.Table # neighbouring frequencies that were dropped for one reason share a row
local function dropped_bands(curve)
  local bands, reasons, first, kept = {}, {}, 1, curve.frequency_hz:list()
  local frequency, reason = curve.dropped.frequency_hz:list(), curve.dropped.reason
  for i = 1, #frequency do
    local joined = reason[i + 1] == reason[i]
    for _, between in ipairs(joined and kept or {}) do
      joined = joined and not (between > frequency[i] and between < frequency[i + 1])
    end
    if not joined then
      local from = first < i and ("%.3g to "):format(frequency[first]) or ""
      table.insert(bands, ("%s%.3g"):format(from, frequency[i]))
      reasons[#bands], first = reason[i], i + 1
    end
  end
  return Table.new { { "Frequency (Hz)", bands }, { "Why there is no point", reasons } }
end

---@param report thrum.Report
---@param curve thrum.Curve
local function describe(report, curve)
  report:section "Dispersion curve"
  if curve.image then
    report:figure(support_figure(curve), (curve.response and "The strongest beam at each velocity"
      or "How much of the measured coherency each velocity explains") .. ", and the curve with " ..
      "one standard deviation. It is taken to be the fundamental Rayleigh mode; a step up in it " ..
      "may be a higher one.")
  elseif #curve > 0 then
    report:figure(curve:figure(), "The curve, with one standard deviation.")
  end
  if curve.coherency and #curve > 0 then
    report:figure(coherency_figure(curve), "Every pair's coherency, and J0 for the measured " ..
      "velocity. Scatter about the line comes from uneven noise directions and uneven ground.")
  end
  if curve.spacings and #curve > 0 then show_spacings(report, curve) end
  if curve.response then show_beams(report, curve) end
  if curve.dropped and #curve.dropped > 0 then
    report:table(dropped_bands(curve), "The frequencies that were dropped.")
  end
end

local array_curve = {}

---@param job thrum.Job
function array_curve.check_component(job)
  if job.options.component:find "[NERTXY12nertxy]$" then
    errors.bad_input("--component %s is horizontal, where Love and Rayleigh waves mix; the " ..
                     "curve needs the vertical", job.options.component)
  end
end

---@param job thrum.Job
---@param curve thrum.Curve
local function present(_, job, curve)
  describe(job.report, curve)
  if #curve == 0 then
    errors.no_signal("the records hold no surface wave that this array can measure " ..
                     "(mostly: %s); if they should, check the station table",
                     curve.reason or "no reason given")
  end
  job:save("curve.csv", curve)
  local low, high = curve.frequency_hz:min(), curve.frequency_hz:max()
  local band, points = ("%.3g to %.3g Hz"):format(low, high), ("%d points"):format(#curve)
  job.results.curve_band_hz, job.results.curve_points = { low, high }, #curve
  job.report:headline("Curve", band, points)
  job:say("Curve: %s (%s)", band, points)
end

return setmetatable(array_curve, { __call = present })
