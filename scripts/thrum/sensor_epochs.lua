-- One station's record, cut wherever its orientation or its response changes.
local core = require "thrum.core"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local orientation = require "thrum.orientation"
local text = require "thrum.text"

---@class thrum.Sensor
---@field name string
---@field instrument thrum.Instrument
---@field azimuth number? of its first horizontal, from the station table
---@field has_vertical boolean?
---@field doubted table<string, boolean> channels whose declared orientation is ignored
---@field listed thrum.Response? from the station table
---@field fallback thrum.Response? for channels that no file describes
---@field epochs table[] this and the rest are set by epochs.of
---@field used thrum.Channel[] the channels that the epochs count
---@field words string how they are corrected
---@field trouble {why: string, message: string}? of a time that is left out

---@class thrum.Sources
---@field responses thrum.Inventory?
---@field inventory thrum.Inventory?
---@field headers table<string, thrum.Entry[]>
---@field removing boolean whether every channel needs a response
---@field list thrum.Response[] the different ones in use
---@field places table<any, integer> their places in the list, by content and by entry

local epochs = {}

-- An epoch that ends at 23:59:59 is meant to meet the one that starts at midnight.
local GRACE_NS = 1000000000

---@param response thrum.Response
---@return string
local function content_of(response) return core.to_json { response.derivative, response.stages } end

---@param one thrum.Entry
---@param other thrum.Entry
---@param field "response"|"orientation"
---@return boolean
local function differ(one, other, field)
  if field == "orientation" then return one.azimuth ~= other.azimuth or one.dip ~= other.dip end
  return content_of(one.response()) ~= content_of(other.response())
end

---Of epochs that overlap, the one that began last holds.
---@param entries thrum.Entry[]
---@param time_ns integer
---@param field "response"|"orientation" what the entry must give
---@return thrum.Entry?
local function entry_at(entries, time_ns, field)
  local best = nil
  for _, entry in ipairs(entries) do
    local start_ns, best_ns = entry.start_ns or -math.huge, best and best.start_ns or -math.huge
    local gives = field == "orientation" and (entry.azimuth or entry.dip) or entry[field]
    if gives and start_ns <= time_ns and time_ns - GRACE_NS < (entry.end_ns or math.huge) then
      if best and start_ns == best_ns and differ(best, entry, field) then
        errors.bad_input("%s and %s give one channel two %ss at %s", best.place, entry.place, field,
                         text.time(time_ns))
      end
      best = start_ns >= best_ns and entry or best
    end
  end
  return best
end

---@param channel thrum.Channel
---@param sources thrum.Sources
---@return thrum.Entry[][] # from the response files, the StationXML and the headers
local function entries_of(channel, sources)
  return { sources.responses and sources.responses:epochs_of(channel) or {},
           sources.inventory and sources.inventory:epochs_of(channel) or {},
           sources.headers[channel.id] or {} }
end

