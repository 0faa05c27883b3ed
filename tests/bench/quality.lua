-- How often the inspection finds a fault, and how often it accuses a sound station.
--
--     thrum run tests/bench/quality.lua [SEEDS] [LAYOUT|FOLDER]...
--
-- A folder holds field data as noise/ and stations.csv. Each seed draws new ground and noise for a
-- layout, and new victims for each fault.
package.path = debug.getinfo(1).source:match "^@(.*)bench/" .. "lua/?.lua;" .. package.path
local faults = require "faults"
local text = require "thrum.text"
local thrum = require "thrum"

local seeds = tonumber(arg[1]) or 10
local sites = #arg > 1 and { table.unpack(arg, 2) } or text.names(faults.layouts)
local scratch = os.tmpname()
os.remove(scratch)

---@param tally table<string, integer>
---@param name string
local function count(tally, name) tally[name] = (tally[name] or 0) + 1 end

---@param site string
---@param seed integer
---@return faults.Survey
local function survey_of(site, seed)
  if faults.layouts[site] then return faults.simulate(site, seed, scratch) end
  return faults.survey(thrum.open { site .. "/noise", stations = site .. "/stations.csv" }, scratch)
end

local outcomes, rows = {}, { { "site", "sound stations", "corrected", "left out", "warned of" } }
for _, site in ipairs(sites) do
  local alarms = { stations = 0 }
  for seed = 1, seeds do
    local survey = survey_of(site, seed)
    math.randomseed(seed)
    for _, fault in ipairs(faults.list) do
      if fault.name ~= "none" or seed == 1 or faults.layouts[site] then
        local outcome, accused, sound, findings, truth = faults.try(survey, fault)
        local key = fault.name .. "\0" .. site
        outcomes[key] = outcomes[key] or {}
        count(outcomes[key], outcome)
        alarms.stations = alarms.stations + sound
        for _, treatment in pairs(accused) do count(alarms, treatment) end
        if os.getenv "VERBOSE" and (next(accused) or outcome ~= "right") then
          local row, own = next(truth)
          print(site, seed, fault.name, outcome, row, own and own.shift)
          for _, one in findings:rows() do print("", one.station, one.action, one.evidence) end
        end
      end
    end
  end
  rows[#rows + 1] = { site:match "([^/]+)/*$", tostring(alarms.stations),
    tostring(alarms.corrected or 0), tostring(alarms["left out"] or 0),
    tostring(alarms.warned or 0) }
end
os.execute("rm -rf " .. scratch)

local by_fault = { { "fault" } }
for i = 2, #rows do by_fault[1][i] = rows[i][1] end
for f = 2, #faults.list do
  by_fault[f] = { faults.list[f].name }
  for i, site in ipairs(sites) do
    local own = outcomes[faults.list[f].name .. "\0" .. site]
    by_fault[f][i + 1] = ("%d/%d/%d%s"):format(own.right or 0, own.flagged or 0, own.missed or 0,
                                               own.wrong and " WRONG " .. own.wrong or "")
  end
end
print("Faults: dealt with as they should be / otherwise left out or warned of / missed")
print(text.columns(by_fault) .. "\n\n" .. text.columns(rows))
