local classes = require "thrum.classes"
local support = require "support"
local thrum = require "thrum"

local function file(bytes) return support.file("t.csv", bytes) end

-- A function that checks the refusal of rows under this header.
local function refusal(read, header)
  return function(rows, ...)
    support.raises(function() read(file(header .. rows)) end, 2, "t.csv", ...)
  end
end

local function warnings(read, bytes) return (support.warnings(function() read(file(bytes)) end)) end

describe("a model", function()
  local header = "thickness_m,vp_m_s,vs_m_s,density_kg_m3\n"
  local refuses, base = refusal(thrum.model, header), "0,2000,1000,2500\n"

  it("is the same from every source", function()
    local columns = { thickness_m = { 25, 0 }, vp_m_s = { 500, 2000 }, vs_m_s = { 200, 1000 },
                      density_kg_m3 = thrum.array { 1900, 2500 } }
    local sources = { file(header .. "25,500,200,1900\n" .. base), columns, thrum.model(columns),
      file "Vs (m/s);VP [m/s];Thickness_m;Density (kg/m³)\n200;500;25,0;1900\n1000;2000;0;2500\n",
      { { thickness_m = 25, vp_m_s = 500, vs_m_s = 200, density_kg_m3 = 1900 },
        { thickness_m = 0, vp_m_s = 2000, vs_m_s = 1000, density_kg_m3 = 2500 } } }
    for _, source in ipairs(sources) do
      local model = thrum.model(source)
      assert.are.same({ "model", "m/s", "float64" },
                      { classes.of(model), model.vs_m_s.unit, model.vs_m_s.dtype })
      assert.are.equal(header .. "25,500,200,1900\n" .. base, thrum.write({ value = model }, "csv"))
    end
  end)

  it("must be physical", function()
    refuses("-5,500,200,1900\n" .. base, "line 2", "thickness_m is '-5'", "negative")
    refuses("0,500,200,1900\n" .. base, "line 2", "only the last row")
    refuses("5,500,200,1900\n\n9,500,200,1900\n", "line 4", "half-space")
    refuses("5,230,200,1900\n" .. base, "line 2", "230.94", "bulk modulus")
    refuses("5,200,500,1900\n" .. base, "swapped")
    refuses("5,500,0,1900\n" .. base, "vs_m_s is '0'", "above zero")
    refuses("5,500,200,-1\n" .. base, "density_kg_m3 is '-1'")
    assert.are.equal(2, #thrum.model(file(header .. "5,231,200,1900\n" .. base)))
  end)

  it("must be in SI units", function()
    refuses("0,2.0,1.0,2500\n", "vp_m_s is '2.0'", "km/s")
    refuses("0,2000,1000,2.5\n", "g/cm3")
    refuses("0,200000,100000,2500\n", "at most")
  end)

  it("must hold finite numbers", function()
    for _, cell in ipairs { "fast", "NaN", "inf", "1e999", "0x10" } do
      refuses(("5,500,%s,1900\n"):format(cell) .. base, "line 2", ("vs_m_s is '%s'"):format(cell))
    end
    refuses("5,500,,1900\n" .. base, "vs_m_s is empty")
    refuses("", "no rows")
  end)

  it("must have each column once", function()
    refusal(thrum.model, "thicknes_m,vp_m_s,vs_m_s,density_kg_m3\n")(
      base, "line 1", "no column thickness_m", "did you mean 'thicknes_m'")
    refusal(thrum.model, "thickness_m,vp_m_s,vs_m_s,VS_M_S\n")(base, "name the same column")
  end)

  it("names the row of a flaw in a script's table", function()
    local function refused(given, ...) support.raises(function() thrum.model(given) end, 2, ...) end
    local layer = { thickness_m = 5, vp_m_s = 500, vs_m_s = 200, density_kg_m3 = 1900 }
    refused({ layer, { thickness_m = 0 } }, "the model: row 2: vp_m_s is empty")
    refused({ thickness_m = { 5, 0 }, vp_m_s = { 500 } }, "vp_m_s has 1 rows")
    refused({ { 5, 500, 200, 1900 } }, "row 1 must name its fields")
    refused(nil, "a model is needed")
    refused(thrum.gather({ { 1 } }, { rate = 1 }), "of type gather")
    refused({}, "no rows")
  end)
end)

describe("a curve", function()
  local header = "frequency_hz,velocity_m_s,sigma_m_s,wave,type,mode\n"
  local refuses = refusal(thrum.curve_table, header)

  it("is completed, and keeps other columns and attributes", function()
    local curve = thrum.curve_table { velocity_m_s = { 300 }, frequency_hz = { 5 }, Note = { "x" },
                                      row = { 7 }, midpoint = 12 }
    assert.are.same({ frequency_hz = 5, velocity_m_s = 300, sigma_m_s = 0, wave = "rayleigh",
                      type = "phase", mode = 0, Note = "x", row_ = 7 }, curve:row(1))
    assert.are.same({ "curve", "int64", 12 },
                    { classes.of(curve), curve.mode.dtype, curve.midpoint })
  end)

  it("takes any letter case, and an unknown sigma", function()
    local curve = thrum.curve_table(file(header .. "5,300,,Love,GROUP,1.0\n6,9,2,love,group,0"))
    assert.are.same({ frequency_hz = 5, velocity_m_s = 300, sigma_m_s = 0, wave = "love",
                      type = "group", mode = 1 }, curve:row(1))
  end)

  it("refuses bad points", function()
    refuses("0,300,1,love,phase,0\n", "line 2", "frequency_hz is '0'")
    refuses("5,-300,1,love,phase,0\n", "velocity_m_s is '-300'")
    refuses("5,0.3,0,love,phase,0\n", "km/s")
    refuses("5,300,-1,love,phase,0\n", "sigma_m_s is '-1'")
    refuses("5,300,inf,love,phase,0\n", "sigma_m_s is 'inf'")
    refuses("5,300,1,raleigh,phase,0\n", "did you mean 'rayleigh'")
    refuses("5,300,1,love,energy,0\n", "phase or group")
    refuses("5,300,1,love,phase,0.5\n", "mode is '0.5'")
    refuses("5,300,1,love,phase,-1\n", "mode is '-1'")
    refuses("5,300,1,love,phase,1\n6,290,1,love,phase,\n", "line 3", "mode is empty")
  end)

  it("warns of a misspelt optional column", function()
    local start = "frequency_hz,velocity_m_s,"
    support.contains(warnings(thrum.curve_table, start .. "modes\n5,300,1\n"), "mean 'mode'")
    support.contains(warnings(thrum.curve_table, start .. "sigm\n5,300,1\n"), "'sigma_m_s'")
    assert.are.equal("", warnings(thrum.curve_table, start .. "wavelength_m,time\n5,300,60,1\n"))
  end)
end)

describe("stations", function()
  local header = "station,x_m,y_m\n"
  local refuses = refusal(thrum.stations, header)

  it("keep their names as written", function()
    assert.are.same({ "1e3", "1.50", "12" },
                    thrum.stations(file(header .. "1e3,0,0\n1.50,5,0\n12,0,9\n")).station)
    assert.are.same({ "1", "2" },
                    thrum.stations { station = { 1, 2 }, x_m = { 0, 5 }, y_m = { 0, 0 } }.station)
  end)

  it("need distinct names and sound places", function()
    refuses("A,0,0\nB,1,0\nA,2,0\n", "line 4", "'A'", "also on line 2")
    refuses("A,0,0\n ,1,0\n", "line 3", "needs a name")
    refuses("A,0,0\nB,,0\n", "line 3", "x_m is empty")
    refuses("A,3,4\nB,3,4\n", "same coordinates")
    support.contains(warnings(thrum.stations, header .. "A,0,0\nB,5,0\nC,5,0\n"), "B and C")
    refusal(thrum.stations, "station,latitude,longitude\n")("A,121.5,25\n", "line 2", "swapped")
    refusal(thrum.stations, "station,latitute,lon\n")("A,25,121\n", "'latitute' for it")
    refusal(thrum.stations, "station,x (mi),y_m\n")("A,25,121\n", "no column x_m", "'x (mi)'")
  end)

  it("are not degrees under the name of metres", function()
    refuses("A,174.7762,-41.2865\nB,174.7765,-41.2861\n", "look like degrees")
    support.contains(warnings(thrum.stations, header .. "A,17.2345,60.1\nB,20.5,64\n"), "degrees")
    for _, rows in ipairs { "A,0,0\nB,0.2,0.1\n", "A,50,50\nB,54.5,52\n",
                              "A,5e5,4e6\nB,5e5,4000000.5\n" } do
      assert.are.equal("", warnings(thrum.stations, header .. rows))
    end
  end)

  it("know their geometry", function()
    local stations = thrum.stations(file(header .. "A,0,0\nB,-30,0\nC,0,40\n"))
    assert.are.same({ 50, 30 }, { stations:aperture(), stations:spacing() })
    assert.are.same({ 30, 270 }, { stations:distance("A", "B") })
    assert.are.same({ 0, 30, 40, 30, 0, 50, 40, 50, 0 }, stations:distances():list())
    support.raises(function() stations:distance("A", "D") end, 2, "no station 'D'")
    support.raises(function() stations:to_degrees(stations) end, 2, "given in metres")
  end)

  it("draw a map at equal scale, with names if those fit", function()
    local rows = {}
    for i = 1, 41 do rows[i] = { station = "S" .. i, x_m = i, y_m = 0 } end
    local many = thrum.stations(rows)
    local few = many:take({ 1, 2 }):figure()
    assert.are.same({ true, { "S1", "S2" } }, { few.equal, few.layers[2].text })
    assert.are.equal(1, #many:figure().layers)
  end)
end)
