-- Noise or correlations -> multiple filter analysis -> group and phase velocity of every pair.
local pair_survey = require "thrum.pair_survey"

---@type thrum.Workflow
return {
  summary = "Group and phase velocity curves for every pair of stations",
  usage = "FILES...",
  options = pair_survey.options,
  writes = pair_survey.writes,
  run = pair_survey.measure,
}
