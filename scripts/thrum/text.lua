-- Turning values into words, and keeping users' text harmless.
local text = {}

---@param raw string
---@return string # valid UTF-8, with U+FFFD for each stray byte
function text.valid(raw)
  local parts, from = {}, 1
  while true do
    local _, bad = utf8.len(raw, from)
    if not bad then return table.concat(parts) .. raw:sub(from) end
    parts[#parts + 1] = raw:sub(from, bad - 1) .. "\u{FFFD}"
    from = bad + 1
  end
end

---@param raw string
---@return string # without the control characters that a terminal would obey
function text.printable(raw)
  return (text.valid(raw):gsub("[\0-\8\11-\31\127]", "?"):gsub("\194[\128-\159]", "?"))
end

---@param raw string
---@return string # on one line, and cut to a length that suits a message
function text.brief(raw)
  local line = text.valid(raw:sub(1, 400)):gsub("%c", " ")
  local past = utf8.offset(line, 61)
  return past and past <= #line and line:sub(1, past - 1) .. "..." or line
end

---@param raw string
---@return string # without blanks at its ends
function text.trimmed(raw) return raw:match("^.*%S", raw:find "%S" or #raw + 1) or "" end

---@param names string[]
---@return string # the first few, for a message
function text.some_of(names)
  local shown = table.concat(names, ", ", 1, math.min(#names, 5))
  return #names > 5 and ("%s and %d more"):format(shown, #names - 5) or shown
end

---@param fields table
---@return string[] # its string keys, sorted
function text.names(fields)
  local names = {}
  for name in pairs(fields) do
    if type(name) == "string" then names[#names + 1] = name end
  end
  table.sort(names)
  return names
end

---@param value any
---@return string
function text.number(value)
  return math.type(value) == "float" and ("%.6g"):format(value) or tostring(value)
end

---A parameter's value as one would type it on the command line.
---@param value any
---@param is_range boolean?
---@return string
function text.typed(value, is_range)
  if type(value) ~= "table" and type(value) ~= "userdata" then return text.number(value) end
  local parts = {}
  if type(value) == "table" and value.method then
    for _, name in ipairs(text.names(value)) do
      if name ~= "method" then parts[#parts + 1] = name .. "=" .. text.typed(value[name]) end
    end
    return value.method .. (#parts > 0 and ":" or "") .. table.concat(parts, ",")
  end
  if type(value) == "table" and value.columns then return "a table" end
  for i = 1, #value do parts[i] = text.typed(value[i]) end
  return table.concat(parts, is_range and ":" or ",")
end

---@param rows string[][]
---@param indent string?
---@return string # the rows, with their cells in aligned columns
function text.columns(rows, indent)
  local widths, lines = {}, {}
  local function width(cell) return utf8.len(cell) or #cell end
  for _, row in ipairs(rows) do
    for i, cell in ipairs(row) do widths[i] = math.max(widths[i] or 0, width(cell)) end
  end
  for r, row in ipairs(rows) do
    local cells = {}
    for i, cell in ipairs(row) do cells[i] = cell .. (" "):rep(widths[i] - width(cell)) end
    lines[r] = (indent or "") .. table.concat(cells, "  "):gsub(" +$", "")
  end
  return table.concat(lines, "\n")
end

---@param nanoseconds integer since 1970, UTC
---@return string # ISO 8601, to the microsecond or finer
function text.time(nanoseconds)
  local fraction = ("%09d"):format(nanoseconds % 1000000000):gsub("000$", "")
  return os.date("!%Y-%m-%dT%H:%M:%S.", nanoseconds // 1000000000) .. fraction .. "Z"
end

return text
