-- All that a method's result depends on, as a name: the build, the parameters, the inputs, and the
-- content of the files that these name.
local core = require "thrum.core"
local errors = require "thrum.errors"
local hashes = require "thrum.hashes"
local methods = require "thrum.methods"
local text = require "thrum.text"

---@class thrum.KeyedCall
---@field method thrum.Method
---@field spec table
---@field inputs any[]
---@field paths string[] the files that it reads
---@field key string
---@field seeded string the key of a result that depends on the seed

local keys = {}

local build ---@type integer?

---A rebuilt plugin may compute anything, whatever its version says.
---@return integer # a digest of the program, its plugins and the vector instructions in use
function keys.build()
  if not build then
    local stamps = { [core.version] = (core.stat(core.file) or {}).stamp }
    for _, method in ipairs(methods.list()) do
      local file = method.file
      if file and not stamps[file] then stamps[file] = (core.stat(file) or {}).stamp end
    end
    build = core.digest(stamps)
  end
  return core.digest { build, (select(3, core.settings())) }
end

---@param value any
---@param visit fun(name: any, item: any) called for every field, and every item that is no text
---@param seen table<table, boolean>
local function walk(value, visit, seen)
  if type(value) ~= "table" or seen[value] then return end
  seen[value] = true
  if type(value[1]) == "string" and next(value, #value) == nil then return end -- a long column
  for name, item in next, value do
    visit(name, item)
    if name ~= "history" then walk(item, visit, seen) end
  end
end

---@param spec table any text of which may be a path
---@param inputs any[] whose paths are in fields or columns called `path`
---@return string[]
local function paths_in(spec, inputs)
  local found = {}
  local function note(path)
    local is_new = type(path) == "string" and not found[path] and not path:find "\0"
    local facts = is_new and core.stat(path)
    if facts and facts.type == "file" then found[path] = true end
  end
  walk(spec, function(name, item) return name ~= "method" and note(item) end, {})
  walk(inputs, function(name, item)
    if name ~= "path" then return end
    for _, path in ipairs(type(item) == "table" and item or { item }) do note(path) end
  end, {})
  return text.names(found)
end

---@param method thrum.Method
---@param spec table checked
---@param inputs any[]
---@return thrum.KeyedCall? # nil if a file cannot be read, which the method will say better
function keys.of(method, spec, inputs)
  local paths, contents = paths_in(spec, inputs), {}
  local readable, found = pcall(hashes.of, paths)
  if not readable then return nil end
  for i, hash in ipairs(found) do contents[i] = ("%d %s"):format(hash.bytes, hash.xxh64) end
  local digest = core.digest { keys.build(), spec, inputs, contents }
  local seeded = core.digest { digest, (select(2, core.settings())) }
  return { method = method, spec = spec, inputs = inputs, paths = paths,
           key = ("%s-%016x"):format(method.kind, digest),
           seeded = ("%s-%016x"):format(method.kind, seeded) }
end

---@param name string of a file
---@return boolean # whether it starts with a key, and so is the cache's to remove
function keys.is_entry(name) return name:find("^[%l%d_]+%-" .. ("%x"):rep(16) .. "%.") ~= nil end

---A lack of memory may pass, and so may a file that could not be read.
---@param outcome thrum.Outcome
---@param call thrum.KeyedCall
---@return boolean
function keys.is_repeatable(outcome, call)
  if outcome.status == errors.BAD_INPUT then return #call.paths == 0 end
  return outcome.status ~= errors.FAILED
end

---@param outcomes thrum.Outcome[]
---@return integer # roughly, in their arrays
function keys.bytes_in(outcomes)
  local bytes = 0
  walk(outcomes, function(_, item)
    if getmetatable(item) ~= core.Array then return end
    local size = item.dtype == "float32" and 4 or 8
    for _, count in ipairs(item:shape()) do size = size * count end
    bytes = bytes + size
  end, {})
  return bytes
end

return keys
