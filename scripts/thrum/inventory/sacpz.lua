-- SAC's files of poles and zeros: one response or several, each with or without a heading of
-- comments. They are in rad/s and of displacement, and roots that are not listed lie at the origin.
local errors = require "thrum.errors"
local files = require "thrum.files"
local text = require "thrum.text"
local units = require "thrum.inventory.units"

local MOST_ROOTS, MOST_BYTES, LONGEST_LINE = 100, 64 << 20, 500
local KEYWORDS = { ZEROS = true, POLES = true, CONSTANT = true }

---@param word string?
---@return number?
local function number(word)
  local value = tonumber(((word or ""):gsub("[dD]", "e")))
  return value and math.abs(value) < math.huge and value + 0.0 or nil
end

---@param block table
---@param keyword string
---@param rest string
---@param place string
local function open_list(block, keyword, rest, place)
  local value = number(rest)
  if keyword == "CONSTANT" then
    if not value or value == 0 then errors.bad_input("%s: CONSTANT must be a gain", place) end
    block.CONSTANT, block.open = value, nil
    return
  end
  if not value or value % 1 ~= 0 or value < 0 or value > MOST_ROOTS then
    errors.bad_input("%s: %s needs a count from 0 to %d", place, keyword, MOST_ROOTS)
  end
  block[keyword], block.filled = {}, 0
  block.open = block[keyword]
  for i = 1, 2 * value do block.open[i] = 0.0 end
end

---@param block table
---@param line string
---@param place string
local function add_root(block, line, place)
  local real, imaginary = line:match "^(%S+)%s+(%S+)$"
  if not (number(real) and number(imaginary)) then
    errors.bad_input("%s: expected ZEROS, POLES, CONSTANT or two numbers", place)
  elseif not block.open or block.filled == #block.open then
    errors.bad_input("%s: there are more roots than ZEROS or POLES announced", place)
  end
  block.open[block.filled + 1], block.open[block.filled + 2] = number(real), number(imaginary)
  block.filled = block.filled + 2
end

---@param path string
---@param content string
---@return table[] # with `heading`, `place` and the keywords
local function split(path, content)
  local blocks, heading, count = {}, {}, 0
  for raw in content:gmatch "([^\n]*)\n?" do
    count = count + 1
    local line, block = text.trimmed(raw:sub(1, LONGEST_LINE)), blocks[#blocks]
    local place, word, rest = ("%s, line %d"):format(path, count), line:upper():match "^(%a*)(.*)$"
    if line:find "^[*#]" then
      local key, value = line:match "^.%s*([^:]*):%s*(.*)$"
      if key then heading[key:upper():gsub("%(K%u+%)", ""):gsub("%s", "")] = value end
    elseif KEYWORDS[word] then
      if not block or block[word] then
        blocks[#blocks + 1], heading = { heading = heading, place = place }, {}
      end
      open_list(blocks[#blocks], word, rest, place)
    elseif line ~= "" then
      add_root(block or {}, line, place)
    end
  end
  return blocks
end

---@param block table
---@return thrum.Response
local function response_of(block)
  if not block.CONSTANT then errors.bad_input("%s: its CONSTANT is missing", block.place) end
  local unit = block.heading.INPUTUNIT or ""
  local derivative, metres = units.motion(unit:match "%S+" or "M", block.place)
  return { name = block.place, derivative = derivative, stages = {
    { gain = block.CONSTANT / metres, zeros = block.ZEROS, poles = block.POLES } } }
end

---A plain DIP may be measured from the level or from the vertical, so only DIP (SEED) is used.
---@param block table
---@param path string
---@return thrum.Entry
local function entry_of(block, path)
  local heading, place = block.heading, block.place
  local entry = { place = place, response = function() return response_of(block) end,
    start_ns = units.time(heading.START, place), end_ns = units.time(heading.END, place),
    latitude = number(heading.LATITUDE), longitude = number(heading.LONGITUDE),
    azimuth = number(heading.AZIMUTH), dip = number(heading["DIP(SEED)"]) }
  if (heading.STATION or "") == "" then
    entry.file_name = select(2, files.split(path))
    return entry
  end
  entry.network, entry.station = heading.NETWORK or "", heading.STATION
  entry.location = heading.LOCATION or ""
  entry.channel = heading.CHANNEL or heading.COMPONENT or "*"
  return entry
end

---@param path string
---@return thrum.Entry[]? # nil for a file of another format
return function(path)
  if files.check(path).bytes > MOST_BYTES then return nil end
  local content = files.read(path)
  -- Only ASCII matters here, so UTF-16 needs no more than its zero bytes dropped.
  if content:find "^\xFF\xFE" or content:find "^\xFE\xFF" then
    content = content:sub(3):gsub("\0", "")
  end
  content = content:gsub("^\xEF\xBB\xBF", ""):gsub("\r\n?", "\n")
  local opening = "\n" .. content:sub(1, 65536):upper()
  if not (opening:find "\n[ \t]*POLES[ \t]+%d" or opening:find "\n[ \t]*ZEROS[ \t]+%d") then
    return nil
  end
  local entries = {}
  for i, block in ipairs(split(path, content)) do entries[i] = entry_of(block, path) end
  return entries
end
