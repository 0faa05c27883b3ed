-- Saves and reports a volume, and stops the run if none of it is resolved.
local errors = require "thrum.errors"
local figures = require "thrum.volume_figures"
local journal = require "thrum.journal"
local methods = require "thrum.methods"

local section = {
  options = {
    { name = "slices", type = "numbers", unit = "m", min = 0, max = math.huge,
      meaning = "the depths to draw; by default up to six resolved ones" },
    { name = "section", type = "numbers", unit = "m", repeatable = true, count = 4,
      meaning = "x,y,x,y of a vertical section's ends; by default two cross the middle" },
    { name = "section_degrees", type = "numbers", repeatable = true, count = 4,
      meaning = "the same as latitude,longitude,latitude,longitude" },
  },
  writes = { "volume.csv", "volume.h5", "volume.vtk" },
}

---@param volume thrum.Volume
---@param ends number[] latitude, longitude, latitude, longitude
---@return number[]?
local function in_metres(volume, ends)
  local origin = volume.stations and volume.stations.origin
  if not origin then return nil end
  local points = methods.call("project",
    { latitude = { ends[1], ends[3] }, longitude = { ends[2], ends[4] }, origin = origin })
  return { points.x_m[1], points.y_m[1], points.x_m[2], points.y_m[2] }
end

---A drawing that cannot be made is no reason to lose the volume, so it is only warned of.
---@param job thrum.Job
---@param volume thrum.Volume
---@return number[][]
local function chosen_lines(job, volume)
  local lines = {}
  for _, name in ipairs { "section", "section_degrees" } do
    for _, ends in ipairs(job.options[name] or {}) do
      local line = name == "section" and ends or in_metres(volume, ends)
      if line and (line[1] ~= line[3] or line[2] ~= line[4])
        and volume:section({ line[1], line[2] }, { line[3], line[4] }):max() then
        lines[#lines + 1] = line
      else
        journal.warn("the section %s is not drawn: %s", table.concat(ends, ","),
          line and "it crosses no resolved ground" or "the stations are not in degrees")
      end
    end
  end
  return #lines > 0 and lines or figures.usual_sections(volume)
end

---@param job thrum.Job
---@param volume thrum.Volume
---@return number[]
local function chosen_depths(job, volume)
  local depths = {}
  for _, depth in ipairs(job.options.slices or {}) do
    if volume:slice(depth):max() then
      depths[#depths + 1] = depth
    else
      journal.warn("the slice at %g m is not drawn: that depth is not resolved", depth)
    end
  end
  return #depths > 0 and depths or figures.usual_depths(volume)
end

---@param job thrum.Job
---@param volume thrum.Volume
---@param depths number[] the resolved ones
local function headline(job, volume, depths)
  local shape, low, high = volume.vs:shape(), volume.vs_masked:min(), volume.vs_masked:max()
  job.results.resolved_share = volume.resolved:mean()
  job.results.resolved_depth_m, job.results.vs_range_m_s = depths[#depths], { low, high }
  local line = { "Volume", ("%.0f to %.0f m/s"):format(low, high),
    ("%d x %d x %d nodes, %.0f%% resolved, down to %.6g m"):format(shape[3], shape[2], shape[1],
      100 * job.results.resolved_share, depths[#depths]) }
  job.report:headline(table.unpack(line))
  job:say("%s: %s (%s)", table.unpack(line))
end

---@param job thrum.Job
---@param volume thrum.Volume
local function present(_, job, volume)
  local resolved = volume:resolved_depths()
  if #resolved == 0 then errors.no_signal "the data resolve no part of the volume" end
  job:save("volume.csv", volume:table())
  job:save_if_possible("volume.h5", volume)
  job:save("volume.vtk", volume)
  headline(job, volume, resolved)
  local lines, report = chosen_lines(job, volume), job.report
  report:result_section "Volume"
  report:figure(figures.slices(volume, chosen_depths(job, volume), lines),
    "Vs at chosen depths, each on its own colour scale. Blank where the data do not resolve it.")
  if #lines > 0 then
    report:figure(figures.sections(volume, lines),
                  "Vertical sections along the lines that the first slice shows.")
  end
end

return setmetatable(section, { __call = present })
