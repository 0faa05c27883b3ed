-- Saves and reports the direct conversions, the strata, and their errors against a borehole:
--   local show_strata = strata.prepare(job)   -- first, so that a bad log is refused at once
--   show_strata(curve, fit)                   -- and declare strata.options and strata.writes_after
local Table = require "thrum.class.table"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local strata = require "thrum.strata"
local tables = require "thrum.tables"

---@alias thrum.NamedGround {name: string, ground: thrum.Ground, boundaries: thrum.Table}

-- The limits of the soil types in China's seismic design code, GB 50011.
local SOIL_TYPES = { 150, 250, 500, 800 }
local MODEL, FAINT = "#c0392b", "#888888"

local section = {
  options = {
    { name = "direct", type = "method", kind = "direct",
      meaning = "one approximate conversion of the curve to Vs; by default all are shown" },
    { name = "strata", type = "numbers", unit = "m/s",
      meaning = "the Vs that part the strata; by default the borehole's, or 150,250,500,800" },
    { name = "borehole", type = "text",
      meaning = "a drilling log with bottom_m,name and optionally threshold_m_s" },
  },
}

---@param names string[] the workflow's other files
---@return string[]
function section.writes_after(names)
  return table.move({ "direct.csv", "strata.csv", "boundaries.csv" }, 1, 3, #names + 1,
                    { table.unpack(names) })
end

