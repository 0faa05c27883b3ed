-- For network.py: writes FOLDER/stations.csv and pair_curves.csv for 500 stations at one period,
-- over 50 km of ground that varies by 15%, with 0.05 s of noise and 2% of outliers.
local thrum = require "thrum"

local folder, COUNT, WIDTH, STEP = arg[1], 500, 50000, 250

local function ground(x, y)
  return 2500 * (1 + 0.1 * math.sin(x / 6000) * math.cos(y / 4500)
                   + 0.05 * math.sin(x / 1300) * math.sin(y / 1700))
end

local function normal()
  return math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
end

math.randomseed(1)
local names, x, y, rows = {}, {}, {}, {}
for k = 1, COUNT do
  names[k], x[k], y[k] = ("S%03d"):format(k), math.random(0, WIDTH), math.random(0, WIDTH)
end
for j = 0, WIDTH // STEP do
  rows[j + 1] = {}
  for i = 0, WIDTH // STEP do rows[j + 1][i + 1] = ground(i * STEP, j * STEP) end
end
local stations = thrum.stations { station = names, x_m = x, y_m = y }
local velocity =
  thrum.array(rows, { axes = { { name = "y", step = STEP }, { name = "x", step = STEP } } })
stations:save(folder .. "/stations.csv")
velocity:save(folder .. "/truth.h5")

local out <close> = assert(io.open(folder .. "/pair_curves.csv", "w"))
out:write "station_a,station_b,frequency_hz,velocity_m_s\n"
for a = 1, COUNT - 1 do
  local time = thrum.traveltime { velocity = velocity, source = { x[a], y[a] } }.time
  for b = a + 1, COUNT do
    local i, j = math.floor(x[b] / STEP + 0.5), math.floor(y[b] / STEP + 0.5)
    local to_node = math.sqrt((i * STEP - x[a]) ^ 2 + (j * STEP - y[a]) ^ 2)
    local mean = to_node > 0 and to_node / time[j + 1][i + 1] or ground(x[a], y[a])
    local noise = (math.random() < 0.02 and 1 or 0.05) * normal()
    local share = noise * mean / math.sqrt((x[b] - x[a]) ^ 2 + (y[b] - y[a]) ^ 2)
    out:write(("%s,%s,1,%.2f\n"):format(names[a], names[b],
                                        mean / (1 + math.max(math.min(share, 0.5), -0.5))))
  end
end
