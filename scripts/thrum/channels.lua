-- Choosing the channels of each station that a component is made of.
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local runs = require "thrum.runs"
local text = require "thrum.text"

---@class thrum.Channel
---@field id string
---@field network string
---@field station string
---@field location string
---@field channel string
---@field path string the first file that holds it
---@field start_ns integer of its first sample
---@field end_ns integer
---@field name string its station's, as the station table has it
---@field letter string the last of its code, in upper case

---@class thrum.Instrument: thrum.Channel[] the channels that may be needed, the likeliest first
---@field letters string the components to make of them: Z, N, E, NE, ZNE, or a channel's own letter
---@field any_azimuth boolean? whether horizontals of unknown azimuth may pass for north and east

local channels = {}

local NEEDS = { T = ", which needs two horizontals", R = ", which needs two horizontals",
                ZNE = ", which needs a vertical and two horizontals" }
NEEDS.ZXY = NEEDS.ZNE

---The codes of a span. Network and location are empty unless its id is NET.STA.LOC.CHA.
---@param span {id: string, station: string, channel: string}
---@return thrum.Channel
function channels.codes(span)
  local function literal(code) return (code:gsub("%p", "%%%0")) end
  local pattern = ("^([^.]*)%%.%s%%.([^.]*)%%.%s$"):format(literal(span.station),
                                                           literal(span.channel))
  local network, location = span.id:match(pattern)
  return { id = span.id, network = network or "", station = span.station,
           location = location or "", channel = span.channel }
end

