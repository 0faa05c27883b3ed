-- Geopsy's and CPS's formats. tests/bench/exchange_tables.py compares them with swprepost.
local support = require "support"
local thrum = require "thrum"

local function file(bytes, name) return support.file(name or "t.txt", bytes) end

local function refuses(read, bytes, ...)
  support.raises(function() read(file(bytes)) end, 2, "t.txt", ...)
end

local function rows(t)
  local lines = {}
  for i, row in t:rows() do
    local cells = {}
    for c, name in ipairs(t.columns) do
      cells[c] = type(row[name]) == "number" and ("%.7g"):format(row[name]) or row[name]
    end
    lines[i] = table.concat(cells, " ")
  end
  return lines
end

local function saved(value, name, format)
  local path = support.folder() .. "/" .. name
  value:save(path, format)
  return path
end

local function any_curve()
  local points = {}
  for branch = 0, 3 do
    for i = 1, 3 do
      local velocity = math.random(50, 4000)
      points[#points + 1] = { frequency_hz = i * 2.5, velocity_m_s = velocity, mode = branch // 2,
        sigma_m_s = velocity * math.random(40) / 100, type = branch == 1 and "group" or "phase",
        wave = branch % 2 == 0 and "love" or "rayleigh" }
    end
  end
  return thrum.curve_table(points)
end

local LAYERS = { "25 500 200 1900", "0 2000 1000 2500" }

describe("Geopsy's curves", function()
  it("hold slowness, with a deviation or a factor", function()
    -- 200 +- 10 m/s: (1/190 - 1/210) / 2, and (1.05 + 1/0.95) / 2.
    for _, spread in ipairs { "0.000250626566416", "1.05131578947368" } do
      local warned, curve = support.warnings(function()
        return thrum.curve_table(file(("# | Frequency (Hz) | Slowness (s/m) | Stddev | Weight |\n"
          .. "5\t0.005\t%s\t1\r\n6 0.004 0 1\n7 0.004 0 0\n"):format(spread)))
      end)
      assert.are.same({ "5 200 10 rayleigh phase 0", "6 250 0 rayleigh phase 0" }, rows(curve))
      support.contains(warned, "Rayleigh waves, phase velocity, mode 0")
      support.contains(warned, "invalid are left out: 1")
    end
  end)

  it("take waves and modes from gpdc's comments, for the first model", function()
    local block = "# Layered model %d: value=1.1\n# 2 %s dispersion mode(s)\n# CPU Time = 1 ms\n"
      .. "# Mode 0\n2 0.002\n# Mode 1\n2 0.001\n"
    local warned, curve = support.warnings(function()
      return thrum.curve_table(file(block:format(7, "Rayleigh") .. block:format(7, "Love")
                                    .. block:format(8, "Rayleigh")))
    end)
    assert.are.same({ "2 500 0 rayleigh phase 0", "2 1000 0 rayleigh phase 1",
                      "2 500 0 love phase 0", "2 1000 0 love phase 1" }, rows(curve))
    support.contains(warned, "only the first model's")
  end)

  it("are refused where they would be mislabelled", function()
    refuses(thrum.curve_table, "2 0.002\n4 0.003\n# next\n3 0.001\n", "line 4", "'# Mode 1'")
    refuses(thrum.curve_table, "2 0.002 0.5\n", "line 1", "a factor of 1 or more")
    refuses(thrum.curve_table, "2 0.002\n3 0.002\n4 0.003\n5 slow\n", "line 4", "'5 slow'")
    support.raises(function() thrum.curve_table(file("2 0.002\n", "site_love_0.txt")) end, 2,
                   "says 'love'", "--wave")
  end)

  it("are known after a spreadsheet has saved them", function()
    assert.are.same({ "2.5 200 10 rayleigh phase 0" },
                    rows(thrum.curve_table(file "Site\n2,5;0,005;1,05131578947368\n")))
  end)

  it("follow a header that names other quantities", function()
    assert.are.same({ "4 500 0 rayleigh phase 0" },
                    rows(thrum.curve_table(file "# | Period (s) | Slowness (s/m) |\n0.25 0.002\n")))
  end)

  support.with_shared(it, pending, "give Wellington's published curve", "wellington", function(at)
    local ours = thrum.curve_table(at .. "/nz_wghs_rayleigh_0.txt")
    local theirs = thrum.curve_table(at .. "/published_curve.csv")
    assert.is_true((ours.velocity_m_s - theirs.velocity_m_s):abs():max() < 1e-3)
    assert.are.near(0.05, ours.sigma_m_s[1] / ours.velocity_m_s[1], 1e-12)
    assert.are.same(thrum.stations(at .. "/stations.csv").x_m:list(),
                    thrum.stations(at .. "/nz_wghs_c50.txt").x_m:list())
  end)
end)

