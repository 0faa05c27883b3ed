-- From the curves of pairs to the paths of each period, wave, type and mode.
local Table = require "thrum.class.table"
local journal = require "thrum.journal"

---@class thrum.Period
---@field frequency_hz number
---@field wave string
---@field type string
---@field mode integer
---@field paths thrum.Table station_a, station_b, velocity_m_s and sigma_m_s
---@field map thrum.Map?
---@field reason string? why it has no map

---Each point holds ln f, the slowness, the relative sigma and f.
---@alias thrum.PairTrack {a: string, b: string, points: number[][]}
---@alias thrum.PairBranch {wave: string, type: string, mode: integer, tracks: thrum.PairTrack[]}

-- In ln f. Frequencies this close are the same one, rounded differently.
local SAME, DERIVED_STEP, FINEST_STEP = 2e-3, math.log(2) / 7, math.log(2) / 12
-- A curve is never interpolated across more than this, or than so many of its usual steps.
local WIDEST_STEP, GAP_STEPS = math.log(2), 2.5
-- Curves share their frequencies if, between its ends, the average one has this part of them.
local SHARED, MOST_SHARED = 0.7, 60

---@param tables thrum.PairCurves[]
---@return thrum.PairBranch[]
local function gather(tables)
  local branches, by_key = {}, {}
  for _, curves in ipairs(tables) do
    local frequency, velocity = curves.frequency_hz:list(), curves.velocity_m_s:list()
    local sigma, mode = curves.sigma_m_s:list(), curves.mode:list()
    for i, a in ipairs(curves.station_a) do
      local b, key = curves.station_b[i], curves.wave[i] .. curves.type[i] .. mode[i]
      if not by_key[key] then
        by_key[key] = { wave = curves.wave[i], type = curves.type[i], mode = mode[i], tracks = {},
                        by_pair = {} }
        table.insert(branches, by_key[key])
      end
      local branch, pair = by_key[key], a < b and a .. "\0" .. b or b .. "\0" .. a
      if not branch.by_pair[pair] then
        branch.by_pair[pair] = { a = a, b = b, points = {} }
        table.insert(branch.tracks, branch.by_pair[pair])
      end
      table.insert(branch.by_pair[pair].points,
        { math.log(frequency[i]), 1 / velocity[i], sigma[i] / velocity[i], frequency[i] })
    end
  end
  return branches
end

local function by_frequency(a, b) return a[1] < b[1] or a[1] == b[1] and a[2] < b[2] end

