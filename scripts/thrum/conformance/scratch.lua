-- A private folder for the files of a check, and words for the shell.
local core = require "thrum.core"
local errors = require "thrum.errors"

local scratch = {}

---@param word string
---@return string
function scratch.quote(word) return "'" .. word:gsub("'", "'\\''") .. "'" end

---@return {path: string} # removed when it is closed
function scratch.folder()
  local maker <close> = assert(io.popen "mktemp -d -t thrum-check-XXXXXX")
  local path = maker:read "l"
  if not (path and core.stat(path)) then errors.failed "cannot make a folder in TMPDIR" end
  return setmetatable({ path = path },
                      { __close = function() os.execute("rm -rf " .. scratch.quote(path)) end })
end

return scratch
