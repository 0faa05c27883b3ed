-- Saves and reports one column of a volume, beside the start and what a borehole found there.
local Model = require "thrum.class.model"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local tables = require "thrum.tables"

local section = {
  options = {
    { name = "profile", type = "numbers", unit = "m", count = 2,
      meaning = "x,y of the borehole, where a profile is drawn; by default the array's middle" },
    { name = "log", type = "text", meaning = "the borehole's Vs log, as a model table" },
    { name = "borehole", type = "text", meaning = "its drilling log, with bottom_m,name" },
  },
}

---@param profile thrum.Table
---@param models {model: thrum.Model, label: string, colour: string}[]
---@param bottom number
---@return table
local function profile_panel(profile, models, bottom)
  local layers = {}
  for i, one in ipairs(models) do
    local x, y = Model.staircase(one.model.thickness_m, one.model.vs_m_s, bottom)
    layers[i] = { style = "line", x = x, y = y, colour = one.colour, label = one.label,
      dashed = i == 1 }
  end
  layers[#layers + 1] = { style = "line", x = profile.vs_m_s, y = profile.depth_m, width = 2.5,
    colour = "#D55E00", label = "inverted" }
  return { x = { label = "Vs", unit = "m/s" }, legend = "bottom left", layers = layers,
           y = { label = "Depth", unit = "m", reverse = true, range = { 0, bottom } } }
end

---Call it first, so that a bad log is refused before the work.
---@param job thrum.Job
---@return fun(volume: thrum.Volume, start: thrum.Model)
function section.prepare(job)
  local given = job.options
  if (given.log or given.borehole) and not given.profile then
    errors.bad_input "a borehole's log needs its place: --profile x,y"
  end
  local log, borehole = given.log and tables.model(given.log), given.borehole
    and tables.borehole(given.borehole)
  return function(volume, start)
    local place = given.profile or { volume.stations.x_m:mean(), volume.stations.y_m:mean() }
    local profile = volume:profile(place[1], place[2])
    if not profile.vs_m_s:max() then
      return journal.warn("there is no profile at %g,%g: the ground there is not resolved",
        place[1], place[2])
    end
    local bottom = profile.depth_m:max()
    local panels = { profile_panel(profile,
      { { model = start, label = "start", colour = "#888888" },
      log and { model = log, label = "log", colour = "#222222" } }, bottom),
        borehole and borehole:figure { depth = bottom } }
    job:save("profile.csv", profile:where(function(row) return row.vs_m_s == row.vs_m_s end))
    job.report:section "Profile"
    job.report:figure({ width = 200 + 320 * #panels, height = 520, across = #panels,
      panels = panels },
      ("Vs at x = %.6g m, y = %.6g m, as deep as it is resolved. Each value is a mean over ground "
        .. "about as wide as it is deep, or wider."):format(place[1], place[2]))
  end
end

return section
