-- A table of curves between pairs of stations, perhaps edited, or from another program.
local Sheet = require "thrum.tables.sheet"
local classes = require "thrum.classes"
local curve_table = require "thrum.tables.curve"
local errors = require "thrum.errors"
local station_names = require "thrum.station_names"
local text = require "thrum.text"

local ENDS = { "station_a", "station_b" }
local SLOWEST = 10 -- m/s
local DISTANCES_AGREE = 0.01

---@param sheet thrum.Sheet
---@param key string
---@return string[]
local function names(sheet, key)
  local trimmed = {}
  for i, cell in ipairs(sheet:texts(key)) do
    trimmed[i] = text.trimmed(cell)
    if trimmed[i] == "" then sheet:refuse_cell(i, key, "it must name a station") end
  end
  return trimmed
end

---@param ends string[][] receive the station table's spellings
---@param stations thrum.Stations
local function respell(ends, stations)
  local given, seen = {}, {}
  for _, column in ipairs(ends) do
    for _, name in ipairs(column) do
      if not seen[name] then given[#given + 1], seen[name] = name, true end
    end
  end
  local found = station_names.find(given, stations.station, "the curves")
  for _, column in ipairs(ends) do
    for i, name in ipairs(column) do column[i] = found[name] or name end
  end
end

---@param sheet thrum.Sheet
---@param ends string[][]
---@param stations thrum.Stations
---@return table<string, integer> # each station's row
local function check_listed(sheet, ends, stations)
  local row_of, missing, seen, first = {}, {}, {}, nil
  for row, name in ipairs(stations.station) do row_of[name] = row end
  for i = 1, sheet.count do
    for e = 1, 2 do
      local name = ends[e][i]
      if not (row_of[name] or seen[name]) then
        missing[#missing + 1], seen[name], first = name, true, first or i
      end
    end
  end
  if first then
    sheet:refuse(first, "station '%s' is not in the station table%s%s", missing[1],
      #missing > 1 and ", nor " .. text.some_of(table.move(missing, 2, #missing, 1, {})) or "",
      #missing == 1 and errors.did_you_mean(missing[1], stations.station) or "")
  end
  return row_of
end

---Velocities that were measured over other distances give wrong times with these coordinates.
---@param sheet thrum.Sheet
---@param ends string[][]
---@param stations thrum.Stations
local function check_places(sheet, ends, stations)
  local row_of, x, y = check_listed(sheet, ends, stations), stations.x_m:list(), stations.y_m:list()
  local stated = sheet:has "distance_m" and sheet:numbers("distance_m", 0 / 0)
  for i = 1, stated and sheet.count or 0 do
    local a, b = row_of[ends[1][i]], row_of[ends[2][i]]
    local distance = math.sqrt((x[a] - x[b]) ^ 2 + (y[a] - y[b]) ^ 2)
    if math.abs(stated[i] - distance) > DISTANCES_AGREE * distance + 0.01 then
      return sheet:warn("%s: %s and %s are %.6g m apart in the station table, not %.6g m; check " ..
        "that it is the table that the curves were measured with", sheet:place(i), ends[1][i],
        ends[2][i], distance, stated[i])
    end
  end
end

---@param given thrum.TableSource
---@param stations thrum.Stations? if given, every station named must be among them
---@return thrum.PairCurves # in the order given, with all six columns of a curve
return function(given, stations)
  local sheet = Sheet.new(given, "pair curves")
  sheet:need(ENDS, { "distance_m", "sigma_m_s" })
  local ends = { names(sheet, ENDS[1]), names(sheet, ENDS[2]) }
  local curves = curve_table(sheet)
  for i, velocity in ipairs(curves.velocity_m_s:list()) do
    if ends[1][i] == ends[2][i] then
      sheet:refuse_cell(i, ENDS[2], "a pair needs two different stations")
    elseif velocity < SLOWEST then
      sheet:refuse_cell(i, "velocity_m_s", "that looks like km/s, and must be in m/s")
    end
  end
  if stations then
    respell(ends, stations)
    check_places(sheet, ends, stations)
  end
  curves:set(ENDS[1], ends[1]):set(ENDS[2], ends[2])
  return setmetatable(curves, classes.get "pair_curves")
end
