-- Dinver's targets: a gzipped tar that holds contents.xml in UTF-16. The elements are those that
-- swprepost writes for Geopsy 2.10.1 and 3.4.2.
local archive = require "thrum.exchange.archive"
local geopsy = require "thrum.exchange.geopsy"
local lines = require "thrum.exchange.lines"

local dinver = {}

local DIALECTS = {
  [2] = { target = "ModalCurveTarget", misfit = "L2_Normalized", wave = "polarisation",
          point = "StatPoint" },
  [3] = { target = "DispersionTarget", misfit = "L2_LogNormalized", wave = "polarization",
          point = "RealStatisticalPoint" },
}

---@alias thrum.Element {[1]: string, [integer]: thrum.Element|string|number|false} a tag, and
---either one text or number, or elements. No text comes from the user, so none is escaped.

---@param element thrum.Element
---@param indent string
---@param out string[]
local function render(element, indent, out)
  local open, close = indent .. "<" .. element[1] .. ">", "</" .. element[1]:match "%S+" .. ">"
  local content = type(element[2]) == "number" and ("%.15g"):format(element[2]) or element[2]
  if type(content) == "string" then return table.insert(out, open .. content .. close) end
  table.insert(out, open)
  for i = 2, #element do
    if element[i] then render(element[i], indent .. "  ", out) end
  end
  table.insert(out, indent .. close)
end

---@param tag string
---@param selected boolean
---@param misfit string?
---@param ... thrum.Element
---@return thrum.Element
local function target(tag, selected, misfit, ...)
  return { tag, { "selected", tostring(selected) }, { "misfitWeight", 1 }, { "minimumMisfit", 0 },
           { "misfitType", misfit or "L2_Normalized" }, ... }
end

---@param word string
---@return string
local function capital(word) return (word:gsub("^%l", string.upper)) end

---@param points thrum.Curve one branch, by rising frequency
---@param name string
---@param path string
---@param version integer
---@return thrum.Element
local function modal_curve(points, name, path, version)
  local dialect, recent = DIALECTS[version], version >= 3
  local element = { "ModalCurve", { "name", name }, { "log", "Written by Thrum" },
    recent and { "enabled", "true" },
    { "Mode", recent and { "value", "Signed" }, { "slowness", capital(points.type[1]) },
      { dialect.wave, capital(points.wave[1]) }, { "ringIndex", 0 }, { "index", points.mode[1] } } }
  for _, point in points:rows() do
    element[#element + 1] = { dialect.point, { "x", point.frequency_hz },
      { "mean", 1 / point.velocity_m_s }, { "stddev", geopsy.spread(point, version, path) },
      { "weight", 1 }, { "valid", "true" } }
  end
  return element
end

---@param version integer
---@return thrum.Element[] # the other kinds of target, switched off
local function unused_targets(version)
  local recent = version >= 3
  local no_value = { recent and "RealStatisticalValue" or "StatValue", { "mean", 0 },
                     { "stddev", 0 }, { "weight", 1 }, { "valid", "false" } }
  return {
    target("AutocorrTarget", false, "L2_NormalizedBySigmaOnly", { "AutocorrCurves" }),
    target('ModalCurveTarget type="ellipticity"', false, not recent and "L2_LogNormalized" or nil),
    recent and { 'EllipticityPeakTarget type="ellipticity peak"', { "minimumAmplitude", 0 },
                 no_value }
      or target('ValueTarget type="ellipticity peak"', false, nil, no_value),
    target('RefractionTarget type="Vp"', false), target('RefractionTarget type="Vs"', false),
    recent and target("MagnetoTelluricTarget", false) }
end

---@param curve thrum.Curve
---@param path string
---@param version integer of Geopsy: 2 or 3
---@return string # the file's bytes
function dinver.write(curve, path, version)
  lines.check_one_site(curve, path)
  local dialect, out = DIALECTS[version], {}
  local dispersion = target(dialect.target .. ' type="dispersion"', true, dialect.misfit)
  for _, branch in ipairs(curve:branches()) do
    dispersion[#dispersion + 1] = modal_curve(curve:take(branch.rows), branch.label, path, version)
  end
  render({ "Dinver", { "pluginTag", "DispersionCurve" },
           { "pluginTitle", "Surface Wave Inversion" },
           { "TargetList", version >= 3 and { "position", "0 0 0" }, dispersion,
             table.unpack(unused_targets(version)) } }, "", out)
  local utf16 = "\xFF\xFE" .. (table.concat(out, "\n") .. "\n"):gsub(".", "%0\0")
  return archive.gzip(archive.tar("contents.xml", utf16))
end

return dinver
