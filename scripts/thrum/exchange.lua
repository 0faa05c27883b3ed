-- Curves and models in other programs' formats. docs/convert.md describes them.
local cps = require "thrum.exchange.cps"
local dinver = require "thrum.exchange.dinver"
local errors = require "thrum.errors"
local geopsy = require "thrum.exchange.geopsy"

local exchange = {}

---@class thrum.Writer
---@field ending string
---@field write fun(value: thrum.Table, path: string): string

---@param version integer
---@return table<string, thrum.Writer>
local function geopsy_writers(version)
  return { curve = { ending = ".txt", write = function(curve, path)
                       return geopsy.write_curve(curve, path, version)
                     end },
           model = { ending = ".model", write = geopsy.write_model } }
end

---@param version integer
---@return table<string, thrum.Writer>
local function target_writers(version)
  return { curve = { ending = ".target", write = function(curve, path)
    return dinver.write(curve, path, version)
  end } }
end

---By format, then by the class of what is written.
---@type table<string, table<string, thrum.Writer>>
exchange.formats = {
  geopsy = geopsy_writers(3), geopsy2 = geopsy_writers(2),
  target = target_writers(3), target2 = target_writers(2),
  surf96 = { curve = { ending = ".surf96", write = cps.write_curve } },
  model96 = { model = { ending = ".model96", write = cps.write_model } },
}

---@param path string
---@param whole string the file's text, with line feeds alone
---@param settings thrum.TextSettings
---@return thrum.Source? # nil if it is in none of the formats
function exchange.read(path, whole, settings)
  return cps.read_model(path, whole) or cps.read_curve(path, whole)
    or geopsy.read_model(path, whole) or geopsy.read_curve(path, whole, settings)
end

---@param format string
---@param class string? of what is to be written
---@param path string for messages
---@return thrum.Writer
function exchange.writer(format, class, path)
  local writers = exchange.formats[format]
  return writers[class] or errors.bad_input("%s: the format %s holds only %s", path, format,
    writers.curve and writers.model and "curves and models" or next(writers) .. "s")
end

---@param value thrum.Table
---@param format string
---@param path string for messages
---@return string # the file's bytes
function exchange.write(value, format, path)
  local tables, has = require "thrum.tables", type(value) == "table" and value or {}
  local class = has.frequency_hz and "curve" or has.thickness_m and "model"
  local writer = exchange.writer(format, class, path)
  return writer.write(class == "curve" and tables.curve_table(value) or tables.model(value), path)
end

return exchange
