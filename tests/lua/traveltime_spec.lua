local support = require "support"
local thrum = require "thrum"

local WIDTH, HEIGHT = 1000, 800

local function map(velocity_at, step, step_y)
  local rows = {}
  step_y = step_y or step
  for j = 0, HEIGHT // step_y do
    rows[j + 1] = {}
    for i = 0, WIDTH // step do rows[j + 1][i + 1] = velocity_at(i * step, j * step_y) end
  end
  return thrum.array(rows, { unit = "m/s",
    axes = { { name = "y", step = step_y }, { name = "x", step = step } } })
end

local function places(list)
  local x, y = {}, {}
  for i, place in ipairs(list) do x[i], y[i] = place[1], place[2] end
  return thrum.table { { "x_m", x, "m" }, { "y_m", y, "m" } }
end

local function apart(a, b) return math.sqrt((a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2) end

-- In v = V0 + G y rays are arcs about the line on which v would be zero.
local V0, G = 1000, 1.0
local function gradient(_, y) return V0 + G * y end
local function gradient_time(a, b)
  local z = 1 + (G * apart(a, b)) ^ 2 / (2 * gradient(0, a[2]) * gradient(0, b[2]))
  return math.log(z + math.sqrt(z * z - 1)) / G
end

local RIM = { { 0, 0 }, { WIDTH, 0 }, { 0, HEIGHT }, { WIDTH, HEIGHT }, { 433, 0 }, { 0, 377.7 },
              { WIDTH, 410 }, { 520, HEIGHT } }

describe("fast marching", function()
  it("is exact in uniform ground, from anywhere and on oblong cells", function()
    math.randomseed(3)
    local sources = { table.unpack(RIM) }
    for i = 1, 12 do table.insert(sources, { WIDTH * math.random(), i * 50 + i % 2 * 12.5 }) end
    for _, source in ipairs(sources) do
      local got = thrum.traveltime { velocity = map(function() return 500 end, 40, 25),
                                     source = source, receivers = places(RIM) }
      for i, receiver in ipairs(RIM) do
        assert.are.near(apart(source, receiver) / 500, got.arrivals.time_s[i], 1e-9)
        assert.are.near(apart(source, receiver), got.arrivals.length_m[i], 1e-6)
      end
    end
  end)

  it("converges to a gradient's times at its order", function()
    local source = { 203.3, 151.7 }
    local function error_of(step, order)
      local time = thrum.traveltime({ velocity = map(gradient, step), source = source },
                                    { order = order }).time
      local sum = 0
      for y = 0, 600, 40 do
        for x = 0, WIDTH, 40 do
          sum = sum + (time[y // step + 1][x // step + 1] - gradient_time(source, { x, y })) ^ 2
        end
      end
      return math.sqrt(sum / (16 * 26))
    end
    assert.is_true(error_of(10, 2) < 3e-6)
    assert.is_true(error_of(40, 2) / error_of(10, 2) > 16)
    assert.are.near(4, error_of(40, 1) / error_of(10, 1), 0.3)
  end)

  it("gives a gradient's times and arcs between edges and corners", function()
    local velocity = map(gradient, 10)
    for _, source in ipairs { RIM[1], RIM[2], RIM[5], RIM[6], RIM[7] } do
      local got = thrum.traveltime { velocity = velocity, source = source, receivers = places(RIM) }
      for i, receiver in ipairs(RIM) do
        assert.are.near(gradient_time(source, receiver), got.arrivals.time_s[i], 3e-5)
        local a, b = source[2] + V0 / G, receiver[2] + V0 / G
        local x = (receiver[1] ^ 2 - source[1] ^ 2 + b * b - a * a) / 2 / (receiver[1] - source[1])
        local centre = { x, -V0 / G }
        for _, point in got.rays[i]:rows() do
          local off = receiver[1] == source[1] and point.x_m - source[1]
            or apart({ point.x_m, point.y_m }, centre) - apart(source, centre)
          assert.are.near(0, off, 1)
        end
      end
    end
  end)

  it("keeps to the edge a ray that would leave the grid", function()
    local got = thrum.traveltime { velocity = map(gradient, 10), source = RIM[3],
                                   receivers = places { RIM[4] } }
    assert.are.near(WIDTH / gradient(0, HEIGHT), got.arrivals.time_s[1], 1e-3)
    assert.are.near(HEIGHT, got.rays[1].y_m:min(), 1)
    assert.are.equal(HEIGHT, got.rays[1].y_m:max())
  end)

  it("is reciprocal and never slower than a straight ray, in rough ground", function()
    math.randomseed(8)
    for _ = 1, 10 do
      local p, q = 60 + 60 * math.random(), 60 + 60 * math.random()
      local function waves(x, y) return 800 + 300 * math.sin(x / p) * math.cos(y / q) end
      local velocity = map(waves, 10)
      local a, b = { 200 * math.random(), 800 * math.random() }, { 990, 800 * math.random() }
      local function time(from, to, method)
        return thrum.traveltime({ velocity = velocity, source = from, receivers = places { to } },
                                method).arrivals.time_s[1]
      end
      assert.are.near(1, time(a, b) / time(b, a), 3e-3)
      assert.is_true(time(a, b) < 1.001 * time(a, b, "straight"))
    end
  end)

  it("ends every ray at the source, whatever the contrasts", function()
    math.randomseed(9)
    for _ = 1, 30 do
      local source = { WIDTH * math.random(), HEIGHT * math.random() }
      local got = thrum.traveltime { source = source, receivers = places(RIM),
        velocity = map(function() return 10 ^ (1 + 3 * math.random()) end, 50, 20) }
      assert.is_true(got.time:min() >= 0 and got.time:sum() < math.huge)
      for i, ray in ipairs(got.rays) do
        assert.are.same(source, { ray.x_m[#ray], ray.y_m[#ray] })
        assert.is_true(got.arrivals.time_s[i] >= apart(source, RIM[i]) / 1e4)
      end
    end
  end)

  it("names a station outside the grid, and a velocity that is none", function()
    local stations = thrum.stations { station = { "A", "far" }, x_m = { 5, 1001 }, y_m = { 5, 5 } }
    local velocity = map(gradient, 100)
    local function from(source, receivers)
      return function()
        thrum.traveltime { velocity = velocity, source = source, receivers = receivers }
      end
    end
    support.raises(from({ 0, 0 }, stations), 2, "station far at (1001, 5) is outside the grid")
    support.raises(from(stations:row(2)), 2, "station far")
    support.raises(from { 0 / 0, 0 }, 2, "the source", "outside")
    velocity[2][3] = 0
    support.raises(from { 0, 0 }, 2, "velocity[2][3] is 0")
  end)
end)
