-- thrum reference: the declarations, written out for readers, editors and shells.
local errors = require "thrum.errors"

local USAGE = "reference markdown|lua|man"
local FORMS = { markdown = true, lua = true, man = true, completion = true }

return {
  usage = USAGE,
  summary = "Prints the method reference, annotations for Lua editors, or the man page",
  run = function(words)
    local form = table.remove(words, 1)
    if not FORMS[form] or #words > 0 and form ~= "completion" then
      errors.bad_input("usage: thrum %s", USAGE)
    end
    io.write(require("thrum.reference." .. form)(words))
  end,
}
