-- A plugin built for the frozen headers of tests/plugins/frozen must work on today's host.
local probe = require "probe"
local support = require "support"

local FROZEN = "tests/plugins/frozen"

-- These two may grow although they have no `size`, and those never leave a plugin.
local GROWING = { thrum_method = true, thrum_param = true }
local PRIVATE = { thrum_stack_setup = true, thrum_span = true, thrum_span_table = true }

local function members(body)
  local names = {}
  for declaration in body:gmatch "([^;]+);" do
    local pointer = declaration:match "%(%*([%w_]+)%)"
    for part in (pointer or declaration:gsub("%b[]", "")):gmatch "[^,]+" do
      names[#names + 1] = assert(part:match "([%w_]+)%s*$", part)
    end
  end
  return names
end

local function struct_assertions(name, body, lines)
  lines[#lines + 1] = ("struct old_%s %s;"):format(name, body)
  local names = members(body)
  for _, member in ipairs(names) do lines[#lines + 1] = ("SAME(%s, %s);"):format(name, member) end
  if names[1] ~= "size" and not GROWING[name] then
    lines[#lines + 1] = ('_Static_assert(sizeof(%s) == sizeof(struct old_%s), "%s grew");'):format(
      name, name, name)
  end
end

-- C that compiles only if each frozen struct is a prefix of today's, and each constant is today's.
local function assertions(change)
  local lines = { [[
#define OLD(type, member) ((struct old_##type *)0)->member
#define SAME(type, member) _Static_assert( \
  offsetof(type, member) == offsetof(struct old_##type, member) && __builtin_types_compatible_p( \
  __typeof__(((type *)0)->member), __typeof__(OLD(type, member))), #type "." #member " moved")]] }
  for _, file in ipairs(require("thrum.files").expand { FROZEN .. "/thrum" }) do
    local source = change(support.read(file.path):gsub("/%*.-%*/", ""))
    table.insert(lines, 1, ("#include <%s>"):format(file.path:sub(#FROZEN + 2)))
    for name, body in source:gmatch "struct ([%w_]+) (%b{})" do
      if not PRIVATE[name] then struct_assertions(name, body, lines) end
    end
    for body in source:gmatch "enum[%w_ ]*(%b{})" do
      lines[#lines + 1] = ("enum %s;"):format(body:gsub("THRUM_", "OLD_"))
      for name in body:gmatch "THRUM_([%u%d_]+)" do
        lines[#lines + 1] = ('_Static_assert((int)OLD_%s == (int)THRUM_%s, "%s changed");'):format(
          name, name, name)
      end
    end
  end
  return support.command { "cc", "-fsyntax-only", "-Iinclude",
                           support.file("layout.c", table.concat(lines, "\n") .. "\n") }
end

describe("today's headers", function()
  it("keep the frozen structs as prefixes, and the constants", function()
    local run = assertions(function(source) return source end)
    assert.are.equal(0, run.status, run.stderr)
  end)

  it("would be caught moving, retyping, growing or renumbering", function()
    local run = assertions(function(source)
      return (source:gsub("size_t models, layers", "size_t layers, models")
        :gsub("bool zeroed%)", "int zeroed)"):gsub("double low, high", "double low")
        :gsub("THRUM_DECLINED = 4", "THRUM_DECLINED = 5"))
    end)
    for _, words in ipairs { '"thrum_forward_batch.models moved', '"thrum_host.allocate moved',
                             '"thrum_range grew', '"DECLINED changed' } do
      support.contains(run.stderr, "failed: " .. words)
    end
  end)
end)

describe("a plugin built against the frozen headers", function()
  it("calls and is called in every shape, and reaches the whole host", function()
    local folder = support.folder()
    local built = support.command { "cc", "-shared", "-fPIC", "-I" .. FROZEN,
                                    "tests/plugins/veteran.c", "-lm", "-o", folder .. "/old.so" }
    assert.are.equal(0, built.status, built.stderr)
    local run = probe.thrum(folder, "run", support.file("use.lua", [[
      local thrum = require "thrum"
      local gather = thrum.gather({ { 2, -4 }, { 4, 8 } }, { rate = 1 })
      local flipped = thrum.condition(gather, "flip").data[1][2]
      local last = gather:stack "last".data[1][2]
      gather.setup = { lanes = 1, samples = 2, start = 0, step = 1, traces = 2 }
      gather.points = thrum.table { { "frequency_hz", { 10 } }, { "wave", { "rayleigh" } },
                                    { "type", { "phase" } }, { "mode", { 0 } } }
      local r = thrum.veteran(gather)
      print(require("thrum.core").to_json { flipped, last, r.data[1][1], r.fft, r.cherk, r.gemm,
        r.draws, r.released, r.recovered, r.history[1].parameters.scale, r.stack:list(),
        r.stack_name, r.onebit.data:list(), math.floor(r.forward.velocity[1] * 100) })]]))
    assert.are.equal(0, run.status, run.stderr)
    assert.are.same({ 4, 8, 121, -1, 25, 13, { true, true }, true, "only 3", 5, { 3, 2 }, "linear",
                      { 1, -1, 1, 1 }, math.floor(30000 * math.sqrt(2 - 2 / math.sqrt(3))) },
                    support.core.from_json(run.stdout))
    support.contains(run.stderr, "it is old")
  end)
end)
