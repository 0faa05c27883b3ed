-- The option --memory, and how much of it the machine has.
local errors = require "thrum.errors"

local memory = {
  ---@type thrum.Option
  option = { name = "memory", type = "text",
             meaning = "the most memory to use, such as 4G or 500M; a bare number is in GiB. By " ..
               "default three quarters of the machine's" },
}

-- The budget is part of a checkpoint's key, and like machines differ by a few pages.
local GRAIN = 2 ^ 26

local POWERS = { k = 10, m = 20, g = 30, t = 40, [""] = 30 }

---@param path string
---@param pattern string
---@return number?
local function number_in(path, pattern)
  local file <close> = io.open(path)
  return file and tonumber((file:read "a" or ""):match(pattern) or "")
end

---@return string[] # this process's control group and those above it, as a container or Slurm sets
local function control_groups()
  local file <close> = io.open "/proc/self/cgroup"
  local groups, path = { "" }, ""
  for name in ((file and file:read "a" or ""):match "0::([^\n]*)" or ""):gmatch "/[^/]+" do
    path = path .. name
    groups[#groups + 1] = path
  end
  return groups
end

---@return number # bytes: the machine's, or a lower limit that this process runs under
function memory.installed()
  local bytes = (number_in("/proc/meminfo", "MemTotal:%s*(%d+)") or math.huge) * 1024
  for _, group in ipairs(control_groups()) do
    bytes = math.min(bytes, number_in("/sys/fs/cgroup" .. group .. "/memory.max", "%d+") or bytes)
  end
  return bytes
end

---@param job thrum.Job
---@return number bytes
function memory.budget(job)
  local typed = job.options.memory
  if not typed then return 0.75 * (memory.installed() // GRAIN * GRAIN) end
  local digits, unit = tostring(typed):lower():match "^([%d.]+)%s*([kmgt]?)i?b?$"
  local bytes = tonumber(digits or "") and tonumber(digits) * 2 ^ POWERS[unit]
  if not bytes or bytes <= 0 or unit == "" and not tonumber(typed) then
    errors.bad_input("--memory must be a size such as 4G or 500M, not '%s'", typed)
  elseif unit == "" and bytes > memory.installed() and tonumber(digits) >= 256 then
    errors.bad_input("--memory %s would be in GiB, more than the machine has; write %sM for MiB",
                     typed, typed)
  end
  return bytes
end

return memory
