-- Our side of readers.py: dump FILES..., time RUNS FILE, or open RUNS FOLDER. Prints JSON.
local Recording = require "thrum.class.recording"
local Table = require "thrum.class.table"
local catalogue = require "thrum.catalogue"
local files = require "thrum.files"
local methods = require "thrum.methods"
local thrum = require "thrum"

require("thrum.journal").on_warning = function() end
thrum.settings { threads = 1 }

---Each span is read alone, on its own time grid, so that its samples are only copied.
---@param path string
---@return table[]
local function spans_of(path)
  local found, spans = catalogue.read { path }, {}
  for i, span in found.spans:rows() do
    local alone = setmetatable({ stations = Table.new { { "station", { span.station } } },
      files = found.files, spans = found.spans:take { i }:set("station_row", { 1 }) }, Recording)
    spans[i] = { id = span.id, start_ns = tostring(span.start_ns), rate_hz = span.rate_hz,
                 samples = alone:read().data[1]:list() }
  end
  return spans
end

---@param action fun()
---@return number # CPU seconds
local function least_time(action)
  local least = math.huge
  for _ = 1, tonumber(arg[2]) do
    collectgarbage()
    local began = os.clock()
    action()
    least = math.min(least, os.clock() - began)
  end
  return least
end

local result = {}
if arg[1] == "dump" then
  result.files = {}
  for i = 2, #arg do
    local done, spans = pcall(spans_of, arg[i])
    result.files[i - 1] = done and { spans = spans } or { error = spans.message or spans }
  end
elseif arg[1] == "time" then
  local found
  result.index_s = least_time(function() found = catalogue.read { arg[3] } end)
  result.decode_s = least_time(function()
    methods.call("scan", { files = found.files, spans = found.spans }, "decode")
  end)
else
  result.open_s = least_time(function() thrum.open { arg[3] } end)
end
io.write(files.json(result))