---Sorts a track's points, and averages those of one frequency: a copy of a path among the left-out
---ones would flatter the map.
---@param track thrum.PairTrack
---@return integer # how many were repeats
local function tidy(track)
  local kept, copies = {}, 1
  table.sort(track.points, by_frequency)
  for _, point in ipairs(track.points) do
    local last = kept[#kept]
    if last and point[1] - last[1] < SAME / 10 then
      copies = copies + 1
      last[2], last[3] = last[2] + (point[2] - last[2]) / copies, math.max(last[3], point[3])
    else
      kept[#kept + 1], copies = point, 1
    end
  end
  local repeats = #track.points - #kept
  track.points = kept
  return repeats
end

---@param branch thrum.PairBranch
---@return number[] # its distinct frequencies, rising; of near ones, the commonest
---@return boolean # whether its curves share them
local function frequencies_of(branch)
  local uses, all, distinct, place = {}, {}, {}, {}
  for _, track in ipairs(branch.tracks) do
    for _, point in ipairs(track.points) do
      if not uses[point[4]] then all[#all + 1] = point[4] end
      uses[point[4]] = (uses[point[4]] or 0) + 1
    end
  end
  table.sort(all)
  local opening = 0
  for _, value in ipairs(all) do
    if value > opening * (1 + SAME) then distinct[#distinct + 1], opening = value, value end
    if uses[value] > uses[distinct[#distinct]] then distinct[#distinct] = value end
    place[value] = #distinct
  end
  local held, spanned = 0, 0
  for _, track in ipairs(branch.tracks) do
    held = held + #track.points
    spanned = spanned + place[track.points[#track.points][4]] - place[track.points[1][4]] + 1
  end
  return distinct, held >= SHARED * spanned
end

---@param distinct number[]
---@return number[]
local function thinned(distinct)
  if #distinct <= MOST_SHARED then return distinct end
  local kept = {}
  for _, value in ipairs(distinct) do
    if #kept == 0 or math.log(value / kept[#kept]) >= FINEST_STEP then kept[#kept + 1] = value end
  end
  return kept
end

---@param low number
---@param high number
---@return number[] # the same for every branch, wherever they overlap
local function even_frequencies(low, high)
  local values = {}
  for k = math.ceil(math.log(low) / DERIVED_STEP), math.floor(math.log(high) / DERIVED_STEP) do
    values[#values + 1] = tonumber(("%.4g"):format(math.exp(k * DERIVED_STEP)))
  end
  return values
end

---@param points number[][]
---@return number # the widest step that is no gap
local function widest_step(points)
  local steps = {}
  for i = 2, #points do steps[i - 1] = points[i][1] - points[i - 1][1] end
  table.sort(steps)
  -- Steps that are even in period grow from one end to the other.
  return math.min(GAP_STEPS * (steps[math.ceil(0.75 * #steps)] or 0), WIDEST_STEP + SAME)
end

---Calls `found` for each frequency at which the track has a value. It is never extrapolated.
---@param track thrum.PairTrack
---@param places number[] ln f, rising
---@param interpolate boolean
---@param found fun(index: integer, slowness: number, relative_sigma: number)
local function sample(track, places, interpolate, found)
  local points, k = track.points, 1
  local widest = interpolate and widest_step(points) or 0
  for index, at in ipairs(places) do
    while points[k + 1] and points[k][1] < at - SAME do k = k + 1 end
    local above, below = points[k], points[k - 1]
    if math.abs(above[1] - at) <= SAME then
      found(index, above[2], above[3])
    elseif below and at < above[1] and at > below[1] and above[1] - below[1] <= widest then
      local share = (at - below[1]) / (above[1] - below[1])
      found(index, below[2] + share * (above[2] - below[2]), math.max(below[3], above[3]))
    end
  end
end

---@param branch thrum.PairBranch
---@param frequencies number[] rising
---@param interpolate boolean
---@param periods thrum.Period[] gains those that have any path
local function add_periods(branch, frequencies, interpolate, periods)
  local places, columns = {}, {}
  for i, value in ipairs(frequencies) do
    places[i], columns[i] = math.log(value), { {}, {}, {}, {} }
  end
  for _, track in ipairs(branch.tracks) do
    sample(track, places, interpolate, function(index, slowness, sigma)
      local own, row = columns[index], #columns[index][1] + 1
      own[1][row], own[2][row], own[3][row], own[4][row] =
        track.a, track.b, 1 / slowness, sigma / slowness
    end)
  end
  for i, own in ipairs(columns) do
    periods[#periods + 1] = #own[1] > 0 and { frequency_hz = frequencies[i], wave = branch.wave,
      type = branch.type, mode = branch.mode, paths = Table.new {
        { "station_a", own[1] }, { "station_b", own[2] }, { "velocity_m_s", own[3], "m/s" },
        { "sigma_m_s", own[4], "m/s" } } } or nil
  end
end

---@param branch thrum.PairBranch
local function tidy_all(branch)
  local repeats, example = 0, nil
  for _, track in ipairs(branch.tracks) do
    local own = tidy(track)
    repeats, example = repeats + own, example or own > 0 and track or nil
  end
  if not example then return end
  journal.warn("%d %s velocities repeat a pair and a frequency, such as %s with %s; they are " ..
               "averaged", repeats, branch.type, example.a, example.b)
end

---@param a thrum.PairBranch
---@param b thrum.PairBranch
local function by_branch(a, b)
  if a.wave ~= b.wave then return a.wave > b.wave end
  if a.mode ~= b.mode then return a.mode < b.mode end
  return a.type > b.type
end

---Curves that share their frequencies keep them, and a point that was deleted stays so.
---@param tables thrum.PairCurves[]
---@param wanted number[]? frequencies to interpolate to
---@return thrum.Period[] # Rayleigh before Love, by mode, phase before group, by rising frequency
---@return boolean # whether any curve was interpolated
return function(tables, wanted)
  local branches, periods, interpolated = gather(tables), {}, false
  wanted = wanted and table.move(wanted, 1, #wanted, 1, {})
  table.sort(wanted or {})
  for i = #(wanted or {}), 2, -1 do
    if wanted[i] <= wanted[i - 1] * (1 + SAME) then table.remove(wanted, i) end
  end
  table.sort(branches, by_branch)
  for _, branch in ipairs(branches) do
    tidy_all(branch)
    local own, shared = frequencies_of(branch)
    local chosen = wanted or shared and thinned(own) or even_frequencies(own[1], own[#own])
    add_periods(branch, chosen, wanted ~= nil or not shared, periods)
    interpolated = interpolated or wanted ~= nil or not shared
  end
  return periods, interpolated
end
