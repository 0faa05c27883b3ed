-- Finding the station of a channel, correlation or curve in a table, however that spells its name.
local journal = require "thrum.journal"
local text = require "thrum.text"

local station_names = {}

---@param name string
---@return string # without what spreadsheets and typists change: case, separators, leading zeros
local function loosened(name)
  return (name:upper():gsub("[_%s]", "."):gsub("%f[%w]0+(%d+)%f[%W]", "%1"))
end

---@param channel thrum.Channel
---@return string[] # the names that it could be listed by, the most exact first
local function spellings(channel)
  local full = channel.network .. "." .. channel.station
  local located = full .. "." .. channel.location
  return { located .. "." .. channel.channel, located .. "." .. channel.channel:sub(1, -2) .. "Z",
           located, full, channel.station }
end

---@param names string[]
---@param taken table<string, boolean> those that some channel matches exactly
---@return table<string, string|false> by_key false where two names share a key
---@return table<string, string|false> by_station the same, for the STA of NET.STA
local function index(names, taken)
  local by_key, by_station = {}, {}
  for _, name in ipairs(names) do
    local key = not taken[name] and loosened(name)
    local station = key and key:match "^[^.]*%.([^.]+)"
    if key then by_key[key] = by_key[key] == nil and name end
    if station then by_station[station] = by_station[station] == nil and name end
  end
  return by_key, by_station
end

---@param list thrum.Channel[] those without an exact match
---@param names string[]
---@param taken table<string, boolean>
---@return table<thrum.Channel, string> # only where one name fits one station
local function loose_matches(list, names, taken)
  local by_key, by_station = index(names, taken)
  local matches, claimant = {}, {}
  for _, channel in ipairs(list) do
    local name = nil
    for _, spelling in ipairs(spellings(channel)) do name = name or by_key[loosened(spelling)] end
    name = name or channel.network == "" and by_station[loosened(channel.station)]
    if name then
      local own = channel.network .. "." .. channel.station
      matches[channel] = name
      claimant[name] = (claimant[name] == nil or claimant[name] == own) and own
    end
  end
  for channel, name in pairs(matches) do matches[channel] = claimant[name] and name or nil end
  return matches
end

---@param remarks string[]
---@param source string
local function warn_of(remarks, source)
  if #remarks == 0 then return end
  journal.warn("the station table spells names otherwise than %s; it is taken to have %s", source,
               text.some_of(remarks))
end

---Gives each channel a `name`: its station's in the table, or else its station code.
---@param list thrum.Channel[]
---@param names string[] those of the table
function station_names.assign(list, names)
  local listed, taken, rest, remarks = {}, {}, {}, {}
  for _, name in ipairs(names) do listed[name] = true end
  for _, channel in ipairs(list) do
    channel.name = nil
    for _, spelling in ipairs(spellings(channel)) do
      channel.name = channel.name or listed[spelling] and spelling or nil
    end
    if channel.name then taken[channel.name] = true else rest[#rest + 1] = channel end
  end
  local matches = loose_matches(rest, names, taken)
  for _, channel in ipairs(rest) do
    local name = matches[channel]
    channel.name = name or channel.station
    if name and not taken[name] then
      taken[name], remarks[#remarks + 1] = true, ("%s for %s"):format(name, channel.station)
    end
  end
  warn_of(remarks, "the recordings")
end

---For names that come without channels, as STA or NET.STA.
---@param given string[] each once
---@param names string[] those of the table
---@param source string what gave the names, for the warning
---@return table<string, string> # the table's name for each that fits one station, and it alone
function station_names.find(given, names, source)
  local listed, taken, found, rest, remarks = {}, {}, {}, {}, {}
  for _, name in ipairs(names) do listed[name] = true end
  for _, name in ipairs(given) do
    if listed[name] then
      found[name], taken[name] = name, true
    else
      local network, station = name:match "^([^.]+)%.(.+)$"
      rest[#rest + 1] = { name = name, network = network or "", station = station or name,
                          location = "", channel = "" }
    end
  end
  local matches = loose_matches(rest, names, taken)
  for _, one in ipairs(rest) do
    found[one.name] = matches[one]
    remarks[#remarks + 1] = matches[one] and ("%s for %s"):format(matches[one], one.name)
  end
  warn_of(remarks, source)
  return found
end

return station_names
