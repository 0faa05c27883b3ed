-- For marching.py: prints the least CPU time of a call, and its rms error in a gradient.
local thrum = require "thrum"

local numbers = {}
for i, word in ipairs(arg) do numbers[i] = tonumber(word) end
local nodes, order, repeats, width, v0, gradient, x0, y0, top = table.unpack(numbers)
local step, rows = width / (nodes - 1), {}
for j = 1, nodes do
  rows[j] = {}
  for i = 1, nodes do rows[j][i] = v0 + gradient * (j - 1) * step end
end
local input = { source = { x0, y0 }, velocity = thrum.array(rows,
  { axes = { { name = "y", step = step }, { name = "x", step = step } } }) }

thrum.settings { threads = 1 }
local best, time = math.huge, nil
for _ = 1, repeats do
  collectgarbage()
  local began = os.clock()
  time = thrum.traveltime(input, { "marching", order = order }).time
  best = math.min(best, os.clock() - began)
end

local squares, count = 0, 0
for j = 1, math.floor(top / step + 1e-9) + 1 do
  for i, got in ipairs(time[j]:list()) do
    local apart = ((i - 1) * step - x0) ^ 2 + ((j - 1) * step - y0) ^ 2
    local z = 1 + gradient ^ 2 * apart / (2 * rows[j][i] * (v0 + gradient * y0))
    squares, count = squares + (got - math.log(z + math.sqrt(z * z - 1)) / gradient) ^ 2, count + 1
  end
end
print(best, math.sqrt(squares / count))
