-- Travel times across a map, and rays: see include/thrum/kinds/traveltime.h.
local classes = require "thrum.classes"

---@class thrum.Traveltimes: thrum.Result
---@field time thrum.Array [y][x]
---@field arrivals thrum.Table?
---@field rays thrum.Table[]?
local Traveltimes = classes.define "traveltimes"

---@return table # the times, with the rays over them
function Traveltimes:figure()
  local x, y = {}, {}
  for _, ray in ipairs(self.rays or {}) do
    table.move(ray.x_m:list(), 1, #ray, #x + 1, x)
    table.move(ray.y_m:list(), 1, #ray, #y + 1, y)
    x[#x + 1], y[#y + 1] = 0 / 0, 0 / 0
  end
  return { equal = true, x = { label = "East", unit = "m" }, y = { label = "North", unit = "m" },
    z = { label = "Time", unit = "s" }, layers = { { style = "image", z = self.time },
      #x > 0 and { style = "line", x = x, y = y, colour = "#ffffff", width = 1 } or nil } }
end

return Traveltimes