---@param instrument thrum.Instrument
---@param entries thrum.Entry[][][] by channel
---@return integer[] # the record's start, the times at which anything may change, and its end
local function cuts_of(instrument, entries)
  local first, last, seen = math.maxinteger, math.mininteger, {}
  for _, channel in ipairs(instrument) do
    first, last = math.min(first, channel.start_ns), math.max(last, channel.end_ns)
  end
  local cuts = { first, last }
  local function add(time_ns)
    if time_ns > first and time_ns < last and not seen[time_ns] then
      cuts[#cuts + 1], seen[time_ns] = time_ns, true
    end
  end
  for _, lists in ipairs(entries) do
    for _, list in ipairs(lists) do
      for _, entry in ipairs(list) do
        add(entry.start_ns or first)
        add(entry.end_ns and entry.end_ns + GRACE_NS or first)
      end
    end
  end
  table.sort(cuts)
  return cuts
end

---@param sensor thrum.Sensor
---@param why "unknown"|"parallel"
---@return {why: string, message: string}
local function disoriented(sensor, why)
  local codes = {}
  for i, channel in ipairs(sensor.instrument) do codes[i] = channel.channel end
  return { why = why, message = ("the orientation of %s (%s) is %s: give the azimuth of its first "
    .. "horizontal in a column azimuth_deg of the station table, StationXML as --stations, "
    .. "CMPAZ and CMPINC in SAC headers, or --text-columns such as time,Z,N,E for a "
    .. "text"):format(sensor.name,
    table.concat(codes, ", "), why == "unknown" and "not known" or "declared with parallel axes") }
end

---@param sensor thrum.Sensor
---@param entries thrum.Entry[][][]
---@param time_ns integer
---@return table? epoch with the weights of each component
---@return table? trouble
local function oriented(sensor, entries, time_ns)
  local letters, directions, epoch = sensor.instrument.letters, {}, {}
  if not letters:find "^[ZNE]+$" then return { [letters] = { 1 } } end
  for i, channel in ipairs(sensor.instrument) do
    local declared = entry_at(entries[i][2], time_ns, "orientation")
      or entry_at(entries[i][1], time_ns, "orientation")
      or entry_at(entries[i][3], time_ns, "orientation")
    directions[i] = orientation.of(channel, declared, sensor) or false
    if i == 1 and letters == "Z" and directions[1] and math.abs(directions[1].Z) == 1 then break end
  end
  for letter in letters:gmatch "." do
    local weights, why = orientation.weights(directions, letter, #letters == 1)
    if not weights then return nil, disoriented(sensor, why) end
    if why then
      journal.warn("%s does not point quite along %s, and lacks the channels to be rotated",
                   sensor.name, letter)
    end
    epoch[letter] = weights
  end
  return epoch
end

---@param epoch table
---@param letters string
---@param axis integer
---@return boolean
local function needs(epoch, letters, axis)
  for letter in letters:gmatch "." do
    if (epoch[letter][axis] or 0) ~= 0 then return true end
  end
  return false
end

---@param sources thrum.Sources
---@param key any stands for the response, which is made only once
---@param make fun(): thrum.Response
---@return integer # its place in sources.list
local function place_of(sources, key, make)
  if not sources.places[key] then
    local response = make()
    local content = content_of(response)
    if not sources.places[content] then
      table.insert(sources.list, response)
      sources.places[content] = #sources.list
    end
    sources.places[key] = sources.places[content]
  end
  return sources.places[key]
end

---@param sensor thrum.Sensor
---@param entries thrum.Entry[] of the channel, in the response files
---@param time_ns integer
---@param sources thrum.Sources
---@return integer?
local function response_at(sensor, entries, time_ns, sources)
  local entry = not sensor.listed and entry_at(entries, time_ns, "response")
  if entry then return place_of(sources, entry, entry.response) end
  local geophone = sensor.listed or sensor.fallback
  return geophone and place_of(sources, geophone, function() return geophone end)
end

---@param sensor thrum.Sensor
---@param entries thrum.Entry[][][]
---@param time_ns integer
---@param sources thrum.Sources
---@return table? epoch without its times
---@return table? trouble
local function epoch_at(sensor, entries, time_ns, sources)
  local epoch, trouble = oriented(sensor, entries, time_ns)
  if not (epoch and sources.removing) then return epoch, trouble end
  epoch.responses = {}
  for axis, channel in ipairs(sensor.instrument) do
    epoch.responses[axis] = not needs(epoch, sensor.instrument.letters, axis) and 0
      or response_at(sensor, entries[axis][1], time_ns, sources)
    if not epoch.responses[axis] then
      return nil, { why = "response", message = ("%s (%s) has no response for %s in %s"):format(
        sensor.name, channel.id, text.time(time_ns),
        sources.responses and sources.responses.source or "the station table, as others do") }
    end
  end
  return epoch
end

---Drops the channels that no epoch needs.
---@param sensor thrum.Sensor
local function keep_needed(sensor)
  local letters, axes = sensor.instrument.letters, {}
  for axis, channel in ipairs(sensor.instrument) do
    local needed = false
    for _, epoch in ipairs(sensor.epochs) do needed = needed or needs(epoch, letters, axis) end
    if needed then axes[#axes + 1], sensor.used[#axes + 1] = axis, channel end
  end
  for _, epoch in ipairs(sensor.epochs) do
    for name, list in pairs(epoch) do
      if type(list) == "table" then
        epoch[name] = {}
        for i, axis in ipairs(axes) do epoch[name][i] = list[axis] or 0 end
      end
    end
  end
end

---@param sensor thrum.Sensor
---@param sources thrum.Sources
---@return string # such as "N = 0.866 HH1 - 0.5 HH2; response: site.xml, line 40"
local function in_words(sensor, sources)
  local parts = {}
  for _, epoch in ipairs(sensor.epochs) do
    if epoch.start_ns then parts[#parts + 1] = "from " .. text.time(epoch.start_ns) end
    for letter in sensor.instrument.letters:gmatch "." do
      local sum = ""
      for axis, weight in ipairs(epoch[letter]) do
        local size = math.abs(weight) == 1 and "" or ("%.3g "):format(math.abs(weight))
        local term = (weight < 0 and " - " or " + ") .. size .. sensor.used[axis].channel
        sum = weight ~= 0 and sum .. term or sum
      end
      parts[#parts + 1] = letter .. " =" .. sum:gsub("^ %+", "")
    end
    local response = epoch.responses and sources.list[math.max(table.unpack(epoch.responses))]
    if response then parts[#parts + 1] = "response as in " .. response.name end
  end
  return table.concat(parts, "; ")
end

---Sets the sensor's epochs. Times that cannot be corrected are left out, with a warning; if that
---is all of them, `trouble` says why.
---@param sensor thrum.Sensor
---@param sources thrum.Sources
function epochs.of(sensor, sources)
  local entries, last_key = {}, nil
  for i, channel in ipairs(sensor.instrument) do entries[i] = entries_of(channel, sources) end
  local cuts = cuts_of(sensor.instrument, entries)
  sensor.epochs, sensor.used = {}, {}
  for i = 1, #cuts - 1 do
    local epoch, trouble = epoch_at(sensor, entries, cuts[i], sources)
    local key = epoch and core.to_json(epoch)
    if epoch and key ~= last_key then
      epoch.start_ns = i > 1 and cuts[i] or nil
      table.insert(sensor.epochs, epoch)
    end
    if epoch then sensor.epochs[#sensor.epochs].end_ns = cuts[i + 2] and cuts[i + 1] end
    last_key, sensor.trouble = key, sensor.trouble or trouble
  end
  if #sensor.epochs == 0 then return end
  if sensor.trouble then journal.warn("%s; that time is left out", sensor.trouble.message) end
  keep_needed(sensor)
  sensor.words = in_words(sensor, sources)
end

return epochs
