-- Typed tables in the forms that people save: each gives the clean table, or a refusal with a fix.
local errors = require "thrum.errors"
local support = require "support"
local tables = require "thrum.tables"
local thrum = require "thrum"

local function file(bytes, name) return support.file(name or "t.txt", bytes) end

local function as_csv(checked, columns)
  local kept = {}
  for i = 1, columns do kept[i] = { checked.columns[i], checked[checked.columns[i]] } end
  return thrum.write({ value = thrum.table(kept) }, "csv")
end

-- Each form is { bytes, words of its warning }, or just bytes if it needs none.
local function all_give(read, clean, columns, forms)
  for name, form in pairs(forms) do
    it("reads " .. name, function()
      local bytes, words = form[1] or form, form[2]
      local warned, found = support.warnings(function() return read(file(bytes)) end)
      assert.are.equal(as_csv(read(file(clean)), columns), as_csv(found, columns))
      if words then support.contains(warned, words) else assert.are.equal("", warned) end
    end)
  end
end

local function refusal(read)
  return function(bytes, ...) support.raises(function() read(file(bytes)) end, 2, "t.txt", ...) end
end

describe("stations in metres", function()
  local rows = "A,0,0\nB,-12.5,1524\nC,30.48,8\n"
  local clean = "station,x_m,y_m\n" .. rows
  all_give(thrum.stations, clean, 3, {
    ["other names"] = "Station Name,Easting (m),UTM Northing [m]\n" .. rows,
    ["names without units"] = { "ID,X,Y\n" .. rows, "'X' states no unit, and is read as x in m" },
    ["kilometres and feet"] = "sta,x_ft,y (km)\nA,0,0\nB,-41.01049868766404,1.524\nC,100,0.008\n",
    ["a title"] = { "Site 4, stations x and y\n\n" .. clean, "line 1 is left out, as a title" },
    ["padded metadata"] = { "Rows,3,\nZone,33,2\n,,\n" .. clean, "lines 1 to 2 are left out" },
    ["a title with a stray quote"] = { '"North" field, 5" spikes\n' .. clean, "as a title" },
    ["a row of units"] = "station,x,y\n,(m),(m)\n" .. rows,
    ["a sum and a note"] = { clean .. "Total,17.98,1532\n\nSurveyed by tape, twice, in May, wet\n",
                             "line 5 is left out, as a note" },
    ["an empty first column"] = clean:gsub("[^\n]+", ",%0"),
    Markdown = "| station | x_m | y_m |\n|---|--:|--:|\n" .. rows:gsub(",", " | "):gsub("[^\n]+",
                                                                                   "| %0 |"),
    ["tabs that align"] = "station\tx_m\t\ty_m\nA\t\t0\t0\nB\t\t-12.5\t1524\nC\t\t30.48\t8\n",
    ["blanks, with units in brackets"] = "station x (m) y (m)\n" .. rows:gsub(",", "  "),
    ["a comment with another separator"] = "# station, x_m, y_m\n" .. rows:gsub(",", " "),
    ["no header"] = { rows:gsub(",", "\t"), "as if its first line were 'station,x_m,y_m'" },
    ["no header, blanks and decimal commas"] = { rows:gsub(",", " "):gsub("%.", ","), "no header" },
    ["no header, but a title and heights"] = { "Array\n" .. rows:gsub("\n", ",3\n"), "no header" },
    ["no header, and the name last"] = { "0 0 A\n-12.5 1524 B\n30.48 8 C\n", "no header" },
    ["names under any heading"] = { "Пункт,x_m,y_m\n" .. rows, "'Пункт' is read as the stations'" },
    ["grouped digits"] = "station;x_m;y_m\nA;0;0\nB;-12,5;1.524,0\nC;30,48;8\n",
    ["a declared mark"] = "# decimal: comma\nstation;x_m;y_m\nA;0;0\nB;-12,5;1.524\nC;30,48;8\n",
    ["units in the cells"] = "station,x,y\nA,0 m,0 m\nB,-12.5 m,1.524 km\nC,100 ft,8m\n",
  })
  local refuses = refusal(thrum.stations)

  it("asks which mark is decimal, but not of a name", function()
    refuses("station;x_m;y_m\nA;0;0\nB;2,5;1.524\n", "line 3", "'1.524'", "'# decimal: comma'")
    assert.are.same({ "1.500", "2" },
                    thrum.stations(file "station;x_m;y_m\n1.500;0;0\n2;2,5;1\n").station)
  end)

  it("keeps stations that are named like a sum", function()
    for _, name in ipairs { "SUM", "Mean 2", "Totalview" } do
      assert.are.equal(name, thrum.stations(file(clean .. name .. ",5,5\n")).station[4])
    end
  end)

  it("tells a repeated code by its network", function()
    assert.are.same({ "UT.A", "NZ.A", "B" },
      thrum.stations(file "Net,Sta,x_m,y_m\nUT,A,0,0\nNZ,A,5,0\nNZ,B,0,5\n").station)
  end)

  it("heeds a title that speaks of feet, and degrees that disagree with the metres", function()
    refuses("Positions in feet\nname,x,y\n" .. rows, "says 'feet'", "x_m or x_feet")
    refuses("# km\n" .. rows, "says 'km'")
    local both = "station,x_m,y_m,lat,lon\nA,0,0,60,10\nB,%d,0,60,10.01\n"
    assert.are.equal("", (support.warnings(function() thrum.stations(file(both:format(558))) end)))
    support.contains(support.warnings(function() thrum.stations(file(both:format(1113))) end),
                     "1113 m apart")
  end)

  it("refuses rival columns, and coordinates that may be degrees", function()
    refuses("station,x (m),X [m],y_m\nA,0,1,0\n", "name the same column")
    refuses("station,x,y\nA,17.2,60.1\nB,20.5,64\n", "look like degrees", "if not, x_m and y_m")
    refuses("A 48.2081 16.3713\nB 48.2085 16.3719\n", "line 1", "station,latitude,longitude")
    refuses("A 1 0.5 0.5\nB 2 7.5 3.5\n", "which numbers are the coordinates")
  end)
end)

