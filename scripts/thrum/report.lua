-- report.html: one page that needs no script and no other file.
local errors = require "thrum.errors"
local html = require "thrum.html"
local journal = require "thrum.journal"
local methods = require "thrum.methods"

---@class thrum.Report
---@field name string
---@field title string
---@field private cards string[]
---@field private sections thrum.ReportSection[] the first holds what precedes any title
---@field private main thrum.ReportSection?
local Report = {}
Report.__index = Report

---@alias thrum.ReportBlock {html: string?, figure: table?, caption: string?, number: integer?}
---@alias thrum.ReportSection {title: string?, [integer]: thrum.ReportBlock}

local UNFOLDED_WARNINGS = 8

---@param name string the workflow
---@param title string
---@return thrum.Report
function Report.new(name, title)
  return setmetatable({ name = name, title = title or name, cards = {}, sections = { {} } }, Report)
end

---A headline figure for the top of the page.
---@param label string
---@param value string
---@param remark string?
function Report:headline(label, value, remark)
  table.insert(self.cards, html.wrap('div class="card"', {
    html.text("p", label), html.text('p class="value"', value),
    remark and html.text("p", remark) or "" }))
end

---@param title string
function Report:section(title) table.insert(self.sections, { title = title }) end

---A section of results. The last one to be begun, as the run's final product, opens the page.
---@param title string
function Report:result_section(title)
  self:section(title)
  self.main = self.sections[#self.sections]
end

---@param report thrum.Report
---@param block thrum.ReportBlock
local function add(report, block) table.insert(report.sections[#report.sections], block) end

---A paragraph. Pass users' text as an argument, never as the format.
---@param format string
---@param ... any
function Report:text(format, ...) add(self, { html = html.text("p", format:format(...)) }) end

---The figure is drawn when the page is rendered.
---@param figure table as include/thrum/kinds/plot.h describes
---@param caption string
function Report:figure(figure, caption) add(self, { figure = figure, caption = caption or "" }) end

---@param sort string
---@param number integer
---@param caption string
---@return string
local function numbered(sort, number, caption)
  return html.wrap("figcaption", ("<b>%s %d.</b> %s"):format(sort, number, html.escape(caption)))
end

---@param rows thrum.Table
---@param caption string?
function Report:table(rows, caption)
  add(self, { html = require "thrum.report.rows" (rows), caption = caption or "" })
end

---@param report thrum.Report
---@return thrum.ReportBlock[] # in the page's order, with the headings, and numbered
---@return thrum.ReportBlock[] figures
---@return string[] links
local function arrange(report)
  local order, blocks, figures, links, tables = { report.sections[1], report.main }, {}, {}, {}, 0
  for i = 2, #report.sections do
    if report.sections[i] ~= report.main then table.insert(order, report.sections[i]) end
  end
  for _, section in ipairs(order) do
    if section.title then
      local id = "section-" .. #links + 1
      table.insert(links, html.text(('a href="#%s"'):format(id), section.title))
      table.insert(blocks, { html = html.text(('h2 id="%s"'):format(id), section.title) })
    end
    table.move(section, 1, #section, #blocks + 1, blocks)
  end
  for _, block in ipairs(blocks) do
    if not block.html then
      figures[#figures + 1], block.number = block, #figures + 1
    elseif block.caption then
      tables, block.number = tables + 1, tables + 1
    end
  end
  return blocks, figures, links
end

---Never raises. If the call as a whole is refused, each request is tried alone, so that one
---description which cannot be passed on does not take the others with it.
---@param requests table[]
---@return thrum.Outcome[]
local function attempt_all(requests)
  local done, outcomes = pcall(methods.attempt, "plot", requests)
  if done then return outcomes end
  if #requests == 1 then
    return { { status = errors.FAILED, warnings = {},
               message = errors.is(outcomes) and outcomes.message or tostring(outcomes) } }
  end
  outcomes = {}
  for i, request in ipairs(requests) do outcomes[i] = attempt_all({ request })[1] end
  return outcomes
end

---Draws in parallel. Figures that fail for one cause share one warning.
---@param figures table[]
---@return thrum.Outcome[]
local function draw(figures)
  local requests, causes, failed = {}, {}, {}
  for i, block in ipairs(figures) do requests[i] = { figure = block.figure, format = "svg" } end
  local outcomes = #requests > 0 and attempt_all(requests) or {}
  for number, outcome in ipairs(outcomes) do
    for _, warning in ipairs(outcome.warnings) do journal.warn("%s", warning) end
    if outcome.status ~= 0 then
      local cause = outcome.message or "out of memory"
      if not failed[cause] then failed[cause], causes[#causes + 1] = {}, cause end
      table.insert(failed[cause], number)
    end
  end
  for _, cause in ipairs(causes) do
    journal.warn("the report lacks figure%s %s: %s", #failed[cause] > 1 and "s" or "",
                 table.concat(failed[cause], ", "), cause)
  end
  return outcomes
end

---As an image, a picture can neither run a script nor clash with another's ids.
---@param block table
---@param outcome thrum.Outcome
---@return string
local function figure_html(block, outcome)
  local picture = outcome.status == 0
    and ('<img alt="Figure %d" src="data:image/svg+xml;base64,%s">'):format(
      block.number, html.base64(outcome.output))
    or html.text('p class="missing"',
                 "This figure could not be drawn: " .. (outcome.message or "out of memory"))
  return html.wrap('figure class="picture"',
                   { picture, numbered("Figure", block.number, block.caption) })
end

---@param block thrum.ReportBlock
---@param outcomes thrum.Outcome[] of the figures
---@return string
local function block_html(block, outcomes)
  if not block.html then return figure_html(block, outcomes[block.number]) end
  if not block.caption then return block.html end
  return html.wrap("figure", { numbered("Table", block.number, block.caption), block.html })
end

---@param summary table
---@return string
local function banner(summary)
  if summary.status ~= errors.NO_SIGNAL then return "" end
  return html.wrap('div class="banner" role="alert"', {
    "<h2>No usable signal</h2>", html.text("p", summary.message or ""),
    "<p>No model was made. What follows is only for finding out why.</p>" })
end

---@param warnings string[]
---@return string
local function warnings_html(warnings)
  if #warnings == 0 then return "" end
  local function list(first, last)
    return html.wrap("ul", html.each("li", table.move(warnings, first, last, 1, {})))
  end
  local more = #warnings - UNFOLDED_WARNINGS
  return html.wrap('div class="warnings"', {
    html.text("h2", #warnings == 1 and "1 warning" or #warnings .. " warnings"),
    list(1, UNFOLDED_WARNINGS),
    more > 0 and html.folded(more .. " more", list(UNFOLDED_WARNINGS + 1, #warnings)) or "" })
end

---A figure that cannot be drawn adds a warning to the journal, whose list the summary shares.
---@param summary table see summary.lua
---@return string
function Report:render(summary)
  local blocks, figures, links = arrange(self)
  local outcomes, parts = draw(figures), {}
  for i, block in ipairs(blocks) do parts[i] = block_html(block, outcomes) end
  local head = html.wrap("head", {
    '<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    html.text("title", ("thrum %s: %s"):format(self.name, self.title)),
    html.wrap("style", (require "thrum.report.style")) })
  local body = html.wrap("body", {
    html.text('p class="kicker"', ("thrum %s · %s"):format(self.name, summary.started:sub(1, 10))),
    html.text("h1", (self.title:gsub("^%l", string.upper))), banner(summary),
    html.wrap('div class="cards"', self.cards), warnings_html(summary.warnings),
    html.wrap("nav", table.concat(links, "\n") .. '\n<a href="#made">How it was made</a>'),
    html.wrap("main", parts), require "thrum.report.provenance" (summary) })
  return "<!DOCTYPE html>\n" .. html.wrap('html lang="en"', { head, body }) .. "\n"
end

return Report
