-- thrum prompt: Lua, line by line, with `thrum` loaded and help on every method.
local core = require "thrum.core"
local errors = require "thrum.errors"
local help = require "thrum.help"
local methods = require "thrum.methods"
local text = require "thrum.text"
local thrum = require "thrum"

local INTRODUCTION = [[
Lua 5.4, with thrum loaded. An expression's value is printed, and kept in _. Ctrl-D leaves.
  ?pws   ?stack   ?open    help on a method, a kind or a function; also help "pws"
  ?curve                   for a variable, its fields and functions
  ?methods                 every method]]

---@param action function
---@return string # the comment above its definition
local function comment_of(action)
  local comment, heading = help.source_of(action)
  return heading == "" and "It has no help of its own." or comment .. heading:match "^[^)]*%)?"
end

---@param value table|userdata
---@return string
local function members_of(value)
  local class, fields, functions = getmetatable(value) or {}, {}, {}
  for _, name in ipairs(type(value) == "table" and text.names(value) or {}) do
    fields[#fields + 1] = name
  end
  for _, name in ipairs(text.names(class)) do
    if name:find "^%l" and type(class[name]) == "function" then table.insert(functions, name) end
  end
  return ("%s\n  fields: %s\n  functions: %s"):format(class.__name or "a table",
    table.concat(fields, ", "), table.concat(functions, ", "))
end

---@param subject any a name, or a value
---@return string
local function explain(subject)
  if subject == nil or subject == "" then return INTRODUCTION end
  if subject == "methods" then return help.methods() end
  for _, kind in ipairs(methods.kinds()) do
    if subject == rawget(thrum, kind) then return help.methods(kind) end
  end
  if type(subject) == "function" then return comment_of(subject) end
  if type(subject) == "table" or type(subject) == "userdata" then return members_of(subject) end
  local name = tostring(subject):gsub("^thrum%.", "")
  local known, page = pcall(help.methods, name)
  if _G[name] ~= nil and type(_G[name]) ~= "string" and not (known and _G[name] == thrum) then
    return explain(_G[name]) .. (known and "\n\n" .. page or "")
  end
  if known then return page end
  local defined, action = pcall(function() return thrum[name] end)
  return defined and type(action) == "function" and comment_of(action) or error(page, 0)
end

---@param prompt string
---@return string?
local function read_line(prompt)
  local line = core.edit_line(prompt)
  if line ~= false then return line end
  if core.is_interactive() then io.stderr:write(prompt) end
  return io.read()
end

---Reads on while the statement is unfinished.
---@param line string
---@param name string
---@return function?
---@return string? cause
local function compile(line, name)
  local topic = line:match "^%s*%?%s*(.-)%s*$"
  if topic then return function() print(explain(topic)) end end
  while true do
    -- A local would be gone by the next line.
    local source = line:gsub("^%s*local%s+", "")
    local chunk, cause = load("return " .. source, name, "t")
    if not chunk then chunk, cause = load(source, name, "t") end
    local more = not chunk and cause:find "<eof>$" and read_line ">> "
    if not more then return chunk, cause end
    line = line .. "\n" .. more
  end
end

---@param ... any
local function show(...)
  if select("#", ...) == 0 then return end
  _G._ = ...
  print(...)
end

return {
  usage = "prompt",
  summary = "Lua line by line, with help on every method",
  run = function(words)
    if #words > 0 then errors.bad_input "prompt takes no arguments" end
    _G.thrum, _G.help = thrum, function(subject) print(explain(subject)) end
    if core.is_interactive() then print(INTRODUCTION) end
    local failures = 0
    for line in read_line, "thrum> " do
      local chunk, thrown = compile(line, "=prompt")
      local done = false
      if chunk then done, thrown = pcall(function() show(chunk()) end) end
      if not done then
        failures = failures + 1
        io.stdout:flush()
        io.stderr:write(errors.is(thrown) and thrown.message or tostring(thrown), "\n")
      end
    end
    if failures > 0 and not core.is_interactive() then
      errors.failed("%d lines failed", failures)
    end
  end,
}
