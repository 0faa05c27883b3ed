-- What `require "thrum"` returns: a function for each kind of method, and the helpers below.
local Array = require "thrum.array"
local Gather = require "thrum.class.gather"
local Table = require "thrum.class.table"
local core = require "thrum.core"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local plain = require "thrum.plain"
local storage = require "thrum.storage"
local text = require "thrum.text"

local thrum = {
  version = core.version,
  array = Array.new,
  table = Table.new,
  gather = Gather.new,
  load = storage.load,
  save = storage.save,
  plot = storage.plot,
  methods = methods.list,
  each = methods.each,
  warn = journal.warn,
  stack = Gather.stack,
}

-- Loaded on first use, to keep the start quick: the function, and the module that defines it.
local ELSEWHERE = { during = "thrum.selection", compare = "thrum.comparison",
                    open = "thrum.recordings", stations = "thrum.tables", model = "thrum.tables",
                    curve_table = "thrum.tables", simulate = "thrum.simulation",
                    borehole = "thrum.tables", strata = "thrum.strata", boundaries = "thrum.strata",
                    simulate_files = "thrum.simulation", open_shots = "thrum.active",
                    screen = "thrum.screening" }

---Sets those given, and returns the settings in force. 0 threads means every core.
---@param wanted {threads: integer?, seed: integer?, cache: string|false|nil}? `cache` is a folder
---@return {threads: integer, seed: integer, simd: string}
function thrum.settings(wanted)
  wanted = wanted or {}
  if next(wanted) and methods.running > 0 then
    errors.bad_input "the settings cannot be changed from inside a method"
  end
  errors.check_names(wanted, { "threads", "seed", "cache" }, "thrum.settings")
  if wanted.cache ~= nil then
    local folder = wanted.cache and core.check({ name = "cache", type = "text", meaning = "" },
                                               wanted.cache, "cache")
    methods.cache = folder and require("thrum.cache").open(folder) or nil
  end
  local declaration = { name = "setting", type = "integer", meaning = "", min = 0, max = 2 ^ 53 }
  local threads, seed, simd = core.settings(core.check(declaration, wanted.threads, "threads"),
                                            core.check(declaration, wanted.seed, "seed"))
  return { threads = threads, seed = seed, simd = simd }
end

for _, kind in ipairs(methods.kinds()) do
  thrum[kind] = thrum[kind] or function(input, spec, extra)
    if extra ~= nil then
      errors.bad_input('the method and its parameters go together: thrum.%s(x, { "name", a = 1 })',
        kind)
    end
    return methods.call(kind, input, spec)
  end
end

---@return string[] # of all that it offers
local function names() return plain.joined(text.names(thrum), text.names(ELSEWHERE)) end

return setmetatable(thrum, {
  names = names,
  __index = function(_, name)
    if ELSEWHERE[name] then return require(ELSEWHERE[name])[name] end
    -- Tools probe tables for metamethods and positions; those are no slips of the user's.
    if type(name) ~= "string" or name:find "^_" then return nil end
    errors.bad_input("thrum has no function '%s'%s", name, errors.did_you_mean(name, names()))
  end,
})
