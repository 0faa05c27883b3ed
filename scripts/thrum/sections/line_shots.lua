-- Saves and reports what became of every blow, trace and shot of an active survey.
local Table = require "thrum.class.table"
local journal = require "thrum.journal"
local text = require "thrum.text"

local MOST_SHOWN, LATE_S = 8, 0.004
local FAULT_STYLES = { { "left out", "#d55e00", "square" }, { "turned", "#009e73", "diamond" },
                       { "kept", "#e69f00", "triangle" } }

---@param survey thrum.ShotSurvey
---@return table[] # of points: the receivers, the sources, and each sort of fault
local function layout_layers(survey)
  local function points(label, style)
    style.style, style.label, style.x, style.y = "points", label, {}, {}
    return style
  end
  local size = math.max(math.min(12 / #survey, 0.8), 0.25)
  local layers = { points("receiver", { colour = "#999999", size = 0.6 * size }),
                   points("source", { colour = 1, shape = "triangle", size = 1.6 * size }) }
  local by_action, action = {}, {}
  for _, style in ipairs(FAULT_STYLES) do
    by_action[style[1]] = points(style[1],
      { colour = style[2], shape = style[3], size = 1.2 * size })
  end
  for _, fault in survey.faults:rows() do
    action[fault.source_x_m .. " " .. fault.station] = fault.action
  end
  for i, stack in ipairs(survey.stacks) do
    layers[2].x[i], layers[2].y[i] = stack.source_x, i
    for _, row in stack.traces:rows() do
      local layer = by_action[action[stack.source_x .. " " .. row.station]] or layers[1]
      layer.x[#layer.x + 1], layer.y[#layer.y + 1] = row.position_m, i
    end
  end
  for _, style in ipairs(FAULT_STYLES) do layers[#layers + 1] = by_action[style[1]] end
  for i = #layers, 1, -1 do
    if #layers[i].x == 0 then table.remove(layers, i) end
  end
  return layers
end

---@param survey thrum.ShotSurvey
---@return table # a row for each stack, with its source, its receivers and their faults
local function layout_figure(survey)
  local ticks = {}
  for i = 1, #survey, math.ceil(#survey / 12) do ticks[#ticks + 1] = { i, tostring(i) } end
  return { width = 900, height = math.min(170 + 16 * #survey, 640), legend = "above",
           layers = layout_layers(survey),
           x = { label = "Distance along the line", unit = "m" },
           y = { label = "Shot", reverse = true, range = { 0.4, #survey + 0.6 }, ticks = ticks } }
end

---@param sites thrum.Site[]
---@return table # each gather beside its image, or beside why it has none
local function shots_figure(sites)
  local panels, count = {}, math.min(#sites, MOST_SHOWN)
  for i = 1, count do
    local site = sites[count > 1 and 1 + (i - 1) * (#sites - 1) // (count - 1) or 1]
    panels[#panels + 1] = site.gather:figure()
    panels[#panels + 1] = site.image and site.image:figure { picks = site.curve }
      or { title = "Left out", x = { range = { -0.1, 1 }, ticks = { { -0.1, "" } } },
           y = { ticks = { { 0, "" } } },
           layers = { { style = "labels", x = { 0 }, y = { 0 },
                        text = { (site.reason:gsub("; ", ";\n")) } } } }
  end
  return { width = 1000, height = 380 * count, across = 2, panels = panels }
end

---@param blows thrum.Table
---@return thrum.Table # those that were not stacked as they came
local function warn_of_blows(blows)
  local function report(message, test)
    local found = blows:where(test)
    if #found > 0 then journal.warn("%s: %s", message, text.some_of(found.record)) end
  end
  report("blows unlike the others at their place are left out",
         function(row) return row.use == "left out" end)
  report("blows of the opposite polarity are turned over",
         function(row) return row.use == "turned over" end)
  local worst_ms = 1e3 * blows.shift_s:abs():max()
  report(("triggers that were off by up to %.3g ms are corrected"):format(worst_ms),
         function(row) return math.abs(row.shift_s) > LATE_S end)
  report("blows are stacked that show no common wave", function(row) return row.use == "stacked"
    and row.likeness < 0.3 end)
  return blows:where(function(row) return row.use ~= "stacked"
    or math.abs(row.shift_s) > LATE_S end)
end

---@param survey thrum.ShotSurvey
---@return thrum.Table
local function stacks_table(survey)
  local columns = {}
  for c, name in ipairs { "Shot", "Source (m)", "Receivers (m)", "Blows", "Used", "Pre-trigger (s)",
                          "First record" } do columns[c] = { name, {} } end
  for i, stack in ipairs(survey.stacks) do
    local place = stack.traces.position_m
    for c, value in ipairs { i, stack.source_x, ("%.5g to %.5g"):format(place:min(), (place:max())),
      #stack.blows, math.floor(stack.blows.sign:abs():sum()),
        math.max(0.0, -stack.data:axis(2).start),
      stack.blows.record[1] } do
      columns[c][2][i] = value
    end
  end
  return Table.new(columns)
end

---@param job thrum.Job
---@param survey thrum.ShotSurvey
---@param sites thrum.Site[] picked
return function(job, survey, sites)
  local report, blows, faults = job.report, survey:blows(), survey.faults
  local odd, used = warn_of_blows(blows),
    #blows:where(function(row) return row.use ~= "left out" end)
  job:save("blows.csv", blows)
  if #faults > 0 then job:save("faults.csv", faults) end
  job.results.shots, job.results.blows, job.results.origin_m = #survey, used, survey.origin
  report:headline("Shots", tostring(#survey), ("from %d of %d blows"):format(used, #blows))
  job:say("Shots: %d, from %d of %d blows", #survey, used, #blows)
  report:section "Shots"
  report:text("Distances are measured along the line from its first receiver, at x = %.10g m, "
    .. "y = %.10g m.", survey.origin[1], survey.origin[2])
  report:figure(layout_figure(survey), "The source and the receivers of each stacked shot.")
  report:table(stacks_table(survey), "The stacks.")
  if #odd > 0 then
    report:table(Table.new { { "Record", odd.record }, { "Late by", odd.shift_s },
      { "Likeness", odd.likeness }, { "Use", odd.use } }, "The blows that were moved or left out.")
  end
  if #faults > 0 then
    report:table(Table.new { { "Source", faults.source_x_m }, { "Channel", faults.station },
      { "Fault", faults.fault }, { "Action", faults.action } }, "The traces with a fault.")
  end
  report:figure(shots_figure(sites), (#sites > MOST_SHOWN and "Some of the" or "The")
    .. " gathers, "
    .. "and their images with the picks. Dashed lines bound the wavelengths to pick: shorter ones "
    .. "are aliased, and longer ones lie in the source's near field or beyond the spread.")
end
