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

  it("the ranks of one machine share its --memory", function()
    local folder, stations = noise.eventful()
    local command = support.mpirun(2)
    table.move({ support.build .. "/bin/thrum", "correlate", folder, "--stations", stations,
                 "--memory", "256M", "--out", flow.out }, 1, 9, #command + 1, command)
    support.refused(support.command(command), 2, "0.125 GiB of memory are too little")
  end)

  it("a method that fails on one rank ends the job with its message", function()
    flow.launcher = support.mpirun(2)
    support.refused(flow:run { "--first", "sum:refuse=3" }, 2, "step 3 is refused (on rank 1)")
  end)

  it("a rank that lacks a plugin ends the job, and says so", function()
    flow.launcher = support.mpirun(2)
    table.move({ "sh", "-c", '[ $OMPI_COMM_WORLD_RANK = 0 ] || unset THRUM_PLUGIN_PATH; exec "$@"',
                 "sh" }, 1, 4, #flow.launcher + 1, flow.launcher)
    support.refused(flow:run(), 1, "rank 1: for sum", "no such plugin", "plugin steps 1")
  end)

  it("all ranks start a step afresh if the checkpoint of one is damaged", function()
    flow.launcher = support.mpirun(2)
    flow:run({}, "sum7")
    local folder, name = flow.out .. "/.cache", nil
    for _, entry in ipairs(support.core.list(folder)) do name = entry:match ".*%-20001$" or name end
    support.file(name, support.read(folder .. "/" .. name):sub(1, -2), folder)
    local run = flow:run()
    assert.are.equal(steps.expected(1, 1), run.result)
    support.contains(run.stderr, "(on rank 1), so that step starts afresh")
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
