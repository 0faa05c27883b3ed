-- The steps that line workflows share: gathers -> images -> curves -> models. Each gather is a
-- "site" that collects its results, or the reason why it has none.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local methods = require "thrum.methods"
local options = require "thrum.options"
local plain = require "thrum.plain"
local text = require "thrum.text"

---@class thrum.Site
---@field x_m number the midpoint of its receivers
---@field x_from_m number
---@field x_to_m number
---@field gather thrum.Shot?
---@field image thrum.Image?
---@field curve thrum.Curve? it may have no rows
---@field fit thrum.Fit?
---@field reason string? why it is left out
---@field number integer? its place among the gathers, in a curves.csv
---@field notes string[]

local PLACE = { "x_m", "x_from_m", "x_to_m" }
local CURVE = { "frequency_hz", "velocity_m_s", "sigma_m_s", "wave", "type", "mode" }

local line_survey = { PLACE = PLACE }

---@type thrum.Option[]
line_survey.picking_options = {
  { name = "image", type = "method", kind = "image", default = "phase_shift",
    meaning = "how a gather is turned into velocity against frequency" },
  { name = "velocity", type = "range", unit = "m/s", positive = true,
    meaning = "the phase velocities to search; by default all that a gather could resolve" },
  { name = "pick", type = "method", kind = "pick", default = "ridge",
    meaning = "how curves are picked from an image" },
}

---@param changes table<string, string|false>? other defaults, as for options.of
---@return thrum.Option[]
function line_survey.inversion_options(changes)
  local defaults = plain.merged({ models = "8000" }, changes)
  return options.flatten { options.of("invert", defaults), options.of "section" }
end

---Lags after the slowest wave has crossed the line hold only noise, which would blur the images.
---@param stations thrum.Stations
---@param spec table the parameters of thrum.correlate; gains max_lag if it has none
---@return table spec
function line_survey.limit_lag(stations, spec)
  local length = stations.x_m and stations:aperture() or 0
  if spec.max_lag or length == 0 then return spec end
  -- Longer lines see faster ground: this allows 45 m/s over 40 m, and 135 m/s over 1 km.
  local lag =
    math.min(tonumber(("%.2g"):format(length ^ 0.65 / 12)), (spec.window or math.huge) / 2)
  spec.max_lag = methods.derive("correlate", "max_lag", lag, "the line's length")
  return spec
end

