-- What `make fuzz` tries. seeds.lua writes each target's first inputs.
package.path = "tests/lua/?.lua;" .. package.path
local Inventory = require "thrum.inventory"
local errors = require "thrum.errors"
local journal = require "thrum.journal"
local methods = require "thrum.methods"
local tables = require "thrum.tables"

---@class thrum.FuzzTarget
---@field readers thrum.Spec[]? methods of the kind "read", for reader.c to drive
---@field parse fun(path: string)? raises an error only for a bug
---@field mend (fun(bytes: string): string)? applied to each input first

---@type table<string, thrum.FuzzTarget>
local targets = {}

journal.on_warning = function() end

---@param ... fun(path: string): any parsers, which may refuse the file as bad input
---@return fun(path: string)
local function parsing(...)
  local parsers = { ... }
  return function(path)
    for _, parse in ipairs(parsers) do
      journal.clear()
      local done, thrown = xpcall(parse, errors.trace, path)
      if not (done or errors.is(thrown) and thrown.status == errors.BAD_INPUT) then
        error(tostring(thrown), 0)
      end
    end
  end
end

---Gives the first records of a miniSEED 3 file their right CRCs.
---@param bytes string
---@return string
local function with_crcs(bytes)
  local parts, at = {}, 1
  while at < 2000 and bytes:sub(at, at + 2) == "MS\3" and at + 39 <= #bytes do
    local source, extra, data = ("<BHI4"):unpack(bytes, at + 33)
    local past = at + 40 + source + extra + data
    if past > math.min(#bytes + 1, 4000) then break end
    local before, after = bytes:sub(at, at + 27), bytes:sub(at + 32, past - 1)
    local crc = require("waveform_files").crc32c(before .. "\0\0\0\0" .. after)
    parts[#parts + 1], at = before .. ("<I4"):pack(crc) .. after, past
  end
  return table.concat(parts) .. bytes:sub(at)
end

---@param path string of StationXML, or of poles and zeros
local function evaluate_responses(path)
  for _, entry in ipairs(Inventory.read(path).entries) do
    local response = entry.response and entry.response()
    if response then
      methods.call("response", { response = response, frequency_hz = { 0.1, 7 } })
    end
  end
end

targets.mseed = { readers = { "mseed", { "mseed", salvage = true } } }
targets.mseed3 = { readers = { "mseed" }, mend = with_crcs }
targets.sac = { readers = { "sac" } }
targets.tdms = { readers = { "tdms" } }
targets.seg2 = { readers = { "seg2" } }
targets.segy = { readers = { "segy", "su" } }
targets.ascii = { readers = { "ascii" } }
targets.columns = { readers = { "columns", { "columns", text_rate = 50, text_columns = "time,Z,-",
                                             text_start = "2020-02-29" } } }
targets.csv = { readers = { "csv", { "csv", preview = true } } }
targets.tables = { parse = parsing(tables.stations, tables.curve_table, tables.model,
                                   tables.borehole) }
targets.exchange = { parse = parsing(tables.curve_table, tables.model) }
targets.stationxml = { parse = parsing(evaluate_responses, Inventory.places) }
targets.sacpz = { parse = parsing(evaluate_responses) }

return targets
