-- The tables of two-step tomography.
local Table = require "thrum.class.table"

local results = {}

local NAN, FEWEST_FOR_SIGMA = 0 / 0, 5
local BRANCH = { "frequency_hz", "type", "wave", "mode" }

---@param names string[]
---@param blocks table[] each with a count; a field is a list, an array, or one value for all rows
---@return thrum.Table # the blocks, one below another
local function stacked(names, blocks)
  local columns = {}
  for c, name in ipairs(names) do
    local values = {}
    for _, block in ipairs(blocks) do
      local own = block[name] or NAN
      own = type(own) == "userdata" and own:list() or own
      if type(own) == "table" then
        table.move(own, 1, block.count, #values + 1, values)
      else
        for i = #values + 1, #values + block.count do values[i] = own end
      end
    end
    columns[c] = { name, values }
  end
  return Table.new(columns)
end

---@param periods thrum.Period[]
---@param names string[] the columns; those of the branch go first unless they are among them
---@param block_of fun(period: thrum.Period): table
---@return thrum.Table
local function by_period(periods, names, block_of)
  local blocks, all = {}, {}
  for i, period in ipairs(periods) do
    blocks[i] = setmetatable(block_of(period), { __index = period })
  end
  if names[1] ~= BRANCH[1] then table.move(BRANCH, 1, #BRANCH, 1, all) end
  return stacked(table.move(names, 1, #names, #all + 1, all), blocks)
end

---@param rows thrum.Table
---@return table
local function as_block(rows)
  local block = { count = #rows }
  for _, name in ipairs(rows.columns) do block[name] = rows[name] end
  return block
end

---@param maps thrum.Maps
---@return table # x_m and y_m of every node, and latitude and longitude if they are known
local function places(maps)
  local grid, x, y = maps.periods[1].map.velocity, {}, {}
  for _, north in ipairs(grid:axis("y").values:list()) do
    for _, east in ipairs(grid:axis("x").values:list()) do x[#x + 1], y[#y + 1] = east, north end
  end
  local flat = { x_m = x, y_m = y }
  return maps.stations.origin and maps.stations:to_degrees(flat) or flat
end

---@param names string[]
---@param at table from `places`
---@return string[]
local function with_degrees(names, at)
  return table.move({ "latitude", "longitude" }, 1, at.latitude and 2 or 0, #names + 1, names)
end

---@param maps thrum.Maps
---@return thrum.Table # maps.csv
function results.maps(maps)
  local at = places(maps)
  local names = { "frequency_hz", "type", "x_m", "y_m", "velocity_m_s", "rays", "sigma_m_s",
                  "resolved", "wave", "mode" }
  return by_period(maps.periods, with_degrees(names, at), function(period)
    local map = period.map
    return { count = #at.x_m, x_m = at.x_m, y_m = at.y_m, latitude = at.latitude,
             longitude = at.longitude, velocity_m_s = map.velocity, rays = map.rays,
             sigma_m_s = map.sigma, resolved = map.resolved }
  end)
end

---@param maps thrum.Maps whose maps have checkerboards
---@return thrum.Table # checkerboards.csv
function results.checkerboards(maps)
  local at, names = places(maps), { "x_m", "y_m", "given_percent", "recovered_percent" }
  return by_period(maps.periods, with_degrees(names, at), function(period)
    local test = period.map.checkerboard
    return { count = #at.x_m, x_m = at.x_m, y_m = at.y_m, latitude = at.latitude,
             longitude = at.longitude, given_percent = test.given * 100,
             recovered_percent = test.recovered * 100 }
  end)
end

---@param maps thrum.Maps
---@return thrum.Table # paths.csv
function results.paths(maps)
  return by_period(maps.periods, maps.periods[1].map.paths.columns,
                   function(period) return as_block(period.map.paths) end)
end

---@param maps thrum.Maps
---@return thrum.Table # trade_offs.csv
function results.trade_offs(maps)
  return by_period(maps.periods, maps.periods[1].map.trade_off.columns,
                   function(period) return as_block(period.map.trade_off) end)
end

---@param maps thrum.Maps
---@return thrum.Table # periods.csv
function results.periods(maps)
  local names = { "paths", "rejected", "uniform_m_s", "damping", "smoothing", "rms_s",
    "fitted_reduction", "crossed_reduction", "held_out_paths", "held_out_reduction",
    "beats_uniform", "resolved_nodes", "checkerboard_correlation" }
  return by_period(maps.periods, names, function(period)
    local map, held = period.map, period.map.held_out or { paths = 0 }
    return { count = 1, paths = #map.paths, rejected = map.paths.rejected:sum(),
      uniform_m_s = map.uniform_m_s, damping = map.damping, smoothing = map.smoothing,
      rms_s = map.fitted.rms_s, fitted_reduction = map.fitted.variance_reduction,
      crossed_reduction = map.crossed.variance_reduction, held_out_paths = held.paths,
      held_out_reduction = held.variance_reduction, beats_uniform = map.beats_uniform and 1 or 0,
      resolved_nodes = map.resolved:sum(),
      checkerboard_correlation = map.checkerboard and map.checkerboard.correlation }
  end)
end

---@param maps thrum.Maps
---@param ground thrum.Ground
---@return thrum.Table # nodes.csv
function results.nodes(maps, ground)
  local at, blocks = places(maps), {}
  for k, node in ipairs(ground.nodes) do
    local fit = node.fit or {}
    blocks[k] = { count = 1, x_m = node.x_m, y_m = node.y_m, left_out = node.reason or "",
      points = node.curve and #node.curve or 0, misfit = fit.misfit, rms_percent = fit.rms_percent,
      resolved_depth_m = not node.reason and fit.resolved_depth_m,
      latitude = at.latitude and at.latitude[k], longitude = at.longitude and at.longitude[k] }
  end
  return stacked(with_degrees({ "x_m", "y_m", "points", "misfit", "rms_percent", "resolved_depth_m",
                                "left_out" }, at), blocks)
end

---@param scores thrum.Score[]
---@param without integer?
---@return number
local function reduction_of(scores, without)
  local squares, uniform = 0, 0
  for i, score in ipairs(scores) do
    local paths = i == without and 0 or score.paths
    squares, uniform = squares + paths * score.rms_s ^ 2, uniform + paths * score.uniform_rms_s ^ 2
  end
  return uniform > 0 and 1 - squares / uniform or 0
end

---All the maps' travel times together. `sigma` is from leaving out each map in turn.
---@param periods thrum.Period[]
---@param which "fitted"|"crossed"|"held_out"
---@return {paths: integer, variance_reduction: number, sigma: number?}?
function results.pooled(periods, which)
  local scores, paths, spread = {}, 0, 0
  for _, period in ipairs(periods) do scores[#scores + 1] = period.map[which] end
  local reduction = reduction_of(scores)
  for i, score in ipairs(scores) do
    paths, spread = paths + score.paths, spread + (reduction_of(scores, i) - reduction) ^ 2
  end
  return paths > 0 and { paths = paths, variance_reduction = reduction,
    sigma = #scores >= FEWEST_FOR_SIGMA and math.sqrt(spread * (1 - 1 / #scores)) or nil } or nil
end

return results
