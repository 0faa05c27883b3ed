-- The suites of the kinds that read and write files.
local core = require "thrum.core"
local damage = require "thrum.conformance.damage"
local errors = require "thrum.errors"
local expect = require "thrum.conformance.expect"
local files = require "thrum.files"
local fixtures = require "thrum.conformance.fixtures"
local methods = require "thrum.methods"
local thrum = require "thrum"

local suites = {}

local SAMPLES, MOST_SAMPLES, MOST_BYTES = 120, 100000, 1 << 24

---@param name string
---@param bytes string?
---@return string # a path in the check's folder, written if bytes are given and else free
local function file(name, bytes)
  local path = fixtures.folder .. "/" .. name
  os.remove(path)
  if bytes then files.write(path, bytes) end
  return path
end

---@param index integer
---@return integer # a whole number, which every format holds exactly
local function sample(index) return index * 37 % 101 - 50 end

---@return {[1]: string, [2]: any}[] # what a writer is offered
local function values()
  local row = {}
  for i = 1, SAMPLES do row[i] = sample(i) end
  local function traces(count)
    local names, x = { "S1", "S2" }, thrum.array({ 0, 2 }, { unit = "m" })
    return thrum.gather({ row, count > 1 and row or nil }, { rate = 100, traces = thrum.table {
      { "station", names }, { "channel", { "HHZ", "HHZ" } }, { "x_m", x }, { "y_m", x * 0 },
      { "offset_m", x }, { "start_ns", { 1600000000000000000, 1600000000000000000 } },
    }:take { 1, count > 1 and 2 or nil } })
  end
  local cube = thrum.array({ { { 1, 2 }, { 3, 4 } }, { { 5, 6 }, { 7, 8 } } }, { unit = "m/s",
    axes = { { name = "depth", step = 1 }, { name = "y", step = 1 }, { name = "x", step = 1 } } })
  return { { "a table", thrum.table { { "x_m", { 1.5, -2.25, 1e-3 } }, { "n", { 1, 2, 3 } } } },
           { "a gather", traces(2) }, { "one trace", traces(1) },
           { "a volume", { vs = cube, vs_masked = cube } } }
end

local written ---@type string[]?

