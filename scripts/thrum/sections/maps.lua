-- Saves and reports the maps, and stops the run if none of them resolves anything.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local figures = require "thrum.two_step.figures"
local journal = require "thrum.journal"
local results = require "thrum.two_step.results"
local text = require "thrum.text"

local section = {
  writes = { "maps.csv", "periods.csv", "paths.csv", "trade_offs.csv", "checkerboards.csv" },
}

local MOST_BRANCHES_DRAWN = 4
-- A station is suspect once this share of its paths, and so many, are outliers.
local SUSPECT_SHARE, SUSPECT_PATHS = 0.25, 10

---@param periods thrum.Period[]
---@param keep fun(period: thrum.Period): boolean
---@return string[] # the names of those kept
local function names_of(periods, keep)
  local names = {}
  for _, period in ipairs(periods) do
    if keep(period) then names[#names + 1] = figures.name(period) end
  end
  return names
end

---A wrong clock, place or polarity spoils every path of one station.
---@param periods thrum.Period[]
---@param stations thrum.Stations
local function warn_of_stations(periods, stations)
  local paths, rejected, suspects = {}, {}, {}
  for _, name in ipairs(stations.station) do paths[name], rejected[name] = 0, 0 end
  for _, period in ipairs(periods) do
    local first, second = period.map.paths.station_a, period.map.paths.station_b
    for i, flag in ipairs(period.map.paths.rejected:list()) do
      local a, b = first[i], second[i]
      paths[a], paths[b] = paths[a] + 1, paths[b] + 1
      rejected[a], rejected[b] = rejected[a] + flag, rejected[b] + flag
    end
  end
  for _, name in ipairs(stations.station) do
    if rejected[name] >= math.max(SUSPECT_SHARE * paths[name], SUSPECT_PATHS) then
      suspects[#suspects + 1] = ("%s (%.0f%%)"):format(name, 100 * rejected[name] / paths[name])
    end
  end
  if #suspects == 0 then return end
  journal.warn("many paths of these stations are outliers; check their places and clocks, and " ..
               "distrust the maps around them: %s", text.some_of(suspects))
end

---@param job thrum.Job
---@param periods thrum.Period[]
local function judge(job, periods)
  local idle = names_of(periods, function(period) return not period.map.beats_uniform end)
  job.results.maps, job.results.maps_no_better_than_uniform = #periods, idle
  if #idle == 0 then
    return job.report:text "Every map predicts left-out paths better than a uniform one."
  end
  local verdict = ("%d of %d maps predict left-out paths no better than a uniform one, so their " ..
    "lateral changes may be noise"):format(#idle, #periods)
  journal.warn("%s: %s", verdict, text.some_of(idle))
  job.report:text("%s: %s. Each still gives the average velocity at its period.", verdict,
                  table.concat(idle, "; "))
end

---@param job thrum.Job
---@param periods thrum.Period[]
local function headline(job, periods)
  local grid, shortest, longest = periods[1].map.velocity, math.huge, 0
  for _, period in ipairs(periods) do
    shortest = math.min(shortest, 1 / period.frequency_hz)
    longest = math.max(longest, 1 / period.frequency_hz)
  end
  local lines = { { "Maps", ("%d, from %.3g to %.3g s"):format(#periods, shortest, longest),
    ("%d x %d nodes, %g m apart"):format(#grid[1], #grid, grid:axis("x").step) } }
  for _, which in ipairs { "fitted", "crossed", "held_out" } do
    job.results[which] = results.pooled(periods, which)
  end
  local test = job.results.held_out or job.results.crossed
  local scatter = test.sigma and (" ± %.1f"):format(100 * test.sigma) or ""
  lines[2] = { "Variance reduction", ("%.1f%s%%"):format(100 * test.variance_reduction, scatter),
    ("of %d travel times %s; %.1f%% of those fitted"):format(test.paths,
      job.results.held_out and "hidden from the inversion" or "left out in turn",
      100 * job.results.fitted.variance_reduction) }
  for _, line in ipairs(lines) do
    job.report:headline(table.unpack(line))
    job:say("%s: %s (%s)", table.unpack(line))
  end
end

---@param report thrum.Report
---@param branches thrum.Period[][]
local function show_maps(report, branches)
  for b = 1, math.min(#branches, MOST_BRANCHES_DRAWN) do
    report:figure(figures.velocities(figures.some(branches[b], 4)),
      figures.branch_name(branches[b][1]) .. " velocity, each period on its own colour scale. " ..
      "Blank where too few rays cross. An unconfirmed map predicts no better than a uniform one.")
  end
  report:figure(figures.coverage(figures.some(branches[1], 2)), "The pairs that were measured, " ..
    "with outliers in orange, and how many curved rays pass within a cell of each node.")
end

---@param report thrum.Report
---@param branches thrum.Period[][]
local function show_choices(report, branches)
  local examples = {}
  for b = 1, math.min(#branches, 2) do examples[b] = figures.some(branches[b], 1)[1] end
  report:section "Damping, smoothing and outliers"
  report:figure(figures.trade_offs(examples), "Trade-off curves, as the smoothing (left) and " ..
    "the damping (right) weaken. The paths fitted always gain from a rougher map; those left " ..
    "out gain only while its detail is real. Rings mark what was used: see --smoothing, " ..
    "--damping and --choose.")
  report:figure(figures.residuals(examples[1]),
                figures.name(examples[1]) .. ": measured minus predicted travel times.")
end

---@param job thrum.Job
---@param maps thrum.Maps
---@param branches thrum.Period[][]
local function show_tests(job, maps, branches)
  local report, test = job.report, maps.periods[1].map.checkerboard
  report:section "How far the maps can be trusted"
  judge(job, maps.periods)
  report:figure(figures.scores(branches), "The share of the travel times' variance about a " ..
    "uniform map that each map explains. Hidden paths took no part in any step, and include " ..
    "outliers; they are few, so they scatter. Points below -48% are drawn there.")
  if not test then return end
  job:save("checkerboards.csv", results.checkerboards(maps))
  report:figure(figures.checkerboards(figures.some(branches[1], 3)), ("Squares of %.4g m, " ..
    "recovered with each map's own paths, damping and smoothing. Where they are lost, " ..
    "the map cannot show features of that size."):format(test.width_m))
end

---@param report thrum.Report
---@param dropped thrum.Period[]
local function show_dropped(report, dropped)
  if #dropped == 0 then return end
  local reasons = {}
  for i, period in ipairs(dropped) do reasons[i] = period.reason end
  report:table(Table.new { { "Period", names_of(dropped, function() return true end) },
                           { "Why", reasons } }, "The periods that have no map.")
end

---@param maps thrum.Maps
local function check_resolved(maps)
  local blank = names_of(maps.periods, function(period) return period.map.resolved:max() == 0 end)
  local why = "either too few rays cross (stations on one line suit thrum masw), or left-out " ..
              "travel times are missed by over 25% (15% for a map no better than a uniform one)"
  if #blank == #maps.periods then errors.no_signal("no map resolves any node: %s", why) end
  if #blank == 0 then return end
  journal.warn("no node is resolved in %d of the maps, since %s: %s", #blank, why,
               text.some_of(blank))
end

---@param job thrum.Job
---@param maps thrum.Maps
local function present(_, job, maps)
  job.report:section "Maps"
  if maps.interpolated then
    job.report:text("The curves are interpolated to common periods, never beyond their ends or " ..
                    "across a gap.")
  end
  if #maps.periods == 0 then
    show_dropped(job.report, maps.dropped)
    local best
    for _, period in ipairs(maps.dropped) do
      best = (not best or #period.paths > #best.paths) and period or best
    end
    errors.no_signal("no period has enough paths for a map%s",
                     best and (" (the best has %s)"):format(best.reason) or "")
  end
  local branches = figures.branches(maps.periods)
  job:save("periods.csv", results.periods(maps))
  job:save("paths.csv", results.paths(maps))
  job:save("trade_offs.csv", results.trade_offs(maps))
  show_maps(job.report, branches)
  show_dropped(job.report, maps.dropped)
  show_choices(job.report, branches)
  show_tests(job, maps, branches)
  warn_of_stations(maps.periods, maps.stations)
  check_resolved(maps)
  job:save("maps.csv", results.maps(maps))
  headline(job, maps.periods)
end

return setmetatable(section, { __call = present })
