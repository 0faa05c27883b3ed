-- What the specs share: scratch files, running the program, and expected failures.
local assert = require "luassert"
local core = require "thrum.core"
local errors = require "thrum.errors"
local files = require "thrum.files"
local journal = require "thrum.journal"

local support = { core = core, read = files.read, build = os.getenv "THRUM_BUILD" or "build" }

local root = ("%s/thrum-test-%d"):format(os.getenv "TMPDIR" or "/tmp", core.process_id())
local folders = 0

function support.quote(word) return "'" .. tostring(word):gsub("'", "'\\''") .. "'" end

function support.remove_scratch() os.execute("rm -rf " .. support.quote(root)) end

-- A new, empty folder.
function support.folder()
  folders = folders + 1
  files.make_folder(root .. "/" .. folders)
  return root .. "/" .. folders
end

-- Writes a file, into a new folder unless one is given, and returns its path.
function support.file(name, bytes, folder)
  local path = (folder or support.folder()) .. "/" .. name
  files.write(path, bytes)
  return path
end

function support.exists(path) return core.stat(path) ~= nil end

function support.json(path) return core.from_json(files.read(path)) end

-- Runs a command given as words, and returns {status, stdout, stderr}.
function support.command(words)
  local folder, quoted = support.folder(), {}
  for i, word in ipairs(words) do quoted[i] = support.quote(word) end
  local _, how, status = os.execute(("%s >%s/out 2>%s/err </dev/null"):format(
    table.concat(quoted, " "), support.quote(folder), support.quote(folder)))
  return { status = how == "exit" and status or -status, stdout = files.read(folder .. "/out"),
           stderr = files.read(folder .. "/err") }
end

function support.thrum(...) return support.command { support.build .. "/bin/thrum", ... } end

-- The words that start `ranks` processes on this machine, which talk over the loopback interface.
-- Open MPI leaks by design, from libraries that it has unloaded by the time of the check.
function support.mpirun(ranks)
  return { "env", "ASAN_OPTIONS=detect_leaks=0", "timeout", 120, "mpirun", "--allow-run-as-root",
    "--oversubscribe", "--mca", "pml", "ob1", "--mca", "btl", "self,tcp", "--mca",
    "btl_tcp_if_include", "lo", "--mca", "oob_tcp_if_include", "lo", "--mca", "plm", "isolated",
    "--mca", "odls_base_sigkill_timeout", 0, "-n", ranks }
end

-- Runs the program, which must succeed.
function support.succeeds(...)
  local run = support.thrum(...)
  assert.are.equal(0, run.status, run.stderr)
  return run
end

function support.contains(whole, part)
  assert.is_truthy(whole:find(part, 1, true), ("%q is not in %q"):format(part, whole:sub(1, 2000)))
end

-- Checks a run's status, and that it printed exactly one error, which holds all the words.
function support.refused(run, status, ...)
  assert.are.equal(status, run.status, run.stderr)
  local messages = {}
  for line in run.stderr:gmatch "[^\n]+" do
    if line:find "^thrum: " and not line:find "^thrum: warning" then
      table.insert(messages, line)
    end
  end
  assert.are.equal(1, #messages, run.stderr)
  for _, words in ipairs { ... } do support.contains(messages[1], words) end
end

-- Checks that a function raises a Thrum error with that status, which holds all the words.
function support.raises(action, status, ...)
  local done, thrown = pcall(action)
  assert.is_false(done, "no error was raised")
  assert.is_true(errors.is(thrown), tostring(thrown))
  assert.are.equal(status, thrown.status, thrown.message)
  for _, words in ipairs { ... } do support.contains(thrown.message, words) end
  return thrown
end

-- The warnings that a function gives, as one text, and then its results.
function support.warnings(action)
  journal.clear()
  local results = table.pack(action())
  return table.concat(journal.warnings, "\n"), table.unpack(results, 1, results.n)
end

-- A test that needs public data beside the checkout: support.with_shared(it, pending, name, path,
-- function(full_path) ... end).
function support.with_shared(it, pending, name, path, test)
  local full = "../shared/data/" .. path
  if support.exists(full) then return it(name, function() test(full) end) end
  pending(name .. " (skipped: " .. full .. " is absent)")
end

return support
