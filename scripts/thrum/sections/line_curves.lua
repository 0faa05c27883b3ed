-- Saves and reports the curves of a line, and stops the run if there are none.
local errors = require "thrum.errors"
local line_survey = require "thrum.line_survey"

local SHOWN = 3

---@param sites thrum.Site[]
---@return thrum.Site[] # the longest gather, and one from towards each end
local function examples(sites)
  local longest, chosen, seen = sites[1], {}, {}
  for _, site in ipairs(sites) do
    if site.x_to_m - site.x_from_m > longest.x_to_m - longest.x_from_m then longest = site end
  end
  for _, site in ipairs { sites[math.ceil(#sites / 6)], longest,
    sites[math.ceil(#sites * 5 / 6)] } do
    if site.image and not seen[site] and #chosen < SHOWN then chosen[#chosen + 1] = site end
    seen[site] = true
  end
  return chosen
end

---@param sites thrum.Site[]
---@return table # each gather beside its image
local function gathers_figure(sites)
  local panels = {}
  for _, site in ipairs(sites) do
    local picked = site.curve and #site.curve > 0
    local slowest = picked and site.curve.velocity_m_s:min()
    local time = picked and { 0, 2.5 * site.gather.traces.offset_m:max() / slowest
      + 1 / site.curve.frequency_hz:min() } or nil
    panels[#panels + 1] = site.gather:figure { time = time }
    panels[#panels + 1] = site.image:figure { picks = site.curve }
  end
  return { width = 1000, height = 380 * #sites, across = 2, panels = panels }
end

---@param curves thrum.Table
---@param sites thrum.Site[]
---@return table[]
local function layers_by_source(curves, sites)
  local layers = {}
  for number, site in ipairs(sites) do
    local own = curves:where(function(row) return row.gather == number end)
    layers[#layers + 1] = #own > 0 and { style = "points", x = own.frequency_hz,
      y = own.velocity_m_s, error = own.sigma_m_s, size = 0.5,
      label = site.gather and "source at " .. site.gather.source or "gather " .. number } or nil
  end
  return layers
end

---@param curves thrum.Table
---@param sites thrum.Site[]
---@return table
local function overview_figure(curves, sites)
  local fundamental = curves:where(function(row) return row.mode == 0 end)
  local higher = curves:where(function(row) return row.mode > 0 end)
  local one_place = curves.x_m:min() == curves.x_m:max()
  local layers = one_place and layers_by_source(fundamental, sites) or { { style = "points",
    x = fundamental.frequency_hz, y = fundamental.velocity_m_s, z = fundamental.x_m, size = 0.4 } }
  layers[#layers + 1] = #higher > 0
    and { style = "points", x = higher.frequency_hz, y = higher.velocity_m_s,
    hollow = true, size = 0.5, colour = "#777777", label = "higher modes" } or nil
  return { x = { label = "Frequency", unit = "Hz" }, y = { label = "Phase velocity", unit = "m/s" },
           z = not one_place and { label = "Midpoint", unit = "m" } or nil, layers = layers }
end

---@param sites thrum.Site[]
---@return string
local function commonest_reason(sites)
  local counts, best = {}, sites[1].reason
  for _, site in ipairs(sites) do
    counts[site.reason] = (counts[site.reason] or 0) + 1
    if counts[site.reason] > counts[best] then best = site.reason end
  end
  return best
end

---@param job thrum.Job
---@param sites thrum.Site[]
---@param shown_already boolean? whether another section has shown the gathers
return function(job, sites, shown_already)
  local kept, report = line_survey.kept(sites), job.report
  local shown = examples(#kept > 0 and kept or sites)
  report:section "Dispersion curves"
  if #shown > 0 and not shown_already then
    report:figure(gathers_figure(shown), "Some of the gathers, and their images with the picks. " ..
      "Error bars are one standard deviation. Dashed lines bound the wavelengths to pick.")
  end
  if #kept == 0 then
    errors.no_signal("none of the %d gathers holds a usable surface wave (mostly: %s)", #sites,
                     commonest_reason(sites))
  end
  local curves = line_survey.curves(sites)
  if sites[1].gather then job:save("curves.csv", curves) end
  report:figure(overview_figure(curves, sites), "Every curve, coloured by its place.")
  job.results.gathers, job.results.curves = #sites, #kept
  local band = ("%.3g to %.3g Hz"):format(curves.frequency_hz:min(), (curves.frequency_hz:max()))
  report:headline("Curves", ("%d of %d gathers"):format(#kept, #sites), band)
  job:say("Curves: %d of %d gathers (%s)", #kept, #sites, band)
end
