local support = require "support"
local thrum = require "thrum"

local function fit_of(vs, spread, resolved_depth)
  local model = thrum.table { { "thickness_m", { 4, 0 }, "m" }, { "vs_m_s", vs, "m/s" } }
  return { model = model, resolved_depth_m = resolved_depth,
    shortest_wavelength_m = vs[1] == 400 and 4 or 1, ensemble = {
    thickness_m = thrum.array { { 4, 0 }, { 4, 0 } },
    vs_m_s = thrum.array { model.vs_m_s * math.exp(spread), model.vs_m_s * math.exp(-spread) } } }
end

local function cell(section, x, depth)
  return section:where(function(row) return row.x_m == x and row.depth_m == depth end):row(1)
end

describe("a section", function()
  local columns = { { x_m = 2, fit = fit_of({ 400, 900 }, 0.2, 10) },
                    { x_m = 0, fit = fit_of({ 100, 300 }, 0.1, 5) },
                    { x_m = 50, fit = fit_of({ 200, 500 }, 0.1, 10) } }

  it("samples each model, with its spread, and marks what is resolved", function()
    local section = thrum.section(columns, { depth_step = 1 })
    assert.are.near(100, cell(section, 0, 3.5).vs_m_s, 1e-9)
    assert.are.near(30, cell(section, 0, 4.5).sigma_m_s, 1e-6)
    assert.are.same({ 1, 0, 1 }, { cell(section, 0, 4.5).resolved, cell(section, 0, 5.5).resolved,
                                   cell(section, 2, 5.5).resolved })
    assert.are.same({ 0, 1 }, { cell(section, 2, 0.5).resolved, cell(section, 2, 1.5).resolved })
    assert.are.near(8 / (4 / 200 + 4 / 500), section:average_vs(8).vs_m_s[3], 1e-9)
    assert.are.same({ 0, 1, 1 }, section:average_vs(8).resolved:list())
  end)

  it("smooths by distance and precision, and takes nothing from unresolved depths", function()
    local section = thrum.section(columns, { depth_step = 1, lateral_smoothing = 2 })
    local weight = math.exp(-0.5) / 4
    assert.are.near(100 * 4 ^ (weight / (1 + weight)), cell(section, 0, 1.5).vs_m_s, 1e-9)
    assert.is_true(cell(section, 0, 1.5).sigma_m_s > 0.4 * cell(section, 0, 1.5).vs_m_s)
    assert.are.near(900, cell(section, 2, 8.5).vs_m_s, 1e-9)
    assert.are.same({ 0, 200 }, { cell(section, 0, 8.5).resolved,
                                  math.floor(cell(section, 50, 0.5).vs_m_s + 0.5) })
  end)

  it("is drawn blank where there is no model", function()
    local section = thrum.section(columns)
    section.missing_m = { 1 }
    local top = section:grid(section.vs_m_s):slice { depth = { 2, 3 } }[1]
    assert.are.same({ 0, 1, 2, 3, 49, 50 }, top:axis(1).values:list())
    for _, blank in ipairs { 2, 4, 5 } do assert.is_true(top[blank] ~= top[blank]) end
  end)
end)

