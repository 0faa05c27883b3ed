-- The methods of a comparison that show it: as text, in a report, or in a file.
local Table = require "thrum.class.table"
local errors = require "thrum.errors"
local storage = require "thrum.storage"
local text = require "thrum.text"

---@class thrum.Comparison
local Comparison = {}

local WIDEST_HEADS = 76

---@return boolean # whether the labels are too long to head the columns
function Comparison:is_wordy()
  local width = 0
  for _, trial in ipairs(self.trials) do width = width + #trial.label + 2 end
  return width > WIDEST_HEADS
end

---@return string[] # what each run is, where the heads do not say; and why any gave no result
function Comparison:remarks()
  local lines = {}
  for r, trial in ipairs(self.trials) do
    local name = self:is_wordy() and ("run %d is %s"):format(r, trial.label)
    lines[#lines + 1] = trial.message and ("%s: %s"):format(name or trial.label, trial.message)
      or name or nil
  end
  return lines
end

---Runs across, measures down: there are usually fewer runs than measures.
---@return string[][]
function Comparison:rows()
  local rows = { { "" } }
  for r, trial in ipairs(self.trials) do
    rows[1][r + 1] = self:is_wordy() and "run " .. r or trial.label
  end
  local started = false
  for _, name in ipairs(self.table.columns) do
    started = started or name == "status"
    local row = { name }
    for r = 1, #self.trials do
      local value = self.table[name][r]
      row[r + 1] = value ~= value and "-" or math.type(value) == "float"
        and (math.abs(value) < 1000 and "%.3g" or "%.0f"):format(value) or tostring(value)
    end
    rows[#rows + 1] = started and name ~= "why" and row or nil
  end
  return rows
end

---@return string
function Comparison:__tostring()
  return table.concat({ text.columns(self:rows()), table.unpack(self:remarks()) }, "\n")
end

---@param report thrum.Report
function Comparison:describe(report)
  local rows, columns = self:rows(), {}
  for c, head in ipairs(rows[1]) do
    columns[c] = { c == 1 and "Measure" or self:is_wordy() and head
      or ("%d. %s"):format(c - 1, head), {} }
    for r = 2, #rows do columns[c][2][r - 1] = rows[r][c] end
  end
  report:section "The runs"
  report:table(Table.new(columns),
    "seconds is what a run takes by itself, and own_seconds the part in steps that not all " ..
    "runs share. memory_mib is the most that any one step added.")
  for _, remark in ipairs(self:remarks()) do report:text("%s.", remark) end
  for _, shown in ipairs(self.figures) do
    report:section(shown.title)
    report:figure(shown.figure, shown.caption)
  end
end

---@param path string the table; or the whole report, if it ends in .html
function Comparison:save(path)
  if not path:lower():find "%.html$" then return self.table:save(path) end
  local job = { name = "compare", words = {}, options = {}, results = {},
    started = os.date "!%Y-%m-%dT%H:%M:%SZ" }
  local report = require("thrum.report").new(job.name, "Methods side by side")
  self:describe(report)
  storage.save(report:render(require "thrum.summary"(job)), path)
end

---@param path string
---@param title string? of one of its figures; by default the last
function Comparison:plot(path, title)
  for i = #self.figures, 1, -1 do
    if not title or self.figures[i].title == title then
      return storage.plot(self.figures[i].figure, path)
    end
  end
  errors.bad_input("the comparison has no figure%s", title and " '" .. title .. "'" or "")
end

return Comparison
