-- The files in scripts/templates, with @NAME@ and the like filled in.
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local storage = require "thrum.storage"
local text = require "thrum.text"

local templates = {}

---@param template string its file's name
---@param values table<string, string>
---@return string
function templates.fill(template, values)
  return (files.read(core.scripts .. "/templates/" .. template):gsub("@([%u_]+)@", values))
end

---Writes all of the files or, if one of them exists, none.
---@param targets table<string, string> templates by the path to write
---@param values table<string, string>
function templates.write(targets, values)
  for _, path in ipairs(text.names(targets)) do
    if core.stat(path) then errors.bad_input("%s exists already", path) end
  end
  for path, template in pairs(targets) do storage.save(templates.fill(template, values), path) end
end

return templates
