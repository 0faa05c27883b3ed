-- When each channel recorded, as text for a terminal: a bar for each, and the time common to all.
local text = require "thrum.text"

---@class thrum.Stretch a run of samples without a gap
---@field id string
---@field start_ns integer
---@field end_ns integer
---@field rate_hz number
---@field min number
---@field max number

---@class thrum.Covered one channel, or several that share a row
---@field id string
---@field last string? of several
---@field channels integer
---@field times integer[][] recorded, in order and apart
---@field doubled integer[][] stored more than once
---@field rates table<number, boolean>
---@field recorded_ns number of several, the least
---@field gaps integer
---@field overlaps integer
---@field flat boolean
---@field cells string[]

local coverage = {}

local CELLS, MOST_ROWS = 40, 48
local WHOLE, PART, NONE, DOUBLED = "=", ":", ".", "#"

---@param from integer
---@param to integer
---@return number # nanoseconds, which over centuries would overflow an integer
local function between(from, to) return 2.0 * (to // 2 - from // 2) end

---@param times integer[][]
---@return number
local function length_of(times)
  local total = 0.0
  for _, time in ipairs(times) do total = total + between(time[1], time[2]) end
  return total
end

---@param channel thrum.Covered
---@param run thrum.Stretch no earlier than the others so far
local function add_run(channel, run)
  local last, slack_ns = channel.times[#channel.times], 0.5e9 / run.rate_hz
  channel.rates[run.rate_hz] = true
  channel.flat = channel.flat and run.min == run.max
  if not last or run.start_ns > last[2] + slack_ns then
    return table.insert(channel.times, { run.start_ns, run.end_ns })
  end
  if run.start_ns < last[2] - slack_ns then
    table.insert(channel.doubled, { run.start_ns, math.min(run.end_ns, last[2]) })
  end
  last[2] = math.max(last[2], run.end_ns)
end

---@param runs thrum.Stretch[] each channel's in the order of time
---@return thrum.Covered[]
local function channels_of(runs)
  local channels, by_id = {}, {}
  for _, run in ipairs(runs) do
    if not by_id[run.id] then
      by_id[run.id] = { id = run.id, channels = 1, times = {}, doubled = {}, rates = {},
                        flat = true }
      channels[#channels + 1] = by_id[run.id]
    end
    add_run(by_id[run.id], run)
  end
  for _, channel in ipairs(channels) do
    channel.recorded_ns = length_of(channel.times)
    channel.gaps, channel.overlaps = #channel.times - 1, #channel.doubled
  end
  return channels
end

---@param a integer[][]
---@param b integer[][]
---@return integer[][]
local function intersection(a, b)
  local both, i, j = {}, 1, 1
  while a[i] and b[j] do
    local from, to = math.max(a[i][1], b[j][1]), math.min(a[i][2], b[j][2])
    if to > from then both[#both + 1] = { from, to } end
    if a[i][2] < b[j][2] then i = i + 1 else j = j + 1 end
  end
  return both
end

---A gap always shows, however short. A channel that begins or ends a hair from a cell's edge does
---not, or else starts that differ by a sample would look like faults.
---@param times integer[][]
---@param doubled integer[][]
---@param whole integer[] the time that the bar spans
---@return string[]
local function cells_of(times, doubled, whole)
  local cells = {}
  local function place(ns) return between(whole[1], ns) * CELLS / between(whole[1], whole[2]) end
  local function cell_at(at) return math.min(math.max(math.floor(at) + 1, 1), CELLS) end
  for cell = 1, CELLS do cells[cell] = NONE end
  for i, time in ipairs(times) do
    local from, to = place(time[1]), place(time[2])
    local early, late = i == 1 and 0.01 or 0, i == #times and 0.01 or 0
    for cell = cell_at(from), cell_at(math.max(from, to - late - 1e-9)) do
      cells[cell] = from - early <= cell - 1 and to + late >= cell and WHOLE or PART
    end
  end
  for _, time in ipairs(doubled) do
    for cell = cell_at(place(time[1])), cell_at(place(time[2] - 1)) do
      if cells[cell] == WHOLE then cells[cell] = DOUBLED end
    end
  end
  return cells
end

---@param rates table<number, any>
---@return number[]
local function sorted_rates(rates)
  local sorted = {}
  for rate in pairs(rates) do sorted[#sorted + 1] = rate end
  table.sort(sorted)
  return sorted
end

---@param rates table<number, any>
---@return string
local function rates_text(rates)
  local sorted = sorted_rates(rates)
  local low, high = ("%.6g"):format(sorted[1]), ("%.6g"):format(sorted[#sorted])
  return low == high and low or low .. "-" .. high
end

---@param channels thrum.Covered[]
---@param first integer
---@param last integer
---@return thrum.Covered # those as one row
local function merged(channels, first, last)
  local row = { id = channels[first].id, last = channels[last].last or channels[last].id,
                channels = 0, rates = {}, recorded_ns = math.huge, gaps = 0, overlaps = 0,
                cells = { table.unpack(channels[first].cells) } }
  for i = first, last do
    local one = channels[i]
    row.channels = row.channels + one.channels
    row.recorded_ns = math.min(row.recorded_ns, one.recorded_ns)
    row.gaps, row.overlaps = math.max(row.gaps, one.gaps), math.max(row.overlaps, one.overlaps)
    for rate in pairs(one.rates) do row.rates[rate] = true end
    for cell, own in ipairs(one.cells) do
      local shown = row.cells[cell]
      local full = (own == WHOLE or own == DOUBLED) and (shown == WHOLE or shown == DOUBLED)
      row.cells[cell] = own == shown and own or full and DOUBLED or PART
    end
  end
  return row
end

---Neighbours that look the same share a row. If that leaves too many, so do those that do not.
---@param channels thrum.Covered[]
---@return thrum.Covered[]
local function condensed(channels)
  local function look(one) return table.concat(one.cells) .. rates_text(one.rates) end
  local alike, rows, first = {}, {}, 1
  for i, channel in ipairs(channels) do
    if i == #channels or look(channels[i + 1]) ~= look(channel) then
      alike[#alike + 1], first = merged(channels, first, i), i + 1
    end
  end
  local step = (#alike - 1) // MOST_ROWS + 1
  for i = 1, #alike, step do rows[#rows + 1] = merged(alike, i, math.min(i + step - 1, #alike)) end
  return rows
end

---@param nanoseconds number
---@return string
local function duration(nanoseconds)
  local seconds = nanoseconds / 1e9
  for _, unit in ipairs { { 86400, "days" }, { 3600, "h" }, { 60, "min" } } do
    if seconds >= 3 * unit[1] then return ("%.4g %s"):format(seconds / unit[1], unit[2]) end
  end
  return ("%.4g s"):format(seconds)
end

---@param row thrum.Covered
---@param whole integer[]
---@return string[]
local function row_of(row, whole)
  local label = row.channels > 1 and ("%s to %s (%d)"):format(row.id, row.last, row.channels)
  local percent = 100 * row.recorded_ns / between(whole[1], whole[2])
  return { ((label or row.id):gsub("%c", "?")), "|" .. table.concat(row.cells) .. "|",
    rates_text(row.rates), ("%.1f%%"):format(row.gaps > 0 and math.min(percent, 99.9) or percent),
    tostring(row.gaps), tostring(row.overlaps) }
end

---@param channels thrum.Covered[]
---@param test fun(channel: thrum.Covered): any
---@return string[]
local function ids_where(channels, test)
  local ids = {}
  for _, channel in ipairs(channels) do
    if test(channel) then ids[#ids + 1] = channel.id:gsub("%c", "?") end
  end
  return ids
end

---@param channels thrum.Covered[]
---@return string? # which channels depart from the commonest rate
local function remark_on_rates(channels)
  local counts, usual = {}, nil
  for _, channel in ipairs(channels) do
    local rate = rates_text(channel.rates)
    counts[rate] = (counts[rate] or 0) + 1
    if not usual or counts[rate] > counts[usual] then usual = rate end
  end
  local others = ids_where(channels, function(one) return rates_text(one.rates) ~= usual end)
  if #others == 0 then return usual:find "%d%-" and "Mixed rates: " .. usual .. " Hz." or nil end
  return ("Mixed rates: %s Hz, but not %s."):format(usual, text.some_of(others))
end

---@param channels thrum.Covered[]
---@param common integer[][]
---@return string[]
local function remarks_on(channels, common)
  local remarks, lengths = {}, {}
  if #channels > 1 then
    remarks[1] = #common == 0 and "No time is common to all channels."
      or ("Common to all: %s in %d stretch%s, from %s to %s."):format(duration(length_of(common)),
        #common, #common == 1 and "" or "es", text.time(common[1][1]),
        text.time(common[#common][2]))
  end
  remarks[#remarks + 1] = remark_on_rates(channels)
  for i, channel in ipairs(channels) do lengths[i] = channel.recorded_ns end
  table.sort(lengths)
  for _, list in ipairs {
    { "Under half the usual length", function(one)
      return one.recorded_ns < lengths[#lengths // 2 + 1] / 2
    end },
    { "Flat throughout", function(one) return one.flat end },
  } do
    local ids = ids_where(channels, list[2])
    if #ids > 0 then remarks[#remarks + 1] = ("%s: %s."):format(list[1], text.some_of(ids)) end
  end
  return remarks
end

---@param runs thrum.Stretch[] each channel's in the order of time
---@param in_full boolean? a row for each channel, however many they are
---@return string
function coverage.describe(runs, in_full)
  local channels = channels_of(runs)
  local whole, common = { math.maxinteger, math.mininteger }, channels[1].times
  for _, channel in ipairs(channels) do
    whole[1] = math.min(whole[1], channel.times[1][1])
    whole[2] = math.max(whole[2], channel.times[#channel.times][2], whole[1] + 2)
    common = intersection(common, channel.times)
  end
  for _, channel in ipairs(channels) do
    channel.cells = cells_of(channel.times, channel.doubled, whole)
  end
  local rows = { { "channel", "", "rate_hz", "recorded", "gaps", "overlaps" } }
  for i, row in ipairs((in_full or #channels <= MOST_ROWS) and channels or condensed(channels)) do
    rows[i + 1] = row_of(row, whole)
  end
  if #channels > 1 then
    rows[#rows + 1] = { "common", "|" .. table.concat(cells_of(common, {}, whole)) .. "|" }
  end
  local span_ns = between(whole[1], whole[2])
  return table.concat({
    ("%d channel%s over %s, from %s to %s"):format(#channels, #channels == 1 and "" or "s",
      duration(span_ns), text.time(whole[1]), text.time(whole[2])),
    text.columns(rows),
    ("A mark is %s: %s recorded, %s in part, %s not at all, %s more than once."):format(
      duration(span_ns / CELLS), WHOLE, PART, NONE, DOUBLED),
    table.unpack(remarks_on(channels, common)) }, "\n")
end

return coverage
