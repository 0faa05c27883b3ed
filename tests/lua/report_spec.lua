local html = require "thrum.html"
local rows_html = require "thrum.report.rows"
local support = require "support"
local thrum = require "thrum"

local GOOD = 'job.report:figure({ layers = { { style = "rule", x = 1 } } }, "fine")\n'

-- Runs a workflow with this body. Returns the run, its report and its summary.
local function run_workflow(body, environment)
  local out = support.folder()
  local script = support.file("job.lua", [[
    local thrum = require "thrum"
    return { summary = "a <test>", usage = "", writes = { "result.txt" }, run = function(job)
      job:save("result.txt", "kept") ]] .. body .. " end }")
  local run = support.command { "env", environment or "UNUSED=", support.build .. "/bin/thrum",
                                "run", script, "--out", out }
  assert.are.equal("kept", support.read(out .. "/result.txt"), run.stderr)
  return run, support.read(out .. "/report.html"), support.json(out .. "/summary.json")
end

local function count(whole, pattern) return select(2, whole:gsub(pattern, "")) end

local function cells(values)
  local found = {}
  for cell in rows_html(thrum.table { { "a", values } }):gmatch "<td[^>]*>(.-)</td>" do
    found[#found + 1] = cell
  end
  return found
end

describe("a report", function()
  it("is one page, on which users' text stays text", function()
    local _, page = run_workflow(GOOD .. [[
      local text = "<script>\"&\255\0"
      job.report:headline(text, text, text)
      job.report:section(text)
      job.report:text("%s", text:sub(1, -2))
      job.report:figure({ title = text }, text)
      job.report:table(thrum.table { { text:sub(1, -2), { text } } }, text)
      thrum.warn("%s", text:sub(1, -2))]])
    assert.are.equal(11, count(page, "&lt;script&gt;&quot;&amp;\u{FFFD}"))
    assert.is_truthy(utf8.len(page))
    for _, outside in ipairs { "<script", "<test", "http", "url%(", "%z" } do
      assert.is_nil(page:find(outside), outside)
    end
    assert.are.equal(2, count(page, 'src="data:image/svg%+xml;base64,'))
    support.contains(page, "Figure 2.")
    assert.is_nil(page:find "No usable signal")
  end)

  it("opens with the last section of results, and numbers what follows in its new order", function()
    local _, page = run_workflow([[
      job.report:result_section "Maps" job.report:table(thrum.table { { "a", { 1 } } }, "early")
      job.report:result_section "Volume" job.report:table(thrum.table { { "a", { 2 } } }, "late")
      job.report:section "Notes" ]])
    local order = {}
    for title in page:gmatch '<h2 id="section[^>]*>(.-)<' do order[#order + 1] = title end
    assert.are.same({ "Volume", "Maps", "Notes" }, order)
    support.contains(page, "Table 1.</b> late")
    support.contains(page, "Table 2.</b> early")
  end)

  it("says at the top when there is no usable signal", function()
    local run, page = run_workflow(GOOD .. 'require("thrum.errors").no_signal "all is quiet"')
    assert.are.equal(3, run.status)
    assert.is_true(page:find "No usable signal" < page:find "all is quiet")
    assert.is_true(page:find "all is quiet" < page:find "<img")
  end)

  it("survives figures that fail", function()
    local run, page, summary = run_workflow(
      'job.report:figure({ size = 1 }, "") job.report:figure({ title = print }, "")' .. GOOD)
    assert.are.same({ 0, 1, 2 }, { run.status, count(page, "<img"), count(page, "not be drawn") })
    support.contains(summary.warnings[1], "figure 1: a figure has no field 'size'")
    support.contains(summary.warnings[2], "figure 2")
    support.contains(page, "2 warnings")
  end)

  it("survives without gnuplot, and names its package once", function()
    local run, page, summary = run_workflow(GOOD .. GOOD, "PATH=" .. support.folder())
    assert.are.same({ 0, 1 }, { run.status, #summary.warnings })
    support.contains(summary.warnings[1], "gnuplot-nox")
    support.contains(page, "could not be drawn: figures need the program gnuplot")
  end)

  it("tells how it was made", function()
    local _, page, summary = run_workflow [[
      thrum.simulate({ model = "examples/ground.csv", stations = "examples/array.csv" },
                     { duration = 1, sources = 0 })]]
    for _, words in ipairs { "<span>duration</span> 1 s", 'class="derived">100 Hz*', "Richards",
                             "examples/array.csv", summary.inputs[1].xxh64, "--out" } do
      support.contains(page, words)
    end
  end)

  it("gives a table's columns the digits that they need", function()
    assert.are.same({ "183.5", "12.0", "–" }, cells { 183.4567, 12.0, 0 / 0 })
    assert.are.same({ "5431200.25", "5431203.50" }, cells { 5431200.25, 5431203.5 })
    assert.are.same({ "1.235e-09", "0" }, cells { 1.23456e-9, 0.0 })
    assert.are.same({ "1700000000000000001" }, cells { 1700000000000000001 })
    local long = {}
    for i = 1, 100 do long[i] = i end
    assert.are.equal(40, #cells(long))
    support.contains(rows_html(thrum.table { { "vs_m_s", long } }), "first 40 of 100 rows")
  end)

  it("encodes pictures as RFC 4648 says", function()
    for plain, encoded in pairs { [""] = "", f = "Zg==", fo = "Zm8=", foo = "Zm9v",
                                  foob = "Zm9vYg==", foobar = "Zm9vYmFy",
                                  ["foobar\255\254"] = "Zm9vYmFy//4=" } do
      assert.are.equal(encoded, html.base64(plain))
    end
  end)
end)

describe("a report's figure", function()
  it("of correlations shows the lags of their waves, and not those of the noise", function()
    math.randomseed(1)
    local traces, distances = {}, {}
    for pair = 1, 10 do
      traces[pair], distances[pair] = {}, 100 + pair
      for i = 1, 2001 do traces[pair][i] = math.random() - 0.5 + (i == 1041 and 8 or 0) end
    end
    local correlations = setmetatable(thrum.gather(traces, { rate = 100, start = -10,
      traces = thrum.table { { "distance_m", distances } } }), (require "thrum.class.correlations"))
    assert.is_near(1, correlations:figure().layers[1].x:max(), 0.02)
  end)

  it("of many spectra averages their bins, and names the station that stands apart", function()
    local Spectra, rows, names = require "thrum.class.spectra", {}, {}
    for row = 1, 13 do
      rows[row], names[row] = {}, "S" .. row
      for bin = 1, 1000 do rows[row][bin] = (row == 7 and 100 or 1) * (bin % 2 == 0 and 3 or 1) end
    end
    local axes = { { name = "station" }, { name = "frequency", start = 1000, step = 1 } }
    local power = thrum.array(rows, { axes = axes })
    local layers = Spectra.panel(Spectra.in_bands(power), names).layers
    assert.is_near(3, layers[1].y:min(), 0.3)
    assert.are.same({ [2] = "S7" }, { layers[6].label, layers[7].label })
  end)

  it("of a section can be made again from its file, which must be whole", function()
    local load = require("thrum.class.section").load
    local rows = "x_m,depth_m,vs_m_s,sigma_m_s,resolved\n0,3,300,9,1\n0,1,100,9,1\n5,1,200,9,1\n"
    local section = load(support.file("section.csv", rows .. "5,3,200,9,0\n"))
    assert.are.same({ 150, 200 }, section:average_vs(4).vs_m_s:list())
    support.raises(function() load(support.file("cut.csv", rows)) end, 2, "every depth")
    support.raises(function() load "examples/ground.csv" end, 2, "needs the column x_m")
  end)
end)
