-- Geopsy's text files: curves of frequency and slowness, and layered models.
--
-- A curve's third column is the slowness's deviation d up to version 2.10, and a factor F since.
-- For a velocity v with c = sigma / v, and as swprepost converts them:
--   d = (1 / (v - sigma) - 1 / (v + sigma)) / 2        F = (1 + c + 1 / (1 - c)) / 2
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"
local lines = require "thrum.exchange.lines"

local geopsy = {}

geopsy.LARGEST_SLOWNESS = 0.035 -- s/m; no curve in km/s stays below it

geopsy.SIGMA_RULE = "the spread must be a deviation below the slowness, or a factor of 1 or more"

---@param velocity number m/s
---@param spread number a deviation, a factor, or 0
---@return number? # sigma in m/s
function geopsy.sigma(velocity, spread)
  if spread >= 1 then
    return velocity * 2 * (spread - 1) / (spread + math.sqrt((spread - 1) ^ 2 + 1))
  end
  local share = spread * velocity
  if share < 0 or share > 1 then return nil end
  return velocity * 2 * share / (1 + math.sqrt(1 + 4 * share ^ 2))
end

---@param point table a curve's row
---@param version integer 2 or 3
---@param path string
---@return number # the deviation or the factor
function geopsy.spread(point, version, path)
  local share = point.sigma_m_s / point.velocity_m_s
  if share > 0.6 then
    errors.bad_input("%s: at %g Hz sigma is %.0f%% of the velocity, which a spread of slowness "
      .. "cannot express; leave that point out", path, point.frequency_hz, 100 * share)
  end
  if version == 2 then return share / (1 - share ^ 2) / point.velocity_m_s end
  return (1 + share + 1 / (1 - share)) / 2
end

---@param whole string
---@return boolean # whether it starts with frequencies and slownesses, and does not say otherwise
local function is_curve(whole)
  local rows = 0
  for _, line in lines.of(whole:sub(1, 65536):match "^.*\n" or whole) do
    local words = lines.words(line:lower())
    if words[1] and words[1]:find "^#" then
      line = line:lower()
      local other = line:find "period" or line:find "wavelength" or line:find "ellipticity"
      if other and rows == 0 or line:find "velocity" and line:find "freq" then return false end
    elseif words[1] then
      local values = #words <= 5 and lines.numbers(words, 1, 2)
      local slowness = values and values[2] or 0
      if slowness <= 0 or slowness > geopsy.LARGEST_SLOWNESS then return rows >= 3 end
      rows = rows + 1
    end
  end
  return rows > 0
end

---Follows the comments of gpdc ("# 2 Love dispersion mode(s)", "# Mode 1") and our own.
---@param state table
---@param comment string in lower case
local function follow(state, comment)
  local model = comment:match "^# layered model (%d+)"
  state.first_model = state.first_model or model
  state.done = model and model ~= state.first_model
  local wave, kind, mode = comment:match "^# (%a+) (%a+), mode (%d+)%s*$"
  state.wave = wave or comment:match "^# %d+ (%a+) dispersion mode" or state.wave
  state.type = kind or state.type
  mode = mode or comment:match "^# mode (%d+)"
  state.mode = mode and tonumber(mode) + 0.0 or state.mode
  if comment:find "^# %d+ %a+ ellipticity" then state.done = true end
  -- Points after a comment that names no mode may be another curve's.
  state.parted = not mode and state.points > 0
end

