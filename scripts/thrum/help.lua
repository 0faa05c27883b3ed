-- Help and reference text, all made from the declarations.
local errors = require "thrum.errors"
local methods = require "thrum.methods"
local options = require "thrum.options"
local text = require "thrum.text"

local help = {}

local WIDTH, MARGIN = 100, 28
local PLACEHOLDERS = { number = "X", integer = "N", flag = "", text = "TEXT", range = "LOW:HIGH",
                       numbers = "X,Y,...", method = "METHOD", value = "VALUE" }

---@param param thrum.Param
---@return string
function help.explain(param)
  local notes = { param.unit }
  if param.type == "method" then
    local names = {}
    for i, method in ipairs(methods.list(param.kind, true)) do names[i] = method.name end
    notes[#notes + 1] = table.concat(names, ", ")
  end
  if param.or_none then notes[#notes + 1] = "or none" end
  if param.min and param.max and param.max < 1e9 and not param.positive then
    notes[#notes + 1] = ("%g to %g"):format(param.min, param.max)
  end
  if param.required then notes[#notes + 1] = "required" end
  if param.default and param.default ~= "false" then
    notes[#notes + 1] = "default " .. param.default
  end
  return param.meaning .. (#notes > 0 and " (" .. table.concat(notes, "; ") .. ")" or "")
end

---@param option thrum.Param
---@return string # what stands for its value after its flag
function help.placeholder(option) return option.choices or PLACEHOLDERS[option.type] end

---@param param thrum.Param
---@return string # the same after "name="
function help.value_of(param)
  return param.type == "flag" and "true|false" or help.placeholder(param)
end

---@param action function written in Lua
---@return string comment that stands above it, without its dashes
---@return string heading the line that defines it
function help.source_of(action)
  local place, lines = debug.getinfo(action, "S"), {}
  local file <close> = place.linedefined > 0 and io.open(place.source:sub(2)) or nil
  for _ = 1, file and place.linedefined - 1 or 0 do
    local comment = (file:read() or ""):match "^%-%-%-(.*)"
    if comment then lines[#lines + 1] = comment .. "\n" else lines = {} end
  end
  return table.concat(lines), file and file:read() or ""
end

---@param head string
---@param body string
---@return string # the body wrapped beside the head
local function entry(head, body)
  local lines, line = {}, "  " .. head
  if #line >= MARGIN then lines[1], line = line, "" end
  for word in body:gmatch "%S+" do
    if #line > MARGIN and #line + 1 + #word > WIDTH then lines[#lines + 1], line = line, "" end
    line = line .. (" "):rep(math.max(MARGIN - #line, 1)) .. word
  end
  lines[#lines + 1] = line
  return table.concat(lines, "\n")
end

---@param name string
---@param workflow thrum.Workflow
---@param declared thrum.Option[]
---@return string
function help.workflow(name, workflow, declared)
  local lines = { ("usage: thrum %s %s [--option VALUE]...\n"):format(name, workflow.usage or ""),
                  (workflow.summary or "") .. "\n" }
  for _, option in ipairs(declared) do
    local placeholder = help.placeholder(option)
    lines[#lines + 1] = entry(options.flag(option) .. " " .. placeholder, help.explain(option))
  end
  return table.concat(lines, "\n")
end

---@param method thrum.Method
---@return string
function help.summary_of(method)
  if method.needs then return "not available: install " .. method.needs end
  return method.summary .. (methods.has_trait(method, "default") and " (default)" or "")
end

---@param method thrum.Method
---@return string
local function method_page(method)
  local lines = { ("%s (%s): %s"):format(method.name, method.kind, help.summary_of(method)),
                  method.citation }
  for _, param in ipairs(method.params or {}) do
    lines[#lines + 1] = entry(param.name .. "=" .. help.value_of(param), help.explain(param))
  end
  return table.concat(lines, "\n")
end

---@param word string? a kind or a method's name; nil for all
---@return thrum.Method[]
function help.select(word)
  local found, names = {}, methods.kinds()
  for _, kind in ipairs(methods.kinds()) do
    for _, method in ipairs(methods.list(kind, true)) do
      if not word or word == kind or word == method.name then found[#found + 1] = method end
      names[#names + 1] = method.name
    end
  end
  if word and #found == 0 then
    errors.bad_input("there is no kind or method '%s'%s", word, errors.did_you_mean(word, names))
  end
  return found
end

---@param word string?
---@return string
function help.methods(word)
  local parts = {}
  for i, method in ipairs(help.select(word)) do
    parts[i] = word and method_page(method) or { method.kind, method.name, help.summary_of(method) }
  end
  return word and table.concat(parts, "\n\n") or text.columns(parts)
end

---@param workflows {[1]: string, [2]: string}[] names and summaries
---@param commands {[1]: string, [2]: string}[]
---@return string
function help.overview(workflows, commands)
  return ([[
Thrum turns ambient seismic noise into shear-wave velocity models.

usage: thrum WORKFLOW FILES... [--option VALUE]...
       thrum WORKFLOW|COMMAND --help
       thrum --version

workflows:
%s

commands:
%s

A range is 5:30, a list 4,4,8 and a method NAME or NAME:parameter=value. FILES may be folders.
Exit status: 0 done, 1 failed, 2 bad usage or input, 3 no usable signal.]]):format(
    text.columns(workflows, "  "), text.columns(commands, "  "))
end

return help
