-- thrum methods: what the loaded plugins declare.
local errors = require "thrum.errors"
local files = require "thrum.files"
local help = require "thrum.help"
local options = require "thrum.options"

return {
  usage = "methods [KIND|NAME] [--json]",
  summary = "Lists the methods, or explains some",
  run = function(words)
    local declared = { { name = "json", type = "flag", meaning = "" } }
    local given, names = options.split(declared, words)
    local values = options.check(declared, given)
    if #names > 1 then errors.bad_input "methods takes one kind or name" end
    io.write(values.json and files.json(help.select(names[1])) or help.methods(names[1]) .. "\n")
  end,
}
