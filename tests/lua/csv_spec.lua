local support = require "support"
local thrum = require "thrum"

local function load(bytes, settings)
  return thrum.load(support.file("t.csv", bytes), { csv = settings })
end

local function csv(value, digits)
  return thrum.write({ value = value }, { "csv", digits = digits })
end

local function refuses(bytes, ...) support.raises(function() load(bytes) end, 2, "t.csv", ...) end

local function wide(text, format)
  local units = {}
  for _, code in utf8.codes(text) do units[#units + 1] = format:pack(code) end
  return table.concat(units)
end

describe("writing CSV", function()
  it("gives 9 digits, exact integers, full coordinates and empty cells for NaN", function()
    local t = thrum.table { { "v", { math.pi, 0 / 0 } }, { "n", { math.maxinteger, -1 } },
                            { "y_m", { 5427816.123456, 0.1 + 0.2 } },
                            { "latitude", { -41.2784567891, 0 } } }
    assert.are.equal("v,n,y_m,latitude\n3.14159265,9223372036854775807,5427816.123456,"
                     .. "-41.2784567891\n,-1,0.3,0\n", csv(t))
    support.contains(csv(t, 3), "\n3.14,9223372036854775807,5427816.123456,")
    assert.are.equal(math.maxinteger, load(csv(t)).n[1])
  end)

  it("rounds as printf does, at ties and beside powers of ten too", function()
    math.randomseed(1)
    local values = { 0.0, -0.0, 0.5, 2.5, 0.125, 0.15, 1 / 0, 5e-324 }
    for power = -6, 17 do
      for _, near in ipairs { 1, 1 - 2 ^ -53, 1 + 2 ^ -52, 1 - 5e-10, 0.95, 0.9995 } do
        values[#values + 1] = near * 10.0 ^ power
      end
      for _ = 1, 20 do
        values[#values + 1] = (math.random() - 0.5) * 10.0 ^ power
        values[#values + 1] = math.random(9999) * 5 * 10.0 ^ (power - 4)
      end
    end
    for digits = 1, 17 do
      local lines = { "v" }
      for i, value in ipairs(values) do lines[i + 1] = ("%." .. digits .. "g"):format(value) end
      assert.are.equal(table.concat(lines, "\n") .. "\n",
                       csv(thrum.table { { "v", values } }, digits))
    end
  end)

  it("quotes and defuses texts", function()
    assert.are.equal('a,b\n"x,""y""","\'=1+1"\n"1e3",\'@A\n',
                     csv(thrum.table { { "a", { 'x,"y"', "1e3" } }, { "b", { "=1+1", "@A" } } }))
  end)

  it("gives an array a column for each axis", function()
    local a = thrum.array({ { 0.1, 2 }, { 3, 4 } }, { dtype = "float32", unit = "m/s", axes = {
      { name = "frequency", unit = "Hz", values = { 5, 7 } }, { name = "mode" } } })
    assert.are.equal("frequency_hz,mode,value_m_s\n5,1,0.1\n5,2,2\n7,1,3\n7,2,4\n", csv(a))
    assert.are.equal("axis1,value_re,value_im\n1,2,0\n",
                     csv(thrum.array({ 2 }, { dtype = "complex64" })))
  end)

  it("keeps rows and columns that hold only NaN", function()
    local back = load(csv(thrum.table { { "a", { 0 / 0, 1.5 } }, { "b", { 0 / 0, 0 / 0 } } }))
    assert.are.same({ 2, 1.5 }, { #back, back.a[2] })
    assert.is_true(back.a[1] ~= back.a[1] and back.b[2] ~= back.b[2])
  end)

  it("refuses what it cannot hold, and reports a full disk", function()
    support.raises(function() csv(thrum.gather({ { 1 } }, { rate = 1 })) end, 2, ".h5")
    support.raises(function() csv(thrum.table { { "a", { "x\0" } } }) end, 2, "zero byte")
    local full = { path = "/dev/full", value = thrum.array { 1 } }
    support.raises(function() thrum.write(full, "csv") end, 1, "No space left")
  end)

  it("gives back any texts and, with 17 digits, any numbers", function()
    math.randomseed(1)
    local pieces = { "=", "+", "-", "@", "'", '"', ",", ";", "|", " ", "\t", "\n", "\r", "#", "0",
                     "7", ".", "e", "nan", "é", "\u{A0}", "sep=", "a", "\u{FEFF}", "\1" }
    local function any_text()
      local parts = {}
      for i = 1, math.random(0, 4) do parts[i] = pieces[math.random(#pieces)] end
      return table.concat(parts)
    end
    for _ = 1, 600 do
      local columns = {}
      for c = 1, math.random(3) do
        local textual, values = math.random() < 0.7, {}
        for i = 1, 3 do
          values[i] = textual and any_text() or (math.random() - 0.5) * 10.0 ^ math.random(-30, 30)
        end
        columns[c] = { any_text() .. c .. any_text() .. c, values }
      end
      local written = csv(thrum.table(columns), 17)
      local back = load(written)
      for c, column in ipairs(columns) do
        local values = back[column[1]]
        assert.are.equal(column[1], back.columns[c], written)
        assert.are.same(column[2], type(values) == "table" and values or values:list(), written)
      end
    end
  end)
end)

describe("reading CSV", function()
  local plain = "name,x_m,n\nBrücke,-1.5,3\n007,2.25,4\n"
  local forms = {
    plain = plain,
    ["a byte-order mark"] = "\u{FEFF}" .. plain,
    ["UTF-16"] = wide("\u{FEFF}" .. plain, "<I2"),
    ["big-endian UTF-16 without a mark"] = wide(plain, ">I2"),
    ["UTF-32"] = wide("\u{FEFF}" .. plain, "<I4"),
    CRLF = plain:gsub("\n", "\r\n"),
    CR = plain:gsub("\n", "\r"),
    ["no last line end"] = plain:sub(1, -2),
    ["blank rows and comments"] = "# site, day\n\n" .. plain:gsub("\n", "\n,,\n  # note\n \n"),
    ["a commented header"] = "# made today\n# " .. plain,
    padding = plain:gsub(",", "\u{A0} ,\t"),
    ["empty columns at the end"] = plain:gsub("\n", ",,\n"),
    ["quotes on every cell"] = plain:gsub("[^,\n]+", '"%0"'),
    ["semicolons and decimal commas"] = plain:gsub(",", ";"):gsub("%.", ","),
    ["tabs and decimal commas"] = plain:gsub(",", "\t"):gsub("%.", ","),
    ["quoted decimal commas"] = plain:gsub("(%-?%d)%.(%d+)", '"%1,%2"'),
    ["a declared separator"] = "sep=:\n" .. plain:gsub(",", ":"),
    spaces = plain:gsub(",", "   "):gsub("\n", " \n "),
    ["a typeset minus"] = (plain:gsub("%-", "\u{2212}")),
  }
  for name, bytes in pairs(forms) do
    it("takes " .. name, function()
      local t = load(bytes)
      assert.are.same({ "name", "x_m", "n" }, t.columns)
      assert.are.same({ { "Brücke", "007" }, { -1.5, 2.25 }, { 3, 4 } },
                      { t.name, t.x_m:list(), t.n:list() })
      assert.are.same({ "m", "float64", "int64" }, { t.x_m.unit, t.x_m.dtype, t.n.dtype })
    end)
  end

  it("keeps codes as text", function() assert.are.same({ "007", "12" }, load("a\n007\n12\n").a) end)

  it("tells the line of each row and the text of each cell", function()
    local source = load('# c\na,b\n\n"x\ny",1e3\r\nz,oops\n', { source = true })
    assert.are.same({ 2, 4, 6 }, source.lines:list())
    assert.are.same({ "x\ny\0z\0", "1e3\0oops\0" }, source.texts)
    assert.are.equal(1000, source.numbers[2][1])
  end)

  it("never guesses whether a mark groups thousands", function()
    refuses("a;b\n1.500;2\n", "line 2", "'1.500'", "thousands")
    refuses("a;b\n0,5;1.500\n", "'1.500'")
    refuses("a\tb\n1,500\t2\n", "'1,500'")
    refuses('a,b\n0.5,"1,500"\n', "'1,500'")
    assert.are.equal(1.5, load("a;b\n1,500;2\n").a[1])
    assert.are.equal(1.5, load("a;b\n1.500;2.25\n").a[1])
    assert.are.equal(1.5, load("a;b\n1.500;2\n", { decimal = "point" }).a[1])
  end)

  it("finds the code page, and says so", function()
    for bytes, word in pairs { ["Br\xFCcke"] = "Brücke", ["\xC9t\xE9 30\xB0"] = "Été 30°",
      ["\xCC\xEE\xF1\xF2 1"] = "Мост 1", ["\xB2\xE2\xB5\xE3"] = "测点",
      ["\x83\x5A\x83\x93\x83\x54"] = "センサ", ["é ü \xE9"] = "é ü é",
      ["\xB0\xFC\xC3\xF8\xBC\xD2 \xBC\xAD\xBF\xEF"] = "관측소 서울" } do
      local warned, loaded = support.warnings(function() return load("a,b\n1,x\n2," .. bytes) end)
      assert.are.same({ "x", word }, loaded.b)
      support.contains(warned, "line 3 is not UTF-8")
      support.contains(warned, word)
    end
  end)

  it("takes a code page that is declared, without a warning", function()
    local warned, loaded = support.warnings(function()
      return load "# encoding: CP1250\na\n\xA3\xF3d\x9F\n"
    end)
    assert.are.same({ "", { "Łódź" } }, { warned, loaded.a })
    assert.are.same({ "Brьcke" }, load("a\nBr\xFCcke\n", { encoding = "CP1251" }).a)
    refuses("# encoding: klingon\na\n\xA3\n", "'klingon' is no encoding")
    refuses("\u{FEFF}a\nb\nBr\xFCcke\n", "line 3", "0xFC", "UTF-8")
  end)

  it("does not drop a row in silence", function()
    local warned = support.warnings(function() load "a,b\n#3,1\n4,2\n" end)
    support.contains(warned, "line 2 starts with #")
    assert.are.same({ "#DIV/0!", "4" }, load("a,b\n#DIV/0!,1\n4,2\n").a)
  end)

  it("names the line of a flaw", function()
    refuses("a,b\n1,2\n\n3\n", "line 4", "has 1 cells", "has 2")
    refuses("a,b\n1,5,2\n", "line 2", "has 3 cells")
    refuses('a,b\n1,"2\n3,4\n', "line 2", "never closed")
    refuses('a,b\n"1"x,2\n', "line 2", "closing quote")
    refuses("\na,a\n1,2\n", "line 2", "two columns are called 'a'")
    refuses("1,2\n3,4\n", "line 1", "must name the columns")
    refuses("# nothing\n", "empty")
    refuses("a\n" .. ("1\n"):rep(3000) .. "\0\0", "line 3002", "zero byte")
    refuses("a\n1\0\n", "line 2", "zero byte")
  end)

  it("declines binary files, and refuses those past its limits", function()
    refuses("\0\1\2\3binary", "not a table")
    refuses(("a,"):rep(1001) .. "\n", "1000 columns")
    local path = support.file("t.csv", "a\n" .. ("1\n"):rep(3000))
    local file = assert(io.open(path, "r+b"))
    assert(file:seek("set", 65 << 20) and file:write "\n" and file:close())
    support.raises(function() thrum.load(path) end, 2, "64 MiB")
  end)

  it("reads or refuses any jumble", function()
    math.randomseed(2)
    local pieces = { ",", ";", "\t", " ", '"', "\n", "\r", "#", "1", "1.234", "a", "b", "sep=",
                     "\xC2" }
    for _ = 1, 600 do
      local parts = {}
      for i = 1, math.random(25) do parts[i] = pieces[math.random(#pieces)] end
      local done, outcome = pcall(load, table.concat(parts))
      assert.is_true(done and #outcome.columns > 0 or outcome.status == 2, table.concat(parts))
    end
  end)
end)
