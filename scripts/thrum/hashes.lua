-- The sizes and hashes of files, each read once for as long as it stays unchanged.
local core = require "thrum.core"
local errors = require "thrum.errors"

---@alias thrum.Hash {bytes: integer, xxh64: string, stamp: string, settled: boolean}

local hashes = {
  known = {}, ---@type table<string, thrum.Hash> by path
}

-- A file changed this recently may change again without a new stamp, on the coarsest file systems.
local SETTLING_SECONDS = 2

---@param path string
---@return boolean # whether the file still has the stamp with which it was hashed
function hashes.is_current(path)
  local facts, known = core.stat(path), hashes.known[path]
  return facts ~= nil and known ~= nil and facts.stamp == known.stamp
end

---@param paths string[]
---@return thrum.Hash[]
function hashes.of(paths)
  local requests, stamps, found = {}, {}, {}
  for _, path in ipairs(paths) do
    if not (hashes.is_current(path) and hashes.known[path].settled) then
      local facts, cause = core.stat(path)
      if not facts then errors.bad_input("%s", cause) end
      if facts.type ~= "file" then errors.bad_input("%s: it is no plain file", path) end
      table.insert(requests, { path = path })
      stamps[#requests] = { facts.stamp, os.time() - facts.changed > SETTLING_SECONDS }
    end
  end
  local computed = #requests > 0 and require("thrum.methods").each("checksum", requests) or {}
  for i, hash in ipairs(computed) do
    hash.stamp, hash.settled = table.unpack(stamps[i])
    hashes.known[requests[i].path] = hash
  end
  for i, path in ipairs(paths) do found[i] = hashes.known[path] end
  return found
end

return hashes
