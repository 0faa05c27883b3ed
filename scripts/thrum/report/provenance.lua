-- The report's last section: how the result was made, from the fields of summary.json.
local html = require "thrum.html"
local methods = require "thrum.methods"
local text = require "thrum.text"

local UNFOLDED, MOST_LISTED, LONGEST_VALUE = 12, 2000, 200

---@param summary table
---@return string # as a shell would take it
local function command(summary)
  local words = { "thrum", summary.script or summary.workflow,
                  table.unpack(summary.arguments or {}) }
  for i, word in ipairs(words) do
    if not word:find "^[%w_.,:=/+@%%-]+$" then words[i] = "'" .. word:gsub("'", "'\\''") .. "'" end
  end
  return table.concat(words, " ")
end

---@param param thrum.Param
---@param value any
---@param derived boolean?
---@param varies boolean? from one input to the next
---@return string
local function setting(param, value, derived, varies)
  local shown = varies and "varies" or param.type == "value" and type(value) == "table" and "given"
    or text.typed(value, param.type == "range")
  if #shown > LONGEST_VALUE then shown = shown:sub(1, LONGEST_VALUE) .. "…" end
  if param.unit and shown ~= "none" and not varies then shown = shown .. " " .. param.unit end
  return html.wrap('span class="setting"', html.text("span", (param.name:gsub("_", "-"))) .. " "
    .. (derived and html.text('b class="derived"', shown .. "*") or html.escape(shown)))
end

---@param step thrum.Step|thrum.Cost
---@return string[]
local function step_row(step)
  local derived, settings = {}, {}
  for _, name in ipairs(step.derived) do derived[name] = true end
  local method = methods.find(step.kind, step.parameters.method)
  for _, param in ipairs(method and method.params or {}) do
    local value, varies = step.parameters[param.name], (step.varying or {})[param.name] ~= nil
    if value ~= nil then
      settings[#settings + 1] = setting(param, value, derived[param.name], varies)
    end
  end
  local name = html.text("b", step.kind) .. "<br>" .. html.escape(step.parameters.method)
  local calls = step.calls .. (step.reused and (" (%d cached)"):format(step.reused) or "")
  return { name, table.concat(settings, " "), calls, ("%.2f"):format(step.seconds) }
end

---@param bytes integer
---@return string
local function size(bytes)
  local power = math.min(math.floor(math.log(math.max(bytes, 1), 1024)), 4)
  if power == 0 then return ("%d B"):format(bytes) end
  return ("%.1f %siB"):format(bytes / 1024 ^ power, ("KMGT"):sub(power, power))
end

---@param headings string[]
---@param items any[]
---@param row_of fun(item: any): string[]
---@param numeric table<integer, boolean>
---@param title string shown in place of a long list
---@return string
local function listing(headings, items, row_of, numeric, title)
  local rows = {}
  for i = 1, math.min(#items, MOST_LISTED) do rows[i] = row_of(items[i]) end
  local listed = html.table(headings, rows, numeric)
  if #items > MOST_LISTED then
    listed = listed .. html.text('p class="note"', "The rest are in summary.json.")
  end
  return #items > UNFOLDED and html.folded(title, listed) or listed
end

---@param steps table[]
---@return string
local function steps_part(steps)
  if #steps == 0 then return "" end
  return "<h3>Steps</h3>" .. listing({ "step", "parameters", "calls", "time (s)" }, steps, step_row,
                                     { [3] = true, [4] = true }, #steps .. " steps")
    .. '<p class="note"><b class="derived">*</b> Left out, and so derived from the data.</p>'
end

---@param inputs {path: string, bytes: integer, xxh64: string}[]
---@return string
local function inputs_part(inputs)
  if #inputs == 0 then return "" end
  local total = 0
  for _, input in ipairs(inputs) do total = total + input.bytes end
  local function row_of(input)
    return { html.escape(input.path), size(input.bytes), html.text("code", input.xxh64) }
  end
  return "<h3>Inputs</h3>" .. listing({ "file", "size", "XXH64 hash" }, inputs, row_of,
    { [2] = true, [3] = true }, ("%d files, %s"):format(#inputs, size(total)))
end

---Those of methods that were parameters of others count too.
---@param steps table[]
---@return string
local function citations_part(steps)
  local lines, seen = {}, {}
  local function cite(kind, parameters)
    local method = methods.find(kind, parameters.method) or {}
    local line = method.citation and ("%s: %s"):format(method.name, method.citation)
    if line and not seen[line] then seen[line], lines[#lines + 1] = true, line end
    for _, param in ipairs(method.params or {}) do
      local inner = parameters[param.name]
      if param.type == "method" and type(inner) == "table" then cite(param.kind, inner) end
    end
  end
  for _, step in ipairs(steps) do cite(step.kind, step.parameters) end
  if #lines == 0 then return "" end
  return "<h3>Methods to cite</h3>" .. html.wrap("ul", html.each("li", lines))
end

---@param summary table see summary.lua
---@return string
return function(summary)
  local facts = ("Thrum %s, started %s; seed %s, threads %s, vector instructions %s. All of " ..
    "this is also in summary.json."):format(summary.versions.thrum, summary.started,
                                            summary.seed, summary.threads, summary.simd)
  return html.wrap('section class="made"', {
    '<h2 id="made">How it was made</h2>', html.text("pre", command(summary)),
    html.text('p class="note"', facts), steps_part(summary.steps), citations_part(summary.steps),
    inputs_part(summary.inputs) })
end
