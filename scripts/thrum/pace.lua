-- Cuts a call's many inputs into batches that each take about a checkpoint's interval.
local core = require "thrum.core"

---@class thrum.Pace
---@field private total integer inputs
---@field private fewest integer in a batch
---@field private interval number seconds
---@field private first integer? the first input that had to be computed
---@field private began number? when it was
local Pace = {}
Pace.__index = Pace

-- Each worker gets this many inputs, so that few stand idle at a batch's end.
local FOR_A_WORKER = 4
-- A batch is at most this many times all before it, since the first inputs may be the quick ones.
local MOST_GROWTH = 8

---@param total integer
---@param workers integer the threads of all ranks
---@param interval number
---@return thrum.Pace
function Pace.new(total, workers, interval)
  return setmetatable({ total = total, fewest = FOR_A_WORKER * workers, interval = interval }, Pace)
end

---@param from integer all before it are done
---@return integer last the batch's last input
---@return table progress its place in the whole call, for core.run
function Pace:batch(from)
  self.first, self.began = self.first or from, self.began or core.clock()
  local done, all = from - self.first, self.total - self.first + 1
  local growth = math.min(self.interval / math.max(core.clock() - self.began, 1e-9), MOST_GROWTH)
  local size = math.max(self.fewest, math.ceil(done * growth))
  local last = from + size + size // 2 > self.total and self.total or from + size - 1
  return last, { began = self.began, from = done / all, to = (last - self.first + 1) / all }
end

return Pace
