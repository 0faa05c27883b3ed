-- Saves and reports the inversions of a line and its section, and stops the run if there is none.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local inversion = require "thrum.sections.inversion"
local journal = require "thrum.journal"
local line_survey = require "thrum.line_survey"

local line_section = { writes = { "section.csv", "gathers.csv", "models.csv", "marginals.csv" } }

local NAN, BEST = 0 / 0, 500
local GATHER_COLUMNS = { "x_m", "x_from_m", "x_to_m", "points", "modes", "rms_percent",
  "resolved_depth_m", "vs30_m_s", "vs30_low_m_s", "vs30_high_m_s", "vs30_resolved", "left_out",
  "notes" }

---@param names string[]
---@param rows table[]
---@return thrum.Table
local function table_of(names, rows)
  local columns = {}
  for c, name in ipairs(names) do
    columns[c] = { name, {} }
    for r, row in ipairs(rows) do columns[c][2][r] = row[name] or NAN end
  end
  return Table.new(columns)
end

---@param sites thrum.Site[]
---@return thrum.Table # what became of each gather
local function gathers_table(sites)
  local rows = {}
  for i, site in ipairs(sites) do
    local fit = not site.reason and site.fit or { vs30 = {} }
    local points = site.curve and #site.curve or 0
    rows[i] = { x_m = site.x_m, x_from_m = site.x_from_m, x_to_m = site.x_to_m, points = points,
      modes = points > 0 and #site.curve:branches() or 0, rms_percent = fit.rms_percent,
      resolved_depth_m = fit.resolved_depth_m, vs30_m_s = fit.vs30.value_m_s,
      vs30_low_m_s = fit.vs30.low_m_s, vs30_high_m_s = fit.vs30.high_m_s,
      vs30_resolved = fit.vs30.resolved and 1 or 0, left_out = site.reason or "",
      notes = table.concat(site.notes, "; ") }
  end
  return table_of(GATHER_COLUMNS, rows)
end