---A curve that a conversion cannot take, such as one of Love waves, is an error only if that
---conversion was asked for.
---@param job thrum.Job
---@param curve thrum.Curve
---@return thrum.NamedGround[]
local function convert(job, curve)
  local made = {}
  local function add(profile)
    if #profile == 0 then return end
    made[#made + 1] =
      { name = profile.history[#profile.history].parameters.method, ground = profile }
  end
  if job.options.direct then add(methods.call("direct", curve, job.options.direct)) end
  for _, method in ipairs(job.options.direct and {} or methods.list "direct") do
    local outcome = not method.needs and methods.attempt("direct", { curve }, method.name)[1]
    if outcome and outcome.status == 0 then
      add(methods.unwrap(outcome))
    elseif outcome then
      job.report:text("There is no %s profile: %s.", method.name, outcome.message)
    end
  end
  return made
end

---@param grounds thrum.NamedGround[]
---@param table_of fun(one: thrum.NamedGround): thrum.Table
---@return thrum.Table # their rows one after another, behind a column that names the method
local function joined(grounds, table_of)
  local columns = { { "method", {} } }
  for _, one in ipairs(grounds) do
    local part = table_of(one)
    for c, name in ipairs(part.columns) do columns[c + 1] = columns[c + 1] or { name, {} } end
    for _, row in part:rows() do
      row.method = one.name
      for _, column in ipairs(columns) do table.insert(column[2], row[column[1]]) end
    end
  end
  return Table.new(columns)
end

---@param panel table the profiles
---@param fit thrum.Fit
---@param found thrum.Table its boundaries
---@param borehole thrum.Borehole
---@return table
local function beside_log(panel, fit, found, borehole)
  local layers = panel.layers
  local compared = found:where(function(row) return row.error_m == row.error_m end)
  -- Drawn to a far deeper resolved depth, the log's names would lie on top of each other.
  local needed = 1.25 * math.max(borehole.bottom_m:max(), table.unpack(compared.depth_m:list()))
  local log = borehole:figure { depth = math.max(math.min(fit.resolved_depth_m, needed),
                                                 (borehole.bottom_m:max())) }
  local marks = { style = "labels", x = {}, y = {}, text = {}, colour = MODEL }
  for i, row in compared:rows() do
    table.insert(layers, { style = "rule", y = row.borehole_m, colour = FAINT })
    table.insert(log.layers, { style = "line", x = { 0, 0.12, 0.12 }, colour = MODEL, width = 2,
                               y = { row.depth_m, row.depth_m, row.borehole_m } })
    marks.x[i], marks.y[i], marks.text[i] = 0.12, row.borehole_m, ("%+.1f m"):format(row.error_m)
  end
  if #marks.x > 0 then table.insert(log.layers, marks) end
  panel.title, panel.y.range = "Profiles", log.y.range
  return { width = 1000, height = 520, across = 2, panels = { panel, log } }
end

---@param grounds thrum.NamedGround[] the inversion first
---@param borehole thrum.Borehole?
---@return table
local function figure(grounds, borehole)
  local fit = grounds[1].ground
  local panel = fit.model:figure { depth = fit.resolved_depth_m }
  local layers, model = panel.layers, panel.layers[1]
  model.colour, model.label = MODEL, "inversion"
  for i = 2, #grounds do
    layers[i] = { style = "line", x = grounds[i].ground.vs_m_s, y = grounds[i].ground.depth_m,
                  colour = 2 * i - 3, label = grounds[i].name .. " (approximate)" }
  end
  local found = grounds[1].boundaries:where(function(row) return row.depth_m == row.depth_m end)
  for _, row in found:rows() do
    table.insert(layers, { style = "rule", x = row.threshold_m_s, colour = FAINT, dashed = true })
  end
  panel.legend = "top right"
  return borehole and beside_log(panel, fit, found, borehole) or panel
end

---@param grounds thrum.NamedGround[]
---@param borehole thrum.Borehole?
---@return thrum.Table # rounded for reading
local function boundary_table(grounds, borehole)
  local function column(title, boundaries, name)
    local cells = {}
    for i, row in boundaries:rows() do
      cells[i] = row[name] == row[name] and ("%.1f"):format(row[name]) or "none"
      if name == "depth_m" and row.error_m == row.error_m then
        cells[i] = ("%s (%+.1f)"):format(cells[i], row.error_m)
      end
    end
    return { title, cells }
  end
  local first = grounds[1].boundaries
  local columns = { { "Vs", first.threshold_m_s },
                    borehole and column("Borehole (m)", first, "borehole_m") }
  for _, one in ipairs(grounds) do
    columns[#columns + 1] = column(one.name .. " (m)", one.boundaries, "depth_m")
  end
  return Table.new(columns)
end

---@param job thrum.Job
---@param grounds thrum.NamedGround[]
---@param borehole thrum.Borehole?
local function describe(job, grounds, borehole)
  job.report:figure(figure(grounds, borehole),
    "The model, no deeper than it is resolved, and direct " ..
    "conversions of the curve. Those are rules of thumb: they fit nothing, and smooth every " ..
    "boundary." .. (borehole and " The log shows the model's boundaries, with their errors." or ""))
  job.report:table(boundary_table(grounds, borehole), "The depth at which Vs rises through each " ..
    "threshold" .. (borehole and ", and in brackets how far that is below the borehole's." or "."))
  for _, row in grounds[1].boundaries:rows() do
    if row.borehole_m == row.borehole_m then
      local found = row.depth_m == row.depth_m
      job:say("Boundary at %g m/s: %s (borehole %.1f m%s)", row.threshold_m_s,
              found and ("%.1f m"):format(row.depth_m) or "not found", row.borehole_m,
              found and (", error %+.1f m"):format(row.error_m) or "")
    end
  end
end

---@param job thrum.Job
---@return number[] thresholds
---@return thrum.Borehole? drawn
---@return thrum.Borehole? compared the same, if its boundaries can be matched with the thresholds
local function read_options(job)
  local borehole = job.options.borehole and tables.borehole(job.options.borehole)
  local named = borehole and borehole:thresholds() or {}
  local thresholds = strata.check_thresholds(job.options.strata or named[1] and named or SOIL_TYPES)
  -- The general soil types say nothing of this log's units, even if their numbers agree.
  local comparable = borehole and (job.options.strata or named[1])
    and next(borehole:match(thresholds))
  if borehole and not comparable then
    journal.warn("%s: no boundary of the log has one of the strata's thresholds, so there are " ..
      "no depth errors; fill in threshold_m_s, or give --strata a Vs for each of its %d boundaries",
      job.options.borehole, #borehole - 1)
  end
  return thresholds, borehole, comparable and borehole or nil
end

---@param job thrum.Job
---@return fun(curve: thrum.Curve, fit: thrum.Fit)
function section.prepare(job)
  local thresholds, borehole, compared = read_options(job)
  return function(curve, fit)
    job.report:section "Strata"
    local direct = convert(job, curve)
    local grounds = { { name = "inversion", ground = fit }, table.unpack(direct) }
    for _, one in ipairs(grounds) do
      one.boundaries = strata.boundaries(one.ground, thresholds, compared)
    end
    if direct[1] then
      job:save("direct.csv", joined(direct, function(one) return one.ground end))
    end
    job:save("strata.csv",
             joined(grounds, function(one) return strata.strata(one.ground, thresholds) end))
    job:save("boundaries.csv", joined(grounds, function(one) return one.boundaries end))
    describe(job, grounds, borehole)
  end
end

return section
