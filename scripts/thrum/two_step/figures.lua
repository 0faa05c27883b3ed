-- The figures of the maps, as in Chen et al. (2021).
local Array = require "thrum.array"
local core = require "thrum.core"
local plans = require "thrum.volume_figures"

local figures = {}

local MOST_PATHS_DRAWN, MOST_RESIDUALS_DRAWN = 1500, 4000

---@param period thrum.Period
---@return string
function figures.branch_name(period)
  return ("%s %s%s"):format(period.wave:gsub("^%l", string.upper), period.type,
                            period.mode > 0 and " of mode " .. period.mode or "")
end

---@param period thrum.Period
---@return string
function figures.name(period)
  return ("%s at %.3g s"):format(figures.branch_name(period), 1 / period.frequency_hz)
end

---@param periods thrum.Period[]
---@return thrum.Period[][]
function figures.branches(periods)
  local branches = {}
  for i, period in ipairs(periods) do
    if i == 1 or figures.branch_name(period) ~= figures.branch_name(periods[i - 1]) then
      branches[#branches + 1] = {}
    end
    table.insert(branches[#branches], period)
  end
  return branches
end

---@param branch thrum.Period[]
---@param count integer
---@return thrum.Period[] # from short to long, among those with a fair share of the paths
function figures.some(branch, count)
  local most, fair, chosen = 0, {}, {}
  for _, period in ipairs(branch) do most = math.max(most, #period.paths) end
  for i = #branch, 1, -1 do fair[#fair + 1] = 3 * #branch[i].paths >= most and branch[i] or nil end
  count = math.min(count, #fair)
  for i = 1, count do chosen[i] = fair[math.floor((i - 0.5) * #fair / count) + 1] end
  return chosen
end

---@param periods thrum.Period[]
---@return table
function figures.velocities(periods)
  local panels = {}
  for i, period in ipairs(periods) do
    panels[i] = period.map:figure()
    panels[i].title = figures.name(period)
      .. (period.map.beats_uniform and "" or ": unconfirmed")
  end
  return plans.grid_of(panels)
end

---@param map thrum.Map
---@param rejected integer 1 or 0
---@return table? # a layer of straight lines; of very many, an even selection
local function path_lines(map, rejected)
  local row_of, rows, x, y = {}, {}, {}, {}
  for row, name in ipairs(map.stations.station) do row_of[name] = row end
  for i, flag in ipairs(map.paths.rejected:list()) do
    if flag == rejected then rows[#rows + 1] = i end
  end
  for k = 1, #rows, math.ceil(#map.paths / MOST_PATHS_DRAWN) do
    local a, b = row_of[map.paths.station_a[rows[k]]], row_of[map.paths.station_b[rows[k]]]
    x[#x + 1] = { map.stations.x_m[a], map.stations.x_m[b] }
    y[#y + 1] = { map.stations.y_m[a], map.stations.y_m[b] }
  end
  return #x > 0 and { style = "line", x = Array.new(x), y = Array.new(y), width = 0.7,
    colour = rejected == 1 and "#D55E00" or "#555555",
    opacity = rejected == 1 and 0.9 or math.min(0.6, 8 / math.sqrt(#x)) } or nil
end

---@param periods thrum.Period[]
---@return table # the paths, and the rays at each node
function figures.coverage(periods)
  local panels = {}
  for _, period in ipairs(periods) do
    local map = period.map
    local rays = map.rays:map(function(count) return count > 0 and count or 0 / 0 end)
    local density = plans.plan(rays, map.stations, { label = "Rays", range = { 0, 0 / 0 } })
    local paths = { equal = true, x = density.x, y = density.y, layers = { path_lines(map, 0) },
                    title = ("%s: %d paths"):format(figures.name(period), #map.paths) }
    paths.layers[#paths.layers + 1] = path_lines(map, 1)
    paths.layers[#paths.layers + 1] = density.layers[2]
    density.title = "Ray density"
    table.move({ paths, density }, 1, 2, #panels + 1, panels)
  end
  return plans.grid_of(panels)
end

---@param periods thrum.Period[] with checkerboards
---@return table
function figures.checkerboards(periods)
  local given, stations = periods[1].map.checkerboard.given * 100, periods[1].map.stations
  local z = { label = "Velocity", unit = "%", palette = "diverging",
              range = { -given:abs():max(), (given:abs():max()) } }
  local panels = { plans.plan(given, stations, z) }
  panels[1].title = "Given"
  for i, period in ipairs(periods) do
    local test = period.map.checkerboard
    panels[i + 1] = plans.plan(period.map:masked(test.recovered * 100), stations, z)
    panels[i + 1].title = ("%s: correlation %.2f"):format(figures.name(period), test.correlation)
  end
  return plans.grid_of(panels)
end

---@param periods thrum.Period[]
---@return table
function figures.trade_offs(periods)
  local panels = {}
  for _, period in ipairs(periods) do
    for _, varied in ipairs { "smoothing", "damping" } do
      panels[#panels + 1] = period.map:trade_off_figure(varied)
      panels[#panels].title = figures.name(period)
    end
  end
  return { across = 2, width = 1000, height = 340 * #periods, panels = panels }
end

---@param period thrum.Period
---@return table # residuals against distance, by the uniform map and by this one
function figures.residuals(period)
  local all, rows = period.map.paths, {}
  for i = 1, #all, math.ceil(#all / MOST_RESIDUALS_DRAWN) do rows[#rows + 1] = i end
  local paths, panels = all:take(rows), {}
  local plain = paths.time_s:list()
  for i, time in ipairs(plain) do plain[i] = time - paths.distance_m[i] / period.map.uniform_m_s end
  paths:set("plain_s", plain, "s")
  local reach = 1.05 * math.max(paths.plain_s:abs():max(), paths.residual_s:abs():max(), 1e-9)
  for i, column in ipairs { "plain_s", "residual_s" } do
    local layers = { { style = "rule", y = 0 } }
    for rejected = 0, 1 do
      local part = paths:where(function(row) return row.rejected == rejected end)
      layers[#layers + 1] = #part > 0 and { style = "points", x = part.distance_m, y = part[column],
        size = 0.5, colour = rejected + 1, label = rejected == 1 and "rejected" or "used" } or nil
    end
    panels[i] = { title = i == 1 and "Uniform ground" or "The map", layers = layers,
                  x = { label = "Distance", unit = "m" },
                  y = { label = "Residual", unit = "s", range = { -reach, reach } } }
  end
  return { across = 2, width = 1000, height = 380, panels = panels }
end

---@param branch thrum.Period[]
---@return table
local function score_panel(branch)
  local layers = { { style = "rule", y = 0 } }
  for i, which in ipairs { "fitted", "crossed", "held_out" } do
    local x, y = {}, {}
    for _, period in ipairs(branch) do
      local score = period.map[which]
      x[#x + 1] = score and 1 / period.frequency_hz
      y[#y + 1] = score and math.max(100 * score.variance_reduction, -48)
    end
    layers[#layers + 1] = #x > 0 and { style = (i == 3 or #x == 1) and "points" or "line", x = x,
      y = y, colour = i, label = ({ "fitted", "left out in turn", "hidden" })[i] } or nil
  end
  return { title = figures.branch_name(branch[1]), layers = layers, legend = "bottom left",
           x = { label = "Period", unit = "s", log = true },
           y = { label = "Variance reduction", unit = "%", range = { -50, 105 } } }
end

---@param branches thrum.Period[][]
---@return table
function figures.scores(branches)
  local panels = {}
  for i = 1, math.min(#branches, 8) do panels[i] = score_panel(branches[i]) end
  local across = math.min(#panels, 2)
  return { across = across, width = across == 1 and 700 or 1000, panels = panels,
           height = 380 * math.ceil(#panels / across) }
end

---@param kernels thrum.Table of one node
---@param branches thrum.Period[][]
---@return table
function figures.kernels(kernels, branches)
  local panels = {}
  for b = 1, math.min(#branches, 4) do
    local layers = { { style = "rule", x = 0 } }
    for i, period in ipairs(figures.some(branches[b], 5)) do
      local own = kernels:where(function(row)
        return row.frequency_hz == period.frequency_hz and row.wave == period.wave
          and row.type == period.type and row.mode == period.mode
      end)
      layers[#layers + 1] = #own > 0 and { style = "line", x = own.kernel_per_m * 1000, width = 2,
        y = own.depth_m, colour = i, label = ("%.3g s"):format(1 / period.frequency_hz) } or nil
    end
    panels[#panels + 1] = #layers > 1 and { title = figures.branch_name(branches[b][1]),
      layers = layers, legend = "bottom right", x = { label = "d velocity / d Vs", unit = "1/km" },
      y = { label = "Depth", unit = "m", reverse = true, range = { 0, 0 / 0 } } } or nil
  end
  return plans.grid_of(panels)
end

---@param nodes thrum.Table nodes.csv
---@param map thrum.Map any
---@return table
function figures.node_fits(nodes, map)
  local axes, panels = { map.velocity:axis "y", map.velocity:axis "x" }, {}
  local columns = { { "rms_percent", "Misfit", "%" }, { "resolved_depth_m", "Reach", "m" } }
  for i, shown in ipairs(columns) do
    local image = core.new_array("float64", "", axes, nodes[shown[1]]:list())
    panels[i] = plans.plan(image, map.stations,
                           { label = shown[2], unit = shown[3], range = { 0, 0 / 0 } })
  end
  return plans.grid_of(panels)
end

return figures