---@param found thrum.Catalogue
---@return thrum.Channel[] # in the order met
function channels.list(found)
  local list, by_id, spans, span = {}, {}, found.spans, {}
  for i, id in ipairs(spans.id) do
    span.start_ns, span.samples = spans.start_ns[i], spans.samples[i]
    span.rate_hz = spans.rate_hz[i]
    local channel = by_id[id]
    if not channel then
      channel = channels.codes(spans:row(i))
      channel.path = found.files.path[spans.file_row[i]]
      channel.letter = channel.channel:sub(-1):upper()
      channel.start_ns, channel.end_ns = span.start_ns, span.start_ns
      list[#list + 1], by_id[id] = channel, channel
    end
    channel.start_ns = math.min(channel.start_ns, span.start_ns)
    channel.end_ns = math.max(channel.end_ns, runs.end_of(span))
  end
  return list
end

---@param component string the tail of NET.STA.LOC.CHA; * is any code; CHA may be its last letter
---@return string letter the last of CHA; or ZNE; or ZXY, if any two horizontals will do
---@return string[] codes the rest of CHA, then LOC, STA and NET
function channels.parse(component)
  local codes = {}
  for part in (component:upper() .. "."):gmatch "([^.]*)%." do table.insert(codes, 1, part) end
  local letter = codes[1]:match "ZNE$" or codes[1]:match "ZXY$" or codes[1]:sub(-1)
  codes[1] = #codes[1] == #letter and "*" or codes[1]:sub(1, -#letter - 1)
  return letter, codes
end

---@param channel thrum.Channel
---@param wanted string[] from channels.parse
---@return boolean
local function matches(channel, wanted)
  local codes = { channel.channel:sub(1, -2), channel.location, channel.station, channel.network }
  for i, part in ipairs(wanted) do
    if not codes[i] or part ~= "*" and part ~= codes[i]:upper() then return false end
  end
  return true
end

---@param list thrum.Channel[]
---@return string
local function ids(list)
  local all = {}
  for i, channel in ipairs(list) do all[i] = channel.id end
  return text.some_of(all)
end

---@param name string
---@param rivals thrum.Channel[]
---@param component string
local function refuse_ambiguity(name, rivals, component)
  local a, b = rivals[1], rivals[2]
  local letter = channels.parse(component)
  local code = letter == "*" and a.channel or a.channel:sub(1, -2) .. letter
  local example, other_way = code, ""
  if a.network ~= b.network then
    example = ("%s.*.*.%s"):format(a.network, code)
    other_way = ", or list each as NET.STA in the station table"
  elseif a.location ~= b.location then
    example = a.location .. "." .. code
  end
  errors.bad_input("station %s has %d channels for component %s (%s); choose with a component "
                   .. "such as '%s'%s", name, #rivals, component, ids(rivals), example, other_way)
end

---By SEED's instrument code. Mass positions and logs also end in Z, E or T.
---@param channel thrum.Channel
---@return boolean
local function is_seismic(channel) return channel.channel:upper():find "^%u[HLGNP].$" ~= nil end

---@param own thrum.Channel[] a station's
---@param wanted string[] from channels.parse
---@return table<string, thrum.Channel>[] # for each instrument, its channels by letter
local function instruments_of(own, wanted)
  local any_seismic, list, by_key = false, {}, {}
  for _, channel in ipairs(own) do any_seismic = any_seismic or is_seismic(channel) end
  for _, channel in ipairs(own) do
    local aside = any_seismic and wanted[1] == "*" and #channel.channel == 3
      and not is_seismic(channel)
    if matches(channel, wanted) and not aside then
      local key = ("%s.%s.%s.%s"):format(channel.network, channel.station, channel.location,
                                         channel.channel:sub(1, -2))
      if not by_key[key] or by_key[key][channel.letter] then
        by_key[key] = {}
        list[#list + 1] = by_key[key]
      end
      by_key[key][channel.letter] = channel
    end
  end
  return list
end

---@param by_letter table<string, thrum.Channel>
---@return thrum.Channel[] # up to three axes: the horizontals, and then any vertical
local function axes_of(by_letter)
  local axes = {}
  for _, set in ipairs { "NE", "123", "UVW", "ABC", "XY" } do
    local own = {}
    for letter in set:gmatch "." do own[#own + 1] = by_letter[letter] end
    if #own > #axes and #axes < 2 then axes = own end
  end
  if by_letter.Z then axes[math.min(#axes + 1, 3)] = by_letter.Z end
  return axes
end

---@param by_letter table<string, thrum.Channel>
---@param letter string
---@return thrum.Instrument?
local function serving(by_letter, letter)
  if letter == "ZXY" then
    local instrument = serving(by_letter, "ZNE")
    if instrument then instrument.any_azimuth = true end
    return instrument
  end
  local own, axes = by_letter[letter == "*" and next(by_letter) or letter], axes_of(by_letter)
  if own and not letter:find "^[ZNE]$" then return { own, letters = letter } end
  local level = #axes - (by_letter.Z and 1 or 0)
  local enough = { Z = #axes == 3, ZNE = #axes == 3, N = level > 1, E = level > 1, T = level > 1,
                   R = level > 1 }
  if not (own or enough[letter]) then return nil end
  if letter == "ZNE" then table.insert(axes, 1, table.remove(axes)) end
  local instrument = { own, letters = letter:find "^[TR]$" and "NE" or letter }
  for _, axis in ipairs(axes) do
    if axis ~= own and #instrument < 3 then instrument[#instrument + 1] = axis end
  end
  return instrument
end

---A station's only channel, if it has no code, is whichever of Z, R and T is asked for.
---@param name string
---@param own thrum.Channel[]
---@param component string
---@return thrum.Instrument|false
local function choose_one(name, own, component)
  local letter, wanted = channels.parse(component)
  if #own == 1 and own[1].channel == "" and letter:find "^[ZRT]$" then own[1].letter = letter end
  local fitting, rivals = nil, {}
  for _, by_letter in ipairs(instruments_of(own, wanted)) do
    local instrument = serving(by_letter, letter)
    if instrument then fitting, rivals[#rivals + 1] = instrument, instrument[1] end
    for _, other in ipairs(letter == "*" and text.names(by_letter) or {}) do
      if by_letter[other] ~= instrument[1] then table.insert(rivals, by_letter[other]) end
    end
  end
  if #rivals > 1 then refuse_ambiguity(name, rivals, component) end
  return fitting or false
end

---@param list thrum.Channel[] with their names
---@param component string
---@return table<string, thrum.Instrument|false> # by station; false where it lacks the component
function channels.choose(list, component)
  local groups, chosen, lacking = {}, {}, {}
  for _, channel in ipairs(list) do
    groups[channel.name] = groups[channel.name] or {}
    table.insert(groups[channel.name], channel)
  end
  local names = text.names(groups)
  for _, name in ipairs(names) do
    chosen[name] = choose_one(name, groups[name], component)
    if not chosen[name] then lacking[#lacking + 1] = name end
  end
  if #lacking == #names then
    errors.bad_input("no channel has the component %s%s; the files hold %s", component,
      NEEDS[channels.parse(component)] or "", ids(list))
  elseif #lacking > 0 then
    journal.warn("left out for lack of the component %s: %s", component, text.some_of(lacking))
  end
  return chosen
end

---The channels that are themselves called so, for copying: none is made of others.
---@param list thrum.Channel[]
---@param component string
---@return table<string, boolean> # by id
function channels.coded(list, component)
  local letter, wanted = channels.parse(component)
  local found = {}
  for _, channel in ipairs(list) do
    local own = channel.letter == "" and "Z" or channel.letter
    found[channel.id] = (letter == "*" or letter == own) and matches(channel, wanted) or nil
  end
  if not next(found) then
    errors.bad_input("no channel is stored as the component %s; the files hold %s", component,
                     ids(list))
  end
  return found
end

return channels
