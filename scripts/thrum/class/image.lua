-- Dispersion images; include/thrum/kinds/image.h lists their fields.
local Shot = require "thrum.class.shot"
local classes = require "thrum.classes"
local errors = require "thrum.errors"
local plain = require "thrum.plain"

---@class thrum.Image: thrum.Result, thrum.Placed
---@field power thrum.Array [velocity][frequency], from 0 to 1
---@field freedom thrum.Array [frequency]
---@field channels integer
---@field offset_m thrum.Array
---@field aperture_m number
---@field spacing_m number
---@field duration_s number
---@field guide thrum.Curve?
local Image = classes.define "image"

local MODE_COLOURS = { "#e8112d", "#ff9f1c", "#f050f0" }
local MODE_SHAPES = { "circle", "square", "triangle" }

---@param curve thrum.Curve whose fundamental is near this image's, such as a longer gather's
---@return thrum.Image # the same image, whose fundamental will be picked only near that curve
function Image:guided(curve)
  local copy = plain.copy(self)
  copy.guide = curve
  return copy
end

---@param image thrum.Image
---@param picks thrum.Curve?
---@return number[] # around the picks if there are any, else all that was searched
local function shown_velocities(image, picks)
  local searched = image.power:axis(1).values
  local low, high = searched[1], searched[#searched]
  if not picks or #picks == 0 then return { low, high } end
  return { math.max(low, picks.velocity_m_s:min() / 2),
           math.min(high, picks.velocity_m_s:max() * 1.6) }
end

---A shot may be heard far above the frequencies of its surface waves.
---@param image thrum.Image
---@param picks thrum.Curve?
---@return number[]
local function shown_frequencies(image, picks)
  local imaged = image.power:axis(2).values
  local highest = picks and #picks > 0 and 2 * picks.frequency_hz:max() or math.huge
  return { imaged[1], math.min(imaged[#imaged], highest) }
end

---@param layers table[]
---@param picks thrum.Curve
local function add_picks(layers, picks)
  local dropped = picks.dropped
  if dropped and #dropped > 0 then
    layers[#layers + 1] = { style = "points", x = dropped.frequency_hz, y = dropped.velocity_m_s,
                            hollow = true, size = 0.6, colour = "#606060", label = "left out" }
  end
  for _, branch in ipairs(picks:branches()) do
    local part = picks:take(branch.rows)
    local mode = part.mode and math.floor(part.mode[1]) or 0
    layers[#layers + 1] = { style = "points", x = part.frequency_hz, y = part.velocity_m_s,
                            error = part.sigma_m_s, size = 0.6, label = "mode " .. mode,
                            colour = MODE_COLOURS[mode % 3 + 1], shape = MODE_SHAPES[mode % 3 + 1] }
  end
end

---The image, with dashed lines at the shortest and the longest wavelength that may be picked.
---@param options {picks: thrum.Curve?, velocity: number[]?}? the curve to draw, the range to show
---@return table
function Image:figure(options)
  options = options or {}
  errors.check_names(options, { "picks", "velocity" }, "an image's figure")
  local picks, frequency = options.picks, self.power:axis(2).values
  local shown = options.velocity or shown_velocities(self, picks)
  local layers = { { style = "image", z = self.power:slice { shown } } }
  local limits = picks and picks.wavelengths or { 2 * self.spacing_m, self.aperture_m }
  for i, wavelength in ipairs(limits) do
    layers[#layers + 1] = { style = "line", x = frequency, y = frequency * wavelength, width = 1.2,
                            dashed = true, colour = "#b8b8b8", label = i == 1 and "limits" or nil }
  end
  if picks then add_picks(layers, picks) end
  return { title = Shot.caption(self), legend = "above", layers = layers,
           x = { label = "Frequency", unit = "Hz", range = shown_frequencies(self, picks) },
           y = { label = "Phase velocity", unit = "m/s", range = shown,
                 log = shown[2] > 10 * shown[1] },
           z = { label = "Power", range = { 0, 1 } } }
end

return Image
