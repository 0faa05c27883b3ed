-- Runs the checks in a child process, so that a method that crashes or hangs is reported by name.
-- After such a method, a new child goes on with the next. worker.lua is the other end.
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local scratch = require "thrum.conformance.scratch"
local text = require "thrum.text"

---@class thrum.CheckRequest
---@field plugins string[] files whose methods are checked
---@field names string[] kinds and methods; with neither these nor plugins, all are checked
---@field settings table<string, string> parameters
---@field samples string[] files for readers
---@field limit integer seconds for one call
---@field first integer? the place of the first method that is still to be checked
---@field folder string? for files

---@class thrum.CheckedMethod
---@field label string
---@field generic boolean whether its kind lacks a suite
---@field failed boolean?
---@field cases {name: string, verdict: "passed"|"failed"|"skipped"|nil, why: string?}[]

local SIGALRM = 14
local SIGNALS = { [4] = "an illegal instruction", [6] = "an abort", [7] = "a bus error",
                  [8] = "an arithmetic error", [9] = "a kill, perhaps for lack of memory",
                  [11] = "a segmentation fault" }

---Events come through a pipe of their own, since a faulty method may print.
---@param request thrum.CheckRequest
---@return file*
local function start(request)
  local quote, path = scratch.quote, request.folder .. "/request"
  local plugins = { os.getenv "THRUM_PLUGIN_PATH" or "", table.unpack(request.plugins) }
  files.write(path, core.pack(request))
  return assert(io.popen(("ulimit -c 0; THRUM_MPI=no THRUM_PLUGIN_PATH=%s exec %s run %s %s " ..
    "3>&1 >%s 2>&1 </dev/null"):format(quote(table.concat(plugins, ":")),
    quote(core.scripts:gsub("share/thrum$", "bin/thrum")),
    quote(core.scripts .. "/thrum/conformance/worker.lua"), quote(path),
    quote(request.folder .. "/printed"))))
end

---@param how "exit"|"signal"
---@param code integer
---@param request thrum.CheckRequest
---@return string
local function cause_of_death(how, code, request)
  if how == "exit" then return ("it ended the process with status %d"):format(code) end
  if code == SIGALRM then return ("it hung: no answer in %d s"):format(request.limit) end
  return ("it crashed with %s"):format(SIGNALS[code] or "signal " .. code)
end

---@param child file*
---@param report fun(checked: thrum.CheckedMethod)
---@return {checked: thrum.CheckedMethod?, place: integer?, doing: string?, over: boolean?}
local function follow(child, report)
  local state = {}
  for line in child:lines() do
    local event = core.from_json((line:gsub("\1", "\n")))
    local cases = state.checked and state.checked.cases
    state.doing, state.over = event.doing, event.over
    if event.label then
      state.place = event.place
      state.checked = { label = event.label, generic = event.generic, cases = {} }
    elseif event.case then
      cases[#cases + 1] = { name = event.case }
    elseif event.verdict then
      cases[#cases].verdict, cases[#cases].why = event.verdict, event.why
      state.checked.failed = state.checked.failed or event.verdict == "failed"
    elseif event.done then
      report(state.checked)
      state.checked = nil
    end
  end
  return state
end

---@param request thrum.CheckRequest
---@param report fun(checked: thrum.CheckedMethod)
---@return integer? # the place to go on from, if the child died in a method
local function run_child(request, report)
  local child = start(request)
  local state = follow(child, report)
  local sound, how, code = child:close()
  if sound and state.over then return nil end
  local printed = text.trimmed(files.read(request.folder .. "/printed"):sub(-3000))
  local case = state.checked and state.checked.cases[#state.checked.cases]
  if not case and how == "exit" and code == errors.BAD_INPUT then
    errors.bad_input("%s", printed:match ".*thrum: (.*)" or printed)
  elseif not case or how == "signal" and code == 2 then
    errors.failed("%s: %s%s", state.place and "the check stopped" or "on loading the plugins",
                  cause_of_death(how, code, request), printed ~= "" and "\n" .. printed or "")
  end
  case.verdict, state.checked.failed = "failed", true
  case.why = ("%s%s; its other checks were not run%s"):format(cause_of_death(how, code, request),
    state.doing and ", given " .. state.doing or "", printed ~= "" and "\n" .. printed or "")
  report(state.checked)
  return math.tointeger(state.place) + 1
end

---@param request thrum.CheckRequest
---@param report fun(checked: thrum.CheckedMethod) called as each method is done
return function(request, report)
  local folder <close> = scratch.folder()
  request.folder, request.first = folder.path, 1
  while request.first do request.first = run_child(request, report) end
end
