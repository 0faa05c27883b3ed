-- The suites of the kinds that make or take recordings, and of those that describe stations.
local expect = require "thrum.conformance.expect"
local fixtures = require "thrum.conformance.fixtures"
local thrum = require "thrum"

local suites = {}

local function recording() return fixtures.recording end

suites.synth = {
  params = { duration = 4, rate = fixtures.RATE, band = fixtures.BAND, modes = 1, sources = 4 },
  example = function()
    return { model = fixtures.model, stations = fixtures.line:take { 1, 2 } }
  end,
  contract = function(_, output)
    expect.fields(output, nil, "data traces total_samples block_samples band curves sources")
    expect.finite(output.data, "its data")
    expect.that(output.data:abs():max() > 0, "the ground does not move")
  end,
  { "makes blocks that join", function(trial)
    local input, whole = trial:example()
    local block = trial:run { model = input.model, stations = input.stations, first = 100,
                              samples = 3 }
    expect.alike(block.data, whole.data:take(2, { 101, 102, 103 }), 1e-4, "a later block")
  end },
}

suites.resample = {
  shapes = { "run", "eval" },
  example = function()
    local noise = fixtures.recording
    return { recording = noise, rate = 80.0, origin_ns = noise.spans.start_ns[1], first = 400,
             samples = 200 }
  end,
  contract = function(_, output)
    expect.shape(output.data, { 4, 200 }, "its data")
    expect.finite(output.data, "its data")
  end,
  { "gives one signal at any rate", function(trial)
    local input = trial.suite.example(trial)
    input.rate, input.first, input.samples = 100.0, 500, 3
    local slow = trial:run(input).data
    input.rate, input.first, input.samples = 300.0, 1500, 7
    expect.alike(trial:run(input).data:take(2, { 1, 4, 7 }), slow, 0.01, "the signal")
  end },
  { "gives NaN where there are no data", function(trial)
    local input = trial.suite.example(trial)
    input.first = 1000000
    local value = trial:run(input).data[1][1]
    expect.that(value ~= value, "it gave %g after the end of the record", value)
  end },
}

suites.correlate = {
  params = { band = fixtures.BAND, window = 2, max_lag = 0.5 },
  example = recording,
  contract = function(_, output)
    expect.fields(output, "correlations", "data traces stations auto band")
    expect.fields(output.traces, nil,
                  "station_a station_b row_a row_b distance_m azimuth_deg windows")
    local lag = output.data:axis(2)
    expect.shape(output.data, { 6, lag.count }, "its data")
    expect.near(lag.values[1] + lag.values[lag.count], 0, 1e-9, "the sum of the first and last lag")
    expect.finite(output.data, "its data")
    expect.near(output.auto[1][(lag.count + 1) // 2], output.auto[1]:max(), 0,
                "the autocorrelation at lag 0")
  end,
  { "gives a wave from a to b a positive lag", function(trial)
    local output = trial:run(fixtures.eastward)
    local trace, at = output.data[1]:list(), 1
    for i, value in ipairs(trace) do at = value > trace[at] and i or at end
    expect.within(output.data:axis(2).values:take(1, { at }), 0.02, 0.08, "the lag of the peak")
  end },
}

suites.psd = {
  params = { band = { 5, 45 }, window = 2, times = 3 },
  example = recording,
  contract = function(_, output)
    expect.fields(output, "spectra", "power spectrogram stations start_ns")
    local inside = output.power:slice { frequency = { 10, 25 } }
    expect.that(inside:min() > 10 * output.power:slice { frequency = { 40, 45 } }:min(),
                "the band of the waves does not stand out")
  end,
}

suites.hvsr = {
  params = { window = 4, band = fixtures.BAND, points = 32 },
  example = function() return fixtures.three_components end,
  contract = function(_, output)
    expect.fields(output, "hvsr", "ratio sigma_ln examples window_s stations")
    expect.within(output.ratio, 0.02, 50, "ratio")
  end,
}

suites.inspect = {
  params = { max_clock_error = 1 },
  example = recording,
  contract = function(_, output)
    expect.fields(output, "inspection", "findings stations")
    expect.fields(output.findings, nil, "station fault action shift_s start_ns end_ns evidence")
    for _, finding in output.findings:rows() do
      expect.that(finding.action == "keep", "it would %s the sound station %s, which %s",
                  finding.action, finding.station, finding.evidence)
    end
  end,
}

suites.scan = {
  example = function()
    local noise = fixtures.recording
    return { files = noise.files, spans = noise.spans }
  end,
  contract = function(_, output, input)
    expect.that(#output == #input.spans, "it has %d rows for %d spans", #output, #input.spans)
  end,
}

suites.response = {
  example = function()
    return { frequency_hz = { 1 / math.pi },
             response = { derivative = 1, name = "a low-pass",
                          stages = { { gain = 2.0, poles = { -2.0, 0.0 } } } } }
  end,
  contract = function(_, output)
    expect.near(output.amplitude[1], math.sqrt(0.5), 1e-6, "the amplitude of 2 / (s + 2) at s = 2i")
    expect.near(output.phase_rad[1], -math.pi / 4, 1e-6, "its phase")
  end,
}

suites.quality = {
  example = function()
    local some = fixtures.line_correlations:take { 5, 9 }
    return { gather = some, reference = some }
  end,
  contract = function(_, output)
    expect.within(output.snr, 1, 1e12, "snr")
    expect.within(output.agreement, 0.9999, 1.0001, "the agreement of a gather with itself")
  end,
}

suites.line = {
  example = function() return fixtures.line end,
  contract = function(_, line, stations)
    expect.fields(line, "line", "station x_m y_m row position_m")
    expect.alike(line.position_m, stations.x_m, 1e-9, "position_m")
  end,
}

suites.project = {
  example = function()
    return { latitude = thrum.array { 0, 0.01 }, longitude = thrum.array { 0.01, 0 },
             origin = { latitude = 0.0, longitude = 0.0 } }
  end,
  contract = function(_, output)
    expect.near(output.x_m[1], 1113.19, 1, "0.01 degrees along the equator, in metres,")
    expect.near(output.y_m[2], 1105.74, 1, "0.01 degrees along a meridian, in metres,")
  end,
  { "goes back to the same degrees", function(trial)
    local input, flat = trial:example()
    local back = trial:run { x_m = flat.x_m, y_m = flat.y_m, origin = input.origin }
    expect.alike(back.latitude, input.latitude, 1e-6, "latitude")
  end },
}

suites.intensity = {
  params = { velocity = 230, cell = 20 },
  example = function() return fixtures.array_correlations:take { 1, 4, 7, 12, 30, 44 } end,
  contract = function(_, output)
    expect.fields(output, "intensity", "power contrast peak stations")
    expect.within(output.power, 0, 1, "power")
  end,
}

return suites
