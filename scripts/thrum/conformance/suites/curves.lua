-- The suites of the kinds that measure dispersion: the true velocity, and nothing from noise.
local damage = require "thrum.conformance.damage"
local errors = require "thrum.errors"
local expect = require "thrum.conformance.expect"
local fixtures = require "thrum.conformance.fixtures"
local methods = require "thrum.methods"
local thrum = require "thrum"

local suites = {}

local CURVE = "frequency_hz velocity_m_s sigma_m_s wave type mode "
local COARSE = { velocity = { 100, 600 }, step = 0.1 }

---@param curve thrum.Curve
---@param tolerance number for the median error; no point may be off by five times that
local function expect_truth(curve, tolerance)
  local off = {}
  for _, row in curve:rows() do
    if row.mode == 0 and row.type == "phase" then
      off[#off + 1] = math.abs(row.velocity_m_s / fixtures.velocity(row.frequency_hz) - 1)
      expect.near(row.velocity_m_s, fixtures.velocity(row.frequency_hz),
                  5 * tolerance * row.velocity_m_s, ("the velocity at %.3g Hz"):format(
                    row.frequency_hz))
    end
  end
  table.sort(off)
  expect.that(#off >= 3, "it found only %d points of a clear curve", #off)
  expect.that(off[(#off + 1) // 2] <= tolerance, "its median error is %.1f%%, above %g%%",
              100 * off[(#off + 1) // 2], 100 * tolerance)
end

---@param outcome thrum.Outcome
local function expect_nothing(outcome)
  local curve = expect.success(outcome)
  expect.that(#curve == 0, "it found %d points in pure noise", #curve)
  expect.that(type(curve.reason) == "string", "its empty table lacks the attribute `reason`")
end

---@param curve thrum.Curve
local function expect_points(curve)
  expect.within(curve.velocity_m_s, 1, 1e5, "velocity_m_s")
  expect.within(curve.sigma_m_s, 1e-9, 1e5, "sigma_m_s")
end

---@param image thrum.Image
local function expect_ridge(image)
  local velocity, frequency = image.power:axis(1).values, image.power:axis(2).values
  local seen, by_frequency = 0, image.power:transpose()
  for f, hz in ipairs(frequency:list()) do
    local column, best = by_frequency[f]:list(), 1
    for v, power in ipairs(column) do best = power > column[best] and v or best end
    if hz >= 12 and hz <= 28 then
      seen = seen + 1
      expect.near(velocity[best], fixtures.velocity(hz), 0.03 * fixtures.velocity(hz),
                  ("the velocity of the peak at %.3g Hz"):format(hz))
    end
  end
  expect.that(seen >= 3, "it has only %d frequencies from 12 to 28 Hz", seen)
end

suites.image = {
  params = COARSE,
  example = function() return fixtures.shot end,
  contract = function(_, image, shot)
    expect.fields(image, "image", "power freedom duration_s channels offset_m aperture_m spacing_m")
    expect.that(image.midpoint == shot.midpoint, "it lost the gather's place (thrum_carry_place)")
    expect.within(image.power, 0, 1.0001, "power")
    expect.shape(image.freedom, { image.power:shape()[2] }, "freedom")
    expect.never_falling(image.power:axis(1).values, "the velocity axis")
    expect.never_falling(image.power:axis(2).values, "the frequency axis")
    expect.near(image.aperture_m, 46, 1e-6, "aperture_m")
    expect.near(image.spacing_m, 2, 1e-6, "spacing_m")
  end,
  { "peaks at the true velocity", function(trial) expect_ridge(select(2, trial:example())) end },
  { "takes offsets in any order and of either sign", function(trial)
    local order = {}
    for i = 1, 24 do order[i] = i * 7 % 24 + 1 end
    local shot = fixtures.shot:take(order)
    shot.traces:set("offset_m", -shot.traces.offset_m)
    local image = trial:run(shot)
    expect_ridge(image)
    expect.never_falling(image.offset_m, "offset_m")
  end },
  { "lets the default picker find the curve", function(trial)
    expect_truth(thrum.pick((select(2, trial:example()))), 0.02)
  end },
  { "lets it find nothing in noise", function(trial)
    expect_nothing(methods.attempt("pick", { trial:run(fixtures.noise_shot) })[1])
  end },
}

suites.pick = {
  example = function() return fixtures.image end,
  contract = function(_, curve, image)
    expect.fields(curve, "curve", CURVE .. "power wavelengths dropped")
    expect.that(curve.midpoint == image.midpoint, "it lost the image's place (thrum_carry_place)")
    expect_points(curve)
    expect.never_falling(curve.mode, "mode")
    expect.never_falling(curve:where(function(row) return row.mode == 0 end).frequency_hz,
                         "frequency_hz")
  end,
  { "finds the true velocity", function(trial) expect_truth(select(2, trial:example()), 0.02) end },
  { "finds nothing in noise", function(trial)
    expect_nothing(trial:attempt(fixtures.noise_image))
  end },
}

---@param curve thrum.Curve
local function expect_curve(_, curve)
  expect.fields(curve, "curve", CURVE)
  expect_points(curve)
  expect.never_falling(curve.frequency_hz, "frequency_hz")
end

suites.curve = {
  params = { velocity = { 150, 400 }, step = 0.2 },
  example = function() return damage.with(fixtures.array_correlations, "band", { 14, 17 }) end,
  contract = expect_curve,
  { "finds the true velocity", function(trial)
    local curve = trial:run(fixtures.array_correlations, { velocity = { 100, 600 }, step = 0.04 })
    expect_curve(trial, curve)
    expect_truth(curve, 0.05)
  end },
  { "finds nothing in noise", function(trial)
    expect_nothing(trial:attempt(fixtures.array_noise, COARSE))
  end },
}

suites.pair_curves = {
  params = { velocity = { 100, 600 }, frequencies = { 14, 17, 20, 23, 26 } },
  example = function() return fixtures.line_correlations:take { 10, 11, 12, 13 } end,
  contract = function(_, curves)
    expect.fields(curves, "pair_curves", CURVE .. "station_a station_b")
    expect_points(curves)
  end,
  { "finds the true velocity", function(trial)
    expect_truth(trial:run(fixtures.line_correlations), 0.03)
  end },
  { "finds nothing in noise", function(trial)
    expect_nothing(trial:attempt(fixtures.line_noise))
  end },
}

---@param shots thrum.Shot[]
---@return thrum.Outcome
local function picked(shots)
  return methods.attempt("pick", { thrum.image(shots[1], COARSE) })[1]
end

suites.denoise = {
  params = { passes = 2 },
  example = function() return fixtures.line_correlations end,
  contract = function(_, output, input)
    expect.fields(output, "correlations", "data traces stations band")
    expect.shape(output.data, input.data:shape(), "its data")
    expect.finite(output.data, "its data")
    expect.alike(output.traces.distance_m, input.traces.distance_m, 0, "distance_m")
  end,
  { "keeps the true velocity", function(trial)
    expect_truth(expect.success(picked(thrum.shots((select(2, trial:example()))))), 0.04)
  end },
  { "makes no waves of noise", function(trial)
    local outcome = trial:attempt(fixtures.line_noise)
    if outcome.status == errors.NO_SIGNAL then return end
    expect_nothing(picked(thrum.shots(expect.success(outcome))))
  end },
}

suites.shots = {
  params = { segment = 13, step = 1 },
  example = function() return fixtures.line_correlations end,
  contract = function(_, shots)
    expect.that(#shots > 0, "it made no gather of a line of 14 stations")
    for _, shot in ipairs(shots) do
      expect.fields(shot, "shot", "data traces source source_x direction x_from x_to midpoint side")
      expect.never_falling(shot.traces.offset_m, "offset_m")
    end
  end,
  { "keeps the true velocity", function(trial)
    expect_truth(expect.success(picked(select(2, trial:example()))), 0.04)
  end },
}

suites.blows = {
  example = function() return { fixtures.shot, fixtures.shot, fixtures.shot } end,
  contract = function(_, shot, blows)
    expect.fields(shot, "shot", "data traces blows")
    expect.shape(shot.data, blows[1].data:shape(), "its data")
    expect.within(shot.blows.shift_s, -1e-4, 1e-4, "shift_s of identical blows")
    expect_ridge(thrum.image(damage.with(shot, "band", fixtures.BAND), COARSE))
  end,
}

suites.prepare = {
  example = function() return fixtures.shot end,
  contract = function(_, shot)
    expect.fields(shot, "shot", "data traces band midpoint")
    expect_truth(expect.success(picked { shot }), 0.02)
  end,
}

return suites
