-- The suites of the kinds that work on maps and on 3D ground.
local damage = require "thrum.conformance.damage"
local expect = require "thrum.conformance.expect"
local fixtures = require "thrum.conformance.fixtures"
local thrum = require "thrum"

local suites = {}

---@param x number[]
---@param y number[]
---@return thrum.Table
local function points(x, y) return thrum.table { { "x_m", x, "m" }, { "y_m", y, "m" } } end

---@param velocity fun(y: number): number
---@return table # a map 200 m square, with a source and two receivers
local function crossing(velocity)
  local rows = {}
  for j = 1, 21 do
    rows[j] = {}
    for i = 1, 21 do rows[j][i] = velocity(10 * (j - 1)) end
  end
  return { source = { 20.0, 30.0 }, receivers = points({ 140, 20 }, { 190, 200 }),
           velocity = thrum.array(rows, { unit = "m/s",
             axes = { { name = "y", step = 10 }, { name = "x", step = 10 } } }) }
end

suites.traveltime = {
  shapes = { "run", "eval" },
  example = function() return crossing(function() return 400 end) end,
  contract = function(_, output)
    expect.fields(output, "traveltimes", "time arrivals rays")
    expect.shape(output.time, { 21, 21 }, "time")
    expect.alike(output.arrivals.time_s, thrum.array { 0.5, 0.425 }, 0.01, "time_s")
    expect.alike(output.arrivals.length_m, thrum.array { 200, 170 }, 0.01, "length_m")
  end,
  { "gives the time up a gradient", function(trial)
    local arrivals = trial:run(crossing(function(y) return 400 + y end)).arrivals
    expect.near(arrivals.time_s[2], math.log(600 / 430), 0.003, "the time")
  end },
}

---@param velocity fun(x: number): number at the middle of a path
---@return table # all the paths among ten stations
local function network(velocity)
  local stations, a, b, speeds = fixtures.array, {}, {}, {}
  for i = 1, #stations do
    for j = i + 1, #stations do
      a[#a + 1], b[#b + 1] = stations.station[i], stations.station[j]
      speeds[#a] = velocity((stations.x_m[i] + stations.x_m[j]) / 2) * (1 + math.random() / 500)
    end
  end
  return { stations = stations, paths = thrum.table { { "station_a", a }, { "station_b", b },
                                                      { "velocity_m_s", speeds, "m/s" } } }
end

suites.tomography = {
  params = { cell = 5, checker = false, iterations = 2, dimensions = 20 },
  example = function() return network(function() return 300 end) end,
  contract = function(_, map)
    expect.fields(map, "map", "velocity sigma rays resolved uniform_m_s paths fitted beats_uniform")
    expect.shape(map.sigma, map.velocity:shape(), "sigma")
    expect.within(map.velocity, 294, 306, "the map of a ground of 300 m/s")
  end,
  { "finds a gradient", function(trial)
    local velocity = trial:run(network(function(x) return 300 + 3 * x end)).velocity
    local rise = velocity:slice { x = { 3, 12 }, y = { -6, 6 } }:mean()
      - velocity:slice { x = { -12, -3 }, y = { -6, 6 } }:mean()
    expect.near(rise, 45, 25, "the rise of velocity from west to east")
  end },
}

local SOLVER = { band = { 6, 12 }, period = 0.3, duration = 0.3, cell = 6, depth = 24,
                 order = "4", absorbing = 6, settle = 0.1, x = { 0, 24 }, y = { 0, 12 } }

local function half_space()
  return thrum.model { thickness_m = { 0 }, vs_m_s = { 400 }, vp_m_s = { 700 },
                       density_kg_m3 = { 1800 } }
end

local function survey()
  return { ground = half_space(), stations = points({ 0, 12 }, { 0, 6 }),
           sources = points({ 24 }, { 12 }) }
end

suites.propagate = {
  params = SOLVER,
  example = function()
    return { ground = half_space(), sources = points({ 0 }, { 0 }),
             receivers = points({ 24 }, { 12 }) }
  end,
  contract = function(_, output)
    expect.fields(output, nil, "data traces grid")
    expect.finite(output.data, "its data")
    expect.that(output.data:abs():max() > 0, "no wave arrives")
  end,
  { "is reciprocal", function(trial)
    local input, output = trial:example()
    local back = trial:run { ground = input.ground, sources = input.receivers,
                             receivers = input.sources }
    expect.alike(back.data, output.data, 0.05, "the trace with source and receiver exchanged")
  end },
}

suites.green = {
  params = SOLVER,
  example = survey,
  contract = function(_, output)
    expect.fields(output, nil, "green grid simulations")
    expect.shape(output.green, { #output.green, 2, 1 }, "green")
    expect.within(output.green:abs(), 1e-20, 1, "the modulus of green")
  end,
}

local SPECTRA = { band = { 10, 14 }, period = 0.5 }

---@return table # the cross-spectra of ten stations
local function measured() return thrum.cross_spectra(fixtures.array_correlations, SPECTRA) end

suites.cross_spectra = {
  params = SPECTRA,
  example = function() return fixtures.array_correlations end,
  contract = function(_, output)
    expect.shape(output.spectra, { #output.energy, 10, 10 }, "spectra")
    local first = output.spectra[1]
    expect.alike(first:real(), first:transpose():real(), 1e-6, "the real part of its transpose")
    expect.alike(first:imag(), -first:transpose():imag(), 1e-6, "the imaginary part of that")
  end,
}

suites.lags = {
  example = function()
    local spectra = measured().spectra
    return { spectra = spectra, against = spectra, stations = fixtures.array }
  end,
  contract = function(_, output)
    expect.fields(output, "correlations", "data traces stations")
    expect.within(output.traces.likeness, 0.9999, 1.0001, "the likeness of spectra to themselves")
  end,
}

---@return thrum.Array
local function green() return thrum.green(survey(), damage.with(SOLVER, "duration", nil)).green end

suites.match = {
  example = function() return { green = green(), power = thrum.array { 1 } } end,
  contract = function(_, output, input)
    expect.shape(output.spectra, { #input.green, 2, 2 }, "spectra")
  end,
  { "finds no misfit to its own prediction", function(trial)
    local input, output = trial:example()
    expect.near(trial:run(damage.with(input, "observed", output.spectra)).misfit, 0, 1e-4, "misfit")
  end },
}

-- Each method names further inputs of its own; the example has those of the bundled ones.
suites.kernel = {
  params = SOLVER,
  example = function()
    local input, between = survey(), green()
    input.sources:set("power", { 1.0 })
    input.forces, input.references = between * 1e9, { 1 }
    input.observed = thrum.match { green = between, power = { 1 } }.spectra
    return input
  end,
  contract = function(_, output)
    expect.fields(output, nil, "vs vp grid simulations")
    expect.shape(output.vp, output.vs:shape(), "vp")
    expect.finite(output.vs, "vs")
    expect.finite(output.vp, "vp")
  end,
}

return suites
