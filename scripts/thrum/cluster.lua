-- Shares method calls among the ranks of an MPI job. Rank 0 alone runs the script and writes files;
-- the others serve it. include/thrum/kinds/cluster.h has the messages.
local core = require "thrum.core"
local errors = require "thrum.errors"
local plain = require "thrum.plain"

---@class thrum.Run what core.run returns
---@field outcomes thrum.Outcome[]
---@field given table the method and its parameters
---@field drew boolean whether it used random numbers
---@field resumed boolean whether it went on from a checkpoint
---@field trouble string? why a checkpoint could not be written

local cluster = { rank = 0, ranks = 1 }

local neighbours = 1 -- the ranks on this machine, which share its cores and its memory
local default_threads, dismissed = nil, false

-- Their effects belong on the machine that runs the script.
local NEVER_SENT = { write = true, plot = true }

---@param request table
---@return any
local function act(request)
  local outcome = core.run("cluster", nil, { request }).outcomes[1]
  if outcome.status ~= 0 then errors.raise(errors.FAILED, outcome.message) end
  return outcome.output
end

---@param rank integer
---@param bytes string
local function send(rank, bytes) act { act = "send", to = rank, bytes = bytes } end

---@param rank integer
---@return any
local function receive(rank) return core.unpack(act { act = "receive", from = rank }) end

---@return integer # the processes that were started together with this one
local function launched()
  if os.getenv "THRUM_MPI" == "no" then return 1 end
  -- As Open MPI's launcher, Slurm's with PMIx, and the others set them.
  local count = os.getenv "OMPI_COMM_WORLD_SIZE"
    or os.getenv "PMIX_RANK" and os.getenv "SLURM_STEP_NUM_TASKS" or os.getenv "PMI_SIZE"
  return math.tointeger(tonumber(count or "")) or 1
end