---@param kept thrum.Site[]
---@return thrum.Table # every layer of every model
local function models_table(kept)
  local rows = {}
  for _, site in ipairs(kept) do
    for _, row in site.fit.model:rows() do row.x_m, rows[#rows + 1] = site.x_m, row end
  end
  return table_of({ "x_m", table.unpack(kept[1].fit.model.columns) }, rows)
end

---Warnings that differ only in their numbers are one warning.
---@param sites thrum.Site[]
---@param kept thrum.Site[]
local function warn(sites, kept)
  local reason
  for _, site in ipairs(sites) do reason = reason or site.reason end
  if reason then
    journal.warn("%d of %d gathers are left out (such as: %s)", #sites - #kept, #sites, reason)
  end
  local groups, order = {}, {}
  for _, site in ipairs(kept) do
    for _, note in ipairs(site.notes) do
      local key = note:gsub("[%d.]+", ""):sub(1, 40)
      if not groups[key] then
        groups[key], order[#order + 1] = { note = note, x = site.x_m, count = 0 }, key
      end
      groups[key].count = groups[key].count + 1
    end
  end
  for _, key in ipairs(order) do
    local group = groups[key]
    journal.warn("at %.5g m%s: %s", group.x,
      group.count > 1 and (" and %d more places"):format(group.count - 1) or "", group.note)
  end
end

---@param gathers thrum.Table
---@return table
local function vs30_figure(gathers)
  local modelled, layers = gathers:where(function(row) return row.left_out == "" end), {}
  for resolved, label in pairs { [0] = "extrapolated", "resolved" } do
    local part = modelled:where(function(row) return row.vs30_resolved == resolved end)
    layers[#layers + 1] = #part > 0 and { style = "points", x = part.x_m, y = part.vs30_m_s,
      error = (part.vs30_high_m_s - part.vs30_low_m_s) / 2, hollow = resolved == 0, colour = 1,
      size = 0.7, label = label } or nil
  end
  return { width = 900, height = 340, legend = "above", layers = layers,
           x = { label = "Distance along the line", unit = "m" },
           y = { label = "Vs30", unit = "m/s" } }
end

---@param report thrum.Report
---@param kept thrum.Site[]
---@param gathers thrum.Table
local function describe_vs30(report, kept, gathers)
  local caption = "Vs30 of each model, with its 90% interval."
  local modelled = gathers:where(function(row) return row.left_out == "" end)
  if kept[1].x_m < kept[#kept].x_m then return report:figure(vs30_figure(gathers), caption) end
  local function whole(speeds) return speeds:map(function(v) return (v + 0.5) // 1 end) end
  report:table(Table.new { { "Vs30 (m/s)", whole(modelled.vs30_m_s) },
    { "From", whole(modelled.vs30_low_m_s) }, { "To", whole(modelled.vs30_high_m_s) },
    { "Resolved to (m)", modelled.resolved_depth_m } },
    caption .. " Below the resolved depth it is extrapolated.")
end

---@param job thrum.Job
---@param kept thrum.Site[]
local function describe_example(job, kept)
  local report, deepest = job.report, kept[1]
  for _, site in ipairs(kept) do
    if site.fit.resolved_depth_m > deepest.fit.resolved_depth_m then deepest = site end
  end
  local count = math.min(BEST, #deepest.fit.ensemble.misfit)
  report:section "Inversions"
  report:figure(deepest.fit:figure { best = count }, ("The inversion that reaches deepest, at " ..
    "%.5g m: the curve, the model, and the %d best models of its ensemble.")
    :format(deepest.x_m, count))
  if deepest.fit.appraisal then inversion.appraisal(job, deepest.fit) end
end

---@param job thrum.Job
---@param kept thrum.Site[]
---@param gathers thrum.Table
local function headline(job, kept, gathers)
  local depths, misfits = gathers.resolved_depth_m, gathers.rms_percent
  job.results.columns, job.results.x_range_m = #kept, { kept[1].x_m, kept[#kept].x_m }
  job.results.resolved_depth_m = { depths:min(), (depths:max()) }
  job.results.worst_rms_percent = misfits:max()
  for _, line in ipairs {
    { "Section", kept[1].x_m == kept[#kept].x_m and ("at %.5g m"):format(kept[1].x_m)
      or ("%.5g to %.5g m"):format(kept[1].x_m, kept[#kept].x_m), ("%d models"):format(#kept) },
    { "Resolved depth", ("%.3g to %.3g m"):format(depths:min(), (depths:max())),
      "half the longest wavelength" },
    { "Misfit", ("%.2g to %.2g%%"):format(misfits:min(), (misfits:max())), "rms of each curve" },
  } do
    job.report:headline(table.unpack(line))
    job:say("%s: %s (%s)", table.unpack(line))
  end
end

---@param job thrum.Job
---@param sites thrum.Site[] inverted
---@param section thrum.Section?
local function present(_, job, sites, section)
  local kept, gathers, report = line_survey.kept(sites), gathers_table(sites), job.report
  local lost = gathers:where(function(row) return row.left_out ~= "" end)
  job:save("gathers.csv", gathers)
  warn(sites, kept)
  if section then
    job:save("section.csv", section)
    job:save("models.csv", models_table(kept))
    headline(job, kept, gathers)
    describe_example(job, kept)
    report:result_section "Section"
    report:figure(section:figure(), "Median Vs and its standard deviation. Blank where the data " ..
      "do not resolve the depth or a gather was left out. Each column averages the ground under " ..
      "its gather's receivers, so lateral changes are smeared over that length.")
    describe_vs30(report, kept, gathers)
  end
  if #lost > 0 then
    report:table(Table.new { { "Midpoint (m)", lost.x_m }, { "From (m)", lost.x_from_m },
      { "To (m)", lost.x_to_m }, { "Why", lost.left_out } }, "The gathers that were left out.")
  end
  if not section then
    errors.no_signal("no curve could be fitted (such as: %s)", lost.left_out[1])
  end
end

return setmetatable(line_section, { __call = present })