---@param site thrum.Site
---@param outcome thrum.Outcome
---@return any # nil if this site's data are not enough; any other failure is raised
local function accept(site, outcome)
  table.move(outcome.warnings, 1, #outcome.warnings, #site.notes + 1, site.notes)
  if outcome.status == errors.FAILED then errors.raise(outcome.status, outcome.message) end
  site.reason = outcome.message
  return outcome.output
end

---@param sites thrum.Site[]
---@param kind string
---@param inputs any[] one for each site
---@param to string the field that gets its output
---@param spec thrum.Spec
---@return thrum.Outcome[]
local function attempt(sites, kind, inputs, to, spec)
  local outcomes = #inputs > 0 and methods.attempt(kind, inputs, spec) or {}
  for i, outcome in ipairs(outcomes) do sites[i][to] = accept(sites[i], outcome) end
  return outcomes
end

---Runs a method on one field of every site that is still in, and keeps the output in another.
---@param sites thrum.Site[]
---@param kind string
---@param from string
---@param to string
---@param spec thrum.Spec
local function advance(sites, kind, from, to, spec)
  local active, inputs = {}, {}
  for _, site in ipairs(sites) do
    if not site.reason then active[#active + 1], inputs[#active + 1] = site, site[from] end
  end
  local outcomes, refused = attempt(active, kind, inputs, to, spec), 0
  for _, outcome in ipairs(outcomes) do
    refused = refused + (outcome.status == errors.BAD_INPUT and 1 or 0)
  end
  -- What every site refuses is a bad setting, and no fault of the data.
  if refused > 0 and refused == #outcomes then methods.unwrap(outcomes[1]) end
end

---@param spec thrum.Spec
---@return table
local function as_table(spec) return type(spec) == "table" and spec or { spec } end

---@param sites thrum.Site[] each with its `order`, which settles ties
function line_survey.sort(sites)
  table.sort(sites, function(a, b) return a.x_m < b.x_m or a.x_m == b.x_m and a.order < b.order end)
end

---@param gathers thrum.Shot[] one that has a `reason` is left out
---@param settings {image: thrum.Spec, velocity: number[]?} such as job.options
---@return thrum.Site[] # along the line, with their images
function line_survey.image(gathers, settings)
  local sites, spec = {}, settings.image
  for i, gather in ipairs(gathers) do
    sites[i] = { x_m = gather.midpoint, x_from_m = gather.x_from, x_to_m = gather.x_to,
                 gather = gather, notes = {}, order = i, reason = gather.reason }
  end
  line_survey.sort(sites)
  if settings.velocity then
    spec = plain.merged({ velocity = settings.velocity }, as_table(spec))
  end
  advance(sites, "image", "gather", "image", spec)
  return sites
end

---@param sites thrum.Site[]
---@param spec thrum.Spec
---@param wave ("rayleigh"|"love")? that the gathers hold
function line_survey.pick(sites, spec, wave)
  if wave == "love" then spec = plain.merged(as_table(spec), { wave = wave }) end
  advance(sites, "pick", "image", "curve", spec)
  for _, site in ipairs(sites) do
    if site.curve and #site.curve == 0 then site.reason = site.curve.reason or "no ridge" end
  end
end

---@param sites thrum.Site[]
---@return thrum.Table # curves.csv
function line_survey.curves(sites)
  local columns = {}
  for i, name in ipairs(PLACE) do columns[i] = { name, {}, "m" } end
  for i, name in ipairs(CURVE) do columns[#PLACE + i] = { name, {} } end
  -- Two gathers may have the same receivers.
  columns[#columns + 1] = { "gather", {} }
  for number, site in ipairs(sites) do
    for _, row in (site.reason and Table.new {} or site.curve):rows() do
      row.gather = number
      for i, column in ipairs(columns) do
        table.insert(column[2], (i <= #PLACE and site or row)[column[1]])
      end
    end
  end
  return Table.new(columns, "curve")
end

---A mode that was numbered wrongly spoils a fit that the fundamental alone would allow.
---@param sites thrum.Site[]
---@param spec table
local function retry_without_higher_modes(sites, spec)
  local retried, curves = {}, {}
  for _, site in ipairs(sites) do
    local modes = site.fit and not site.fit.fits and site.curve.mode
    if modes and modes:max() > 0 and modes:min() == 0 then
      site.notes = { "its higher modes could not be fitted, and were not used" }
      table.insert(retried, site)
      table.insert(curves, site.curve:where(function(row) return row.mode == 0 end))
    end
  end
  attempt(retried, "invert", curves, "fit", spec)
end

---Inverts every curve, in parallel. A site whose model does not fit is left out.
---@param sites thrum.Site[]
---@param spec table the parameters of thrum.invert
function line_survey.invert(sites, spec)
  advance(sites, "invert", "curve", "fit", spec)
  retry_without_higher_modes(sites, spec)
  for _, site in ipairs(sites) do
    if site.fit and not site.fit.fits then
      site.reason = ("no model fits its curve (%s%% rms)"):format(
        text.number(math.floor(site.fit.rms_percent * 10) / 10))
    end
  end
end

---@param sites thrum.Site[]
---@return thrum.Site[] # those that are not left out
function line_survey.kept(sites)
  local kept = {}
  for _, site in ipairs(sites) do kept[#kept + 1] = not site.reason and site or nil end
  return kept
end

---@param sites thrum.Site[] inverted
---@param spec thrum.Spec
---@return thrum.Section? # nil if no site has a model
function line_survey.section(sites, spec)
  local columns, missing = {}, {}
  for i, site in ipairs(sites) do
    local before = sites[i - 1] or {}
    -- A number that curves.csv skips is a gather that was left out or deleted.
    if site.number and before.number and site.number > before.number + 1 then
      table.insert(missing, (before.x_m + site.x_m) / 2)
    end
    table.insert(site.reason and missing or columns,
                 site.reason and site.x_m or { x_m = site.x_m, fit = site.fit })
  end
  local section = #columns > 0 and methods.call("section", columns, spec) or nil
  if section then section.missing_m = missing end
  return section
end

return line_survey
