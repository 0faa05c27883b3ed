-- Curves that should agree, since they saw the same ground: from two sides, or from two shots.
local journal = require "thrum.journal"
local line_survey = require "thrum.line_survey"
local plain = require "thrum.plain"

local cross_checks = {}

local FEWEST_SHARED, PLAINLY_FASTER, ONE_WAY, SAME_SPREAD = 10, 0.08, 0.15, 0.15

---@param curve thrum.Curve
---@param other thrum.Curve
---@return number? # the median ratio of their fundamentals; nil if they share too few frequencies
local function velocity_ratio(curve, other)
  local at, ratios = {}, {}
  for _, row in other:rows() do
    at[row.frequency_hz] = row.mode == 0 and row.velocity_m_s or at[row.frequency_hz]
  end
  for _, row in curve:rows() do
    ratios[#ratios + 1] = row.mode == 0 and at[row.frequency_hz] and row.velocity_m_s
      / at[row.frequency_hz] or nil
  end
  return #ratios >= FEWEST_SHARED and plain.median(ratios) or nil
end

---Noise that crosses the line at an angle looks too fast, never too slow, and it runs one way along
---the line. So if the waves of one direction are plainly the slower in most gathers, only they are
---the ground's, and they serve for the whole line.
---@param causal thrum.Site[] picked
---@param acausal thrum.Site[] the same gathers from their other side
---@return thrum.Site[]? # nil if the two directions agree, or cannot be compared
function cross_checks.slower_direction(causal, acausal)
  local onward, back, ratios = {}, {}, {}
  for i, site in ipairs(causal) do
    onward[i], back[i] = site, acausal[i]
    if site.gather.direction ~= "forward" then onward[i], back[i] = back[i], onward[i] end
    ratios[#ratios + 1] = not (site.reason or acausal[i].reason)
      and velocity_ratio(onward[i].curve, back[i].curve) or nil
  end
  local both_ways = math.min(#line_survey.kept(onward), #line_survey.kept(back))
  local one_way = math.max(#line_survey.kept(onward), #line_survey.kept(back))
  if #ratios < ONE_WAY * one_way and both_ways < ONE_WAY * one_way then
    journal.warn("the waves run only one way along the line, so it cannot be checked that they " ..
      "come from its end: if they cross it at an angle, every velocity is too high")
  end
  local ratio = plain.median(ratios) or 1
  local contrast = math.max(ratio, 1 / ratio) - 1
  if contrast < PLAINLY_FASTER then return nil end
  journal.warn("noise from the side makes the waves that travel towards the %s of the line look " ..
    "%.0f%% too fast, so only those of the other direction are used",
      ratio < 1 and "start" or "end", 100 * contrast)
  return ratio < 1 and onward or back
end

---Shots into one spread see the same ground, and should agree.
---@param sites thrum.Site[] picked
function cross_checks.compare_shots(sites)
  local kept, worst, pair = line_survey.kept(sites), PLAINLY_FASTER, nil
  for i, site in ipairs(kept) do
    for j = i + 1, #kept do
      local apart = math.abs(kept[j].x_from_m - site.x_from_m)
        + math.abs(kept[j].x_to_m - site.x_to_m)
      local ratio = apart < SAME_SPREAD * (site.x_to_m - site.x_from_m)
        and velocity_ratio(site.curve, kept[j].curve) or 1
      local contrast = math.max(ratio, 1 / ratio) - 1
      if contrast > worst then
        worst, pair = contrast, { site.gather.source, kept[j].gather.source }
      end
    end
  end
  if not pair then return end
  journal.warn("the shots at %s and %s differ by %.0f%% in velocity on the same receivers: the "
    .. "ground is not flat-layered, or one curve is a higher mode", pair[1], pair[2], 100 * worst)
end

return cross_checks
