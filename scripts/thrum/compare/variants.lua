-- The runs of a comparison: every combination of the values of the options that vary.
local core = require "thrum.core"
local errors = require "thrum.errors"
local options = require "thrum.options"
local plain = require "thrum.plain"
local text = require "thrum.text"

---@alias thrum.Variation {name: string, values: any[]}
---@alias thrum.Variant {label: string, given: table<string, any>, typed: table<string, string>}

local variants = {}

local MOST = 64

-- Every workflow takes these, so they must not be called unknown.
local NOT_VARIED = { seed = "--seeds repeats each run with other seeds",
                     threads = "it changes no result", out = "the runs write no files" }

---@param declared thrum.Option[]
---@param name string
---@return thrum.Option
local function find_option(declared, name)
  if NOT_VARIED[name] then errors.bad_input("--%s cannot be varied: %s", name, NOT_VARIED[name]) end
  return options.find(declared, name)
end

---Commas part the values, but not a method's parameters. Semicolons, if there are any, part values
---that hold commas themselves.
---@param typed string "stack=linear,pws:power=2,unbiased=true" or "thickness=2,2;4,4"
---@param declared thrum.Option[]
---@return thrum.Variation
function variants.parse(typed, declared)
  local name, list = typed:match "^%-*([%w_-]+)=(.+)$"
  if not name then errors.bad_input("--vary takes OPTION=A,B,..., not '%s'", typed) end
  local option, values = find_option(declared, name), {}
  local separator = list:find ";" and ";" or ","
  if separator == "," and option.type == "numbers" then
    errors.bad_input("--vary %s: part the lists with semicolons, as in '%s=2,2;4,4'", name, name)
  end
  for piece in list:gmatch("[^" .. separator .. "]+") do
    local continues = separator == "," and option.type == "method" and #values > 0
      and values[#values]:find ":" and (piece:find "^[^:]*=" or not piece:find "^%a")
    if continues then values[#values] = values[#values] .. "," .. piece else
      values[#values + 1] = piece
    end
  end
  return { name = option.name, values = values }
end

---A misspelt value is bad usage. One whose library is missing is a run that will fail.
---@param option thrum.Option
---@param value any
local function check_value(option, value)
  local sound, thrown = pcall(core.check, option, value, options.flag(option))
  if not sound and thrown.status ~= errors.FAILED then error(thrown, 0) end
end

---@param base thrum.Variant
---@param option thrum.Option
---@param value any
---@param named boolean whether labels need the option's name
---@return thrum.Variant
local function extend(base, option, value, named)
  local typed = text.typed(value, option.type == "range")
  local word = (named or option.type ~= "method") and option.name .. "=" .. typed or typed
  return { label = base.label == "" and word or base.label .. " " .. word,
           given = plain.merged({ [option.name] = value }, base.given),
           typed = plain.merged({ [option.name] = typed }, base.typed) }
end

---@param variations thrum.Variation[]
---@param fixed table<string, any> the options that all runs share
---@param declared thrum.Option[]
---@return thrum.Variant[]
function variants.combine(variations, fixed, declared)
  local combined = { { label = "", given = fixed, typed = {} } }
  for _, variation in ipairs(variations) do
    local option, longer = find_option(declared, variation.name), {}
    if combined[1].typed[option.name] then
      errors.bad_input("%s is varied twice: put its values in one list", options.flag(option))
    elseif combined[1].given[option.name] ~= nil then
      errors.bad_input("%s is varied, so it cannot be given as well", options.flag(option))
    end
    if type(variation.values) ~= "table" or #variation.values == 0 then
      errors.bad_input("%s needs a list of values to vary over", option.name)
    end
    if #combined * #variation.values > MOST then
      errors.bad_input("a comparison has at most %d runs", MOST)
    end
    for _, value in ipairs(variation.values) do check_value(option, value) end
    for _, base in ipairs(combined) do
      for _, value in ipairs(variation.values) do
        longer[#longer + 1] = extend(base, option, value, #variations > 1)
      end
    end
    combined = longer
  end
  if #combined < 2 then errors.bad_input "a comparison needs two runs or more: vary an option" end
  return combined
end

return variants
