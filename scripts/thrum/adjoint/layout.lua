-- The shape of an array of stations.
local errors = require "thrum.errors"

---@class thrum.Layout
---@field x number[]
---@field y number[]
---@field rows integer[] of the stations that count
---@field aperture number m
---@field spacing number m: the median distance to the nearest neighbour
---@field private hull integer[] anticlockwise
local Layout = {}
Layout.__index = Layout

local FEWEST_STATIONS = 6
-- Of its length: the least width of an array that is no line.
local NARROWEST = 0.1

---@param x number
---@param y number
---@param row integer
---@return number
function Layout:distance(x, y, row)
  return math.sqrt((self.x[row] - x) ^ 2 + (self.y[row] - y) ^ 2)
end

---@param x number
---@param y number
---@param rows integer[]? among these; by default all
---@param except integer?
---@return number distance
---@return integer? row
function Layout:nearest(x, y, rows, except)
  local least, found = math.huge, nil
  for _, row in ipairs(rows or self.rows) do
    local distance = self:distance(x, y, row)
    if row ~= except and distance < least then least, found = distance, row end
  end
  return least, found
end

---@param xs number[]
---@param ys number[]
---@return number # the greatest distance from a station to any of those points
function Layout:farthest_of(xs, ys)
  local most = 0
  for n, x in ipairs(xs) do
    for _, row in ipairs(self.hull) do most = math.max(most, self:distance(x, ys[n], row)) end
  end
  return most
end

---@return number x
---@return number y
function Layout:middle()
  local x, y = 0, 0
  for _, row in ipairs(self.hull) do x, y = x + self.x[row], y + self.y[row] end
  return x / #self.hull, y / #self.hull
end

---@return number # how far the point lies to the left of the line from a to b, times that's length
function Layout:left_of(a, b, x, y)
  return (self.x[b] - self.x[a]) * (y - self.y[a]) - (self.y[b] - self.y[a]) * (x - self.x[a])
end

---Andrew's monotone chain.
---@param self thrum.Layout
---@return integer[]
local function convex_hull(self)
  local order, hull = table.move(self.rows, 1, #self.rows, 1, {}), {}
  table.sort(order, function(a, b)
    return self.x[a] < self.x[b] or self.x[a] == self.x[b] and self.y[a] < self.y[b]
  end)
  for side = 1, 2 do
    local floor = #hull
    for i = 1, #order do
      local row = order[side == 1 and i or #order + 1 - i]
      local x, y = self.x[row], self.y[row]
      while #hull >= floor + 2 and self:left_of(hull[#hull - 1], hull[#hull], x, y) <= 0 do
        hull[#hull] = nil
      end
      hull[#hull + 1] = row
    end
    hull[#hull] = nil
  end
  return hull
end

---@param x number
---@param y number
---@return number # m, from the outline of the stations; negative outside it
function Layout:depth_inside(x, y)
  local least = #self.hull >= 3 and math.huge or -math.huge
  for i, a in ipairs(self.hull) do
    local b = self.hull[i % #self.hull + 1]
    least = math.min(least, self:left_of(a, b, x, y) / self:distance(self.x[a], self.y[a], b))
  end
  return least
end

---@param stations thrum.Table
---@param rows integer[]
---@return thrum.Layout
function Layout.new(stations, rows)
  local self = setmetatable({ x = stations.x_m:list(), y = stations.y_m:list(), rows = rows,
    aperture = 0 }, Layout)
  local gaps = {}
  self.hull = convex_hull(self)
  for i, row in ipairs(rows) do
    gaps[i] = self:nearest(self.x[row], self.y[row], rows, row)
    for _, corner in ipairs(self.hull) do
      self.aperture = math.max(self.aperture, self:distance(self.x[row], self.y[row], corner))
    end
  end
  table.sort(gaps)
  self.spacing = gaps[#gaps // 2 + 1]
  return self
end

---Refuses what cannot give a volume.
function Layout:check()
  if #self.rows < FEWEST_STATIONS then
    errors.bad_input("a volume needs at least %d stations with correlations, and there are %d",
                     FEWEST_STATIONS, #self.rows)
  end
  local area, first = 0, self.hull[1]
  for i = 2, #self.hull - 1 do
    area = area + self:left_of(first, self.hull[i], self.x[self.hull[i + 1]],
      self.y[self.hull[i + 1]]) / 2
  end
  if area <= NARROWEST * self.aperture ^ 2 / 2 or self.spacing == 0 then
    errors.bad_input "the stations lie on or near a line, which gives no volume; see thrum masw"
  end
end

---Stations far from each other, and from those chosen for the earlier batches.
---@param count integer
---@param batch integer from 1
---@param rows integer[] to choose from
---@return integer[]
function Layout:spread(count, batch, rows)
  local used, chosen = {}, {}
  for _ = 1, batch do
    if #used + count > #rows then used = {} end
    chosen = {}
    for _ = 1, math.min(count, #rows) do
      local best, most = nil, -1
      for _, row in ipairs(rows) do
        local x, y = self.x[row], self.y[row]
        local gap = math.min(self:nearest(x, y, chosen), 2 * self:nearest(x, y, used))
        if gap > most then best, most = row, gap end
      end
      chosen[#chosen + 1] = best
    end
    table.move(chosen, 1, #chosen, #used + 1, used)
  end
  return chosen
end

return Layout