---@param path string
---@param state table
---@param settings thrum.TextSettings
local function warn_of_labels(path, state, settings)
  local assumed, flags = {}, {}
  for _, label in ipairs { { "wave", "Rayleigh waves", "love" },
                           { "type", "phase velocity", "group" }, { "mode", "mode 0" } } do
    local key, hint = label[1], label[3]
    if not (state[key] or settings[key]) then
      assumed[#assumed + 1], flags[#flags + 1] = label[2], "--" .. key
      if hint and select(2, files.split(path)):lower():find("%f[%a]" .. hint .. "%f[%A]") then
        errors.bad_input("%s: its name says '%s', but Geopsy's text does not tell the %s; give it "
          .. "with thrum convert --%s", path, hint, key, key)
      end
    end
  end
  if #assumed == 0 then return end
  journal.warn("%s: read as Geopsy's frequency and slowness, of %s; if that is wrong, use thrum "
    .. "convert with %s", path, table.concat(assumed, ", "), table.concat(flags, ", "))
end

---@param path string
---@param number integer
---@param line string
---@return number[]? # frequency, velocity and sigma; nil for a point that is switched off
local function read_point(path, number, line)
  local words = lines.words(line:lower())
  local values = lines.numbers(words, 1, math.max(2, math.min(#words, 4)))
    or lines.refuse(path, number, line, "expected a frequency, a slowness, and perhaps its spread "
      .. "and a weight")
  if values[4] == 0 or words[5] == "0" or words[5] == "false" then return nil end
  if values[2] <= 0 or values[2] > 1 then
    lines.refuse(path, number, line, "the slowness must be above zero, in s/m")
  end
  local sigma = geopsy.sigma(1 / values[2], values[3] or 0)
    or lines.refuse(path, number, line, geopsy.SIGMA_RULE)
  return { values[1], 1 / values[2], sigma }
end

---@param seen {lowest: number?, highest: number?} the frequencies so far; gains this one
---@param frequency number
---@param parted boolean? whether a comment lies between it and the last
---@return boolean # false if it can only be the start of another curve
local function extends(seen, frequency, parted)
  if parted and frequency <= (seen.highest or 0) and frequency >= seen.lowest then return false end
  seen.lowest = math.min(seen.lowest or frequency, frequency)
  seen.highest = math.max(seen.highest or frequency, frequency)
  return true
end

---@param path string
---@param whole string
---@param settings thrum.TextSettings
---@return thrum.Source?
function geopsy.read_curve(path, whole, settings)
  if not is_curve(whole) then return nil end
  local source, add = lines.collector(lines.CURVE)
  local state, seen, off = { points = 0 }, {}, 0
  for number, line in lines.of(whole) do
    if line:find "^%s*#" then
      follow(state, line:lower():match "#.*")
      if state.done then
        journal.warn("%s: only the first model's curves are read, up to line %d", path, number)
        break
      end
    elseif line:find "%S" then
      local point = read_point(path, number, line)
      if point and not extends(seen, point[1], state.parted) then
        lines.refuse(path, number, line, "a second curve starts here, and its mode is not given; "
          .. "put a line such as '# Mode 1' above it")
      end
      state.points, state.parted, off = state.points + 1, false, off + (point and 0 or 1)
      if point then
        add(number, point[1], point[2], point[3], state.wave or settings.wave or "rayleigh",
            state.type or settings.type or "phase", state.mode or settings.mode or 0)
      end
    end
  end
  if off > 0 then journal.warn("%s: points marked as invalid are left out: %d", path, off) end
  warn_of_labels(path, state, settings)
  return source
end

---@param curve thrum.Curve
---@param path string
---@param version integer 2 or 3
---@return string
function geopsy.write_curve(curve, path, version)
  lines.check_one_site(curve, path)
  local written = { ("# | Frequency (Hz) | Slowness (s/m) | Stddev (%s) |"):format(
    version == 2 and "s/m" or "factor") }
  for _, branch in ipairs(curve:branches()) do
    written[#written + 1] = "# " .. branch.label
    for _, point in curve:take(branch.rows):rows() do
      written[#written + 1] = ("%.15g\t%.15g\t%.15g"):format(point.frequency_hz,
        1 / point.velocity_m_s, geopsy.spread(point, version, path))
    end
  end
  return table.concat(written, "\n") .. "\n"
end

---@param whole string
---@return fun(): integer?, string?, string[]? # the lines that are neither blank nor comments
local function content(whole)
  local each = lines.of(whole)
  return function()
    for number, line in each do
      local words = lines.words(line:match "^[^#]*")
      if words[1] then return number, line, words end
    end
  end
end

---The number of layers, then a line for each. Of several models, the first.
---@param path string
---@param whole string
---@return thrum.Source?
function geopsy.read_model(path, whole)
  local each = content(whole)
  local count_line, _, first = each()
  local count = first and #first == 1 and first[1]:find "^%d%d?%d?%d?%d?$" and tonumber(first[1])
  local number, line, words = each()
  if not (count and words and lines.numbers(words, 1, 4)) then return nil end
  local source, add = lines.collector(lines.MODEL)
  for layer = 1, count do
    if not number then
      errors.bad_input("%s: line %d promises %d layers, and the file ends after %d", path,
                       count_line, count, layer - 1)
    end
    add(number, table.unpack(lines.numbers(words, 1, 4) or lines.refuse(path, number, line,
      "expected a thickness, Vp, Vs and a density, for layer %d of %d", layer, count)))
    number, line, words = each()
  end
  if words and #words > 1 then
    lines.refuse(path, number, line, "line %d promises only %d layers", count_line, count)
  elseif words then
    journal.warn("%s: only the first model is read; another starts on line %d", path, number)
  end
  return source
end

---@param model thrum.Model
---@return string
function geopsy.write_model(model)
  local written = { "# Layered model 0: value=0", tostring(#model) }
  for _, layer in model:rows() do
    written[#written + 1] = ("%.9g %.9g %.9g %.9g"):format(layer.thickness_m, layer.vp_m_s,
                                                           layer.vs_m_s, layer.density_kg_m3)
  end
  return table.concat(written, "\n") .. "\n"
end

return geopsy
