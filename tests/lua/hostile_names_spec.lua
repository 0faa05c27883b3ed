-- Stations' names and paths stay plain text in every report, figure, table and file name.
local core = require "thrum.core"
local files = require "thrum.files"
local support = require "support"
local thrum = require "thrum"

-- SAC holds 8 bytes of a name. Each could act in HTML, gnuplot, a shell, a spreadsheet or a path.
local NAMES = { "<b>x</b>", "`id`", "=1+1", "../../up", 'a"b\'c', "-1 2", "台站", "$(id)%s",
                "x_1^{2}" }
local FOLDER = "-a <i>'b\"</i> `id` $(id) %d 站"
local QUICK = { "--optimizer", "linearized", "--models", 500, "--thickness", "5,10" }

local function files_under(folder, found)
  for _, name in ipairs(core.list(folder)) do
    local path = folder .. "/" .. name
    if core.stat(path).type == "folder" then files_under(path, found) else found[path] = true end
  end
  return found
end

local function is_hostile(name)
  for _, known in ipairs(NAMES) do
    if name == known then return true end
  end
end

local function check_table(path)
  assert.is_nil(("\n" .. support.read(path)):find '[\n,]"?=', path .. " holds a formula")
  local loaded = thrum.load(path)
  for _, column in ipairs { "station", "station_a", "station_b" } do
    for _, name in ipairs(loaded[column] or {}) do assert.is_true(is_hostile(name), name) end
  end
end

local function check_report(path)
  local page = support.read(path)
  for _, sign in ipairs { "<b>x</b>", "<i>'b", "uid=", "could not be drawn" } do
    assert.is_nil(page:find(sign, 1, true), ("%s holds %s"):format(path, sign))
  end
  support.contains(page, "&lt;i&gt;")
  return page
end

describe("hostile names", function()
  local root = support.folder()
  local home, runs = root .. "/" .. FOLDER, 0

  -- A survey of plane waves, as SAC files whose headers and table have those names.
  local function survey(name, place)
    local rows, folder = {}, home .. "/" .. name
    for i = 1, #NAMES do
      rows[i] = { station = "S" .. i }
      rows[i].x_m, rows[i].y_m = place(i)
    end
    local noise = thrum.simulate({ stations = rows, model = "examples/ground.csv" },
                                 { band = { 4, 30 }, rate = 80, duration = 60, modes = 1 })
    noise.traces:set("station", NAMES)
    for i, station in ipairs(NAMES) do
      rows[i].station = station
      noise:take { i }:save(("%s/noise/%s.sac"):format(folder, files.safe_name(station)))
    end
    thrum.stations(rows):save(folder .. "/stations.csv")
    return { folder .. "/noise", "--stations", folder .. "/stations.csv" }
  end

  -- Drawing would be most of a workflow's cost. Its figures are still checked and scripted, and the
  -- first test has the real gnuplot draw the names in every place where a figure takes text.
  local stand_in = support.file("gnuplot", "#!/bin/sh\necho '<svg/>'\n")
  support.command { "chmod", "+x", stand_in }
  local program = { "env", ("PATH=%s:%s"):format(files.split(stand_in), os.getenv "PATH"),
                    support.build .. "/bin/thrum" }

  -- Runs a workflow, checks all that it wrote, and returns its folder and its report.
  local function run(workflow, inputs, ...)
    runs = runs + 1
    local out, before = ("%s/out %d"):format(home, runs), files_under(root, {})
    local words = { workflow, "--out", out, "--threads", 1, table.unpack(inputs) }
    table.move({ ... }, 1, select("#", ...), #words + 1, words)
    local done = support.command(table.move(words, 1, #words, #program + 1,
                                            { table.unpack(program) }))
    assert.is_true(done.status == 0 or done.status == 3, done.stderr)
    assert.is_nil((done.stdout .. done.stderr):find "uid=")
    for path in pairs(files_under(root, {})) do
      assert.is_true(before[path] or path:sub(1, #out + 1) == out .. "/", path)
      if not before[path] and files.ending(path) == ".csv" then check_table(path) end
    end
    assert.are.equal(out, support.json(out .. "/summary.json").options.out)
    return out, check_report(out .. "/report.html")
  end

  local square, line, pairs_
  setup(function()
    square = survey("square", function(i) return (i - 1) % 3 * 12, (i - 1) // 3 * 12 end)
    line = survey("line", function(i) return 4 * i, 0 end)
  end)

  it("come back from every place in a figure", function()
    local panels = {}
    for i, name in ipairs(NAMES) do
      panels[i] = { title = name, x = { label = name }, y = { ticks = { { 1, name } } },
        z = { label = name }, layers = {
          { style = "points", x = { 1, 2 }, y = { 1, 2 }, z = { 1, 2 } },
          { style = "line", x = { 1, 2 }, y = { 1, 2 }, label = name },
          { style = "labels", x = { 1 }, y = { 1 }, text = { name } } } }
    end
    thrum.plot({ panels = panels, across = 3 }, home .. "/all.svg")
    local drawing = support.read(home .. "/all.svg"):gsub("&lt;", "<"):gsub("&#x3E;", ">")
    for _, name in ipairs(NAMES) do
      assert.are.equal(6, select(2, drawing:gsub(">" .. name:gsub("%p", "%%%0") .. "<", "")), name)
    end
  end)

  it("come back from a map as they were", function()
    local stations = thrum.stations(square[3])
    stations:plot(home .. "/map.svg")
    local drawing = support.read(home .. "/map.svg"):gsub("&lt;", "<"):gsub("&#x3E;", ">")
    assert.are.same(NAMES, stations.station)
    for _, name in ipairs(NAMES) do support.contains(drawing, ">" .. name .. "<") end
  end)

  it("leave a PNG whole, though no font has their letters", function()
    local function drawn(name)
      thrum.stations { station = { name }, x_m = { 0 }, y_m = { 0 } }:plot(home .. "/map.png")
      return support.read(home .. "/map.png")
    end
    local warned, picture = support.warnings(function() return drawn "\u{10FFF0}" end)
    support.contains(warned, "U+10FFF0")
    assert.is_true(picture == drawn "\u{FFFD}")
  end)

  it("pass through correlate, stack and convert, each pair to a file of its own", function()
    pairs_ = run("correlate", square, "--band", "4:30", "--export", "sac")
    assert.are.equal(36, #core.list(pairs_ .. "/sac"))
    run("stack", { pairs_ .. "/sac" }, "--no-convergence")
    run("convert", { pairs_ .. "/correlations.h5" }, "--format", "mseed")
    assert.are.equal(#NAMES, #support.json(run("convert", square, "--format", "sac")
                                           .. "/summary.json").outputs - 1)
  end)

  it("pass through ftan", function()
    local out = run("ftan", { pairs_ .. "/correlations.h5" }, "--velocity", "100:600")
    assert.is_true(#core.list(run("convert", { out .. "/pair_curves.csv" }, "--format", "surf96")
                              .. "/pair_curves") > 1)
  end)

  it("pass through psd, spac and a borehole's log", function()
    run("psd", square, "--times", 4, "--per-octave", 2)
    local log = support.file("log.csv", "bottom_m,name\n5,<b>x</b>\n9,`id`\n", home)
    run("spac", square, "--band", "4:30", "--parts", 4, "--borehole", log, table.unpack(QUICK))
  end)

  it("pass through masw and info", function()
    run("masw", line, "--band", "8:30", "--min-channels", 8, table.unpack(QUICK))
    local listed = support.succeeds("info", square[1]).stdout
    for _, name in ipairs(NAMES) do support.contains(listed, name) end
  end)
end)
