-- SURF96 curves and model96 models of Computer Programs in Seismology (Herrmann 2013), as its
-- routines rddisp and getmod read them. Both are in km, km/s and g/cm3.
local cells = require "thrum.tables.cells"
local journal = require "thrum.journal"
local lines = require "thrum.exchange.lines"

local cps = {}

local WAVES, TYPES = { R = "rayleigh", L = "love" }, { C = "phase", U = "group" }
local LETTERS = { rayleigh = "R", love = "L", phase = "C", group = "U" }
local UNKNOWN_SIGMA = 0.05 -- of the velocity; an error of 0 is no weight that CPS can use
local HEADER_LINES, MOST_LAYERS = 12, 200

---@param value number
---@return number
local function from_kilo(value) return cells.scaled(value, 1000) end

---@param path string
---@param whole string
---@return thrum.Source?
function cps.read_curve(path, whole)
  if not ("\n" .. whole:sub(1, 4096)):upper():find "\n *SURF96[ \t]+%u[ \t]" then return nil end
  local source, add = lines.collector(lines.CURVE)
  local skipped = {}
  for number, line in lines.of(whole) do
    local words = lines.words(line:upper())
    local values = lines.numbers(words, 5, 8)
    if words[1] == "SURF96" and words[3] ~= "G" then
      if not (WAVES[words[2]] and TYPES[words[3]] and values and values[2] > 0) then
        lines.refuse(path, number, line, "expected SURF96, R or L, C or U, X, then the mode, the "
          .. "period, the velocity and its error")
      end
      add(number, 1 / values[2], from_kilo(values[3]), from_kilo(values[4]), WAVES[words[2]],
          TYPES[words[3]], values[1])
    elseif words[1] and not words[1]:find "^#" then
      skipped[#skipped + 1] = number
    end
  end
  if #skipped > 0 then
    journal.warn("%s: lines that hold no SURF96 velocity are left out: %d, the first being line %d",
                 path, #skipped, skipped[1])
  end
  return source
end

---@param curve thrum.Curve
---@param path string
---@return string
function cps.write_curve(curve, path)
  lines.check_one_site(curve, path)
  local written, unknown = {}, false
  for i, point in curve:rows() do
    local sigma = point.sigma_m_s
    if sigma == 0 then sigma, unknown = UNKNOWN_SIGMA * point.velocity_m_s, true end
    written[i] = ("SURF96 %s %s X %3d %15.9g %15.9g %15.9g\n"):format(LETTERS[point.wave],
      LETTERS[point.type], point.mode, 1 / point.frequency_hz, point.velocity_m_s / 1000,
      sigma / 1000)
  end
  if unknown then
    journal.warn("SURF96 needs an error for each point, so those without one got %g%%",
                 100 * UNKNOWN_SIGMA)
  end
  return table.concat(written)
end

-- The header's lines that say what kind of model it is: how each must start, and in full.
local HEADER = { [3] = { "ISO", "ISOTROPIC" }, [4] = { "KGS", "KGS" }, [6] = { "1-D", "1-D" },
                 [7] = { "CON", "CONSTANT VELOCITY" } }

---@param path string
---@param number integer
---@param line string
local function check_header(path, number, line)
  local start, rule = line:upper():match "^%s*(.?.?.?)", HEADER[number]
  if rule and start ~= rule[1] then
    lines.refuse(path, number, line, "only a model96 file that says %s here can be read", rule[2])
  elseif number == 5 and start == "SPH" then
    journal.warn("%s: line 5: the model is for a spherical Earth, and is read as flat", path)
  elseif number == HEADER_LINES and lines.numbers(lines.words(line), 1, 4) then
    lines.refuse(path, number, line, "the columns' names belong here, after 11 lines of header")
  end
end

---@param path string
---@param whole string
---@return thrum.Source?
function cps.read_model(path, whole)
  local start = whole:sub(1, 4096):upper()
  if not start:find "^MODEL[^\n]*\n[^\n]*\n[^\n]*ISOTROPIC" then return nil end
  local source, add = lines.collector(lines.MODEL)
  for number, line in lines.of(whole) do
    if number <= HEADER_LINES then
      check_header(path, number, line)
    elseif line:find "%S" then
      local values = lines.numbers(lines.words(line), 1, 4)
        or lines.refuse(path, number, line, "expected a thickness, Vp, Vs and a density")
      if values[1] < 0 then
        lines.refuse(path, number, line, "layers above a reference depth cannot be read")
      end
      add(number, from_kilo(values[1]), from_kilo(values[2]), from_kilo(values[3]),
          from_kilo(values[4]))
    end
  end
  -- The last layer is the half-space, whatever its thickness.
  local thickness = source.table.thickness_m
  if #thickness > 0 then thickness[#thickness] = 0.0 end
  return source
end

---@param model thrum.Model
---@param path string
---@return string
function cps.write_model(model, path)
  if #model > MOST_LAYERS then
    journal.warn("%s: it has %d layers, and CPS is built for %d", path, #model, MOST_LAYERS)
  end
  local written = { "MODEL.01", "Written by Thrum", "ISOTROPIC", "KGS", "FLAT EARTH", "1-D",
    "CONSTANT VELOCITY", "LINE08", "LINE09", "LINE10", "LINE11",
    "H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC) QP QS ETAP ETAS FREFP FREFS" }
  for _, layer in model:rows() do
    written[#written + 1] = ("%15.9g %12.9g %12.9g %12.9g 0 0 0 0 1 1"):format(
      layer.thickness_m / 1000, layer.vp_m_s / 1000, layer.vs_m_s / 1000,
      layer.density_kg_m3 / 1000)
  end
  return table.concat(written, "\n") .. "\n"
end

return cps