---Ranks that may all use every core would otherwise each start a thread on every one.
---@return integer
local function fair_threads()
  return math.max(1, math.min(core.settings(), core.cores() // neighbours))
end

---Starts MPI if a launcher has started several processes.
function cluster.join()
  local expected = launched()
  if expected < 2 then return end
  local place = act { act = "start" }
  if place.ranks == 1 then
    errors.bad_input("%d processes were started, but not as one MPI job; use mpirun or " ..
      "srun --mpi=pmix, or set THRUM_MPI=no if they are separate runs", expected)
  end
  cluster.rank, cluster.ranks, neighbours = place.rank, place.ranks, place.neighbours
  default_threads = core.settings(fair_threads())
  local exit = os.exit
  function os.exit(...) -- luacheck: ignore 122
    cluster.leave()
    exit(...)
  end
end

---@param request {kind: string, spec: table, inputs: any[], settings: table}
---@return thrum.Run
local function run_share(request)
  request.settings.rank = request.settings.ranks and cluster.rank
  local run = core.run(request.kind, request.spec, request.inputs, request.settings)
  if request.settings.ranks then act { act = "settle" } end
  return run
end

---@param method thrum.Method?
---@return string
local function maker_of(method)
  local plugin = method and method.plugin and ("plugin %s %s"):format(method.plugin, method.version)
  return ("thrum %s with %s"):format(core.version, plugin or "no such plugin")
end

---In another folder, relative paths would name other files; and other code gives other results.
---@param request {kind: string, spec: table, folder: string, maker: string}
local function match_rank_0(request)
  local entered, cause = core.enter(request.folder)
  if not entered then errors.failed("it cannot work in the folder of rank 0: %s", cause) end
  local own = maker_of(require("thrum.methods").find(request.kind, request.spec.method))
  if own ~= request.maker then
    errors.failed("for %s it has %s, and rank 0 has %s; every rank needs the same installation " ..
      "(mpirun -x THRUM_PLUGIN_PATH passes that on)", request.spec.method, own, request.maker)
  end
end

---What every rank but 0 does, until it is told to stop.
function cluster.serve()
  for request in function() return receive(0) end do
    dismissed = request.stop
    if dismissed then return end
    match_rank_0(request)
    local threads = request.threads or default_threads
    core.settings(threads ~= core.settings() and threads or nil, request.seed, request.simd)
    local run = run_share(request)
    if request.settings.ranks then run.outcomes[1].output = nil end
    send(0, core.pack(run))
    collectgarbage()
  end
end

---MPI's end waits for all ranks. So one that fails must go without it, or the job would hang.
function cluster.leave()
  if cluster.ranks == 1 or cluster.rank > 0 and not dismissed then return end
  for rank = 1, cluster.rank == 0 and cluster.ranks - 1 or 0 do
    send(rank, core.pack { stop = true })
  end
  act { act = "stop" }
  cluster.ranks = 1
end

---@param request table
---@param inputs_of fun(rank: integer): any[]
---@param ranks integer
---@return thrum.Run[] # by rank, from 0
local function run_everywhere(request, inputs_of, ranks)
  local threads, seed, simd = core.settings()
  request.seed, request.simd, request.folder = seed, simd, core.folder()
  request.threads = threads ~= default_threads and threads or nil
  -- All are packed first: an input that is refused must not leave some ranks at work.
  local messages, runs = {}, {}
  for rank = 1, ranks - 1 do
    request.inputs = inputs_of(rank)
    messages[rank] = request.settings.ranks and messages[1] or core.pack(request)
  end
  request.inputs = inputs_of(0)
  core.digest(request.inputs)
  for rank, message in ipairs(messages) do send(rank, message) end
  runs[0] = run_share(request)
  for rank = 1, ranks - 1 do
    runs[rank] = receive(rank)
    for _, fact in ipairs { "drew", "resumed", "trouble" } do
      runs[0][fact] = runs[0][fact] or runs[rank][fact]
    end
  end
  return runs
end

---@param outcome thrum.Outcome
---@param rank integer
---@return thrum.Outcome # naming the rank where its machine may be the cause
local function from_rank(outcome, rank)
  if rank > 0 and (outcome.status == errors.FAILED or outcome.status == errors.BAD_INPUT) then
    outcome.message = ("%s (on rank %d)"):format(outcome.message or "out of memory", rank)
  end
  return outcome
end

---Deals the inputs out in turn, since neighbours tend to cost alike.
---@param request table
---@param inputs any[]
---@return thrum.Run
local function deal(request, inputs)
  local ranks, outcomes = math.min(cluster.ranks, #inputs), {}
  local runs = run_everywhere(request, function(rank)
    local own = {}
    for i = rank + 1, #inputs, ranks do own[#own + 1] = inputs[i] end
    return own
  end, ranks)
  for i = 0, #inputs - 1 do
    outcomes[i + 1] = from_rank(runs[i % ranks].outcomes[i // ranks + 1], i % ranks)
  end
  runs[0].outcomes = outcomes
  return runs[0]
end

---A budget is a machine's. It is divided only here, so the cache's keys hold no number of ranks.
---@param input any
---@return any
local function with_share_of_memory(input)
  local bytes = type(input) == "table" and rawget(input, "memory_bytes")
  return type(bytes) == "number" and plain.copy(input, { memory_bytes = bytes / neighbours })
    or input
end

---Every rank works on the one input. Those that only gave up with another say DECLINED.
---@param request table
---@param inputs any[]
---@return thrum.Run
local function share(request, inputs)
  request.settings.ranks, inputs = cluster.ranks, { with_share_of_memory(inputs[1]) }
  local runs = run_everywhere(request, function() return inputs end, cluster.ranks)
  local merged, heard = runs[0].outcomes[1], {}
  for _, warning in ipairs(merged.warnings) do heard[warning] = true end
  for rank = 1, cluster.ranks - 1 do
    local other = from_rank(runs[rank].outcomes[1], rank)
    if other.status ~= 0 and (merged.status == 0 or merged.status == errors.DECLINED) then
      merged.status, merged.message, merged.output = other.status, other.message, nil
    end
    for _, warning in ipairs(other.warnings) do
      if not heard[warning] then table.insert(merged.warnings, warning) end
      heard[warning] = true
    end
  end
  return runs[0]
end

---core.run, on all ranks where that helps.
---@param method thrum.Method
---@param spec table checked
---@param inputs any[]
---@param settings table? for core.run
---@return thrum.Run
function cluster.run(method, spec, inputs, settings)
  local shared = #inputs == 1 and require("thrum.methods").has_trait(method, "shared")
  if cluster.ranks == 1 or NEVER_SENT[method.kind] or not (shared or #inputs > 1) then
    return core.run(method.kind, spec, inputs, settings)
  end
  local request = { kind = method.kind, spec = spec, settings = settings or {},
                    maker = maker_of(method) }
  return (shared and share or deal)(request, inputs)
end

return cluster
