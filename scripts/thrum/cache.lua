-- The results of costly method calls, kept in a folder. A run that was cut short goes on from them,
-- and one with another option recomputes only what depends on it. docs/restart.md has the rules.
local Pace = require "thrum.pace"
local cluster = require "thrum.cluster"
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local hashes = require "thrum.hashes"
local journal = require "thrum.journal"
local keys = require "thrum.cache_keys"
local methods = require "thrum.methods"

---@class thrum.Cache
---@field private folder string
---@field private interval number seconds between checkpoints
---@field private used table<string, boolean> the keys of this run
---@field private made string[] folders
---@field private hashed integer hashes.computed, when they were last stored
local Cache = {}
Cache.__index = Cache

---@class thrum.Piece: thrum.Run the outcomes of consecutive inputs
---@field seconds number that they took

-- These have effects, or are what tells whether a file has changed.
local NEVER_KEPT = { read = true, write = true, plot = true, checksum = true, cluster = true }

-- A result is worth its room if it took this long, and no less than ten times its writing.
local LEAST_SECONDS, BYTES_PER_SECOND = 0.1, 100e6

---@param folder string
---@param interval number?
---@return thrum.Cache
function Cache.open(folder, interval)
  local self = setmetatable({ folder = folder, interval = interval or 10, used = {}, made = {},
                              hashed = 0 }, Cache)
  keys.build() -- now, since a plugin that is rebuilt later is not the one that runs
  for path, hash in pairs(self:load "hashes" or {}) do
    hashes.known[path] = hashes.known[path] or hash
  end
  return self
end

---@param name string
---@return any # nil if it is absent or damaged
function Cache:load(name)
  local path = self.folder .. "/" .. name
  local facts = core.stat(path)
  if not facts or facts.type ~= "file" then return nil end
  local whole, value = pcall(core.unpack, nil, path)
  return whole and value or nil
end

---@param cause string
function Cache:report_trouble(cause)
  journal.warn("%s cannot be written (%s), so a restart would repeat more work", self.folder, cause)
end

---@param name string
---@param value any
function Cache:store(name, value)
  local path = self.folder .. "/" .. name
  local done, thrown = pcall(function()
    files.make_folder(self.folder, self.made)
    core.pack(value, path .. ".part")
    assert(os.rename(path .. ".part", path))
  end)
  if done then return end
  os.remove(path .. ".part")
  self:report_trouble(thrown.message or thrown)
end

---Before the step that reads the files, so that a restart inside it need not read them all first.
function Cache:store_hashes()
  if self.hashed == hashes.computed then return end
  self.hashed = hashes.computed
  self:store("hashes", hashes.known)
end

---@param doomed fun(name: string): boolean
function Cache:remove(doomed)
  for _, name in ipairs(core.list(self.folder) or {}) do
    if keys.is_entry(name) and doomed(name) then os.remove(self.folder .. "/" .. name) end
  end
end