describe("Geopsy's models", function()
  local layers = "25 500 200 1900 50 25 # soil\n\n0 2000 1000 2500\n"

  it("are read, the first of several", function()
    assert.are.same(LAYERS, rows(thrum.model(file("# layers\n2\n" .. layers))))
    local warned, model = support.warnings(function()
      return thrum.model(file("2\n" .. layers .. "1\n0 900 400 2000\n"))
    end)
    assert.are.same(LAYERS, rows(model))
    support.contains(warned, "another starts on line 5")
  end)

  it("must have as many layers as they promise, and sound ones", function()
    refuses(thrum.model, "3\n" .. layers, "promises 3 layers", "after 2")
    refuses(thrum.model, "1\n" .. layers, "line 4", "only 1 layers")
    refuses(thrum.model, "2\n25 500 200 1900\n0 900 1000 2500\n", "line 3", "swapped")
  end)
end)

describe("CPS's files", function()
  local header = "MODEL.01\nAny title, 2\nISOTROPIC\nKGS\nFLAT EARTH\n1-D\nCONSTANT VELOCITY\n"
    .. "LINE08\nLINE09\nLINE10\nLINE11\nH VP VS RHO QP QS ETAP ETAS FREFP FREFS\n"
  local layers = "0.0250 0.5 0.2 1.9 0 0 0 0 1 1\n40.0 0.2D+01 1.0 2.5 0 0 0 0 1 1\n"

  it("hold curves in seconds and km/s", function()
    local warned, curve = support.warnings(function()
      return thrum.curve_table(file("SURF96 R C X 0 0.25 0.3127 0.01 20.0\n"
        .. "SURF96 R G X 0 1 0.001 0\nsurf96 l u t 1 2.0 3.5 0\n"))
    end)
    assert.are.same({ "4 312.7 10 rayleigh phase 0", "0.5 3500 0 love group 1" }, rows(curve))
    support.contains(warned, "line 2")
    refuses(thrum.curve_table, "SURF96 A C X 0 1 1 0\n", "line 1", "R or L")
    refuses(thrum.curve_table, "SURF96 R C X 0 1 350 1\n", "line 1", "is the unit right")
  end)

  it("hold models in km, whose last layer is the half-space", function()
    assert.are.same(LAYERS, rows(thrum.model(file(header .. layers))))
    refuses(thrum.model, header:gsub("ISO", "TRANSVERSE ISO") .. layers, "line 3", "ISOTROPIC")
    refuses(thrum.model, header:gsub("LINE08\n", "") .. layers, "line 12", "11 lines")
    refuses(thrum.model, header .. "-" .. layers, "line 13", "reference depth")
  end)
end)

describe("writing", function()
  it("gives back any curve and model", function()
    math.randomseed(4)
    for _, format in ipairs { "geopsy", "geopsy2", "surf96" } do
      local curve = any_curve()
      local warned, back = support.warnings(function()
        return thrum.curve_table(saved(curve, "c.txt", format))
      end)
      assert.are.same({ "", rows(curve) }, { warned, rows(back) })
    end
    local model = thrum.model(file("2\n" .. table.concat(LAYERS, "\n")))
    assert.are.same(LAYERS, rows(thrum.model(saved(model, "m.model"))))
    assert.are.same(LAYERS, rows(thrum.model(saved(model, "m.model96"))))
    support.raises(function() saved(model, "m.target") end, 2, "holds only curves")
  end)

  it("makes a target that tar unpacks, whatever its length", function()
    local points = {}
    for i = 1, 400 do points[i] = { frequency_hz = i, velocity_m_s = 200, sigma_m_s = 10 } end
    for format, spread in pairs { target = "1.05131578947368", target2 = "0.00025062656641604" } do
      local path = saved(thrum.curve_table(points), "c.target", format)
      local run = support.command { "tar", "-xzOf", path, "contents.xml" }
      assert.are.same({ 0, "", "\xFF\xFE" }, { run.status, run.stderr, run.stdout:sub(1, 2) })
      local xml = run.stdout:gsub("\0", "")
      assert.are.equal(400, select(2, xml:gsub("<mean>0.005</mean>%s*<stddev>" .. spread, "")))
      support.raises(function() thrum.curve_table(path) end, 2, "from Dinver as text")
    end
  end)

  it("never merges the curves of several places", function()
    local curves = thrum.curve_table { x_m = { 1, 2 }, frequency_hz = { 5, 5 },
                                       velocity_m_s = { 200, 300 } }
    support.raises(function() saved(curves, "c.surf96") end, 2, "several places")
  end)
end)
