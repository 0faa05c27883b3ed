-- The report's answer to "how long must I record?", and convergence.csv.
local Pieces = require "thrum.pieces"
local convergence = require "thrum.convergence"
local methods = require "thrum.methods"
local plain = require "thrum.plain"

local UNITS = { { "days", 86400 }, { "h", 3600 }, { "min", 60 }, { "s", 1 } }

---@param curve thrum.Table
---@param noun string
---@return thrum.Array lengths of record, in a unit that suits the longest
---@return string unit
local function lengths(curve, noun)
  local longest = curve.duration_s[#curve]
  for _, unit in ipairs(longest == longest and UNITS or {}) do
    if longest >= 2 * unit[2] or unit[2] == 1 then return curve.duration_s / unit[2], unit[1] end
  end
  return curve.pieces, noun
end

---@param value number
---@param digits integer
---@return string
local function rounded(value, digits)
  return ("%g"):format(("%%.%dg"):format(digits):format(value))
end

---@param pieces thrum.Pieces
---@return thrum.Series
local function mean_of(pieces)
  local inner = Pieces.nonlinear_stack(pieces.history)
  return { pieces = pieces, spec = "linear",
           label = inner and ("mean of %s %s"):format(inner.method, pieces.noun) or "linear" }
end

---@param correlations thrum.Correlations
---@param pieces thrum.Pieces?
---@return thrum.Series[]
local function list_series(correlations, pieces)
  local series = { pieces and mean_of(pieces) }
  if correlations.parts then
    table.insert(series, mean_of(Pieces.of_parts(correlations)))
  elseif pieces then
    local stack = Pieces.nonlinear_stack { correlations.history[#correlations.history] }
    series[2] = stack and { pieces = pieces, spec = stack,
                            label = ("%s of the %s"):format(stack.method, pieces.noun) }
  end
  return series
end

---@param curve thrum.Table the rows of one series
---@param one thrum.Series
---@param level number
---@return string sentence
---@return string headline
---@return table facts
local function answer(curve, one, level)
  local verdict, length, unit = convergence.verdict(curve, level), lengths(curve, one.pieces.noun)
  local last = #curve
  local facts = { stack = one.label, level = level, agreement = curve.agreement[last] }
  local function words(amount, digits) return rounded(amount, digits) .. " " .. unit end
  local function seconds(row) return unit ~= one.pieces.noun and curve.duration_s[row] or nil end
  if verdict.reached then
    local needed = words(length[verdict.reached], 3)
    facts.reached_pieces, facts.reached_s = curve.pieces[verdict.reached], seconds(verdict.reached)
    return ("the halves agree to %g or better from %s of record on%s, and to %.3f over all %s.")
      :format(level, needed, verdict.reached == 1 and ", the shortest tried" or "", facts.agreement,
              words(length[last], 3)), needed .. (verdict.reached == 1 and " or less" or ""), facts
  end
  local short = ("the halves of all %s agree to %.3f, short of %g."):format(words(length[last], 3),
                                                                          facts.agreement, level)
  if one.spec ~= "linear" then return short, "not reached", facts end
  if not verdict.factor then
    return short .. " That is too low or too unsteady to extrapolate.", "not reached", facts
  end
  local needed = "about " .. words(length[last] * verdict.factor, 2)
  facts.extrapolated_s = seconds(last) and seconds(last) * verdict.factor
  return ("%s An extrapolation, which holds only if the noise stays as it was, gives %s."):format(
    short, needed), needed .. " (extrapolated)", facts
end

---@param curves thrum.Table[]
---@param noun string
---@param level number
---@return table
local function figure(curves, noun, level)
  local _, unit = lengths(curves[1], noun)
  local x = { label = "Length of record", unit = unit, log = true }
  local panels = {
    { x = x, y = { label = "Agreement of the halves" }, legend = "bottom right",
      layers = { { style = "rule", y = level, dashed = true, colour = "#777777" } } },
    { x = x, y = { label = "Signal-to-noise ratio", log = true }, layers = {} },
    curves[2] and { x = x, y = { label = "Phase bias", unit = "degrees" }, layers = {} } }
  for i, curve in ipairs(curves) do
    local length = lengths(curve, noun)
    table.insert(panels[1].layers, 1, { style = "band", x = length, low = curve.agreement_q1,
                                        high = curve.agreement_q3, colour = i, opacity = 0.15 })
    for p, name in ipairs { "agreement", "snr", i > 1 and "phase_bias_deg" or nil } do
      table.insert(panels[p].layers, { style = "line", x = length, y = curve[name], colour = i,
                                       label = p == 1 and curve.stack[1] or nil })
      table.insert(panels[p].layers, { style = "points", x = length, y = curve[name], colour = i })
    end
  end
  return { panels = panels, across = #panels, width = 960, height = 360 }
end

---@param job thrum.Job
---@param correlations thrum.Correlations
---@param series thrum.Series[]
---@param windows table
local function describe_bias(job, correlations, series, windows)
  local stack = Pieces.nonlinear_stack(correlations.history)
  if not stack then return end
  if correlations.parts then
    job.report:text("Each part is a %s stack of its own windows, and the parts are then averaged. "
      .. "The saved correlations are one %s stack of all the windows.", stack.method, stack.method)
  end
  job.report:text("A nonlinear stack raises the signal-to-noise ratio even of pure noise, so judge "
    .. "it by the agreement.")
  if #series == 1 then return job.report:text "There is no linear stack to judge its phase by." end
  local against = methods.call("quality", { gather = correlations,
    reference = series[1].pieces:stack "linear" }, windows)
  job.results.phase_bias_deg = plain.quantile(against.phase_deg:list(), 0.5)
  job.report:text("The phase of the saved correlations differs from that of the plain mean by %.1f "
    .. "degrees in the median pair. That includes the effect of the noise taken out.",
    job.results.phase_bias_deg)
end

---@param series thrum.Series[]
---@param pairs integer
---@return string
local function caption(series, pairs)
  local bias = (' The phase bias is against "%s" of the same length.'):format(series[1].label)
  return "Quality against the length of record, both halves together."
    .. (pairs > 1 and (" Medians of %d pairs, with the quartiles shaded."):format(pairs) or "")
    .. (#series > 1 and bias or "")
end

---@param job thrum.Job
---@param series thrum.Series[]
---@param all thrum.Table
---@param signal number[]
local function show(job, series, all, signal)
  local report, level, curves = job.report, job.options.agreement or convergence.LEVEL, {}
  report:text("Ever more %s are stacked, from the start of the record. Agreement is the "
    .. "correlation coefficient between the stacks of their first and second halves, at lags of %g "
    .. "to %g s on both sides. No weighting can make independent noise agree; anything steady "
    .. "does, such as a machine or crosstalk.", series[1].pieces.noun, signal[1], signal[2])
  job.results.convergence = {}
  for i, one in ipairs(series) do
    curves[i] = all:where(function(row) return row.stack == one.label end)
    local sentence, headline, facts = answer(curves[i], one, level)
    job.results.convergence[i] = facts
    report:text("Stack \"%s\": %s", one.label, sentence)
    job:say("Convergence, %s: %s", one.label, sentence)
    if i == 1 then
      report:headline("Record needed", headline,
                      ("%s, for halves that agree to %g"):format(one.label, level))
    end
  end
  report:figure(figure(curves, series[1].pieces.noun, level), caption(series, all.pairs[1]))
end

---The workflow lists convergence.csv in its `writes`, and may offer convergence.options.
---@param job thrum.Job
---@param correlations thrum.Correlations with parts, unless it was stacked from `pieces`
---@param pieces thrum.Pieces? the files stacked, or the linear parts from convergence.correlate
return function(job, correlations, pieces)
  local windows = { signal = job.options.signal_lags, noise = job.options.noise_lags }
  local series = list_series(correlations, pieces)
  local all = series[1] and convergence.measure(series, windows)
  job.report:section "How long to record"
  if not all then
    return job.report:text "Most pairs have one piece of record, so there are no halves to compare."
  end
  job:save("convergence.csv", all)
  local step = methods.call("quality", correlations:take { 1 }, windows).history
  show(job, series, all, step[#step].parameters.signal)
  describe_bias(job, correlations, series, windows)
end
