-- The sizes and hashes of files, each read once for as long as it stays unchanged.
local core = require "thrum.core"
local errors = require "thrum.errors"

---@alias thrum.Hash {bytes: integer, xxh64: string, stamp: string, settled: boolean}

local hashes = {
  known = {}, ---@type table<string, thrum.Hash> by path
  first = {}, ---@type table<string, thrum.Hash> as this run first found each
  computed = 0, -- how many this process has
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
  hashes.computed = hashes.computed + #computed
  for i, path in ipairs(paths) do
    found[i], hashes.first[path] = hashes.known[path], hashes.first[path] or hashes.known[path]
  end
  return found
end

---What a run has worked on, though a file may have grown or gone since.
---@param paths string[]
---@return thrum.Hash[]
---@return string[] changed the paths that hold something else now
function hashes.as_first_read(paths)
  local present, now, found, changed = {}, {}, {}, {}
  for _, path in ipairs(paths) do
    if core.stat(path) or not hashes.first[path] then table.insert(present, path) end
  end
  for i, hash in ipairs(hashes.of(present)) do now[present[i]] = hash.xxh64 end
  for i, path in ipairs(paths) do
    found[i] = hashes.first[path]
    if now[path] ~= found[i].xxh64 then table.insert(changed, path) end
  end
  return found, changed
end

return hashes