---@param stem string
function Cache:remove_checkpoints(stem)
  self:remove(function(name) return name:sub(1, #stem) == stem end)
end

---@param piece thrum.Piece
---@param call thrum.KeyedCall
---@return boolean
function Cache:is_worth_keeping(piece, call)
  if piece.seconds < math.min(LEAST_SECONDS, self.interval) then return false end
  for _, outcome in ipairs(piece.outcomes) do
    if not keys.is_repeatable(outcome, call) then return false end
  end
  return self.interval < LEAST_SECONDS
    or keys.bytes_in(piece.outcomes) < piece.seconds * BYTES_PER_SECOND
end

---One input. A resumable method writes checkpoints of its own meanwhile.
---@param call thrum.KeyedCall
---@return thrum.Piece
function Cache:compute_one(call)
  local stem, began, settings = call.seeded .. ".checkpoint", core.clock(), nil
  if methods.has_trait(call.method, "resumable")
    and pcall(files.make_folder, self.folder, self.made) then
    settings = { checkpoint = self.folder .. "/" .. stem, interval = self.interval }
  end
  local piece = cluster.run(call.method, call.spec, call.inputs, settings)
  local failure = piece.outcomes[1].message
  if piece.resumed and failure and failure:find(stem, 1, true) then
    journal.warn("%s, so that step starts afresh", failure)
    self:remove_checkpoints(stem)
    piece = cluster.run(call.method, call.spec, call.inputs, settings)
  end
  if piece.trouble then self:report_trouble(piece.trouble) end
  -- Before a checkpoint, at least an interval was spent.
  piece.seconds = core.clock() - began + (piece.resumed and self.interval or 0)
  piece.checkpoints = settings and stem
  return piece
end

---Many inputs from `first` on, in batches, until a checkpoint is due.
---@param call thrum.KeyedCall
---@param first integer
---@param pace thrum.Pace
---@return thrum.Piece
function Cache:compute_many(call, first, pace)
  local piece, began = { outcomes = {}, seconds = 0 }, core.clock()
  repeat
    local from = first + #piece.outcomes
    local last, progress = pace:batch(from)
    local batch = table.move(call.inputs, from, last, 1, {})
    local run = cluster.run(call.method, call.spec, batch, progress)
    table.move(run.outcomes, 1, #run.outcomes, #piece.outcomes + 1, piece.outcomes)
    piece.given, piece.drew, piece.seconds = run.given, piece.drew or run.drew, core.clock() - began
  until last == #call.inputs or piece.seconds >= self.interval * 0.75
  return piece
end

---@param call thrum.KeyedCall
---@param first integer
---@param pace thrum.Pace
---@return thrum.Piece
---@return boolean reused
function Cache:piece(call, first, pace)
  local ending = "." .. first
  local piece = self:load(call.key .. ending) or self:load(call.seeded .. ending)
  if piece then return piece, true end
  piece = #call.inputs == 1 and self:compute_one(call) or self:compute_many(call, first, pace)
  local changed = false
  for _, path in ipairs(call.paths) do changed = changed or not hashes.is_current(path) end
  if not changed and self:is_worth_keeping(piece, call) then
    self:store((piece.drew and call.seeded or call.key) .. ending, { outcomes = piece.outcomes,
      given = piece.given, drew = piece.drew, seconds = piece.seconds })
  end
  -- After a failure that may pass, such as a lack of memory, they are still of use.
  local stem = piece.checkpoints
  if stem and (changed or piece.outcomes[1].status ~= errors.FAILED) then
    self:remove_checkpoints(stem)
  end
  return piece, false
end

---As cluster.run.
---@param method thrum.Method
---@param spec table checked
---@param inputs any[]
---@return thrum.Run|{reused: integer?} # with the number of outcomes that were not computed now
function Cache:run(method, spec, inputs)
  local call = not NEVER_KEPT[method.kind] and #inputs > 0 and keys.of(method, spec, inputs)
  if not call then return cluster.run(method, spec, inputs) end
  if #call.paths > 0 then self:store_hashes() end
  local again = self.used[call.seeded] -- within this run, which is no restart
  self.used[call.key], self.used[call.seeded] = true, true
  local run = { outcomes = {}, reused = 0, saved_seconds = 0 }
  local pace = Pace.new(#inputs, core.settings() * cluster.ranks, self.interval)
  while #run.outcomes < #inputs do
    local piece, reused = self:piece(call, #run.outcomes + 1, pace)
    table.move(piece.outcomes, 1, #piece.outcomes, #run.outcomes + 1, run.outcomes)
    run.given, run.drew, run.resumed = piece.given, run.drew or piece.drew, piece.resumed
    if reused and not again then
      run.reused = run.reused + #piece.outcomes
      run.saved_seconds = run.saved_seconds + piece.seconds
    end
  end
  return run
end

---Removes what this run had no use for. For the end of a run that went through.
---@param everything boolean?
function Cache:prune(everything)
  if everything then self.used = {} end
  self:remove(function(name) return not self.used[name:match "^[^.]*"] or name:find "%.part$" end)
end

---Leaves no empty folder behind.
function Cache:__close()
  if #(core.list(self.folder) or {}) == 1 then os.remove(self.folder .. "/hashes") end
  for i = #self.made, 1, -1 do os.remove(self.made[i]) end
end

return Cache
