-- What the readers of line-by-line formats share: words, numbers, and rows that know their line.
local errors = require "thrum.errors"
local text = require "thrum.text"

local lines = {}

local MOST_WORDS = 20

---for number, line in lines.of(whole) do ... end
---@param whole string
---@return fun(): integer?, string?
function lines.of(whole)
  local at, number = 1, 0
  return function()
    if at > #whole then return nil end
    local from, past = at, whole:find("\n", at, true) or #whole + 1
    at, number = past + 1, number + 1
    return number, whole:sub(from, past - 1)
  end
end

---@param line string
---@return string[] # the first twenty
function lines.words(line)
  local words = {}
  for word in line:gmatch "%S+" do
    words[#words + 1] = word
    if #words == MOST_WORDS then break end
  end
  return words
end

---@param word string?
---@return number? # finite; Fortran may write its exponent with a D
function lines.number(word)
  local number = word and not word:find "[xX]" and tonumber((word:gsub("[dD]", "e")))
  return number and math.abs(number + 0.0) < math.huge and number + 0.0 or nil
end

---@param words string[]
---@param from integer
---@param to integer
---@return number[]? # if all those words are numbers
function lines.numbers(words, from, to)
  local numbers = {}
  for i = from, to do
    numbers[i - from + 1] = lines.number(words[i])
    if not numbers[i - from + 1] then return nil end
  end
  return numbers
end

---@param path string
---@param number integer
---@param line string
---@param format string
---@param ... any
function lines.refuse(path, number, line, format, ...)
  errors.bad_input("%s: line %d: '%s': %s", path, number, text.brief(line), format:format(...))
end

---@param names string[] of the columns
---@return thrum.Source source without rows
---@return fun(line: integer, ...: any) add appends a row
function lines.collector(names)
  local source = { table = { columns = names }, lines = { 1 } }
  for _, name in ipairs(names) do source.table[name] = {} end
  return source, function(line, ...)
    table.insert(source.lines, line)
    for i, name in ipairs(names) do table.insert(source.table[name], (select(i, ...))) end
  end
end

---A file of one curve cannot tell one place's or pair's points from another's.
---@param curve thrum.Curve
---@param path string
function lines.check_one_site(curve, path)
  for _, name in ipairs { "x_m", "gather", "station_a", "station_b" } do
    for i = 2, curve:has(name) and #curve or 0 do
      if curve[name][i] ~= curve[name][1] then
        errors.bad_input("%s: the curves are of several places (%s varies), and the format holds "
          .. "one; thrum convert writes a file for each", path, name)
      end
    end
  end
end

lines.CURVE = { "frequency_hz", "velocity_m_s", "sigma_m_s", "wave", "type", "mode" }
lines.MODEL = { "thickness_m", "vp_m_s", "vs_m_s", "density_kg_m3" }

return lines
