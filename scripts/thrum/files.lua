-- Paths, folders, and files that appear whole or not at all.
local core = require "thrum.core"
local errors = require "thrum.errors"
local text = require "thrum.text"

local files = {
  results_folder = nil, ---@type string? its identity: no search for inputs goes into it
}

---@param path string
---@return string folder
---@return string name
function files.split(path)
  local folder, name = path:match "^(.*)/([^/]*)$"
  return folder == "" and "/" or folder or ".", name or path
end

---@param path string
---@return string # such as ".csv", in lower case; "" if there is none
function files.ending(path) return (path:match "%.[^./]+$" or ""):lower() end

---Users' text as part of a file name. Different texts give different names.
---@param name string
---@return string
function files.safe_name(name)
  local function escape(byte) return ("%%%02X"):format(byte:byte()) end
  local unsafe = utf8.len(name) and '[%c/\\:*?"<>|%%]' or "[^%w_.]"
  return (name:gsub(unsafe, escape):gsub("^[.-]", escape))
end

---Refuses anything but a readable, regular file: reading a pipe or a device could hang.
---@param path string
---@return {bytes: integer, identity: string}
function files.check(path)
  if type(path) ~= "string" then errors.bad_input("a path must be a text, not %s", type(path)) end
  local facts, cause = core.stat(path)
  if not facts then errors.bad_input("%s", cause) end
  if facts.type ~= "file" then
    errors.bad_input("%s: it is %s", path, facts.type == "folder" and "a folder" or "no plain file")
  end
  local handle <close>, refusal = io.open(path, "rb")
  if not handle then errors.bad_input("%s", refusal) end
  return facts
end

---@alias thrum.FoundFile {path: string, named: boolean} `named` is false inside a folder

---@param path string
---@param named boolean
---@param found thrum.FoundFile[]
---@param seen table<string, boolean> by identity, so that links cannot repeat or loop
local function collect(path, named, found, seen)
  local facts, cause = core.stat(path)
  if not facts then errors.bad_input("%s", cause) end
  if seen[facts.identity] or not named and facts.identity == files.results_folder then return end
  seen[facts.identity] = true
  if facts.type == "folder" then
    local names, refusal = core.list(path)
    for _, name in ipairs(names or errors.bad_input("%s", refusal)) do
      if name:sub(1, 1) ~= "." then collect(path:gsub("/*$", "/") .. name, false, found, seen) end
    end
  elseif named or facts.type == "file" then
    files.check(path)
    found[#found + 1] = { path = path, named = named }
  end
end

---Every file that the paths, folders and wildcard patterns stand for, once each.
---@param patterns string[]
---@return thrum.FoundFile[]
function files.expand(patterns)
  local found, seen = {}, {}
  for _, pattern in ipairs(patterns) do
    local wild = not core.stat(pattern) and pattern:find "[*?[]"
    local paths = wild and core.glob(pattern) or { pattern }
    if #paths == 0 then errors.bad_input("%s: no file matches", pattern) end
    for _, path in ipairs(paths) do collect(path, true, found, seen) end
  end
  return found
end

---@param path string
---@param made string[]? receives the folders that were new, outermost first
function files.make_folder(path, made)
  path = path:gsub("(.)/+$", "%1")
  local facts = core.stat(path)
  if facts and facts.type == "folder" then return end
  if facts then errors.bad_input("%s: a folder is needed here, and this is a file", path) end
  local parent = files.split(path)
  if parent ~= path then files.make_folder(parent, made) end
  local done, cause = core.mkdir(path)
  if not done and not core.stat(path) then errors.bad_input("cannot make the folder %s", cause) end
  if made then made[#made + 1] = path end
end

local drafts = 0

---Has `write` fill a hidden file beside `path`. On failure nothing is left.
---@param path string
---@param write fun(draft: string)
---@return string draft for files.publish
function files.draft(path, write)
  local folder, existing = files.split(path), core.stat(path)
  if existing and existing.type ~= "file" then
    errors.bad_input("%s: cannot replace it, since it is no plain file", path)
  end
  files.make_folder(folder)
  drafts = drafts + 1
  local draft = ("%s/.thrum-%d-%d.part"):format(folder, core.process_id(), drafts)
  local done, thrown = pcall(write, draft)
  if done then return draft end
  os.remove(draft)
  if errors.is(thrown) then
    thrown.message = thrown.message:gsub(draft:gsub("%p", "%%%0"), (path:gsub("%%", "%%%%")))
  end
  error(thrown, 0)
end

---@param step fun(draft: string, path: string): boolean?, string?
---@return fun(draft: string, path: string) # the same, which on failure gives the draft up
local function or_give_up(step)
  return function(draft, path)
    local done, cause = step(draft, path)
    if done then return end
    os.remove(draft)
    errors.failed("%s: cannot write it: %s", path, cause)
  end
end

files.sync, files.rename = or_give_up(core.sync), or_give_up(os.rename)

---The bytes reach the disk before the name does, so not even a power cut leaves half a file.
---@param draft string
---@param path string
function files.publish(draft, path)
  files.sync(draft, path)
  files.rename(draft, path)
end

---Not whole-or-nothing by itself: write to a draft.
---@param path string
---@param bytes string
function files.write(path, bytes)
  local handle, cause = io.open(path, "wb")
  if not handle then errors.failed("%s", cause) end
  local written, write_cause = handle:write(bytes)
  local closed, close_cause = handle:close()
  if not (written and closed) then errors.failed("%s: %s", path, write_cause or close_cause) end
end

---@param path string
---@return string
function files.read(path)
  files.check(path)
  local handle <close> = assert(io.open(path, "rb"))
  return handle:read "a"
end

---@param value any
---@return string # valid JSON, whatever bytes its texts hold
function files.json(value) return text.valid(core.to_json(value)) .. "\n" end

return files
