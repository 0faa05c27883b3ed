-- Vs sections; include/thrum/kinds/section.h describes their columns.
local Array = require "thrum.array"
local Table = require "thrum.class.table"
local classes = require "thrum.classes"
local errors = require "thrum.errors"
local storage = require "thrum.storage"

---@class thrum.Section: thrum.Table
---@field x_m thrum.Array
---@field depth_m thrum.Array
---@field vs_m_s thrum.Array
---@field sigma_m_s thrum.Array
---@field resolved thrum.Array
---@field missing_m number[]? where a gather gave no model
local Section = classes.define("section", Table)

local NAN = 0 / 0
local GAP = 2.5 -- usual steps between columns; a wider one is drawn blank

---@param values number[]
---@return number[] # rising, each once
local function distinct(values)
  local seen, found = {}, {}
  for _, value in ipairs(values) do
    if not seen[value + 0.0] then seen[value + 0.0], found[#found + 1] = true, value + 0.0 end
  end
  table.sort(found)
  return found
end

---@param path string of a section.csv
---@return thrum.Section
function Section.load(path)
  local rows, columns = storage.load(path), {}
  for i, name in ipairs { "x_m", "depth_m", "vs_m_s", "sigma_m_s", "resolved" } do
    local column = type(rows) == "table" and rows.columns and rows[name]
    if type(column) ~= "userdata" then
      errors.bad_input("%s: a section needs the column %s, of numbers", path, name)
    end
    columns[i] = { name, column }
  end
  if #rows ~= #distinct(rows.x_m:list()) * #distinct(rows.depth_m:list()) or #rows == 0 then
    errors.bad_input("%s: a section has one row for every depth at every place", path)
  end
  return Table.new(columns, "section"):sorted("x_m", "depth_m")
end

---The columns' places, with blank ones so that no picture suggests data where there are none.
---@param section thrum.Section
---@return number[]
local function drawn_places(section)
  local places, steps = section.x_m:list(), {}
  table.move(section.missing_m or {}, 1, #(section.missing_m or {}), #places + 1, places)
  places = distinct(places)
  for i = 2, #places do steps[i - 1] = places[i] - places[i - 1] end
  table.sort(steps)
  local usual = steps[(#steps + 1) // 2] or 1
  for i = 2, #places do
    if places[i] - places[i - 1] > GAP * usual then
      table.move({ places[i - 1] + usual, places[i] - usual }, 1, 2, #places + 1, places)
    end
  end
  return distinct(#places == 1 and { places[1] - 1, places[1], places[1] + 1 } or places)
end

---@param values thrum.Array one for each row
---@return thrum.Array # [depth][x], NaN where the section is unresolved or has no column
function Section:grid(values)
  local places, depths, rows, column_of, row_of = drawn_places(self),
    distinct(self.depth_m:list()), {}, {}, {}
  for c, x in ipairs(places) do column_of[x] = c end
  for d, depth in ipairs(depths) do
    row_of[depth], rows[d] = d, {}
    for c = 1, #places do rows[d][c] = NAN end
  end
  local x, depth, resolved = self.x_m:list(), self.depth_m:list(), self.resolved:list()
  for i, value in ipairs(values:list()) do
    if resolved[i] == 1 then rows[row_of[depth[i]]][column_of[x[i]]] = value end
  end
  return Array.new(rows, { unit = values.unit, axes = {
    { name = "depth", unit = "m", values = depths },
    { name = "x", unit = "m", values = places } } })
end

---The travel-time average of Vs down to `depth` in each column.
---@param depth number m
---@return thrum.Table # x_m, vs_m_s (NaN past the section's bottom), and resolved at that depth
function Section:average_vs(depth)
  local depths, x, vs, resolved = distinct(self.depth_m:list()), {}, {}, {}
  local step = 2 * depths[1]
  for first = 1, #self, #depths do
    local time, seen = depth > #depths * step and NAN or 0, 1
    for d = 1, math.min(math.ceil(depth / step), #depths) do
      time = time + math.min(step, depth - (d - 1) * step) / self.vs_m_s[first + d - 1]
      seen = self.resolved[first + d - 1]
    end
    x[#x + 1], vs[#x + 1], resolved[#x + 1] = self.x_m[first], depth / time,
      time == time and seen or 0
  end
  return Table.new { { "x_m", x, "m" }, { "vs_m_s", vs, "m/s" }, { "resolved", resolved } }
end

---@param section thrum.Section of one column
---@return table
local function profile_figure(section)
  local seen = section:where(function(row) return row.resolved == 1 end)
  return { width = 480, height = 520, x = { label = "Vs", unit = "m/s" },
    y = { label = "Depth", unit = "m", reverse = true, range = { 0, NAN } }, layers = {
      { style = "band", y = seen.depth_m, low = seen.vs_m_s - seen.sigma_m_s,
        high = seen.vs_m_s + seen.sigma_m_s, colour = 1, label = "one standard deviation" },
      { style = "line", x = seen.vs_m_s, y = seen.depth_m, colour = 1, label = "median" } } }
end

---A section of one column is drawn as a profile.
---@param options {show: "vs"|"error"?}? by default both, one above the other
---@return table
function Section:figure(options)
  errors.check_names(options or {}, { "show" }, "a section's figure")
  if self.x_m:min() == self.x_m:max() and self.resolved:sum() > 1 then
    return profile_figure(self)
  end
  local function panel(values, z)
    return { x = { label = "Distance along the line", unit = "m" }, z = z,
             y = { label = "Depth", unit = "m", reverse = true },
             layers = { { style = "image", z = self:grid(values) } } }
  end
  local panels = { vs = panel(self.vs_m_s, { label = "Vs", unit = "m/s" }),
                   error = panel(100 * self.sigma_m_s / self.vs_m_s,
                     { label = "Uncertainty", unit = "%" }) }
  local one = options and panels[options.show]
  return { width = 900, height = one and 400 or 720, across = 1,
           panels = one and { one } or { panels.vs, panels.error } }
end

return Section
