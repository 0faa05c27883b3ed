-- Limited-memory BFGS (Nocedal 1980), one evaluation at a time. Its state is plain data, so a
-- checkpoint can hold it. A trial that is no better still teaches the curvature.
local descent = {}

---@class thrum.Search
---@field x thrum.Array the best point so far
---@field misfit number
---@field gradient thrum.Array
---@field pairs {step: thrum.Array, turn: thrum.Array, curvature: number}[] the newest last
---@field longest number the most that a step may change any element
---@field stalls integer the trials in a row that gained too little

local MEMORY = 6
-- The first step supposes that this share of the misfit can be removed.
local FIRST_HOPE = 0.3

---@param a thrum.Array
---@param b thrum.Array
---@return number
local function dot(a, b) return (a * b):sum() end

---@param x thrum.Array
---@param misfit number
---@param gradient thrum.Array
---@param longest number
---@return thrum.Search
function descent.start(x, misfit, gradient, longest)
  return { x = x, misfit = misfit, gradient = gradient, pairs = {}, longest = longest, stalls = 0 }
end

---@param search thrum.Search
---@param shape fun(gradient: thrum.Array): thrum.Array
---@param is_newton boolean?
---@return thrum.Array
local function uphill(search, shape, is_newton)
  local known, rest, weights = search.pairs, search.gradient, {}
  for i = #known, 1, -1 do
    weights[i] = dot(known[i].step, rest) / known[i].curvature
    rest = rest - known[i].turn * weights[i]
  end
  local last, direction = known[#known], shape(rest)
  if is_newton and not last then return direction end
  local steepness = last and dot(last.turn, shape(last.turn)) or dot(rest, direction)
  if steepness <= 0 then return direction * 0 end
  direction = direction * ((last and last.curvature or 2 * FIRST_HOPE * search.misfit) / steepness)
  for i, pair in ipairs(known) do
    direction = direction + pair.step * (weights[i] - dot(pair.turn, direction) / pair.curvature)
  end
  return direction
end

---@param search thrum.Search
---@param shape (fun(gradient: thrum.Array): thrum.Array)? symmetric and positive: a preconditioner
---@param is_newton boolean? whether that gives the first step's length too
---@return thrum.Array # the point to try next
function descent.propose(search, shape, is_newton)
  local direction = uphill(search, shape or function(gradient) return gradient end, is_newton)
  return search.x - direction * math.min(1, search.longest / direction:abs():max())
end

---@param search thrum.Search
---@param trial {x: thrum.Array, misfit: number, gradient: thrum.Array}
---@param worthwhile number what a trial must take off the misfit not to be a stall
---@return boolean better
function descent.learn(search, trial, worthwhile)
  local step, turn = trial.x - search.x, trial.gradient - search.gradient
  local curvature, better = dot(step, turn), trial.misfit < search.misfit
  if curvature > 0 then
    table.insert(search.pairs, { step = step, turn = turn, curvature = curvature })
    if #search.pairs > MEMORY then table.remove(search.pairs, 1) end
  end
  search.stalls = trial.misfit < search.misfit - worthwhile and 0 or search.stalls + 1
  if better then
    search.x, search.misfit, search.gradient = trial.x, trial.misfit, trial.gradient
  else
    search.longest = step:abs():max() / 2
  end
  return better
end

return descent
