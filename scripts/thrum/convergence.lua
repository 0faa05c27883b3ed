-- Quality against duration: how long must one record?
local Pieces = require "thrum.pieces"
local Table = require "thrum.class.table"
local methods = require "thrum.methods"
local plain = require "thrum.plain"

---@class thrum.Series one way of stacking
---@field label string
---@field pieces thrum.Pieces
---@field spec thrum.Spec

local convergence = { LEVEL = 0.9 }

---@type thrum.Option[]
convergence.options = {
  { name = "agreement", type = "number", default = tostring(convergence.LEVEL), min = 0.5,
    max = 0.999, meaning = "the agreement between a record's halves that counts as converged" },
  { name = "signal_lags", type = "range", unit = "s",
    meaning = "the lags, on both sides, in which quality is judged; by default the nearer half" },
  { name = "noise_lags", type = "range", unit = "s",
    meaning = "the lags, on both sides, that hold only noise; by default those past the signal" },
}

local PARTS, MOST_PAIRS, MOST_DURATIONS = 16, 100, 10
local LEAST_TO_EXTRAPOLATE = 0.3 -- chance alone can give nearly that

local COLUMNS = { { "stack" }, { "pieces" }, { "duration_s", "s" }, { "pairs" }, { "agreement" },
  { "agreement_q1" }, { "agreement_q3" }, { "snr" }, { "phase_bias_deg", "degree" } }

---thrum.correlate with parts. A nonlinear stack has nothing to be judged against, so the record is
---then correlated once more, linearly.
---@param recording thrum.Recording
---@param spec table
---@return thrum.Correlations
---@return thrum.Pieces? linear
function convergence.correlate(recording, spec)
  local own = plain.merged({ parts = PARTS }, spec)
  local correlations = methods.call("correlate", recording, own)
  if not (correlations.parts and Pieces.nonlinear_stack(correlations.history)) then
    return correlations
  end
  own.stack = "linear"
  return correlations, Pieces.of_parts(methods.call("correlate", recording, own))
end

local quantile = plain.quantile

---Every duration is measured on the same pairs: an even choice among those that ran long enough.
---@param lanes thrum.Lane[]
---@return integer[] chosen
---@return integer pieces that each of them has
local function choose_lanes(lanes)
  local counts, fit, chosen = {}, {}, {}
  for i, lane in ipairs(lanes) do counts[i] = #lane.picks end
  local usual = math.ceil(quantile(counts, 0.5))
  for i, count in ipairs(counts) do fit[#fit + 1] = count >= usual and i or nil end
  table.sort(fit, function(a, b)
    local first, second = lanes[a].distance_m or 0, lanes[b].distance_m or 0
    return first < second or first == second and a < b
  end)
  local kept = math.min(#fit, MOST_PAIRS)
  for i = 1, kept do chosen[i] = fit[math.ceil((i - 0.5) * #fit / kept)] end
  return chosen, usual
end

---@param most integer
---@return integer[] # rising numbers of pieces, even but for the last
local function piece_counts(most)
  local counts, factor = { most }, math.max(1.4, (most / 2) ^ (1 / (MOST_DURATIONS - 1)))
  while counts[1] > 2 do
    local fewer = math.min(math.floor(counts[1] / factor / 2 + 0.5), (counts[1] - 1) // 2)
    table.insert(counts, 1, 2 * math.max(fewer, 1))
  end
  return counts
end

---@param lanes thrum.Lane[]
---@param count integer
---@return number # the median seconds in their first pieces; NaN if unknown
local function duration(lanes, count)
  local seconds = {}
  for i, lane in ipairs(lanes) do
    seconds[i] = 0
    for k = 1, count do seconds[i] = seconds[i] + (lane.picks[k].seconds or 0 / 0) end
  end
  return quantile(seconds, 0.5)
end

---@param pieces thrum.Pieces
---@param spec thrum.Spec
---@param count integer
---@param reference thrum.Gather?
---@param windows table the parameters of thrum.quality
---@return table row
---@return thrum.Gather stack
local function measure_point(pieces, spec, count, reference, windows)
  local whole = pieces:stack(spec, 1, count)
  local halves = methods.call("quality", { gather = pieces:stack(spec, 1, count // 2),
    reference = pieces:stack(spec, count // 2 + 1, count) }, windows).agreement:list()
  local own = methods.call("quality", reference and { gather = whole, reference = reference }
    or whole, windows)
  return { pieces = count, duration_s = duration(pieces.lanes, count), pairs = #pieces.lanes,
    agreement = quantile(halves, 0.5), agreement_q1 = quantile(halves, 0.25),
    agreement_q3 = quantile(halves, 0.75), snr = quantile(own.snr:list(), 0.5),
    phase_bias_deg = reference and quantile(own.phase_deg:list(), 0.5) or 0 / 0 }, whole
end

---Stacks ever more of the record's start, and compares the first half of that with the second.
---@param series thrum.Series[] with the same lanes; the phase of the rest is judged by the first
---@param windows table? the parameters of thrum.quality
---@return thrum.Table? # medians over the pairs; nil with fewer than two pieces
function convergence.measure(series, windows)
  local chosen, most = choose_lanes(series[1].pieces.lanes)
  if most < 2 then return nil end
  local columns, references = {}, {}
  for c, column in ipairs(COLUMNS) do columns[c] = { column[1], {}, column[2] } end
  for _, one in ipairs(series) do
    local lanes = {}
    for i, lane in ipairs(chosen) do lanes[i] = one.pieces.lanes[lane] end
    for _, count in ipairs(piece_counts(most)) do
      local row, stack = measure_point(one.pieces:with(lanes), one.spec, count, references[count],
                                       windows)
      row.stack, references[count] = one.label, references[count] or stack
      for _, column in ipairs(columns) do table.insert(column[2], row[column[1]]) end
    end
  end
  return Table.new(columns)
end

---@class thrum.Verdict
---@field reached integer? the row from which the agreement stays at the level
---@field factor number? else, how many times longer the record would have to be

---For a mean of independent pieces of steady noise, agreement r has r / (1 - r) in proportion to
---the duration (Spearman 1910; Brown 1910). That is the extrapolation.
---@param curve thrum.Table the rows of one series
---@param level number
---@return thrum.Verdict
function convergence.verdict(curve, level)
  local agreement, reached = curve.agreement:list(), nil
  for row = #agreement, 1, -1 do
    if agreement[row] < level then break end
    reached = row
  end
  local last = agreement[#agreement]
  local rising = last >= LEAST_TO_EXTRAPOLATE and last >= agreement[(#agreement + 1) // 2]
  return { reached = reached,
           factor = not reached and rising and level / (1 - level) * (1 - last) / last or nil }
end

return convergence
