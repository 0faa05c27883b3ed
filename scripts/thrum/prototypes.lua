-- Lua functions as stacks, pickers and optimizers: the other half of plugins/prototype.
local core = require "thrum.core"
local errors = require "thrum.errors"

local prototypes = {}

local KINDS = { stack = true, pick = true, optimizer = true }

local functions, ids, from_file = {}, {}, {}
local searches, search_count = {}, 0 ---@type table<integer, thread>, integer

---@param value any a spec of that kind, or a parameter of that name
---@param name string
---@return any # with {method = "lua", id = N} for each function that stands for a method
function prototypes.as_data(value, name)
  if type(value) == "function" and KINDS[name] then
    if not ids[value] then functions[#functions + 1], ids[value] = value, #functions + 1 end
    return { method = "lua", id = ids[value] }
  end
  if type(value) ~= "table" then return value end
  local copy
  for kind in pairs(KINDS) do
    local inner = rawget(value, kind)
    if type(inner) == "function" then
      copy = copy or table.move(value, 1, #value, 1, {})
      copy[kind] = prototypes.as_data(inner, kind)
    end
  end
  for field, item in pairs(copy and value or {}) do
    if copy[field] == nil then copy[field] = item end
  end
  return copy or value
end

---@param given table a checked spec
---@return boolean
function prototypes.used_in(given)
  for name, value in pairs(given) do
    if name == "method" and value == "lua" then return true end
    if type(value) == "table" and rawget(value, "method") and prototypes.used_in(value) then
      return true
    end
  end
  return false
end

---@param request {id: integer, file: string?}
---@return function
local function function_of(request)
  local path = request.file
  if not path then
    return functions[request.id]
      or errors.bad_input "the method lua needs a function: pass one, or write lua:file=mine.lua"
  end
  if not from_file[path] then
    require("thrum.journal").note_input(path)
    local returned = require("thrum.workflows").compile(path)()
    if type(returned) ~= "function" then errors.bad_input("%s must return a function", path) end
    from_file[path] = returned
  end
  return from_file[path]
end

---@param culprit function
---@param format string
---@param ... any
local function blame(culprit, format, ...)
  local place = debug.getinfo(culprit, "S")
  errors.bad_input("%s:%d: %s", place.source:match "^@(.*)" or place.short_src, place.linedefined,
                   format:format(...))
end

---@param value any
---@param count integer
---@param low number
---@param high number
---@return number[]? # if it is an array or a list of so many numbers within those bounds
local function numbers(value, count, low, high)
  local list = getmetatable(value) == core.Array and value:list() or value
  if type(list) ~= "table" or #list ~= count then return nil end
  for _, number in ipairs(list) do
    if type(number) ~= "number" or not (number >= low and number <= high) then return nil end
  end
  return list
end

---An error inside one of Lua's own functions comes without a place.
---@param thrown any
---@return any
local function placed(thrown)
  if type(thrown) ~= "string" or thrown:find "^[^\n]-:%d+: " then return thrown end
  return ("%s: %s"):format(errors.users_line() or "a Lua method", thrown)
end

local acts = {}

---@param request table
---@return number[]
function acts.stack(request)
  local stack, samples = function_of(request), request.traces:axis(2).count
  return numbers(stack(request.traces, request.about), samples, -3e38, 3e38)
    or blame(stack, "this stack must return one trace of %d finite numbers", samples)
end

---@param request table
---@return thrum.Table
function acts.pick(request)
  local pick = function_of(request)
  local picks = pick(request.image) or {}
  if type(picks) ~= "table" then
    blame(pick, "this picker must return frequency_hz and velocity_m_s, as columns or in rows")
  end
  local empty = #(picks.frequency_hz or picks) == 0
  local sound, curve = pcall(require("thrum.tables").curve_table,
                             empty and { frequency_hz = { 1 }, velocity_m_s = { 100 } } or picks)
  if not sound then blame(pick, "what this picker returns is no curve: %s", curve.message) end
  curve = empty and curve:take {} or curve:sorted("mode", "frequency_hz")
  curve.reason = empty and "the Lua picker returned no points" or nil
  return curve
end

---SplitMix64: a search must not share a generator with those that run beside it.
---@param state integer
---@return fun(): number # in [0, 1)
local function generator(state)
  return function()
    state = state + 0x9e3779b97f4a7c15
    local bits = (state ~ state >> 30) * 0xbf58476d1ce4e5b9
    bits = (bits ~ bits >> 27) * 0x94d049bb133111eb
    return ((bits ~ bits >> 31) >> 11) * 2 ^ -53
  end
end

---@param optimizer function
---@param request table
---@return table problem
local function problem_for(optimizer, request)
  local left, dimensions = request.budget, request.dimensions
  local function misfits(points)
    local flat, count = {}, math.min(#points, left)
    for i = 1, count do
      local point = numbers(points[i], dimensions, 0, 1)
        or blame(optimizer, "this optimizer's points must each be %d numbers from 0 to 1",
                 dimensions)
      table.move(point, 1, dimensions, #flat + 1, flat)
    end
    left = left - count
    local found = count > 0 and coroutine.yield(flat) or {}
    if count < #points then coroutine.yield() end -- the budget is spent, and the search over
    return found
  end
  local random, start = generator(request.seed), request.start and request.start:list() or {}
  for d = #start + 1, dimensions do start[d] = random() end
  return { dimensions = dimensions, budget = left, start = start, random = random,
           misfits = misfits,
           misfit = function(point) return misfits({ point })[1] end }
end

---@param request {search: integer, misfits: thrum.Array?}
---@return {search: integer, points: number[]?}
function acts.go_on(request)
  local search = searches[request.search]
  local sound, points = coroutine.resume(search, request.misfits and request.misfits:list())
  if not (sound and points) then searches[request.search] = nil end
  if not sound then error(points, 0) end
  return { search = request.search, points = points }
end

---@param request table
---@return {search: integer, points: number[]?}
function acts.search(request)
  local optimizer = function_of(request)
  search_count = search_count + 1
  searches[search_count] = coroutine.create(function()
    local done, thrown = xpcall(optimizer, placed, problem_for(optimizer, request))
    if not done then error(thrown, 0) end
  end)
  return acts.go_on { search = search_count }
end

---@param request table
---@return any output
---@return integer? status
---@return string? message
function prototypes.answer(request)
  local act = type(request) == "table" and acts[request.act]
  if not act then return nil, errors.BAD_INPUT, "only the methods named lua can call back" end
  local done, result = xpcall(act, placed, request)
  if done then return result end
  return nil, errors.is(result) and result.status or errors.BAD_INPUT, tostring(result)
end

return prototypes
