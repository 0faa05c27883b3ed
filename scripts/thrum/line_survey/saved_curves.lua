-- A line workflow that starts from a curves.csv, perhaps edited, and not from recordings.
local core = require "thrum.core"
local files = require "thrum.files"
local line_survey = require "thrum.line_survey"
local tables = require "thrum.tables"

---A spreadsheet may save the table as text, which a recording can be too.
---@param path string
---@return boolean
local function holds_curves(path)
  local ending = files.ending(path)
  if ending ~= ".txt" and ending ~= ".tsv" then return ending == ".csv" end
  local handle <close> = (core.stat(path) or {}).type == "file" and io.open(path, "rb") or nil
  local head = handle and handle:read(4096) or ""
  return head:gsub("\0", ""):lower():find("x_from", 1, true) ~= nil
end

---@param path string
---@return thrum.Site[]
local function read_sites(path)
  local curves, sites, by_place = tables.curve_table(path, line_survey.PLACE), {}, {}
  for i, row in curves:rows() do
    local key = ("%a %a %a %s"):format(row.x_m, row.x_from_m, row.x_to_m, row.gather)
    if not by_place[key] then
      by_place[key] = { x_m = row.x_m, x_from_m = row.x_from_m, x_to_m = row.x_to_m, notes = {},
                        rows = {}, order = #sites + 1, number = tonumber(row.gather) }
      sites[#sites + 1] = by_place[key]
    end
    table.insert(by_place[key].rows, i)
  end
  for _, site in ipairs(sites) do site.curve, site.rows = curves:take(site.rows), nil end
  line_survey.sort(sites)
  return sites
end

---@param job thrum.Job
---@return thrum.Site[]? # if the job was given a curves.csv
return function(job)
  if #job.paths > 1 or not holds_curves(job.paths[1]) then return nil end
  job:refuse_options({ "invert", "section" }, "a run from curves")
  job:keep { "correlations.h5", "convergence.csv", "curves.csv", "blows.csv", "faults.csv",
             "sac/", "mseed/", "segy/" }
  return read_sites(job.paths[1])
end
