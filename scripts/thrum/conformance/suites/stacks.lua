-- The suites of the kinds stack, restack and condition.
local core = require "thrum.core"
local damage = require "thrum.conformance.damage"
local expect = require "thrum.conformance.expect"
local fixtures = require "thrum.conformance.fixtures"
local thrum = require "thrum"

local TRACES, SAMPLES, STEP, START = 12, 101, 0.01, -0.5
local LAG = { name = "lag", unit = "s", start = START, step = STEP }

---@param arrival number s
---@param noise number
---@return number[][] # traces with a wavelet at that lag on both sides
local function lane(arrival, noise)
  local traces = fixtures.random(TRACES, SAMPLES)
  for _, trace in ipairs(traces) do
    for i = 1, SAMPLES do
      local time = math.abs(START + (i - 1) * STEP) - arrival
      trace[i] = noise * trace[i] + math.exp(-(time / 0.04) ^ 2) * math.cos(2 * math.pi * 18 * time)
    end
  end
  return traces
end

---@param lanes number[][][]
---@param counts integer[]? the traces that each lane gets; by default all
---@return table # for the driver
local function stream(lanes, counts)
  local all, distances = {}, {}
  for i = 1, #lanes do all[i], distances[i] = TRACES, 30.0 end
  return { traces = thrum.array(lanes, { dtype = "float32", axes = { {}, {}, LAG } }),
    counts = counts or all, chunk = 4,
    setup = { lanes = #lanes, all_lanes = 3, samples = SAMPLES, start = START, step = STEP,
              traces = TRACES, band = fixtures.BAND, distance_m = distances } }
end

local function three_lanes() return stream { lane(0.12, 0.2), lane(0.15, 0.2), lane(0.1, 0.2) } end

---@param trial thrum.Trial
local function check_resuming(trial)
  local input, whole = trial:example()
  local grants = { checkpoint = ("%s/stack-%s"):format(fixtures.folder, trial.method.name) }
  local stopped = trial:drive("stream", damage.with(input, "stop", 2), nil, grants)
  expect.that(stopped.message == "stopped as asked", "%s", stopped.message)
  -- Had it not gone on from the checkpoint, it would stop in the first round.
  local resumed = trial:drive("stream", damage.with(input, "stop", 0), nil, grants)
  expect.that(core.digest(expect.success(resumed)) == core.digest(whole),
              "it gave another result: all that push changes must be kept memory")
end

---@type thrum.Suite
local stack = {
  driver = "stream", shapes = { "push", "finish" }, traits = { "analytic", "linear" },
  example = three_lanes,
  contract = function(_, output)
    expect.shape(output, { 3, SAMPLES }, "the stack")
    expect.that(output.dtype == "float32", "the stack is %s, not float32", output.dtype)
    expect.finite(output, "the stack")
  end,
  { "refuses a setup without its sizes", function(trial)
    for _, setup in ipairs { "seven", { unrelated = 1 }, { lanes = 3 } } do
      trial.announce "a setup without its sizes"
      expect.refusal(trial:attempt(damage.with(three_lanes(), "setup", setup)), "such a setup")
    end
  end },
  { "leaves identical traces unchanged, at any scale", function(trial)
    for _, scale in ipairs { 1, 1e-12, 1e12 } do
      local input = stream { lane(0.12, 0) }
      input.traces = input.traces * scale
      expect.alike(trial:run(input), input.traces[1][1], 1e-3, "the stack at scale " .. scale)
    end
  end },
  { "stacks each lane by itself", function(trial)
    local input, together = trial:example()
    local alone = trial:run(stream { input.traces[2] })
    expect.alike(together[2], alone[1], 1e-5, "a lane among others")
  end },
  { "does not depend on the size of the chunks", function(trial)
    local input, output = trial:example()
    for _, chunk in ipairs { 1, 5, TRACES } do
      expect.alike(trial:run(damage.with(input, "chunk", chunk)), output, 1e-4,
                   "the stack in chunks of " .. chunk)
    end
  end },
  { "gives zeros for an empty or a dead lane", function(trial)
    local input = stream({ lane(0.12, 0.2), lane(0.12, 0.2) }, { 0, 1 })
    local output = trial:run(input)
    expect.within(output[1], 0, 0, "a lane that got nothing")
    expect.finite(output[2], "the stack of one trace")
    expect.within(trial:run(damage.with(input, "traces", input.traces * 0)), 0, 0, "a dead lane")
  end },
  { "brings a wave out of noise", function(trial)
    local noisy, clean = stream { lane(0.12, 0.4) }, stream { lane(0.12, 0) }.traces[1][1]:list()
    local function likeness(trace)
      local a, b = thrum.array(trace:list()), thrum.array(clean)
      return (a * b):sum() / math.sqrt((a * a):sum() * (b * b):sum())
    end
    local before, after = likeness(noisy.traces[1][1]), likeness(trial:run(noisy)[1])
    expect.that(after > before, "the stack is no more like the wave (%.2f) than one trace (%.2f)",
                after, before)
  end },
  { "is the plain mean, as its trait says", trait = "linear", function(trial)
    local input, output = trial:example()
    local sum = 0
    for t = 1, TRACES do sum = input.traces[1][t] + sum end
    expect.alike(output[1], sum / TRACES, 1e-5, "the stack")
  end },
  { "goes on from a checkpoint, as its trait says", trait = "resumable", check_resuming },
}

---@type thrum.Suite
local restack = {
  example = function()
    local input = stream { lane(0.12, 0) }
    input.setup.sources, input.setup.traces = { input.traces[1] }, nil
    return input.setup
  end,
  contract = function(_, output, input)
    expect.alike(output.data, input.sources[1][1], 1e-3, "the stack of identical traces")
    expect.near(output.traces.stacked[1], TRACES, 0, "the count of traces")
  end,
}

---@param rows number[][]
---@return thrum.Gather
local function gather(rows)
  return damage.with(thrum.gather(rows, { rate = fixtures.RATE }), "band", fixtures.BAND)
end

---@type thrum.Suite
local condition = {
  shapes = { "run", "eval" }, traits = { "identity", "joint" }, params = { band = fixtures.BAND },
  example = function() return gather(fixtures.random(3, 200)) end,
  contract = function(_, output, input)
    expect.shape(output.data, input.data:shape(), "its data")
    expect.finite(output.data, "its data")
  end,
  { "conditions each trace by itself", function(trial)
    local input, output = trial:example()
    expect.alike(trial:run(gather { input.data[2]:list() }).data, output.data[2], 1e-4,
                 "a trace without its neighbours")
  end },
  { "leaves a dead trace dead", function(trial)
    local input = trial:example()
    expect.within(trial:run(damage.with(input, "data", input.data * 0)).data, 0, 0, "a dead trace")
  end },
  { "stays finite on short, faint and loud traces", function(trial)
    for _, case in ipairs { { 1, 1 }, { 2, 1 }, { 7, 1 }, { 200, 1e-15 }, { 200, 1e15 } } do
      local input, given = gather(fixtures.random(2, case[1])),
        ("%d samples of size %g"):format(case[1], case[2])
      trial.announce(given)
      local outcome = trial:attempt(damage.with(input, "data", input.data * case[2]))
      expect.no_fault(outcome, given)
      if outcome.status == 0 then expect.finite(outcome.output.data, given) end
    end
  end },
  { "changes nothing, as its trait says", trait = "identity", function(trial)
    local input, output = trial:example()
    expect.alike(output.data, input.data, 0, "its data")
  end },
}

return { stack = stack, restack = restack, condition = condition }
