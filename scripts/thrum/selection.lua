-- Choosing the time of a recording to use: from, to, and hours of the day.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local plain = require "thrum.plain"
local text = require "thrum.text"

local selection = {}

local SECOND = 1000000000
local DAY = 86400 * SECOND
local UNITS = { [""] = 1, s = 1, min = 60, h = 3600, d = 86400 }
local MONTH_DAYS = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 }
local FORMS = "a UTC time such as 2025-03-22T18:00, or a time after the start such as 90min"

---@type thrum.Option[]
selection.options = {
  { name = "from", type = "text", meaning = "use nothing earlier: " .. FORMS },
  { name = "to", type = "text", meaning = "use nothing later; written like --from" },
  { name = "hours", type = "text",
    meaning = "use only these hours of each day, in UTC: 9:17, or 22:6 for the nights" },
}

---@param year integer
---@return boolean
local function is_leap(year) return year % 4 == 0 and (year % 100 ~= 0 or year % 400 == 0) end

---@param year integer
---@param month integer
---@param day integer
---@return integer? # since 1970; nil if there is no such date, or nanoseconds cannot count to it
local function days_since_epoch(year, month, day)
  local function length(m) return MONTH_DAYS[m] + (m == 2 and is_leap(year) and 1 or 0) end
  if year < 1900 or year > 2200 or not MONTH_DAYS[month] or day < 1 or day > length(month) then
    return nil
  end
  local past = year - 1
  local days = 365 * (year - 1970) + past // 4 - past // 100 + past // 400 - 477 + day - 1
  for m = 1, month - 1 do days = days + length(m) end
  return days
end

---@param typed string such as "18:00:05.5+08:00", "18:00Z" or ""
---@return number? seconds after midnight UTC
local function clock_seconds(typed)
  local clock, sign, hours, minutes = typed:match "^(.-)([+-])(%d%d):?(%d%d)$"
  local shift = sign and (sign == "+" and 1 or -1) * (hours * 3600 + minutes * 60) or 0
  clock = clock or typed:gsub("[Zz]$", "")
  if clock == "" then return -shift end
  local hour, minute, rest = clock:match "^(%d%d?):(%d%d)(.*)$"
  local second = rest == "" and 0 or rest and tonumber(rest:match "^:(%d%d%.?%d*)$" or "")
  if not second or tonumber(minute) > 59 or second >= 60 then return nil end
  local seconds = hour * 3600 + minute * 60 + second
  return seconds <= 86400 and seconds - shift or nil
end

---@param given string|number
---@param start_ns integer what a relative time counts from
---@param label string
---@return integer nanoseconds since 1970
function selection.time(given, start_ns, label)
  local typed = tostring(given):match "^%s*(.-)%s*$"
  local amount, unit = typed:match "^([%d.]+) ?(%l*)$"
  local after = tonumber(amount or "") and UNITS[unit] and amount * UNITS[unit]
  -- Eight digits alone are a date without its dashes.
  if after and after < 1e9 and not typed:find "^[12]%d%d%d[01]%d[0-3]%d$" then
    return start_ns + math.floor(after * SECOND + 0.5)
  end
  local year, month, day, clock = typed:match "^(%d%d%d%d)%-(%d%d)%-(%d%d)[Tt ]?(.*)$"
  local days = year and days_since_epoch(tonumber(year), tonumber(month), tonumber(day))
  local seconds = days and clock_seconds(clock)
  if not seconds then errors.bad_input("%s must be %s, not '%s'", label, FORMS, typed) end
  return days * DAY + math.floor(seconds * SECOND + 0.5)
end

---@param given string|number[]
---@return integer from nanoseconds after midnight
---@return integer to which may lie in the next day
local function daily_hours(given)
  local typed = type(given) == "table" and table.concat(given, ":") or tostring(given)
  local from, to = typed:match "^([%d.]+):([%d.]+)$"
  from, to = tonumber(from or ""), tonumber(to or "")
  if not (from and to and from <= 24 and to <= 24 and from ~= to and from - to ~= 24) then
    errors.bad_input("hours must be two different hours from 0 to 24, such as 9:17, not '%s'",
      typed)
  end
  return math.floor(from * 3600 * SECOND),
    math.floor((to + (to < from and 24 or 0)) * 3600 * SECOND)
end

---@param periods integer[][] pairs of times
---@param hours string|number[]
---@return integer[][]
local function within_hours(periods, hours)
  local opens, closes = daily_hours(hours)
  if closes - opens == DAY then return periods end
  local kept = {}
  for _, period in ipairs(periods) do
    for midnight = (period[1] // DAY - 1) * DAY, period[2], DAY do
      kept[#kept + 1] =
        { math.max(period[1], midnight + opens), math.min(period[2], midnight + closes) }
    end
  end
  return kept
end

---@param start_ns integer of the record
---@param end_ns integer
---@param wanted {from: string|number?, to: string|number?, hours: string|number[]?}
---@param before thrum.Table? an earlier selection, to narrow
---@return thrum.Table # start_ns and end_ns of each period selected
function selection.periods(start_ns, end_ns, wanted, before)
  local from = wanted.from and selection.time(wanted.from, start_ns, "from") or start_ns
  local to = wanted.to and selection.time(wanted.to, start_ns, "to") or end_ns
  before = before or { start_ns = { start_ns }, end_ns = { end_ns } }
  local periods, starts, ends = {}, {}, {}
  for i = 1, #before.start_ns do
    periods[i] = { math.max(before.start_ns[i], from), math.min(before.end_ns[i], to) }
  end
  for _, period in ipairs(wanted.hours and within_hours(periods, wanted.hours) or periods) do
    if period[2] > period[1] then starts[#starts + 1], ends[#starts + 1] = period[1], period[2] end
  end
  if #starts == 0 then
    errors.bad_input("the time selected holds none of the record, which runs from %s to %s",
                     text.time(start_ns), text.time(end_ns))
  end
  return Table.new { { "start_ns", starts }, { "end_ns", ends } }
end

---The same recording, of which methods will use only the time selected.
---@param recording thrum.Recording
---@param wanted {from: string|number?, to: string|number?, hours: string|number[]?}
---@return thrum.Recording
function selection.during(recording, wanted)
  errors.check_names(wanted, { "from", "to", "hours" }, "thrum.during")
  if not next(wanted) then return recording end
  local start_ns, end_ns = recording:extent()
  return plain.copy(recording,
                    { periods = selection.periods(start_ns, end_ns, wanted, recording.periods) })
end

return selection
