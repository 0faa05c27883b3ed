local support = require "support"

local WORKFLOW = [[
local errors = require "thrum.errors"
return {
  summary = "A test", usage = "FILE", writes = { "model.csv", "notes.txt", "many/" },
  options = { { name = "max_lag", type = "number", default = "1", unit = "s", meaning = "a lag" },
              { name = "x", type = "range", meaning = "a span" },
              { name = "fail", type = "choice", choices = "input|signal|bug", meaning = "how" },
              { name = "piece", type = "text", default = "a", meaning = "a name" } },
  run = function(job)
    require("thrum").load(job.paths[1])
    job:save("notes.txt", "lag " .. job.options.max_lag)
    if job.options.fail == "signal" then errors.no_signal "all quiet" end
    job:save("model.csv", "model")
    job:save("many/" .. job.options.piece, "piece")
    if job.options.fail == "input" then errors.bad_input "no good" end
    if job.options.fail == "bug" then return job.absent.field end
  end,
}]]

describe("a workflow", function()
  local script, input, out

  local function run(...) return support.thrum("run", script, input, "--out", out, ...) end
  local function listing(folder) return table.concat(support.core.list(folder or out), " ") end

  before_each(function()
    script, input = support.file("flow.lua", WORKFLOW), support.file("in.csv", "a,b\n1,2\n")
    out = support.folder() .. "/new/out"
  end)

  it("records its options, inputs and outputs", function()
    assert.are.equal(0, run("--x", "-30:65", "--max-lag=2", "--seed", 9, "--threads", 3).status)
    local summary = support.json(out .. "/summary.json")
    assert.are.same({ { -30, 65 }, 2, 9, 3, 0 }, { summary.options.x, summary.options.max_lag,
                    summary.seed, summary.threads, summary.status })
    assert.are.same({ script, input, 8 },
                    { summary.inputs[1].path, summary.inputs[2].path, summary.inputs[2].bytes })
    assert.are.equal("many model.csv notes.txt report.html summary.json", listing())
  end)

  it("refuses bad usage before it makes anything", function()
    support.refused(run("--maxlag", 1), 2, "unknown option --maxlag; did you mean '--max-lag'?")
    support.refused(run "--max-lag", 2, "--max-lag needs a value")
    support.refused(run("--max-lag", "--x", "1:2"), 2, "--max-lag needs a value")
    support.refused(run("--max-lag", 1, "--max-lag", 2), 2, "given twice")
    support.refused(run("--x", "1-2"), 2, "--x must be a range low:high, not '1-2'")
    support.refused(run("--threads", 0), 2, "--threads must be at least 1")
    support.refused(run "other.csv", 2, "'other.csv' is one too many")
    assert.is_false(support.exists(out))
  end)

  it("leaves an earlier result untouched when it fails", function()
    support.refused(run("--fail", "input"), 2, "no good")
    assert.is_false(support.exists(out))
    run()
    support.refused(run("--fail", "input", "--max-lag", 5), 2, "no good")
    support.refused(run("--fail", "bug"), 1, "flow.lua:15")
    assert.are.equal("lag 1.0", support.read(out .. "/notes.txt"))
    assert.are.equal("many model.csv notes.txt report.html summary.json", listing())
  end)

  it("writes diagnostics, and takes away an earlier model, when there is no signal", function()
    run()
    support.refused(run("--fail", "signal"), 3, "all quiet")
    assert.is_false(support.exists(out .. "/model.csv"))
    assert.are.equal("all quiet", support.json(out .. "/summary.json").message)
    support.contains(support.read(out .. "/report.html"), "all quiet")
  end)

  it("clears its own stale files from a subfolder, and never the user's", function()
    run()
    support.file("mine", "kept", out .. "/many")
    run("--piece", "b")
    assert.are.equal("b mine", listing(out .. "/many"))
  end)

  it("never removes a file that no run wrote", function()
    out = support.folder()
    support.file("model.csv", "mine", out)
    support.contains(run("--fail", "signal").stderr, "model.csv is not from this run")
    assert.are.equal("mine", support.read(out .. "/model.csv"))
  end)

  it("keeps another workflow's report, and remembers its files", function()
    run()
    local flow = script
    script = support.file("other.lua",
      'return { summary = "", usage = "FILE", writes = {}, run = type }')
    support.contains(run().stderr, "their report is now report-flow.html")
    assert.are.equal("flow", support.json(out .. "/summary-flow.json").workflow)
    script = flow
    run("--fail", "signal")
    assert.is_false(support.exists(out .. "/model.csv"))
  end)

  it("never overwrites an input", function()
    out = support.folder()
    input = support.file("model.csv", "a,b\n1,2\n", out)
    support.refused(run(), 2, "model.csv is an input")
    assert.are.same({ "model.csv", "a,b\n1,2\n" }, { listing(), support.read(input) })
  end)

  it("refuses a results folder that is a file", function()
    out = input
    support.refused(run(), 2, input, "this is a file")
  end)
end)

describe("the command line", function()
  it("suggests a workflow for a slip", function()
    support.refused(support.thrum "spca", 2, "did you mean 'spac'?")
  end)

  it("has help for every workflow that it lists", function()
    local count = 0
    for name in support.succeeds("--help").stdout:match "workflows:(.-)\n\n":gmatch "\n  (%S+)" do
      support.contains(support.succeeds(name, "--help").stdout, "--threads N")
      count = count + 1
    end
    assert.is_true(count >= 6)
  end)

  it("keeps a terminal's control codes out of its messages", function()
    local run = support.thrum("invert", "no\27[2Jfile.csv", "--out", support.folder())
    support.refused(run, 2, "no?[2Jfile.csv", "No such file")
  end)

  it("fails when its output cannot be written", function()
    local run = support.command { "sh", "-c", '"$0" methods >/dev/full',
      support.build .. "/bin/thrum" }
    support.refused(run, 1, "cannot write the standard output")
  end)
end)

describe("a checksum", function()
  it("is XXH64, at every length that the algorithm treats apart", function()
    -- From the reference implementation.
    local known = { [0] = "ef46db3751d8e999", [15] = "4bb51a30968e6a4d",
      [32] = "65f8e599d4f46e1f", [79] = "2e59734f7e8970f3",
      [262144] = "979c41d9697e878d", [300001] = "f3f1d8b1ea267c76" }
    for length, hash in pairs(known) do
      local path = support.file("data", ("0123456789abcdefg"):rep(length // 17 + 1):sub(1, length))
      assert.are.same({ bytes = length, xxh64 = hash }, require("thrum").checksum { path = path })
    end
  end)
end)