---@return string[] # a file from each bundled writer that takes something, and two of text
local function own_files()
  if written then return written end
  local lines = { "time_s A" }
  for i = 1, SAMPLES do lines[i + 1] = ("%.2f %d"):format((i - 1) / 100, sample(i)) end
  written = { file("own-text", table.concat(lines, "\n") .. "\n"),
              file("own-slist", "TIMESERIES XX_A_00_HHZ_D, 4 samples, 100 sps, " ..
                "2020-01-01T00:00:00.000000, SLIST, FLOAT, Counts\n1 2 3 4\n") }
  for _, writer in ipairs(methods.list "write") do
    for i, value in ipairs(writer.version == core.version and values() or {}) do
      local path = file(("own-%s-%d"):format(writer.name, i))
      if methods.attempt("write", { { path = path, value = value[2] } }, writer.name)[1].status == 0
      then written[#written + 1] = path break end
    end
  end
  return written
end

---@param trial thrum.Trial
---@return string # a file that the reader takes
local function taken(trial)
  for _, paths in ipairs { fixtures.samples, own_files() } do
    for _, path in ipairs(trial.path and {} or paths) do
      trial.announce("the file " .. select(2, files.split(path)))
      if trial:attempt { path = path }.status == 0 then trial.path = path break end
    end
  end
  return trial.path or expect.skip "there is no file of its format; give one with --sample"
end

---@param reader thrum.Method
---@param spec thrum.Spec
---@param path string
---@param span table
---@param part integer[] the first sample, from 0, and the count
---@return thrum.Outcome
local function read_span(reader, spec, path, span, part)
  return core.run("exercise", "samples", { { subject = spec, path = path, id = span.id,
    offset = span.offset, extent = span.extent, first = part[1], count = part[2],
    channel = methods.has_trait(reader, "fibre") and 0 or nil } }).outcomes[1]
end

---@param trial thrum.Trial
local function check_foreign(trial)
  local noise = {}
  for i = 1, 5000 do noise[i] = string.char(math.random(0, 255)) end
  for _, case in ipairs { { "an empty file", "" }, { "random bytes", table.concat(noise) },
    { "a picture", "\x89PNG\r\n\x1a\n" .. table.concat(noise) }, { "zeros", ("\0"):rep(5000) } } do
    trial.announce(case[1])
    local outcome = trial:attempt { path = file("foreign", case[2]) }
    expect.refusal(outcome, case[1])
    -- Text has no signature, and its readers are asked last.
    expect.that(outcome.status == errors.DECLINED or trial:has "text" or trial:has "unsigned",
                "it did not decline %s, so later readers would not be asked: %s", case[1],
                outcome.message)
  end
  trial.announce "a path that does not exist"
  expect.that(trial:attempt { path = file "absent" }.status ~= 0, "it read a file that is absent")
end

---@param trial thrum.Trial
local function check_parts(trial)
  local input, spans = trial:example()
  local span = spans:row(1)
  local function read(first, count)
    return expect.success(read_span(trial.method, trial:spec(), input.path, span, { first, count }))
  end
  local count = math.min(span.samples, MOST_SAMPLES)
  local whole, first, places = read(0, count), count // 3, {}
  for i = 1, math.max(count // 2, 1) do places[i] = first + i end
  expect.alike(read(first, #places), whole:take(1, places), 0, "a part of a span")
end

---@param trial thrum.Trial
local function check_broken_files(trial)
  local handle <close> = assert(io.open(taken(trial), "rb"))
  local bytes = handle:read(MOST_BYTES)
  for round = 1, 24 do
    local at = math.random(round % 4 < 2 and #bytes or math.min(#bytes, 300))
    local cut = round % 2 == 0
    local given = (cut and "its file cut at byte %d" or "its file with byte %d changed"):format(at)
    local path = file("broken", bytes:sub(1, at - 1) .. (cut and ""
      or string.char(bytes:byte(at) ~ 0xFF) .. bytes:sub(at + 1)))
    trial.announce(given)
    local outcome = trial:attempt { path = path }
    expect.no_fault(outcome, given)
    if outcome.status == 0 and trial:has "waveform" and #outcome.output > 0 then
      local span = outcome.output:row(1)
      expect.no_fault(read_span(trial.method, trial:spec(), path, span,
                                { 0, math.min(span.samples, MOST_SAMPLES) }), given)
    end
  end
end

suites.read = {
  traits = { "waveform", "fibre", "unsigned", "text", "records" },
  example = function(trial) return { path = taken(trial) } end,
  contract = function(trial, spans)
    if not trial:has "waveform" then return expect.that(spans ~= true, "it gave no output") end
    expect.fields(spans, nil, "id station channel start_ns rate_hz samples offset extent")
    expect.that(#spans > 0, "it found no spans")
    expect.within(spans.rate_hz, 1e-9, 1e9, "rate_hz")
    expect.within(spans.samples, 1, 2 ^ 62, "samples")
  end,
  { "declines foreign files", check_foreign },
  { "reads a part as it reads the whole", trait = "waveform", check_parts },
  { "survives cut and corrupted files", check_broken_files },
}

---@param path string
---@param waveform boolean
---@return any # the first trace or what else the file holds; nil if no reader knows it
local function read_back(path, waveform)
  for _, reader in ipairs(methods.list "read") do
    local suits = not reader.needs and not methods.has_trait(reader, "unsigned")
      and methods.has_trait(reader, "waveform") == waveform
    local outcome = suits and methods.attempt("read", { { path = path } }, reader.name)[1]
    if outcome and outcome.status == 0 then
      local span = waveform and outcome.output:row(1)
      if not span then return outcome.output end
      expect.near(span.rate_hz, 100, 1e-4, "the rate read back")
      return expect.success(read_span(reader, { method = reader.name }, path, span,
                                      { 0, span.samples }))
    end
  end
end

---@param trial thrum.Trial
local function check_round_trips(trial)
  local compared = false
  for _, offer in ipairs(values()) do
    trial.announce(offer[1])
    local path, value = file "written", offer[2]
    local outcome = trial:attempt { path = path, value = value }
    expect.no_fault(outcome, offer[1])
    local back = outcome.status == 0 and (value.data and read_back(path, true)
                                          or read_back(path, false))
    local name = value.data and "data" or value.vs and "vs" or "x_m"
    if type(back) == "userdata" then
      expect.alike(back, value.data[1], 1e-6, offer[1] .. " read back")
    elseif back and type(back[name]) == "userdata" then
      expect.alike(back[name], value[name], 1e-6, offer[1] .. " read back")
    end
    compared = compared or type(back) == "userdata" or back and type(back[name]) == "userdata"
  end
  if not compared then expect.skip "no reader that is loaded knows its files" end
end

suites.write = {
  -- Only its size: a format may note the time of writing.
  observe = function(input)
    local facts = type(input) == "table" and type(input.path) == "string" and core.stat(input.path)
    return facts and facts.bytes or 0
  end,
  example = function(trial)
    for _, value in ipairs(values()) do
      local input = { path = file "written", value = value[2] }
      trial.announce(value[1])
      if trial:attempt(input).status == 0 then return input end
    end
    expect.skip "it takes no table, gather or volume"
  end,
  contract = function(_, bytes) expect.that(bytes > 0, "it succeeded, but wrote nothing") end,
  { "writes what can be read back, or refuses", check_round_trips },
  { "reports a file that it cannot write", function(trial)
    local outcome = trial:attempt(damage.with(trial:example(), "path", file "absent/written"))
    expect.that(outcome.status ~= 0, "it reported success in a folder that does not exist")
  end },
}

suites.checksum = {
  example = function() return { path = file("summed", "Thrum") } end,
  contract = function(trial, output)
    expect.near(output.bytes, 5, 0, "bytes")
    expect.that(trial:run { path = file("other", "Thrun") }.xxh64 ~= output.xxh64,
                "two different files have one hash")
  end,
}

suites.inventory = {
  example = function()
    return { path = file("inventory", [[<?xml version="1.0"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1"><Network code="XX">
<Station code="A"><Latitude>10</Latitude><Longitude>20</Longitude></Station>
</Network></FDSNStationXML>]]) }
  end,
  contract = function(_, output)
    expect.near(output.networks[1].stations[1].latitude, 10, 0, "the latitude")
  end,
  { "declines foreign files", check_foreign },
}

suites.plot = {
  example = function()
    return { format = "svg",
             figure = { layers = { { style = "line", x = { 1, 2 }, y = { 3, 4 } } } } }
  end,
  contract = function(_, picture)
    expect.that(type(picture) == "string" and picture:find "<svg", "its output is no SVG text")
  end,
}

return suites
