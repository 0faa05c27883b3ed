local probe = require "probe"
local support = require "support"

-- The lines of each method, by its label.
local function by_method(run)
  local blocks, label = {}, nil
  for line in run.stdout:gmatch "[^\n]+" do
    label = line:match "^%a+ +([%w_]+/[%w_]+):" or label
    if label then blocks[label] = (blocks[label] or "") .. line .. "\n" end
  end
  return blocks
end

local function faulty(...)
  local path = support.folder() .. "/it's faulty.so"
  local built = support.command { "cc", "-shared", "-fPIC", "-Iinclude", "tests/plugins/faulty.c",
                                  "-o", path, ... }
  assert.are.equal(0, built.status, built.stderr)
  return path
end

describe("thrum check", function()
  it("passes every bundled method", function()
    local run = support.thrum("check", "--all", "--limit", 600)
    assert.are.equal(0, run.status, run.stdout:gsub("\nok [^\n]*", "") .. run.stderr)
    local blocks = by_method(run)
    for _, method in ipairs(require("thrum").methods()) do
      assert.is_truthy(method.needs or blocks[method.kind .. "/" .. method.name], method.name)
    end
  end)

  it("finds each planted fault, and goes on after a crash", function()
    local run = support.thrum("check", faulty())
    support.refused(run, 1, "21 of 21 methods failed")
    local blocks = by_method(run)
    for label, words in pairs {
      ["unheard_of/crashes"] = "crashed with a segmentation fault, given a text",
      ["direct/exits"] = "ended the process with status 0",
      ["direct/prints"] = "must not print, and it wrote: hello",
      ["direct/mute"] = "failed without a message",
      ["direct/lenient"] = "it accepted a number",
      ["direct/scribbles"] = "it wrote into its input",
      ["direct/remembers"] = "a second call gave another result",
      ["direct/threaded"] = "3 threads gave another result",
      ["direct/misspelt"] = "did you mean 'default'?",
      ["pick/fast"] = "FAILED  finds the true velocity",
      ["read/greedy"] = "it did not decline an empty file",
      ["write/lazy"] = "it succeeded, but wrote nothing",
      ["stack/shapeless"] = "its kind calls `push`, which it lacks",
      ["stack/chunky"] = "the stack in chunks of 5",
      ["stack/mixes"] = "FAILED  stacks each lane by itself",
      ["stack/offset"] = "a lane that got nothing holds 0.01",
      ["stack/forgetful"] = "all that push changes must be kept memory",
      ["optimizer/spendthrift"] = "points of a budget of 300",
      ["optimizer/idle"] = "FAILED  finds the bottom of a bowl",
      ["optimizer/strays"] = "1 points outside the unit box",
      ["forward/biased"] = "FAILED  solves Love's equation",
    } do
      support.contains(blocks[label], words)
    end
    support.contains(blocks["unheard_of/crashes"], "its kind has no suite")
  end)

  it("names a method that hangs", function()
    local run = support.thrum("check", faulty "-DHANGING", "--limit", 2)
    support.refused(run, 1, "stalled/hangs")
    support.contains(run.stdout, "it hung: no answer in 2 s")
  end)

  it("takes parameters, and samples for readers", function()
    local run = support.thrum("check", "stack/pws", "--set", "power=-1")
    support.contains(run.stdout, "FAILED  is soundly declared: pws's power")
    run = support.succeeds("check", "seg2")
    support.contains(run.stdout, "give one with --sample")
    local sample = support.file("shot", require("field_files").seg2 { { samples = { 1, 2, 3 } } })
    support.contains(support.succeeds("check", "seg2", "--sample", sample).stdout, "10 of 10")
  end)

  it("refuses what it cannot check", function()
    support.refused(support.thrum "check", 2, "usage: thrum check")
    support.refused(support.thrum("check", "stak"), 2, "did you mean 'stack'?")
    support.refused(support.thrum("check", "absent.so"), 2, "absent.so")
    support.refused(support.thrum("check", support.file("a.so", "text")), 2, "not a shared library")
    support.refused(support.thrum("check", probe.folder "FUTURE" .. "/probe.so"), 2,
                    "'probe' needs a newer Thrum")
  end)
end)
