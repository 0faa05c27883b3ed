-- Times for which a channel has two sets of samples. Copies that agree need no word.
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local text = require "thrum.text"

---@class thrum.Dispute
---@field id string
---@field seconds number for which the copies differ
---@field recorded_s number of the channel, counting each instant once
---@field row integer the first span that differs from an earlier one
---@field other_row integer that earlier one

local overlaps = {}

---Spares most recordings a call of the method. It errs towards true.
---@param spans thrum.Table
---@return boolean
local function may_overlap(spans)
  local id, start_ns = spans.id, spans.start_ns:list()
  local samples, rate_hz = spans.samples:list(), spans.rate_hz:list()
  for i = 2, #id do
    local early_s = samples[i - 1] / rate_hz[i - 1] - (start_ns[i] - start_ns[i - 1]) / 1e9
    if id[i] == id[i - 1] and early_s * rate_hz[i] > 0.49 then return true end
  end
  return false
end

---@param files thrum.Table
---@param spans thrum.Table
---@return thrum.Dispute[]
local function disputes_in(files, spans)
  local found, disputes, current = methods.call("scan", { files = files, spans = spans },
                                                "overlaps"), {}, {}
  for row, id in ipairs(spans.id) do
    if id ~= current.id then current = { id = id, seconds = 0, recorded_s = 0 } end
    local rate_hz, repeated = spans.rate_hz[row], found.repeated[row]
    current.recorded_s = current.recorded_s + (spans.samples[row] - repeated) / rate_hz
    if found.differing[row] > 0 and not current.row then
      current.row, current.other_row, disputes[#disputes + 1] = row, found.other_row[row], current
    end
    current.seconds = current.seconds + found.differing[row] / rate_hz
  end
  return disputes
end

---@param files thrum.Table
---@param spans thrum.Table
---@param dispute thrum.Dispute
---@return string
local function account(files, spans, dispute)
  local earlier, later = spans:row(dispute.other_row), spans:row(dispute.row)
  local first, second = files.path[earlier.file_row], files.path[later.file_row]
  local rates = math.abs(later.rate_hz / earlier.rate_hz - 1) > 1e-4
    and (", at %g and %g Hz"):format(earlier.rate_hz, later.rate_hz) or ""
  return ("%s for %.4g s (first at %s, in %s%s)"):format(dispute.id, dispute.seconds,
    text.time(later.start_ns), first == second and first or first .. " and " .. second, rates)
end

---Warns of copies that differ. Where they do for most of a channel's time, nothing tells which is
---the station's, and that is an error.
---@param files thrum.Table
---@param spans thrum.Table with each channel's rows together, in the order of time
---@param warn_only boolean?
function overlaps.check(files, spans, warn_only)
  if #spans == 0 or not may_overlap(spans) then return end
  local accounts = {}
  for i, dispute in ipairs(disputes_in(files, spans)) do
    accounts[i] = account(files, spans, dispute)
    if dispute.seconds > dispute.recorded_s / 2 and not warn_only then
      errors.bad_input("overlapping records differ over most of a channel: %s; if they are two "
        .. "sensors, give each its own code, and if two versions, take one", accounts[i])
    end
  end
  if #accounts == 0 then return end
  journal.warn("overlapping records differ, as after a clock was set back, and those that start "
               .. "first are used: %s", text.some_of(accounts))
end

return overlaps
