-- One run at a time in a folder: local lock <close> = Lock.take(folder)
local core = require "thrum.core"
local errors = require "thrum.errors"
local journal = require "thrum.journal"

---@class thrum.Lock
---@field private path string
---@field private file file*?
local Lock = {}
Lock.__index = Lock

---@param folder string
---@return string
function Lock.path_in(folder) return folder .. "/.thrum-lock" end

---The system lifts the lock when its process dies, so a killed run's file is in nobody's way.
---@param folder string
---@return thrum.Lock
function Lock.take(folder)
  local path = Lock.path_in(folder)
  local file, refusal = io.open(path, "a+")
  if not file then errors.failed("%s: cannot write here: %s", folder, refusal:sub(#path + 3)) end
  local locked, cause = core.lock(file)
  if locked == false then
    file:close()
    errors.bad_input("%s is in use by another run; wait for it, or choose another --out", folder)
  elseif not locked then
    journal.warn("%s cannot be locked (%s); start no second run in it", folder, cause)
  end
  return setmetatable({ path = path, file = file }, Lock)
end

function Lock:__close()
  os.remove(self.path)
  self.file:close()
end

return Lock
