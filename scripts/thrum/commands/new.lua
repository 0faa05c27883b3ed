-- thrum new: a working start for a workflow or a plugin.
local errors = require "thrum.errors"
local options = require "thrum.options"
local templates = require "thrum.templates"

local USAGE = "new workflow NAME | new plugin NAME --kind KIND"

local makers = {}

---@param name string
---@param given table<string, string>
function makers.workflow(name, given)
  if given.kind then errors.bad_input "--kind is for plugins" end
  templates.write({ [name .. ".lua"] = "workflow.lua" }, { NAME = name })
  print(("Wrote %s.lua. Try:\n\n    thrum run %s.lua --help\n"):format(name, name))
  print "For completion and checks in an editor: thrum reference lua > thrum.d.lua"
end

return {
  usage = USAGE,
  summary = "Writes a small working workflow or plugin to start from",
  run = function(words)
    local given, names = options.split({ { name = "kind", type = "text", meaning = "" } }, words)
    if #names ~= 2 or not makers[names[1]] then errors.bad_input("usage: thrum %s", USAGE) end
    if not names[2]:find "^%l[%l%d_]*$" or #names[2] > 40 then
      errors.bad_input("'%s': a name is up to 40 lower-case letters, digits and _, and starts " ..
        "with a letter", names[2])
    end
    makers[names[1]](names[2], given)
  end,
}
