local support = require "support"
local thrum = require "thrum"

local function median(traces)
  local stack = {}
  for lag, column in ipairs(traces:transpose()) do
    local sorted = column:list()
    table.sort(sorted)
    stack[lag] = sorted[(#sorted + 1) // 2]
  end
  return stack
end

local function compass(problem)
  local best, step = problem.start, 0.25
  local least = problem.misfit(best)
  while true do
    local trial = {}
    for d, x in ipairs(best) do
      trial[d] = math.min(math.max(x + step * (2 * problem.random() - 1), 0), 1)
    end
    local misfit = problem.misfit(trial)
    if misfit < least then best, least = trial, misfit end
    step = step * (misfit == least and 1.5 or 0.97)
  end
end

describe("a Lua function", function()
  local gather = thrum.gather({ { 1, 2, 9, 0 }, { 3, 50, 4, 0 }, { 2, 3, 5, -8 } }, { rate = 100 })

  it("stacks, passed by itself or in a file", function()
    assert.are.same({ 2, 3, 5, 0 }, thrum.stack(gather, median).data:list())
    local file = support.file("first.lua", "return function(traces) return traces[1] end")
    assert.are.same({ 1, 2, 9, 0 }, thrum.stack(gather, "lua:file=" .. file).data:list())
  end)

  it("may call methods itself", function()
    local stack = thrum.stack(gather, function(traces, about)
      assert.are.same({ 1, 1, 1 }, about.counts)
      return thrum.stack(thrum.gather(traces, { rate = 100 }), median).data[1] * 2
    end)
    assert.are.same({ 4, 6, 10, 0 }, stack.data:list())
  end)

  it("is blamed by its line for an error or a wrong result", function()
    support.raises(function() thrum.stack(gather, function() error "oops" end) end, 2,
                   "prototypes_spec.lua:" .. debug.getinfo(1).currentline - 1, "oops")
    for _, wrong in ipairs { { 1, 2 }, { 1, 2, 3, 0 / 0 }, "text" } do
      support.raises(function() thrum.stack(gather, function() return wrong end) end, 2,
                     "prototypes_spec.lua:", "one trace of 4 finite numbers")
    end
    support.raises(function() thrum.stack(gather, "lua") end, 2, "lua:file=mine.lua")
  end)

  it("picks, on many images at once", function()
    local images = {}
    for i = 1, 8 do images[i] = { power = thrum.array { 1, i }, midpoint = 10 * i } end
    local curves = thrum.each("pick", images, function(image)
      if image.power[2] == 3 then return {} end
      return { frequency_hz = { 9, 4 }, velocity_m_s = { 100, 100 + image.power[2] } }
    end)
    assert.are.same({ { 4, 9 }, { 108, 100 }, 80, "rayleigh" }, { curves[8].frequency_hz:list(),
      curves[8].velocity_m_s:list(), curves[8].midpoint, curves[8].wave[1] })
    assert.are.same({ 0, "the Lua picker returned no points" }, { #curves[3], curves[3].reason })
  end)

  it("searches within its budget, alike on any number of threads", function()
    local truth = thrum.model { thickness_m = { 8, 0 }, vp_m_s = { 400, 900 },
                                vs_m_s = { 200, 450 }, density_kg_m3 = { 1800, 2000 } }
    local curve = thrum.dispersion(truth, { freq = { 5, 7, 10, 13, 16, 20, 25, 30, 40 } })
    local before, found = thrum.settings().threads, {}
    for threads = 1, 2 do
      thrum.settings { threads = threads }
      local fit = thrum.invert(curve, { thickness = { 8 }, models = 1000, optimizer = compass })
      found[threads] = fit.model.vs_m_s:list()
    end
    thrum.settings { threads = before }
    assert.are.same(found[1], found[2])
    assert.is_near(200, found[1][1], 10)
    support.raises(function()
      thrum.invert(curve, { optimizer = function(problem) problem.misfit { 2 } end })
    end, 2, "numbers from 0 to 1")
  end)
end)
