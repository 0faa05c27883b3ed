-- What the files given to thrum convert hold, by the first of them.
local Sheet = require "thrum.tables.sheet"
local catalogue = require "thrum.catalogue"
local files = require "thrum.files"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local storage = require "thrum.storage"
local tables = require "thrum.tables"

local contents = {}

---@param path string
---@return boolean
function contents.is_hdf5(path)
  local handle <close> = assert(io.open(path, "rb"))
  return handle:read(4) == "\x89HDF"
end

---Runs a trial whose warnings and failure are nobody's concern.
---@param trial fun(): any
---@return any
local function quietly(trial)
  local before = journal.divert
  journal.divert = {}
  local done, answer = pcall(trial)
  journal.divert = before
  return done and answer
end

---@param paths string[]
---@return boolean # whether the first is a file of saved correlations, or another gather
function contents.are_gathers(paths)
  return quietly(function()
    local first = files.expand(paths)[1]
    local loaded = first.named and contents.is_hdf5(first.path) and storage.load(first.path)
    return loaded and loaded.data ~= nil and loaded.traces ~= nil
  end)
end

---A record of an earthquake has the same header, but no axis that is centred on zero.
---@param paths string[]
---@return boolean # whether the first is a correlation in SAC
function contents.are_sac_pairs(paths)
  return quietly(function()
    for _, file in ipairs(files.expand(paths)) do
      local span = quietly(function() return methods.call("read", { path = file.path }, "sac") end)
      if span or file.named then
        local lag = span and span.pair and span.pair.lag_s * span.rate_hz[1]
        return lag and lag < 0 and math.abs(2 * lag + span.samples[1] - 1) < 1.5
      end
    end
  end)
end

---@param paths string[]
---@return boolean # whether the first is a saved result or a typed table
function contents.are_tables(paths)
  return quietly(function()
    local first = files.expand(paths)[1]
    if contents.is_hdf5(first.path) then return first.named and storage.load(first.path) ~= nil end
    local sheet = Sheet.new(first.path, "table")
    local kind = tables.kind(sheet)
    return first.named and kind and (not sheet.headerless or tables[kind](sheet) ~= nil)
  end)
end

---@param job thrum.Job
---@return boolean
function contents.are_recordings(job)
  return quietly(function()
    return catalogue.read(job.paths, job.options.stations, catalogue.settings(job.options)) ~= nil
  end)
end

return contents
