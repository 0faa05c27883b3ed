-- A results folder. Files are drafted during the run and appear together at its end, so a run
-- that fails leaves the folder as it was.
local Lock = require "thrum.lock"
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local storage = require "thrum.storage"

---@class thrum.Outputs
---@field folder string
---@field names string[] relative to the folder, in the order saved
---@field kept table<string, boolean> earlier files that are not stale
---@field private drafts table<string, string>
---@field private stale string[]
---@field private displaced string? the other workflow whose report is there
---@field private made string[] the folders that this run created
---@field private lock thrum.Lock
local Outputs = {}
Outputs.__index = Outputs

-- The summary of the run before, while the files that it describes are being replaced.
local RETIRED = ".thrum-summary.json"

---Under the lock, every draft is a dead run's. Its process number would not tell: that may be of
---another node or container, or linger as a zombie. A folder with its own lock is another run's.
---@param folder string
---@param is_inner boolean?
local function sweep_drafts(folder, is_inner)
  for _, name in ipairs(core.list(folder) or {}) do
    local path = folder .. "/" .. name
    if name:find "^%.thrum%-%d+%-%d+%.part$" then
      os.remove(path)
    elseif not (is_inner or core.stat(Lock.path_in(path))) then
      sweep_drafts(path, true)
    end
  end
end

---@param folder string
---@return thrum.Outputs
function Outputs.new(folder)
  local self = setmetatable({ folder = folder:gsub("(.)/+$", "%1"), names = {}, drafts = {},
                              made = {}, kept = {} }, Outputs)
  files.make_folder(self.folder, self.made)
  files.results_folder = core.stat(self.folder).identity
  self.lock = Lock.take(self.folder)
  sweep_drafts(self.folder)
  return self
end

---@param name string
---@return string
function Outputs:path(name) return self.folder .. "/" .. name end

---@param name string
---@param value any
---@param spec thrum.Spec a table that names its method and sets `append` adds to a result
function Outputs:add(name, value, spec)
  if self.drafts[name] and type(spec) == "table" and spec.append then
    return storage.save(value, self.drafts[name], spec)
  end
  if self.drafts[name] then errors.bad_input("two results would both be named %s", name) end
  files.make_folder((files.split(self:path(name))), self.made)
  self.drafts[name] = storage.draft(value, self:path(name), spec)
  table.insert(self.names, name)
end

---@return {name: string, xxh64: string}[] # of the results so far
function Outputs:hashes()
  local requests, found = {}, {}
  for i, name in ipairs(self.names) do requests[i] = { path = self.drafts[name] } end
  for i, hash in ipairs(methods.each("checksum", requests)) do
    found[i] = { name = self.names[i], xxh64 = hash.xxh64 }
  end
  return found
end

---@return fun(name: string): boolean # whether a file in the folder was read by this run
function Outputs:input_test()
  local read = {}
  for _, path in ipairs(journal.inputs) do read[(core.stat(path) or {}).identity or ""] = true end
  return function(name)
    local facts = core.stat(self:path(name))
    return facts ~= nil and read[facts.identity] == true
  end
end

---@return {workflow: string?, names: string[]} # the run before, and the files that runs have left
function Outputs:earlier_run()
  local known, summary = pcall(function()
    local latest = core.stat(self:path "summary.json") and "summary.json" or RETIRED
    return core.from_json(files.read(self:path(latest)))
  end)
  summary = known and type(summary) == "table" and summary or {}
  local names = {}
  for _, field in ipairs { "outputs", "earlier_outputs" } do
    for _, name in ipairs(type(summary[field]) == "table" and summary[field] or {}) do
      local inside = type(name) == "string" and not ("/" .. name):find "/%."
      if inside and name ~= "report.html" and core.stat(self:path(name)) then
        names[#names + 1] = name
      end
    end
  end
  return { workflow = type(summary.workflow) == "string" and summary.workflow:match "^[%w_]+$"
    or nil, names = names }
end

---Decides what becomes of the files that are there already. An old model must never stand beside a
---new report, so this workflow's own stale results will go; but only if an earlier summary lists
---them, since the rest are the user's. Another workflow's report is kept under its name.
---@param workflow string
---@param writes string[] names, and folders ending in /
---@return string[] # earlier results that stay
function Outputs:review(workflow, writes)
  local earlier, is_input, ours, staying = self:earlier_run(), self:input_test(), {}, {}
  for _, name in ipairs(self.names) do
    if is_input(name) then
      errors.bad_input("%s is an input and would be overwritten; choose another --out",
        self:path(name))
    end
  end
  for _, name in ipairs(writes) do ours[name] = true end
  self.stale, self.displaced = {}, earlier.workflow ~= workflow and earlier.workflow or nil
  for _, name in ipairs(earlier.names) do
    local stale = ours[name:match "^[^/]+/" or name] and not (self.kept[name] or is_input(name))
    if not self.drafts[name] then table.insert(stale and self.stale or staying, name) end
    ours[name] = nil
  end
  for _, name in ipairs(writes) do
    if ours[name] and name:sub(-1) ~= "/" and not (self.drafts[name] or is_input(name))
      and core.stat(self:path(name)) then
      journal.warn("%s is not from this run", self:path(name))
    end
  end
  if self.displaced then
    journal.warn("%s also holds results of thrum %s; their report is now report-%s.html",
      self.folder, self.displaced, self.displaced)
  end
  return staying
end

---The old report and summary go first and the new ones come last, so wherever a run is killed,
---they never stand beside another run's results.
function Outputs:publish()
  for _, name in ipairs(self.names) do files.sync(self.drafts[name], self:path(name)) end
  for _, name in ipairs(self.displaced and { "report.html", "summary.json" } or {}) do
    os.rename(self:path(name), self:path((name:gsub("%.", "-" .. self.displaced .. "."))))
  end
  os.remove(self:path "report.html")
  os.rename(self:path "summary.json", self:path(RETIRED))
  for _, name in ipairs(self.stale) do os.remove(self:path(name)) end
  for _, name in ipairs(self.names) do files.rename(self.drafts[name], self:path(name)) end
  os.remove(self:path(RETIRED))
  self.drafts = {}
end

---Removes whatever was not published.
function Outputs:__close()
  for _, draft in pairs(self.drafts) do os.remove(draft) end
  self.lock:__close()
  for i = #self.made, 1, -1 do os.remove(self.made[i]) end
end

return Outputs
