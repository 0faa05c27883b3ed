-- thrum new: a working start for a workflow or a plugin.
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local methods = require "thrum.methods"
local options = require "thrum.options"
local scratch = require "thrum.conformance.scratch"
local templates = require "thrum.templates"

local USAGE = "new workflow NAME | new plugin NAME --kind KIND [--new-kind]"

local OPTIONS = { { name = "kind", type = "text", meaning = "" },
                  { name = "new_kind", type = "flag", meaning = "" } }

local ROOT = core.scripts:gsub("/share/thrum$", "")

local makers = {}

---@param name string
local function check_name(name)
  if not name:find "^%l[%l%d_]*$" or #name > 40 then
    errors.bad_input("'%s': a name is up to 40 lower-case letters, digits and _, and starts " ..
      "with a letter", name)
  end
end

---@param name string
---@param given table<string, any>
function makers.workflow(name, given)
  if given.kind or given.new_kind then errors.bad_input "--kind and --new-kind are for plugins" end
  templates.write({ [name .. ".lua"] = "workflow.lua" }, { NAME = name })
  print(("Wrote %s.lua. Try:\n\n    thrum run %s.lua --help\n"):format(name, name))
  print "For completion and checks in an editor: thrum reference lua > thrum.d.lua"
end

---@return string[] # those that have a method to show
local function known_kinds()
  local kinds = {}
  for _, kind in ipairs(methods.kinds()) do kinds[#kinds + 1] = methods.list(kind)[1] and kind end
  return kinds
end

---@param kind string
---@return string # the header that describes it, or else where to look
local function contract_of(kind)
  local folder = ROOT .. "/include/thrum/kinds/"
  for _, header in ipairs(core.list(folder) or {}) do
    if files.read(folder .. header):find(('Kind "%s"'):format(kind), 1, true) then
      return "thrum/kinds/" .. header
    end
  end
  return "the source of the inner method"
end

---@param kind string
---@param is_new boolean?
---@return string template
---@return string? inner the method that it hands its work to
local function template_for(kind, is_new)
  local first, kinds = methods.find(kind) or methods.list(kind, true)[1], known_kinds()
  if is_new then
    if first or pcall(function() return require("thrum")[kind] end) then
      errors.bad_input("thrum.%s exists already, so a new kind needs another name", kind)
    end
    return "new_kind"
  elseif not first then
    errors.bad_input("there is no kind '%s'%s (add --new-kind to start one of your own)", kind,
      errors.did_you_mean(kind, kinds):match ".+" or "; there are: " .. table.concat(kinds, ", "))
  end
  if core.stat(("%s/templates/plugin/%s.c"):format(core.scripts, kind)) then return kind end
  if first.needs then errors.bad_input("this kind's template needs %s", first.needs) end
  return "wrapper", first.name
end

---@param name string
---@param given table<string, any>
function makers.plugin(name, given)
  local kind = given.kind
    or errors.bad_input("a plugin needs --kind, one of: %s", table.concat(known_kinds(), ", "))
  check_name(kind)
  if methods.find(kind, name) then
    errors.bad_input("there is a %s method '%s' already; choose another name", kind, name)
  end
  local template, inner = template_for(kind, given.new_kind)
  local source = ("plugin/%s.c"):format(template)
  local targets = { [("%s/%s.c"):format(name, name)] = source,
                    [name .. "/test.lua"] = ("plugin/%s.lua"):format(template),
                    [name .. "/Makefile"] = "plugin/Makefile.in" }
  for header in templates.fill(source, {}):gmatch '#include "(.-)"' do
    targets[name .. "/" .. header] = "plugin/" .. header
  end
  templates.write(targets, { NAME = name, KIND = kind, INNER = inner, CONTRACT = contract_of(kind),
    PKG_CONFIG_FOLDER = scratch.quote(ROOT .. "/lib/pkgconfig"):gsub("%$", "$$"):gsub("#", "\\#") })
  print(("Wrote %s/%s.c, with its Makefile and test.lua. Try:\n"):format(name, name))
  print(("    make -C %s test install\n    thrum methods %s"):format(name, name))
end

return {
  usage = USAGE,
  summary = "Writes a small working workflow or plugin to start from",
  run = function(words)
    local given, names = options.split(OPTIONS, words)
    if #names ~= 2 or not makers[names[1]] then errors.bad_input("usage: thrum %s", USAGE) end
    check_name(names[2])
    makers[names[1]](names[2], options.check(OPTIONS, given))
  end,
}
