-- Numbers as people type them: 1,234.5 and 1.234,5, 12 m, and angles such as 41°16'43" S.
local vocabulary = require "thrum.tables.vocabulary"

local spelling = {}

local LONGEST = 400
local OTHER_MARK = { ["."] = ",", [","] = "." }
local PLAIN = { ["−"] = "-", ["–"] = "-", ["\u{202F}"] = "\u{A0}", ["\u{2009}"] = "\u{A0}",
                ["’"] = "'", ["′"] = "'", ["″"] = '"', ["”"] = '"', ["º"] = "°" }

---@param cell string
---@return string # with typeset signs and full-width digits as in ASCII
local function plain(cell)
  return (cell:gsub("[\xC2-\xF4][\x80-\xBF]*", function(sign)
    local wide = sign:match "^\xEF\xBC([\x8B-\x99])$"
    return wide and string.char(wide:byte() - 0x60) or PLAIN[sign]
  end))
end

---@param digits string
---@param mark string the decimal one
---@return number?
local function grouped(digits, mark)
  local whole, rest = digits:gsub("\u{A0}", " "):match("^([^" .. mark .. "]*)(.*)$")
  local groups = whole:match "^[-+]?[1-9]%d?%d?(%D.*)$"
  local group = groups and groups:match("^[ '" .. OTHER_MARK[mark] .. "]")
  if not group or groups:gsub("[" .. group .. "]%d%d%d", "") ~= "" then return nil end
  if rest ~= "" and not rest:find "^.%d+$" then return nil end
  return tonumber(whole:gsub("[ '.,]", "") .. "." .. rest:sub(2))
end

---@param digits string
---@param mark string the decimal one
---@return number?
local function with_mark(digits, mark)
  if digits:find "^[-+]?[%d.,]+$" or digits:find "^[-+]?[%d.,]+[eE][-+]?%d+$" then
    local number = not digits:find(OTHER_MARK[mark], 1, true) and not digits:find ",$"
      and tonumber((digits:gsub(",", ".")))
    if number then return number + 0.0 end
  end
  return grouped(digits, mark)
end

---A cell's value if the decimal mark is a point, and if it is a comma. They differ for 1,234.
---@param cell string
---@return number? with_point
---@return number? with_comma
---@return string? unit the words after the number
function spelling.readings(cell)
  if #cell > LONGEST then return nil end
  local point, comma = with_mark(cell, "."), with_mark(cell, ",")
  if point or comma then return point, comma end
  cell = plain(cell)
  local digits, unit = cell:gsub("\u{A0}", " "):match "^([-+%d.,' ]*%d) *([%a%%][^%c]*)$"
  if unit and not vocabulary.is_unit(unit) then digits, unit = nil, nil end
  return with_mark(digits or cell, "."), with_mark(digits or cell, ","), unit
end

---Degrees, with minutes and seconds or a hemisphere's letter.
---@param cell string
---@param letters string those of the positive and the negative hemisphere, such as "NS"
---@return number?
function spelling.angle(cell, letters)
  if #cell > LONGEST then return nil end
  local sign, body, after = plain(cell):upper():match "^([-+%u]?)(.-)(%u?)$"
  local letter, parts = sign:match "%u" or after, {}
  if sign ~= "" and after ~= "" or not letters:find(letter, 1, true) then return nil end
  for part in body:gsub("°", " "):gsub("\u{A0}", " "):gmatch "[^ :'\"]+" do
    local number = part:find "^%d+[.,]?%d*$" and tonumber((part:gsub(",", ".")))
    if not number or #parts > 0 and (number >= 60 or parts[#parts] % 1 ~= 0) then return nil end
    parts[#parts + 1] = number
  end
  if #parts == 0 or #parts > 3 then return nil end
  local degrees = parts[1] + (parts[2] or 0) / 60 + (parts[3] or 0) / 3600
  return (sign == "-" or letter == letters:sub(2)) and -degrees or degrees
end

---For telling rows of data from a header. A space inside a cell may be a separator.
---@param cell string
---@return boolean
function spelling.is_numeric(cell)
  if not cell:find "[%d\xEF]" then return false end
  if cell:find "°" or cell:find "%.%d+ ?[NSEW]$" then
    return spelling.angle(cell, "NS") ~= nil or spelling.angle(cell, "EW") ~= nil
  end
  local point, comma = spelling.readings(cell)
  return (point or comma) ~= nil and not cell:find "%d %d"
end

return spelling
