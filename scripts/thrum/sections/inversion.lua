-- Saves, prints and reports an inversion:
--   local inversion = require "thrum.sections.inversion"
--   inversion(job, fit)   -- and list inversion.writes among the workflow's files
local Table = require "thrum.class.table"
local marginals = require "thrum.marginals"

local inversion = {
  writes = { "model.csv", "profile.csv", "predicted.csv", "ensemble.h5", "marginals.csv" },
}

local TOO_COARSE = 2 -- an appraisal's interval of Vs30, over the ensemble's

---@param job thrum.Job
---@param fit thrum.Fit
local function save(job, fit)
  job:save("model.csv", fit.model)
  job:save("profile.csv", fit.profile)
  job:save("predicted.csv",
           fit.predicted:where(function(row) return row.velocity_m_s == row.velocity_m_s end))
  local ensemble = fit:best(#fit.ensemble.misfit)
  ensemble.data, ensemble.history = fit.data, fit.history
  job:save_if_possible("ensemble.h5", ensemble)
end

---@param metres number
---@return string
local function length(metres) return (metres < 100 and "%.3g m" or "%.0f m"):format(metres) end

---@param fit thrum.Fit
---@return {[1]: string, [2]: string, [3]: string}[] # label, value and remark
local function headlines(fit)
  local vs30, depth = fit.vs30, length(fit.resolved_depth_m)
  local remark = ("90%% interval %.0f to %.0f m/s"):format(vs30.low_m_s, vs30.high_m_s)
  if fit.resolved_depth_m < 30 then
    remark = ("%s; the data resolve only %s"):format(remark, depth)
  elseif not vs30.resolved then
    remark = ("%s; no wavelength is under %s"):format(remark, length(fit.shortest_wavelength_m))
  end
  if not fit.fits then remark = remark .. "; unreliable, as the model does not fit" end
  return {
    { vs30.resolved and "Vs30" or "Vs30 (extrapolated)",
      ("%.0f m/s"):format(vs30.value_m_s), remark },
    { "Resolved depth", depth, "half the longest wavelength" },
    { "Misfit", ("%.2f%% rms"):format(fit.rms_percent),
      ("%.2f times the errors%s"):format(fit.misfit, fit.fits and "" or ": not a fit") },
  }
end

---@param model thrum.Model
---@return thrum.Table # rounded for reading
local function layer_table(model)
  local function column(title, cell)
    local cells = {}
    for i, row in model:rows() do cells[i] = cell(row) end
    return { title, cells }
  end
  local function number(format, name) return function(row) return format:format(row[name]) end end
  return Table.new {
    column("Top (m)", number("%.2f", "depth_m")),
    column("Thickness (m)", function(row)
      return row.thickness_m > 0 and ("%.2f"):format(row.thickness_m) or "half-space"
    end),
    column("Vs (m/s)", number("%.0f", "vs_m_s")),
    column("90% interval (m/s)",
           function(row) return ("%.0f to %.0f"):format(row.vs_low_m_s, row.vs_high_m_s) end),
    column("Vp (m/s)", number("%.0f", "vp_m_s")),
    column("Density (kg/m³)", number("%.0f", "density_kg_m3")),
    column("Resolved", function(row) return row.resolved == 1 and "yes" or "no" end),
  }
end

---@param report thrum.Report
---@param fit thrum.Fit
local function describe(report, fit)
  report:result_section "Vs model"
  report:text("Many profiles explain a curve within its errors. Of %d models computed, %d were " ..
    "kept as a fair sample of those: the ensemble. The model shown fits the curve and lies near " ..
    "the middle of the ensemble. Averages such as Vs30 are known better than any one layer.",
    fit.models, #fit.ensemble.misfit)
  report:figure(fit:profile_figure(), ("Vs against depth. Nine in ten of the ensemble lie in " ..
    "the band. Below %s the profile is an extrapolation."):format(length(fit.resolved_depth_m)))
  report:figure(fit:curve_figure(),
    "The curve, with the errors that weighted it, and the curves of the model and the ensemble.")
  report:table(layer_table(fit.model), "The layers. An interval is that of the ensemble's " ..
    "average over the layer's depths. Vp and density follow from rules and are not measured.")
  if #fit.on_bounds > 0 then
    report:text("Pressed against a bound: %s.", table.concat(fit.on_bounds, "; "))
  end
  report:figure(fit:convergence_figure(), "Convergence of the independent searches, before " ..
    "they are polished. This misfit includes the penalties for roughness and hidden modes.")
end

---@param job thrum.Job
---@param fit thrum.Fit one with an appraisal
function inversion.appraisal(job, fit)
  local all, report = marginals.of(fit), job.report
  local low, high = marginals.interval(all[1].appraisal)
  job:save("marginals.csv", marginals.table(all))
  job.results.vs30_appraisal_low_m_s, job.results.vs30_appraisal_high_m_s = low, high
  report:section "Marginal distributions"
  report:text("The optimizer's appraisal drew %d models from an approximate posterior, in which " ..
    "every model is as probable as the nearest of the %d that the searches tried. It computes " ..
    "no curves, so its draws need not fit, and it is coarse where the unknowns are many. The " ..
    "ensemble samples the same posterior with a true curve at every step, and gives every other " ..
    "interval in this report. Where the two differ, trust the ensemble.",
    #fit.appraisal.vs_m_s, fit.appraisal.cells)
  report:text("The 90%% interval of Vs30 is %.0f to %.0f m/s by the appraisal, and %.0f to %.0f " ..
    "m/s by the ensemble.", low, high, fit.vs30.low_m_s, fit.vs30.high_m_s)
  if high - low > TOO_COARSE * (fit.vs30.high_m_s - fit.vs30.low_m_s) then
    report:text("Here the appraisal is much the wider: the searches' models are too sparse for " ..
      "so many unknowns, and it shows that rather than what the data allow. Fewer layers, a " ..
      "fixed rule for Vp and density, or more models would sharpen it.")
  end
  report:figure(marginals.figure(all),
    "The share of the models in each bin. Layers count from the top; marginals.csv has them all.")
end

---@param job thrum.Job
---@param fit thrum.Fit
local function present(_, job, fit)
  save(job, fit)
  local results, vs30 = job.results, fit.vs30
  results.vs30_m_s, results.vs30_resolved = vs30.value_m_s, vs30.resolved
  results.vs30_low_m_s, results.vs30_high_m_s = vs30.low_m_s, vs30.high_m_s
  results.resolved_depth_m, results.on_bounds = fit.resolved_depth_m, fit.on_bounds
  results.misfit, results.rms_percent, results.fits = fit.misfit, fit.rms_percent, fit.fits
  results.models = fit.models
  for _, line in ipairs(headlines(fit)) do
    job.report:headline(table.unpack(line))
    job:say("%s: %s (%s)", table.unpack(line))
  end
  describe(job.report, fit)
  if fit.appraisal then inversion.appraisal(job, fit) end
end

return setmetatable(inversion, { __call = present })