describe("stations in degrees", function()
  local clean = "station,latitude,longitude\nA,-41.275,174.75\nB,-41.28,174.755\n"
  all_give(thrum.stations, clean, 5, {
    ["short names"] = "Code;Long (°);Lat (°)\nA;174,75;-41,275\nB;174,755;-41,28\n",
    hemispheres = "sta,lat,lon\nA,41.275 S,E174.75\nB,41.28S,174.755°E\n",
    ["a hemisphere in the header"] = "sta,lat (°S),lon (°E)\nA,41.275,174.75\nB,41.28,174.755\n",
    ["FDSN text"] = "#Network | Station | Latitude | Longitude | Elevation | SiteName\n"
      .. "NZ|A|-41.275|174.75|3.0|Quay, north\nNZ|B|-41.28|174.755|4.0|Park\n",
    ["no header"] = { "A 174.75 -41.275\nB 174.755 -41.28\n", "'station,longitude,latitude'" },
  })

  it("reads minutes and seconds", function()
    local read = thrum.stations(file("sta;lat;lon\nA;41°16'30\"S;174 45 0\nB;-41:16.8;174°45,3′\n"))
    for i, wanted in ipairs { { -41.275, 174.75 }, { -41.28, 174.755 } } do
      assert.are.near(wanted[1], read.latitude[i], 1e-12)
      assert.are.near(wanted[2], read.longitude[i], 1e-12)
    end
    refusal(thrum.stations)("sta;lat;lon\nA;41°16'30\"E;174\n", "line 2", "lat is")
  end)

  it("are not metres under the name of degrees", function()
    for _, rows in ipairs { "A,0,0\nB,7.05,-18.2\n", "A,2060.5,2008\n", "A,0,2.2\nB,0,4.4\n",
                            "A,10,10\nB,13,10\nC,10,13\n" } do
      refusal(thrum.stations)("station,lat,lon\n" .. rows, "line ", "metres, call the columns")
    end
  end)
end)

