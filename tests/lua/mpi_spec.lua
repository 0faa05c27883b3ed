local methods = require "thrum.methods"
local noise = require "noise"
local steps = require "steps"
local support = require "support"
local thrum = require "thrum"

if methods.find("cluster", "mpi").needs or support.command { "which", "mpirun" }.status ~= 0 then
  return pending "MPI (skipped: Open MPI is not installed)"
end

describe("under mpirun", function()
  local flow

  before_each(function() flow = steps.new() end)

  local function ranks_in(run, method)
    local seen, count = {}, 0
    for _, step in ipairs(run.work) do
      local rank = step:match("^" .. method .. "%d+@(%d+)")
      if rank and not seen[rank] then seen[rank], count = true, count + 1 end
    end
    return count
  end

  for _, ranks in ipairs { 2, 4 } do
    it(("%d ranks do each step once, and the script runs once"):format(ranks), function()
      local alone = flow:run { "--second", "one:noisy=true", "--seed", 3 }
      flow = steps.new()
      flow.launcher = support.mpirun(ranks)
      local run = flow:run { "--second", "one:noisy=true", "--seed", 3 }
      assert.are.same({ alone.result, 50, ranks, ranks },
        { run.result, #run.work, ranks_in(run, "sum"), ranks_in(run, "one") }, run.stderr)
      assert.are.equal(1, select(2, run.stdout:gsub("the script ran", "")))
      support.contains(run.stderr, "the first term is small")
      assert.are.equal(ranks, support.json(flow.out .. "/summary.json").ranks)
    end)
  end

  for stack, ranks in pairs { linear = 4, pws = 2 } do
    it(("%d ranks give the %s correlations of one process"):format(ranks, stack), function()
      local folder, stations = noise.eventful()
      local script = support.file("correlate.lua", [[
        local thrum = require "thrum"
        thrum.correlate(thrum.open { arg[1], stations = arg[2] },
          { band = { 5, 30 }, window = 0.5, stack = arg[3], parts = 2 }):save(arg[4]) ]])
      local found = {}
      for i, launcher in ipairs { {}, support.mpirun(ranks) } do
        local path = support.folder() .. "/ncf.h5"
        local run = support.command(table.move({ support.build .. "/bin/thrum", "run", script,
          folder, stations, stack, path }, 1, 7, #launcher + 1, launcher))
        assert.are.equal(0, run.status, run.stderr)
        found[i] = thrum.load(path)
      end
      assert.is_true(found[1].stations.transients[3] > 10 and found[1].stations.gaps[2] > 100)
      for _, name in ipairs { "data", "auto", "parts", "stations", "traces", "steps" } do
        assert.are.equal(support.core.digest(found[1][name]), support.core.digest(found[2][name]),
                         name)
      end
      assert.is_true((found[1].power - found[2].power):abs():max() < 1e-12 * found[1].power:max())
    end)
  end

  it("a method that fails on one rank ends the job with its message", function()
    flow.launcher = support.mpirun(2)
    support.refused(flow:run { "--first", "sum:refuse=3" }, 2, "step 3 is refused (on rank 1)")
  end)

  it("a rank that dies ends the job, which then resumes", function()
    flow.launcher = support.mpirun(2)
    local killed = flow:run({}, "one26")
    assert.are_not.equal(0, killed.status)
    support.contains(killed.stderr, "rank 1")
    local run = flow:run()
    assert.are.same({ steps.expected(1, 1), 16 }, { run.result, #run.work })
  end)
end)