describe("gathers across a sharp change of ground", function()
  it("are picked between the two grounds or left out, and those beside it are all picked",
    function()
    local slow = thrum.model "examples/ground.csv"
    local fast = thrum.model { thickness_m = { 3, 5, 8, 14, 0 },
      vs_m_s = { 220, 300, 380, 450, 520 },
      vp_m_s = { 450, 850, 1600, 1750, 1900 }, density_kg_m3 = { 1800, 1900, 2000, 2050, 2100 } }
    local files = thrum.simulate_files(support.folder(),
      { models = { slow, fast }, stations = "examples/line.csv" },
      { anchors = { 0, 0, 94, 0 }, transition = 10, band = { 4, 35 }, duration = 600, modes = 2,
        noise = 0.3 })
    local ncf = thrum.correlate(thrum.open { files.noise, stations = files.stations },
      { max_lag = 1.6 })
    for _, curve in ipairs(thrum.each("pick", thrum.each("image", ncf:virtual_shots {}),
      { modes = 1 })) do
      local length = curve.x_to - curve.x_from
      assert.is_true(#curve > 0 or length > 55)
      local ratio = #curve > 0 and length > 80 and curve.velocity_m_s
        / thrum.dispersion(slow, { like = curve }).velocity_m_s
      assert.is_true(not ratio or ratio:mean() > 1.03)
    end
  end)
end)

describe("thrum masw", function()
  local ground = thrum.model "examples/ground.csv"
  local QUICK = { "--models", 1000, "--min-channels", 14, "--band", "5:30" }

  -- Sixteen stations on a bent line, listed out of order.
  local function survey(settings)
    local stations = { station = {}, x_m = {}, y_m = {} }
    for row = 1, 16 do
      local place = (row - 1) * 5 % 16
      stations.station[row], stations.x_m[row], stations.y_m[row] = "N" .. place, 3 * place,
        math.sin(place / 3)
    end
    settings.band, settings.duration, settings.modes = { 5, 30 }, 240, 1
    return thrum.simulate_files(support.folder(), { model = ground, stations = stations }, settings)
  end

  local function masw(files, out)
    return support.thrum("masw", files.noise, "--stations", files.stations, "--out", out,
      table.unpack(QUICK))
  end

  local out = support.folder()
  local run = masw(survey {}, out)

  it("recovers the ground under a line", function()
    assert.are.equal(0, run.status, run.stderr)
    local section = thrum.load(out .. "/section.csv")
    assert.are.same({ "x_m", "depth_m", "vs_m_s", "sigma_m_s", "resolved" }, section.columns)
    local vs10 = thrum.table({}, "section").average_vs(section, 10).vs_m_s
    assert.are.equal(4, #vs10)
    assert.is_true((vs10 / ground:average_vs(10) - 1):abs():max() < 0.08)
    support.contains(support.read(out .. "/curves.csv"), "x_m,x_from_m,x_to_m,frequency_hz,")
    assert.is_nil(support.read(out .. "/report.html"):find "could not be drawn")
  end)

  it("runs again from edited curves, and reports a gather that it must leave out", function()
    local curves = thrum.load(out .. "/curves.csv")
    local first, last = curves.x_m:min(), curves.x_m:max()
    for i, row in curves:rows() do
      curves.velocity_m_s[i] = row.velocity_m_s * (row.x_m == last and 1 + i % 2 or 1.2)
      curves.frequency_hz[i] = row.frequency_hz * 1.2
    end
    curves:save(out .. "/curves.csv")
    local edited = support.read(out .. "/curves.csv")
    local again = support.succeeds("masw", out .. "/curves.csv", "--out", out, "--models", 1000)
    support.contains(again.stderr, "1 of 4 gathers are left out")
    local section = thrum.load(out .. "/section.csv")
    assert.is_true(section.x_m:min() == first and section.x_m:max() < last)
    assert.are.near(1.2 * ground.vs_m_s[1], section.vs_m_s[1], 0.12 * ground.vs_m_s[1])
    support.contains(thrum.load(out .. "/gathers.csv").left_out[4], "no model fits")
    assert.are.equal(edited, support.read(out .. "/curves.csv"))
    assert.is_true(support.exists(out .. "/correlations.h5"))
  end)

  it("refuses curves without places, and options that curves cannot use", function()
    local plain = support.file("curves.csv", "frequency_hz,velocity_m_s\n5,200\n")
    support.refused(support.thrum("masw", plain, "--out", support.folder()), 2, plain, "x_m")
    support.refused(support.thrum("masw", plain, "--band", "5:9", "--out", support.folder()), 2,
      "--band has no effect")
  end)

  it("is not misled by strong noise that crosses the line at an angle", function()
    local angled = support.folder()
    local result =
      masw(survey { azimuth = { 0, 360, 38, 42 }, azimuth_power = { 1, 1 }, sources = 40 }, angled)
    support.contains(result.stderr, "noise from the side")
    local curves = thrum.curve_table(angled .. "/curves.csv")
    local truth = thrum.dispersion(ground, { like = curves })
    assert.is_true((curves.velocity_m_s / truth.velocity_m_s - 1):abs():mean() < 0.05)
  end)

  it("gives no section for sensor noise", function()
    local silent = support.folder()
    support.refused(masw(survey { sources = 0 }, silent), 3, "none of the 4 gathers")
    local written = support.core.list(silent)
    if written[1] == ".cache" then table.remove(written, 1) end -- there if a step was slow
    assert.are.same({ "correlations.h5", "report.html", "summary.json" }, written)
  end)
end)
