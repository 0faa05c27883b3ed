-- The assertions of the conformance suites. Each ends its case with a reason in words.
local classes = require "thrum.classes"
local core = require "thrum.core"
local errors = require "thrum.errors"

local expect = {}

---@param holds any
---@param format string
---@param ... any
function expect.that(holds, format, ...)
  if not holds then error { verdict = "failed", why = format:format(...) } end
end

---@param format string
---@param ... any
function expect.skip(format, ...) error { verdict = "skipped", why = format:format(...) } end

---@param outcome thrum.Outcome
---@return any output
function expect.success(outcome)
  expect.that(outcome.status == 0, "it failed on sound input: %s", outcome.message)
  return outcome.output
end

---A failure must be put down to the input, and be explained.
---@param outcome thrum.Outcome
---@param given string the input in words
function expect.no_fault(outcome, given)
  expect.that(outcome.status == 0 or not (outcome.message or ""):find "^[%w_]+ failed$",
              "given %s, it failed without a message", given)
  expect.that(outcome.status ~= errors.FAILED,
              "given %s, it reported a fault of its own and not bad input: %s", given,
              outcome.message)
end

---@param outcome thrum.Outcome
---@param given string
function expect.refusal(outcome, given)
  expect.that(outcome.status ~= 0, "it accepted %s", given)
  expect.no_fault(outcome, given)
end

---@param found number
---@param wanted number
---@param tolerance number
---@param what string
function expect.near(found, wanted, tolerance, what)
  expect.that(math.abs(found - wanted) <= tolerance, "%s is %.7g, and should be %.7g within %.2g",
              what, found, wanted, tolerance)
end

---@param array thrum.Array
---@param low number
---@param high number
---@param what string
function expect.within(array, low, high, what)
  for _, value in ipairs(array:list()) do
    if not (value >= low and value <= high) then
      expect.that(false, "%s holds %g, outside %g to %g", what, value, low, high)
    end
  end
end

---@param array thrum.Array
---@param what string
function expect.finite(array, what) expect.within(array, -1e300, 1e300, what) end

---@param found thrum.Array
---@param wanted thrum.Array
---@param share number of the largest wanted value
---@param what string
function expect.alike(found, wanted, share, what)
  local a, b, scale = found:list(), wanted:list(), wanted:abs():max() or 0
  expect.that(#a == #b, "%s has %d values, and should have %d", what, #a, #b)
  for i, value in ipairs(a) do
    local close = math.abs(value - b[i]) <= share * scale
    if not close then expect.near(value, b[i], share * scale, ("%s, value %d,"):format(what, i)) end
  end
end

---@param array thrum.Array
---@param what string
function expect.never_falling(array, what)
  local values = array:list()
  for i = 2, #values do
    expect.that(values[i] >= values[i - 1], "%s falls at place %d", what, i)
  end
end

---@param value any
---@param shape integer[]
---@param what string
function expect.shape(value, shape, what)
  expect.that(getmetatable(value) == core.Array, "%s is no array", what)
  local found, wanted = table.concat(value:shape(), " x "), table.concat(shape, " x ")
  expect.that(found == wanted, "%s is %s, and should be %s", what, found, wanted)
end

---@param value any
---@param class string? nil for any
---@param names string its fields or columns, parted by blanks
function expect.fields(value, class, names)
  expect.that(type(value) == "table", "its output is no record or table")
  expect.that(not class or classes.of(value) == class, "its output has the class '%s', not '%s'",
              classes.of(value) or "", class)
  for name in names:gmatch "%S+" do
    expect.that(rawget(value, name) ~= nil, "its %s lacks %s", class or "output", name)
  end
end

return expect
