-- Correlations that need not fit in memory: block by block, each with the pairs of the next few
-- stations, and each stored before the next is made.
local errors = require "thrum.errors"
local export = require "thrum.export"
local methods = require "thrum.methods"
local show_correlations = require "thrum.sections.correlations"

local pair_blocks = {}

-- Only the first block has these.
local OF_STATIONS = { "stations", "auto", "power", "steps" }

---@param recording thrum.Recording
---@param spec table
---@param bytes number
---@return fun(): thrum.Correlations? # the blocks that hold any pair; drop one before the next
local function blocks_of(recording, spec, bytes)
  local request, shared = setmetatable({}, getmetatable(recording)), {}
  for name, value in pairs(recording) do request[name] = value end
  request.memory_bytes, request.first_row = bytes, 1
  return function()
    while request.first_row do
      collectgarbage()
      local block = methods.call("correlate", request, spec)
      for _, name in ipairs(OF_STATIONS) do
        shared[name] = shared[name] or block[name]
        block[name] = shared[name]
      end
      request.first_row, block.next_row = block.next_row, nil
      if #block > 0 then return block, request.first_row end
    end
  end
end

---@param job thrum.Job
---@param block thrum.Correlations
---@param whole boolean whether it holds all pairs
local function store(job, block, whole)
  if whole then
    job:save_if_possible("correlations.h5", block)
  elseif (job.options.export or "sac") ~= "sac" then
    errors.bad_input("--export %s needs all pairs in memory; allow more, or export sac",
                     job.options.export)
  else
    job:save("correlations.h5", block, { "hdf5", append = true })
  end
  export.correlations(job, block)
end

---@param job thrum.Job
---@param next_block fun(): thrum.Correlations?, integer?
---@param totals {blocks: integer, pairs: integer, windows: integer}
---@return boolean # whether there was one
local function take_block(job, next_block, totals)
  local block, next_row = next_block()
  if not block then return false end
  if totals.blocks == 0 then show_correlations(job, block, next_row) end
  store(job, block, totals.blocks == 0 and not next_row)
  totals.blocks, totals.pairs = totals.blocks + 1, totals.pairs + #block
  totals.windows = math.max(totals.windows, (block.traces.windows:max()))
  return true
end

---Correlates, reports and saves; job.results gains pairs, windows and blocks.
---@param job thrum.Job
---@param recording thrum.Recording
---@param spec table the parameters of thrum.correlate
---@param bytes number
function pair_blocks.run(job, recording, spec, bytes)
  local next_block = blocks_of(recording, spec, bytes)
  local totals = { blocks = 0, pairs = 0, windows = 0 }
  repeat until not take_block(job, next_block, totals)
  if totals.blocks == 0 then errors.no_signal "no two stations share a window with any signal" end
  for name, count in pairs(totals) do job.results[name] = count end
end

return pair_blocks
