-- The map of noise sources: points on a lattice at the surface, perhaps with rings of far ones
-- round it, and the power of each.
local Array = require "thrum.array"
local Table = require "thrum.class.table"
local core = require "thrum.core"
local descent = require "thrum.adjoint.descent"
local errors = require "thrum.errors"
local methods = require "thrum.methods"

---@class thrum.SourceMap
---@field points thrum.Table x_m and y_m
---@field reach thrum.Array what the stations receive of a unit power, by spreading alone
---@field farthest number m, from a station to a source
---@field private axes thrum.Axis[] y, x
---@field private places integer[] in the lattice, of the points that lie on it
local SourceMap = {}
SourceMap.__index = SourceMap

-- Of the strongest: a power that a new fit starts from at least, since one of zero could not grow.
local SEED_POWER = 1e-4
local WORTHWHILE, PATIENCE = 3e-3, 3
-- A ring's points, for each shortest wavelength across the array: 2 pi resolve any direction.
local RING_DENSITY, FEWEST_ON_RING, NEARER_RING = 8, 24, 0.6

---@param values number[]
---@return thrum.Array
local function per_source(values)
  return Array.new(values, { axes = { { name = "source" } } })
end

---@param axis thrum.Axis
---@param every integer
---@return thrum.Axis
local function thinned(axis, every)
  return { name = axis.name, unit = "m", start = axis.start, step = axis.step * every,
    count = (axis.count - 1) // every + 1 }
end

---@param layout thrum.Layout
---@param points thrum.Table
---@param step number m: the size of a source
---@return thrum.Array
local function reach_of(layout, points, step)
  local reach = {}
  for n, point in points:rows() do
    local sum = 0
    for _, row in ipairs(layout.rows) do
      sum = sum + 1 / (layout:distance(point.x_m, point.y_m, row) + step)
    end
    reach[n] = sum / #layout.rows
  end
  return per_source(reach)
end

---@param fields table axes and places
---@param layout thrum.Layout
---@param xs number[]
---@param ys number[]
---@return thrum.SourceMap
local function with_points(fields, layout, xs, ys)
  fields.points = Table.new { { "x_m", xs, "m" }, { "y_m", ys, "m" } }
  fields.reach = reach_of(layout, fields.points, fields.axes[2].step)
  fields.farthest = layout:farthest_of(xs, ys)
  return setmetatable(fields, SourceMap)
end

---@param nodes thrum.Nodes
---@param layout thrum.Layout
---@param every integer a source on one node in so many, along x and along y
---@param clearance number m: none is nearer than this to a station
---@return thrum.SourceMap
function SourceMap.new(nodes, layout, every, clearance)
  local north, east = thinned(nodes.axes[2], every), thinned(nodes.axes[3], every)
  local xs, ys, places = {}, {}, {}
  for place = 0, north.count * east.count - 1 do
    local x, y = east.start + place % east.count * east.step,
      north.start + place // east.count * north.step
    if layout:nearest(x, y) >= clearance then
      xs[#xs + 1], ys[#ys + 1], places[#places + 1] = x, y, place + 1
    end
  end
  if #places == 0 then
    errors.bad_input("no place for a source is %g m from the stations; widen --x and --y",
      clearance)
  end
  return with_points({ axes = { north, east }, places = places }, layout, xs, ys)
end

---The same, followed by what lies outside it of a ring round the array, and of a nearer one.
---@param layout thrum.Layout
---@param radius number m
---@param shortest number m, of the wavelengths
---@return thrum.SourceMap
function SourceMap:with_rings(layout, radius, shortest)
  local xs, ys = self.points.x_m:list(), self.points.y_m:list()
  local count = math.max(math.ceil(RING_DENSITY * layout.aperture / shortest), FEWEST_ON_RING)
  local east, north = layout:middle()
  local function within(axis, at)
    return at >= axis.start and at <= axis.start + (axis.count - 1) * axis.step
  end
  for n = 1, 2 * count do
    local away, angle = radius * (n % 2 == 0 and 1 or NEARER_RING), math.pi * n / count
    local x, y = east + away * math.cos(angle), north + away * math.sin(angle)
    if not (within(self.axes[2], x) and within(self.axes[1], y)) then
      xs[#xs + 1], ys[#ys + 1] = x, y
    end
  end
  if #xs == #self.points then return self end
  return with_points({ axes = self.axes, places = self.places }, layout, xs, ys)
end

---@param power thrum.Array
---@return number # the share of what the stations receive that comes from the rings
function SourceMap:share_on_rings(power)
  local received, sum = (power * self.reach):list(), 0
  for n = #self.places + 1, #received do sum = sum + received[n] end
  return sum / (power * self.reach):sum()
end

---@return thrum.Array # the power with which the stations receive as much from every point
function SourceMap:even() return self.reach ^ -1 * self.reach:min() end

---Power is the square of what is searched for, which keeps it from going negative.
---@param input {green: thrum.Array, observed: thrum.Array}
---@param power thrum.Array to start from
---@param iterations integer at most
---@return thrum.Array # scaled to a greatest of 1
function SourceMap:fit(input, power, iterations)
  local function try(root)
    local found = methods.call("match", { green = input.green, observed = input.observed,
      power = root ^ 2 / self.reach })
    return { x = root, misfit = found.misfit, gradient = found.kernel * root * 2 / self.reach }
  end
  local received = power * self.reach
  local first = try((received / received:max() + SEED_POWER) ^ 0.5)
  local search = descent.start(first.x, first.misfit, first.gradient, 1)
  for _ = 2, iterations do
    if search.stalls >= PATIENCE then break end
    if descent.learn(search, try(descent.propose(search)), WORTHWHILE * search.misfit) then
      search.longest = search.x:abs():max()
    end
    collectgarbage "step"
  end
  power = search.x ^ 2 / self.reach
  return power / power:max()
end

---@param power thrum.Array
---@return thrum.Table # x_m, y_m and power
function SourceMap:table(power)
  return Table.new { { "x_m", self.points.x_m, "m" }, { "y_m", self.points.y_m, "m" },
    { "power", power:list() } }
end

---@param power thrum.Array
---@return thrum.Array # [y][x], NaN where there is no source
function SourceMap:image(power)
  local flat = {}
  for place = 1, self.axes[1].count * self.axes[2].count do flat[place] = 0 / 0 end
  for n, value in ipairs(power:list()) do flat[self.places[n]] = value end
  return core.new_array("float64", "", self.axes, flat)
end

---@param power thrum.Array
---@return number # the share of what the stations receive that comes from the map's outermost
---  points
function SourceMap:share_on_edge(power)
  local received, on_edge, ny, nx = power * self.reach, 0, self.axes[1].count, self.axes[2].count
  for n, value in ipairs(received:list()) do
    local j, i = (self.places[n] - 1) // nx, (self.places[n] - 1) % nx
    if j == 0 or i == 0 or j == ny - 1 or i == nx - 1 then on_edge = on_edge + value end
  end
  return on_edge / received:sum()
end

return SourceMap
