-- Reads the manual: its pages, and the commands, scripts, options and links in them.
local support = require "support"

local manual = {}

local PROGRAMS = { thrum = true, ["build/bin/thrum"] = true, make = true, mpirun = true }
-- Fenced blocks in these languages are samples of files, or are for other programs.
local NOT_OURS = { [""] = true, python = true }

function manual.pages()
  local paths = { "README.md" }
  for _, name in ipairs(support.core.list "docs") do
    paths[#paths + 1] = name:find "%.md$" and "docs/" .. name or nil
  end
  return paths
end

local function without_comment(command) return (command:gsub("%s+# .*", "")) end

-- A line that ends in \ goes on, and so does a here-document up to its END.
local function add_commands(steps, lines, first)
  local open
  for i, line in ipairs(lines) do
    if open then
      open.command = open.command:gsub("\\\n$", "") .. line .. "\n"
    elseif line:find "^[^#]" then
      open = { line = first + i, command = without_comment(line) .. "\n" }
      steps[#steps + 1] = open
    end
    if open and not line:find "\\$" and (line == "END" or not open.command:find "<<END") then
      open.command, open = open.command:sub(1, -2), nil
    end
  end
end

local function add_block(steps, block)
  if block.language == "lua" then
    steps[#steps + 1] = { line = block.line + 1, script = table.concat(block, "\n") }
  elseif block.language == "sh" then
    add_commands(steps, block, block.line)
  elseif not NOT_OURS[block.language] then
    error(("line %d: nothing runs blocks of %s"):format(block.line, block.language))
  end
end

-- A page's steps in order, each {line, command} or {line, script}. Commands stand in sh blocks, or
-- are indented lines that start with a program's name; an arrow marks a diagram.
function manual.steps(page)
  local steps, number, block = {}, 0, nil
  for line in support.read(page):gmatch "(.-)\n" do
    number = number + 1
    if block and line == "```" then
      add_block(steps, block)
      block = nil
    elseif block then
      table.insert(block, line)
    elseif line:find "^```" then
      block = { language = line:sub(4), line = number }
    elseif PROGRAMS[line:match "^    (%S+) "] and not line:find "%->" then
      add_commands(steps, { line:sub(5) }, number - 1)
    end
  end
  return steps
end

function manual.prose(page) return (support.read(page):gsub("\n```.-\n```", "")) end

-- The names by which GitHub links to a page's headings.
function manual.anchors(page)
  local anchors = {}
  for title in ("\n" .. manual.prose(page)):gmatch "\n#+ ([^\n]+)" do
    anchors[title:lower():gsub("[^%w _-]", ""):gsub(" ", "-")] = true
  end
  return anchors
end

return manual
