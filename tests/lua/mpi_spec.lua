local methods = require "thrum.methods"
local steps = require "steps"
local support = require "support"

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