describe("a curve", function()
  local rows = "2,500,25\n4,312.5,10\n10,200,4\n"
  local clean, refuses = "frequency_hz,velocity_m_s,sigma_m_s\n" .. rows, refusal(thrum.curve_table)
  all_give(thrum.curve_table, clean, 6, {
    ["periods and km/s"] = "Period (s),c (km/s),Error (km/s)\n"
      .. "0.5,.5,.025\n.25,.3125,.01\n.1,.2,.004",
    ["km/s without a unit"] = { "f,v,std\n2,0.5,0.025\n4,0.3125,0.01\n10,0.2,0.004\n", "in km/s" },
    wavelengths = "Wavelength (m),Vr (m/s),sigma_m_s\n250,500,25\n78.125,312.5,10\n20,200,4\n",
    ["per cent"] = "Freq,PhaseVelocity_m_s,Std (%)\n2,500,5\n4,312.5,3.2\n10,200,2\n",
    ["phrases between blanks"] = "Frequency (Hz)  Phase velocity (m/s)  Std dev (m/s)\n"
      .. rows:gsub(",", "  "),
    ["both a period and a frequency"] = "T,frequency_hz,velocity_m_s,sigma_m_s\n"
      .. rows:gsub("[^\n]+", "9,%0"),
    ["no header"] = { rows, "'frequency_hz,velocity_m_s,sigma_m_s'" },
    ["no header under a comment"] = { "# velocity vs frequency\n" .. rows:gsub(",", " "),
                                      "no header" },
    ["Chinese in its code page"] = { "\xC6\xB5\xC2\xCA(Hz),\xCF\xE0\xCB\xD9\xB6\xC8(m/s),"
      .. "sigma_m_s\n" .. rows, "GB18030" },
  })

  it("gives sigma its velocity's unit, whichever is asked for first", function()
    local sheet = require("thrum.tables.sheet").new(file "f,v,error\n2,500,5\n", "curve")
    sheet:need({ "sigma_m_s" }, {})
    assert.are.equal(5, thrum.curve_table(sheet).sigma_m_s[1])
  end)

  it("takes slowness", function()
    local curve = thrum.curve_table(file "period_s,slowness (s/km)\n0.5,2\n0.1,5\n")
    assert.are.same({ { 2, 10 }, { 500, 200 }, 6 },
                    { curve.frequency_hz:list(), curve.velocity_m_s:list(), #curve.columns })
  end)

  it("takes its labels from wherever they are", function()
    for bytes, labels in pairs {
      ["f,Love group velocity (m/s)\n2,500\n"] = "love group 0",
      ["T,U (km/s)\n1,1\n"] = "rayleigh group 0",
      ["f,v (m/s),wave,type\n2,500,L,U\n"] = "love group 0",
      ["f,v (m/s),type\n2,500,Love\n"] = "love phase 0",
      ["#love 1,,\n#Frequency (Hz),Velocity (m/s),Velocity Standard Deviation (m/s)\n2,500,5\n"] =
        "love phase 1" } do
      local point = thrum.curve_table(file(bytes)):row(1)
      assert.are.equal(labels, ("%s %s %d"):format(point.wave, point.type, point.mode), bytes)
    end
    local path = file("# Love waves\n" .. clean)
    support.contains(support.warnings(function() thrum.curve_table(path) end), "says 'love'")
  end)

  it("refuses what has two readings, and gives the fix", function()
    refuses("0.1 200\n0.5 500\n", "line 1", "'0.1 200'", "'period_s,velocity_km_s'")
    refuses("f,v\n5,300\n# Mode 1\n6,500\n", "line 3", "'mode 1'", "a column 'mode'")
    refuses("2 0.5\n10 0.2\n", "in doubt")
    refuses("500 2\n200 40\n", "in doubt")
    refuses("2 500 0\n10 200 1\n", "third column")
    refuses("f,phase velocity,group velocity\n2,500,400\n", "name the same column")
    refuses("f,velocity_m_s\n2,0.5\n", "line 2", "'0.5'", "call the column velocity_km_s")
    refuses("f,velocity_km_s\n2,500\n", "'500'", "is the unit right")
  end)
end)

describe("a model", function()
  local rows = "5,500,200,1900\n20,1500,450,2000\n0,2000,1000,2500\n"
  local clean, refuses = "thickness_m,vp_m_s,vs_m_s,density_kg_m3\n" .. rows, refusal(thrum.model)
  local function layers(header, a, b, c)
    return ("%s,Vp (m/s),Vs (m/s),rho (kg/m^3)\n%s,500,200,1900\n%s,1500,450,2000\n"
      .. "%s,2000,1000,2500"):format(header, a, b, c)
  end
  all_give(thrum.model, clean, 4, {
    ["CPS's units"] = "H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC)\n"
      .. ".005 .5 .2 1.9\n.02 1.5 .45 2\n0 2 1 2.5",
    ["names in words"] = { "Layer thickness,P-wave velocity,Shear wave velocity,Density\n"
      .. "5,500,200,1.9\n20,1500,450,2\n0,2000,1000,2.5\n", "density in g/cm3" },
    ["an endless half-space"] = layers("h (m)", 5, 20, "inf"),
    ["an empty half-space"] = layers("h (m)", 5, 20, ""),
    tops = layers("Depth to top (m)", 0, 5, 25),
    bottoms = { layers("depth_m", 5, 25, "Half-space"), "each layer's bottom" },
    ["no header"] = { rows:gsub(",", " "), "no header" },
    ["thousands that only a velocity can be"] = { "h_m;vp_m_s;vs_m_s;rho_kg_m3\n5,0;500;200;1.900\n"
      .. "20;1.500;450;2.000\n0;2.000;1.000;2.500\n", "mark of thousands" },
  })

  it("refuses what has two readings, and gives the fix", function()
    refuses("h,vp,vs,rho\n5,0.5,0.2,1.9\n0,2,1,2.5\n", "line 2", "'5'", "thickness_km")
    refuses("5 0.5 0.2 1.9\n0 2 1 2.5\n", "line 1", "thickness_km,vp_km_s")
    refuses("5 200 500 1900\n0 1000 2000 2500\n", "the order")
    refuses(layers("depth_m", 5, 25, 40), "line 2", "tops must start at 0")
    refuses(layers("top_m", 0, 5, 5), "line 4", "depths must rise")
  end)
end)

describe("a borehole log", function()
  all_give(thrum.borehole, "bottom_m,name\n3.2,fill\n6.3,silty clay\n", 4, {
    ["from and to"] = "From (m);To (m);Lithology\n0;3,2;fill\n3,2;6,3;silty clay\n",
    thicknesses = "Soil type,Thickness (m)\nfill,3.2\nsilty clay,3.1\n",
    depths = { "Depth (m),Description\n3.2,fill\n6.3,silty clay\n", "each unit's bottom" },
    ["short rows"] = { "bottom_m,name,threshold_m_s\n3.2,fill\n6.3,silty clay\n", "2 of 3 cells" },
    ["no header"] = { "3.2\tfill\n6.3\tsilty clay\n", "'bottom_m,name'" },
  })

  it("says how to keep a name's words together", function()
    refusal(thrum.borehole)("bottom_m name\n3.2 fill\n6.3 silty clay\n", "line 3", "double quotes")
  end)
end)

describe("a file that is no text table", function()
  it("is named for what it is", function()
    local refuses = refusal(thrum.stations)
    refuses("PK\3\4\20\0\6\0[Content_Types].xml", "spreadsheet", "save the sheet as CSV")
    refuses("PK\3\4\20\0mimetypeapplication/vnd.oasis.opendocument.spreadsheet", "as CSV")
    refuses("\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\0\0", ".xls", "save the sheet as CSV")
    refuses("<html><table><tr><td>A</td></tr></table></html>", "HTML", "as CSV")
    refuses("\x1F\x8B\8\0\0", "gzip")
  end)
end)

describe("a damaged table", function()
  local seeds = { "Site\nsta;lat (°);lon\nA;41°16'S;174,75\nB;-41,28;174,7\nTotal;1;2\n",
    "# f  v (km/s)  std\n2 0.5 0.02\n4 0.3 0.01\n", "A\t0\t0\nB\t1.5\t2\n", "2,500,25\n4,300,10\n",
    'top,vp,vs,rho\nm,m/s,m/s,g/cc\n0,"1,500.0",200,1.9\n5,2000,1000,2\n',
    "3.2,fill,\n6,clay,175\n",
    "# 1 Love dispersion mode(s)\n# Mode 0\n2 0.002 1.05 1\n4 0.003 1.04 1\n8 0.004 1.1 1\n",
    "2\n5 500 200 1900\n0 2000 1000 2500\n", "SURF96 R C X 0 0.5 0.5 0.02\nSURF96 L U T 1 1 1 0\n",
    "MODEL.01\nx\nISOTROPIC\nKGS\nFLAT EARTH\n1-D\nCONSTANT VELOCITY\n8\n9\n10\n11\nH\n1 5 3 2\n" }
  local pieces = { ",", ";", "\t", " ", "|", '"', "\n", "\r", "#", "-", ".", "%", "(", "0", "1e308",
                   "1e-320", "nan", "\xE9", "°", "x", "sep=", "history", "columns", "row", "" }

  it("is read or refused, and never fails", function()
    math.randomseed(3)
    local path, read = file "", 0
    for round = 1, 300 do
      local bytes = seeds[round % #seeds + 1]
      for _ = 1, math.random(3) do
        local at = math.random(#bytes + 1)
        bytes = bytes:sub(1, at - 1) .. pieces[math.random(#pieces)]
          .. bytes:sub(at + math.random(0, 4))
      end
      require("thrum.files").write(path, bytes)
      local done, outcome = pcall(support.warnings, function() return tables.any(path) end)
      assert.is_true(done or errors.is(outcome) and outcome.status == 2,
                     ("%q: %s"):format(bytes, outcome))
      read = read + (done and 1 or 0)
    end
    assert.is_true(read > 30, "too few survive for the test to reach the checks")
  end)
end)
