-- Annotations for the Lua language server: a class for each method's parameters, and a function for
-- each kind.
local help = require "thrum.help"
local methods = require "thrum.methods"
local thrum = require "thrum"

local TYPES = { number = "number", integer = "integer", flag = "boolean", text = "string",
                range = "number[]|string", numbers = "number[]|string", value = "any" }

---@param param thrum.Param
---@return string
local function type_of(param)
  if param.type == "method" then return "thrum.spec." .. param.kind end
  if param.type == "choice" then return '"' .. param.choices:gsub("|", '"|"') .. '"' end
  return TYPES[param.type] .. (param.or_none and '|"none"|false' or "")
    .. (param.or_single and "|number" or "") .. (param.type == "value" and "" or '|"auto"')
end

---@param method thrum.Method
---@param lines string[]
---@return string # the name of its class
local function add_method(method, lines)
  local class = ("thrum.params.%s.%s"):format(method.kind, method.name)
  lines[#lines + 1] = ('---%s\n---@class %s\n---@field [1] "%s"%s'):format(
    help.summary_of(method), class, method.name, methods.has_trait(method, "default") and "?" or "")
  for _, param in ipairs(method.params or {}) do
    lines[#lines + 1] = ("---@field %s%s %s # %s"):format(param.name, param.required and "" or "?",
                                                          type_of(param), help.explain(param))
  end
  lines[#lines + 1] = ""
  return class
end

---@param kind string
---@param lines string[]
local function add_kind(kind, lines)
  local forms = { "---@alias thrum.spec." .. kind }
  for _, method in ipairs(methods.list(kind, true)) do
    forms[#forms + 1] = ('---| "%s" # %s'):format(method.name, help.summary_of(method))
    forms[#forms + 1] = "---| " .. add_method(method, lines)
    if methods.has_trait(method, "adapter") then forms[#forms + 1] = "---| function" end
  end
  lines[#lines + 1] = table.concat(forms, "\n") .. "\n---| string\n"
  lines[#lines + 1] = ("---@param input any\n---@param method? thrum.spec.%s\n---@return any\n" ..
    "function thrum.%s(input, method) end\n"):format(kind, kind)
end

---@param name string
---@param action function
---@return string # its own comment and heading, under that name
local function declaration(name, action)
  local comment, heading = help.source_of(action)
  local commented = comment:gsub("[^\n]*\n", "---%0")
  return ("%sfunction thrum.%s(%s) end\n"):format(commented, name,
                                                  heading:match "%((.-)%)" or "...")
end

---@return string
return function()
  local lines = { "---@meta thrum\n-- Made by `thrum reference lua`.\n\nlocal thrum = {}\n" }
  local is_kind = {}
  for _, kind in ipairs(methods.kinds()) do
    is_kind[kind] = true
    add_kind(kind, lines)
  end
  for _, name in ipairs(getmetatable(thrum).names()) do
    if not is_kind[name] and type(thrum[name]) == "function" then
      lines[#lines + 1] = declaration(name, thrum[name])
    end
  end
  return table.concat(lines, "\n") .. "\nreturn thrum\n"
end
