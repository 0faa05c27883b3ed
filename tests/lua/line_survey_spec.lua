-- The steps that the sites of a line go through together.
local line_survey = require "thrum.line_survey"
local thrum = require "thrum"

describe("the inversion of a line", function()
  local HERTZ = { 6, 8, 10, 13, 16, 20, 25, 30 }

  -- A half-space's curve, and perhaps a "higher mode" below it, which no ground can have.
  local function site(misnumbered)
    local hertz, velocity, sigma, mode = {}, {}, {}, {}
    for n = 1, #HERTZ * (misnumbered and 2 or 1) do
      hertz[n], mode[n] = HERTZ[(n - 1) % #HERTZ + 1], (n - 1) // #HERTZ
      velocity[n], sigma[n] = mode[n] == 0 and 200 or 120, 2
    end
    local curve = thrum.curve_table { frequency_hz = hertz, velocity_m_s = velocity,
                                      sigma_m_s = sigma, mode = mode }
    return { curve = curve, notes = {} }
  end

  it("tries a site again without its higher modes, and says so", function()
    local sound, spoilt = site(false), site(true)
    line_survey.invert({ sound, spoilt }, { models = 1000, layers = 2 })
    assert.are.equal(2, #line_survey.kept { sound, spoilt })
    assert.is_true(spoilt.fit.fits and spoilt.fit.rms_percent < 1)
    assert.is_truthy(table.concat(spoilt.notes):find "higher modes")
    assert.is_nil(table.concat(sound.notes):find "higher modes")
  end)
end)
