-- The suites of the kinds that lead from a model to a curve, and back.
local damage = require "thrum.conformance.damage"
local expect = require "thrum.conformance.expect"
local fixtures = require "thrum.conformance.fixtures"
local thrum = require "thrum"

local suites = {}

local CENTRE = { 0.3, 0.72, 0.55, 0.18 }

---@param trial thrum.Trial
---@param problem table
---@return table # what the search found, once it is seen to have kept the rules
local function search(trial, problem)
  local found = trial:run(problem)
  expect.that(found.outside == 0, "it tried %d points outside the unit box", found.outside)
  expect.that(found.spent <= problem.budget, "it spent %d points of a budget of %d", found.spent,
              problem.budget)
  expect.that(found.best_misfit == found.least, "best_misfit is %g, and the least it saw %g",
              found.best_misfit, found.least)
  expect.that(found.least == math.huge or found.at_best == found.best_misfit,
              "best_misfit is %g, but the misfit at best is %g", found.best_misfit, found.at_best)
  expect.within(found.best, 0, 1, "best")
  return found
end

---@param trial thrum.Trial
---@param problem table
---@param lowest number[]
local function finds(trial, problem, lowest)
  problem.budget, problem.slopes = 1500, true
  local best = search(trial, problem).best
  for d, wanted in ipairs(lowest) do expect.near(best[d], wanted, 0.03, "best[" .. d .. "]") end
end

