-- What saved correlations, such as correlations.h5, hold. Each file is read whole.
local Pieces = require "thrum.pieces"
local classes = require "thrum.classes"
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"
local storage = require "thrum.storage"

local saved = {}

---@param source integer
---@param windows thrum.Array
---@param history thrum.Step[]?
---@return thrum.Pick[][] # for each row, itself, unless it has no window
local function whole_picks(source, windows, history)
  local settings, picks = history and history[1] and history[1].parameters or {}, {}
  local hop = settings.window and settings.window * (1 - (settings.overlap or 0))
  for row, count in ipairs(windows:list()) do
    local pick = { source = source, row = row, weight = count, seconds = hop and hop * count }
    picks[row] = { count > 0 and pick or nil }
  end
  return picks
end

---@param path string
---@param result thrum.Correlations
---@param parts table? to stack instead of the whole
---@return thrum.CorrelationFile
local function describe(path, result, parts)
  local whole, lanes, places = parts or result, {}, {}
  local function picks(source, rows, in_parts)
    if parts then return Pieces.picks_of_parts(source, parts[in_parts], parts.seconds) end
    return whole_picks(source, rows.windows, result.history)
  end
  for i, own in ipairs(picks(1, result.traces, "windows")) do
    lanes[i] = result.traces:row(i)
    lanes[i].picks = own
  end
  local autos = whole.auto and picks(2, result.stations, "auto_windows")
  for i, place in result.stations:rows() do
    -- Projected metres have each file's own origin.
    if result.stations.origin then place.x_m, place.y_m = nil, nil end
    places[i] = place
    lanes[#lanes + 1] = autos and { station_a = place.station, station_b = place.station,
                                    distance_m = 0, picks = autos[i] }
  end
  return { path = path, start_s = (result.start_ns or 0) / 1e9, start_ns = result.start_ns,
           lag = result.data:axis(2), band = result.band, history = result.history,
           component = result.component,
           places = places, lanes = lanes, sources = { whole.data, whole.auto }, parts = parts }
end

---@param file thrum.FoundFile
---@return thrum.Correlations?
local function load(file)
  local result = (file.named or files.ending(file.path) == ".h5") and storage.load(file.path)
  if result and classes.of(result) == "correlations" then return result end
  if file.named then errors.bad_input("%s: it is neither SAC nor saved correlations", file.path) end
end

---Of several files each is one piece; of a single one, its parts are.
---@param given thrum.FoundFile[]
---@return thrum.CorrelationFile[]
---@return string[] paths in folders that hold no correlations
function saved.read(given)
  local found, skipped, last = {}, {}, nil
  for _, file in ipairs(given) do
    local result = load(file)
    if result then found[#found + 1], last = describe(file.path, result), result end
    if not result then table.insert(skipped, file.path) end
  end
  if #found == 1 and last.parts then found[1] = describe(found[1].path, last, last.parts) end
  if #found == 1 and not last.parts then
    journal.warn("%s has no parts, so each pair has one trace to stack; correlate with --parts",
                 found[1].path)
  end
  return found, skipped
end

return saved
