-- Small grounds and arrays for the tests of the wave solver and of adjoint tomography.
local support = require "support"
local thrum = require "thrum"

local cases = {}

-- The sanitizers make the stencil some twenty times slower, so they get only the smallest cases.
cases.sanitized = support.build:find "sanitize$" ~= nil

---A test of accuracy or convergence, whose code the small cases reach too.
function cases.long(it, pending, name, test)
  if cases.sanitized then return pending(name .. " (skipped: too slow under the sanitizers)") end
  it(name, test)
end

---Rows of x, y, and optionally depth and component.
function cases.points(rows)
  local columns = {}
  for c, name in ipairs { "x_m", "y_m", "depth_m", "component" } do
    local values = {}
    for r, row in ipairs(rows) do values[r] = row[c] end
    columns[c] = #values > 0 and { name, values } or nil
  end
  return thrum.table(columns)
end

---An array [depth][y][x] of value(x, y, depth) on `counts` nodes, `step` apart from 0.
function cases.field(counts, step, value)
  local nested = {}
  for k = 1, counts[1] do
    nested[k] = {}
    for j = 1, counts[2] do
      nested[k][j] = {}
      for i = 1, counts[3] do
        nested[k][j][i] = value((i - 1) * step, (j - 1) * step, (k - 1) * step)
      end
    end
  end
  return thrum.array(nested, { axes = { { name = "depth", step = step },
    { name = "y", step = step }, { name = "x", step = step } } })
end

---A ground whose every property varies at random from node to node.
function cases.rough_ground(counts, step, seed)
  math.randomseed(seed)
  local function rough(base, slope)
    return cases.field(counts, step, function(_, _, depth)
      return (base + slope * depth) * (0.85 + 0.3 * math.random())
    end)
  end
  return { vs = rough(200, 5), vp = rough(420, 8), density = rough(1800, 0) }
end

---The rms of a - b over that of b.
function cases.difference(a, b)
  return math.sqrt(((a - b):abs() ^ 2):sum() / (b:abs() ^ 2):sum())
end

return cases
