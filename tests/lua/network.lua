-- Travel times on a simulated network, for the tests of the tomography.
local thrum = require "thrum"

local network = { WIDTH = 6000 }

function network.normal()
  return math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
end

-- One station somewhere in each of side x side squares.
function network.stations(side)
  local names, x, y, step = {}, {}, {}, network.WIDTH / side
  for k = 1, side * side do
    names[k] = ("S%02d"):format(k)
    x[k] = math.floor(step * ((k - 1) % side + 0.1 + 0.8 * math.random()))
    y[k] = math.floor(step * ((k - 1) // side + 0.1 + 0.8 * math.random()))
  end
  return thrum.stations { station = names, x_m = x, y_m = y }
end

-- First arrivals between all pairs, on a finer grid than any map's. `spoil(time, a, b)` adds noise.
function network.paths(stations, velocity_at, spoil)
  local rows, step, first, second, velocity = {}, 125, {}, {}, {}
  for j = 0, network.WIDTH // step do
    rows[j + 1] = {}
    for i = 0, network.WIDTH // step do rows[j + 1][i + 1] = velocity_at(i * step, j * step) end
  end
  local ground = thrum.array(rows,
    { axes = { { name = "y", step = step }, { name = "x", step = step } } })
  for a = 1, #stations - 1 do
    local times = thrum.traveltime { velocity = ground, source = stations:row(a),
                                     receivers = stations }.arrivals.time_s
    for b = a + 1, #stations do
      local k = #first + 1
      first[k], second[k] = stations.station[a], stations.station[b]
      velocity[k] = stations:distance(a, b) / (spoil and spoil(times[b], a, b) or times[b])
    end
  end
  return thrum.table { { "station_a", first }, { "station_b", second },
                       { "velocity_m_s", velocity, "m/s" } }
end

-- Over the resolved nodes among the stations: the rms relative error, and that of error / sigma.
function network.error_of(map, velocity_at)
  local squares, scaled, count = 0, 0, 0
  for j, y in ipairs(map.velocity:axis("y").values:list()) do
    for i, x in ipairs(map.velocity:axis("x").values:list()) do
      if map.resolved[j][i] == 1 and math.min(x, y) >= 500
        and math.max(x, y) <= network.WIDTH - 500 then
        local wrong = map.velocity[j][i] - velocity_at(x, y)
        squares, count = squares + (wrong / velocity_at(x, y)) ^ 2, count + 1
        scaled = scaled + (wrong / map.sigma[j][i]) ^ 2
      end
    end
  end
  return math.sqrt(squares / count), math.sqrt(scaled / count)
end

return network