suites.optimizer = {
  driver = "search", shapes = { "eval" }, traits = { "appraises" },
  example = function() return { centre = CENTRE, budget = 300, slopes = true } end,
  contract = function(trial, _, problem) search(trial, problem) end,
  { "finds the bottom of a bowl", function(trial) finds(trial, { centre = CENTRE }, CENTRE) end },
  { "finds a minimum on the edge of the box", function(trial)
    finds(trial, { centre = { 1.2, -0.1 }, start = { 0.5, 0.5 } }, { 1, 0 })
  end },
  { "finds a minimum beside forbidden ground", function(trial)
    finds(trial, { centre = { 0.8, 0.4 }, wall = 0.6, start = { 0.95, 0.9 } }, { 0.8, 0.4 })
  end },
  { "keeps to any budget, in any number of dimensions", function(trial)
    for _, budget in ipairs { 1, 2, 17, 101 } do
      for _, centre in ipairs { { 0.4 }, CENTRE } do
        trial.announce(("a budget of %d in %d dimensions"):format(budget, #centre))
        search(trial, { centre = centre, budget = budget, slopes = true })
      end
    end
  end },
  { "reports infinity if all is forbidden", function(trial)
    search(trial, { centre = CENTRE, budget = 200, wall = 2, slopes = true })
  end },
  { "does without slopes, or says that it cannot", function(trial)
    local outcome = trial:attempt { centre = CENTRE, budget = 200 }
    expect.no_fault(outcome, "a problem without slopes")
  end },
  { "stops when the misfit fails", function(trial)
    local outcome = trial:attempt { centre = CENTRE, budget = 500, fail_at = 3, slopes = true }
    expect.that(outcome.message == "the misfit failed as asked", "the failure was not passed on")
  end },
}

---@param wave string
---@param frequencies number[]
---@param mode integer?
---@return thrum.Table
local function points(wave, frequencies, mode)
  local waves, types, modes = {}, {}, {}
  for i = 1, #frequencies do waves[i], types[i], modes[i] = wave, "phase", mode or 0 end
  return thrum.table { { "frequency_hz", frequencies, "Hz" }, { "wave", waves }, { "type", types },
                       { "mode", modes } }
end

-- Layers as thickness, Vp, Vs and density.
local LAYERED = { { 5, 400, 200, 1800 }, { 0, 700, 350, 1900 } }
local POISSON = { { 5, 300 * 3 ^ 0.5, 300, 1800 }, { 0, 300 * 3 ^ 0.5, 300, 1800 } }
local POISSON_RAYLEIGH = 300 * math.sqrt(2 - 2 / math.sqrt(3))

---Love's equation for LAYERED, solved for the frequency.
---@param velocity number
---@param mode integer
---@return number
local function love_frequency(velocity, mode)
  local inside, below = math.sqrt(200 ^ -2 - velocity ^ -2), math.sqrt(velocity ^ -2 - 350 ^ -2)
  local angle = math.atan(1900 * 350 ^ 2 * below / (1800 * 200 ^ 2 * inside)) + mode * math.pi
  return angle / (2 * math.pi * 5 * inside)
end

suites.forward = {
  driver = "solve", field = "points", shapes = { "eval" },
  example = function()
    return { points = points("rayleigh", { 20, 5, 40 }), models = thrum.array { LAYERED, POISSON } }
  end,
  contract = function(_, output) expect.within(output, 150, 350, "the velocity") end,
  { "gives Rayleigh's velocity for a half-space", function(trial)
    local _, output = trial:example()
    expect.within(output[2], POISSON_RAYLEIGH * 0.9999, POISSON_RAYLEIGH * 1.0001, "the velocity")
  end },
  { "solves Love's equation for a layer", function(trial)
    for mode = 0, 1 do
      local hz = { love_frequency(220, mode), love_frequency(270, mode), love_frequency(330, mode) }
      local found =
        trial:run { points = points("love", hz, mode), models = thrum.array { LAYERED } }
      expect.alike(found, thrum.array { 220, 270, 330 }, 1e-4, "the velocity of mode " .. mode)
    end
  end },
  { "gives NaN for a mode that is not trapped", function(trial)
    local found = trial:run { points = points("love", { 5 }, 1), models = thrum.array { LAYERED } }
    expect.that(found[1][1] ~= found[1][1], "it gave %g m/s below the cut-off", found[1][1])
  end },
  { "gives NaN for unphysical models, and the others as before", function(trial)
    local input, output = trial:example()
    local found = trial:run(damage.with(input, "models", thrum.array {
      { { 5, 400, -200, 1800 }, LAYERED[2] }, LAYERED, { { 0 / 0, 400, 200, 1800 }, LAYERED[2] } }))
    expect.that(found[1][1] ~= found[1][1] and found[3][1] ~= found[3][1], "it gave a velocity")
    expect.alike(found[2], output[1], 0, "a model's curve in another batch")
  end },
}

suites.dispersion = {
  params = { freq = { 5, 20, 40 } },
  example = function() return fixtures.model end,
  contract = function(_, output)
    expect.fields(output, "curve", "frequency_hz velocity_m_s sigma_m_s wave type mode")
    expect.within(output.velocity_m_s, 150, 350, "velocity_m_s")
  end,
  { "gives Rayleigh's velocity for a half-space", function(trial)
    local curve = trial:run(thrum.model { thickness_m = { 0 }, vs_m_s = { 300 },
                                          vp_m_s = { POISSON[1][2] }, density_kg_m3 = { 1800 } })
    expect.near(curve.velocity_m_s[1], POISSON_RAYLEIGH, 0.03, "the velocity")
  end },
}

suites.direct = {
  example = function() return fixtures.curve end,
  contract = function(_, output)
    expect.fields(output, "profile", "depth_m vs_m_s sigma_m_s frequency_hz")
    expect.that(#output > 0, "the profile has no rows")
    expect.never_falling(output.depth_m, "depth_m")
    expect.within(output.vs_m_s, 100, 700, "vs_m_s, for a ground of 200 over 350 m/s,")
    expect.within(output.sigma_m_s, 0, 1e4, "sigma_m_s")
  end,
  { "gives about the Vs of a half-space", function(trial)
    local curve = fixtures.curve
    curve:set("velocity_m_s", curve.velocity_m_s * 0 + POISSON_RAYLEIGH)
    expect.within(trial:run(curve).vs_m_s, 270, 330, "vs_m_s, for a ground of 300 m/s,")
  end },
  { "uses only the fundamental Rayleigh mode", function(trial)
    local curve, hz = fixtures.curve, fixtures.curve.frequency_hz
    curve.wave[3], curve.type[5], curve.mode[7] = "love", "group", 1
    for _, row in trial:run(curve):rows() do
      expect.that(row.frequency_hz ~= hz[3] and row.frequency_hz ~= hz[5]
                  and row.frequency_hz ~= hz[7], "it used the point at %g Hz", row.frequency_hz)
    end
  end },
}

---@param fit table
local function expect_true_model(fit)
  expect.that(fit.fits, "it says that its model does not fit exact data")
  expect.alike(fit.predicted.velocity_m_s, fixtures.curve.velocity_m_s, 0.04, "its prediction")
  expect.near(fit.model:average_vs(10), 10 / (5 / 200 + 5 / 350), 20, "the average Vs to 10 m")
end

local FIT = "model data predicted misfit rms_percent fits resolved_depth_m "

suites.invert = {
  params = { layers = 2, models = 1000 },
  example = function() return fixtures.curve:take { 1, 4, 7, 9, 11, 13, 16 } end,
  contract = function(_, output)
    expect.fields(output, "fit", FIT .. "ensemble profile shortest_wavelength_m vs30 on_bounds " ..
                  "convergence models")
  end,
  { "finds the true ground", function(trial)
    expect_true_model(trial:run(fixtures.curve, { models = 3000 }))
  end },
}

suites.refine = {
  example = function()
    return { curve = fixtures.curve,
             start = thrum.table { { "thickness_m", { 5.0, 0 } }, { "vs_m_s", { 220.0, 320 } } } }
  end,
  contract = function(_, output)
    expect.fields(output, "refinement", FIT)
    expect_true_model(output)
  end,
}

suites.section = {
  example = function()
    return { { x_m = 10.0, fit = fixtures.fit }, { x_m = 0.0, fit = fixtures.fit } }
  end,
  contract = function(_, output)
    expect.fields(output, "section", "x_m depth_m vs_m_s sigma_m_s resolved")
    expect.never_falling(output.x_m, "x_m")
    expect.near(output.vs_m_s[1], fixtures.fit.model.vs_m_s[1], 10, "Vs at the surface")
  end,
}

return suites
